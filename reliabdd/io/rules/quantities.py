"""A component's value from the numbers of its row. Rates wait until the unit of time is known."""

from dataclasses import dataclass, field
from decimal import Context, Decimal
from fractions import Fraction
from typing import NamedTuple

from reliabdd.errors import ModelError
from reliabdd.io.cells import probability_value
from reliabdd.io.rules.reading import Reading
from reliabdd.io.rules.vocabulary import REPAIR_MEANINGS
from reliabdd.model.components.values import Value, same_value
from reliabdd.model.inputs.units import Unit
from reliabdd.model.laws.lifetimes import Exponential, exponential, weibull
from reliabdd.model.laws.repair import proof_tested, repairable
from reliabdd.runtime.files import located

_DIGITS = Context(prec=60)


class Quantity(NamedTuple):
    number: Decimal | Fraction
    unit: Unit = Unit()

    @property
    def scaled(self) -> Fraction:
        return Fraction(self.number) * self.unit.factor


@dataclass(eq=False)
class WrittenValue:
    """The numbers by their meanings. They may repeat each other, but not differ."""

    numbers: dict[str, Quantity]
    where: str
    _known: dict[Quantity | None, Value] = field(default_factory=dict)

    @property
    def per_length(self) -> bool:
        return any(quantity.unit.metres for quantity in self.numbers.values())

    def resolved(self, reading: Reading, length: Quantity | None = None) -> Value:
        """Rows that are alike share one object, so that their lifetime is evaluated once."""
        length = length if self.per_length else None
        if length not in self._known:
            with located(self.where):
                try:
                    self._known[length] = self._value(reading, length)
                except OverflowError:
                    raise ModelError("a number is too large") from None
        return self._known[length]

    def _value(self, reading: Reading, length: Quantity | None) -> Value:
        numbers = self.numbers
        values = [_probability(side, numbers[side]) for side in ("p", "q") if side in numbers]
        if "rate" in numbers and numbers["rate"].unit.time == "demand" and reading.time_unit:
            values.append(_probability("q", numbers["rate"]))
        elif "rate" in numbers:
            rate = numbers["rate"].scaled / reading.time_factor(numbers["rate"].unit.time)
            values.append(Value("p", exponential(float(rate * _stretches(numbers["rate"].unit, length, reading)))))
        if "mttf" in numbers:
            if numbers["mttf"].number <= 0:
                raise ModelError(f"the mean time to failure is {numbers['mttf'].number}, but must be positive")
            life = numbers["mttf"].scaled * reading.time_factor(numbers["mttf"].unit.time)
            values.append(Value("p", exponential(float(_stretches(numbers["mttf"].unit, length, reading) / life))))
        if ("shape" in numbers) != ("scale" in numbers):
            raise ModelError(
                "a Weibull lifetime needs both a shape and a scale; head a common-cause factor 'Beta factor'"
            )
        if "shape" in numbers:
            scale = numbers["scale"].scaled * reading.time_factor(numbers["scale"].unit.time)
            values.append(Value("p", weibull(float(numbers["shape"].number), float(scale))))
        if not all(same_value(values[0], other) for other in values[1:]):
            given = " and ".join(f"{key} = {own.number}" for key, own in numbers.items() if key not in REPAIR_MEANINGS)
            raise ModelError(f"both {given} are given, and they differ: keep one, or choose with columns=")
        repairs = {key: own for key, own in numbers.items() if key in REPAIR_MEANINGS}
        return _maintained(values[0], repairs, reading) if repairs else values[0]


def _maintained(value: Value, numbers: dict[str, Quantity], reading: Reading) -> Value:
    """With a test interval a failure stays unseen, and else its repair begins at once."""
    times = {}
    if "repair_rate" in numbers and numbers["repair_rate"].number == 0:  # it is never repaired
        if numbers.keys() != {"repair_rate"}:
            raise ModelError("the repair rate is 0, so there can be no repair time and no test")
        return value
    for meaning, quantity in numbers.items():
        if quantity.number < 0 or (quantity.number == 0 and meaning == "interval"):
            what = {"mttr": "repair time", "interval": "test interval"}.get(meaning, meaning.replace("_", " "))
            raise ModelError(f"the {what} is {quantity.number}, but must be positive")
        amount = 1 / quantity.scaled if meaning == "repair_rate" else quantity.scaled
        times[meaning] = amount * reading.time_factor(quantity.unit.time)
    repair = times.get("mttr", times.get("repair_rate", Fraction(0)))
    if abs(times.get("repair_rate", repair) - repair) > repair / 100:
        raise ModelError("the repair time and the repair rate differ: keep one, or choose with columns=")
    law = value.amount
    if isinstance(law, Exponential) and "interval" in times:
        first = float(times.get("first_test", times["interval"]))
        return Value("p", proof_tested(law.rate, float(times["interval"]), first_test=first, repair_time=float(repair)))
    if isinstance(law, Exponential) and repair:
        return Value("p", repairable(law.rate, float(1 / repair)))
    reading.warn("a repair time or a test is used only if it is above 0, and stands beside a failure rate or an MTTF")
    return value


def _probability(side: str, quantity: Quantity) -> Value:
    number, factor = quantity.number, quantity.unit.factor
    if factor != 1:
        scaled = quantity.scaled
        number = scaled if isinstance(number, Fraction) else _DIGITS.divide(scaled.numerator, scaled.denominator)
    return probability_value("p" if side == "p" else "q", number)


def _stretches(unit: Unit, length: Quantity | None, reading: Reading) -> Fraction:
    """How many times the element holds the length that its rate is for."""
    if unit.metres is None:
        return Fraction(1)
    if length is None:
        raise ModelError("the rate is per length, but there is no length: give one in a column such as 'Length (km)'")
    if length.number < 0:
        raise ModelError(f"the length is {length.number}, but must be zero or more")
    if length.unit.metres is None:
        reading.warn("the lengths name no unit, and are taken to be in the unit that the rates are per")
    return length.scaled * (length.unit.metres or unit.metres) / unit.metres
