"""Edge lists: one link in each row."""

import re
from collections import Counter

from reliabdd.errors import ModelError
from reliabdd.io.cells import cell_of, name_in, number_in, refuse_two_spellings
from reliabdd.io.files import located
from reliabdd.io.networks import ParsedNetwork, parsed_network_of, value_attributes
from reliabdd.io.tables.headers import DIRECTIVE
from reliabdd.io.tables.layouts import Layout, assume_reliabilities
from reliabdd.io.tables.sheets import Sheet
from reliabdd.io.vocabulary import VALUE_MEANINGS
from reliabdd.model.description import Description

_YES, _NO = ("1", "true", "yes", "y", "x"), ("", "0", "false", "no", "n")
_DIRECTIVE = re.compile(f"{DIRECTIVE}(terminals|sources|directed)")


def read(sheet: Sheet, layout: Layout) -> ParsedNetwork:
    if not layout.rows:
        raise ModelError("the file holds no links")
    if not {"from", "to"} <= layout.columns.keys():
        _find_ends(layout)
    parsed, one_way, heads = ParsedNetwork(), set(), {layout.cell(row, "to") for row in layout.rows}
    for row in layout.rows:
        with located(f"row {row.number}"):
            ends = layout.cell(row, "from"), layout.cell(row, "to")
            if not all(ends):
                raise ModelError(
                    f"a link needs two nodes, but the row has {row.filled!r:.80}: complete it, or start it with '# '"
                )
            if ends[0].startswith("#") and ends[0] not in heads and number_in(ends[0][1:]) is None:
                raise ModelError(f"{ends[0]!r} may be a node or a comment: rename the node, or put a space after the #")
            attributes = value_attributes(layout.value(row))
            if shared := layout.cell(row, "component"):
                attributes["component"] = name_in(shared)
            one_way.add(_flag(layout.cell(row, "directed")))
            if len(one_way) > 1:
                raise ModelError(
                    "directed and undirected links are mixed: list each two-way link as two arcs with one component"
                )
            parsed.link(name_in(ends[0]), name_in(ends[1]), attributes)
    refuse_two_spellings(parsed.nodes)
    parsed.options["directed"] = one_way.pop()
    for row in sheet.rows:
        if found := _DIRECTIVE.fullmatch(row.cells[0]):
            parsed.options[found[1]] = list(map(name_in, row.filled[1:])) if found[1] != "directed" else True
    return parsed


def _flag(cell: str) -> bool:
    if cell.lower() not in _YES + _NO:
        raise ModelError(f"'directed' is {cell!r}, but must be yes or no")
    return cell.lower() in _YES


def _find_ends(layout: Layout) -> None:
    """Where no header names them, the first two columns that have no other meaning are the nodes."""
    rows, header = layout.rows, layout.header
    width = len(header.cells) if header else Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    taken = {column for meaning, column in layout.columns.items() if meaning not in ("from", "to", "name")}
    free = [column for column in range(width) if column not in taken and (not header or header.cell(column))]
    if header and len(free) > 2 and "name" in layout.columns:
        free.remove(layout.columns["name"])
    if len(free) < 2:
        raise ModelError(
            f"row {(header or rows[0]).number}: an edge list needs two columns of nodes, such as 'from' and 'to'"
        )
    layout.columns |= {"from": free[0], "to": free[1]}
    for row in rows:
        if any(re.fullmatch(r"0[.,]\d+", row.cell(column)) for column in free[:2]):
            raise ModelError(
                f"row {row.number} has a probability where a node should be: name the columns 'from' and 'to', or if "
                "this is a matrix, make it square, with the same names along its top and its side"
            )
    if header is not None:
        if (
            len(free) > 2
            and len(rows) > 2
            and not {row.cell(free[0]) for row in rows} & {row.cell(free[1]) for row in rows}
        ):
            raise ModelError(
                f"row {header.number}: cannot tell which columns hold the nodes: name them 'from' and 'to'"
            )
        return
    for row in rows:
        if len(row.cells) != width:
            raise ModelError(
                f"row {row.number} has {len(row.cells)} cells where most have {width}: mend it, add a "
                "header, or if the "
                "rows are path or cut sets, say so with kind= or in a first line 'minimal paths' or 'minimal cuts'"
            )
    if len(rows) > 2 and width == 2 and not set(rows[0].cells) & {cell for row in rows[1:] for cell in row.cells}:
        raise ModelError(f"row {rows[0].number} may be a link or a header: put the header 'from,to' at the top")
    if width > 2 and not layout.columns.keys() & set(VALUE_MEANINGS):
        for column in free[3:]:
            if all((number := number_in(row.cell(column))) is not None and 0 <= number <= 1 for row in rows):
                raise ModelError(
                    f"row {rows[0].number}: several columns could be the probability: add a header, or give columns="
                )
        assume_reliabilities(layout, free[2], "from,to,q")


def rows_of(description: Description) -> list[list[str]]:
    parsed = parsed_network_of(description)
    refuse_two_spellings(parsed.nodes)
    linked = {end for link in parsed.links for end in link[:2]}
    for node, attributes in parsed.nodes.items():
        if attributes.get("fails") or node not in linked:
            raise ModelError(
                f"an edge list cannot hold the {'failing' if node in linked else 'isolated'} node "
                f"{node!r}: save as .graphml or .json"
            )
    if any(attributes.get("perfect") for _, _, attributes in parsed.links):
        raise ModelError("an edge list cannot hold perfect links: save as .graphml or .json")
    if len(set(map(cell_of, parsed.nodes))) < len(parsed.nodes) or any(
        str(node).startswith(("#", "%", "//")) for node in parsed.nodes
    ):
        raise ModelError(
            "an edge list cannot hold these nodes: their names look alike as text, or like comments; save as .json"
        )
    columns = [
        meaning
        for meaning in (*VALUE_MEANINGS, "component")
        if any(meaning in attributes for _, _, attributes in parsed.links)
    ]
    rows = [[f"{DIRECTIVE}directed"]] if parsed.options["directed"] else []
    rows += [
        [f"{DIRECTIVE}{meaning}", *map(cell_of, parsed.options[meaning])]
        for meaning in ("terminals", "sources")
        if meaning in parsed.options
    ]
    rows.append(["from", "to", *columns])
    for tail, head, attributes in parsed.links:
        cells = attributes | ({"component": cell_of(attributes["component"])} if "component" in attributes else {})
        rows.append([cell_of(tail), cell_of(head), *(cells.get(meaning, "") for meaning in columns)])
    return rows
