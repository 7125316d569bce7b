"""Edge lists: one link in each row."""

import re

from reliabdd.errors import ModelError
from reliabdd.io.cells import (
    Merged,
    Numeric,
    cell_of,
    name_in,
    number_in,
    refuse_two_spellings,
    refuse_uncomputed,
    text_cell,
)
from reliabdd.io.networks.export import Attributes, exported
from reliabdd.io.networks.parsed import ParsedNetwork
from reliabdd.io.rules.unused_columns import holds_numbers, is_harmless
from reliabdd.io.rules.vocabulary import VALUE_MEANINGS
from reliabdd.io.tables.ends import end_columns
from reliabdd.io.tables.headers import DIRECTIVE
from reliabdd.io.tables.layouts import Layout
from reliabdd.io.tables.sheets import Row
from reliabdd.model.description import Description
from reliabdd.model.networks.switchgear import names_from_or_to
from reliabdd.runtime.files import located

_DIRECTIVE = re.compile(f"{DIRECTIVE}(terminals|sources|directed|keys|label)", re.IGNORECASE)


def read(layout: Layout) -> ParsedNetwork:
    if not layout.rows:
        raise ModelError("the file holds no links")
    tail, head = end_columns(layout)
    layout.rows = [row for row in layout.rows if not _continues_a_link(row, (tail, head), layout)]
    heads = {row.cell(head) for row in layout.rows}
    ends = []
    for row in layout.rows:
        with located(f"row {row.number}"):
            u, v = row.cell(tail), row.cell(head)
            if not (u and v):
                raise ModelError(
                    f"a link needs two nodes, but the row has {row.filled!r:.80}: complete it, or start it with '# '"
                )
            refuse_uncomputed(u)
            if u.startswith("#") and u not in heads and number_in(u[1:]) is None:
                raise ModelError(f"{u!r} may be a node or a comment: rename the node, or put a space after the #")
            ends.append((name_in(u), name_in(v)))
    if layout.header:
        layout.check_widths(len(layout.header.cells))
    parsed = ParsedNetwork(options={"terminals": layout.terminals})
    for pair, item in zip(ends, layout.items("link")):
        parsed.link(*pair, item)
    if names_from_or_to([link.item.data for link in parsed.links]):
        for link in parsed.links:
            link.item.data.setdefault("first_end", link.tail)
    refuse_two_spellings(parsed.nodes)
    for row in layout.sheet.rows:
        if found := _DIRECTIVE.fullmatch(row.cells[0]):
            _follow(found[1].lower(), row.filled[1:], parsed)
    return parsed


def _continues_a_link(row: Row, ends: tuple[int, int], layout: Layout) -> bool:
    """Under merged ends, a row is a parallel link only if it has a value or a name of its own."""
    if not all(isinstance(row.cell(column), Merged) for column in ends):
        return False
    own = [column for column, cell in enumerate(row.cells) if cell and not isinstance(cell, Merged)]
    if any(layout.meaning(column) not in (None, "label", "ignore") for column in own):
        return False
    are_words = all(
        layout.meaning(c) or (is_harmless(layout.title(c)) and not holds_numbers([row.cell(c)])) for c in own
    )
    say = layout.reading.note if are_words else layout.reading.warn
    say(
        f"row {row.number} is merged with the link above, and is no link of its own"
        + ": unmerge it if it is" * (not are_words)
    )
    return True


def _follow(directive: str, cells: list[str], parsed: ParsedNetwork) -> None:
    names = list(map(name_in, cells))
    if directive == "keys":
        parsed.keyed = True
    elif directive != "label":
        parsed.options[directive] = directive == "directed" or names
    elif len(names) == 2 and names[0] in parsed.nodes:
        parsed.nodes[names[0]].data["label"] = str(names[1])


def rows_of(description: Description) -> list[list[str]]:
    network = exported(description)
    refuse_two_spellings(network.nodes)
    linked = {end for link in network.links for end in link[:2]}
    for node, attributes in network.nodes.items():
        if attributes.get("fails") or node not in linked:
            kind = "failing" if node in linked else "isolated"
            raise ModelError(f"an edge list cannot hold the {kind} node {node!r}: save as .graphml or .json")
    if any(attributes.get("perfect") for *_, attributes in network.links):
        raise ModelError("an edge list cannot hold perfect links: save as .graphml or .json")
    texts = set(map(cell_of, network.nodes))
    if len(texts) < len(network.nodes) or any(text.startswith(("#", "%", "//")) for text in texts):
        raise ModelError(
            "an edge list cannot hold these nodes: their names look alike as text, or like comments; save as .json"
        )
    rows = [[DIRECTIVE + word] for word, is_so in (("directed", network.directed), ("keys", network.keyed)) if is_so]
    for word, names in (("terminals", network.terminals), ("sources", network.sources)):
        rows += [[DIRECTIVE + word, *map(cell_of, names)]] if names else []
    for node, attributes in network.nodes.items():
        if "label" in attributes:
            rows.append([f"{DIRECTIVE}label", cell_of(node), text_cell(attributes["label"])])
    cells = [_cells(attributes) for *_, attributes in network.links]
    present = dict.fromkeys(key for own in cells for key in own)
    columns = list(dict.fromkeys([*(key for key in ("key", *VALUE_MEANINGS, "component") if key in present), *present]))
    rows.append(["from", "to", *map(network.title, columns)])
    for (tail, head, _), own in zip(network.links, cells):
        rows.append([cell_of(tail), cell_of(head), *(own.get(key, "") for key in columns)])
    return rows


def _cells(attributes: Attributes) -> dict[str, str]:
    cells: dict[str, str] = {key: Numeric(attributes[key]) for key in VALUE_MEANINGS if key in attributes}
    cells |= {key: cell_of(attributes[key]) for key in ("key", "component") if key in attributes}
    if "risks" in attributes:
        cells["risks"] = ",".join(map(cell_of, attributes["risks"]))
    others = attributes.get("data", {}) | ({"label": attributes["label"]} if "label" in attributes else {})
    return cells | {key: text_cell(x) if isinstance(x, str) else Numeric(repr(x)) for key, x in others.items()}
