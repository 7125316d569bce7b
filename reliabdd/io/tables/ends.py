"""Which columns of an edge list hold the nodes, and which rows are links."""

import re
from collections import Counter

from reliabdd.errors import ModelError
from reliabdd.io.cells import name_in, number_in
from reliabdd.io.rules.unused_columns import NUMBERING
from reliabdd.io.rules.vocabulary import FLAG_MEANINGS, Column, glued
from reliabdd.io.tables.layouts import Layout
from reliabdd.io.tables.sheets import Row


def end_columns(layout: Layout) -> tuple[int, int]:
    if layout.header is None:
        _drop_counts(layout)
        _skip_row_numbers(layout)
    tail, head = layout.find("from"), layout.find("to")
    if tail is None or head is None:
        tail, head = _unnamed_ends(layout)
    layout.taken |= {tail, head}
    layout.reading.note(f"ends from {layout.title(tail)!r} and {layout.title(head)!r}")
    return tail, head


def _drop_counts(layout: Layout) -> None:
    """Many files begin with the numbers of their nodes and links, on one line or two."""
    rows = layout.rows
    size = 2 if len(rows) > 2 and len(rows[0].cells) == len(rows[1].cells) == 1 else 1
    cells, links = [cell for row in rows[:size] for cell in row.cells], rows[size:]
    if len(links) < 2 or not all(re.fullmatch("[0-9]{1,9}", cell) for cell in cells):
        return
    nodes = {cell for row in links for cell in row.cells[:2]}
    n, m = str(len(nodes)), str(len(links))
    is_link = len(rows[0].cells) == len(links[0].cells)
    what = f"row {rows[0].number} may count the nodes and links"
    if _lists_terminals(links, cells):
        layout.rows, layout.terminals = links[1:], list(map(name_in, links[0].cells))
        layout.reading.note(
            f"row {rows[0].number} counts the nodes or links, and row {links[0].number} lists the terminals"
        )
        return
    if is_link and len(cells) == 2 and cells == [n, str(len(links) - 1)]:
        layout.reading.warn(f"{what} before a row of terminals, but both are taken as links: remove them if so")
    if cells in ([n, m], [m, n], [n, n, m], [n], [m]) and (not is_link or n == m or not set(cells) <= nodes):
        layout.rows = links
        if is_link:
            layout.reading.warn(f"{what}, and is left out: put the header 'from,to' above it if it is a link")
        else:
            layout.reading.note(f"row {rows[0].number} counts the nodes or links")
    elif is_link and len(cells) == 2 and cells[1] == m and int(cells[0]) >= len(nodes):
        layout.reading.warn(f"{what}, but is taken as a link: remove it, or put the header 'from,to' above it")


def _lists_terminals(rows: list[Row], counts: list[str]) -> bool:
    """Whether the first row is no link, but lists nodes of the others, which have these counts."""
    first, *links = rows
    nodes = {cell for row in links for cell in row.cells[:2]}
    n, m = str(len(nodes)), str(len(links))
    fits = counts in ([n, m], [m, n], [n, m, str(len(first.cells))])
    return fits and set(first.cells) <= nodes and len(first.cells) not in {len(row.cells) for row in links}


def _skip_row_numbers(layout: Layout) -> None:
    """A first column that counts the rows is no node, if the third is one."""
    rows = layout.rows
    first, tails, heads = ([row.cell(column) for row in rows] for column in range(3))
    start = int(first[0]) if first and re.fullmatch("[0-9]{1,9}", first[0]) else 0
    counts = first == list(map(str, range(start, start + len(rows))))
    chances = all((number := number_in(cell)) is not None and 0 <= number <= 1 for cell in heads)
    if layout.columns or len(rows) < 2 or not counts or chances or not all(heads) or set(tails).isdisjoint(heads):
        return
    if not set(first).isdisjoint([*tails, *heads]):
        rest = ",p" * (len(rows[0].cells) > 3)
        raise ModelError(
            f"the first column may number the rows: if it does, give columns='ignore,from,to{rest}', and else "
            "add a header"
        )
    layout.columns[0] = Column("ignore")
    layout.reading.note("the first column numbers the rows")


