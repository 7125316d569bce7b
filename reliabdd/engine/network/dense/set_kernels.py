"""An undirected network in floats. No term is negative, so R, Q and every derivative keep their digits.

Let A(S) be the chance that the vertices S are connected by their own links. Without its last vertex k, S falls into
connected blocks, each with a working link to k. So A(S) is a sum over the block B that holds the last of the others:
A(B) × the chance of a link from k to B × the chance of no link from B to the other blocks × A(S − B).

Layout
    a set          a mask of vertices. The source is the last vertex, and is left out of the masks called `reached`.
    values[side]   a matrix of q for the side 0, and of p for 1. Its diagonal is for the vertices themselves.
    connected[S]   A(S)
    blocks[B]      A(B) × the chance of a link from k to B
    across[S]      the chance of no link between those vertices of S that are among the first three, and the others
    outside[T]     the chance that no other vertex joins the source and T

    The eight sets that differ only in the first three vertices lie in a row, and are taken as one vector.

Invariants
    - `connected` is filled in rising order, and the terminals never fail.
"""

import numpy as np

from reliabdd.runtime.jit import inline, kernel
from reliabdd.runtime.primitives import LANES, add_splits, count_bits, two_sum

Array = np.ndarray


@kernel(steps=lambda values, k, *_: 6 << k)
def weigh_blocks(values: Array, k: int, connected: Array, blocks: Array) -> None:
    first = 1 << k
    blocks[0], connected[first] = 0.0, 1.0
    for v in range(k):  # for now, `connected` holds from `first` on the chance of no link
        q, p, half = values[0, k, v], values[1, k, v], 1 << v
        for lower in range(half):
            blocks[half + lower] = blocks[lower] + connected[first + lower] * p
            connected[first + half + lower] = connected[first + lower] * q
    for block in range(first):
        blocks[block] *= connected[block]


@inline
def _no_link(values: Array, members: int, v: int) -> float:
    chance = 1.0
    while members:
        chance *= values[0, v, count_bits((members & -members) - 1)]
        members &= members - 1
    return chance


@kernel
def _apart(values: Array, some: int, others: int) -> float:
    chance = 1.0
    while some:
        chance *= _no_link(values, others, count_bits((some & -some) - 1))
        some &= some - 1
    return chance


@kernel(steps=lambda values, across: 5 * len(across))
def fill_across(values: Array, across: Array) -> None:
    for low in range(min(LANES, len(across))):
        across[low] = 1.0
    for v in range(3, count_bits(len(across) - 1)):
        for low in range(LANES):
            chance = _no_link(values, low, v)
            for members in range(low, 1 << v, LANES):
                across[(1 << v) + members] = across[members] * chance


@kernel
def split_first(values: Array, k: int, connected: Array, blocks: Array) -> None:
    """A(S) for the sets that have only k beside the first three vertices."""
    first = 1 << k
    for members in range(1, min(LANES, first)):
        last, total = 4 if members > 3 else 2 if members > 1 else 1, 0.0
        for block in range(last, members + 1):
            if block & members == block:
                total += blocks[block] * _apart(values, block, members - block) * connected[first + members - block]
        connected[first + members] = total


@kernel(steps=lambda values, k, v, start, stop, *_: (100 * 1.5 ** (v - 3) + 300) * (stop - start) / LANES)
def split(
    values: Array, k: int, v: int, start: int, stop: int, parity: int, connected: Array, blocks: Array, across: Array,
    rests: Array, chances: Array, matrix: Array, sums: Array,
) -> None:  # fmt: skip
    """Add to `sums[S]` the terms of A(S + v + k) whose block, less v, is from `start` to `stop`.

    With a `parity` of 0 or 1, only half of them are taken. `rests`, `chances` and `matrix` are scratch.
    """
    first, half = 1 << k, 1 << v
    for block in range(start, stop, LANES):
        if count_bits(block) & 1 == 1 - parity:
            continue
        for low in range(LANES):
            for both in range(LANES):
                matrix[LANES * low + both] = 0.0
                if low & both == low:
                    apart = across[half + block + both - low] * _apart(values, low, both - low)
                    matrix[LANES * low + both] = blocks[half + block + low] * apart
        rests[0], chances[0], count = 0, 1.0, 1
        for w in range(3, v):
            if not block >> w & 1:
                chance = _no_link(values, half + block, w)
                for i in range(count):
                    rests[np.uint64(count + i)], chances[np.uint64(count + i)] = (
                        rests[i] + (1 << w - 3),
                        chances[i] * chance,
                    )
                count *= 2
        for i in range(count):
            rest = rests[i]
            add_splits(sums, (block >> 3) + rest, connected, (first >> 3) + rest, across, rest, matrix, chances[i])


