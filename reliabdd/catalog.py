"""Named examples: the systems of the source papers, and families that grow to any size."""

from __future__ import annotations

import random
from typing import Any, Unpack

import networkx as nx
import numpy as np

from reliabdd.api.constructors import from_graph, from_paths
from reliabdd.api.networks import outputs
from reliabdd.api.system import System
from reliabdd.engine.subject import subject_of
from reliabdd.errors import ModelError
from reliabdd.model.aliases import Graph, GraphOptions, Name, Seed, SourceOptions
from reliabdd.model.arguments import whole_number
from reliabdd.model.description import Description
from reliabdd.model.inventory import Entry, Inventory
from reliabdd.model.laws.lifetimes import weibull

__all__ = [
    "aircraft", "bridge", "bridge_network", "bridges_in_series", "complete", "dominant_k4", "eight_components",
    "engine", "engine_monitoring", "engine_motion", "grid", "ladder", "mixed", "random_graph", "tree",
]  # fmt: skip


def bridge() -> System:
    """The bridge with the paths 14, 23, 153 and 254. Component 5 is the cross link.

    Returns
    -------
    System
        It has no stored values.

    References
    ----------
    .. [1] Martyushev, Malozyomov et al., Mathematics 14(4), 723 (2026), doi:10.3390/math14040723.

    Examples
    --------
    >>> import reliabdd as rb
    >>> rb.catalog.bridge().reliability(0.995)
    0.99994975311875
    """
    return System(Description(subject_of(bridge_network()).description.root, Inventory(map(Entry, range(1, 6)))))


def bridge_network(**options: Unpack[SourceOptions]) -> System:
    """The bridge as a network from s to t, over the nodes a and b.

    Parameters
    ----------
    **options
        Further arguments of `from_graph`.

    Returns
    -------
    System
        It has no stored values.

    References
    ----------
    .. [1] Rebaiaia and Ait-Kadi, American Journal of Operations Research 7, 201-224 (2017),
       doi:10.4236/ajor.2017.73014.

    Examples
    --------
    >>> import reliabdd as rb
    >>> round(rb.catalog.bridge_network(failing="both").reliability(0.9), 9)
    0.760078728
    """
    graph = nx.Graph()
    graph.add_nodes_from((v, {"pos": at}) for v, at in zip("sabt", [(0, 0), (1, 0.7), (1, -0.7), (2, 0)]))
    graph.add_edges_from((*ends, {"component": name}) for name, ends in enumerate(["sa", "sb", "bt", "at", "ab"], 1))
    return from_graph(graph, ["s", "t"], **options)


def dominant_k4() -> System:
    """Losev's complete graph on four nodes, from node 1 to node 4.

    Returns
    -------
    System
        With its Weibull lifetimes stored.

    References
    ----------
    .. [1] Losev, Vestnik TvGU, Applied Mathematics, no. 4, 81-92 (2025).

    Examples
    --------
    >>> import reliabdd as rb
    >>> round(rb.catalog.dominant_k4().reliability(t=100), 8)
    0.00189893
    """
    shapes = {(1, 2): 0.2, (1, 3): 0.45, (2, 4): 0.42, (3, 4): 0.52, (2, 3): 0.5, (1, 4): 0.4}
    return from_graph(nx.complete_graph([1, 2, 3, 4]), [1, 4]).with_values({e: weibull(a) for e, a in shapes.items()})


def _from_digits(paths: str) -> System:
    return from_paths([list(map(int, path)) for path in paths.split()])


def mixed() -> System:
    """Howeidi and Hassan's mixed network, with the paths CF, ADF and BDF.

    Returns
    -------
    System
        It has no stored values.

    References
    ----------
    .. [1] Howeidi and Hassan, Journal of Management and Engineering Sciences (2026).

    Examples
    --------
    >>> import reliabdd as rb
    >>> round(rb.catalog.mixed().reliability(0.9), 6)
    0.89019
    """
    return from_paths(map(list, ["CF", "ADF", "BDF"]))