def _unnamed_ends(layout: Layout) -> tuple[int, int]:
    rows, header = layout.rows, layout.header
    width = len(header.cells) if header else Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    titled = [column for column in range(width) if not header or header.cell(column)]
    free = [column for column in titled if layout.meaning(column) in (None, "from", "to", "name")]
    if len(free) < 2:
        free = [column for column in titled if column in free or layout.meaning(column) in (*FLAG_MEANINGS, "label")]
    if len(free) < 2:
        raise ModelError(
            f"row {(header or rows[0]).number}: an edge list needs two columns of nodes, such as 'from' and 'to'"
            + layout.unplaced
        )
    ends = _likely_pair(layout, free) if header and len(free) > 2 else (free[0], free[1])
    for row in rows:
        if any(re.fullmatch(r"0[.,]\d+", row.cell(column)) for column in ends or free[:2]):
            raise ModelError(
                f"row {row.number} has a probability where a node should be: name the columns 'from' and 'to', or if "
                "this is a matrix, make it square, with the same names along its top and its side"
            )
    if ends is None:
        raise ModelError(f"{layout.place}cannot tell which columns hold the nodes: name them 'from' and 'to'")
    if header is None:
        _check_headerless(layout, width, free)
    elif (len(rows) > 2 or layout.meaning(ends[0]) == "name") and {row.cell(ends[0]) for row in rows}.isdisjoint(
        row.cell(ends[1]) for row in rows
    ):
        _warn_of_guess(layout, ends)
    return ends


def _likely_pair(layout: Layout, free: list[int]) -> tuple[int, int] | None:
    """The first two neighbouring columns that share names, leaving out one that names or numbers the rows."""
    cells = {column: {row.cell(column) for row in layout.rows} for column in free}

    def names_rows(column: int) -> bool:
        title = glued(layout.title(column))
        distinct = len(cells[column]) == len(layout.rows)
        return distinct and (bool(NUMBERING.fullmatch(title)) or layout.meaning(column) == "name")

    choices = [free[1:], free] if names_rows(free[0]) else [free]
    pairs = [pair for columns in choices for pair in zip(columns, columns[1:]) if "" not in cells[pair[1]]]
    found = next((pair for pair in pairs if cells[pair[0]] & cells[pair[1]]), None)
    if found is None and len(layout.rows) <= 2:
        found = choices[0][0], choices[0][1]
    if found and (len(choices[0]) > 2 or found[0] != choices[0][0]):
        _warn_of_guess(layout, found)
    return found


def _warn_of_guess(layout: Layout, ends: tuple[int, int]) -> None:
    titles = " and ".join(repr(layout.title(column)) for column in ends)
    layout.reading.warn(f"the nodes are taken from {titles}: name the columns 'from' and 'to' to be sure")


def _check_headerless(layout: Layout, width: int, free: list[int]) -> None:
    rows = layout.rows
    for row in rows:
        if len(row.cells) != width:
            raise ModelError(
                f"row {row.number} has {len(row.cells)} cells where most have {width}: mend it, add a header, or if "
                "the rows are path or cut sets, say so with kind= or in a first line 'minimal paths' or 'minimal cuts'"
            )
    if len(rows) > 2 and width == 2 and not set(rows[0].cells) & {cell for row in rows[1:] for cell in row.cells}:
        raise ModelError(f"row {rows[0].number} may be a link or a header: put the header 'from,to' at the top")
    if len(free) > 2 and not layout.has_values:
        for column in free[3:]:
            if all((number := number_in(row.cell(column))) is not None and 0 <= number <= 1 for row in rows):
                raise ModelError(
                    f"row {rows[0].number}: several columns could be the probability: add a header, or give columns="
                )
        layout.assume_reliabilities(free[2], "from,to,q")
        if left := [column for column in free[3:] if not layout.reading.ignores(layout.title(column))]:
            layout.reading.warn(f"the columns after column {left[0]} are not used: add a header that names them")
        layout.columns |= dict.fromkeys(free[3:], Column("ignore"))
