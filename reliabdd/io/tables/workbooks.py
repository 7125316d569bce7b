"""Excel workbooks, through openpyxl."""

import datetime
import io
import re
import zipfile
from bisect import bisect_right
from collections import defaultdict
from decimal import Decimal
from typing import Any, NamedTuple

from reliabdd.errors import Error, ModelError, TooLargeError
from reliabdd.io.cells import Numeric, merged, uncomputed
from reliabdd.model.inputs.units import is_a_unit, kinds_in
from reliabdd.runtime.files import MOST_BYTES, workbook_bytes
from reliabdd.runtime.quiet import warnings_hidden

MOST_CELLS = 10_000_000

Rows = list[tuple[int, list[str]]]
_LITERAL = re.compile(r'"([^"]*)"|\\(.)')


class Worksheet(NamedTuple):
    rows: Rows
    """Numbered, and as text."""
    is_hidden: bool
    doubts: tuple[str, ...]
    """Warnings that are due if it is used."""


def read_sheets(content: bytes) -> dict[str, Worksheet]:
    import openpyxl

    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(part.file_size for part in archive.infolist()) > MOST_BYTES:
            raise TooLargeError(f"the workbook unpacks to more than {MOST_BYTES // 10**6} MB: save the sheet as CSV")
        with warnings_hidden():  # about styles and extensions, which hold no data
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=flag) for flag in (True, False)
            )
            # A program that cannot calculate stores 0 for each formula, and asks for a calculation on opening.
            settings = b"".join(archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
            is_stale = bool(re.search(rb'fullCalcOnLoad="(?:1|true)"', settings))
            # Read row by row, openpyxl does not tell of merged cells and hidden rows.
            return {
                sheet.title: _worksheet(sheet, formulas[sheet.title], archive.read(sheet._worksheet_path), is_stale)
                for sheet in values.worksheets
            }
    except Error:
        raise
    except Exception as error:  # openpyxl lets through whatever zipfile and its XML parser raise
        raise ModelError(f"this is no readable .xlsx workbook ({error!s:.100})") from None


def _worksheet(values: Any, formulas: Any, markup: bytes, is_stale: bool) -> Worksheet:
    (rows, results), doubts = _rows(values, formulas), []
    for column, own in results.items():
        is_blank = is_stale and not any(result for *_, result in own)
        for cells, place, result in own:
            cells[column] = uncomputed(f"{values.title}!{place}") if is_blank or result is None else cells[column]
    if not is_stale and results and all(result == 0 for own in results.values() for *_, result in own):
        doubts.append(f"every formula in the sheet {values.title!r} gives 0: recalculate it, if it never was")
    if re.search(rb'<(?:\w+:)?row [^>]*hidden="(?:1|true)"', markup):
        doubts.append(f"the sheet {values.title!r} has hidden rows, which count like the others")
    return Worksheet(_with_merged_cells(rows, markup), values.sheet_state != "visible", tuple(doubts))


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
            cells[column - 1] = merged(top[0])
    return rows


def _rows(values: Any, formulas: Any) -> tuple[Rows, dict[int, list[tuple[list[str], str, Any]]]]:
    """Also the formulas of each column, with their rows, their places and their saved results."""
    values.reset_dimensions()  # some programs record wrong ones, which would cut the table off
    formulas.reset_dimensions()
    rows, results, count = [], defaultdict(list), 0
    for number, (cells, sources) in enumerate(zip(values.iter_rows(), formulas.iter_rows()), 1):
        count += 1 + len(cells)
        if count > MOST_CELLS:
            raise TooLargeError(f"a sheet may have {MOST_CELLS:,} cells at most: save it as CSV")
        texts = list(map(_text, cells))
        rows += [(number, texts)] if cells else []
        for column, (cell, source) in enumerate(zip(cells, sources)):
            if source.data_type == "f":
                results[column].append(
                    (texts, source.coordinate, (cell.value or " ") if cell.data_type == "str" else cell.value)
                )
    return rows, results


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
    style = re.sub(r"(?<=[0# ])‰", '"‰"', style)
    unit = "".join(quoted or escaped for quoted, escaped in _LITERAL.findall(style)).strip()
    if unit == "%":
        return f"{digits}%"
    after_digits = re.search(r'[0#l] *["\\]', style)
    scales = "scaling" in kinds_in(unit) or "factor" in kinds_in(unit) or re.fullmatch(r"[eE][-+]?\d+", unit)
    return Numeric(f"{digits} {unit}" if after_digits and (scales or is_a_unit(unit)) else digits)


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
    return workbook_bytes(book)
