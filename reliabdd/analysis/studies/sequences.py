"""The sequences of event trees, and their probabilities."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from reliabdd.engine.compiled import Compiled
from reliabdd.errors import ModelError
from reliabdd.evaluators.on_the_diagram import probability
from reliabdd.model import questions
from reliabdd.model.components.assignment import Assignment
from reliabdd.model.components.inventory import Inventory
from reliabdd.model.description import Description
from reliabdd.model.inputs.aliases import Answer
from reliabdd.model.inputs.arguments import checked_time
from reliabdd.model.inputs.names import some
from reliabdd.model.laws.time_formulas import TimeFormula
from reliabdd.model.logic.event_trees import Path
from reliabdd.model.logic.structure import Node, bottom_up
from reliabdd.query.query import resolve
from reliabdd.query.subject import Subject
from reliabdd.results.sequences import Sequences
from reliabdd.runtime.tasks import run_tasks


class SequenceModel:
    """The object behind `EventTrees`."""

    def __init__(self, description: Description, paths: Sequence[Path]) -> None:
        self.description, self.paths = description, list(paths)
        self.by_sequence: dict[tuple[str, str], list[Path]] = defaultdict(list)
        for path in paths:
            self.by_sequence[path.initiating_event, path.sequence].append(path)
        self._compiled: dict[tuple[tuple[Node, ...], ...], Compiled] = {}

    def probabilities(self, p: Any, q: Any, t: Any) -> Sequences:
        def of_all(values: Assignment, times: Any) -> list[Answer]:
            return run_tasks(
                partial(self.probability, values, times), list(self.by_sequence.values()), None, "Sequences"
            )

        found = resolve(Subject(self.description), questions.SEQUENCES, p, q, t).in_slices(t, of_all)
        return Sequences(zip(self.by_sequence, found), labels=self.description.labels)

    def of_each_path(self, paths: list[Path], p: Any, q: Any, t: Any) -> list[Answer]:
        query = resolve(Subject(self.description), questions.SEQUENCES.named("plot.event_tree"), p, q, t)
        values = query.assignment(t).single("a picture of an event tree")
        return [self.probability(values, t, [path]) for path in paths]

    def description_of(self, initiating_event: str, sequence: str) -> Description:
        paths = self.by_sequence.get((initiating_event, sequence))
        if paths is None:
            raise ModelError(f"there is no sequence {(initiating_event, sequence)!r}, only {some(self.by_sequence)}")
        if any(path.factors for path in paths):
            raise ModelError(f"the sequence {sequence!r} collects expressions, so it is no system: use probabilities()")
        root = _union(paths)
        used = {node.detail for node in bottom_up(root) if node.kind == "component"}
        inventory = Inventory(entry for entry in self.description.inventory.entries if entry.name in used)
        groups = {
            name: group for name, group in self.description.groups.items() if not used.isdisjoint(group.components)
        }
        order = self.description.order if isinstance(self.description.order, str) else "auto"
        return replace(self.description, root=root, inventory=inventory, order=order, groups=groups)

    def probability(self, values: Assignment, t: Any, paths: list[Path]) -> Answer:
        """Paths that collected the same expressions unite. Others part at a fork of expressions, and so add up."""
        alike = defaultdict(list)
        for path in paths:
            alike[tuple(factor.origin for factor in path.factors)].append(path)
        total: Any = 0
        for names in alike.values():
            key = tuple(path.formulas for path in names)
            if key not in self._compiled:
                self._compiled[key] = Compiled(replace(self.description, root=_union(names)))
            occurs = values.shaped(probability(self._compiled[key].tree_for(values), values)[1])
            total = total + occurs * math.prod(_at(factor.amount, t) for factor in names[0].factors)
        return total


class EventTreesBase:
    """What the layers below the front know of `EventTrees`."""

    def __init__(self, description: Description, paths: Sequence[Path]) -> None:
        self._sequences = SequenceModel(description, paths)


def sequences_of(trees: object) -> SequenceModel:
    if not isinstance(trees, EventTreesBase):
        raise ModelError(f"the result of load_event_trees is needed, not a {type(trees).__name__}")
    return trees._sequences


def _union(paths: list[Path]) -> Node:
    """It works while no path is taken."""
    return Node("and", [Node("or", path.formulas) for path in paths], label=paths[0].sequence)


def _at(amount: float | TimeFormula, t: Any) -> Any:
    if not isinstance(amount, TimeFormula):
        return amount
    if t is None:
        raise ModelError("a collected expression depends on the mission time, so a time is needed: give t")
    return amount.probabilities(checked_time(t))[1]
