"""Least costs in one monotone diagram, where only the edges for "works" cost anything."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from reliabdd.engine.diagram.layers import Diagram


def least_costs_of_cells(diagram: Diagram, costs: Sequence[float], join: Any = np.add) -> np.ndarray:
    """The least cost from each node to the terminal 1."""
    return diagram.fold(np.inf, 0.0, lambda i, low, high: np.minimum(low, join(costs[i], high)), float)


def least_costs_through(diagram: Diagram, costs: Sequence[float]) -> list[float]:
    """For each input, the least sum over the paths that take it."""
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
