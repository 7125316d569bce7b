"""Standby of units with any lifetimes, by numerical convolution."""

from collections.abc import Callable, Sequence

import numpy as np

from reliabdd.errors import ModelError
from reliabdd.model.lifetimes import Lifetime

Curve = Callable[[np.ndarray], np.ndarray]
_ACCURACY = 1e-7
_TIMES_AT_ONCE = 256

# The tanh-sinh rule on [0, 1], which bears a singularity at either end. Nodes are distances from the ends.
_STEPS = np.arange(-36, 37) / 8
_FROM_LEFT = 1 / (1 + np.exp(-np.pi * np.sinh(_STEPS)))
_FROM_RIGHT = _FROM_LEFT[::-1]
_WEIGHTS = np.pi * np.cosh(_STEPS) * _FROM_LEFT * _FROM_RIGHT / 8


def _convolved(
    first: Curve, first_marks: np.ndarray, second: Curve, second_marks: np.ndarray, t: np.ndarray
) -> np.ndarray:
    """The integral of first(s)·second(t - s) over [0, t]; each half is measured from its own end."""

    def half(
        near: Curve, near_marks: np.ndarray, far: Curve, far_marks: np.ndarray, end: np.ndarray
    ) -> np.ndarray:
        cuts = [0 * end, end / 2, near_marks + 0 * end, end - far_marks]
        edges = np.sort(np.clip(np.concatenate(cuts, axis=1), 0, end / 2), axis=1)
        row, column = np.nonzero(np.diff(edges) > 0)
        left, width = edges[row, column, None], np.diff(edges)[row, column, None]
        s = (left + width * _FROM_LEFT).ravel()
        product = np.nan_to_num(near(s) * far(np.repeat(end[row, 0], len(_STEPS)) - s), posinf=0.0)
        return np.bincount(row, (product.reshape(-1, len(_STEPS)) * width) @ _WEIGHTS, len(end))

    found = [np.empty(0)]
    for start in range(0, len(t), _TIMES_AT_ONCE):
        end = t[start : start + _TIMES_AT_ONCE, None]
        found.append(
            half(first, first_marks, second, second_marks, end)
            + half(second, second_marks, first, first_marks, end)
        )
    return np.concatenate(found)


def _tabulated(curve: Curve, marks: np.ndarray) -> Curve:
    """The curve from a table in log-log scale, which saves nesting one integral in another."""
    from scipy.interpolate import CubicSpline

    edges = np.unique(np.log([marks.min() * 1e-12, *marks, marks.max() * 30, marks.max() * 1e6]))
    edges = edges[np.append(True, np.diff(edges) > 1e-6)]
    graded = (1 - np.cos(np.linspace(0, np.pi, 161)[:-1])) / 2  # dense near the marks, where kinks are
    logs = (edges[:-1, None] + np.diff(edges)[:, None] * graded).ravel()
    values = curve(np.exp(logs))
    logs, values = logs[values > 1e-300], np.log(values[values > 1e-300])
    if len(logs) < 2:
        return np.zeros_like
    spline = CubicSpline(logs, values)
    slope = (values[1] - values[0]) / (logs[1] - logs[0])
    ceiling = np.maximum(values[:-1], values[1:]) + 0.1

    def lookup(t: np.ndarray) -> np.ndarray:
        at = np.log(t)
        inside = np.minimum(spline(at), ceiling[np.clip(np.searchsorted(logs, at) - 1, 0, len(ceiling) - 1)])
        return np.exp(
            np.where(
                at < logs[0], values[0] + slope * (at - logs[0]), np.where(at > logs[-1], -np.inf, inside)
            )
        )

    return lookup


class Relay:
    """For each spare, the density of the time at which its turn comes."""

    def __init__(self, units: Sequence[Lifetime], switch: float, dormant: float) -> None:
        self._first, self._switch, self._dormant = units[0], switch, dormant
        self._turns: list[tuple[Lifetime, Curve, np.ndarray]] = []
        turn, marks = units[0].density, np.unique(units[0].landmarks())
        with np.errstate(all="ignore"):
            for unit in units[1:]:
                if not len(marks):
                    break  # the unit before never fails
                self._turns.append((unit, turn, marks))
                if len(self._turns) < len(units) - 1:
                    own = unit.landmarks()
                    sums = (
                        np.quantile(marks, np.linspace(0, 1, 5)) + np.quantile(own, np.linspace(0, 1, 5))
                        if len(own)
                        else []
                    )
                    marks = np.unique(
                        [*np.quantile(marks, np.linspace(0, 1, 7), method="nearest"), *own, *sums]
                    )
                    turn = _tabulated(self._next_turn, marks)

    def _starting(self, turn: Curve) -> Curve:
        return lambda s: turn(s) * self._switch * np.exp(-self._dormant * s)

    def _dead(self, t: np.ndarray) -> np.ndarray:
        return -np.expm1(-self._dormant * t)

    def _next_turn(self, t: np.ndarray) -> np.ndarray:
        """The latest spare has run and failed, or was dead when its turn came."""
        unit, turn, marks = self._turns[-1]
        passed_over = np.nan_to_num(turn(t) * self._dead(t))
        return passed_over + _convolved(self._starting(turn), marks, unit.density, unit.landmarks(), t)

    def numeric(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if not self._turns:
            return self._first.numeric(t)
        endless, t = np.isinf(t), np.where(np.isinf(t), 1e6 * self._turns[-1][2].max(), t)
        works, fails = self._first.numeric(t)[0], np.zeros(len(t))
        for number, (unit, turn, marks) in enumerate(self._turns, 1):
            running, lost = self._after_turn(unit, turn, marks, t, last=number == len(self._turns))
            works, fails = works + running, fails + lost
        # R and Q come from separate integrals, so their sum checks both.
        if (np.abs(works + fails - 1) > _ACCURACY).any():
            raise ModelError(
                f"the convolution for standby is not accurate to {_ACCURACY:g} with these lifetimes: they need "
                "densities, and no mass at or below time 0"
            )
        works = np.where(endless & all(len(unit.landmarks()) for unit, _, _ in self._turns), 0.0, works)
        return np.where(fails < works, 1 - fails, works), np.where(fails < works, fails, 1 - works)

    def _after_turn(
        self, unit: Lifetime, turn: Curve, marks: np.ndarray, t: np.ndarray, last: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """The chance that this spare is running at `t`, and that all ended at its turn or with it."""
        starting, own = self._starting(turn), unit.landmarks()
        running = _convolved(starting, marks, lambda s: unit.numeric(s)[0], own, t)
        lost = _convolved(lambda s: turn(s) * self._ends(s, last), marks, np.ones_like, np.empty(0), t)
        return running, lost + (
            _convolved(starting, marks, lambda s: unit.numeric(s)[1], own, t) if last else 0.0
        )

    def _ends(self, t: np.ndarray, last: bool) -> np.ndarray:
        """The chance that a turn at `t` is the end: the switch fails, or no spare is left."""
        return (1 - self._switch) * (1 - self._dead(t)) + last * self._dead(t)

    def density(self, t: np.ndarray) -> np.ndarray:
        if not self._turns:
            return self._first.density(t)
        unit, turn, marks = self._turns[-1]
        total = _convolved(self._starting(turn), marks, unit.density, unit.landmarks(), t)
        for number, (_, turn, _) in enumerate(self._turns, 1):
            ends = self._ends(t, number == len(self._turns))
            total += np.where(ends > 0, turn(t) * ends, 0.0)
        return total
