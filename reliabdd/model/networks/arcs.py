"""Which arcs of a directed network are two-way links, or may as well be."""

from collections.abc import Collection, Sequence

Arc = tuple[int, int, int]
"""Its tail, its head, and a number that is the same for both arcs of a link."""


def paired(arcs: Sequence[Arc]) -> tuple[list[int], list[int]]:
    """The places of one arc of each pair, and of the arcs that have no partner."""
    waiting: dict[Arc, list[int]] = {}
    pairs = []
    for place, (tail, head, key) in enumerate(arcs):
        if earlier := waiting.get((head, tail, key)):
            pairs.append(earlier.pop())
        else:
            waiting.setdefault((tail, head, key), []).append(place)
    return sorted(pairs), sorted(place for places in waiting.values() for place in places)


def by_direction(arcs: Sequence[Arc], sources: Collection[int]) -> tuple[list[int], list[int]]:
    """The places of the links that may as well run both ways, and of the arcs that may not. The rest feed nothing.

    Where all routes to one end of a link pass the other, the way back is never needed.
    """
    import networkx as nx

    ends = [(-1 if tail in sources else tail, -1 if head in sources else head) for tail, head, _ in arcs]
    graph = nx.DiGraph([(-1, -1), *ends])
    tree = nx.DiGraph((above, v) for v, above in nx.immediate_dominators(graph, -1).items() if v != -1)
    tree.add_node(-1)
    first, last = (
        {v: i for i, v in enumerate(order(tree, -1))} for order in (nx.dfs_preorder_nodes, nx.dfs_postorder_nodes)
    )

    def dominates(u: int, v: int) -> bool:
        return first[u] <= first[v] and last[v] <= last[u]

    useful = [place for place, (u, v) in enumerate(ends) if u in first and not dominates(v, u)]
    pairs, single = ([useful[i] for i in places] for places in paired([arcs[place] for place in useful]))
    return pairs + [i for i in single if dominates(*ends[i])], [i for i in single if not dominates(*ends[i])]
