"""How often a repaired system is down, and for how long."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

from reliabdd.model.inputs.aliases import Answer
from reliabdd.model.inputs.names import ByName
from reliabdd.model.laws.time_units import SECONDS, WORDS
from reliabdd.results.exports import Records
from reliabdd.results.tables import Table, Tabular
from reliabdd.results.text import label, number
from reliabdd.runtime.pickling import pickled_as

_LEAST_IN_A_UNIT = {"yr": 2, "d": 4, "h": 2, "min": 2}


@pickled_as("Outages", "unavailability", "frequency", "mean_up_time", "mean_down_time", "shares", "time_unit")
@dataclass(frozen=True, repr=False, eq=False)
class Outages(Tabular):
    """The result of `System.outages`: the long run of a system whose components are repaired.

    Attributes
    ----------
    unavailability : number
        The share of time that the system is down.
    frequency : number
        Its expected failures per unit of time.
    mean_up_time, mean_down_time : number
        The mean lengths of a time up and of an outage.
    shares : ByName
        For each component, the share of outages that its failure begins; the largest first.
    time_unit : str or None
        The system's unit of time.

    Examples
    --------
    >>> import reliabdd as rb
    >>> found = rb.parallel("a", "b").outages(rb.repairable(mttf=1000, mttr=10))
    >>> round(found.mean_down_time, 9), found.shares
    (5.0, {'a': 0.5, 'b': 0.5})
    """

    unavailability: Answer
    frequency: Answer
    mean_up_time: Answer
    mean_down_time: Answer
    shares: ByName[Answer]
    time_unit: str | None = None

    def table(self) -> Table:
        unit = f" {self.time_unit}" if self.time_unit else ""
        rows = [
            ["unavailability", number(self.unavailability), minutes_a_year(self.unavailability, self.time_unit)],
            [
                "frequency",
                number(self.frequency) + (f" per{unit}" if unit else ""),
                per_year(self.frequency, self.time_unit),
            ],
            ["mean up time", number(self.mean_up_time) + unit, in_a_fitting_unit(self.mean_up_time, self.time_unit)],
            [
                "mean down time",
                number(self.mean_down_time) + unit,
                in_a_fitting_unit(self.mean_down_time, self.time_unit),
            ],
        ]
        rows += [[f"share of {label(name)}", number(share, 4), ""] for name, share in self.shares.items()]
        return Table("Outages in the long run", [], rows)

    def _records(self) -> Records:
        keys = ("unavailability", "frequency", "mean_up_time", "mean_down_time")
        shares = ([f"share of {label(name)}", share] for name, share in self.shares.items())
        return Records(["quantity", "value"], [*([key, getattr(self, key)] for key in keys), *shares])


def in_a_fitting_unit(duration: Any, time_unit: str | None) -> str:
    """As people would say it."""
    if time_unit is None or not isinstance(duration, Real) or not 0 < float(duration) < math.inf:
        return ""
    seconds = float(duration) * SECONDS[time_unit]
    unit = next((own for own, least in _LEAST_IN_A_UNIT.items() if seconds >= least * SECONDS[own]), "s")
    return f"{float(f'{seconds / SECONDS[unit]:.3g}'):,.12g} {WORDS[unit]}s"


def minutes_a_year(unavailability: Any, time_unit: str | None) -> str:
    if time_unit is None or not isinstance(unavailability, Real):
        return ""
    minutes = float(unavailability) * SECONDS["yr"] / 60
    return f"{minutes:,.0f} minutes a year" if minutes >= 1000 else f"{minutes:.4g} minutes a year"


def per_year(frequency: Any, time_unit: str | None) -> str:
    if time_unit is None or not isinstance(frequency, Real):
        return ""
    return f"{float(frequency) * SECONDS['yr'] / SECONDS[time_unit]:.4g} per year"


def safety_integrity_level(pfd: float) -> str:
    """The band of IEC 61508-1, table 2. A real claim also needs the standard's other conditions."""
    return f"in the band of SIL {level}" if (level := band_of(pfd)) else "in no SIL band"


def band_of(pfd: float) -> int:
    return sum(pfd < limit for limit in (1e-1, 1e-2, 1e-3, 1e-4))
