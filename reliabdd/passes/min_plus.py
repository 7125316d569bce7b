"""Cheapest paths of a coherent system, in min-plus and min-max arithmetic."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

from reliabdd.diagram.layers import Diagram
from reliabdd.modules.tree import ModuleTree

_TIE = 1 + 1e-12


def least_costs_of_cells(diagram: Diagram, costs: Sequence[float], join: Any = np.add) -> np.ndarray:
    """The least cost from each node to the terminal 1, where only high edges cost."""
    return diagram.fold(np.inf, 0.0, lambda i, low, high: np.minimum(low, join(costs[i], high)), float)


def least_costs(tree: ModuleTree, costs: Sequence[float], join: Any) -> list[float]:
    """For each slot, the least cost of components that make it work; `join` combines costs."""
    best = list(costs)
    for module in tree.modules:
        inputs = [best[child] for child in module.inputs]
        if module.kind == "diagram":
            best.append(float(least_costs_of_cells(module.diagram, inputs, join)[module.diagram.root]))
        else:
            best.append(float(reduce(join, inputs, 0.0)) if module.kind == "and" else min(inputs, default=np.inf))
    return best


def on_least_cost_paths(tree: ModuleTree, best: Sequence[float]) -> set[int]:
    """The components of positive cost on any cheapest path, given the sums that `least_costs` found."""
    chosen = {tree.root}
    for slot in range(tree.root, tree.components - 1, -1):
        if slot in chosen:
            module = tree.module(slot)
            costs = [best[child] for child in module.inputs]
            if module.kind == "diagram":
                through = _cheapest_through(module.diagram, costs)
            else:
                through = costs if module.kind == "or" else [best[slot]] * len(costs)
            chosen.update(child for child, total in zip(module.inputs, through) if total <= best[slot] * _TIE)
    return {slot for slot in chosen if slot < tree.components and best[slot] > 0}


def _cheapest_through(diagram: Diagram, costs: Sequence[float]) -> list[float]:
    arriving = np.full(diagram.cells, np.inf)
    arriving[diagram.root] = 0.0
    so_far = {}
    for variable, own, low, high in diagram.layers(upwards=False):
        so_far[variable] = arriving[own].copy()
        arriving[own] = np.inf
        np.minimum.at(arriving, low, so_far[variable])
        np.minimum.at(arriving, high, so_far[variable] + costs[variable])
    through = [np.inf] * len(costs)

    def record(variable: int, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        through[variable] = (so_far.pop(variable) + high).min() + costs[variable]
        return np.minimum(low, high + costs[variable])

    diagram.fold(np.inf, 0.0, record, float)
    return through
