"""The units of an Open-PSA model's rates and times, brought to one."""

from collections.abc import Callable, Container, Iterable, Sequence
from fractions import Fraction

from reliabdd.io.rules.reading import Reading
from reliabdd.io.xml_trees import Element
from reliabdd.model.laws.time_formulas import TIME, TIME_POWERS
from reliabdd.model.laws.time_units import common_unit, ratio

_RATES = {"hours-1": ("h", Fraction(1)), "years-1": ("yr", Fraction(1)), "fit": ("h", Fraction(1, 10**9))}
_TIMES = {"hours": "h", "years": "yr"}
_LAWS = ("exponential", "GLM", "Weibull", "periodic-test")
TIME_UNIT, UNIT_OF_T = "time-unit", "unit-of-t"
"""These attributes of a model name the unit of its numbers, as 0.3.0 wrote it, and the unit in which to load it."""


def conversions(
    elements: Iterable[Element], needs: Callable[[Element], Sequence[Element]], reading: Reading,
    declared: str | None = None,
) -> tuple[str | None, dict[Element, Fraction]]:  # fmt: skip
    """The model's unit of time, and the factor for each argument of a law that is in another.

    A parameter inside a larger expression is left alone, since that expression may be its conversion.
    """
    stated: dict[Element, str] = {}
    in_laws: dict[Element, str] = {}
    in_arithmetic: set[str] = set()
    clocks, has_bare_ones = {declared} if declared else set(), False
    for element in elements:
        parts, unit = needs(element), element.attributes.get("unit", "").strip().lower()
        if element.tag == TIME:
            clocks |= {_TIMES[unit]} if unit in _TIMES else set()
        elif element.tag in ("parameter", "define-parameter"):
            if (unit := unit or stated.get(parts[0], "")) in (*_RATES, *_TIMES):
                stated[element] = unit
        elif element.tag in _LAWS:
            in_laws |= {part: stated[part] for part in parts if part in stated}
            powers = TIME_POWERS.get((element.tag, len(parts)), ()) if parts and parts[-1].tag == TIME else ()
            has_bare_ones |= any(power and _is_bare(part, stated, needs) for part, power in zip(parts, powers))
        else:
            in_arithmetic.update(stated[part] for part in parts if part in stated)
    leading = clocks or {_RATES[unit][0] for unit in in_laws.values() if unit in _RATES}
    own = common_unit(leading or {_TIMES[unit] for unit in in_laws.values()})
    if own == "yr" and not clocks and has_bare_ones:
        own = "h"
        reading.warn(
            "some rates or times are in years, and those with no unit are taken in hours, as the format says; so is t: "
            'if all are in years, write <system-mission-time unit="years"/>'
        )
    factors = {
        part: _RATES[unit][1] / ratio(_RATES[unit][0], own) if unit in _RATES else ratio(_TIMES[unit], own)
        for part, unit in in_laws.items()
        if own
    }
    others = {_TIMES.get(unit) or _RATES[unit][0] for unit in in_arithmetic}
    if "fit" in in_arithmetic or len(others | ({own} if own else set())) > 1:
        reading.warn("parameters with units stand inside larger expressions, where they are not converted")
    if any(factor != 1 for factor in factors.values()):
        reading.note(f"the parameters of laws are converted to {own}")
    return own, {part: factor for part, factor in factors.items() if factor != 1}


def _is_bare(part: Element, stated: Container[Element], needs: Callable[[Element], Sequence[Element]]) -> bool:
    """Whether no unit is named anywhere in it. A zero needs none."""
    below, stack = set[Element](), [part]
    while stack:
        below.add(element := stack.pop())
        stack += [own for own in needs(element) if own not in below]
    is_zero = not part.attributes.get("value", "1").strip("0.+- ")
    return not is_zero and not any(element in stated for element in below)
