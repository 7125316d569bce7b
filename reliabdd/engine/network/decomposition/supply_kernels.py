"""Every vertex's chance of being cut off, by a pass down through the recorded joins. All terms are positive.

Layout
    pools, starts, stairs, order, results  as in `join_kernels.py`, for the tables of one join
    masks        the boundaries of the left, the right and the joined table
    weights[r]   a row's weight; and if there is a second column, its derivative in one direction
    outside[r]   for each column of the weights: the weight of all that can go with row r, and then for each
                 slot of the boundary the part of that in which the vertex is cut off
    demands[r]   weight times demand: of the vertices that are cut off already, and then of those in the block of
                 each slot. A block's demand may stand at any of its slots.
    gains[r]     the derivative of the unsupplied demand by the row's weight
    fates[slot]  for one pair, the column of the joined row that tells the slot's fate; or SUPPLIED

Invariants
    - A vertex whose block is forgotten without the source is cut off for certain: its fate is column 0.
    - What a kernel adds to starts at zero.
"""

import numpy as np

from reliabdd.engine.network.decomposition.join_kernels import FED, merge_blocks
from reliabdd.runtime.jit import inline, kernel
from reliabdd.runtime.primitives import count_bits

Array = np.ndarray
SUPPLIED = -1


def _steps(*arguments: Array) -> float:
    return 100 * len(arguments[6])


@inline
def _column(bit: int, boundary: int) -> int:
    return 1 + count_bits(boundary & (bit - 1))


@kernel
def _find_fates(left: Array, a: int, right: Array, b: int, masks: Array, blocks: Array, fates: Array) -> None:
    """`fates` has a line for each part, and in it the fate of each of that part's columns."""
    end = merge_blocks(left, a, right, b, blocks, 0)
    for side in range(2):
        slots, column = masks[side], 1
        fates[side, 0] = 0
        while slots:
            bit = slots & -slots
            block, slots = bit, slots ^ bit
            for k in range(end):
                block |= blocks[k] if blocks[k] & bit else 0
            kept = block & masks[2]
            fates[side, column] = SUPPLIED if block & FED else _column(kept & -kept, masks[2]) if kept else 0
            column += 1


@kernel(steps=_steps)
def carry_demands(
    left: Array, left_starts: Array, right: Array, right_starts: Array, stairs: Array, order: Array, results: Array,
    masks: Array, blocks: Array, fates: Array, left_weights: Array, right_weights: Array, left_demands: Array,
    right_demands: Array, demands: Array,
) -> None:  # fmt: skip
    pair = 0
    for i in range(len(stairs)):
        for place in range(stairs[i, 0], stairs[i, 0] + stairs[i, 1]):
            j, k = order[place], results[pair]
            _find_fates(left, left_starts[i], right, right_starts[j], masks, blocks, fates)
            for column in range(left_demands.shape[1]):
                if fates[0, column] != SUPPLIED:
                    demands[k, fates[0, column]] += left_demands[i, column] * right_weights[j, 0]
            for column in range(right_demands.shape[1]):
                if fates[1, column] != SUPPLIED:
                    demands[k, fates[1, column]] += right_demands[j, column] * left_weights[i, 0]
            pair += 1


@inline
def _hand_down(
    outside: Array, k: int, fates: Array, side: int, weights: Array, other: int, below: Array, row: int
) -> None:
    for column in range(below.shape[2]):
        fate = fates[side, column]
        if fate != SUPPLIED:
            below[row, 0, column] += weights[other, 0] * outside[k, 0, fate]
            if weights.shape[1] > 1:
                below[row, 1, column] += (
                    weights[other, 0] * outside[k, 1, fate] + weights[other, 1] * outside[k, 0, fate]
                )


@inline
def _unsupplied(outside: Array, k: int, fates: Array, side: int, demands: Array, row: int) -> float:
    total = 0.0
    for column in range(demands.shape[1]):
        if fates[side, column] != SUPPLIED:
            total += demands[row, column] * outside[k, 0, fates[side, column]]
    return total


@kernel(steps=_steps)
def descend(
    left: Array, left_starts: Array, right: Array, right_starts: Array, stairs: Array, order: Array, results: Array,
    masks: Array, blocks: Array, fates: Array, left_weights: Array, right_weights: Array, left_demands: Array,
    right_demands: Array, outside: Array, left_outside: Array, right_outside: Array, gains: Array, left_gains: Array,
    right_gains: Array,
) -> None:  # fmt: skip
    """With no `gains`, the demands are not looked at. The lightest pairs go first, so that their sum is not lost."""
    pair = len(results)
    for i in range(len(stairs) - 1, -1, -1):
        for place in range(stairs[i, 0] + stairs[i, 1] - 1, stairs[i, 0] - 1, -1):
            pair -= 1
            j, k = order[place], results[pair]
            _find_fates(left, left_starts[i], right, right_starts[j], masks, blocks, fates)
            _hand_down(outside, k, fates, 0, right_weights, j, left_outside, i)
            _hand_down(outside, k, fates, 1, left_weights, i, right_outside, j)
            if len(gains):
                left_gains[i] += right_weights[j, 0] * gains[k] + _unsupplied(outside, k, fates, 1, right_demands, j)
                right_gains[j] += left_weights[i, 0] * gains[k] + _unsupplied(outside, k, fates, 0, left_demands, i)


@kernel
def carry_weights(stairs: Array, order: Array, results: Array, left: Array, right: Array, joined: Array) -> None:
    pair = len(results)
    for i in range(len(stairs) - 1, -1, -1):
        for place in range(stairs[i, 0] + stairs[i, 1] - 1, stairs[i, 0] - 1, -1):
            pair -= 1
            j, k = order[place], results[pair]
            joined[k, 0] += left[i, 0] * right[j, 0]
            if joined.shape[1] > 1:
                joined[k, 1] += left[i, 0] * right[j, 1] + left[i, 1] * right[j, 0]
