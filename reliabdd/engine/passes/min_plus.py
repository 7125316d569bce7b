"""Paths of least cost through a coherent system, in min-plus and min-max arithmetic."""

from collections.abc import Sequence
from typing import Any

from reliabdd.engine.modules.tree import ModuleTree

_TIE = 1 + 1e-12


def least_costs(tree: ModuleTree, costs: Sequence[float], join: Any) -> list[float]:
    """For each slot, the least cost of components that make it work; `join` combines costs."""
    best = list(costs)
    for module, inputs in tree.branches:
        best.append(module.least_cost([best[child] for child in inputs], join))
    return best


def on_least_cost_paths(tree: ModuleTree, best: Sequence[float]) -> set[int]:
    """The components of positive cost on any path of least cost, given the sums that `least_costs` found."""
    chosen = {tree.root}
    for slot, (module, inputs) in tree.downwards():
        if slot in chosen:
            through = module.least_costs_through([best[child] for child in inputs])
            chosen.update(child for child, total in zip(inputs, through) if total <= best[slot] * _TIE)
    return {slot for slot in chosen if slot < tree.components and best[slot] > 0}