@inline
def _all_work(values: Array, members: int) -> float:
    chance = 1.0
    while members:
        v = count_bits((members & -members) - 1)
        chance *= values[1, v, v]
        members &= members - 1
    return chance


@kernel(steps=lambda values, terminals, connected, outside, start, stop: values.size * (stop - start) / 3)
def outcomes(
    values: Array, terminals: int, connected: Array, outside: Array, start: int, stop: int
) -> tuple[float, float]:
    """The parts of R and Q in which the set that is reached is one of these. It fills `outside`."""
    source = len(outside)
    works = fails = works_error = fails_error = 0.0
    for reached in range(start, stop):
        chance, others = 1.0, source - 1 - reached
        while others:
            v = count_bits((others & -others) - 1)
            chance *= values[0, v, v] + values[1, v, v] * _no_link(values, source + reached, v)
            others &= others - 1
        outside[reached] = chance
        chance *= connected[source + reached] * _all_work(values, reached & ~terminals)
        if reached & terminals == terminals:
            works, error = two_sum(works, chance)
            works_error += error
        else:
            fails, error = two_sum(fails, chance)
            fails_error += error
    return works + works_error, fails + fails_error


@kernel(steps=lambda values, count, *_: 5 * 3**count)
def connect_first(
    values: Array, count: int, connected: Array, blocks: Array, across: Array, rests: Array, chances: Array,
    matrix: Array,
) -> None:  # fmt: skip
    """A(S) for all sets of the first `count` vertices, and `across` for all."""
    fill_across(values, across)
    for k in range(count):
        weigh_blocks(values, k, connected, blocks)
        split_first(values, k, connected, blocks)
        for v in range(3, k):
            sums = connected[(1 << k) + (1 << v) : (1 << k) + (2 << v)]
            for members in range(1 << v):
                sums[members] = 0.0
            split(values, k, v, 0, 1 << v, -1, connected, blocks, across, rests, chances, matrix, sums)


@kernel(
    steps=lambda values, terminals, connected, outside, start, stop, *_: (
        (stop - start) * (values.size + len(outside) ** 0.6)
    )
)
def criticalities(
    values: Array, terminals: int, connected: Array, outside: Array, start: int, stop: int, sums: Array,
    products: Array, members: Array, each: Array, found: Array,
) -> None:  # fmt: skip
    """Add to `found[u, v]` the chance that the link from u to v is critical, and to `found[v, v]` that v is.

    That is so if a set T is reached that holds u, and v lies in a block that holds the terminals which T lacks. The
    sum over these blocks is linear in each vertex's chance to work and to have no link to T. So one fold gives it for
    all v. `each` is scratch, with three rows.
    """
    count, source = values.shape[1], len(outside)
    for reached in range(start, stop):
        lacking, others, size = terminals & ~reached, source - 1 - reached, 1
        weight = connected[source + reached] * _all_work(values, reached & ~terminals)
        if lacking == 0 or weight == 0:
            continue
        members[0], products[0], forced = lacking, 1.0, 1.0
        for v in range(count - 1):
            if others >> v & 1:
                each[0, v] = alone = values[1, v, v] * _no_link(values, source + reached, v)
                if lacking >> v & 1:
                    each[1, v], forced = forced, forced * alone
                    continue
                for i in range(size):
                    members[np.uint64(size + i)], products[np.uint64(size + i)] = (
                        members[i] | 1 << v,
                        products[i] * alone,
                    )
                size *= 2
        for i in range(size):
            sums[i] = connected[np.uint64(members[i])] * outside[np.uint64(reached + members[i])]
        for v in range(count - 2, -1, -1):
            if (others & ~lacking) >> v & 1:
                size, slope, alone = size // 2, 0.0, each[0, v]
                for i in range(size):
                    slope += products[i] * sums[np.uint64(size + i)]
                    sums[i] += alone * sums[np.uint64(size + i)]
                each[1, v] = slope * forced
        later = sums[0]
        for v in range(count - 2, -1, -1):
            if lacking >> v & 1:
                each[1, v], later = each[1, v] * later, later * each[0, v]
            if others >> v & 1:
                none, some = 1.0, 0.0
                for u in range(count):
                    if (source + reached) >> u & 1:
                        each[2, u], some, none = none, some + none * values[1, v, u], none * values[0, v, u]
                found[v, v] += weight * each[1, v] * some
                none = weight * each[1, v] * values[1, v, v]
                for u in range(count - 1, -1, -1):
                    if (source + reached) >> u & 1:
                        found[u, v] += none * each[2, u]
                        none *= values[0, v, u]
