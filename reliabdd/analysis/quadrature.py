"""The integral of a survival function over all time, whatever the scales of its parts."""

import math
from collections.abc import Callable

import numpy as np

from reliabdd.errors import TooLargeError

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_ACCURACY = 1e-12
_MOST_PANELS = 200_000
_FARTHEST = math.log(1e300)


def integral_over_time(survival: Callable[[np.ndarray], np.ndarray], breakpoints: np.ndarray) -> float:
    """Adaptive Gauss-Legendre panels in log t, where every lifetime is a bump a few units wide."""

    def integrand(logs: np.ndarray) -> np.ndarray:
        return survival(np.exp(logs)) * np.exp(logs)

    def gauss(left: np.ndarray, right: np.ndarray) -> np.ndarray:
        half = (right - left)[:, None] / 2
        return (integrand(left[:, None] + half * (_NODES + 1)) * half) @ _WEIGHTS

    marks = np.log(breakpoints)
    if len(marks) > 200:  # many components: one mark for each neighbourhood is enough to start from
        marks = marks[np.unique(np.round(marks * 10), return_index=True)[1]]
    start, end = max(marks.min() - 40, -_FARTHEST), min(marks.max() + 2, _FARTHEST)
    edges = np.unique(np.concatenate([np.arange(start, end, 2.0), marks, [end]]))
    tail = _tail(integrand, edges)
    if tail is None:
        return math.inf
    edges, beyond = tail
    left, right = edges[:-1], edges[1:]
    coarse, settled = gauss(left, right), beyond
    while len(left):
        middle = (left + right) / 2
        first, second = np.split(gauss(np.concatenate([left, middle]), np.concatenate([middle, right])), 2)
        fine = first + second
        good = np.abs(fine - coarse) <= _ACCURACY * (settled + fine.sum())
        settled += fine[good].sum()
        left, right = (
            np.concatenate([left[~good], middle[~good]]),
            np.concatenate([middle[~good], right[~good]]),
        )
        coarse = np.concatenate([first[~good], second[~good]])
        if len(left) > _MOST_PANELS:
            raise TooLargeError("R(t) is too rough to integrate: sum reliability() over your own times instead")
    return float(settled)


def _tail(integrand: Callable[[np.ndarray], np.ndarray], edges: np.ndarray) -> tuple[np.ndarray, float] | None:
    """The edges, extended until the rest is negligible or a plain power law; None if it diverges."""
    peak = integrand(edges).max()
    while True:
        before, last = integrand(np.array([edges[-1] - 2, edges[-1]]))
        if last <= 1e-18 * peak:
            return edges, 0.0
        if edges[-1] > _FARTHEST / 3:
            decay = math.log(before / last) / 2 if before else 0.0
            return (edges, last / decay) if decay > 1e-9 else None
        peak = max(peak, last)
        edges = np.concatenate([edges, edges[-1] + np.arange(2.0, 12.0, 2.0)])
