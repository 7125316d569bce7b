"""A recorded join, done again with other numbers. No partition is looked at.

Layout
    stairs, order, results  as `join_kernels.join` left them: the pairs in turn, and the new row of each
    a table                 one line for each row: lanes of floats, or two floats (high, low) that add up to one number

Invariants
    - `joined` and the adjoints of the two parts start at zero.
    - Residues are floats of at most half the prime in size, so that a product is exact.
"""

from typing import Any

import numpy as np

from reliabdd.runtime.jit import inline, kernel
from reliabdd.runtime.primitives import fused, two_sum

Array = np.ndarray


def _steps(stairs: Array, order: Array, results: Array, left: Array, *_: Any) -> float:
    return len(results) * (20 + 2 * left.shape[1])


@kernel(steps=_steps)
def in_lanes(stairs: Array, order: Array, results: Array, left: Array, right: Array, joined: Array) -> None:
    pair = 0
    for i in range(len(stairs)):
        for place in range(stairs[i, 0], stairs[i, 0] + stairs[i, 1]):
            j, k = np.uint32(order[place]), np.uint32(results[pair])
            for lane in range(joined.shape[1]):
                joined[k, lane] += left[i, lane] * right[j, lane]
            pair += 1


@kernel(steps=_steps)
def in_residues(
    stairs: Array, order: Array, results: Array, left: Array, right: Array, joined: Array, prime: float
) -> None:
    pair, inverse = 0, 1 / prime
    for i in range(len(stairs)):
        for place in range(stairs[i, 0], stairs[i, 0] + stairs[i, 1]):
            j, k = np.uint32(order[place]), np.uint32(results[pair])
            for lane in range(joined.shape[1]):
                total = joined[k, lane] + left[i, lane] * right[j, lane]
                joined[k, lane] = total - prime * np.rint(total * inverse)
            pair += 1


@inline
def _add_product(sums: Array, k: int, one: Array, i: int, other: Array, j: int) -> None:
    product = one[i, 0] * other[j, 0]
    small = fused(one[i, 0], other[j, 0], -product) + (one[i, 0] * other[j, 1] + one[i, 1] * other[j, 0])
    total, residue = two_sum(sums[k, 0], product)
    residue += small + sums[k, 1]
    sums[k, 0] = high = total + residue
    sums[k, 1] = residue - (high - total)


@kernel(steps=_steps)
def in_two_doubles(stairs: Array, order: Array, results: Array, left: Array, right: Array, joined: Array) -> None:
    pair = 0
    for i in range(len(stairs)):
        for place in range(stairs[i, 0], stairs[i, 0] + stairs[i, 1]):
            _add_product(joined, np.uint32(results[pair]), left, i, right, np.uint32(order[place]))
            pair += 1


@kernel(steps=_steps)
def backwards(
    stairs: Array, order: Array, results: Array, left: Array, right: Array, adjoint: Array, left_adjoint: Array,
    right_adjoint: Array,
) -> None:  # fmt: skip
    """From the answer's derivatives by the joined rows, those by the rows of the two parts; in two doubles."""
    pair = 0
    for i in range(len(stairs)):
        for place in range(stairs[i, 0], stairs[i, 0] + stairs[i, 1]):
            j, k = np.uint32(order[place]), np.uint32(results[pair])
            _add_product(left_adjoint, i, adjoint, k, right, j)
            _add_product(right_adjoint, j, adjoint, k, left, i)
            pair += 1


@kernel(steps=_steps)
def in_series(
    stairs: Array, order: Array, results: Array, left: Array, right: Array, joined: Array, primes: Array
) -> None:  # fmt: skip
    """A line has the coefficients of a series in turn, each modulo all the primes. Most are 0."""
    pair, count, length = 0, len(primes), joined.shape[1]
    for i in range(len(stairs)):
        for place in range(stairs[i, 0], stairs[i, 0] + stairs[i, 1]):
            j, k = np.uint32(order[place]), np.uint32(results[pair])
            for power in range(0, length, count):
                for lane in range(count):
                    factor, prime = left[i, power + lane], primes[lane]
                    for other in range(lane, length - power if factor else 0, count):
                        if right[j, other]:
                            total = joined[k, power + other] + factor * right[j, other]
                            joined[k, power + other] = total - prime * np.rint(total / prime)
            pair += 1
