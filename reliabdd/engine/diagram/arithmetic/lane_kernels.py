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
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from reliabdd.runtime.jit import element_pointer, kernel, prefetch

Array = np.ndarray
LANES = 8
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_LOOKAHEAD = 32


def new_cells(count: int) -> Array:
    """Room for `count` cells, each on a cache line of its own."""
    room = np.empty((count + 1) * LANES)
    skip = -room.ctypes.data % (8 * LANES) // 8
    return room[skip : skip + count * LANES]


def _node_rule(combine: Callable[..., Any], weights_per_layer: int) -> Any:
    """An intrinsic for `cells[own] = combine(cells[low], cells[high], *weights[layer])`.

    LLVM does not vectorise this by itself, as it cannot tell that the rows of `cells` are apart.
    """

    def typed(typing_context: Any, cells: Any, own: Any, low: Any, high: Any, weights: Any, layer: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            def row(array: int, number: Any) -> Any:
                offset = builder.mul(number, number.type(LANES))
                pointer = element_pointer(context, builder, signature.args[array], arguments[array], offset)
                return builder.bitcast(pointer, _VECTOR.as_pointer())

            first = builder.mul(arguments[5], arguments[5].type(weights_per_layer))
            rows = [row(0, arguments[2]), row(0, arguments[3])]
            rows += [row(4, builder.add(first, first.type(k))) for k in range(weights_per_layer)]
            result = combine(builder, *(builder.load(pointer, align=8, typ=_VECTOR) for pointer in rows))
            builder.store(result, row(0, arguments[1]), align=8)
            return context.get_dummy_value()

        return types.void(cells, types.int64, types.int64, types.int64, weights, types.int64), generate

    return intrinsic(typed)


def _mix(builder: Any, low: Any, high: Any, q: Any, p: Any) -> Any:
    return builder.fadd(builder.fmul(q, low), builder.fmul(p, high))


def _mix_modulo(builder: Any, low: Any, high: Any, p: Any, prime: Any, reciprocal: Any) -> Any:
    # Residues lie within half a prime of zero and primes below 2^27, so every step is exact in doubles.
    function_type = ir.FunctionType(_VECTOR, [_VECTOR])
    nearest = cgutils.get_or_insert_function(builder.module, function_type, f"llvm.rint.v{LANES}f64")
    value = builder.fadd(low, builder.fmul(p, builder.fsub(high, low)))
    return builder.fsub(value, builder.fmul(builder.call(nearest, [builder.fmul(value, reciprocal)]), prime))


_probability_rule = _node_rule(_mix, 2)
_residue_rule = _node_rule(_mix_modulo, 3)


@kernel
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
            _probability_rule(cells, node + shift, children[row, 0], children[row, 1], weights, layer)


@kernel
def residues(children: Array, starts: Array, bases: Array, weights: Array, cells: Array) -> None:
    """`weights[l]` is (p, prime, 1 / prime), each a row of lanes."""
    for layer in range(len(bases) - 1, -1, -1):
        shift = bases[layer] - starts[layer]
        for node in range(starts[layer], starts[layer + 1]):
            row = np.uint64(node)
            _residue_rule(cells, node + shift, children[row, 0], children[row, 1], weights, layer)


@kernel
def interpolate(values: Array, prime: int, inverses: Array) -> None:
    """Turn each row from a polynomial's residues at 0, 1, 2, ... into its coefficients."""
    count = values.shape[1]
    for r in range(len(values)):
        row = values[r]
        for step in range(1, count):  # Newton's divided differences
            for i in range(count - 1, step - 1, -1):
                value = (row[i] - row[i - 1]) * inverses[step]
                row[i] = value - np.rint(value * (1.0 / prime)) * prime
        for point in range(count - 2, -1, -1):
            for i in range(point, count - 1):
                value = row[i] - point * row[i + 1]
                row[i] = value - np.rint(value * (1.0 / prime)) * prime
