"""The long run of a chain in which every state leads to every other, in floats. Nothing is subtracted."""

from typing import Any

import numpy as np

from reliabdd.errors import TooLargeError
from reliabdd.runtime.jit import kernel
from reliabdd.runtime.progress import Progress

_SMALL, _MOST_ELIMINATED = 400, 2500
_MOST_WORK, _SETTLED, _KEPT = 1e10, 4e-15, 0.05


def stationary(size: int, tails: np.ndarray, heads: np.ndarray, rates: np.ndarray) -> np.ndarray:
    if size > _SMALL:
        most = size**3 / 10 if size <= _MOST_ELIMINATED else _MOST_WORK
        if (found := _by_sweeps(size, tails, heads, rates, int(most / len(rates)))) is not None:
            return found
    if size > _MOST_ELIMINATED:
        raise TooLargeError(f"the Markov chain of {size:,} states settles too slowly: use simulate()")
    matrix: Any = np.bincount(tails.astype(int) * size + heads, rates, size * size).reshape(size, size)
    for last in range(size - 1, 0, -1):  # Grassmann, Taksar and Heyman
        matrix[:last, last] /= matrix[last, :last].sum()
        entering = np.flatnonzero(matrix[:last, last])
        matrix[entering, :last] += np.outer(matrix[entering, last], matrix[last, :last])
    found = np.ones(size)
    for state in range(1, size):
        found[state] = found[:state] @ matrix[:state, state]
        found[: state + 1] /= max(found[state], 1.0)  # or a long chain would overflow
    return found / found.sum()


def _by_sweeps(size: int, tails: np.ndarray, heads: np.ndarray, rates: np.ndarray, most: int) -> np.ndarray | None:
    """Gauss and Seidel's method, whose pace does not depend on how long the chain stays in a state."""
    order = np.argsort(heads, kind="stable")
    entering = np.searchsorted(heads[order], np.arange(size + 1)), tails[order].astype(np.int32), rates[order]
    leaving, found = np.bincount(tails, rates, size), np.eye(1, size)[0]
    with Progress("Solving the Markov chain") as progress:
        for _ in range(most):
            before = found.copy()
            sweep(*entering, leaving, found)
            found = _KEPT * before + (1 - _KEPT) * found / found.sum()  # which ends any swinging
            if (np.abs(found - before) <= _SETTLED * found + 1e-290).all():
                return found
            progress.update(0.0)
    return None


@kernel
def sweep(starts: Any, tails: Any, rates: Any, leaving: Any, found: Any) -> None:
    """The moves into a state lie between its start and the next. The first state, where all begins, comes last."""
    for place in range(1, len(found) + 1):
        state, total = place % len(found), 0.0
        for move in range(starts[state], starts[state + 1]):
            total += found[tails[move]] * rates[move]
        found[state] = total / leaving[state]
