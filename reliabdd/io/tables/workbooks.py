"""Excel workbooks, through openpyxl."""

import datetime
import io
import zipfile
from decimal import Decimal
from typing import Any

from reliabdd.errors import Error, ModelError, TooLargeError
from reliabdd.io.files import MOST_BYTES
from reliabdd.runtime.quiet import warnings_hidden

MOST_CELLS = 10_000_000


def read_sheets(content: bytes) -> dict[str, list[tuple[int, list[str]]]]:
    """The numbered rows of each visible sheet, as text."""
    import openpyxl

    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist()) > MOST_BYTES:
            raise TooLargeError(f"the workbook unpacks to more than {MOST_BYTES // 10**6} MB: save the sheet as CSV")
        with warnings_hidden():  # about styles and extensions, which hold no data
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=flag) for flag in (True, False)
            )
            visible = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
            return {sheet.title: _rows(sheet, formulas[sheet.title]) for sheet in visible}
    except Error:
        raise
    except Exception as error:  # openpyxl lets through whatever zipfile and its XML parser raise
        raise ModelError(f"this is no readable .xlsx workbook ({error!s:.100})") from None


def _rows(values: Any, formulas: Any) -> list[tuple[int, list[str]]]:
    values.reset_dimensions()  # some programs record wrong ones, which would cut the table off
    formulas.reset_dimensions()
    rows, count = [], 0
    for number, (cells, sources) in enumerate(zip(values.iter_rows(), formulas.iter_rows()), 1):
        count += 1 + len(cells)
        if count > MOST_CELLS:
            raise TooLargeError(f"a sheet may have {MOST_CELLS:,} cells at most: save it as CSV")
        for cell, source in zip(cells, sources):
            if cell.value is None and source.data_type == "f" and cell.data_type != "str":
                raise ModelError(
                    f"row {number}: the formula in {source.coordinate} has no saved result: open and save the workbook"
                )
        if cells:
            rows.append((number, list(map(_text, cells))))
    return rows


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return f"#DATE {value}"
    if isinstance(value, int | float) and not isinstance(value, bool):
        if "%" in cell.number_format and '"%"' not in cell.number_format and "\\%" not in cell.number_format:
            return f"{Decimal(repr(value)).scaleb(2):f}%"
        return str(int(value)) if value == int(value) else repr(value)
    return str(value)


def workbook(rows: list[list[str]]) -> bytes:
    import openpyxl

    book = openpyxl.Workbook()
    for number, cells in enumerate(rows, 1):
        for column, text in enumerate(cells, 1):
            cell = book.worksheets[0].cell(number, column)
            try:
                exact = (
                    repr(float(text)) == text and float(f"{float(text):.15g}") == float(text) and 0 < float(text) < 1
                )
            except ValueError:
                exact = False
            cell.value = float(text) if exact else text or None
            if text and not exact:
                cell.data_type = "s"
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
