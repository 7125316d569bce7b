"""Exact passes through a tree of modules, in any commutative ring: rationals, polynomials, SymPy."""

from collections.abc import Sequence
from typing import Any

from reliabdd.engine.modules.tree import ModuleTree
from reliabdd.numerics.rings import Ring


def probability(tree: ModuleTree, works: Sequence[Any], ring: Ring) -> Any:
    slots = list(works)
    for module, inputs in tree.branches:
        slots.append(module.exact_probability([slots[i] for i in inputs], ring))
        for used in inputs:
            slots[used] = None
    return slots[-1]


def gradient(tree: ModuleTree, works: Sequence[Any], ring: Ring) -> list[Any]:
    slots = list(works)
    for module, inputs in tree.branches[:-1]:
        slots.append(module.exact_probability([slots[i] for i in inputs], ring))
    derivative = [ring.zero] * tree.root + [ring.one]
    for slot, (module, inputs) in tree.downwards():
        for child, factor in zip(inputs, module.exact_derivatives([slots[i] for i in inputs], ring)):
            derivative[child] = ring.times(derivative[slot], factor)
    return derivative[: tree.components]
