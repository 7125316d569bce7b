"""Units of time, and a law in another unit."""

from fractions import Fraction
from typing import Any

from reliabdd.errors import ModelError
from reliabdd.model.laws.distributions import is_discrete, is_standard
from reliabdd.model.laws.lifetimes import Distributed, Exponential, Weibull, as_law
from reliabdd.model.laws.repair import ProofTested, Repairable
from reliabdd.model.laws.standby import Standby
from reliabdd.model.laws.time_formulas import TIME, TimeFormula
from reliabdd.model.laws.time_reserves import TimeReserve

SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86_400, "wk": 604_800, "month": 2_628_000, "yr": 31_536_000}
"""A year has 8,760 hours, and a month is a twelfth of it."""


def ratio(old: str, new: str) -> Fraction:
    """How many of the new unit make one of the old."""
    return Fraction(SECONDS[old], SECONDS[new])


def stretched(amount: Any, factor: Fraction) -> Any:
    """The value with all its times multiplied by `factor`. A fixed probability stays as it is."""

    def times(number: Any, by: Fraction) -> Any:
        return float(Fraction(number) * by) if isinstance(number, float) else number * by

    match as_law(amount):
        case None:
            return amount
        case Repairable(rate, repair):
            return Repairable(times(rate, 1 / factor), times(repair, 1 / factor))
        case ProofTested(rate, interval, first, repair):
            return ProofTested(times(rate, 1 / factor), *(times(x, factor) for x in (interval, first, repair)))
        case Exponential(rate):
            return Exponential(times(rate, 1 / factor))
        case Weibull(shape, scale):
            return Weibull(shape, times(scale, factor))
        case Standby(units, switch, dormant):
            spares: Any = (as_law(stretched(unit, factor)) for unit in units)
            return Standby(tuple(spares), switch, times(dormant, 1 / factor))
        case TimeReserve(rate, repair, reserve):
            return TimeReserve(times(rate, 1 / factor), times(repair, 1 / factor), times(reserve, factor))
        case TimeFormula(steps):
            moved = [
                ("mul", 0, 1) if name == TIME else (name, *(x if name == "float" else x + 2 for x in arguments))
                for name, *arguments in steps
            ]
            return TimeFormula(((TIME,), ("float", float(1 / factor)), *moved))
        case Distributed(own) if is_standard(own) and not is_discrete(own):
            names = [*(own.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
            given = {"loc": 0, "scale": 1} | dict(zip(names, own.args)) | own.kwds
            return own.dist(**given | {key: float(given[key] * factor) for key in ("loc", "scale")})
    raise ModelError(f"the value {amount!r:.60} cannot be converted to another unit of time: leave out time_unit=")
