"""Simulated annealing of a join tree by rotations, as Kalachev, Panteleev and Yung (2021) do for tensor networks.

A rotation turns the join (a, (c, d)) into ((a, c), d). Only the inner join gets a new boundary, so the change in
cost is known at once. A join is taken to cost growth^(the sizes of its two parts' boundaries).

Layout
    children[n]    the two parts that node n joins; the leaves come first, and have none
    boundaries[n]  the variables that n shares with the rest, in rising order, and then END
    sizes[n]       how many those are
    powers[k]      growth^k

Invariants
    - A node keeps its number and the root stays last, but a parent may come before its children.
    - No join has more than `widest` variables in its two boundaries together.
"""

import math

import numpy as np

from reliabdd.runtime.jit import kernel
from reliabdd.runtime.primitives import wrapped

Array = np.ndarray
END = 2**31 - 1


@kernel
def _boundary(boundaries: Array, a: int, c: int, d: int, parent: int, found: Array) -> tuple[int, int]:
    """Write what a and c share with d or with the parent's outside. Returns its size, and that of a and c together."""
    i = j = k = m = size = both = 0
    while True:
        v = min(boundaries[a, i], boundaries[c, j])
        if v == END:
            found[size] = END
            return size, both
        i += boundaries[a, i] == v
        j += boundaries[c, j] == v
        while boundaries[d, k] < v:
            k += 1
        while boundaries[parent, m] < v:
            m += 1
        found[size] = v
        size += (boundaries[d, k] == v) | (boundaries[parent, m] == v)
        both += 1


@kernel(steps=lambda children, boundaries, sizes, powers, nodes, coldness, *_: 15 * len(nodes) * len(coldness))
def anneal(
    children: Array, boundaries: Array, sizes: Array, powers: Array, nodes: Array, coldness: Array, seed: int,
    least: int, widest: int, found: Array,
) -> None:  # fmt: skip
    """Try a rotation at each of `nodes`, once for each `coldness`. Joins under the size `least` are left alone."""
    state = seed
    for beta in coldness:
        for parent in nodes:
            state = wrapped(state * 6364136223846793005 + 1442695040888963407)
            side, inner_side = state >> 63 & 1, state >> 62 & 1
            if children[children[parent, side], 0] < 0:
                side ^= 1
            inner, a = children[parent, side], children[parent, side ^ 1]
            c, d = children[inner, inner_side], children[inner, inner_side ^ 1]
            if c < 0 or sizes[a] + sizes[inner] < least:
                continue
            before = powers[sizes[a] + sizes[inner]] + powers[sizes[c] + sizes[d]]
            chance = (state >> 30 & 0xFFFFFFFF) / 2.0**32
            allowed = before * math.exp(-math.log(chance + 1e-12) / beta)
            if powers[sizes[a] + sizes[c]] > allowed:
                continue
            size, both = _boundary(boundaries, a, c, d, parent, found)
            # A variable that the outer join forgets is in both its parts, unless it is the loose end of a leaf.
            outer = (size + sizes[d] + sizes[parent]) // 2 + 2
            if powers[sizes[a] + sizes[c]] + powers[size + sizes[d]] > allowed or max(both, outer) > widest:
                continue
            for i in range(size + 1):
                boundaries[inner, i] = found[i]
            sizes[inner] = size
            children[inner, 0], children[inner, 1], children[parent, side ^ 1] = a, c, d
