"""The values that a call gives, laid over those that are stored."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from reliabdd.errors import ModelError, warn
from reliabdd.model.components.inventory import Inventory
from reliabdd.model.components.levels import checked_states, steps_of
from reliabdd.model.components.values import Side, Value, checked_value, chosen_side, same_value
from reliabdd.model.description import Description
from reliabdd.model.inputs.aliases import Name
from reliabdd.model.inputs.names import some


def overridden(description: Description, p: Any, q: Any) -> list[Value | None]:
    """Give the stored values, with `p` or `q` laid over them. One value for all leaves the levels alone."""
    entries, given = description.inventory.entries, chosen_side(p, q)
    if given is None:
        return [entry.value for entry in entries]
    values = _with_given(description, *given)
    if description.time_unit is None and unit_among(values):
        laws = ((entry.name, value.law) for entry, value in zip(entries, values) if value)
        if bare := [name for name, law in laws if law.depends_on_time and not law.time_unit]:
            warn(f"the times of {some(bare)} name no unit, and are taken to go by hours, as the others do")
    if description.origin and description.dynamic_gates:  # The user may never have seen the file's dormancies.
        pairs = ((entry.name, entry.value.law, new.law) for entry, new in zip(entries, values) if entry.value and new)
        if woken := [name for name, old, new in pairs if old.dormancy != 1 == new.dormancy and new.depends_on_time]:
            warn(f"the new value of {some(woken)} has no dormancy, unlike the file's, so it ages as a hot spare does")
    return values


def _with_given(description: Description, side: Side, amount: Any) -> list[Value | None]:
    inventory, unit = description.inventory, description.time_unit or "h"
    if hasattr(amount, "to_dict") and type(getattr(amount, "index", None)).__name__ != "RangeIndex":
        amount = amount.to_dict()  # This is a pandas Series that is indexed by names.
    if not isinstance(amount, Mapping):
        common = checked_value(side, amount, "every component", "", unit)
        if description.groups:
            warn_of_new_values("one value for all goes to each joint failure too, and", list(description.groups))
        return [entry.value if entry.level else common for entry in inventory.entries]
    new: dict[int, Value] = {}
    chains, groups = (
        [x for x in wholes if x in amount and x not in inventory.index]
        for wholes in (inventory.chains, description.groups)
    )
    for name in chains:
        chain, states = inventory.chains[name], checked_states(name, amount[name])
        if side != "p" or len(states) != len(chain) + 1:
            raise ModelError(f"{name!r} needs the probabilities of its {len(chain) + 1} states, given as p")
        new.update(zip(chain, steps_of(states)))
    totals = {name: checked_value(side, amount[name], name, "the group", unit) for name in groups}
    if whole := {*chains, *groups}:
        amount = {name: item for name, item in amount.items() if name not in whole}
    checked: dict[int, Value] = {}
    for position, item in inventory.positions(amount).items():
        if inventory.entries[position].level:
            level: Any = inventory.names[position]
            raise ModelError(f"the level {level!r} takes no value: give {level[0]!r} the list of its states' chances")
        if id(item) not in checked:
            checked[id(item)] = checked_value(side, item, inventory.names[position], unit=unit)
        new[position] = checked[id(item)]
    return laid_over(description, new, totals)


def laid_over(description: Description, new: Mapping[int, Value], totals: Mapping[Name, Value]) -> list[Value | None]:
    """`new` has values by position, and `totals` by common-cause group."""
    index, values = description.inventory.index, [entry.value for entry in description.inventory.entries]
    for name, total in totals.items():
        group = description.groups[name]
        try:
            parts = group.with_total(total, {x: values[index[x]] for x in group.members if x in index})
        except ModelError as error:
            raise ModelError(f"the common-cause group {name!r}: {error}") from None
        for position, part in ((index[x], part) for x, part in parts.items() if x in index):
            values[position] = part

    def is_changed(name: Name) -> bool:
        given = new.get(index.get(name, -1))
        return given is not None and not ((old := values[index[name]]) and same_value(old, given))

    if partly := [
        name
        for name, group in description.groups.items()
        if any(index[x] not in new and any(map(is_changed, struck)) for x, struck in group.joints.items() if x in index)
    ]:
        warn_of_new_values("the joint failures keep their values, and", partly)
    return [new.get(position, value) for position, value in enumerate(values)]


def warn_of_new_values(what: str, groups: Sequence[Name]) -> None:
    warn(
        f"{what} a member's new value is only its independent part, in the common-cause group {some(groups)}: "
        f"to set a new total, give that under the group's name, as in q={{{groups[0]!r}: 0.001}}"
    )


def with_stored(description: Description, values: Sequence[Value | None]) -> Description:
    entries = (entry._replace(value=value) for entry, value in zip(description.inventory.entries, values))
    return replace(description, inventory=Inventory(entries), time_unit=description.time_unit or unit_among(values))


def unit_among(values: Iterable[Value | None]) -> str | None:
    """Give the unit of time that some law names itself, if one does."""
    return "h" if any(value and getattr(value.amount, "time_unit", None) for value in values) else None
