"""The evaluator for a mission. Its components become ones with levels, and these are independent."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from reliabdd.engine.modules.tree import ModuleTree
from reliabdd.engine.passes import float_passes
from reliabdd.evaluators.evaluator import Column, Sampler, Snapshot
from reliabdd.evaluators.independent import Independent
from reliabdd.model.components.values import Value
from reliabdd.model.features import IN_THE_GATES, Feature
from reliabdd.model.transform.phases import valued
from reliabdd.query.query import Query
from reliabdd.query.subject import Subject


class Phased(Independent):
    """Its `query` is about the unfolded system, in which a component's level is the last phase that it survives."""

    honours = IN_THE_GATES | {Feature.PHASES}

    def __init__(self, query: Query) -> None:
        self._mission = query
        super().__init__(_unfolded(query))

    def snapshot(self, t: Any) -> Snapshot:
        return _OfAMission(super().snapshot(t), list(self.query.subject.inventory.chains.values()))

    def sampler(self) -> Sampler:
        self.query.assignment(None).single(self.query.question.name)
        return partial(_on_a_tree, self.query.subject.compiled.tree.prepared(), self._mission.portable())


def _unfolded(mission: Query, is_drawn: bool = False) -> Query:
    compiled = mission.subject.compiled
    plain = valued(mission.description, compiled.description, mission.values, is_drawn)
    steps: list[Any] = [entry.value for entry in plain.inventory.entries]
    return Query(Subject(plain, compiled), mission.question, steps)


def _on_a_tree(tree: ModuleTree, mission: Query, drawn: Mapping[int, Value], size: int) -> Any:
    values = _unfolded(mission.with_values(drawn), is_drawn=True).assignment(None)
    values = values if values.kind == "array" else replace(values.floats(), kind="array", shape=(size,))
    return float_passes.probability(tree, values)


class _OfAMission(Snapshot):
    """A component counts with its last level: that of surviving until the last phase that needs it."""

    def __init__(self, of_levels: Snapshot, chains: list[list[int]]) -> None:
        self._of_levels, self._chains = of_levels, chains
        self.values, self.is_wide, self.resolution = of_levels.values, of_levels.is_wide, of_levels.resolution

    def _last(self, column: Column) -> Column:
        return [column[chain[-1]] for chain in self._chains]

    @property
    def probabilities(self) -> tuple[Any, Any]:
        return self._of_levels.probabilities

    @property
    def birnbaum(self) -> Column:
        return self._last(self._of_levels.birnbaum)

    @property
    def improvement(self) -> Column:
        return self._last(self._of_levels.improvement)

    @property
    def structural(self) -> Column:
        return self._last(self._of_levels.structural)

    def risks_given(self, working: bool) -> Column:
        return self._last(self._of_levels.risks_given(working))

    def risk_given_all(self, positions: Sequence[int], working: bool) -> Any:
        return self._of_levels.risk_given_all([level for i in positions for level in self._chains[i]], working)
