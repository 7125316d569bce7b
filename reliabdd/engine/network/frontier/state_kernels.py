"""Compiled bookkeeping for one layer of frontier states, whatever the states mean.

Layout
    states  int64; state i is the words [i * stride, (i + 1) * stride)
    keys    the same, for a run of successors; 2i and 2i + 1 are those of state i
    fates   uint32, one for each successor: FAILS, WORKS or OPEN; after `intern`, a state's number plus 2
    table   uint32, a hash table with linear probing: 0 where empty, else a state's number plus 2
    homes   uint32, where each successor's probe starts, and 32 spare entries for looking ahead
    sums    float64, a row (sum, rounding error) for FAILS, for WORKS and for each new state

Invariants
    - `table` has four places for each old state, and so is never more than half full.
    - The first `count` states are distinct, and are numbered in the order of their first appearance.
    - The rows of `sums` for states are zero between layers: `keep_heavy` clears what `spread` has filled.
"""

from typing import Any

import numpy as np

from reliabdd.engine.diagram.layers import FIRST_NODE
from reliabdd.runtime.jit import inline, kernel
from reliabdd.runtime.primitives import prefetch, two_sum, wrapped

Array = np.ndarray
OPEN = FIRST_NODE
"""The fate of a successor that is a state, and neither FAILS nor WORKS."""

_LOOKAHEAD = 24


def word_count_hint(words: int) -> tuple[int, ...]:
    """Numba compiles a kernel for each length of tuple, which unrolls the loops over short states."""
    return (0,) * words if words <= 2 else ()


@inline
def _home(keys: Array, start: int, stride: int, size: int) -> int:
    mixed = 0
    for k in range(stride):
        mixed = wrapped((mixed ^ keys[np.uint64(start + k)]) * 0x2545F4914F6CDD1D)
        mixed ^= mixed >> 29
    mixed *= 0x5851F42D4C957F2D
    return ((mixed >> 32) & 0x7FFFFFFF) * size >> 31


@kernel
def intern(
    keys: Array, fates: Array, homes: Array, table: Array, states: Array, count: int, stride: int, hint: Any
) -> int:
    """Replace each open fate by its state's number plus 2, adding new states. Returns their new count."""
    if len(hint):
        stride = len(hint)
    size, total = len(table), len(fates)
    for i in range(total):
        homes[i] = _home(keys, i * stride, stride, size)
    for i in range(total):
        prefetch(table, homes[np.uint64(i + _LOOKAHEAD)])
        prefetch(states, (np.int64(table[homes[np.uint64(i + _LOOKAHEAD // 2)]]) - OPEN) * stride)
        if fates[i] != OPEN:
            continue
        place = np.uint64(homes[i])
        while True:
            cell: Any = np.int64(table[place])
            if cell == 0:
                for k in range(stride):
                    states[np.uint64(count * stride + k)] = keys[np.uint64(i * stride + k)]
                table[place] = cell = count + OPEN
                count += 1
                break
            differs = 0
            for k in range(stride):
                differs |= states[np.uint64((cell - OPEN) * stride + k)] ^ keys[np.uint64(i * stride + k)]
            if differs == 0:
                break
            place = place + np.uint64(1) if place + np.uint64(1) < np.uint64(size) else np.uint64(0)
        fates[i] = cell
    return count


@inline
def _add(sums: Array, cell: Any, amount: float) -> None:
    """Column 1 gathers what rounding took from column 0."""
    sums[cell, 0], error = two_sum(sums[cell, 0], amount)
    sums[cell, 1] += error


@kernel
def spread(weights: Array, fates: Array, q: float, p: float, sums: Array) -> None:
    """Pass the weight of each state on to its two successors."""
    for i in range(len(weights)):
        prefetch(sums, 2 * np.int64(fates[np.uint64(min(2 * i + 2 * _LOOKAHEAD + 1, len(fates) - 1))]))
        _add(sums, fates[2 * i], q * weights[i])
        _add(sums, fates[2 * i + 1], p * weights[i])


@kernel
def keep_heavy(states: Array, stride: int, sums: Array, threshold: float, weights: Array, dropped: Array) -> int:
    """Move the states heavier than `threshold` to the front, and clear their `sums`."""
    kept = 0
    for i in range(len(sums)):
        weight = sums[i, 0] + sums[i, 1]
        sums[i, 0] = sums[i, 1] = 0.0
        if weight > threshold:
            weights[kept] = weight
            for k in range(stride):
                states[kept * stride + k] = states[i * stride + k]
            kept += 1
        else:
            _add(dropped, 0, weight)
    return kept


@kernel
def shift_cells(cells: Array, offset: int) -> None:
    for i in range(len(cells)):
        cells[i] += offset * (cells[i] >= FIRST_NODE)
