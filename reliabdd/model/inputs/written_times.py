"""Times and rates that are given as text with their unit, such as "10 yr" and "500 FIT"."""

import inspect
import re
from collections.abc import Callable
from fractions import Fraction
from functools import wraps
from typing import Any, TypeVar, cast

from reliabdd.errors import ModelError, warn
from reliabdd.model.inputs.units import is_a_unit, kinds_in, terms_of, unit_of
from reliabdd.model.laws.time_units import SECONDS, ratio

Function = TypeVar("Function", bound=Callable[..., Any])
TIME, RATE = 1, -1
_NUMBER_AND_UNIT = re.compile(r"\s*((?:\d{1,30}\.?\d{0,30}|\.\d{1,30})(?:[eE][-+]?\d{1,2})?)\s*([^\d\s.,].{0,40})")


def in_time_unit(given: Any, unit: str | None, what: str, power: int = TIME) -> Any:
    """Give text as a number in this unit of time. Anything else is in that unit already."""
    if isinstance(given, list | tuple) and any(isinstance(item, str) for item in given):
        return [in_time_unit(item, unit, what, power) for item in given]
    if not isinstance(given, str):
        return given
    found = _NUMBER_AND_UNIT.fullmatch(given)
    times = [term for term in terms_of(found[2]) if term.kind == "time"] if found and is_a_unit(found[2]) else []
    if not found or [term.below for term in times] != [power == RATE] or kinds_in(found[2]) - {"time", "factor"}:
        example = "'30 min' or '10 yr'" if power == TIME else "'0.2/yr' or '500 FIT'"
        raise ModelError(f"the {what} {given!r:.40} is not a number, nor a number with a unit such as {example}")
    if unit not in SECONDS:
        raise ModelError(
            f"the {what} {given!r} has a unit, but the rates name none: give time_unit= to load or with_values, or "
            f"give the {what} as a plain number"
        )
    written = unit_of("rate" if power == RATE else "mttf", found[2])
    return float(Fraction(found[1]) * written.factor * ratio(str(written.time), str(unit)) ** power)


def written_in_hours(**powers: int) -> Callable[[Function], Function]:
    """Let these arguments of a law be text. The law is then in hours, and says so in its `time_unit`."""

    def decorate(make: Function) -> Function:
        signature = inspect.signature(make)

        @wraps(make)
        def made(*arguments: Any, **options: Any) -> Any:
            if not any(map(_has_a_unit, (*arguments, *options.values()))):
                return make(*arguments, **options)
            given = signature.bind(*arguments, **options).arguments
            timed = {name: item for name, item in given.items() if name in powers and item is not None}
            law = make(**given | {name: in_time_unit(item, "h", name, powers[name]) for name, item in timed.items()})
            if bare := [name for name, item in timed.items() if not _has_a_unit(item, all) and item != 0]:
                warn(f"{bare[0]}={timed[bare[0]]!r} names no unit, and is taken to go by hours: give it as text too")
            object.__setattr__(law, "time_unit", "h")
            return law

        return cast(Function, made)

    return decorate


def _has_a_unit(given: Any, among: Callable[..., bool] = any) -> bool:
    if isinstance(given, list | tuple):
        return among(map(_has_a_unit, given))
    return isinstance(given, str) or getattr(given, "time_unit", None) is not None
