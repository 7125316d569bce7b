"""A core for states of a low order. Two vertices that no cut of that order parts may as well be one."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Sequence

from reliabdd.engine.network.reductions import Core, merged_vertices
from reliabdd.model.networks.network import PERFECT


def contracted(core: Core, orders: Sequence[tuple[int, int]], most: int) -> Core | None:
    """For an undirected core; None if nothing changes. It may be left with no link."""
    own = [link[2] for link in core.links if link[2] != PERFECT]
    weight = [*(down for down, _ in orders), most + 1]
    is_plain = set(core.vertex_inputs) == {PERFECT} and len(set(own)) == len(own)
    if not is_plain or 2 * sum(weight[link[2]] for link in core.links) <= most * len(core.vertex_inputs):
        return None
    pairs = _inseparable([(u, v, weight[i]) for u, v, i in core.links], most)
    if not pairs:
        return None
    merged = merged_vertices(len(core.vertex_inputs), pairs)
    number = {v: i for i, v in enumerate(dict.fromkeys(merged))}
    links = tuple((number[merged[u]], number[merged[v]], i) for u, v, i in core.links if merged[u] != merged[v])
    terminals = tuple(sorted({number[merged[v]] for v in core.terminals}))
    return Core(links, (PERFECT,) * len(number), terminals, False)


def _inseparable(links: list[tuple[int, int, int]], most: int) -> list[tuple[int, int]]:
    """Nagamochi and Ibaraki (1992): take the vertices by the weight of their links to those taken before.

    No cut between the ends of a link is lighter than that weight of its later end, just after the link is counted.
    """
    around = defaultdict(list)
    for u, v, weight in links:
        around[u].append((v, weight))
        around[v].append((u, weight))
    heap, attached, taken, found = [(0, 0)], Counter[int](), set(), []
    while heap:
        if (u := heapq.heappop(heap)[1]) not in taken:
            taken.add(u)
            for v, weight in (link for link in around[u] if link[0] not in taken):
                attached[v] += weight
                heapq.heappush(heap, (-attached[v], v))
                found += [(u, v)] * (attached[v] > most)
    return found
