"""Reliability matrices, with or without the nodes' names along their edges."""

from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from reliabdd.errors import ModelError
from reliabdd.io.cells import folded, name_in, number_in, probability_value, refuse_uncomputed
from reliabdd.io.networks.parsed import ParsedNetwork
from reliabdd.io.rules.items import Item
from reliabdd.io.rules.quantities import Quantity, WrittenValue
from reliabdd.io.tables.headers import has_header, without_title
from reliabdd.io.tables.sheets import Row, Sheet
from reliabdd.model.networks.matrices import graph_of_links
from reliabdd.runtime.files import located

_BLANK = ("", "-", "–", "—", "x", "X")


class _Square(NamedTuple):
    names: list[str] | None
    rows: list[Row]
    """In the order of the columns, and without their labels."""


def _square(sheet: Sheet) -> _Square:
    rows = without_title([row for row in sheet.rows if not row.is_comment])
    if len(rows) < 2:
        return _Square(None, rows)
    top, labels = rows[0].cells, [row.cells[0] for row in rows[1:]]
    names = top[-len(labels) :]
    if set(names) != set(labels):
        names = [{folded(label): label for label in labels}.get(folded(name), name) for name in names]
    if len(top) - len(labels) in (0, 1) and len(set(names)) == len(labels) > 1 and set(names) == set(labels):
        plain = (
            len(top) == len(rows)
            and all(_is_entry(cell) for row in rows for cell in row.cells)
            and top[0] not in _BLANK
        )
        if not plain:
            by_label = {row.cells[0]: Row(row.number, row.cells[1:]) for row in rows[1:]}
            return _Square(names, [by_label[name] for name in names])
    if len(top) == len(labels) and len(set(top)) == len(top) and all(top) and not all(map(_is_entry, top)):
        return _Square(top, rows[1:])
    return _Square(None, rows)


def _is_entry(cell: str) -> bool:
    return cell in _BLANK or (number := number_in(cell)) is not None and 0 <= number <= 1


def looks_like_matrix(sheet: Sheet) -> bool:
    names, rows = _square(sheet)
    if names is not None and len(rows[0].cells) < len(
        next(row for row in sheet.rows if row.number == rows[0].number).cells
    ):
        return len(names) > 2 or not has_header(sheet.rows)  # labelled on both edges
    if len(rows) < 2 or has_header(sheet.rows) or max(len(row.cells) for row in rows) != len(rows):
        return False
    if not all(_is_entry(cell) for row in rows for cell in row.cells[:2]) or not any(row.cells[0] for row in rows):
        return False
    if len(rows) <= 3 and all(cell in ("0", "1") for row in rows for cell in row.cells[:2]):
        raise ModelError(
            f"row {rows[0].number}: this may be a matrix or an edge list: give kind='matrix' or kind='edges'"
        )
    return True


def read(sheet: Sheet, directed: bool | None) -> ParsedNetwork:
    names, rows = _square(sheet)
    links = {}
    for i, row in enumerate(rows):
        if len(row.cells) > len(rows) or (len(row.cells) < len(rows) and sheet.delimiter == " "):
            raise ModelError(
                f"row {row.number}: the matrix is not square: {len(rows)} rows, and {len(row.cells)} entries here"
            )
        for j, cell in enumerate(row.cells):
            with located(f"row {row.number}, column {j + 1}"):
                refuse_uncomputed(cell)
                number = number_in("0" if cell in _BLANK else cell)
                if number is None:
                    raise ModelError(f"{cell!r:.60} is not a number")
                if number and not (i == j and number == 1):
                    links[i, j] = probability_value("p", number)
    if links and all(i == j or rows[j].cell(i) in _BLANK for i, j in links) and len({i < j for i, j in links}) == 1:
        if directed is None:
            raise ModelError(
                "only one triangle of the matrix is filled: fill both, or give directed=False or directed=True"
            )
        if not directed:
            links |= {(j, i): value for (i, j), value in links.items()}
    graph = graph_of_links(list(map(name_in, names)) if names else range(len(rows)), links, bool(directed))
    if directed is False and graph.is_directed():
        raise ModelError("the matrix is not symmetric, so it cannot be undirected")
    parsed = ParsedNetwork({node: Item() for node in graph}, options={"directed": graph.is_directed()})
    for tail, head, data in graph.edges(data=True):
        (side, amount), *_ = data.items()
        exact = amount if isinstance(amount, Fraction) else Decimal(repr(amount))
        parsed.link(tail, head, Item(WrittenValue({side: Quantity(exact)}, "the matrix")))
    return parsed
