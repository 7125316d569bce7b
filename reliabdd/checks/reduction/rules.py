"""Local reduction rules. Each looks at one vertex, and returns True if it changed the graph."""

import math
from itertools import combinations

from reliabdd.checks.arithmetic import vanishes
from reliabdd.checks.reduction.graph import Element, Graph, Vertex


def factor_out_terminals(graph: Graph) -> None:
    """A terminal must work, so its reliability is a factor. Vertices that never work go."""
    for v, p in list(graph.failing.items()):
        if v in graph.terminals:
            graph.record("terminal", [v], {v: graph.one}, p)
            del graph.failing[v]
        elif p == 0:
            graph.record("failed node", [v], {})
            graph.remove(v)


def dangling(graph: Graph, v: Vertex) -> bool:
    around = graph.links[v]
    if len(around) > 1:
        return False
    replaced: list[Element] = [v, *((v, w) for w in around)]
    if v not in graph.terminals:
        graph.record("dangling", replaced, {})
    elif not around:
        graph.record("isolated terminal", replaced, {}, graph.one - 1)
    else:
        [(w, p)] = around.items()
        graph.record("pendant terminal", replaced, {}, p * graph.works(w))
        graph.require(w)
    graph.remove(v)
    return True


def series(graph: Graph, v: Vertex) -> bool:
    if len(graph.links[v]) != 2 or v in graph.terminals:
        return False
    (a, first), (b, second) = sorted(graph.links[v].items())
    p = first * graph.works(v) * second
    graph.record("series", [(a, v), v, (v, b)], {(a, b): p})
    graph.remove(v)
    graph.link(a, b, p)
    return True


def degree_two(graph: Graph, v: Vertex) -> bool:
    """A terminal between two terminals needs one of its links, and joins its neighbours with both."""
    if len(graph.links[v]) != 2 or not graph.terminals.issuperset([v, *graph.links[v]]):
        return False
    (a, first), (b, second) = sorted(graph.links[v].items())
    omega = first + second - first * second
    p = first * second / omega
    graph.record("degree-2", [(a, v), v, (v, b)], {(a, b): p}, omega)
    graph.remove(v)
    graph.link(a, b, p)
    return True


def triangle_to_star(graph: Graph, a: Vertex) -> bool:
    """Exact with perfect corners and a centre that can fail. Used where corner `a` then goes."""
    around = graph.links[a]
    if len(around) != (2 if a in graph.terminals else 3) or a in graph.failing:
        return False
    for b, c in combinations(sorted(around), 2):
        if c not in graph.links[b] or b in graph.failing or c in graph.failing:
            continue
        ab, ac, bc = around[b], around[c], graph.links[b][c]
        joined = ab * ac + ab * bc + ac * bc - 2 * ab * ac * bc
        apart = {a: bc * (1 - ab) * (1 - ac), b: ac * (1 - ab) * (1 - bc), c: ab * (1 - ac) * (1 - bc)}
        # Earlier stars may have left weights outside [0, 1], with which these can cancel.
        if vanishes(joined, ab * ac) or any(vanishes(joined + x, joined) for x in apart.values()):
            continue
        rays = {corner: joined / (joined + x) for corner, x in apart.items()}
        weight = joined / (rays[a] * rays[b] * rays[c])
        centre = a
        while centre in graph.links or (graph.log and centre in graph.log.nodes):
            centre = math.nextafter(centre, math.inf)  # it takes the place of `a` in the order of pivots
        sides = [(a, b), (a, c), (b, c)]
        graph.record("triangle-to-star", sides, {centre: weight, **{(v, centre): p for v, p in rays.items()}})
        for side in sides:
            graph.unlink(*side)
        graph.add_vertex(centre, weight)
        for corner in (c, b, a):
            graph.link(centre, corner, rays[corner])
        return True
    return False


def directed_series(graph: Graph, v: Vertex) -> bool:
    """Arcs into the source, vertices that lead nowhere, and arcs in series."""
    leaving, entering = graph.links[v], graph.incoming[v]
    if v == graph.source and entering:
        graph.record("arc into the source", [(w, v) for w in entering], {})
        for w in list(entering):
            graph.unlink(w, v)
        return True
    if v in graph.terminals:
        if entering if v != graph.source else leaving:
            return False
        graph.record("isolated terminal", [v], {}, graph.one - 1)
        return True
    if leaving and entering and (len(leaving) > 2 or len(entering) > 2 or len(leaving.keys() | entering.keys()) > 2):
        return False
    routes = {(a, b): p * graph.works(v) * r for a, p in entering.items() for b, r in leaving.items() if a != b}
    if len(routes) > 1 and v in graph.failing:
        return False  # the two new arcs would share the vertex
    graph.record(
        "series" if routes else "dangling",
        [*((a, v) for a in entering), v, *((v, b) for b in leaving)],
        routes,
    )
    graph.remove(v)
    for (a, b), p in routes.items():
        graph.link(a, b, p)
    return True
