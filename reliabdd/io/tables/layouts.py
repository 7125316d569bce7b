"""The columns of a table by their meanings, and the values in its rows."""

import re
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any

from reliabdd.errors import ModelError
from reliabdd.io.cells import decimal_mark_of, number_in, quantity_in
from reliabdd.io.tables.headers import header_and_body
from reliabdd.io.tables.sheets import Row, Sheet
from reliabdd.io.vocabulary import VALUE_MEANINGS, meaning_of, parsed_columns, value_of
from reliabdd.model.names import some
from reliabdd.model.values import Value

_SCALED = re.compile(r"ppm|‰|mill|10\s*[\^⁻⁶⁹-]|\de[+-]?\d|\d{3}", re.IGNORECASE)
_MISSING = ("", "-", "–", "n/a", "na", "null", "none")


@dataclass
class Layout:
    """The columns of a table by meaning, and the rows below its header."""

    columns: dict[str, int]
    rows: list[Row]
    header: Row | None = None
    decimal_mark: str | None = None
    factors: dict[str, Fraction] = field(default_factory=dict)

    def cell(self, row: Row, meaning: str) -> str:
        return row.cell(self.columns[meaning]) if meaning in self.columns else ""

    def value(self, row: Row) -> Value | None:
        if self.header is not None and len(row.cells) > len(self.header.cells):
            raise ModelError(
                f"it has {len(row.cells)} cells but the header has {len(self.header.cells)}: name every column, and "
                "quote a name or a number that holds the separator"
            )
        numbers = {
            meaning: self._number(meaning, cell)
            for meaning in VALUE_MEANINGS
            if (cell := self.cell(row, meaning)).lower() not in _MISSING
        }
        return value_of(numbers)

    def _number(self, meaning: str, cell: str) -> Decimal | Fraction:
        number = number_in(cell) if meaning in ("p", "q") else quantity_in(cell, self.decimal_mark)
        if number is None:
            raise ModelError(f"{meaning} is {cell!r:.60}, which is not a number")
        factor = self.factors.get(meaning) if not cell.endswith("%") else None
        if factor is None:
            return number
        return number * factor if isinstance(number, Fraction) else number.scaleb(1 - len(str(factor.denominator)))


def layout_of(sheet: Sheet, columns: Any = None) -> Layout:
    """The meanings that the header or the option gives; none if there is neither."""
    given = parsed_columns(columns)
    renamed = given if isinstance(given, dict) else {}

    def meaning(title: str) -> str | None:
        return renamed.get(title.casefold()) or meaning_of(title)

    header, body = header_and_body(sheet.rows, meaning)
    titles = header.cells if header else []
    if unknown := renamed.keys() - map(str.casefold, titles):
        raise ModelError(f"columns: there is no column {some(sorted(unknown))}")
    layout = Layout(_columns(given if isinstance(given, list) else list(map(meaning, titles)), header), body, header)
    numbers = (layout.cell(row, kind) for row in body for kind in VALUE_MEANINGS)
    layout.decimal_mark = decimal_mark_of(numbers) or ("." if sheet.delimiter in (None, ",", " ") else None)
    for kind in VALUE_MEANINGS:
        if header and kind in layout.columns:
            _note_unit(layout, kind, header)
    return layout


def _columns(meanings: list[Any], header: Row | None) -> dict[str, int]:
    found: dict[str, int] = {}
    where = f"row {header.number}: " if header else ""
    for column, meaning in enumerate(meanings):
        if meaning in found and meaning in (*VALUE_MEANINGS, "from", "to"):
            raise ModelError(
                f"{where}columns {found[meaning] + 1} and {column + 1} both mean {meaning!r}: "
                "rename one, or give columns="
            )
        if meaning not in (None, "ignore"):
            found.setdefault(meaning, column)
    if header and "vague" in found and not found.keys() & set(VALUE_MEANINGS):
        name = header.cells[found["vague"]]
        raise ModelError(
            f"{where}the column {name!r} is ambiguous: rename it 'p' if it is the probability of working, or 'q' if "
            f"of failing; or give columns='{name}=q'"
        )
    return found


def _note_unit(layout: Layout, meaning: str, header: Row) -> None:
    title = header.cell(layout.columns[meaning])
    if meaning in ("p", "q", "rate") and re.search(r"%|percent|pct", title, re.IGNORECASE):
        layout.factors[meaning] = Fraction(1, 100)
        bare = [
            number_in(cell) for row in layout.rows if (cell := layout.cell(row, meaning)) and not cell.endswith("%")
        ]
        if meaning == "p" and bare and all(number is not None and number <= 1 for number in bare):
            raise ModelError(
                f"row {header.number}: {title!r} says per cent, but no value is above 1: drop the % or scale them"
            )
    elif meaning == "rate" and re.search(r"\bfit\b", title, re.IGNORECASE):
        layout.factors[meaning] = Fraction(1, 10**9)
    if _SCALED.search(title) and not (meaning == "rate" and "fit" in title.lower()):
        raise ModelError(f"row {header.number}: the unit of {title!r} scales its values: write them out in full")


def assume_reliabilities(layout: Layout, column: int, example: str) -> None:
    """Without a header, a column is taken for p only if all of it is at least one half."""
    for row in layout.rows:
        number = number_in(row.cell(column))
        if number is not None and not 0.5 <= number <= 1:
            raise ModelError(
                f"row {row.number}: without a header it is ambiguous whether {row.cell(column)} is a reliability, a "
                f"failure probability or something else: add a header such as '{example}', or give columns='{example}'"
            )
    layout.columns["p"] = column