def eight_components() -> System:
    """Howeidi and Hassan's network of eight components.

    Returns
    -------
    System
        It has no stored values.

    References
    ----------
    .. [1] Howeidi and Hassan, Journal of Management and Engineering Sciences (2026).

    Examples
    --------
    >>> import reliabdd as rb
    >>> round(rb.catalog.eight_components().reliability(0.9), 8)
    0.98859852
    """
    return _from_digits("14 25 135 234 168 278 1378 2368")


def aircraft() -> System:
    """Howeidi and Hassan's aircraft network of seven components.

    Returns
    -------
    System
        It has no stored values.

    References
    ----------
    .. [1] Howeidi and Hassan, Journal of Management and Engineering Sciences (2026).

    Examples
    --------
    >>> import reliabdd as rb
    >>> round(rb.catalog.aircraft().reliability(0.9), 7)
    0.9781803
    """
    return _from_digits("14 245 137 567 2357 1267 3456")


def engine() -> dict[str, System]:
    """The two outputs of Howeidi and Hassan's engine.

    The directed network here is one that has the published minimal paths.

    Returns
    -------
    dict
        From "motion" and "monitoring" to a `System` over all twelve components.

    References
    ----------
    .. [1] Howeidi and Hassan, Journal of Management and Engineering Sciences (2026).

    Examples
    --------
    >>> import reliabdd as rb
    >>> list(rb.catalog.engine())
    ['motion', 'monitoring']
    """
    routes = {"motion": [(7, 6), (1, 3, 4), (2, 5, 6)], "monitoring": [(7, 12), (2, 5, 12), (8, 9, 10, 11)]}
    graph = nx.DiGraph()
    graph.add_nodes_from(range(1, 13))
    for target, paths in routes.items():
        for path in paths:
            nx.add_path(graph, ["first input" if path[0] < 7 else "second input", *path, target])
    inputs = ["first input", "second input"]
    found: Any = outputs(graph, inputs, routes, failing="nodes", perfect=[*inputs, *routes])
    return found


def engine_motion() -> System:
    """The output "motion" of `engine`.

    Returns
    -------
    System
        It has no stored values.

    References
    ----------
    .. [1] Howeidi and Hassan, Journal of Management and Engineering Sciences (2026).

    Examples
    --------
    >>> import reliabdd as rb
    >>> round(rb.catalog.engine_motion().reliability(0.9), 7)
    0.9682659
    """
    return engine()["motion"]


def engine_monitoring() -> System:
    """The output "monitoring" of `engine`.

    Returns
    -------
    System
        It has no stored values.

    References
    ----------
    .. [1] Howeidi and Hassan, Journal of Management and Engineering Sciences (2026).

    Examples
    --------
    >>> import reliabdd as rb
    >>> round(rb.catalog.engine_monitoring().reliability(0.9), 8)
    0.95972931
    """
    return engine()["monitoring"]


def _between(graph: Graph, terminals: list[Name], options: GraphOptions) -> System:
    """The network between these terminals, unless the options name others."""
    chosen: GraphOptions = {"terminals": terminals, **options}
    return from_graph(graph, **chosen)


def grid(rows: int, columns: int | None = None, **options: Unpack[GraphOptions]) -> System:
    """A grid of nodes, from one corner to the opposite one.

    Parameters
    ----------
    rows : int
        The number of rows of nodes.
    columns : int, optional
        The number of columns; by default the same.
    **options
        Further arguments of `from_graph`.

    Returns
    -------
    System
        Its nodes are the pairs (row, column).

    Examples
    --------
    >>> import reliabdd as rb
    >>> len(rb.catalog.grid(3).components)
    12
    """
    rows = whole_number(rows, "rows", 1)
    columns = rows if columns is None else whole_number(columns, "columns", 1)
    graph = nx.grid_2d_graph(rows, columns)
    nx.set_node_attributes(graph, {(i, j): (j, -i) for i, j in graph}, "pos")
    return _between(graph, [(0, 0), (rows - 1, columns - 1)], options)


