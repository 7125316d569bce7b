"""Importance where components act on each other: the system is solved again with each always up, and always down."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from itertools import accumulate
from typing import Any

import numpy as np

from reliabdd.analysis.dynamic.over_time import JointlyMaintained
from reliabdd.analysis.dynamic.solution import Solution
from reliabdd.analysis.measures.basis import Basis, Column, ranks_by
from reliabdd.analysis.measures.registry import MEASURES, group_measures
from reliabdd.engine.subject import Subject
from reliabdd.errors import ModelError
from reliabdd.model.components.assignment import Assignment
from reliabdd.model.components.overrides import complete, with_stored
from reliabdd.model.components.repair_rule import Regime
from reliabdd.model.components.values import Value
from reliabdd.model.description import Description
from reliabdd.model.inputs.aliases import Name
from reliabdd.runtime.pickling import pickled

_MEANINGLESS = ("structural", "fussell_vesely")
_CANCELLED = 1e-2


class JointMeasures:
    resolution = 0.0

    def __init__(self, solution: Solution, t: Any, is_mean: bool) -> None:
        subject, joined = solution.subject.asked("the importance with dynamic gates or crews"), solution.joined
        self._solution, self._t, self._is_mean = solution, t, is_mean
        self.inventory, self.labels = subject.inventory, subject.description.labels
        state = joined.at(t)
        self.values = Assignment("float", [], []) if is_mean else state.free
        self._ratio, self._risk = Basis(subject, self.values).ratio, self._risk_of(solution)
        self._given: Callable[[int, bool], Any] = cache(self._risk_given)
        self._linear: dict[int, tuple[Any, Any, Any]] = {}
        """The derivative and both chances of each component that acts on no other."""
        for name, slope, *sides in (
            () if is_mean else zip(joined.free, joined.birnbaum(state), state.free.works, state.free.fails)
        ):
            if name in self.inventory.index:
                self._linear[self.inventory.index[name]] = (
                    slope if state.free.kind == "array" else slope.tolist()[0],
                    *sides,
                )
        self._birnbaum = [
            self._linear[i][0] if i in self._linear else self._given(i, False) - self._given(i, True)
            for i in range(len(solution.values))
        ]

    def _risk_of(self, solution: Solution) -> Any:
        if self._is_mean:
            return JointlyMaintained(solution).mean_unavailability(self._t)
        fails = solution.joined.sides(solution.joined.at(self._t))[1]
        if self.values.kind == "array":
            return np.broadcast_to(fails, self.values.columns)
        return fails.tolist()[0]

    def _risk_with(self, positions: list[int], working: bool) -> Any:
        number = Fraction if self.values.kind == "exact" else int
        return self._risk_of(self._solution.with_value(positions, Value("p", number(working))))

    def _risk_given(self, position: int, working: bool) -> Any:
        if position in self._linear:
            slope, works, fails = self._linear[position]
            risk = self._risk + slope * (-fails if working else works)
            if self.values.kind in ("exact", "symbolic") or np.all(risk >= _CANCELLED * self._risk):
                return risk
        return self._risk_with([position], working)

    def known(self) -> list[str]:
        return list(MEASURES)

    def shown(self) -> list[str]:
        return [measure for measure in MEASURES if measure not in _MEANINGLESS]

    def ranks(self) -> list[int]:
        return list(range(len(self._birnbaum))) if self.values.kind == "symbolic" else ranks_by(self._birnbaum)

    def _improvement(self, i: int) -> Any:
        return self._linear[i][0] * self._linear[i][2] if i in self._linear else self._risk - self._given(i, True)

    def column(self, measure: str) -> Column:
        if measure in _MEANINGLESS:
            raise ModelError(f"the measure {measure!r} has no clear meaning with dynamic gates or shared crews")
        risk, ratio, ranks = self._risk, self._ratio, self.ranks()
        sizes = self._birnbaum if self.values.kind == "symbolic" else list(map(abs, self._birnbaum))
        running = dict(zip(ranks, accumulate(sizes[i] for i in ranks)))
        of: dict[str, Callable[[int], Any]] = {
            "birnbaum": self._birnbaum.__getitem__,
            "criticality": lambda i: ratio(self._improvement(i), risk),
            "improvement": self._improvement,
            "raw": lambda i: ratio(self._given(i, False), risk),
            "rrw": lambda i: ratio(risk, self._given(i, True)),
            "cumulative_share": lambda i: ratio(running[i], running[ranks[-1]]),
        }
        return list(map(of[measure], range(len(ranks))))

    def of_groups(self) -> dict[Name, dict[str, Any]]:
        index, found = self.inventory.index, {}
        for name, group in self._solution.subject.description.groups.items():
            positions = [index[x] for x in group.components if x in index]
            perfect, failed = (self._risk_with(positions, working) for working in (True, False))
            found[name] = group_measures(self._risk, perfect, failed, self._ratio, self.values)
        return found

    def __reduce__(self) -> tuple[Any, ...]:
        solution = self._solution
        description = with_stored(solution.subject.description, solution.values)
        return pickled(
            "measures of a dynamic model",
            description=description,
            regime=solution.regime.name,
            t=self._t,
            is_mean=self._is_mean,
        )


def restored_measures(description: Description, regime: str, t: Any, is_mean: bool) -> JointMeasures:
    return JointMeasures(Solution(Subject(description), complete(description, None, None), Regime[regime]), t, is_mean)
