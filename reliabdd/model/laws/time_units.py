"""Units of time, and a law in another unit."""

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from typing import Any

from reliabdd.errors import ModelError
from reliabdd.model.laws.distributions import is_discrete, is_standard, parameters_of
from reliabdd.model.laws.lifetimes import Distributed, Exponential, Weibull, as_law
from reliabdd.model.laws.repair import ProofTested, Repairable
from reliabdd.model.laws.standby import Standby
from reliabdd.model.laws.time_formulas import TIME, TimeFormula
from reliabdd.model.laws.time_reserves import TimeReserve

SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86_400, "wk": 604_800, "month": 2_628_000, "yr": 31_536_000}
"""A year has 8,760 hours, and a month is a twelfth of it."""
WORDS = {"s": "second", "min": "minute", "h": "hour", "d": "day", "wk": "week", "month": "month", "yr": "year"}


def ratio(old: str, new: str) -> Fraction:
    """How many of the new unit make one of the old."""
    return Fraction(SECONDS[old], SECONDS[new])


def common_unit(units: Iterable[str | None]) -> str | None:
    """Hours, where they are mixed."""
    distinct = set(units)
    return "h" if len(distinct) > 1 else next(iter(distinct), None)


def unit_named(given: object) -> str | None:
    """From a key of `SECONDS` or its word, such as "years"."""
    word = given.strip().lower() if isinstance(given, str) else ""
    return next((key for key, own in WORDS.items() if word in (key, own, f"{own}s")), None)


def checked_unit(given: object) -> str | None:
    if given is not None and unit_named(given) is None:
        raise ModelError(f"time_unit={given!r} is none of {', '.join(map(repr, SECONDS))}")
    return unit_named(given)


def scaled(number: Any, factor: Fraction) -> Any:
    return float(Fraction(number) * factor) if isinstance(number, float) else number * factor


def stretched(amount: Any, factor: Fraction) -> Any:
    """The value with all its times multiplied by `factor`. A fixed probability stays as it is."""
    match as_law(amount):
        case None:
            return amount
        case Repairable(rate, repair):
            return replace(amount, rate=scaled(rate, 1 / factor), repair_rate=scaled(repair, 1 / factor))
        case ProofTested(rate, interval, first, repair, others):
            own_times = (scaled(x, factor) for x in (interval, first, repair))
            tests = tuple((scaled(start, factor), scaled(each, factor)) for start, each in others)
            return ProofTested(scaled(rate, 1 / factor), *own_times, other_tests=tests)  # type: ignore[misc]
        case Exponential(rate):
            return replace(amount, rate=scaled(rate, 1 / factor))
        case Weibull(shape, scale):
            return Weibull(shape, scaled(scale, factor))
        case Standby(units, switch, dormant, need, crews):
            spares: Any = (as_law(stretched(unit, factor)) for unit in units)
            return Standby(tuple(spares), switch, scaled(dormant, 1 / factor), need, crews)
        case TimeReserve(rate, repair, reserve):
            return TimeReserve(scaled(rate, 1 / factor), scaled(repair, 1 / factor), scaled(reserve, factor))
        case TimeFormula(steps):
            moved = [
                ("mul", 0, 1) if name == TIME else (name, *(x if name == "float" else x + 2 for x in arguments))
                for name, *arguments in steps
            ]
            return TimeFormula(((TIME,), ("float", float(1 / factor)), *moved))
        case Distributed(own) if is_standard(own) and not is_discrete(own):
            given = parameters_of(own)
            return own.dist(**given | {key: float(given[key] * factor) for key in ("loc", "scale")})
    raise ModelError(f"the value {amount!r:.60} cannot be converted to another unit of time: keep to its own")
