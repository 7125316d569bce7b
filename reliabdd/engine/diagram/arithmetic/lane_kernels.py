"""Compiled passes that carry several sets of values at once, in the processor's vector lanes.

Layout
    `children`, `starts` and `bases` are as in `float_kernels`. `cells` is flat: cell c is the LANES doubles
    from c * LANES on, one for each set of values. `weights[l]` is two or three such rows for layer l.

Invariants
    - `cells` comes from `new_cells`, so that each cell fills one cache line.
    - Lanes never mix. A lane that is not needed may hold any finite number.
    - Residues are whole numbers within half a prime of zero, and primes are below 2^27. So their products
      are exact in doubles.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from reliabdd.runtime.jit import kernel
from reliabdd.runtime.primitives import LANES, mix_lanes, mix_lanes_modulo, prefetch, row_of

Array = np.ndarray
_LOOKAHEAD = 32


def new_cells(count: int) -> Array:
    """Room for `count` cells, each on a cache line of its own."""
    room = np.empty((count + 1) * LANES)
    skip = -room.ctypes.data % (8 * LANES) // 8
    return room[skip : skip + count * LANES]


def _layers_in_numpy(rule: Any) -> Callable[..., None]:
    """A layer's children all lie outside it, so the rule can take its nodes at once."""

    def run(children: Array, starts: Array, bases: Array, weights: Array, cells: Array) -> None:
        for layer in reversed(range(len(bases))):
            low, high = children[starts[layer] : starts[layer + 1]].T
            rule(cells, slice(bases[layer], bases[layer] + len(low)), low, high, weights, layer)

    return run


def _steps(children: Array, starts: Array, *_: Array) -> float:
    return len(children) / 4 + 60 * len(starts)


@kernel(steps=_steps, in_numpy=_layers_in_numpy(mix_lanes))
def probabilities(children: Array, starts: Array, bases: Array, weights: Array, cells: Array) -> None:
    """`weights[l]` is (q, p), each a row of lanes."""
    for layer in range(len(bases) - 1, -1, -1):
        shift, end = bases[layer] - starts[layer], starts[layer + 1]
        for node in range(starts[layer], end):
            ahead = np.uint64(min(node + _LOOKAHEAD, end - 1))
            prefetch(cells, LANES * np.int64(children[ahead, 0]))
            prefetch(cells, LANES * np.int64(children[ahead, 1]))
            prefetch(cells, LANES * (node + shift + _LOOKAHEAD))
            row = np.uint64(node)
            mix_lanes(cells, node + shift, children[row, 0], children[row, 1], weights, layer)


@kernel(steps=_steps, in_numpy=_layers_in_numpy(mix_lanes_modulo))
def residues(children: Array, starts: Array, bases: Array, weights: Array, cells: Array) -> None:
    """`weights[l]` is (p, prime, 1 / prime), each a row of lanes."""
    for layer in range(len(bases) - 1, -1, -1):
        shift = bases[layer] - starts[layer]
        for node in range(starts[layer], starts[layer + 1]):
            row = np.uint64(node)
            mix_lanes_modulo(cells, node + shift, children[row, 0], children[row, 1], weights, layer)


@kernel(steps=lambda values, *_: 1.5 * values.size * values.shape[1])
def interpolate(values: Array, prime: int, inverses: Array) -> None:
    """Turn each row from a polynomial's residues at 0, 1, 2, ... into its coefficients."""
    count = values.shape[1]
    for r in range(len(values)):
        row = row_of(values, r)
        for step in range(1, count):  # Newton's divided differences
            for i in range(count - 1, step - 1, -1):
                value = (row[i] - row[i - 1]) * inverses[step]
                row[i] = value - np.rint(value * (1.0 / prime)) * prime
        for point in range(count - 2, -1, -1):
            for i in range(point, count - 1):
                value = row[i] - point * row[i + 1]
                row[i] = value - np.rint(value * (1.0 / prime)) * prime
