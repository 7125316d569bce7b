"""A network, copied out of a NetworkX graph and checked."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from reliabdd.aliases import Name
from reliabdd.errors import ModelError
from reliabdd.model.inventory import Entry, Inventory
from reliabdd.model.names import checked_name, name_list, reversed_edge, sort_key, suggestion
from reliabdd.model.structure import Node, leaf
from reliabdd.model.values import Value, checked_value, chosen_side
from reliabdd.runtime.memory import collector_paused

PERFECT = -1
"""In place of an input's position: this node or link never fails."""

_COORDINATE_NAMES = (("x", "y"), ("lon", "lat"), ("longitude", "latitude"), ("Longitude", "Latitude"))


@dataclass(frozen=True, eq=False)
class Network:
    """It works when every terminal is reached from a source, over working links and nodes.

    Nodes are numbered by their place in `nodes`. A link is (tail, head, input); `node_inputs` has the
    input of each node. An input is a position among the inputs of the structure's `Node`, or `PERFECT`.
    """

    nodes: tuple[Name, ...]
    links: tuple[tuple[int, int, int], ...]
    node_inputs: tuple[int, ...]
    sources: tuple[int, ...]
    terminals: tuple[int, ...]
    directed: bool = False
    coordinates: tuple[tuple[float, float] | None, ...] = ()


BRIDGE = Network(
    nodes=("in", "upper", "lower", "out"),
    links=((0, 1, 0), (0, 2, 1), (2, 3, 2), (1, 3, 3), (1, 2, 4)),
    node_inputs=(PERFECT,) * 4,
    sources=(0,),
    terminals=(0, 3),
    coordinates=((0.0, 0.0), (1.0, 0.7), (1.0, -0.7), (2.0, 0.0)),
)


@collector_paused()
def read_graph(
    graph: Any, terminals: Any, sources: Any, failing: str | None, perfect: Iterable[Any]
) -> tuple[Node, Inventory]:
    if not hasattr(graph, "is_multigraph"):
        raise ModelError(f"a NetworkX graph is needed, not a {type(graph).__name__}")
    if failing not in (None, "edges", "nodes", "both"):
        raise ModelError(f"failing={failing!r} is not one of 'edges', 'nodes' and 'both'")
    if len(graph) == 0:
        raise ModelError("the graph has no nodes")
    directed = graph.is_directed()
    nodes = sorted(graph, key=sort_key)
    number = {node: i for i, node in enumerate(nodes)}
    starts, targets = numbered_ends(nodes, directed, list(graph) if terminals is None else terminals, sources)
    edges = list(graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True))
    perfect_nodes, perfect_edges = _perfect_elements(
        graph, edges, name_list(() if perfect is None else perfect, "perfect")
    )

    entries: list[Entry] = []
    links: list[tuple[int, int, Node | None]] = []
    for edge in edges:
        name, data = edge[:-1], edge[-1]
        tail, head = number[name[0]], number[name[1]]
        if not directed and tail > head:
            tail, head = head, tail
        if failing == "nodes" or name in perfect_edges:
            links.append((tail, head, None))
            continue
        shared = _shared_name(data)
        value = _stored_value(data, name, "edge")
        entries.append(Entry(name, value, not directed) if shared is None else Entry(shared, value))
        links.append((tail, head, leaf(entries[-1].name)))

    failing_nodes = set()
    for node, data in graph.nodes(data=True) if failing != "edges" else ():
        value = _stored_value(data, node, "node")
        if node not in perfect_nodes and (failing is not None or value is not None):
            if failing != "nodes" and _is_edge(graph, node) and len(node) == len(edges[0]) - 1:
                raise ModelError(f"{node!r} names both a node and an edge, and both can fail: rename the node")
            failing_nodes.add(node)
            entries.append(Entry(node, value))

    inputs: list[Node] = []

    def input_of(part: Node | None) -> int:
        if part is None:
            return PERFECT
        inputs.append(part)
        return len(inputs) - 1

    links.sort(key=lambda link: link[:2])
    network = Network(
        nodes=tuple(nodes),
        links=tuple((tail, head, input_of(part)) for tail, head, part in links),
        node_inputs=tuple(input_of(leaf(node) if node in failing_nodes else None) for node in nodes),
        sources=starts,
        terminals=targets,
        directed=directed,
        coordinates=tuple(coordinates_in(graph.nodes[node]) for node in nodes),
    )
    inventory = Inventory(entries)
    inventory.check()
    return Node("network", inputs, network), inventory


