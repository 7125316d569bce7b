"""Compiled passes over a layered diagram, in floating point.

Layout
    children[node]  the cells (low, high) to go to when the layer's variable has failed, and when it works
    starts          layer l has the nodes starts[l]:starts[l + 1]
    bases           and they take consecutive cells from bases[l] on
    weights[l]      (q, p) of layer l
    cells           one row of numbers for each cell; each kernel says what it holds
    stored, found   one number for each node, and one derivative for each layer

Invariants
    - Cells 0 and 1 are the terminals FAILS and WORKS, and the caller sets them.
    - A node's children lie in later layers, so a pass from the last layer to the first meets them first.
    - Layers may take turns in two regions of `cells`. A cell is then valid only until the layer after next.
    - `probabilities` adds no negative term, so a tiny Q keeps its relative precision.
"""

import math

import numpy as np

from reliabdd.runtime.jit import kernel
from reliabdd.runtime.primitives import fused, row_of, two_sum

Array = np.ndarray
LIMB_BITS = 28
_LIMB_MASK = (1 << LIMB_BITS) - 1


@kernel
def probabilities(children: Array, starts: Array, bases: Array, weights: Array, cells: Array) -> None:
    """A cell holds (Q, R)."""
    for layer in range(len(bases) - 1, -1, -1):
        q, p = weights[layer, 0], weights[layer, 1]
        cell = np.uint64(bases[layer])
        for node in range(np.uint64(starts[layer]), np.uint64(starts[layer + 1])):
            low, high = children[node, 0], children[node, 1]
            fails = q * cells[low, 0] + p * cells[high, 0]
            works = q * cells[low, 1] + p * cells[high, 1]
            cells[cell, 0], cells[cell, 1] = fails, works
            cell += np.uint64(1)


# The derivative of a layer is the sum, over its nodes, of the chance to pass the node times the difference
# of its children. `descend` finds the one and `ascend` the other. Whichever comes to a layer first leaves
# its numbers in `stored`; the second, called with `meets`, adds up the products in `found`.


@kernel
def descend(
    children: Array, starts: Array, bases: Array, weights: Array, cells: Array, stored: Array, found: Array,
    meets: bool,
) -> None:  # fmt: skip
    """`cells` starts as 1 at the root and 0 elsewhere."""
    for layer in range(len(bases)):
        q, p = weights[layer, 0], weights[layer, 1]
        cell = np.uint64(bases[layer])
        derivative = 0.0
        for node in range(np.uint64(starts[layer]), np.uint64(starts[layer + 1])):
            weight = cells[cell]
            cells[cell] = 0.0
            if meets:
                derivative += weight * stored[node]
            else:
                stored[node] = weight
            cells[children[node, 0]] += q * weight
            cells[children[node, 1]] += p * weight
            cell += np.uint64(1)
        found[layer] = derivative


@kernel(steps=lambda children, *_: 15 * len(children))
def ascend(
    children: Array, starts: Array, bases: Array, weights: Array, cells: Array, stored: Array, found: Array,
    meets: bool,
) -> None:  # fmt: skip
    """Children are often nearly equal, so a cell holds a probability and the error of its rounding."""
    for layer in range(len(bases) - 1, -1, -1):
        likely = np.uint64(weights[layer, 0] < weights[layer, 1])
        unlikely = np.uint64(1) - likely
        rare = weights[layer, unlikely]
        cell = np.uint64(bases[layer])
        derivative = 0.0
        for node in range(np.uint64(starts[layer]), np.uint64(starts[layer + 1])):
            usual, other = children[node, likely], children[node, unlikely]
            start, start_error = cells[usual, 0], cells[usual, 1]
            step, step_error = two_sum(cells[other, 0], -start)
            step_error += cells[other, 1] - start_error
            change = rare * step
            value, error = two_sum(start, change)
            error += fused(rare, step_error, start_error) + fused(rare, step, -change)
            cells[cell, 0], cells[cell, 1] = value, error
            if meets:
                derivative += stored[node] * (step + step_error)
            else:
                stored[node] = step + step_error
            cell += np.uint64(1)
        found[layer] = derivative


@kernel(steps=lambda children, _, __, ___, cells, *more: 5 * len(children) * cells.shape[1])
def long_derivatives(
    children: Array, starts: Array, bases: Array, weights: Array, cells: Array, reached: Array, found: Array
) -> None:
    """Like `ascend` when it meets, with R in fixed point: `cells[c, k]` counts units of 2^(-28 k)."""
    limbs, difference = cells.shape[1], row_of(cells, len(cells) - 1)  # the last row is scratch
    for layer in range(len(bases) - 1, -1, -1):
        # R = R[likely] + rare * (R[unlikely] - R[likely]), where rare is exact in three limbs.
        likely = 1 if weights[layer, 0] < weights[layer, 1] else 0
        rest, offset = weights[layer, 1 - likely], 0
        while rest < 1.0 and offset < limbs:
            rest, offset = rest * 2.0**LIMB_BITS, offset + 1
        first = math.floor(rest)
        rest = (rest - first) * 2.0**LIMB_BITS
        second = math.floor(rest)
        third = math.floor((rest - second) * 2.0**LIMB_BITS)
        derivative = 0.0
        for node in range(starts[layer], starts[layer + 1]):
            usual, other = children[node, likely], children[node, 1 - likely]
            cell = np.uint64(bases[layer] + node - starts[layer])
            total, unit = 0.0, 1.0
            for k in range(limbs):
                difference[k] = cells[other, k] - cells[usual, k]
                total += difference[k] * unit
                unit *= 2.0**-LIMB_BITS
            derivative += reached[node] * total
            carry = 0
            for k in range(limbs - 1, -1, -1):
                carry += cells[usual, k]
                if k >= offset:
                    carry += first * difference[np.uint64(k - offset)]
                if k >= offset + 1:
                    carry += second * difference[np.uint64(k - offset - 1)]
                if k >= offset + 2:
                    carry += third * difference[np.uint64(k - offset - 2)]
                cells[cell, np.uint64(k)] = carry & _LIMB_MASK if k else carry
                carry >>= LIMB_BITS
        found[layer] = derivative
