"""Polygon-to-chain reductions with failing nodes (Satyanarayana and Wood; Rebaiaia and Ait-Kadi, 2017)."""

import math
from collections import defaultdict
from itertools import pairwise
from typing import Any

from reliabdd.checks.reduction.graph import Element, Graph, Vertex

Chain = list[Vertex]
"""Its vertices from end to end. The inner ones are terminals with two links."""

# By the chains' numbers of links; the first two shapes have another type when an end is a terminal.
_TYPES = {(2, 1): (1, 2), (2, 2): (4, 3), (3, 1): (5, 5), (3, 2): (6, 6), (3, 3): (7, 7)}


class Polygons:
    """A rule that remembers the chains it has seen, so that finding a polygon takes constant time."""

    def __init__(self) -> None:
        self._seen: dict[tuple[Vertex, Vertex], set[Vertex]] = defaultdict(set)

    def __call__(self, graph: Graph, v: Vertex) -> bool:
        chain = _chain_through(graph, v)
        if chain is None:
            return False
        a, b = chain[0], chain[-1]
        if a == b:
            return _hanging_cycle(graph, chain)
        others = [[a, b]] if b in graph.links[a] else []
        for k in sorted(self._seen[a, b]):
            other = _chain_through(graph, k)
            if other is None or (other[0], other[-1]) != (a, b):
                self._seen[a, b].remove(k)
            elif other != chain:
                others.append(other)
        self._seen[a, b].add(v)
        for other in others:
            # With no terminal outside, they could be joined without either end, and the rule is not exact.
            if len(graph.terminals) > len(chain) + len(other) - 4:
                _to_chain(graph, *sorted([chain, other], key=len, reverse=True))
                return True
        return False

    def waiting_for(self, a: Vertex, b: Vertex) -> set[Vertex]:
        """The chains with which a new link between these ends would form a polygon."""
        return self._seen.get((min(a, b), max(a, b)), set())


def _is_inner(graph: Graph, v: Vertex) -> bool:
    return v in graph.terminals and len(graph.links[v]) == 2


def _chain_through(graph: Graph, v: Vertex) -> Chain | None:
    if not _is_inner(graph, v):
        return None
    a, b = graph.links[v]
    chain = [a, v, b]
    for _ in range(2):
        chain.reverse()
        if _is_inner(graph, chain[-1]):
            chain += [w for w in graph.links[chain[-1]] if w != chain[-2]]
    if len(chain) > 4 or _is_inner(graph, chain[0]) or _is_inner(graph, chain[-1]):
        return None  # the degree-2 rule comes first
    return chain if chain[0] <= chain[-1] else chain[::-1]


def _hanging_cycle(graph: Graph, chain: Chain) -> bool:
    end = chain[0]
    if len(graph.terminals) > 2:
        graph.record("cut vertex", [end], {end: graph.one}, graph.works(end))
        graph.require(end)
        return True
    beyond = [(end, w) for w in graph.links[end] if w not in chain]
    graph.record("dangling", beyond, {})
    for link in beyond:
        graph.unlink(*link)
    return bool(beyond)


def _to_chain(graph: Graph, first: Chain, second: Chain) -> None:
    a, b, one = first[0], first[-1], graph.one
    links = [[graph.links[u][v] for u, v in pairwise(chain)] for chain in (first, second)]
    whole = [math.prod(chain) for chain in links]
    # broken[c][i]: only link i of chain c has failed. Two breaks would leave a terminal loose.
    broken = [[math.prod([1 - p, *chain[:i], *chain[i + 1 :]]) for i, p in enumerate(chain)] for chain in links]
    p_a, p_b = graph.works(a), graph.works(b)
    both = p_a * p_b
    gamma = both * (whole[0] * whole[1] + whole[0] * sum(broken[1]) + sum(broken[0]) * whole[1])
    a_apart, b_apart = both * broken[0][0] * broken[1][0], both * broken[0][-1] * broken[1][-1]
    without_a = a_apart + (1 - p_a) * p_b * math.prod(links[0][1:] + links[1][1:])
    without_b = b_apart + (1 - p_b) * p_a * math.prod(links[0][:-1] + links[1][:-1])
    at_one_end = ((0, 0), (len(first) - 2, len(second) - 2))
    splits = (x * y for i, x in enumerate(broken[0]) for j, y in enumerate(broken[1]) if (i, j) not in at_one_end)
    beta = both * sum(splits, one - 1)

    inner = first[1:-1] + second[1:-1]
    kept = inner[:1] if beta == 0 else inner[:2]
    new: dict[Element, Any] = {
        (a, kept[0]): gamma / (gamma + a_apart),
        (kept[-1], b): gamma / (gamma + b_apart),
    }
    if len(kept) == 2:
        new[kept[0], kept[1]] = gamma / (gamma + beta)
    ends = {a: (gamma + a_apart) / (gamma + without_a), b: (gamma + b_apart) / (gamma + without_b)}
    new |= {end: p for end, p in ends.items() if end in graph.failing}
    omega = (gamma + without_a) * (gamma + without_b) * (gamma + beta) / (gamma * gamma)
    kind = _TYPES[len(first) - 1, len(second) - 1][a in graph.terminals or b in graph.terminals]
    sides = [*pairwise(first), *pairwise(second)]
    graph.record(f"polygon type {kind}", sides, new, omega, gamma=gamma, A=without_a, B=without_b, beta=beta)
    for side in sides:
        graph.unlink(*side)
    for v in inner[len(kept) :]:
        graph.remove(v)
    for element, p in new.items():
        if isinstance(element, tuple):
            graph.link(*element, p)
        else:
            graph.set_vertex(element, p)
