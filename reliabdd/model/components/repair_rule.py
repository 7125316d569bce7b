"""The one rule for time and repair: which values a question gets, and what is said where none was chosen."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from enum import Enum, auto
from typing import Any

from reliabdd.errors import Error, ModelError, warn
from reliabdd.model.components.inventory import Inventory
from reliabdd.model.components.values import Value
from reliabdd.model.description import Description
from reliabdd.model.inputs.aliases import Name
from reliabdd.model.inputs.arguments import flag
from reliabdd.model.inputs.names import some
from reliabdd.model.laws.law import Law
from reliabdd.model.laws.upkeep import is_repaired, is_tested, may_drop_repair, with_repairs, without_upkeep

QUANTITIES = ("unreliability", "unavailability", "mean_unavailability")
FIRST_FAILURE = "first failure"
_BY_REPAIR = (
    "give repair=False for no repair and no tests, or repair=True for the first failure with them, or ask for "
    "availability(t=...) to count them"
)
_BY_QUANTITY = "give of='unavailability' or of='mean_unavailability' to count them, or of='unreliability' for none"
_REMEDIES = dict.fromkeys(["reliability", "unreliability"], _BY_REPAIR)
_REMEDIES |= dict.fromkeys(["importance", "birnbaum", "birnbaum(method='paths')"], _BY_QUANTITY)
_REMEDIES |= dict.fromkeys(
    ["mttf", "hazard", "time_to"], "give repair=False for no repair and no tests, or repair=True to count them"
)


class Regime(Enum):
    AGEING = auto()
    """Repairs are left out."""
    REPAIRED = auto()
    FIRST_FAILURE = auto()
    """Parts are repaired, and the system is followed until it first fails."""


def checked_quantity(of: Any) -> str | None:
    if of is not None and (not isinstance(of, str) or of not in QUANTITIES):
        raise ModelError(f"of={of!r:.40} is none of {some(QUANTITIES)}")
    return of


def quantity_for(repair: Any) -> str | None:
    """What the argument `repair` asks for."""
    return None if repair is None else FIRST_FAILURE if flag(repair, "repair") else "unreliability"


def for_quantity(values: Sequence[Any], names: Sequence[Name], question: str, of: str | None) -> list[Any]:
    """The values of a question about a time. Those that are None stay so."""
    if of == "unreliability":
        return _changed(values, names, without_upkeep)
    if of in QUANTITIES:
        return _changed(values, names, with_repairs)
    dropped = _named(values, names, may_drop_repair)
    counted = _named(values, names, lambda law: (is_tested(law) or is_repaired(law)) and not may_drop_repair(law))
    if question in _REMEDIES and (dropped or counted):
        told = [f"leaves out the repair of {some(dropped)}"] * bool(dropped)
        told += [f"takes {some(counted)} to be up again after a test or a repair"] * bool(counted)
        warn(f"{question} {', and '.join(told)}: {_REMEDIES[question]}")
    elif dropped:
        counting = (
            "" if question in ("dominant", "probabilities", "plot.event_tree") else ", or of system.at(t) to count it"
        )
        warn(f"{question} leaves out the repair of {some(dropped)}: ask it of system.without_repair(){counting}")
    return list(values)


def without_repair(description: Description) -> Description:
    def changed(values: Sequence[Any]) -> list[Any]:
        return _changed(values, description.inventory.names, without_upkeep)

    entries = description.inventory.entries
    if any(
        entry.uncertain and (is_tested(own := entry.uncertain.value.amount) or is_repaired(own)) for entry in entries
    ):
        warn("the deviates of what is repaired or tested are replaced by their mean")
    inventory = Inventory(x._replace(value=value) for x, value in zip(entries, changed([x.value for x in entries])))
    phases = (
        x._replace(lifetimes=dict(zip(x.lifetimes, changed([*x.lifetimes.values()])))) for x in description.phases
    )
    return replace(description, inventory=inventory, phases=tuple(phases), crews=())


def never_repaired(mission: Description, question: str, of: str | None) -> Description:
    """The rule for a mission, in which nothing is repaired."""
    if of == "unreliability":
        return without_repair(mission)
    pairs = [entry[:2] for entry in mission.inventory.entries]
    pairs += [pair for phase in mission.phases for pair in phase.lifetimes.items()]
    repaired = dict.fromkeys(name for name, value in pairs if value and may_drop_repair(value.amount))
    if of in QUANTITIES or (of and repaired):
        raise ModelError(f"nothing is repaired in a mission, so its {question} is not asked with repair")
    if repaired:
        warn(f"a mission leaves out the repair of {some(repaired)}: ask it of mission.without_repair()")
    return mission


def _laws(values: Sequence[Value | None]) -> dict[int, Value]:
    return {id(value): value for value in values if value and isinstance(value.amount, Law)}


def _named(values: Sequence[Value | None], names: Sequence[Name], test: Callable[[Any], bool]) -> list[Name]:
    chosen = {key for key, value in _laws(values).items() if test(value.amount)}
    return [name for name, value in zip(names, values) if id(value) in chosen] if chosen else []


def _changed(values: Sequence[Any], names: Sequence[Name], change: Callable[[Any], Any]) -> list[Any]:
    """What was shared stays shared, so that it is evaluated once."""
    new, laws = dict[int, Value](), dict[int, Any]()
    for key, value in _laws(values).items():
        try:
            law = laws[id(value.amount)] = laws.get(id(value.amount)) or change(value.amount)
        except Error as error:
            raise type(error)(f"component {names[list(map(id, values)).index(key)]!r}: {error}") from None
        new[key] = value if law == value.amount else value._replace(amount=law)
    return [new.get(id(value), value) for value in values]
