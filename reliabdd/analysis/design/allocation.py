"""Redundancy allocation: from the user's options to the best counts of units, or to why there are none."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from reliabdd.analysis.design.batch_risk import Evaluator
from reliabdd.analysis.design.branch_and_bound import ROUNDING, Search
from reliabdd.analysis.design.knapsack import Stage, solve_in_series, stages_of
from reliabdd.analysis.design.options import UnitType, checked_amount, complement, designs_of, unit_types
from reliabdd.analysis.probabilities.reliability import probabilities
from reliabdd.checks.truth import working_states
from reliabdd.errors import ModelError, TooLargeError, warn
from reliabdd.model import questions
from reliabdd.model.components.inventory import Entry, Inventory
from reliabdd.model.components.values import Value
from reliabdd.model.description import Description
from reliabdd.model.inputs.aliases import Name
from reliabdd.model.inputs.arguments import flag, limit, whole_number
from reliabdd.model.inputs.names import ByName, some, suggestion
from reliabdd.model.logic.structure import Node, leaf, replace_components
from reliabdd.query.query import resolve
from reliabdd.query.subject import Subject
from reliabdd.results.designs import Allocation
from reliabdd.results.text import label, probability_text
from reliabdd.runtime.budget import Limit
from reliabdd.runtime.quiet import warnings_hidden

_SECONDS_TO_EXPLAIN = 5.0


class Solution(NamedTuple):
    counts: list[list[int]] | None
    """For each position; None if no design was found."""
    value: float
    bound: float
    """Both are of the objective: Q, or a resource."""

    @property
    def is_proved(self) -> bool:
        return bool(self.bound >= self.value)


class Problem:
    def __init__(self, subject: Subject, options: Any, most_units: Any, mixing: Any, t: Any) -> None:
        subject = subject.asked(questions.ALLOCATE)
        description = self._description = subject.description
        inventory, self._t = subject.inventory, t
        if not isinstance(options, Mapping) or not options:
            raise ModelError("options must map each component to its types, as in {'pump': [{'p': 0.9, 'cost': 1}]}")
        self.positions = list(map(inventory.position, options))
        entries = [inventory.entries[position] for position in self.positions]
        if len(set(self.positions)) < len(entries):
            raise ModelError("the options name one component twice")
        if any(entry.level for entry in entries):
            subject.asked(questions.NEW_PART)
        self.names = [entry.name for entry in entries]
        if grouped := [
            name for group in description.groups.values() for name in group.components if name in self.names
        ]:
            raise ModelError(f"{some(grouped)} has common causes, and how further units would share them is unknown")
        self.types = [
            unit_types(entry, given, t, description.time_unit) for entry, given in zip(entries, options.values())
        ]
        self.resources = list(dict.fromkeys(key for types in self.types for unit in types for key in unit.amounts))
        self._most_units, self._mixing = whole_number(most_units, "max_units", 1), flag(mixing, "mixing")
        values = resolve(subject, questions.ALLOCATE, dict.fromkeys(self.names, 1), None, t).assignment(t)
        values = values.single("allocate").floats()
        self._evaluate = Evaluator(subject.compiled, values, self.positions)
        every = (1 << len(entries)) - 1
        alone = {position: every ^ 1 << i for i, position in enumerate(self.positions)}
        states = [alone.get(position, every) for position in range(len(inventory.names))]
        spared = working_states(description.root, inventory.index, states, every)
        places = {name: i for i, name in enumerate(self.names) if spared >> i & 1}
        self._stages = [Stage([i], "alone") for i in range(len(entries)) if not spared >> i & 1]
        self._stages += stages_of(description.root, inventory, places)

    def checked(self, limits: Any, target: Any) -> tuple[dict[str, float], float | None]:
        """The limits, and the greatest Q that the target allows."""
        if not isinstance(limits, Mapping | None):
            raise ModelError(f"limits must be a mapping such as {{'cost': 130}}, not {limits!r:.60}")
        limits = {key: float(checked_amount(x, f"the limit of {key!r}")) for key, x in (limits or {}).items()}
        if target is not None and checked_amount(target, "the target") > 1:
            raise ModelError(f"the target is {target}, but must be a reliability from 0 to 1")
        for key in limits if target is None else [*limits, "cost"]:
            if key not in self.resources:
                raise ModelError(f"no type has the resource {key!r}{suggestion(key, self.resources)}")
            if lacking := [
                x for x, types in zip(self.names, self.types) if any(key not in unit.amounts for unit in types)
            ]:
                warn(f"a type of {some(lacking)} has no {key!r}, which counts as 0")
        return limits, None if target is None else complement(target)

    def least(self, resource: str) -> float:
        return math.fsum(min(unit.amounts.get(resource, 0) for unit in types) for types in self.types)

    def solve(
        self, limits: dict[str, float], most_risk: float | None, seconds: float | None, lowered: str = "cost"
    ) -> Solution:
        """The least Q; or with `most_risk`, the least of the resource `lowered`."""
        clock, counted = Limit(seconds), list(limits if most_risk is None else dict.fromkeys([lowered, *limits]))
        ceilings = np.array([1.0 if most_risk is None else most_risk, *(limits.get(key, np.inf) for key in counted)])
        ceilings *= 1 + ROUNDING
        units = [
            np.array([[x.fails, *(x.amounts.get(key, 0) for key in counted)] for x in types], float)
            for types in self.types
        ]
        spare = ceilings[1:] - sum(table[:, 1:].min(axis=0) for table in units)
        designs = [
            designs_of(name, table, spare + table[:, 1:].min(axis=0), self._most_units, self._mixing)
            for name, table in zip(self.names, units)
        ]
        if not all(len(design.table) for design in designs):
            return Solution(None, math.inf, math.inf)
        search = Search(
            [design.table for design in designs], ceilings, int(most_risk is not None), self._evaluate, clock
        )
        search.start_greedily()
        solve_in_series(search, self._stages)
        if not search.is_proved:
            search.branch_and_bound()
        rows = () if search.best is None else search.best - search.starts[:-1]
        return Solution(
            [design.counts[row].tolist() for design, row in zip(designs, rows)] or None, search.value, search.bound
        )

    def _best(self, limits: dict[str, float], most_risk: float | None, seconds: Any) -> Solution:
        found = self.solve(limits, most_risk, limit(seconds, "seconds"))
        if found.counts is None and not found.is_proved:
            raise TooLargeError(f"no feasible design was found in {seconds} s, though there may be one: raise seconds=")
        if found.counts is None:
            raise ModelError(self._why_infeasible(limits, most_risk))
        return found

    def allocation(self, limits: Any, target: Any, seconds: Any, front: Callable[[Subject], Any]) -> Allocation[Any]:
        """`front` makes the design a system that users can hold."""
        found = self._best(*self.checked(limits, target), seconds)
        counts = found.counts or []
        design, used = Subject(self._built(counts)), self.used(counts)
        with warnings_hidden():  # What is left out has been said for each type and each other component.
            works, fails = probabilities(design, None, None, self._t)
        reached = works if target is None else used["cost"]
        bound = max(works, 1 - float(found.bound)) if target is None else float(found.bound)
        types = {name: [unit.name for unit in offered] for name, offered in zip(self.names, self.types)}
        by_name = ByName[list[int]](zip(self.names, counts), self._description.inventory.aliases)
        bound = reached if found.is_proved else bound
        return Allocation(by_name, works, fails, used, front(design), found.is_proved, bound, target, types)

    def _why_infeasible(self, limits: dict[str, float], most_risk: float | None) -> str:
        def solved(allowed: dict[str, float], risk: float | None, lowered: str = "cost") -> Solution:
            return self.solve(allowed, risk, _SECONDS_TO_EXPLAIN, lowered)

        def remedies(risk: float) -> list[str]:
            """For each limit, the least that would do with the others as they are."""
            each = {key: solved({k: x for k, x in limits.items() if k != key}, risk, key) for key in limits}
            found = {key: f"{'is' if best.is_proved else 'found is'} {best.value:.12g}" for key, best in each.items()}
            feasible = (key for key in limits if each[key].counts)
            return [f"the least feasible {key} {found[key]}, and its limit is {limits[key]:.12g}" for key in feasible]

        if most_risk is None or not (reached := solved(limits, None)).counts:
            alone = [
                f"the least {key} is {self.least(key):.12g}, and its limit is {limits[key]:.12g}" for key in limits
            ]
            return f"no design keeps within the limits: {'; '.join(remedies(1.0) or alone)}"
        best = probability_text(1 - float(reached.value), float(reached.value))
        found = f"the best with up to {self._most_units} units {'is' if reached.is_proved else 'found is'} {best}"
        found += " within the limits" if limits else ""
        return f"no design reaches the target: {'; '.join([found, *remedies(most_risk)])}"

    def used(self, counts: list[list[int]]) -> dict[str, Any]:
        pairs: list[tuple[UnitType, int]] = [pair for stage in zip(self.types, counts) for pair in zip(*stage)]
        amounts = {key: [unit.amounts.get(key, 0) * count for unit, count in pairs] for key in self.resources}
        return {key: math.fsum(terms) if float in map(type, terms) else sum(terms) for key, terms in amounts.items()}

    def _built(self, counts: list[list[int]]) -> Description:
        """A single unit keeps the component's name, and several are "name #1", "name #2" and so on."""
        description, inventory = self._description, self._description.inventory
        units: dict[int, list[Entry]] = {}
        labels: dict[Name, str] = dict(description.labels)
        for position, types, chosen in zip(self.positions, self.types, counts):
            entry = inventory.entries[position]
            values: list[Value] = [unit.value for unit, count in zip(types, chosen) for _ in range(count)]
            names = [f"{label(entry.name)} #{number}" for number in range(1, len(values) + 1)]
            units[position] = [entry._replace(value=values[0])] if len(values) == 1 else list(map(Entry, names, values))
            labels |= dict.fromkeys(names, labels[entry.name]) if entry.name in labels and len(values) > 1 else {}
        entries = [unit for position, entry in enumerate(inventory.entries) for unit in units.get(position, [entry])]
        if len({entry.name for entry in entries}) < len(entries):
            raise ModelError("the units would get names such as 'pump #1' that are taken: rename those components")
        nodes = {
            i: Node("or", [leaf(unit.name) for unit in members]) for i, members in units.items() if len(members) > 1
        }
        root = replace_components(description.root, lambda node: nodes.get(inventory.index[node.detail], node))
        order = description.order if isinstance(description.order, str) else "auto"
        return replace(
            description,
            root=root,
            inventory=Inventory(entries),
            labels=labels,
            order=order,
            from_sets=False,
            origin=None,
        )
