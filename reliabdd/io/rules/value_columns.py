"""The columns that hold values: which of them count, their units, and the numbers of each row."""

import re
from collections.abc import Hashable, Sequence
from itertools import combinations
from typing import NamedTuple

from reliabdd.errors import ModelError
from reliabdd.io.cells import decimal_mark_of, is_missing, is_uncomputed, number_in, quantity_in, refuse_uncomputed
from reliabdd.io.rules.items import Item, Source
from reliabdd.io.rules.quantities import Quantity, WrittenValue
from reliabdd.io.rules.reading import Reading
from reliabdd.io.rules.vocabulary import REPAIR_MEANINGS, VALUE_MEANINGS, Column, glued
from reliabdd.model.inputs.units import Unit, is_a_unit, kinds_in, unit_of
from reliabdd.runtime.files import located

_TIMED = ("rate", "mttf", "scale", *REPAIR_MEANINGS)
_WORDS = {"p": "reliabilities", "q": "failure probabilities", "rate": "failure rates", "mttf": "mean lives"}
_WORDS |= {
    "mttr": "repair times",
    "repair_rate": "repair rates",
    "interval": "test intervals",
    "first_test": "first tests",
}
_NUMBER_AND_UNIT = re.compile(r"([-+]?[\d.,']+(?:[eE][-+]?\d+)?)\s*([^\d\s.,'].{0,40})")


class Field(NamedTuple):
    """A column, with its filled cells by the numbers of their records."""

    key: Hashable
    title: str
    column: Column
    cells: dict[int, str]


