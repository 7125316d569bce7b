"""A beam search for a vertex order with narrow frontiers.

A partial order is kept as its *rim*: the placed vertices that wait for a neighbour (the frontier), and
those neighbours (the boundary). So a step costs the same however many vertices are placed.

Layout
    starts, adjacent  the graph: the neighbours of v are adjacent[starts[v]:starts[v + 1]]
    rims[b, i]        (vertex, its number of unplaced neighbours), or (vertex, _ON_BOUNDARY), in partial order b
    facts[b]          the rim's length, the frontier's width, the terminals met, and the key
    costs[b]          the states that the frontier search is expected to build for partial order b
    waiting           one rim, spread out by vertex

Invariants
    - `waiting` is all zero except while one rim is in it.
    - A key is the exclusive or of the placed vertices' random words. Orders with one key have placed the same
      vertices, so only the best of them is kept.
    - The graph is connected, so the boundary is empty only when all vertices are placed.
"""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from reliabdd.runtime.jit import kernel
from reliabdd.runtime.progress import Progress

Array = np.ndarray
_LENGTH, _WIDTH, _MET, _KEY = range(4)
_ON_BOUNDARY = -1
_MOST_CANDIDATES = 2**22
_MOST_WORK = 2**29


@kernel
def _candidates(
    starts: Array, adjacent: Array, terminal: Array, factors: Array, powers: Array,
    rims: Array, facts: Array, costs: Array, waiting: Array, moves: Array, scores: Array,
) -> int:  # fmt: skip
    """Every way to extend a partial order, as `moves` (which, vertex) with `scores` (rank, cost)."""
    count = 0
    for b in range(len(facts)):
        length = facts[b, _LENGTH]
        for i in range(length):
            waiting[rims[b, i, 0]] = rims[b, i, 1]
        for i in range(length):
            v = rims[b, i, 0]
            if waiting[v] != _ON_BOUNDARY:
                continue
            earlier = closed = fresh = 0
            for k in range(starts[v], starts[v + 1]):
                state = waiting[adjacent[k]]
                earlier += state > 0
                closed += state == 1
                fresh += state == 0
            width = facts[b, _WIDTH] - closed + (earlier < starts[v + 1] - starts[v])
            boundary = length - facts[b, _WIDTH] - 1 + fresh
            factor = factors[min(facts[b, _MET] + terminal[v], len(factors) - 1)]
            cost = costs[b] + earlier * factor * powers[2 * width]
            moves[count, 0], moves[count, 1] = b, v
            # The boundary is the frontier to come, so it tells what the next steps will cost.
            scores[count, 0] = cost + 8 * factor * powers[width + min(boundary, width + 4)]
            scores[count, 1] = cost
            count += 1
        for i in range(length):
            waiting[rims[b, i, 0]] = 0
    return count


@kernel
def _extend(
    starts: Array, adjacent: Array, terminal: Array, keys: Array, rims: Array, facts: Array, waiting: Array,
    moves: Array, ranked: Array, seen: Array, new_rims: Array, new_facts: Array, taken: Array,
) -> int:  # fmt: skip
    """Make the best moves, one for each set of placed vertices, until the beam is full."""
    count = 0
    for move in ranked:
        b, v = moves[move, 0], moves[move, 1]
        key = facts[b, _KEY] ^ keys[v]
        place = key & (len(seen) - 1)
        while seen[place] != 0 and seen[place] != key:
            place = (place + 1) & (len(seen) - 1)
        if seen[place] != 0:
            continue
        seen[place] = key
        for i in range(facts[b, _LENGTH]):
            waiting[rims[b, i, 0]] = rims[b, i, 1]
        length = width = waiting[v] = 0
        for k in range(starts[v], starts[v + 1]):
            w = adjacent[k]
            if waiting[w] > 0:
                waiting[w] -= 1
                continue
            waiting[v] += 1
            if waiting[w] == 0:
                new_rims[count, length, 0], new_rims[count, length, 1] = w, _ON_BOUNDARY
                length += 1
        for i in range(facts[b, _LENGTH]):
            w = rims[b, i, 0]
            if waiting[w] != 0:
                new_rims[count, length, 0], new_rims[count, length, 1] = w, waiting[w]
                length += 1
                width += waiting[w] > 0
                waiting[w] = 0
        new_facts[count, _LENGTH], new_facts[count, _WIDTH] = length, width
        new_facts[count, _MET], new_facts[count, _KEY] = facts[b, _MET] + terminal[v], key
        taken[count] = move
        count += 1
        if count == len(taken):
            break
    return count


def beam_search(
    neighbours: list[list[int]], terminals: Sequence[int], origins: list[int], factors: list[float], growth: float,
    beam: int,
) -> list[int] | None:  # fmt: skip
    """The best order found, or None if hubs make the rims too long to search."""
    count = len(neighbours)
    degrees = [len(around) for around in neighbours]
    starts = np.cumsum([0, *degrees])
    adjacent = np.fromiter(chain.from_iterable(neighbours), np.int64)
    terminal = np.zeros(count, np.int64)
    terminal[list(terminals)] = 1
    graph, largest_degree = (starts, adjacent, terminal), max(degrees)
    keys = np.random.PCG64(0).random_raw(count).view(np.int64)
    tables = np.array(factors), growth ** np.minimum(np.arange(2 * count + 6) / 2, 500)
    waiting = np.zeros(count, np.int64)

    rims = np.array([[(v, _ON_BOUNDARY)] for v in origins], np.int32)
    facts, costs = np.zeros((len(origins), 4), np.int64), np.zeros(len(origins))
    facts[:, _LENGTH] = 1
    history, work = [], 0
    with Progress("Ordering") as progress:
        for placed in range(count):
            room = int(facts[:, _LENGTH].max())
            work += len(facts) * room
            if len(facts) * room > _MOST_CANDIDATES or work > _MOST_WORK:
                return None
            moves, scores = np.empty((len(facts) * room, 2), np.int32), np.empty((len(facts) * room, 2))
            found = _candidates(*graph, *tables, rims, facts, costs, waiting, moves, scores)
            ranked = _best_first(scores[:found, 0], 4 * beam)
            new_rims = np.empty((beam, min(count, room + largest_degree), 2), np.int32)
            new_facts, taken = np.empty((beam, 4), np.int64), np.empty(beam, np.int64)
            seen = np.zeros(1 << (2 * beam).bit_length(), np.int64)
            kept = _extend(*graph, keys, rims, facts, waiting, moves, ranked, seen, new_rims, new_facts, taken)
            rims, facts, costs = new_rims[:kept], new_facts[:kept], scores[taken[:kept], 1]
            history.append(moves[taken[:kept]])
            progress.update(placed / count)
    order, which = [], 0
    for made in reversed(history):
        which, v = made[which]
        order.append(int(v))
    return order[::-1]


def _best_first(scores: Array, most: int) -> Array:
    if len(scores) <= most:
        return np.argsort(scores, kind="stable")
    good = np.flatnonzero(scores <= np.partition(scores, most)[most])
    return good[np.argsort(scores[good], kind="stable")]
