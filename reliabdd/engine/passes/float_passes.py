"""Floats and arrays of floats through a tree of modules: values go up and derivatives come down."""

from collections.abc import Callable
from typing import Any

import numpy as np

from reliabdd.engine.modules.tree import Branch, ModuleTree
from reliabdd.model.components.assignment import Assignment, require_room_for_arrays

_BATCH_NUMBERS = 2**21


def probability(tree: ModuleTree, values: Assignment) -> tuple[Any, Any]:
    """(R, Q): floats, or flat arrays."""

    def at_root(batch: Assignment) -> list[Any]:
        works, fails = _upwards(batch, tree.branches)
        return [works[-1], fails[-1]]

    works, fails = _in_batches(tree, values, at_root, 2)
    return works, fails


def gradient(tree: ModuleTree, values: Assignment) -> list[Any]:
    """dR/dp of every component."""
    tree = tree.prepared()  # so that no value is swept for, only to find the diagram too large
    return _in_batches(tree, values, lambda batch: _downwards(tree, batch), tree.components)


def _in_batches(
    tree: ModuleTree, values: Assignment, analyse: Callable[[Assignment], list[Any]], answers: int
) -> list[Any]:
    if values.kind == "float":
        return analyse(values)
    require_room_for_arrays(2 * answers, values.columns, tree.budget)
    found = np.empty((answers, values.columns))
    step = max(8, min(_BATCH_NUMBERS, tree.budget // 128) // (tree.root + 1))
    for start in range(0, values.columns, step):
        batch = slice(start, start + step)
        for row, answer in zip(found, analyse(values.column(batch))):
            row[batch] = answer
    return list(found)


def _upwards(values: Assignment, branches: list[Branch]) -> tuple[list[Any], list[Any]]:
    works, fails = list(values.works), list(values.fails)
    for module, inputs in branches:
        r, q = consistent(*module.probability([works[i] for i in inputs], [fails[i] for i in inputs]))
        works.append(r)
        fails.append(q)
    return works, fails


def consistent(r: Any, q: Any) -> tuple[Any, Any]:
    """The smaller side is the accurate one, and fixes the larger."""
    if isinstance(r, np.ndarray):
        return np.where(q < r, 1.0 - q, r), np.where(q < r, q, 1.0 - r)
    return (1.0 - q, q) if q < r else (r, 1.0 - r)


def _downwards(tree: ModuleTree, values: Assignment) -> list[Any]:
    works, fails = _upwards(values, tree.branches[:-1])
    derivative: list[Any] = [0.0] * tree.root + [1.0]
    for slot, (module, inputs) in tree.downwards():
        for child, factor in zip(inputs, module.derivatives([works[i] for i in inputs], [fails[i] for i in inputs])):
            derivative[child] = derivative[slot] * factor + 0.0  # never minus zero
    return derivative[: tree.components]


def unreliabilities_given(tree: ModuleTree, values: Assignment, wanted: list[int], working: bool) -> dict[int, Any]:
    """Q with each wanted component in turn certain to work, or to have failed. Nothing is subtracted."""
    if not wanted:
        return {}
    works, fails = _upwards(values, tree.branches[:-1])
    needed = set(wanted)
    for slot, (_, inputs) in enumerate(tree.branches, tree.components):
        if not needed.isdisjoint(inputs):
            needed.add(slot)
    given: dict[int, list[Any]] = {tree.root: [1.0, 0.0]}  # Q if the slot has failed, and if it works
    for slot, (module, inputs) in tree.downwards():
        places = [place for place, child in enumerate(inputs) if child in needed]
        own = [works[i] for i in inputs], [fails[i] for i in inputs]
        for up in (False, True) if places else ():
            asked = [place for place in places if up == working or inputs[place] >= tree.components]
            for place, (r, q) in zip(asked, module.conditionals(*own, asked, up)):
                given.setdefault(inputs[place], [None, None])[up] = q * given[slot][0] + r * given[slot][1]
    shape = values.columns if values.kind == "array" else None
    return {i: np.full(shape, given[i][working]) if shape else given[i][working] for i in wanted if i in given}