class ValueColumns:
    def __init__(self, fields: Sequence[Field], source: Source, reading: Reading) -> None:
        self._source, self._reading = source, reading
        self.used: set[Hashable] = set()
        fields = [field._replace(cells={i: x for i, x in field.cells.items() if not is_missing(x)}) for field in fields]
        self._values = [field for field in fields if field.column.meaning in VALUE_MEANINGS and self._counts(field)]
        self._lengths = [field for field in fields if field.column.meaning == "length"]
        self._units = {
            meaning: next((field for field in fields if field.column.meaning == meaning), None)
            for meaning in ("unit", "length_unit")
        }
        cells = (cell for field in (*self._values, *self._lengths) for cell in field.cells.values())
        self._mark = decimal_mark_of(cells) or source.decimal_mark
        self._refuse_doubts(fields)
        self._let_plain_titles_win()

    def _counts(self, field: Field) -> bool:
        """Drawing programs have shapes and scales too, and a title that is not plain may head mere remarks."""
        drawn = field.column.meaning in ("shape", "scale") and not self._source.is_table
        numbers = (re.match(r"[-+.,]?\d", cell) or is_uncomputed(cell) for cell in field.cells.values())
        return (field.column.plain and not drawn) or any(numbers)

    def _refuse_doubts(self, fields: Sequence[Field]) -> None:
        where, noun = self._source.header, "column" if self._source.is_table else "attribute"
        for one, other in combinations([field for field in self._values if field.column.plain], 2):
            if one.column.meaning == other.column.meaning and one.cells.keys() & other.cells.keys():
                both = (
                    f"{one.key + 1} and {other.key + 1}"
                    if isinstance(one.key, int) and isinstance(other.key, int)
                    else f"{one.title!r} and {other.title!r}"
                )
                raise ModelError(
                    f"{where}{noun}s {both} both mean {one.column.meaning!r}: rename one, or give columns="
                )
        for field in fields if all(own.column.meaning in REPAIR_MEANINGS for own in self._values) else ():
            numeric = any(number_in(cell) is not None for cell in field.cells.values())
            if field.column.meaning == "vague" and (
                self._source.is_table or (numeric and glued(field.title) != "value")
            ):
                raise ModelError(
                    f"{where}the {noun} {field.title!r} is ambiguous: rename it 'p' if it is the probability of "
                    f"working, or 'q' if of failing; or give columns='{field.title}=q'"
                )

    def _let_plain_titles_win(self) -> None:
        """Other titles serve only in the rows that are still without a value of their kind."""
        valued = {
            number
            for field in self._values
            if field.column.plain and field.column.meaning not in REPAIR_MEANINGS
            for number in field.cells
        }
        shaped = {number for field in self._values if field.column.meaning == "shape" for number in field.cells}
        taken = {
            (field.column.meaning, number) for field in self._values if field.column.plain for number in field.cells
        }
        kept = []
        for field in self._values:
            meaning = field.column.meaning
            if not field.column.plain:
                free = {
                    number: cell
                    for number, cell in field.cells.items()
                    if (meaning, number) not in taken
                    and (number not in valued or meaning in REPAIR_MEANINGS or meaning == "scale" and number in shaped)
                }
                if field.cells and not free:
                    continue
                if len(free) < len(field.cells):
                    self._reading.warn(
                        f"{self._source.prefix}{field.title!r} is not used in the rows that have another value"
                    )
                taken.update((meaning, number) for number in free)
                field = field._replace(cells=free)
            kept.append(field)
        self._values = kept

    def give(self, items: list[Item], places: list[str]) -> None:
        numbers: list[dict[str, Quantity]] = [{} for _ in items]
        for field in self._values:
            self.used.add(field.key)
            for number, quantity in self._quantities(field, places).items():
                numbers[number][str(field.column.meaning)] = quantity
            if field.cells:
                self._reading.note(_origin(field))
        known: dict[tuple, WrittenValue] = {}
        for item, place, own in zip(items, places, numbers):
            if own and own.keys() <= set(REPAIR_MEANINGS):
                item.repair = own
            elif own:
                # A fraction is equal to its decimal, but gives an exact value.
                key = tuple((meaning, quantity, type(quantity.number)) for meaning, quantity in own.items())
                item.value = known.get(key) or known.setdefault(key, WrittenValue(own, f"{self._source.prefix}{place}"))
        self._give_lengths(items, places, needed=any(value.per_length for value in known.values()))

    def _give_lengths(self, items: list[Item], places: list[str], needed: bool) -> None:
        """A table of values may need them later, so they are read wherever they can be."""
        for field in self._lengths[:1]:
            try:
                for number, quantity in self._quantities(field, places).items():
                    items[number].length = quantity
            except ModelError:
                if needed:
                    raise
            if needed:
                self.used.add(field.key)
                self._reading.note(f"each rate times the length from {field.title!r}")
        if needed and len(self._lengths) > 1:
            self._reading.warn(
                f"the lengths are those of {self._lengths[0].title!r}, not of {self._lengths[1].title!r}"
            )

    def _quantities(self, field: Field, places: list[str]) -> dict[int, Quantity]:
        meaning = str(field.column.meaning)
        own = self._unit(field, field.column.unit)
        if meaning == "p" and own.factor * 100 == 1:
            bare = [number_in(cell) for cell in field.cells.values() if not cell.endswith("%")]
            if bare and all(number is not None and number <= 1 for number in bare):
                raise ModelError(
                    f"{self._source.header}{field.title!r} says per cent, but no value is above 1: "
                    "drop the % or scale them"
                )
        units = self._unit_column(field, own)
        found: dict[int, Quantity] = {}
        known: dict[tuple[str, type, str], Quantity] = {}
        for number, cell in field.cells.items():
            key = cell, type(cell), units.get(number, "")
            if key not in known:
                with located(places[number]):
                    known[key] = self._quantity(field, cell, own, key[2])
            found[number] = known[key]
        for unit in {quantity.unit for quantity in known.values()} if meaning in _TIMED else ():
            self._reading.saw_time(repr(field.title), unit.time, leads=meaning in ("rate", "mttf"))
            if unit.unknown:
                self._reading.warn(
                    f"in the unit of {field.title!r}, {unit.unknown!r} is not understood and has no effect"
                )
        return found

    def _unit_column(self, field: Field, own: Unit) -> dict[int, str]:
        """The units that each row names, for a column whose title has none."""
        is_length = field.column.meaning == "length"
        units = self._units["length_unit" if is_length else "unit"]
        if units is None or not units.cells or field.column.meaning in ("shape", *REPAIR_MEANINGS):
            return {}
        if not any(map(is_a_unit, set(units.cells.values()))):
            if own == Unit() and field.column.meaning in _TIMED:
                self._reading.warn(f"{units.title!r} holds no known units, so {field.title!r} is taken as it stands")
            return {}
        if field.column.meaning in ("p", "q"):
            return {number: cell for number, cell in units.cells.items() if kinds_in(cell) != {"time"} or "/" in cell}
        self.used.add(units.key)
        self._reading.note(f"units from {units.title!r}")
        return units.cells

    def _unit(self, field: Field, text: str) -> Unit:
        meaning = str(field.column.meaning)
        try:
            unit = unit_of("rate" if meaning == "repair_rate" else meaning, text)
        except ModelError as error:
            own = text == field.column.unit
            whose = f"{self._source.header}the unit of {field.title!r}" if own else f"the unit {text!r}"
            raise ModelError(f"{whose} {error}") from None
        if unit.metres and meaning in REPAIR_MEANINGS:
            raise ModelError(f"{self._source.header}{_WORDS[meaning]} cannot be per length, as {field.title!r} is")
        if (
            unit.metres
            and meaning in _TIMED
            and unit.time is None
            and not self._lengths
            and self._source.noun != "link"
        ):
            return unit._replace(time="length", metres=None)  # the life of a vehicle's part, so t is a distance
        if unit.metres and meaning in ("mttf", "scale") and (unit.time is None or meaning == "scale"):
            if unit.time:
                raise ModelError(f"{self._source.header}a Weibull scale cannot be per length, as {field.title!r} is")
            return unit._replace(time="length", metres=None)
        return unit

    def _quantity(self, field: Field, cell: str, own: Unit, row_unit: str) -> Quantity:
        meaning = str(field.column.meaning)
        refuse_uncomputed(cell)
        number = number_in(cell) if meaning in ("p", "q") else quantity_in(cell, self._mark)
        if (
            number is None
            and (found := _NUMBER_AND_UNIT.fullmatch(cell))
            and is_a_unit(found[2])
            and meaning != "shape"
        ):
            number, row_unit = quantity_in(type(cell)(found[1]), self._mark), found[2]
        if number is None:
            raise ModelError(
                f"{meaning if self._source.is_table else field.title} is {cell!r:.60}, which is not a number"
            )
        unit = self._unit(field, row_unit) if row_unit else own
        if row_unit and unit.unknown and meaning not in ("p", "q"):
            raise ModelError(f"the unit {row_unit!r:.60} is not known: write one such as 1/h, 1/yr, FIT, h or km")
        if row_unit and own not in (Unit(), unit):
            if meaning in ("p", "q") or row_unit not in cell and len(self._values) > 1:
                unit = own  # the row's unit is that of another column
            else:
                raise ModelError(
                    f"the unit {row_unit!r:.60} is not that of {field.title!r}: give the unit in one place"
                )
        if cell.endswith("%") and "percent" in kinds_in(f"{field.column.unit} {row_unit}"):
            unit = unit._replace(factor=unit.factor * 100)  # the number has been scaled already
        return Quantity(number, unit)


def _origin(field: Field) -> str:
    """For the "Read as" note."""
    meaning, unit = str(field.column.meaning), field.column.unit
    shown = f" in {unit}" if unit and unit.casefold() not in field.title.casefold() else ""
    return f"{_WORDS.get(meaning, f'Weibull {meaning}s')} from {field.title!r}{shown}"
