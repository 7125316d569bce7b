"""What the expressions of an Open-PSA model mean: numbers, or terms in the mission time."""

import math
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any

from reliabdd.errors import ModelError
from reliabdd.io.cells import probability_value
from reliabdd.io.xml_trees import Element
from reliabdd.model.components.values import Value
from reliabdd.model.laws.lifetimes import exponential, weibull
from reliabdd.model.laws.time_formulas import OPERATIONS, TIME, TimeFormula, apply
from reliabdd.model.logic.fault_trees import dependency_order


@dataclass(frozen=True, eq=False)
class Term:
    """An expression that depends on the mission time. Its arguments are floats and other terms."""

    operation: str
    arguments: tuple[Any, ...]


def number_of(element: Element, parts: list[Any]) -> Any:
    """A Decimal as written, a float as computed, or a `Term`."""
    if element.tag in ("define-parameter", "parameter"):
        return parts[0]
    if element.tag in ("bool", "constant"):
        return float(boolean(element))
    if element.tag in ("int", "float"):
        try:
            number = Decimal(element.attribute("value"))
        except InvalidOperation:
            number = Decimal("nan")
        if not number.is_finite() or not math.isfinite(number):
            raise ModelError(f"{element.attribute('value')!r:.60} is not a number")
        return number
    if element.tag == TIME:
        return Term(TIME, ())
    operation = "GLM" if element.tag == "exponential" and len(parts) == 4 else element.tag
    if len(parts) not in OPERATIONS[operation][1]:
        raise ModelError(f"<{element.tag}> cannot take {len(parts)} arguments")
    arguments = tuple(part if isinstance(part, Term) else float(part) for part in parts)
    # What is undefined stays so up to the event, unless a condition passes it by.
    if operation not in ("ite", "switch") and any(x != x for x in arguments):
        return math.nan
    if any(isinstance(part, Term) for part in parts):
        if operation == "div" and 0 in arguments[1:]:
            return math.nan
        if operation in ("exponential", "GLM", "Weibull", "periodic-test") and not any(
            isinstance(x, Term) for x in parts[:-1]
        ):
            apply(operation, [*arguments[:-1], 0.0])  # so that a wrong parameter is reported with its line
        return Term(operation, arguments)
    result = float(apply(operation, list(arguments)))
    return result if math.isfinite(result) else math.nan


def value_of(value: Any) -> Value:
    """Of an event, from what its expression means."""
    if not isinstance(value, Term):
        if math.isnan(value):
            raise ModelError("its probability is NaN: the expression divides by zero, or is undefined in another way")
        return probability_value("q", Decimal(value if isinstance(value, Decimal) else repr(value)))
    parameters, time = value.arguments[:-1], value.arguments[-1] if value.arguments else None
    if isinstance(time, Term) and time.operation == TIME and all(isinstance(x, float) for x in parameters):
        if value.operation == "exponential":
            return Value("p", exponential(*parameters))
        if value.operation == "Weibull" and parameters[2] == 0:
            return Value("p", weibull(parameters[1], parameters[0]))
        if value.operation == "Weibull":
            from scipy.stats import weibull_min

            return Value("p", weibull_min(parameters[1], parameters[2], parameters[0]))
    return Value("p", formula_of(value))


def scaled(number: Any, factor: Fraction | None) -> Any:
    if factor is None or number != number:
        return number
    return Term("mul", (number, float(factor))) if isinstance(number, Term) else float(Fraction(number) * factor)


def formula_of(root: Term) -> TimeFormula:
    def inner(term: Term) -> list[Term]:
        return [x for x in term.arguments if isinstance(x, Term)]

    steps: list[tuple[Any, ...]] = []
    place: dict[Term, int] = {}
    for term in dependency_order([root], inner, lambda _: AssertionError("cycles were refused before")):
        arguments = []
        for x in term.arguments:
            if not isinstance(x, Term):
                steps.append(("float", x))
            arguments.append(place[x] if isinstance(x, Term) else len(steps) - 1)
        place[term] = len(steps)
        steps.append((term.operation, *arguments))
    return TimeFormula(tuple(steps))


def boolean(element: Element) -> bool:
    value = element.attribute("value").lower()
    if value not in ("true", "false", "1", "0"):
        raise ModelError(f"{value!r} is neither true nor false")
    return value in ("true", "1")


def has_weights(histogram: list[Any]) -> bool:
    """Whether its bins look like bounds with weights: these add up to a whole, or dwarf bounds that are small."""
    if not all(isinstance(part, Decimal | float) for part in histogram) or len(histogram) < 5:
        return False
    end, seconds = float(histogram[-2]), list(map(float, histogram[2::2]))
    return any(math.isclose(sum(seconds), whole, rel_tol=1e-3) for whole in (1, 100)) or (
        end < 1 and max(seconds) > end
    )
