"""Standby of units with any lifetimes, by numerical convolution."""

from collections.abc import Sequence

import numpy as np

from reliabdd.errors import ModelError
from reliabdd.model.laws.distributions import is_standard, parameters_of
from reliabdd.model.laws.lifetimes import Distributed, Lifetime
from reliabdd.numerics.convolution import convolved
from reliabdd.numerics.panels import Curve, tabulated

_ACCURACY = 1e-7
_MOST_KINKS = 40


def _tabulated(density: Curve, marks: np.ndarray) -> Curve:
    """A table of the density, which saves nesting one integral in another."""
    ends = marks.min() * np.array([1e-40, 1e-20, 1e-10, 1e-4]), marks.max() * np.array([2, 5, 30, 1e3, 1e6])
    edges = np.unique(np.maximum(np.concatenate([marks, *ends]), 1e-290))
    return tabulated(density, edges[np.append(True, edges[1:] > edges[:-1] * (1 + 1e-12))])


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
        return passed_over + convolved(self._starting(turn), marks, unit.density, unit.breakpoints(), t)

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
                "densities, no mass at or below time 0, and in warm standby no infinite density after it"
            )
        works = np.where(endless & all(len(unit.breakpoints()) for unit, _, _ in self._turns), 0.0, works)
        return np.where(fails < works, 1 - fails, works), np.where(fails < works, fails, 1 - works)

    def _after_turn(
        self, unit: Lifetime, turn: Curve, marks: np.ndarray, t: np.ndarray, last: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """The chance that this spare is running at `t`, and that all ended at its turn or with it."""
        starting, kinks = self._starting(turn), unit.breakpoints()
        running = convolved(starting, marks, lambda s: unit.numeric(s)[0], kinks, t)
        lost = convolved(lambda s: turn(s) * self._ends(s, last), marks, np.ones_like, np.empty(0), t)
        return running, lost + (convolved(starting, marks, lambda s: unit.numeric(s)[1], kinks, t) if last else 0.0)

    def _ends(self, t: np.ndarray, last: bool) -> np.ndarray:
        """The chance that a turn at `t` is the end: the switch fails, or no spare is left."""
        return (1 - self._switch) * (1 - self._dead(t)) + last * self._dead(t)

    def density(self, t: np.ndarray) -> np.ndarray:
        if not self._turns:
            return self._first.density(t)
        unit, turn, marks = self._turns[-1]
        total = convolved(self._starting(turn), marks, unit.density, unit.breakpoints(), t)
        for number, (_, turn, _) in enumerate(self._turns, 1):
            ends = self._ends(t, number == len(self._turns))
            total += np.where(ends > 0, turn(t) * ends, 0.0)
        return total


class ShiftedStandby:
    """Cold standby of lifetimes that begin late. Their shifts are taken out, since a density may be infinite at one.

    It lasts as long as its first k units together, where k depends on the first switch-over that fails.
    """

    def __init__(self, units: Sequence[Lifetime], switch: float) -> None:
        shifts, plain = zip(*map(_unshifted, units))
        weights = [switch**k * (1 - switch) for k in range(len(units) - 1)] + [switch ** (len(units) - 1)]
        self._parts = [
            (weight, sum(shifts[:k]), ConvolvedStandby(plain[:k], 1.0, 0.0))
            for k, weight in enumerate(weights, 1)
            if weight
        ]

    def numeric(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        pair = np.zeros((2, len(t)))
        for weight, shift, law in self._parts:
            pair[0, t <= shift] += weight
            pair[:, t > shift] += weight * np.array(law.numeric(t[t > shift] - shift)) if (t > shift).any() else 0.0
        return pair[0], pair[1]

    def density(self, t: np.ndarray) -> np.ndarray:
        total = np.zeros(len(t))
        for weight, shift, law in self._parts:
            total[t > shift] += weight * law.density(t[t > shift] - shift) if (t > shift).any() else 0.0
        return total


def starts_with_a_pole(unit: Lifetime) -> bool:
    shift, plain = _unshifted(unit)
    with np.errstate(all="ignore"):
        return bool(shift and plain.density(np.array([1e-200]))[0] > 2 * plain.density(np.array([1e-100]))[0])


def _unshifted(unit: Lifetime) -> tuple[float, Lifetime]:
    if not (isinstance(unit, Distributed) and is_standard(frozen := unit.distribution)) or unit.is_discrete:
        return 0.0, unit
    given, start = parameters_of(frozen), float(frozen.support()[0])
    return (start, Distributed(frozen.dist(**given | {"loc": given["loc"] - start}))) if start > 0 else (0.0, unit)
