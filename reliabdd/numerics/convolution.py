"""The convolution of two curves, to full relative precision also where one is infinite at 0."""

import numpy as np

from reliabdd.numerics.panels import Curve
from reliabdd.numerics.quadrature import integrals

_ACCURACY = 1e-10
_POINTS_AT_ONCE = 64
_SMALLEST = 1e-300
_TOWARDS_ZERO = np.exp([0.0, -3, -10, -30, -100, -700])


def convolved(
    first: Curve, first_breakpoints: np.ndarray, second: Curve, second_breakpoints: np.ndarray, x: np.ndarray
) -> np.ndarray:
    """The integral of first(s)·second(x - s) over [0, x]. Each half is measured from its own end."""
    found = [np.empty(0)]
    for start in range(0, len(x), _POINTS_AT_ONCE):
        end = x[start : start + _POINTS_AT_ONCE, None]
        found.append(
            _half(first, first_breakpoints, second, second_breakpoints, end)
            + _half(second, second_breakpoints, first, first_breakpoints, end)
        )
    return np.concatenate(found)


def _half(near: Curve, near_marks: np.ndarray, far: Curve, far_marks: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Over [0, end / 2] in log s, which smooths a power of s."""

    def integrand(rows: np.ndarray, logs: np.ndarray) -> np.ndarray:
        s = np.exp(logs)
        product = near(s.ravel()) * s.ravel() * far((end[rows] - s).ravel())
        return np.nan_to_num(product, posinf=0.0).reshape(s.shape)

    cuts = np.concatenate([end / 2 * _TOWARDS_ZERO, near_marks + 0 * end, end - far_marks], axis=1)
    edges = np.sort(np.clip(cuts, _SMALLEST, np.maximum(end / 2, _SMALLEST)), axis=1)
    return integrals(integrand, np.log(edges), _ACCURACY)
