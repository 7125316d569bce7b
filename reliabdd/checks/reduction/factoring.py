"""Reductions and pivots on a graph. SCM, polygon-to-chain and plain factoring differ in their rules."""

import heapq
from collections import deque
from collections.abc import Callable, Iterator
from itertools import count
from typing import Any

from reliabdd.checks.arithmetic import Budget, vanishes
from reliabdd.checks.reduction import rules
from reliabdd.checks.reduction.graph import Graph, Vertex
from reliabdd.checks.reduction.polygons import Polygons
from reliabdd.errors import ModelError

Rule = Callable[[Graph, Vertex], bool]
_WIDEST = 9
_LARGEST_WITH_STARS = 8
_MOST_VERTICES_HELD = 2_000_000


def simplify(graph: Graph, method: str, budget: Budget, pivoted: bool = False) -> None:
    """Apply the method's rules until none applies: simple rules first, wherever one can."""
    if graph.directed and method != "factoring":
        raise ModelError(f"{method} applies only to undirected networks: use method='factoring'")
    simple: list[Rule] = [rules.directed_series] if graph.directed else [rules.dangling, rules.series]
    if method != "scm" and not graph.directed:
        simple.append(rules.degree_two)
    polygons = Polygons()
    by_method: dict[str, Rule] = {"scm": rules.triangle_to_star, "polygon": polygons}
    advanced = by_method.get(method)
    if method == "scm" and pivoted and len(graph.links) > _LARGEST_WITH_STARS:
        advanced = None  # each star has weights of its own, and equal subproblems would no longer meet
    later: deque[Vertex] = deque()
    for turn in count(1):
        if graph.solved or not (graph.touched or later):
            return
        if turn % 1024 == 0:
            budget.check()
        if graph.touched:
            v = graph.touched.pop()
            if method == "polygon" and graph.touched:  # a link touches its two ends, one after the other
                later += polygons.waiting_for(v, graph.touched[-1])
            if v in graph.links and not any(rule(graph, v) for rule in simple) and advanced:
                later.append(v)
                if method == "scm" and len(graph.links[v]) < 8:
                    later += graph.links[v]  # a triangle may have closed opposite a neighbour
        elif (v := later.popleft()) in graph.links and advanced:
            advanced(graph, v)


def prepare(graph: Graph, method: str, budget: Budget) -> None:
    rules.factor_out_terminals(graph)
    graph.touched = [*reversed(graph.links), graph.source]
    simplify(graph, method, budget)


def graph_reliability(graph: Graph, method: str, budget: Budget) -> Any:
    """Pivots along one sweep of the graph, larger subproblems first, so equal ones meet and are solved once."""
    prepare(graph, method, budget)
    if graph.solved:
        return graph.omega
    order = _sweep_order(graph, budget)
    if order is None:
        return graph.one - 1
    graph = graph.renumbered(order)
    total, ticket = graph.one - 1, count()
    waiting: dict[Any, Graph] = {None: graph}
    queue: list[tuple[int, int, Any]] = [(0, next(ticket), None)]
    while queue:
        budget.check()
        if len(waiting) * len(graph.links) > _MOST_VERTICES_HELD:
            budget.refuse(f"{len(waiting):,} subproblems are open at once")
        for branch in _branches(waiting.pop(heapq.heappop(queue)[2])):
            simplify(branch, method, budget, pivoted=True)
            if branch.solved:
                total += branch.omega
                continue
            key = _identity(branch)
            known = waiting.setdefault(key, branch)
            if known is branch:
                size = sum(map(len, branch.links.values())) + len(branch.failing)
                heapq.heappush(queue, (-size, next(ticket), key))
            else:
                known.omega += branch.omega
    return total


def _sweep_order(graph: Graph, budget: Budget) -> list[Vertex] | None:
    """The source's connected part in an order that keeps few vertices half done; None if it lacks a terminal."""
    around = {v: graph.links[v].keys() | graph.incoming[v].keys() for v in graph.links}
    first = graph.source if graph.directed else min(graph.terminals)
    best = _greedy_sweep(around, first, budget)
    if not graph.terminals <= set(best[2]):
        return None
    if not graph.directed:
        starts = best[2][:: max(1, len(best[2]) ** 2 // 3000)]
        best = min(best, *(_greedy_sweep(around, start, budget) for start in starts))
    if best[1] > _WIDEST:
        budget.refuse(f"the network is {best[1]} vertices wide")
    for v in around.keys() - set(best[2]):
        graph.remove(v)
    return best[2]


def _greedy_sweep(around: dict[Vertex, set[Vertex]], start: Vertex, budget: Budget) -> tuple[int, int, list[Vertex]]:
    undone: dict[Vertex, int] = {}
    candidates = {start: None}
    cost = width = widest = 0

    def growth(v: Vertex) -> tuple[int, int]:
        placed = [undone[w] for w in around[v] if w in undone]
        return (len(placed) < len(around[v])) - placed.count(1), -len(placed)

    while candidates:
        budget.check()
        v = min(candidates, key=growth)
        width += growth(v)[0]
        del candidates[v]
        undone[v] = 0
        for w in sorted(around[v]):
            if w in undone:
                undone[w] -= 1
            else:
                undone[v] += 1
                candidates[w] = None
        cost, widest = cost + 3**width, max(widest, width)
    return cost, widest, list(undone)


def _next_link(graph: Graph) -> tuple[Vertex, Vertex]:
    """The first link of the sweep; if directed, the first that leaves the source."""
    if graph.directed:
        return graph.source, min(graph.links[graph.source])
    for v in sorted(graph.links):
        if (u := min(graph.links[v])) < v:
            return u, v
    raise AssertionError("a reduced graph that is not solved has a link")


def _identity(graph: Graph) -> Any:
    """Equal for equal subproblems. Swept vertices have no links among them, so their numbers are no matter."""
    front = -1 if graph.directed else _next_link(graph)[1]
    swept: dict[Any, int] = {}
    rest = []
    for v, around in graph.links.items():
        if v < front:
            shape = v in graph.terminals, graph.failing.get(v), frozenset(around.items())
            swept[shape] = swept.get(shape, 0) + 1
        else:
            onward = [(w, p) for w, p in around.items() if graph.directed or w > v]
            rest.append((v, v in graph.terminals, graph.failing.get(v), frozenset(onward)))
    return frozenset(swept.items()), frozenset(rest)


def _branches(graph: Graph) -> Iterator[Graph]:
    """The two cases of a pivot, each with its probability in `omega`."""
    u, v = _next_link(graph)
    link, vertex = graph.links[u][v], graph.works(v)
    through = link * vertex
    other = graph.copy()
    if u in graph.failing or (v in graph.failing and vanishes(1 - through, through)):
        pivot = u if u in graph.failing else v
        through = graph.works(pivot)
        graph.set_vertex(pivot, graph.one)
        other.remove(pivot)
    else:
        graph.contract(u, v)
        other.unlink(u, v)
        if v in other.failing:  # given that the way through v is shut, v is likelier to have failed
            other.set_vertex(v, (vertex - through) / (1 - through))
            if link == 1:
                other.remove(v)
    graph.omega *= through
    other.omega *= 1 - through
    yield from (branch for branch in (graph, other) if branch.omega != 0)
