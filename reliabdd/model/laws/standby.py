"""Standby redundancy: one unit runs, and spares take over in turn."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, TypeAlias

import numpy as np

from reliabdd.errors import ModelError, TooLargeError
from reliabdd.model.aliases import Distribution, Parameter
from reliabdd.model.arguments import is_random, is_symbolic, whole_number
from reliabdd.model.laws.convolved_standby import ConvolvedStandby, ShiftedStandby, starts_with_a_pole
from reliabdd.model.laws.lifetimes import BREAKPOINT_SHARES, Exponential, Lifetime, as_law, parameter
from reliabdd.model.laws.random_variables import lifetime_of
from reliabdd.numerics.markov.dense import evolved
from reliabdd.numerics.precision import in_fractions
from reliabdd.runtime.pickling import pickled_as

_MOST_UNITS = 60
_MOST_UNLIKE_IN_SYMBOLS = 6, 4  # cold, and warm

Unit: TypeAlias = Parameter | Lifetime | Distribution


@pickled_as("Standby", "units", "switch", "dormant_rate")
@dataclass(frozen=True)
class Standby(Lifetime):
    """The lifetime that `standby` gives.

    Attributes
    ----------
    units : tuple of Lifetime
        In their order of use.
    switch : number
        The probability that a switch-over succeeds.
    dormant_rate : number
        The failure rate of a waiting unit.

    Examples
    --------
    >>> import reliabdd as rb
    >>> len(rb.standby(0.001, 3).units)
    3
    """

    units: tuple[Lifetime, ...]
    switch: Any
    dormant_rate: Any

    def __repr__(self) -> str:
        return f"standby({list(self.units)!r}, switch={self.switch!r}, dormant_rate={self.dormant_rate!r})"

    @property
    def is_symbolic(self) -> bool:
        return is_symbolic(self.switch) or is_symbolic(self.dormant_rate) or any(u.is_symbolic for u in self.units)

    @property
    def accuracy(self) -> float:
        return super().accuracy if isinstance(self._solver, _MarkovStandby) else 1e-9

    def formula(self, t: Any) -> Any:
        import sympy

        rates = [sympy.sympify(unit.rate) for unit in self.units if isinstance(unit, Exponential)]
        if len(rates) < len(self.units):
            return super().formula(t)
        if len(set(rates)) > 1:
            terms = _survival_terms(*(in_fractions(sympy.sympify(x)) for x in (self.switch, self.dormant_rate, *rates)))
            return sympy.Add(*(weight * t**power * sympy.exp(-rate * t) for (rate, power), weight in terms.items()))
        rate, switch, dormant = map(sympy.sympify, (rates[0], self.switch, self.dormant_rate))
        waited = t if dormant == 0 else (1 - sympy.exp(-dormant * t)) / dormant
        ways = [sympy.Integer(1)]
        for k in range(1, len(self.units)):
            ways.append(ways[-1] * (switch * rate + (k - 1) * dormant) * waited / k)
        return sympy.exp(-rate * t) * sympy.Add(*ways)

    @cached_property
    def _solver(self) -> _MarkovStandby | ConvolvedStandby | ShiftedStandby:
        rates = [float(unit.rate) for unit in self.units if isinstance(unit, Exponential)]
        if len(rates) == len(self.units):
            return _MarkovStandby(rates, float(self.switch), float(self.dormant_rate))
        if self.dormant_rate == 0 and any(map(starts_with_a_pole, self.units)):
            return ShiftedStandby(self.units, float(self.switch))
        return ConvolvedStandby(self.units, float(self.switch), float(self.dormant_rate))

    def numeric(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._solver.numeric(t)

    def density(self, t: np.ndarray) -> np.ndarray:
        return self._solver.density(t)

    def breakpoints(self) -> np.ndarray:
        own = [unit.breakpoints() for unit in self.units]
        whole = [marks for marks in own if len(marks) == len(BREAKPOINT_SHARES)]
        return np.concatenate([*own, *([np.sum(whole, axis=0)] if whole else [])])


def _survival_terms(switch: Any, dormant: Any, *rates: Any) -> dict[tuple[Any, int], Any]:
    """R(t) of unlike exponential units: for each (rate, power), the weight of t^power exp(-rate t)."""
    if len(rates) > _MOST_UNLIKE_IN_SYMBOLS[dormant != 0]:
        raise TooLargeError("too many unlike units for a formula: make them alike, or give numbers")

    @cache
    def from_state(good: tuple[Any, ...]) -> dict[tuple[Any, int], Any]:
        leaving = good[0] + dormant * (len(good) - 1)
        moves = [(good[1:], good[0] * switch), *((good[:i] + good[i + 1 :], dormant) for i in range(1, len(good)))]
        found: dict[tuple[Any, int], Any] = defaultdict(int, {(leaving, 0): 1})
        for after, speed in moves:
            for (rate, power), weight in from_state(after).items() if after and speed != 0 else ():
                # The convolution of exp(-leaving t) with t^power exp(-rate t).
                if (gap := (leaving - rate).expand()) == 0:
                    found[rate, power + 1] += speed * weight / (power + 1)
                    continue
                parts = [speed * weight * (-1) ** k * math.perm(power, k) / gap ** (k + 1) for k in range(power + 1)]
                for k, part in enumerate(parts):
                    found[rate, power - k] += part
                found[leaving, 0] -= parts[-1]
        return found

    return from_state(rates)


class _MarkovStandby:
    """Exponential units as a Markov chain. A state is the rates of the good units, the running one first."""

    def __init__(self, rates: list[float], switch: float, dormant: float) -> None:
        start = tuple(rates)
        moves: dict[tuple[float, ...], list[tuple[tuple[float, ...], float]]] = {(): []}
        pending = [start]
        while pending:
            state = pending.pop()
            if state not in moves:
                moves[state] = [(state[1:], state[0] * switch), ((), state[0] * (1 - switch))]
                moves[state] += [(state[:i] + state[i + 1 :], dormant) for i in range(1, len(state)) if dormant]
                pending += [after for after, _ in moves[state]]
            if len(moves) > 2 * _MOST_UNITS + 10:
                raise TooLargeError("too many unlike warm spares: make them alike, or use 7 at most")
        place = {state: i for i, state in enumerate(moves)}  # 0 is "failed"
        self._start = place[start]
        self._rates = np.zeros((len(place), len(place)))
        for state, leaving in moves.items():
            for after, rate in leaving:
                self._rates[place[state], place[after]] += rate

    def numeric(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        states = self._states(t)
        return np.minimum(states[:, 1:].sum(axis=1), 1.0), np.minimum(states[:, 0], 1.0)

    def density(self, t: np.ndarray) -> np.ndarray:
        return self._states(t) @ self._rates[:, 0]

    def _states(self, t: np.ndarray) -> np.ndarray:
        return evolved(np.eye(len(self._rates))[[self._start]], self._rates, t)


def standby(
    unit: Unit | Sequence[Unit], n: int | None = None, *, switch: Parameter = 1, dormant_rate: Parameter = 0
) -> Lifetime:
    """The lifetime of several units, of which one runs while the rest wait their turn.

    Parameters
    ----------
    unit : rate, lifetime, or list of them
        Each unit's failure rate or lifetime. A list gives the units in their order of use. Like units may be
        `repairable`, and are then repaired each on its own.
    n : int, optional
        The number of units, the running one included: 2 by default, and 60 at most.
    switch : float, default 1
        The probability that a switch-over succeeds. One that fails stops the whole.
    dormant_rate : float, default 0
        The failure rate of a waiting unit: 0 is cold standby, and more is warm standby.

    Returns
    -------
    Lifetime
        A value for any component.

    Examples
    --------
    >>> import reliabdd as rb
    >>> round(rb.component("pumps", rb.standby(rb.exponential(0.001), 2, switch=0.9)).mttf(), 6)
    1900.0
    """
    if isinstance(unit, list | tuple):
        if n not in (None, len(unit)) or not unit:
            raise ModelError(f"standby has {len(unit)} units listed, but n={n}")
        units = tuple(map(_unit, unit))
    else:
        units = (_unit(unit),) * min(whole_number(2 if n is None else n, "n", 1), _MOST_UNITS + 1)
    if len(units) > _MOST_UNITS:
        raise TooLargeError(f"standby takes {_MOST_UNITS} units at most")
    switch = parameter(switch, "switch's reliability", zero=True)
    if not is_symbolic(switch) and switch > 1:
        raise ModelError(f"the switch's reliability is {switch}, which is outside [0, 1]")
    return Standby(units, switch, parameter(dormant_rate, "dormant rate", zero=True))


def _unit(unit: Any) -> Lifetime:
    law = lifetime_of(unit) if is_random(unit) else as_law(unit) or Exponential(parameter(unit, "rate", zero=True))
    if not isinstance(law, Lifetime):
        raise ModelError(f"a unit of standby needs a lifetime, not {unit!r:.60}")
    return law
