"""The units of an Open-PSA model's rates and times, brought to one."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction

from reliabdd.io.rules.reading import Reading, common_unit
from reliabdd.io.xml_trees import Element
from reliabdd.model.laws.time_formulas import TIME
from reliabdd.model.laws.time_units import ratio

_RATES = {"hours-1": ("h", Fraction(1)), "years-1": ("yr", Fraction(1)), "fit": ("h", Fraction(1, 10**9))}
_TIMES = {"hours": "h", "years": "yr"}
_LAWS = ("exponential", "GLM", "Weibull", "periodic-test")


def conversions(
    elements: Iterable[Element], needs: Callable[[Element], Sequence[Element]], reading: Reading
) -> tuple[str | None, dict[Element, Fraction]]:
    """The model's unit of time, and the factor for each argument of a law that is in another.

    A parameter inside a larger expression is left alone, since that expression may be its conversion.
    """
    stated: dict[Element, str] = {}
    in_laws: dict[Element, str] = {}
    in_arithmetic: set[str] = set()
    clocks = set()
    for element in elements:
        parts, unit = needs(element), element.attributes.get("unit", "").strip().lower()
        if element.tag == TIME:
            clocks |= {_TIMES[unit]} if unit in _TIMES else set()
        elif element.tag in ("parameter", "define-parameter"):
            if (unit := unit or stated.get(parts[0], "")) in (*_RATES, *_TIMES):
                stated[element] = unit
        elif element.tag in _LAWS:
            in_laws |= {part: stated[part] for part in parts if part in stated}
        else:
            in_arithmetic.update(stated[part] for part in parts if part in stated)
    leading = clocks or {_RATES[unit][0] for unit in in_laws.values() if unit in _RATES}
    own = common_unit(leading or {_TIMES[unit] for unit in in_laws.values()})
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
