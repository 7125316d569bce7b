"""Finding a table's header, below whatever title and comments stand above it."""

import re
from collections.abc import Callable
from itertools import islice

from reliabdd.errors import ModelError
from reliabdd.io.cells import number_in
from reliabdd.io.rules.vocabulary import VALUE_MEANINGS, meaning_of
from reliabdd.io.tables.sheets import Row
from reliabdd.model.inputs.units import is_a_unit

MeaningOf = Callable[[str], str | None]
DIRECTIVE = "# reliabdd "
_SEARCHED_ROWS = 60
_COMPARED_ROWS = 1000


def has_header(rows: list[Row]) -> bool:
    return _known_header(rows, meaning_of) is not None


def names_ends(rows: list[Row]) -> bool:
    """Whether a header names the two ends of links."""
    header = _known_header(rows, meaning_of)
    return header is not None and {"from", "to"} <= set(map(meaning_of, header.cells))


def header_and_body(rows: list[Row], meaning: MeaningOf, found: Row | None = None) -> tuple[Row | None, list[Row]]:
    """Give the header if there is one, and the rows of data. A schema has `found` its header already."""
    data = [row for row in rows if not row.is_comment]
    header = found or _known_header(rows, meaning)
    if found and (above := [row for row in data if row.number == found.number - 1 and len(row.filled) > 1]):
        header = (joined := _joined(above[0], found, meaning)) and joined._replace(number=found.number) or found
    if header is None:
        data = without_title(data)
        if not _starts_with_unknown_header(data):
            return None, data
        header = data[0]
    body = [row for row in data if row.number > header.number]
    if body and (joined := _joined(header, body[0], meaning)):
        header, body = joined, body[1:]
    body = _without_repeats(header, body, meaning)
    for row in () if found else data:
        if row.number >= header.number:
            break
        if _looks_like_data(row, header, body):
            raise ModelError(f"row {row.number} looks like data, but stands above the header in row {header.number}")
    return header, body


def _joined(upper: Row, lower: Row, meaning: MeaningOf) -> Row | None:
    """A header of two rows, in which a title may span several below it. None if `lower` is no part of the header."""
    naming = [i for i, cell in enumerate(upper.cells) if meaning(cell) in ("from", "to", "name", "component")]
    repeats = bool(naming) and all(lower.cell(i) in ("", upper.cells[i]) for i in naming)
    titles = [cell for i, cell in enumerate(lower.cells) if cell and cell != upper.cell(i) and not is_a_unit(cell)]
    if not repeats or any(map(_is_number, lower.cells)) or not any(meaning(cell) for cell in titles):
        return None
    cells, spanning = [], ""
    for i in range(max(len(upper.cells), len(lower.cells))):
        spanning, own = upper.cell(i) or spanning, lower.cell(i)
        unit = "".join(re.findall(r" ?[(\[].*", spanning))
        if own in ("", spanning) or i in naming:
            cells.append(upper.cell(i))
        elif is_a_unit(own):
            cells.append(f"{spanning} ({own.strip('()[]')})")
        else:
            cells.append(own + unit * (is_a_unit(unit) and own == own.split("(")[0].split("[")[0]))
    return Row(upper.number, cells)


def _without_repeats(header: Row, rows: list[Row], meaning: MeaningOf) -> list[Row]:
    """A header may come again on each page. But "from,to" is a link if other links have such nodes."""
    others = [row for row in rows if row.cells != header.cells]
    if len(others) < len(rows) and not any(meaning(cell) in VALUE_MEANINGS for cell in header.cells):
        ends = [column for column, cell in enumerate(header.cells) if meaning(cell) in ("from", "to")]
        if {row.cell(column) for row in others for column in ends} & {header.cells[column] for column in ends}:
            return rows
    return others


def without_title(rows: list[Row]) -> list[Row]:
    """Leading rows of one cell are a title, unless the table has that name: then a row is cut short."""
    start = next((i for i, row in enumerate(rows) if len(row.filled) > 1), 0)
    names = {cell for row in rows[start:] for cell in row.cells}
    return [row for row in rows[:start] if row.filled[0] in names] + rows[start:]


def _is_number(cell: str) -> bool:
    return number_in(cell) is not None


def _known_header(rows: list[Row], meaning: MeaningOf) -> Row | None:
    """The first row that names the columns; or else a comment that does, as NumPy writes its headers."""
    data = list(islice((row for row in rows if not row.is_comment), _COMPARED_ROWS))
    comments = [row for row in rows[:_SEARCHED_ROWS] if row.is_comment and not row.cells[0].startswith(DIRECTIVE)]
    for row in data[:_SEARCHED_ROWS] + comments:
        header = _uncommented(row)
        fits = not row.is_comment or (data and len(header.cells) == len(data[-1].cells))
        if fits and _names_columns(header, [other for other in data if other.cells != row.cells], meaning):
            return header
    return None


def _uncommented(row: Row) -> Row:
    first, *rest = row.cells
    if not row.is_comment and not re.match("#.", first):
        return row
    first = first.lstrip("#%/ ")
    return Row(row.number, [first, *rest] if first else rest)


def _names_columns(row: Row, others: list[Row], meaning: MeaningOf) -> bool:
    meanings = list(map(meaning, row.cells))
    valued = [column for column, found in enumerate(meanings) if found in (*VALUE_MEANINGS, "vague")]
    has_numbers = any(map(_is_number, row.cells))

    def recur(*cells: str) -> bool:
        return any(cell in other.cells for other in others for cell in cells)

    if "from" in meanings and "to" in meanings:
        # "u v 0.9" and "source sink" may be links between nodes of those names.
        ends = row.cells[meanings.index("from")], row.cells[meanings.index("to")]
        spelled_out = [end.casefold() for end in ends] == ["from", "to"]
        return spelled_out or (not has_numbers and (bool(valued) or (bool(others) and not recur(*ends))))
    if has_numbers or len(row.cells) < 2 or (len(row.cells) == 2 and recur(*(row.cells[i] for i in valued))):
        return False
    below = [other for other in others if other.number > row.number][:3]
    return any(_is_number(other.cell(column).split(" ")[0]) for other in below for column in valued)


def _starts_with_unknown_header(rows: list[Row]) -> bool:
    """Words over a column of numbers, unless the row rather is a link with a mistyped number."""
    if len(rows) < 2:
        return False
    first, *rest = rows
    numeric = [i for i in range(2, len(rest[-1].cells)) if all(_is_number(row.cell(i)) for row in rest)]
    in_words = all(first.cell(i) and not re.match(r"\W*\d", first.cell(i)) for i in numeric)
    names_nodes = any(cell in row.cells[:2] for row in rest for cell in first.cells[:2])
    return bool(numeric) and in_words and not names_nodes


def _looks_like_data(row: Row, header: Row, body: list[Row]) -> bool:
    if len(row.filled) != len(header.filled):
        return False
    has_value = len(row.filled) > 2 and _is_number(row.filled[-1])
    return has_value or any(cell in other.cells for other in body for cell in row.filled[:2])
