"""What the tables of the standard studies share: finding the header of a schema, and the rows that count."""

import re
from collections.abc import Sequence

from reliabdd.errors import ModelError
from reliabdd.io.cells import is_missing, number_in, refuse_uncomputed
from reliabdd.io.rules.items import Item
from reliabdd.io.rules.quantities import Quantity
from reliabdd.io.rules.reading import Reading
from reliabdd.io.rules.schemas import Schema
from reliabdd.io.rules.vocabulary import DIMENSIONS, Column, glued
from reliabdd.io.tables.layouts import Layout, layout_of
from reliabdd.io.tables.sheets import Row, Sheet
from reliabdd.model.laws.time_units import ratio

_SUMMARY = re.compile(
    r"(?:grand|sub|system|sif|loop)?(?:totals?|sum|summe|gesamt|average|avg|mean)(?:load|capacity|pfd\w*)?"
)


def header_for(rows: list[Row], schema: Schema, reading: Reading, least: int = 1) -> Row | None:
    """Give the row that names most of the schema's columns, if it has a needed one and `least` in all."""
    found = [(meanings_in(row, schema, reading), row) for row in rows[:60] if not row.is_comment]
    found = [(meanings, row) for meanings, row in found if row.cells[0] or not all(map(_is_power, row.filled))]
    fitting = [(len(meanings), row) for meanings, row in found if meanings & {*schema.needs} and len(meanings) >= least]
    return max(fitting, key=lambda pair: pair[0])[1] if fitting else None


def _is_power(cell: str) -> bool:
    return glued(cell).upper() in ("KW", "MW", "GW")


def meanings_in(row: Row, schema: Schema, reading: Reading) -> set[str | None]:
    return {reading.column(cell, schema.words).meaning for cell in row.cells if cell[:1] not in "0123456789"} - {None}


def study_layout(
    sheet: Sheet, schema: Schema, reading: Reading, header: Row | None, listed: Sequence[Column] | None = None
) -> Layout:
    """Without a `header`, the first row of several words serves, so that a refusal can name its headings."""
    first = next((row for row in sheet.rows if len(row.filled) > 1 and not row.is_comment), None)
    if header is None and first and any(number_in(x) is None for x in first.cells[:1]):
        header = None if listed and any(number_in(x) is not None for x in first.cells) else first
    layout = layout_of(sheet, reading, listed, schema, header)
    summary = re.compile(f"{_SUMMARY.pattern}|max(?:imum)?|min(?:imum)?|peak") if schema.noun == "period" else _SUMMARY
    for row in [
        row for row in layout.rows if not row.filled[0][0].isdigit() and summary.fullmatch(glued(row.filled[0]))
    ]:
        layout.rows.remove(row)
        reading.note(f"row {row.number}, {row.filled[0]!r}, sums up the others and is left out")
    if not layout.rows:
        raise ModelError("the table has no rows")
    return layout


def rows_in_service(layout: Layout) -> list[tuple[Row, Item]]:
    pairs = list(zip(layout.rows, layout.items(layout.schema.noun if layout.schema else "")))
    if idle := sum(not item.in_service for _, item in pairs):
        layout.reading.note(f"{idle:,} out of service and left out")
    return [(row, item) for row, item in pairs if item.in_service]


def text_in(row: Row, column: int | None) -> str:
    cell = "" if column is None else row.cell(column)
    refuse_uncomputed(cell)
    return "" if is_missing(cell) else str(cell)


def in_hours(numbers: dict[str, Quantity]) -> dict[str, float]:
    """Give the numbers as floats, of which the times and the rates go by hours."""
    powers = {meaning: -1 if DIMENSIONS[meaning] == "rate" else 1 for meaning in numbers}
    return {
        meaning: float(x.scaled * ratio(x.unit.time or "h", "h") ** powers[meaning]) for meaning, x in numbers.items()
    }
