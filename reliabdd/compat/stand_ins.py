"""What old pickles call, or fill with their attributes. Each gives today's object, or turns into it."""

from dataclasses import replace
from typing import Any

from reliabdd.analysis.measures.registry import Measures, restored_measures
from reliabdd.analysis.structure.minimal_sets import restored_sets
from reliabdd.api.event_trees import EventTrees
from reliabdd.api.system import System
from reliabdd.model.components.assignment import Assignment
from reliabdd.model.components.inventory import Entry, Inventory
from reliabdd.model.components.overrides import with_stored
from reliabdd.model.components.values import Value
from reliabdd.model.description import Description, describe
from reliabdd.model.logic.structure import Node
from reliabdd.results.families import Family
from reliabdd.results.importance import Importance


def old_system(rows: Any, entries: Any, order: Any, memory: Any, from_sets: bool) -> System:
    nodes: list[Node] = []
    for kind, inputs, detail, label in rows:
        nodes.append(Node(kind, [nodes[i] for i in inputs], detail, label))
    whole = Inventory(Entry(*entry) for entry in entries)  # the protocols 0 and 1 leave out the fields added since
    return System(describe(nodes[-1], whole, order, memory, from_sets))


def _description(state: dict[str, Any]) -> Description:
    """The lazy results of 0.1.0 pickled all their attributes, the compiled system among them."""
    old, entries = state["_compiled"]._description, vars(state["_inventory"])["_listing"].entries
    return describe(old.root, Inventory(entries), old.order, old.memory, old.on_dd)


def old_measures(
    description: Description,
    values: dict[str, Any],
    columns: dict[str, Any],
    resolution: float = 0.0,
    period: Any = None,
) -> Measures:
    """Up to 0.3.0, a table held each component's two probabilities. The smaller one becomes its stored value."""
    if period is not None:
        return restored_measures(description, period, "mean_unavailability", columns, resolution)
    numbers = Assignment(**values)
    stored = [numbers.as_value(position) for position in range(len(numbers.works))]
    return restored_measures(with_stored(description, stored), None, None, columns, resolution)


def old_dynamic_measures(description: Description, regime: str, t: Any, is_mean: bool) -> Measures:
    of = "mean_unavailability" if is_mean else "unavailability" if regime == "REPAIRED" else None
    return restored_measures(description, t, of)


def old_mission_measures(mission: Description, unfolded: Measures) -> Measures:
    """The step to the level (name, k) becomes that component's fixed value in phase k."""
    steps, names = dict(zip(unfolded.query.names, unfolded.query.values)), mission.inventory.names
    phases = tuple(
        phase._replace(lifetimes={name: steps.get((name, k), Value("p", 1)) for name in names})
        for k, phase in enumerate(mission.phases, 1)
    )
    return restored_measures(with_stored(replace(mission, phases=phases), [None] * len(names)), None, None)


def _become(placeholder: Any, result: object) -> None:
    placeholder.__class__, placeholder.__dict__ = type(result), vars(result)


class OldImportance:
    def __setstate__(self, state: dict[str, Any]) -> None:
        _become(self, Importance(old_measures(_description(state), vars(state["_values"]), state["_columns"])))


class OldFamily:
    def __setstate__(self, state: dict[str, Any]) -> None:
        _become(self, Family(restored_sets(_description(state), state["_cuts"])))


class OldEventTrees:
    def __setstate__(self, state: dict[str, Any]) -> None:
        _become(self, EventTrees(state["_description"], state["_paths"]))


class DiscardedTuple(tuple[Any, ...]):
    """A compiled part that the protocols 0 and 1 can make only as a tuple."""

    def __new__(cls, *fields: object) -> "DiscardedTuple":
        return super().__new__(cls)
