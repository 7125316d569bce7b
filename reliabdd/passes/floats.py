"""Floats and arrays of floats through a tree of modules: values go up and derivatives come down."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from reliabdd.diagram.arithmetic import floats
from reliabdd.diagram.arithmetic.derivatives import derivatives
from reliabdd.model.assignment import Assignment
from reliabdd.modules.tree import Module, ModuleTree
from reliabdd.numerics.rings import products_of_others

_SHORT_SERIES = 32
_BATCH_NUMBERS = 2**21


def probability(tree: ModuleTree, values: Assignment) -> tuple[Any, Any]:
    """(R, Q): floats, or flat arrays."""

    def at_root(batch: Assignment) -> list[Any]:
        works, fails = _upwards(tree, batch, tree.modules)
        return [works[-1], fails[-1]]

    works, fails = _in_batches(tree, values, at_root, 2)
    return works, fails


def gradient(tree: ModuleTree, values: Assignment) -> list[Any]:
    """dR/dp of every component."""
    for module in tree.modules:  # so that no value is swept for, only to find the diagram too large
        if module.source:
            module.source.diagram()
    return _in_batches(tree, values, lambda batch: _downwards(tree, batch), tree.components)


def _in_batches(
    tree: ModuleTree, values: Assignment, analyse: Callable[[Assignment], list[Any]], answers: int
) -> list[Any]:
    if values.kind == "float":
        return analyse(values)
    found = np.empty((answers, values.columns))
    step = max(8, _BATCH_NUMBERS // (tree.root + 1))
    for start in range(0, values.columns, step):
        batch = slice(start, start + step)
        for row, answer in zip(found, analyse(values.column(batch))):
            row[batch] = answer
    return list(found)


def _upwards(tree: ModuleTree, values: Assignment, modules: list[Module]) -> tuple[list[Any], list[Any]]:
    works, fails = list(values.works), list(values.fails)
    for module in modules:
        pair = module_value(module, [works[i] for i in module.inputs], [fails[i] for i in module.inputs], tree)
        works.append(pair[0])
        fails.append(pair[1])
    return works, fails


def module_value(module: Module, works: list[Any], fails: list[Any], tree: ModuleTree) -> tuple[Any, Any]:
    if module.kind == "not":
        return fails[0], works[0]
    if module.kind == "and":
        r, q = _series(works, fails)
    elif module.kind == "or":
        q, r = _series(fails, works)
    elif columns := _columns(works):
        r, q = floats.probabilities(module.diagram, works, fails, columns, tree.budget)
    else:
        assert module.source is not None
        diagram = module.source.diagram_worth_keeping()
        swept = module.source.sweep(works, fails) if diagram is None else None
        r, q = swept[:2] if swept else floats.probability(module.diagram, works, fails)
    # The smaller side is the accurate one, and fixes the larger.
    if isinstance(r, np.ndarray):
        return np.where(q < r, 1.0 - q, r), np.where(q < r, q, 1.0 - r)
    return (1.0 - q, q) if q < r else (r, 1.0 - r)


def _columns(inputs: Sequence[Any]) -> int:
    return next((len(value) for value in inputs if isinstance(value, np.ndarray)), 0)


def _series(works: list[Any], fails: list[Any]) -> tuple[Any, Any]:
    if len(works) > _SHORT_SERIES and not _columns(works) and min(works) > 0:
        # Each 1 - q was rounded, and in a long product those errors would add up.
        logarithm = math.fsum(math.log1p(-q) if q < 0.5 else math.log(p) for p, q in zip(works, fails))
        return math.exp(logarithm), abs(math.expm1(logarithm))
    all_work, some_fails = 1.0, 0.0
    for p, q in zip(works, fails):
        all_work, some_fails = all_work * p, some_fails + all_work * q
    return all_work, some_fails


def _downwards(tree: ModuleTree, values: Assignment) -> list[Any]:
    works, fails = _upwards(tree, values, tree.modules[:-1])
    derivative: list[Any] = [0.0] * tree.root + [1.0]
    for slot in range(tree.root, tree.components - 1, -1):
        module = tree.module(slot)
        local = _local_derivatives(module, [works[i] for i in module.inputs], [fails[i] for i in module.inputs], tree)
        for child, factor in zip(module.inputs, local):
            derivative[child] = derivative[slot] * factor + 0.0  # never minus zero
    return derivative[: tree.components]


def _local_derivatives(module: Module, works: list[Any], fails: list[Any], tree: ModuleTree) -> Any:
    if module.kind == "not":
        return [-1.0]
    if module.kind != "diagram":
        return products_of_others(works if module.kind == "and" else fails, 1.0)
    columns = _columns(works)
    if not columns:
        return derivatives(module.diagram, works, fails, tree.budget).tolist()
    p, q = (np.array([np.broadcast_to(value, columns) for value in side]).T for side in (works, fails))
    return np.array([derivatives(module.diagram, *column, tree.budget) for column in zip(p, q)]).T
