"""The types of unit that may stand in for a component, and the designs worth making of them."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from reliabdd.analysis.design.kernels import mark_undominated
from reliabdd.errors import Error, ModelError, TooLargeError
from reliabdd.model import questions
from reliabdd.model.components.inventory import Entry
from reliabdd.model.components.repair_rule import as_counted
from reliabdd.model.components.values import Value, checked_value, chosen_side
from reliabdd.model.inputs.aliases import Name
from reliabdd.query.assigning import assign_values

_REMARKS = ("name", "label", "type")
_MOST_DESIGNS = 300_000


class UnitType(NamedTuple):
    value: Value
    fails: float
    amounts: dict[str, Any]
    name: str


class Designs(NamedTuple):
    """For one component, the most reliable first."""

    table: np.ndarray
    """A row for each design: its failure probability, and then its amount of each resource that is counted."""
    counts: np.ndarray


def unit_types(entry: Entry, given: Any, t: Any, unit: str | None) -> list[UnitType]:
    listed = [given] if isinstance(given, Mapping) else given
    if not (isinstance(listed, Sequence) and listed and all(isinstance(option, Mapping) for option in listed)):
        raise ModelError(f"the options of {entry.name!r} must be a list of types, such as [{{'p': 0.9, 'cost': 1}}]")
    found = []
    for number, option in enumerate(listed, 1):
        try:
            found.append(_unit_type(entry, option, t, unit, number))
        except Error as error:
            raise type(error)(f"type {number} of {entry.name!r}: {error}") from None
    return found


def _unit_type(entry: Entry, given: Mapping[Any, Any], t: Any, unit: str | None, number: int) -> UnitType:
    chosen = chosen_side(given.get("p"), given.get("q")) or entry.value
    if chosen is None:
        raise ModelError("it has no value: give it 'p' or 'q'")
    value = checked_value(*chosen, entry.name, unit=unit or "h")
    counted = as_counted([value], [entry.name], questions.NEW_UNITS, t, None)
    fails = float(assign_values(counted, [entry.name], t).single("allocate").fails[0])
    name = next((given[key] for key in _REMARKS if isinstance(given.get(key), str)), f"type {number}")
    amounts = {
        key: checked_amount(amount, repr(key))
        for key, amount in given.items()
        if key not in ("p", "q") and not (key in _REMARKS and isinstance(amount, str))
    }
    if math.inf in amounts.values():
        raise ModelError("an amount is infinite")
    is_decimal = value.side == "p" and isinstance(value.amount, float)
    return UnitType(value, complement(value.amount) if is_decimal else fails, amounts, name)


def checked_amount(amount: Any, what: str) -> Any:
    if isinstance(amount, bool) or not isinstance(amount, Real) or not float(amount) >= 0:
        raise ModelError(f"{what} is {amount!r:.60}, but must be a number from 0")
    return amount.item() if isinstance(amount, np.generic) else amount


def complement(probability: Any) -> float:
    """Of the decimal that it prints as, so that two units of 0.999 meet a target of 0.999999."""
    return float(1 - Fraction(str(probability)))


def undominated(rows: np.ndarray) -> np.ndarray:
    """The numbers of the rows that no other matches in every column, by their first column."""
    order = np.lexsort(rows.T[::-1])
    kept = np.empty(len(rows), np.int64)
    return order[kept[: mark_undominated(np.ascontiguousarray(rows[order]), kept)]]


def designs_of(name: Name, types: np.ndarray, room: np.ndarray, most_units: int, mixing: bool) -> Designs:
    """`types` has a row like a design's for one unit. `room` is what is left of each resource beside the others."""
    kinds = len(types)
    table, counts = np.append(1.0, np.zeros(len(room)))[None], np.zeros((1, kinds), np.int64)
    for kind, (fails, *amounts) in enumerate(types.tolist()):
        affordable = min((left / amount for left, amount in zip(room, amounts) if amount), default=math.inf)
        units = np.arange(1, int(max(0, min(most_units, affordable, _MOST_DESIGNS + 1))) + 1)
        bases = len(table) if mixing else 1
        if bases * len(units) > _MOST_DESIGNS:
            raise TooLargeError(f"{name!r} has too many designs: lower max_units, or give limits or mixing=False")
        base, more = (axis.ravel() for axis in np.meshgrid(np.arange(bases), units))
        grown, tally = table[base] + np.outer(more, [0, *amounts]), counts[base]
        grown[:, 0] *= fails**more
        tally[:, kind] = more
        fits = (tally.sum(axis=1) <= most_units) & (grown[:, 1:] <= room).all(axis=1)
        table, counts = np.vstack([table, grown[fits]]), np.vstack([counts, tally[fits]])
        # The empty design stays first. While types are still to come, a free place is a resource too.
        rows = np.column_stack([table, counts.sum(axis=1) * (mixing and kind < kinds - 1)])
        kept = np.append(0, 1 + undominated(rows[1:]))
        table, counts = table[kept], counts[kept]
    return Designs(table[1:], counts[1:])
