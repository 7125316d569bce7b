"""A network as a file gives it, before the options make it a system; and the way back."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from reliabdd.aliases import Name
from reliabdd.errors import ModelError
from reliabdd.io.cells import cleaned, number_in, probability_cell
from reliabdd.laws.lifetimes import Exponential, Weibull
from reliabdd.model.description import Description
from reliabdd.model.graphs import read_graph
from reliabdd.model.names import is_member, name_list, reversed_edge
from reliabdd.model.network import PERFECT
from reliabdd.model.network import with_ends as network_with_ends
from reliabdd.model.structure import Node
from reliabdd.model.values import Side, Value
from reliabdd.results.text import label

Attributes = dict[str, Any]


@dataclass
class ParsedNetwork:
    """Attributes are those of `from_graph`, and "perfect". `options` are the file's own defaults."""

    nodes: dict[Name, Attributes] = field(default_factory=dict)
    links: list[tuple[Name, Name, Attributes]] = field(default_factory=list)
    options: dict[str, Any] = field(default_factory=dict)

    def link(self, tail: Name, head: Name, attributes: Attributes) -> None:
        self.nodes.setdefault(tail, {})
        self.nodes.setdefault(head, {})
        self.links.append((tail, head, attributes))


def value_attributes(value: Value | None) -> Attributes:
    return {} if value is None else {value.side: value.amount}


class Matcher:
    """Finds a name whether it was written as text or as a number."""

    def __init__(self, names: Iterable[Name]) -> None:
        self._names = set(names)
        self._by_spelling: dict[Any, list[Name]] | None = None

    @staticmethod
    def _spellings(name: Any) -> list[Any]:
        text = cleaned(label(name))
        if isinstance(name, tuple):
            return [text.replace(" ", ""), *(mark.join(map(label, name)).replace(" ", "") for mark in "-–,")]
        number = number_in(text) if not text.startswith("0") or len(text) == 1 or text[1] == "." else None
        return [
            text,
            *([number] if number is not None else [text.replace(" ", "")] if set(text) & set("(,-–") else []),
        ]

    def find(self, name: Any) -> Any:
        """The known name, or else `name` as it is."""
        if is_member(name, self._names):
            return name
        if self._by_spelling is None:
            self._by_spelling = {}
            for known in self._names:
                for spelling in set(self._spellings(known)):
                    self._by_spelling.setdefault(spelling, []).append(known)
        matches = (self._by_spelling.get(spelling, []) for spelling in self._spellings(name))
        return next((found[0] for found in matches if len(found) == 1), name)

    def find_all(self, names: Any, what: str) -> Any:
        if isinstance(names, set | frozenset):
            return set(map(self.find, names))
        return None if names is None else list(map(self.find, name_list(names, what)))


def finished(parsed: ParsedNetwork, given: Mapping[str, Any]) -> Description:
    import networkx as nx

    own = {key: value for key, value in parsed.options.items() if key != "sources" or "terminals" not in given}
    options = own | dict(given)
    directed = bool(options.get("directed"))
    repeats = Counter(link[:2] if directed else frozenset(link[:2]) for link in parsed.links)
    multiple = max(repeats.values(), default=1) > 1
    graph = [[nx.Graph, nx.MultiGraph], [nx.DiGraph, nx.MultiDiGraph]][directed][multiple]()
    graph.add_nodes_from(parsed.nodes.items())
    perfect = [node for node, attributes in parsed.nodes.items() if attributes.get("perfect")]
    for tail, head, attributes in parsed.links:
        key = graph.add_edge(tail, head, **attributes)
        if attributes.get("perfect"):
            perfect.append((tail, head, key) if multiple else (tail, head))
    nodes = Matcher(graph)
    if options.get("perfect"):
        edges = [
            *graph.edges(),
            *graph.edges,
            *(attributes.get("component") for _, _, attributes in parsed.links),
        ]
        elements = Matcher([*graph, *edges, *(() if directed else map(reversed_edge, graph.edges()))])
        perfect += elements.find_all(options["perfect"], "perfect")
    ends = (nodes.find_all(options.get(option), option) for option in ("terminals", "sources"))
    terminals, sources = ends
    return read_graph(graph, terminals, sources, options.get("failing"), perfect)


def with_ends(description: Description, terminals: Any, sources: Any) -> Description:
    """A saved network with other terminals."""
    network = description.root.detail
    nodes = Matcher(network.nodes)
    terminals = (
        [network.nodes[v] for v in network.terminals] if terminals is None else nodes.find_all(terminals, "terminals")
    )
    network = network_with_ends(network, terminals, nodes.find_all(sources, "sources"))
    return replace(description, root=Node("network", description.root.inputs, network))


def value_cells(name: Name, value: Value | None, side: Side) -> dict[str, str]:
    """A stored value as the columns that read it back."""
    if value is None:
        return {}
    amount = value.amount
    if isinstance(amount, int | float | Fraction):
        return {side: probability_cell(value, side)}
    if isinstance(amount, Exponential) and not amount.is_symbolic:
        return {"rate": repr(float(amount.rate))}
    if isinstance(amount, Weibull) and not amount.is_symbolic:
        return {"shape": repr(float(amount.shape)), "scale": repr(float(amount.scale))}
    raise ModelError(f"this format cannot hold the value {amount!r:.60} of {name!r}: save as .json")


def parsed_network_of(description: Description) -> ParsedNetwork:
    """The network, with its values as text; an error if the system is anything more."""
    root, inventory = description.root, description.inventory
    if root.kind != "network" or any(part.kind != "component" for part in root.inputs):
        raise ModelError("this format holds only a plain network: save blocks and fault trees as .json or .xml")
    network = root.detail
    entries = [inventory.entries[inventory.index[part.detail]] for part in root.inputs]
    fixed = [entry.value for entry in entries if entry.value and isinstance(entry.value.amount, int | float | Fraction)]
    rare = any(
        value.side == "q" and 0 < value.amount < 1e-6 or value.side == "p" and 0 < 1 - value.amount < 1e-6
        for value in fixed
    )
    side: Side = "q" if rare else "p"
    parsed = ParsedNetwork(options={"directed": network.directed})
    for node, position, at in zip(
        network.nodes, network.node_inputs, network.coordinates or [None] * len(network.nodes)
    ):
        parsed.nodes[node] = dict(zip("xy", at or ()))
        if position != PERFECT:
            if entries[position].name != node:
                raise ModelError(f"this format cannot hold the node {node!r} under another name: save as .json")
            parsed.nodes[node] |= {"fails": True} | value_cells(node, entries[position].value, side)
    uses = Counter(entry.name for entry in entries)
    for tail, head, position in network.links:
        ends = network.nodes[tail], network.nodes[head]
        attributes: Attributes = {"perfect": True}
        if position != PERFECT:
            name, value, *_ = entries[position]
            own = isinstance(name, tuple) and name[:2] in (ends, ends[::-1]) and uses[name] == 1
            attributes = ({} if own else {"component": name}) | value_cells(name, value, side)
        parsed.link(*ends, attributes)
    first, plain = network.sources[0], len(network.sources) == 1 and network.sources[0] in network.terminals
    if not plain:
        parsed.options["sources"] = [network.nodes[v] for v in network.sources]
    if not plain or network.directed or len(network.terminals) < len(network.nodes):
        parsed.options["terminals"] = [network.nodes[v] for v in sorted(network.terminals, key=lambda v: v != first)]
    return parsed
