"""A unit that is restored after each failure, and counts as failed once one outage has lasted too long."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from reliabdd.errors import ModelError, TooLargeError
from reliabdd.model.inputs.arguments import is_symbolic
from reliabdd.model.inputs.written_times import RATE, TIME, written_in_hours
from reliabdd.model.laws.lifetimes import BREAKPOINT_SHARES, Exponential, Lifetime, parameter
from reliabdd.numerics.panels import NODES, RUNNING_INTEGRAL, WEIGHTS, coefficients_of, value_at
from reliabdd.runtime.pickling import pickled_as

_MOST_PANELS = 100_000


@pickled_as("TimeReserve", "rate", "repair_rate", "reserve")
@dataclass(frozen=True)
class TimeReserve(Lifetime):
    """The lifetime that `time_reserve` gives.

    Attributes
    ----------
    rate, repair_rate, reserve : number
        The arguments of `time_reserve`.

    Examples
    --------
    >>> import reliabdd as rb
    >>> rb.time_reserve(0.01, 0.5, 4).reserve
    4
    """

    rate: Any
    repair_rate: Any
    reserve: Any
    time_powers = {"rate": -1, "repair_rate": -1, "reserve": 1}

    def __repr__(self) -> str:
        return f"time_reserve({self.rate!r}, {self.repair_rate!r}, {self.reserve!r})"

    @cached_property
    def _renewal(self) -> _Renewal:
        return _Renewal(float(self.rate), float(self.repair_rate), float(self.reserve))

    @property
    def _fatal_rate(self) -> float:
        """The rate, while the unit is up, of outages that will outlast the reserve."""
        return float(self.rate) * math.exp(-float(self.repair_rate) * float(self.reserve))

    def numeric(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if not self._fatal_rate:
            return np.ones_like(t), np.zeros_like(t)
        return self._renewal.at(t)[:2]

    def density(self, t: np.ndarray) -> np.ndarray:
        return self._renewal.at(t)[2] if self._fatal_rate else np.zeros_like(t)

    def breakpoints(self) -> np.ndarray:
        if not self._fatal_rate:
            return np.empty(0)
        kinks = float(self.reserve) * np.arange(1, 5)
        return np.concatenate([kinks, float(self.reserve) - np.log1p(-BREAKPOINT_SHARES) / self._fatal_rate])


class _Renewal:
    """The renewal equation, solved on Chebyshev panels until the hazard has settled.

    With U(t) = P(up), an outage of age s < τ has the density λ U(t - s) exp(-μ s). Their sum D(t) gives
    U' = -λ U + μ D and R = U + D, and Q' = λ exp(-μ τ) U(t - τ).
    """

    def __init__(self, rate: float, repair: float, reserve: float) -> None:
        self._fatal = rate * math.exp(-repair * reserve)
        per_reserve = math.ceil((rate + repair) * reserve / 2)
        self._reserve, self._width = reserve, reserve / per_reserve
        if per_reserve > _MOST_PANELS // 20:
            raise TooLargeError("time_reserve: the reserve is thousands of times the mean time to failure")
        integral, x = RUNNING_INTEGRAL * self._width, NODES * self._width
        fade, grow = np.exp(-repair * x), np.exp(repair * x)
        fresh = rate * fade[:, None] * integral * grow  # outages that began on this panel
        lasting = rate * math.exp(-repair * reserve) * fade[:, None] * (integral[-1] - integral) * grow
        restored = repair * np.exp(-rate * x)[:, None] * integral * np.exp(rate * x)
        solve = np.linalg.inv(np.eye(len(x)) - restored @ fresh)
        ageing = np.exp(-repair * self._width * np.arange(per_reserve - 1))

        ups: list[np.ndarray] = []
        alive: list[np.ndarray] = []
        begun = deque([0.0] * (per_reserve - 1), maxlen=per_reserve - 1)  # by each recent panel, at its end
        calm, self._hazard = 0, 0.0
        while calm <= 2 * per_reserve and (not alive or alive[-1][-1] > 1e-290):
            if len(ups) > _MOST_PANELS:
                raise TooLargeError("time_reserve: the renewal equation does not settle for these rates")
            oldest = ups[-per_reserve] if len(ups) >= per_reserve else np.zeros(len(x))
            older = fade * (ageing @ np.array(begun)) + lasting @ oldest
            ups.append(solve @ ((ups[-1][-1] if ups else 1.0) * np.exp(-rate * x) + restored @ older))
            alive.append(ups[-1] + older + fresh @ ups[-1])
            begun.appendleft(fresh[-1] @ ups[-1])
            hazard = oldest / alive[-1]
            calm = calm + 1 if hazard[0] > 0 and np.abs(hazard / hazard[-1] - 1).max() < 1e-13 else 0
            self._hazard = self._fatal * hazard[-1]
        self._up, self._alive = coefficients_of(np.array(ups)), coefficients_of(np.array(alive))
        self._time_up = np.concatenate([[0.0], np.cumsum(np.array(ups) @ integral[-1])])

    def at(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """R, Q and the density."""
        solved = np.minimum(t, len(self._up) * self._width)
        panel, offset = self._located(solved)
        works = self._value(self._alive, panel, offset)
        panel, offset = self._located(np.maximum(solved - self._reserve, 0.0))
        partial = sum(w * self._value(self._up, panel, offset * x) for x, w in zip(NODES, WEIGHTS)) * offset
        fails = self._fatal * (self._time_up[panel] + partial)
        density = np.where(t >= self._reserve, self._fatal * self._value(self._up, panel, offset), 0.0)
        exposure = np.where(t > solved, max(self._hazard, 5e-324) * (t - solved), 0.0)
        works, fails = works * np.exp(-exposure), fails - works * np.expm1(-exposure)
        works, fails = np.where(fails < 0.5, 1 - fails, works), np.where(fails < 0.5, fails, 1 - works)
        return works, fails, density * np.exp(-exposure)

    def _located(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        panel = np.minimum((t / self._width).astype(int), len(self._up) - 1)
        return panel, t - panel * self._width

    def _value(self, coefficients: np.ndarray, panel: np.ndarray, offset: np.ndarray) -> np.ndarray:
        return value_at(coefficients, panel, offset / self._width)


@written_in_hours(rate=RATE, repair_rate=RATE, reserve=TIME)
def time_reserve(
    rate: float | Fraction | str | Lifetime, repair_rate: float | Fraction | str, reserve: float | Fraction | str
) -> Lifetime:
    """The lifetime of a unit that is restored after each failure, until one outage lasts too long.

    Parameters
    ----------
    rate : float
        The failure rate.
    repair_rate : float
        The rate of restoration.
    reserve : float
        The longest outage that can be bridged, as by a tank or a battery.

    Returns
    -------
    Lifetime
        A value for any component.

    Examples
    --------
    >>> import reliabdd as rb
    >>> round(rb.component("tank", rb.time_reserve(0.01, 0.5, 4)).mttf(), 3)
    751.684
    """
    given = {
        "rate": rate.rate if isinstance(rate, Exponential) else rate,
        "repair rate": repair_rate,
        "reserve": reserve,
    }
    checked = [parameter(amount, what, zero=True) for what, amount in given.items()]
    if any(map(is_symbolic, checked)):
        raise ModelError("time_reserve has no closed form: give numbers, not symbols")
    return TimeReserve(*checked) if checked[2] else Exponential(float(checked[0]))