def ladder(rungs: int, **options: Unpack[GraphOptions]) -> System:
    """A ladder, from one corner to the opposite one.

    Parameters
    ----------
    rungs : int
        The number of rungs.
    **options
        Further arguments of `from_graph`.

    Returns
    -------
    System
        A grid of two rows.

    Examples
    --------
    >>> import reliabdd as rb
    >>> rb.catalog.ladder(2).polynomial()
    -p**4 + 2*p**2
    """
    return grid(2, whole_number(rungs, "rungs", 1), **options)


def bridges_in_series(count: int, **options: Unpack[GraphOptions]) -> System:
    """Bridges of five links each, end to end.

    Parameters
    ----------
    count : int
        The number of bridges.
    **options
        Further arguments of `from_graph`.

    Returns
    -------
    System
        From the first node to the last.

    Examples
    --------
    >>> import reliabdd as rb
    >>> round(rb.catalog.bridges_in_series(2).reliability(0.9), 6)
    0.957423
    """
    count = whole_number(count, "count", 1)
    shape = [(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)]
    graph = nx.Graph((3 * i + u, 3 * i + v) for i in range(count) for u, v in shape)
    nx.set_node_attributes(graph, {v: (2 * (v // 3) + (v % 3 > 0), (0, 0.7, -0.7)[v % 3]) for v in graph}, "pos")
    return _between(graph, [0, 3 * count], options)


def tree(nodes: int, branching: int = 2, **options: Unpack[GraphOptions]) -> System:
    """A full tree, all of whose nodes must be connected.

    Parameters
    ----------
    nodes : int
        The number of nodes.
    branching : int, default 2
        The number of children of a node.
    **options
        Further arguments of `from_graph`.

    Returns
    -------
    System
        It has no stored values.

    Examples
    --------
    >>> import reliabdd as rb
    >>> rb.catalog.tree(7).polynomial()
    p**6
    """
    return from_graph(
        nx.full_rary_tree(whole_number(branching, "branching", 1), whole_number(nodes, "nodes", 1)), **options
    )


def complete(nodes: int, **options: Unpack[GraphOptions]) -> System:
    """The complete graph, all of whose nodes must be connected.

    Parameters
    ----------
    nodes : int
        The number of nodes.
    **options
        Further arguments of `from_graph`.

    Returns
    -------
    System
        It has no stored values.

    Examples
    --------
    >>> import reliabdd as rb
    >>> rb.catalog.complete(3).polynomial()
    -2*p**3 + 3*p**2
    """
    return from_graph(nx.complete_graph(whole_number(nodes, "nodes", 1)), **options)


def random_graph(nodes: int, links: int, seed: Seed = 0, **options: Unpack[GraphOptions]) -> System:
    """A random tree with further random links, from the first node to the last.

    Parameters
    ----------
    nodes : int
        The number of nodes.
    links : int
        The number of links, at least `nodes - 1`.
    seed : int or numpy.random.Generator, default 0
        The same seed always gives the same graph.
    **options
        Further arguments of `from_graph`.

    Returns
    -------
    System
        It has no stored values.

    Examples
    --------
    >>> import reliabdd as rb
    >>> len(rb.catalog.random_graph(10, 15).components)
    15
    """
    nodes = whole_number(nodes, "nodes", 2)
    if whole_number(links, "links", nodes - 1) > nodes * (nodes - 1) // 2:
        raise ModelError(f"{nodes} nodes have no room for {links} links")
    start: Any = int(seed.integers(2**63)) if isinstance(seed, np.random.Generator) else seed
    draw = random.Random(start).random  # the one method whose sequence Python promises to keep
    graph = nx.Graph((int(draw() * v), v) for v in range(1, nodes))
    missing = links - (nodes - 1)
    while missing:
        u, v = int(draw() * nodes), int(draw() * nodes)
        if u != v and not graph.has_edge(u, v):
            graph.add_edge(u, v)
            missing -= 1
    return _between(graph, [0, nodes - 1], options)
