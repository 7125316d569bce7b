"""Rows of cells, from delimited text or from a workbook."""

import csv
import io
import re
from collections.abc import Callable
from itertools import dropwhile
from pathlib import Path
from typing import NamedTuple

from reliabdd.errors import ModelError
from reliabdd.io.cells import cleaned
from reliabdd.io.files import decoded_text, read_bytes
from reliabdd.io.tables.workbooks import read_sheets
from reliabdd.model.names import some

_DELIMITERS = ("\t", ";", "|", ",", " ")
_SAMPLED_CHARACTERS = 50_000


class Row(NamedTuple):
    number: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def is_comment(self) -> bool:
        return bool(re.match(r"(#+|//|%)( |$)|##|#!|//", self.filled[0]))


class Sheet(NamedTuple):
    rows: list[Row]
    """Without the empty ones, and without empty columns on the left and empty cells on the right."""
    delimiter: str | None
    text: str | None


def read_sheet(
    path: Path, encoding: str | None, sheet: str | int | None, has_header: Callable[[list[Row]], bool]
) -> Sheet:
    content = read_bytes(path)
    if path.suffix.lower() in (".xlsx", ".xlsm") or content.startswith(b"PK\x03\x04"):
        sheets = {name: _tidied(rows) for name, rows in read_sheets(content).items()}
        return Sheet(_chosen(sheets, sheet, has_header), None, None)
    if sheet is not None:
        raise ModelError("sheet= applies only to a workbook")
    text = decoded_text(content, encoding)
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = _delimiter_of(text, has_header)
    return Sheet(split(text, delimiter), delimiter, text)


def split(text: str, delimiter: str, strict: bool = True) -> list[Row]:
    text = re.sub(
        r"(?m)^(# .*)$",
        lambda line: line[1] if line[1].count('"') % 2 == 0 else line[1].replace('"', "'"),
        text,
    )
    if delimiter == " ":
        text = re.sub(r"[\t\xa0]", " ", text)
    # Spaces after a closing quote are harmless, but would stop a strict reader.
    text = (
        re.sub(rf'(?m)(?<=[^"]") +(?={re.escape(delimiter)}|$)', "", text)
        if delimiter != " " and '" ' in text
        else text
    )
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)
    rows, line = [], 1
    try:
        for cells in reader:
            rows.append((line, [cell for cell in cells if cell] if delimiter == " " else cells))
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise ModelError(f"row {line}: a quotation mark is not closed, or a cell is too long ({error})") from None
    return _tidied(rows)


def _tidied(raw: list[tuple[int, list[str]]]) -> list[Row]:
    rows = []
    for number, cells in raw:
        cells = list(map(cleaned, cells))
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(Row(number, cells))
    margin = min(
        (next(i for i, cell in enumerate(row.cells) if cell) for row in rows if len(row.filled) > 1),
        default=0,
    )
    return [Row(number, cells if any(cells[:margin]) else cells[margin:]) for number, cells in rows] if margin else rows


def _delimiter_of(text: str, has_header: Callable[[list[Row]], bool]) -> str:
    """One that shows a header; else the one that splits most rows, and of equals the least common in names."""
    sample = text[:_SAMPLED_CHARACTERS]
    unquoted = re.sub(r'"[^"]*"', "x", sample)
    scores = {}
    for delimiter in _DELIMITERS:
        rows = [row for row in split(unquoted, delimiter, strict=False) if not row.is_comment]
        body = list(dropwhile(lambda row: len(row.cells) < 2, rows))
        if not body:
            continue
        share = sum(len(row.cells) > 1 for row in body) / (len(body) + (len(rows) - len(body)) / 4)
        latter = [row.cells for row in rows[len(rows) // 2 :]]
        if delimiter == "," and all(len(c) == 2 and re.search(r"\S\s+\S+\s+\d+$", c[0]) for c in latter):
            continue  # "a b 0,9" has a decimal comma between spaces
        headed = share > 0.5 and has_header(split(sample, delimiter, strict=False))
        if delimiter == " ":  # names have spaces too, so this is the last resort
            headed &= not any(re.search(r";|,$|^,|\D,|,\D", cell) for cells in latter for cell in cells)
            share = min(share, 0.5)
        scores[delimiter] = headed, share
    return max(scores, key=scores.__getitem__, default=",")


def _chosen(
    sheets: dict[str, list[Row]], wanted: str | int | None, has_header: Callable[[list[Row]], bool]
) -> list[Row]:
    if wanted is not None:
        if str(wanted) not in sheets:
            raise ModelError(f"there is no sheet {wanted!r}, only {some(sheets)}")
        return sheets[str(wanted)]
    tables = {name: rows for name, rows in sheets.items() if any(len(row.filled) > 1 for row in rows)}
    headed = {name: rows for name, rows in tables.items() if has_header(rows)}
    candidates = headed or tables or {name: rows for name, rows in sheets.items() if rows}
    if len(candidates) > 1:
        raise ModelError(f"the sheets {some(candidates)} all hold tables: choose one with sheet=")
    return next(iter(candidates.values()), [])
