"""The columns of a table by their meanings, and the items that its rows describe."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from reliabdd.errors import ModelError
from reliabdd.io.cells import Numeric, is_missing, number_in
from reliabdd.io.rules.fields import Record, items_of
from reliabdd.io.rules.items import Item, Source
from reliabdd.io.rules.reading import Reading
from reliabdd.io.rules.schemas import Schema
from reliabdd.io.rules.vocabulary import DIMENSIONS, VALUE_MEANINGS, Column, unit_in_title
from reliabdd.io.tables.headers import header_and_body
from reliabdd.io.tables.sheets import Row, Sheet
from reliabdd.model.inputs.aliases import Name
from reliabdd.model.inputs.names import some
from reliabdd.model.inputs.units import is_a_unit, kinds_in, power_unit_in, terms_of

_WRITTEN_TITLES = frozenset({"from", "to", "p", "q", "rate", "shape", "scale", "component"})


@dataclass
class Layout:
    sheet: Sheet
    header: Row | None
    rows: list[Row]
    """Those below the header."""
    columns: dict[int, Column]
    reading: Reading
    schema: Schema | None = None
    taken: set[int] = field(default_factory=set)
    """The columns that the caller reads itself."""
    terminals: list[Name] | None = None
    """Those that a row above the links lists."""

    @property
    def place(self) -> str:
        """Of the header, to begin a message."""
        return f"row {self.header.number}: " if self.header else ""

    @property
    def has_values(self) -> bool:
        return any(column.meaning in VALUE_MEANINGS for column in self.columns.values())

    def title(self, number: int) -> str:
        return (self.header and str(self.header.cell(number))) or f"column {number + 1}"

    def meaning(self, number: int) -> str | None:
        return self.columns.get(number, Column()).meaning

    def find(self, meaning: str) -> int | None:
        """The first column of this meaning. One with a plain title comes before the others."""
        found = [number for number, column in self.columns.items() if column.meaning == meaning]
        plain = [number for number in found if self.columns[number].plain]
        if meaning in ("from", "to") and len(plain) > 1:
            raise ModelError(
                f"{self.place}columns {plain[0] + 1} and {plain[1] + 1} both mean {meaning!r}: "
                "rename one, or give columns="
            )
        return next(iter(plain or found), None)

    def take(self, meaning: str) -> int | None:
        if (number := self.find(meaning)) is not None:
            self.taken.add(number)
        return number

    def check_widths(self, width: int) -> None:
        for row in self.rows:
            if len(row.cells) > width:
                raise ModelError(
                    f"row {row.number}: it has {len(row.cells)} cells but the header has {width}: name every column, "
                    "and quote a name or a number that holds the separator"
                )

    def items(self, noun: str, prefix: str = "", rows: Sequence[Row] | None = None) -> list[Item]:
        """What the columns that are not taken say about each row."""
        rows = self.rows if rows is None else rows
        left = set(range(max((len(row.cells) for row in rows), default=0))).union(self.columns) - self.taken
        columns = {number: (self.title(number), self.columns.get(number, Column())) for number in sorted(left)}
        records = [Record(f"row {row.number}", dict(enumerate(row.cells))) for row in rows]
        source = Source(
            noun, True, self._decimal_mark(), self.place, prefix, self.schema.quantities if self.schema else ()
        )
        return items_of(records, columns, source, self.reading)

    @property
    def as_entered(self) -> tuple[tuple[str, ...], ...]:
        return (tuple(map(self.title, self.columns)), *(tuple(map(str, row.cells)) for row in self.rows))

    @property
    def unplaced(self) -> str:
        """The end of a refusal, which names the headings that have no meaning here."""
        titles = [self.title(number) for number in self.columns if self.meaning(number) is None]
        return f"; the heading {some(titles, 20)} could not be placed: give its meaning with columns=" if titles else ""

    def _decimal_mark(self) -> str | None:
        if self.sheet.delimiter is not None:
            return self.sheet.decimal_mark
        # Text in a workbook may come from any country, unless version 0.1.0 wrote it: that had no number above 1.
        own = self.header is not None and set(self.header.cells) <= _WRITTEN_TITLES
        cells = (cell for row in self.rows for cell in row.cells if isinstance(cell, Numeric))
        return "." if own and all(cell.startswith("0.") or "e-" in cell for cell in cells) else None

    def assume_reliabilities(self, number: int, example: str) -> None:
        """Without a header, a column is taken for p only if all of it is at least one half."""
        for row in self.rows:
            found = number_in(row.cell(number))
            if found is not None and not 0.5 <= found <= 1:
                raise ModelError(
                    f"row {row.number}: without a header it is ambiguous whether {row.cell(number)} is a reliability, "
                    f"a failure probability or something else: add a header such as '{example}', "
                    f"or give columns='{example}'"
                )
        if all(row.cell(number) == "1" for row in self.rows):
            self.reading.warn(f"column {number + 1} is all 1 and is taken for reliabilities: add a header if it is not")
        self.columns[number] = Column("p")


def layout_of(
    sheet: Sheet, reading: Reading, listed: Sequence[Column] | None = None, schema: Schema | None = None,
    header: Row | None = None,
) -> Layout:  # fmt: skip
    """Give the columns the meanings that the header gives, or that are `listed`; none if there is neither."""
    words = schema.words if schema else None
    header, body = header_and_body(sheet.rows, lambda title: reading.column(title, words).meaning, header)
    return layout_below(sheet, header, body, reading, listed, schema)


def layout_below(
    sheet: Sheet, header: Row | None, body: list[Row], reading: Reading, listed: Sequence[Column] | None = None,
    schema: Schema | None = None,
) -> Layout:  # fmt: skip
    titles, words = header.cells if header else [], schema.words if schema else None
    columns = {number: reading.column(title, words) for number, title in enumerate(titles)}
    if listed:
        units = {number: column.unit or unit_in_title(titles[number]) for number, column in columns.items()}
        columns = {number: x._replace(unit=x.unit or units.get(number, "")) for number, x in enumerate(listed)}
        columns |= {number: Column("ignore") for number in range(len(listed), len(titles))}
    if header and body and _holds_units(body[0], header, columns):
        header = Row(header.number, list(titles))
        for number, cell in enumerate(body[0].cells[: len(titles)]):
            column, with_unit = columns[number], f"{titles[number]} ({cell.strip('()[]')})"
            if _names_a_unit(cell) and terms_of(cell) != terms_of(column.unit):
                columns[number] = column._replace(unit=f"{column.unit} {cell}".strip())
            if _names_a_unit(cell) and column.meaning is None and not reading.ignores(titles[number]):
                header.cells[number], columns[number] = with_unit, reading.column(with_unit, words)
        body = body[1:]
    return Layout(sheet, header, body, columns, reading, schema)


def _names_a_unit(cell: str) -> bool:
    return is_a_unit(cell) or bool(power_unit_in(cell)) and kinds_in(cell) == {"foreign"}


def _holds_units(row: Row, header: Row, columns: dict[int, Column]) -> bool:
    """A second line of the header has units under the quantities, and nothing under the names."""
    names = [number for number, column in columns.items() if column.meaning in ("from", "to", "name", "component")]
    names = names or ([] if columns.get(0, Column()).meaning in (*DIMENSIONS, "period") else [0])
    quantities = [number for number in columns if number not in names]
    blank = (is_missing(row.cell(n).strip("[]()")) or row.cell(n) == header.cell(n) for n in names)
    has_units = any(_names_a_unit(row.cell(n)) and not re.match(r"[\d.,]+ ?[^\d/ ]", row.cell(n)) for n in quantities)
    has_units &= bool(names) or all(number_in(cell) is None for cell in row.cells)
    return all(blank) and (has_units or all(map(is_missing, row.cells)))
