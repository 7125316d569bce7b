"""Standby of units with any lifetimes, by numerical convolution."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from numpy.polynomial.chebyshev import Chebyshev, chebpts1

from reliabdd.errors import ModelError
from reliabdd.laws.lifetimes import Distributed, Lifetime

Curve = Callable[[np.ndarray], np.ndarray]
_ACCURACY = 1e-7
_TIMES_AT_ONCE = 64
_DEGREE = 32
_MOST_KINKS = 40

# The tanh-sinh rule on [0, 1], which bears a singularity at either end. Nodes are distances from the ends.
_STEPS = np.arange(-36, 37) / 8
_FROM_LEFT = 1 / (1 + np.exp(-np.pi * np.sinh(_STEPS)))
_FROM_RIGHT = _FROM_LEFT[::-1]
_WEIGHTS = np.pi * np.cosh(_STEPS) * _FROM_LEFT * _FROM_RIGHT / 8


def _convolved(
    first: Curve, first_marks: np.ndarray, second: Curve, second_marks: np.ndarray, t: np.ndarray
) -> np.ndarray:
    """The integral of first(s)·second(t - s) over [0, t]; each half is measured from its own end."""

    def half(near: Curve, near_marks: np.ndarray, far: Curve, far_marks: np.ndarray, end: np.ndarray) -> np.ndarray:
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
            half(first, first_marks, second, second_marks, end) + half(second, second_marks, first, first_marks, end)
        )
    return np.concatenate(found)


def _tabulated(curve: Curve, marks: np.ndarray) -> Curve:
    """The curve from Chebyshev pieces in log t, which saves nesting one integral in another."""
    ends = marks.min() * np.array([1e-40, 1e-20, 1e-10, 1e-4]), marks.max() * np.array([2, 5, 30, 1e3, 1e6])
    edges = np.unique(np.log(np.concatenate([marks, *ends])))
    edges = edges[np.append(True, np.diff(edges) > 1e-12)]
    pieces = []
    for left, right in pairwise(edges):
        logs = left + (right - left) * (chebpts1(_DEGREE + 1) + 1) / 2
        values = curve(np.exp(logs))
        # The logarithm keeps the digits of a tail, but is no polynomial where the curve comes down to zero.
        fit = Chebyshev.fit(logs, np.log(np.maximum(values, 1e-300)), _DEGREE, (left, right))
        in_logs = values.min() > 1e-300 and np.abs(fit.coef[-3:]).max() < 1e-6
        pieces.append((fit if in_logs else Chebyshev.fit(logs, values, _DEGREE, (left, right)), in_logs))

    def lookup(t: np.ndarray) -> np.ndarray:
        logs, found = np.log(t), np.zeros(len(t))
        place = np.searchsorted(edges, logs) - 1
        for number, (fit, in_logs) in enumerate(pieces):
            chosen = place == number
            found[chosen] = np.exp(fit(logs[chosen])) if in_logs else np.maximum(fit(logs[chosen]), 0.0)
        return found

    return lookup


def _typical(marks: np.ndarray) -> np.ndarray:
    return np.quantile(marks, np.linspace(0, 1, 5)) if len(marks) else np.zeros(5)


def _kinks(unit: Lifetime) -> np.ndarray:
    """The ends of its support, where a density may jump."""
    ends = np.array(unit.distribution.support() if isinstance(unit, Distributed) else [0.0])
    return ends[np.isfinite(ends)]


class ConvolvedStandby:
    """For each spare, the density of the time at which its turn comes."""

    def __init__(self, units: Sequence[Lifetime], switch: float, dormant: float) -> None:
        self._first, self._switch, self._dormant = units[0], switch, dormant
        self._turns: list[tuple[Lifetime, Curve, np.ndarray]] = []
        turn: Curve = units[0].density
        marks = np.unique(units[0].breakpoints())
        typical, kinks = _typical(marks), _kinks(units[0])
        with np.errstate(all="ignore"):
            for unit in units[1:]:
                if not len(marks):
                    break  # the unit before never fails
                self._turns.append((unit, turn, marks))
                if len(self._turns) < len(units) - 1:
                    typical = typical + _typical(unit.breakpoints())
                    kinks = np.union1d(kinks, np.add.outer(kinks, _kinks(unit)))[:_MOST_KINKS]
                    earlier = marks if dormant else marks[:1]  # a dead spare passes its turn on at once
                    marks = np.unique([*earlier, *typical, *kinks[kinks > 0]])
                    turn = _tabulated(self._next_turn, marks)

    def _starting(self, turn: Curve) -> Curve:
        return lambda s: turn(s) * self._switch * np.exp(-self._dormant * s)

    def _dead(self, t: np.ndarray) -> np.ndarray:
        return -np.expm1(-self._dormant * t)

    def _next_turn(self, t: np.ndarray) -> np.ndarray:
        """The latest spare has run and failed, or was dead when its turn came."""
        unit, turn, marks = self._turns[-1]
        passed_over = np.nan_to_num(turn(t) * self._dead(t))
        return passed_over + _convolved(self._starting(turn), marks, unit.density, unit.breakpoints(), t)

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
        works = np.where(endless & all(len(unit.breakpoints()) for unit, _, _ in self._turns), 0.0, works)
        return np.where(fails < works, 1 - fails, works), np.where(fails < works, fails, 1 - works)

    def _after_turn(
        self, unit: Lifetime, turn: Curve, marks: np.ndarray, t: np.ndarray, last: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """The chance that this spare is running at `t`, and that all ended at its turn or with it."""
        starting, own = self._starting(turn), unit.breakpoints()
        running = _convolved(starting, marks, lambda s: unit.numeric(s)[0], own, t)
        lost = _convolved(lambda s: turn(s) * self._ends(s, last), marks, np.ones_like, np.empty(0), t)
        return running, lost + (_convolved(starting, marks, lambda s: unit.numeric(s)[1], own, t) if last else 0.0)

    def _ends(self, t: np.ndarray, last: bool) -> np.ndarray:
        """The chance that a turn at `t` is the end: the switch fails, or no spare is left."""
        return (1 - self._switch) * (1 - self._dead(t)) + last * self._dead(t)

    def density(self, t: np.ndarray) -> np.ndarray:
        if not self._turns:
            return self._first.density(t)
        unit, turn, marks = self._turns[-1]
        total = _convolved(self._starting(turn), marks, unit.density, unit.breakpoints(), t)
        for number, (_, turn, _) in enumerate(self._turns, 1):
            ends = self._ends(t, number == len(self._turns))
            total += np.where(ends > 0, turn(t) * ends, 0.0)
        return total
