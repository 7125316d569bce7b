"""What the attributes of nodes and links say, for every graph format; and the way back."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from reliabdd.errors import ModelError
from reliabdd.io.cells import cleaned, flag_in, number_in, text_name
from reliabdd.io.networks.export import Attributes, Exported, exported
from reliabdd.io.networks.parsed import ParsedNetwork
from reliabdd.io.rules.fields import Record, items_of
from reliabdd.io.rules.items import Item, Source
from reliabdd.io.rules.reading import Reading
from reliabdd.io.rules.vocabulary import VALUE_MEANINGS, glued, meaning_of, sounds_relevant
from reliabdd.model.description import Description
from reliabdd.model.inputs.aliases import Name
from reliabdd.model.inputs.names import checked_name
from reliabdd.model.laws.time_units import unit_named
from reliabdd.model.networks.graphs import OURS, coordinates_in
from reliabdd.model.networks.valves import TOWARDS, VALVES
from reliabdd.runtime.files import located

_KEYED = "keyed"
"""An attribute of the graph: the links' keys belong to their names."""


class Edge(NamedTuple):
    tail: Any
    head: Any
    data: Attributes
    id: Any = None
    """It may be a multigraph's key, a name, or a serial number."""
    directed: bool | None = None

    def as_drawn(self, arrow_at_tail: bool, arrow_at_head: bool) -> "Edge":
        """yEd calls every edge directed, and shows the truth by its arrows."""
        tail, head = (self.head, self.tail) if arrow_at_tail and not arrow_at_head else (self.tail, self.head)
        return Edge(tail, head, self.data, self.id, arrow_at_tail != arrow_at_head)


def is_true(value: Any) -> bool:
    return bool(flag_in(str(value)))


def name_of(item: Any, depth: int = 0) -> Name:
    if isinstance(item, list | tuple) and depth < 20:
        return tuple(name_of(member, depth + 1) for member in item)
    return text_name(str(cleaned(item))) if isinstance(item, str) else checked_name(item)


def parsed_graph(
    nodes: Sequence[tuple[Any, Attributes]], edges: Sequence[Edge], directed: bool, data: Attributes, reading: Reading
) -> ParsedNetwork:
    """With no `nodes`, the edges declare them. `data` are the attributes of the graph itself."""
    parsed = ParsedNetwork(options={"directed": directed}, keyed=is_true(data.pop(_KEYED, False)), data=data)
    if unit := unit_named(data.get("time_unit")):
        reading.plain_unit = unit
        del data["time_unit"]
    for key in (key for key in data if key not in (OURS, VALVES)):
        if meaning_of(key) in VALUE_MEANINGS or glued(key) in ("terminals", "sources") or sounds_relevant(key):
            reading.leave(
                key, f"the attribute {key!r} of the whole graph is not used: give it as an option or to each link"
            )
    towards = [edge.data.pop(TOWARDS, None) if VALVES in data else None for edge in edges]
    records = [Record(f"node {node!r}", own) for node, own in nodes]
    for (node, own), item in zip(nodes, _items(records, "node", reading)):
        with located(f"node {node!r}"):
            if node is None or name_of(node) in parsed.nodes:
                raise ModelError("its name is missing, or is that of another node")
        _place_and_label(item, own)
        parsed.nodes[name_of(node)] = item
    records = [Record(f"link {edge.tail!r} - {edge.head!r}", edge.data) for edge in edges]
    for edge, record, item, end in zip(edges, records, _items(records, "link", reading), towards):
        item.data |= {} if end is None else {TOWARDS: name_of(end)}
        with located(record.where):
            for end in edge[:2]:
                if end is None or (nodes and name_of(end) not in parsed.nodes):
                    raise ModelError(f"{end!r} is not among the nodes")
        item.directed = edge.directed if item.directed is None else item.directed
        parsed.link(name_of(edge.tail), name_of(edge.head), item)
    _use_ids(parsed, [edge.id for edge in edges], directed)
    return parsed


def _items(records: list[Record], noun: str, reading: Reading) -> list[Item]:
    keys = dict.fromkeys(key for record in records for key in record.cells)
    columns = {key: (str(key), reading.column(str(key))) for key in keys}
    return items_of(records, columns, Source(noun, is_table=False), reading)


def _place_and_label(item: Item, data: Attributes) -> None:
    lower = {str(key).lower(): value for key, value in data.items()}
    graphics = lower.get("graphics")
    if at := coordinates_in(lower) or (coordinates_in(graphics) if isinstance(graphics, dict) else None):
        item.data["pos"] = at
    if isinstance(lower.get("name"), str):
        item.data.setdefault("label", lower["name"])


def _use_ids(parsed: ParsedNetwork, ids: list[Any], directed: bool) -> None:
    """Ids tell parallel links apart, unless they just count all the links of the file."""
    if any(link.item.key is not None for link in parsed.links) or all(own is None for own in ids):
        return
    between = defaultdict(list)
    for link, own in zip(parsed.links, ids):
        between[link[:2] if directed else frozenset(link[:2])].append(own)
    numbers = {own: int(found[1]) for own in ids if (found := re.fullmatch(r"\D*(\d{1,9})", str(own)))}
    serial = len(numbers) == len(ids) and all(own == sorted(own, key=numbers.__getitem__) for own in between.values())
    for link, own in zip(parsed.links, ids):
        if own is not None and not serial and len(between) < len(ids):
            link.item.key = name_of(own)
        elif own is not None and link.item.name is None and not re.fullmatch(r"e?\d+", str(own)):
            link.item.name = name_of(own)


def as_networkx(description: Description, node_label: str) -> Any:
    """`node_label` is the attribute for a node's label."""
    import networkx as nx

    network = exported(description)
    _check_names(network)
    for node in network.terminals:
        network.nodes[node]["terminal"] = True
    for node in network.sources or network.terminals[: network.directed]:
        network.nodes[node]["supply"] = True
    graph = nx.MultiDiGraph() if network.directed else nx.MultiGraph()
    graph.graph.update({_KEYED: True} if network.keyed else {})
    graph.add_nodes_from((node, _written(data, network, {"label": node_label})) for node, data in network.nodes.items())
    for number, (u, v, data) in enumerate(network.links):
        graph.add_edges_from([(u, v, number, _written(data, network, {"key": "linkkey"}))])
    return graph


def _check_names(network: Exported) -> None:
    every = [*network.nodes.values(), *(data for *_, data in network.links)]
    names = [
        *network.nodes,
        *(x for data in every for x in (data.get("component"), *data.get("risks", ())) if x is not None),
    ]
    for name in (*names, *(data["key"] for data in every if "key" in data)):
        text = str(name)
        if type(name) not in (str, int) or not text or not text.isprintable() or str(name_of(text)) != text:
            raise ModelError(f"this format cannot hold the name {name!r}: save as .json")
    if len(set(map(str, names))) < len(set(names)):
        raise ModelError("this format cannot hold names that look alike as text: save as .json")


def _written(data: Attributes, network: Exported, renamed: Mapping[str, str]) -> Attributes:
    found = dict(data.get("data", {}))
    for key, item in data.items():
        if key in VALUE_MEANINGS:  # numbers go as numbers where a double holds them
            is_double = "/" not in item and number_in(repr(float(item))) == number_in(item)
            found[network.title(key)] = float(item) if is_double else item
        elif key == "label":
            found[renamed.get(key, key)] = "".join(c if c.isprintable() else " " for c in item)
        elif key != "data":
            found[renamed.get(key, key)] = ",".join(map(str, item)) if key == "risks" else item
    return found
