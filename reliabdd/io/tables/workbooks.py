"""Excel workbooks, through openpyxl."""

import datetime
import io
import re
import zipfile
from bisect import bisect_right
from decimal import Decimal
from typing import Any

from reliabdd.errors import Error, ModelError, TooLargeError
from reliabdd.io.cells import Numeric
from reliabdd.io.rules.reading import Reading
from reliabdd.io.rules.units import is_a_unit
from reliabdd.runtime.files import MOST_BYTES
from reliabdd.runtime.quiet import warnings_hidden

MOST_CELLS = 10_000_000

Rows = list[tuple[int, list[str]]]
_LITERAL = re.compile(r'"([^"]*)"|\\(.)')


def read_sheets(content: bytes, reading: Reading) -> dict[str, Rows]:
    """The numbered rows of each visible sheet, as text."""
    import openpyxl

    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(part.file_size for part in archive.infolist()) > MOST_BYTES:
            raise TooLargeError(f"the workbook unpacks to more than {MOST_BYTES // 10**6} MB: save the sheet as CSV")
        with warnings_hidden():  # about styles and extensions, which hold no data
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=flag) for flag in (True, False)
            )
            sheets = {}
            for sheet in values.worksheets:
                if sheet.sheet_state != "visible":
                    reading.note(f"the hidden sheet {sheet.title!r} is not used")
                    continue
                # Read row by row, openpyxl does not tell of merged cells and hidden rows.
                markup = archive.read(sheet._worksheet_path)
                sheets[sheet.title] = _with_merged_cells(_rows(sheet, formulas[sheet.title]), markup)
                if re.search(rb'<(?:\w+:)?row [^>]*hidden="(?:1|true)"', markup):
                    reading.warn(f"the sheet {sheet.title!r} has hidden rows, which count like the others")
            return sheets
    except Error:
        raise
    except Exception as error:  # openpyxl lets through whatever zipfile and its XML parser raise
        raise ModelError(f"this is no readable .xlsx workbook ({error!s:.100})") from None


def _with_merged_cells(rows: Rows, markup: bytes) -> Rows:
    """A merged cell holds for every row that it spans. One that spans columns is a title, and stays single."""
    from openpyxl.utils import range_boundaries

    by_number = {number: cells for number, cells in rows if any(cells)}
    numbers, filled = list(by_number), 0
    for area in re.findall(rb'<(?:\w+:)?mergeCell [^>]*ref="([A-Z]+\d+:[A-Z]+\d+)"', markup):
        column, first, _, last = range_boundaries(area.decode())
        top = by_number.get(first, [])[column - 1 : column]
        for number in numbers[bisect_right(numbers, first) : bisect_right(numbers, last)] if top else ():
            cells = by_number[number]
            filled += max(1, column - len(cells))
            if filled > MOST_CELLS:
                raise TooLargeError(f"a sheet may have {MOST_CELLS:,} cells at most: save it as CSV")
            cells += [""] * (column - len(cells))
            cells[column - 1] = top[0]
    return rows


def _rows(values: Any, formulas: Any) -> Rows:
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
    """What the cell shows, with all its digits."""
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return f"#DATE {value}"
    if not isinstance(value, int | float) or isinstance(value, bool):
        return str(value)
    digits = str(int(value)) if value == int(value) else repr(value)
    style = cell.number_format.split(";")[0]
    if "%" in _LITERAL.sub("", style):
        return f"{Decimal(repr(value)).scaleb(2):f}%"
    unit = "".join(quoted or escaped for quoted, escaped in _LITERAL.findall(style)).strip()
    if unit == "%":
        return f"{digits}%"
    after_digits = re.search(r'[0#l] *["\\]', style)
    return Numeric(f"{digits} {unit}" if after_digits and is_a_unit(unit) else digits)


def workbook(rows: list[list[str]]) -> bytes:
    import openpyxl

    book = openpyxl.Workbook()
    for number, cells in enumerate(rows, 1):
        for column, text in enumerate(cells, 1):
            cell = book.worksheets[0].cell(number, column)
            try:
                # A spreadsheet keeps 15 digits, so longer numbers go as text.
                exact = repr(float(text)) == text and float(f"{float(text):.15g}") == float(text)
                exact &= isinstance(text, Numeric) or 0 < float(text) < 1
            except ValueError:
                exact = False
            cell.value = float(text) if exact else text or None
            if text and not exact:
                cell.data_type = "s"
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
