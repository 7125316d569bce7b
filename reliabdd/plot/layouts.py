"""Where the nodes of a network stand in a picture."""

from typing import Any

import networkx as nx
import numpy as np

from reliabdd.model.networks.network import Network

_PIVOTS, _ROUNDS = 100, 150


def positions(net: Network) -> np.ndarray:
    """The file's coordinates. A few nodes without any stand among their neighbours."""
    known = [v for v, place in enumerate(net.coordinates) if place]
    if len(known) == len(net.nodes):
        return np.array(net.coordinates)
    if all(isinstance(v, tuple) and len(v) == 2 and all(isinstance(x, int) for x in v) for v in net.nodes):
        return np.array([(j, -i) for i, j in np.array(net.nodes)], float)  # a grid's nodes are their places
    graph = nx.Graph(link[:2] for link in net.links)
    graph.add_nodes_from(range(len(net.nodes)))
    placed = (
        _among_neighbours(graph, {v: np.array(net.coordinates[v]) for v in known})
        if len(known) > 0.7 * len(graph)
        else layout(graph)
    )
    return np.array([placed[v] for v in range(len(net.nodes))])


def _among_neighbours(graph: Any, placed: dict[int, np.ndarray]) -> dict[int, np.ndarray]:
    corner = np.min(list(placed.values()), axis=0)
    for ring in list(nx.bfs_layers(graph, list(placed)))[1:]:
        placed |= {v: np.mean([placed[w] for w in graph[v] if w in placed], axis=0) for v in ring}
    return {v: placed.get(v, corner) for v in graph}


def layout(graph: Any) -> dict[Any, Any]:
    """Distances in the picture follow those along the links. Separate parts stand in rows, the largest first."""
    if 2 < len(graph) <= 150 and nx.is_connected(graph):
        return nx.kamada_kawai_layout(graph)
    placed: dict[Any, Any] = {}
    corner, row_height, widest = np.zeros(2), 0.0, 0.0
    for nodes in sorted(nx.connected_components(graph), key=len, reverse=True):
        part = graph.subgraph(nodes)
        at = (
            _by_stress(nx.to_scipy_sparse_array(part, weight=None, format="csr"))
            if len(part) > 2
            else np.eye(2)[: len(part)]
        )
        at = at - at.min(axis=0)
        size = at.max(axis=0) + 2
        widest = widest or max(size[0], len(graph) ** 0.5)
        if corner[0] + size[0] > widest:
            corner, row_height = np.array([0.0, corner[1] + row_height]), 0.0
        placed |= dict(zip(part, (at + corner) * (1, -1)))
        corner, row_height = corner + (size[0], 0), max(row_height, size[1])
    return placed


def _by_stress(adjacency: Any) -> np.ndarray:
    """Pivot scaling (Brandes and Pich, 2006), and then sparse stress (Ortmann, Klimenta and Brandes, 2016)."""
    from scipy.sparse.csgraph import shortest_path

    # The shortest paths of SciPy 1.13 take only indices of 32 bits.
    adjacency.indices, adjacency.indptr = adjacency.indices.astype(np.int32), adjacency.indptr.astype(np.int32)
    count = adjacency.shape[0]
    pivots, rows, nearest = [0], [], np.full(count, np.inf)
    for _ in range(min(count, _PIVOTS)):
        rows.append(shortest_path(adjacency, directed=False, unweighted=True, indices=pivots[-1]))
        nearest = np.minimum(nearest, rows[-1])
        pivots.append(int(nearest.argmax()))
    distances, pivots = np.array(rows).T, pivots[:-1]
    squares = distances**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    vectors, sizes, _ = np.linalg.svd(centred, full_matrices=False)
    at = vectors[:, :2] * np.sqrt(sizes[:2]) @ [1, 1j]
    at = at * distances.mean() / np.abs(at[:, None] - at[pivots]).mean() + np.random.default_rng(0).normal(
        0, 0.1, (count, 2)
    ) @ [1, 1j]
    # A pivot stands for the nodes that are nearest to it. Nodes up to two links apart hold their own distance.
    weights = (
        np.bincount(distances.argmin(axis=1), minlength=len(pivots)) / np.where(distances > 0, squares, np.inf) / 2
    )
    near = (adjacency @ adjacency + 1000 * adjacency).tocoo()
    i, j, length = (own[near.row != near.col] for own in (near.row, near.col, np.where(near.data >= 1000, 1.0, 2.0)))
    total = weights.sum(axis=1) + np.bincount(i, length**-2, count)
    for _ in range(max(20, min(_ROUNDS, 10**6 // count))):
        apart, close = at[:, None] - at[pivots], at[i] - at[j]
        pull = (weights * (at[pivots] + distances * apart / (np.abs(apart) + 1e-9))).sum(axis=1)
        np.add.at(pull, i, (at[j] + length * close / (np.abs(close) + 1e-9)) / length**2)
        at = pull / total
    return np.stack([at.real, at.imag], axis=1)
