"""A graph from a matrix of link reliabilities."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from reliabdd.errors import ModelError
from reliabdd.model.components.values import Value, checked_value
from reliabdd.model.inputs.aliases import Name


def graph_of_matrix(matrix: Any) -> Any:
    names = None
    if hasattr(matrix, "columns"):
        names = list(matrix.columns)
        if set(matrix.index) == set(names):
            matrix = matrix.loc[names]
        matrix = matrix.to_numpy()
    if hasattr(matrix, "toarray"):
        matrix = matrix.toarray()
    try:
        rows = [list(row) for row in (matrix.tolist() if hasattr(matrix, "tolist") else matrix)]
    except TypeError:
        raise ModelError(f"a square matrix is needed, not {matrix!r:.60}") from None
    if any(len(row) != len(rows) for row in rows):
        raise ModelError(f"the matrix is not square: it has {len(rows)} rows of {max(map(len, rows))} entries")
    names = names or list(range(len(rows)))
    links = {
        (i, j): checked_value("p", entry, (names[i], names[j]), "link")
        for i, row in enumerate(rows)
        for j, entry in enumerate(row)
        if np.any(entry != 0) and not (i == j and np.all(entry == 1))
    }
    return graph_of_links(names, links)


def graph_of_links(names: Sequence[Name], links: dict[tuple[int, int], Value], directed: bool = False) -> Any:
    """Directed if asked for, or if the links are not symmetric."""
    import networkx as nx

    def mirrored(i: int, j: int) -> bool:
        one, other = links[i, j], links.get((j, i))
        return other is not None and one.side == other.side and bool(np.all(one.amount == other.amount))

    graph = nx.Graph() if not directed and all(mirrored(*pair) for pair in links) else nx.DiGraph()
    graph.add_nodes_from(names)
    graph.add_edges_from((names[i], names[j], {value.side: value.amount}) for (i, j), value in links.items())
    return graph
