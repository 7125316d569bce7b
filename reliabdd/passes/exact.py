"""Exact passes through a tree of modules, in any commutative ring: rationals, polynomials, SymPy."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from reliabdd.diagram.layers import Diagram, boxed
from reliabdd.modules.tree import Module, ModuleTree
from reliabdd.numerics.rings import Ring, products_of_others


def _mixing_rule(works: Sequence[Any], ring: Ring) -> Callable[[int, np.ndarray, np.ndarray], np.ndarray]:
    def mix(variable: int, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        difference = high - low
        ring.before_product(works[variable], difference)
        return low + boxed(works[variable]) * difference

    return mix


def module_value(module: Module, works: Sequence[Any], ring: Ring) -> Any:
    match module.kind:
        case "not":
            return ring.one - works[0]
        case "and":
            return ring.product(works)
        case "or":
            return ring.one - ring.product([ring.one - p for p in works])
    return module.diagram.fold(ring.zero, ring.one, _mixing_rule(works, ring))[module.diagram.root]


def probability(tree: ModuleTree, works: Sequence[Any], ring: Ring) -> Any:
    slots = list(works)
    for module in tree.modules:
        slots.append(module_value(module, [slots[i] for i in module.inputs], ring))
        for used in module.inputs:
            slots[used] = None
    return slots[-1]


def gradient(tree: ModuleTree, works: Sequence[Any], ring: Ring) -> list[Any]:
    slots = list(works)
    for module in tree.modules[:-1]:
        slots.append(module_value(module, [slots[i] for i in module.inputs], ring))
    derivative = [ring.zero] * tree.root + [ring.one]
    for slot in range(tree.root, tree.components - 1, -1):
        module = tree.module(slot)
        inputs = [slots[i] for i in module.inputs]
        if module.kind == "diagram":
            local = _diagram_derivatives(module.diagram, inputs, ring)
        elif module.kind == "not":
            local = [-ring.one]
        else:
            factors = inputs if module.kind == "and" else [ring.one - p for p in inputs]
            ring.product(factors)  # refuses what is too large; the partial products are smaller
            local = products_of_others(factors, ring.one)
        for child, factor in zip(module.inputs, local):
            derivative[child] = ring.times(derivative[slot], factor)
    return derivative[: tree.components]


def _diagram_derivatives(diagram: Diagram, works: Sequence[Any], ring: Ring) -> list[Any]:
    zero = boxed(ring.zero)
    arriving = zero.repeat(diagram.cells)
    arriving[diagram.root] = ring.one
    reached = {}
    for variable, own, low, high in diagram.layers(upwards=False):
        weight = reached[variable] = arriving[own].copy()
        arriving[own] = zero
        ring.before_product(works[variable], weight)
        working = boxed(works[variable]) * weight
        np.add.at(arriving, high, working)
        np.add.at(arriving, low, weight - working)
    derivatives = [ring.zero] * len(works)
    mix = _mixing_rule(works, ring)

    def mix_and_record(variable: int, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        derivatives[variable] = sum(map(ring.times, reached.pop(variable), high - low), ring.zero)
        return mix(variable, low, high)

    diagram.fold(ring.zero, ring.one, mix_and_record)
    return derivatives
