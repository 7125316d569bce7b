"""Exact passes through a tree of modules, in any commutative ring: rationals, polynomials, SymPy."""

from collections.abc import Sequence
from typing import Any

from reliabdd.engine.modules.tree import ModuleTree
from reliabdd.numerics.rings import Ring, T
from reliabdd.numerics.series import TruncatedSeries


def probability(tree: ModuleTree, works: Sequence[T], ring: Ring[T]) -> T:
    slots = list(works)
    for module, inputs in tree.branches:
        slots.append(module.in_ring([slots[i] for i in inputs], ring))
        for used in inputs:
            slots[used] = ring.zero
    return slots[-1]


def gradient(tree: ModuleTree, works: Sequence[T], ring: Ring[T]) -> list[T]:
    slots = list(works)
    for module, inputs in tree.branches[:-1]:
        slots.append(module.in_ring([slots[i] for i in inputs], ring))
    derivative = [ring.zero] * tree.root + [ring.one]
    for slot, (module, inputs) in tree.downwards():
        for child, factor in zip(inputs, module.derivatives_in_ring([slots[i] for i in inputs], ring)):
            derivative[child] = ring.times(derivative[slot], factor)
    return derivative[: tree.components]


def series(tree: ModuleTree, works: Sequence[Any], ring: TruncatedSeries) -> Any:
    slots = list(works)
    for module, inputs in tree.branches:
        slots.append(module.in_series([slots[i] for i in inputs], ring))
    return slots[-1]
