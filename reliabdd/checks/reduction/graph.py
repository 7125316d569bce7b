"""A network with values, which the reduction rules rewrite in place: R = omega · R(graph)."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

from reliabdd.checks.reduction.trace import Trace
from reliabdd.model.inputs.aliases import Name
from reliabdd.model.networks.network import PERFECT, Network

Vertex = float
Element = Vertex | tuple[Vertex, Vertex]
_DRAWN_VERTICES = 40


class Graph:
    """Simple, since parallel links are joined as they appear. Terminals are perfect.

    `links[u][v]` is the reliability of the link from u to v. A directed graph also has `incoming`, and its
    `source` is one of the terminals.
    """

    def __init__(self, one: Any, directed: bool) -> None:
        self.one, self.omega, self.directed = one, one, directed
        self.links: dict[Vertex, dict[Vertex, Any]] = {}
        self.incoming = {} if directed else self.links
        self.failing: dict[Vertex, Any] = {}
        self.terminals: set[Vertex] = set()
        self.source: Vertex = 0
        self.touched: list[Vertex] = []
        """The vertices at which a rule may newly apply."""
        self.log: Log | None = None

    @property
    def solved(self) -> bool:
        return len(self.terminals) < 2 or self.omega == 0

    def copy(self) -> "Graph":
        twin = copy.copy(self)
        twin.links = {v: around.copy() for v, around in self.links.items()}
        twin.incoming = {v: around.copy() for v, around in self.incoming.items()} if self.directed else twin.links
        twin.failing, twin.terminals, twin.touched = self.failing.copy(), self.terminals.copy(), []
        return twin

    def renumbered(self, order: Sequence[Vertex]) -> "Graph":
        number: dict[Vertex, Vertex] = {v: i for i, v in enumerate(order)}
        twin = Graph(self.one, self.directed)
        twin.omega, twin.source = self.omega, number.get(self.source, 0)
        for mine, theirs in ((self.links, twin.links), (self.incoming, twin.incoming)):
            theirs.update({number[v]: {number[w]: p for w, p in mine[v].items()} for v in order})
        twin.failing = {number[v]: p for v, p in self.failing.items()}
        twin.terminals = {number[v] for v in self.terminals}
        return twin

    def add_vertex(self, v: Vertex, p: Any) -> None:
        self.links[v], self.incoming[v] = {}, {}
        self.set_vertex(v, p)

    def set_vertex(self, v: Vertex, p: Any) -> None:
        if p == 1:
            self.failing.pop(v, None)
        else:
            self.failing[v] = p
        self.touched.append(v)

    def works(self, v: Vertex) -> Any:
        return self.failing.get(v, self.one)

    def link(self, u: Vertex, v: Vertex, p: Any, name: Name | None = None) -> None:
        if u == v or p == 0:
            if self.log:
                self.log.discarded("loop" if u == v else "failed link", u, v, name)
            return
        known = self.links[u].get(v)
        self.links[u][v] = self.incoming[v][u] = p if known is None else known + p - known * p
        self.touched += (u, v)
        if self.log:
            self.log.linked(u, v, name, parallel=known is not None)

    def unlink(self, u: Vertex, v: Vertex) -> Any:
        del self.incoming[v][u]
        self.touched += (u, v)
        return self.links[u].pop(v)

    def remove(self, v: Vertex) -> None:
        for w in list(self.links[v]):
            self.unlink(v, w)
        for w in list(self.incoming[v]):
            self.unlink(w, v)
        del self.links[v]
        self.incoming.pop(v, None)
        self.failing.pop(v, None)
        self.terminals.discard(v)

    def require(self, v: Vertex) -> Any:
        """Make `v` a terminal, and return its reliability, which factors out."""
        if v not in self.terminals:
            self.terminals.add(v)
            self.touched += (*self.links[v], v)
        return self.failing.pop(v, self.one)

    def contract(self, kept: Vertex, gone: Vertex) -> None:
        """Merge two vertices that both work."""
        leaving, terminal = list(self.links[gone].items()), gone in self.terminals
        entering = list(self.incoming[gone].items()) if self.directed else []
        self.remove(gone)
        if terminal:
            self.require(kept)
        for w, p in leaving:
            if w != kept:
                self.link(kept, w, p)
        for w, p in entering:
            if w != kept:
                self.link(w, kept, p)

    def record(
        self, rule: str, replaced: Iterable[Element], new: Mapping[Any, Any], omega: Any = 1, **details: Any
    ) -> None:
        """Announce a step before making it, and take its factor."""
        if omega != 1:
            self.omega *= omega
        if self.log:
            self.log.step(rule, replaced, new, omega, details)


class Log:
    """Tells a `Trace` of a graph's steps, in the user's names."""

    def __init__(self, trace: Trace, graph: Graph, nodes: Sequence[Name], coordinates: Sequence[Any]) -> None:
        self._trace, self._graph = trace, graph
        self.nodes: dict[Vertex, Name] = dict(enumerate(nodes))
        self._positions: dict[Vertex, Any] = dict(enumerate(coordinates))
        self._links: dict[Any, Name] = {}
        taken = set(nodes)
        self._new_names = (f"o{k}" for k in count(1) if f"o{k}" not in taken)
        self._undrawn = len(trace.steps)

    def name(self, element: Element) -> Name:
        if isinstance(element, tuple):
            return self._links.get(self._key(*element), (self.name(element[0]), self.name(element[1])))
        if element not in self.nodes:
            self.nodes[element] = next(self._new_names)
        return self.nodes[element]

    def step(self, rule: str, replaced: Iterable[Element], new: Mapping[Any, Any], omega: Any, details: Any) -> None:
        self.draw()
        old = list(replaced)
        names = list(map(self.name, old))
        for element in old:
            if isinstance(element, tuple):
                self._links.pop(self._key(*element), None)
        fresh = {tuple(map(self.name, e)) if isinstance(e, tuple) else self.name(e): p for e, p in new.items()}
        self._trace.add(rule, names, fresh, omega, details)

    def linked(self, u: Vertex, v: Vertex, name: Name | None, parallel: bool) -> None:
        if parallel:
            ends = self.name(u), self.name(v)
            replaced = [self._links.pop(self._key(u, v), ends), ends if name is None else name]
            self._trace.add("parallel", replaced, {ends: self._graph.links[u][v]})
        elif name is None:
            self._links.pop(self._key(u, v), None)
        else:
            self._links[self._key(u, v)] = name

    def discarded(self, rule: str, u: Vertex, v: Vertex, name: Name | None) -> None:
        self._trace.add(rule, [(self.name(u), self.name(v)) if name is None else name], {})

    def draw(self) -> None:
        """Give the latest step a picture of the graph as it is now."""
        steps = self._trace.steps
        if len(steps) > self._undrawn:
            steps[-1] = replace(steps[-1], graph=self.picture())
        self._undrawn = len(steps)

    def picture(self) -> Any:
        return self.networkx() if len(self._positions) <= _DRAWN_VERTICES else None

    def networkx(self) -> Any:
        import networkx as nx

        graph, result = self._graph, self._trace.result
        drawn = nx.DiGraph() if graph.directed else nx.Graph()
        for v in graph.links:
            drawn.add_node(self.name(v), terminal=v in graph.terminals)
            if v in graph.failing:
                drawn.nodes[self.name(v)]["p"] = result(graph.failing[v])
            if self._positions.get(v):
                drawn.nodes[self.name(v)]["pos"] = self._positions[v]
        for u, around in graph.links.items():
            drawn.add_edges_from((self.name(u), self.name(v), {"p": result(p)}) for v, p in around.items())
        return drawn

    def _key(self, u: Vertex, v: Vertex) -> tuple[Vertex, Vertex]:
        return (u, v) if self._graph.directed or u < v else (v, u)


def valued_graph(
    network: Network, inputs: Sequence[Any], one: Any, names: Sequence[Name], trace: Trace | None
) -> Graph:
    graph = Graph(one, network.directed)
    if trace is not None:
        graph.log = Log(trace, graph, network.nodes, network.coordinates or [None] * len(network.nodes))
    for v, position in enumerate(network.node_inputs):
        graph.add_vertex(v, one if position == PERFECT else inputs[position])
    graph.source = network.sources[0]
    if len(network.sources) > 1:
        graph.source = len(network.nodes)
        graph.add_vertex(graph.source, one)
        for v in network.sources:
            graph.link(graph.source, v, one)
    for u, v, position in network.links:
        graph.link(u, v, *((one, None) if position == PERFECT else (inputs[position], names[position])))
    graph.terminals = {graph.source, *network.terminals}
    return graph