def between(root: Node, source: Name, target: Name) -> Node:
    """The same network with two other terminals."""
    network = root.detail
    starts, targets = numbered_ends(network.nodes, network.directed, [source, target], None)
    return Node("network", root.inputs, replace(network, sources=starts, terminals=targets))


def numbered_ends(
    nodes: Sequence[Name], directed: bool, terminals: Any, sources: Any
) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The sources and the terminals, by their places in `nodes`."""
    number = {node: i for i, node in enumerate(nodes)}

    def numbered(given: Any, option: str) -> list[int]:
        names = name_list(given, f"{option}s")
        if not names:
            raise ModelError(f"the list of {option}s is empty")
        for name in names:
            if name not in number:
                raise ModelError(f"{option} {name!r} is no node of the graph{suggestion(name, number)}")
        return [number[name] for name in names]

    targets = numbered(terminals, "terminal")
    if sources is not None:
        starts = numbered(sources, "source")
    elif not directed:
        starts = [min(targets)]
    elif isinstance(terminals, set | frozenset) and len(targets) > 1:
        raise ModelError("in a directed graph the first terminal is the source: give a list, not a set")
    else:
        starts = targets[:1]
    return tuple(sorted(set(starts))), tuple(sorted(set(targets)))


def _is_edge(graph: Any, name: Any) -> bool:
    lengths = (2, 3) if graph.is_multigraph() else (2,)
    return isinstance(name, tuple) and len(name) in lengths and graph.has_edge(*name)


def _shared_name(data: Mapping[str, Any]) -> Name | None:
    name = data.get("component")
    # pandas leaves NaN in the rows without one.
    return None if isinstance(name, float) and math.isnan(name) else checked_name(name)


def _perfect_elements(graph: Any, edges: list[Any], perfect: list[Name]) -> tuple[set[Name], set[Name]]:
    if not perfect:
        return set(), set()
    shared = {_shared_name(edge[-1]) for edge in edges} - {None}
    nodes, named = set(), set()
    for name in perfect:
        if name in graph and _is_edge(graph, name):
            raise ModelError(f"perfect: {name!r} names both a node and an edge; rename the node")
        if name in graph:
            nodes.add(name)
        elif _is_edge(graph, name):
            named.update([name] if graph.is_directed() else [name, reversed_edge(name)])
        elif name not in shared:
            raise ModelError(f"perfect: {name!r} is no node or edge of the graph{suggestion(name, graph)}")
    shared.intersection_update(perfect)
    return nodes, {
        edge[:-1] for edge in edges if edge[:-1] in named or edge[:2] in named or _shared_name(edge[-1]) in shared
    }


def _stored_value(data: Mapping[str, Any], name: Name, noun: str) -> Value | None:
    p, q = data.get("p"), data.get("q")
    if p is None and q is None:
        return None
    given = chosen_side(p, q, f"{noun} {name!r}")
    return given and checked_value(*given, name, noun)


def coordinates_in(data: Mapping[str, Any]) -> tuple[float, float] | None:
    if not data:
        return None
    pairs: list[Any] = [data.get("pos"), *((data.get(x), data.get(y)) for x, y in _COORDINATE_NAMES)]
    for pair in pairs:
        try:
            x, y = map(float, pair)
        except (TypeError, ValueError):
            continue
        if math.isfinite(x) and math.isfinite(y):
            return x, y
    return None
