"""The importance for the mean unavailability of a period. Q, and Q with a component always up or down, are means."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from reliabdd.analysis.measures.basis import Basis, Column
from reliabdd.analysis.over_time.availability import maintained
from reliabdd.engine.subject import Subject
from reliabdd.engine.wide import Gradient, is_exact
from reliabdd.errors import ModelError, TooLargeError
from reliabdd.model.components.assignment import Assignment, assigned, columns_at_once
from reliabdd.numerics.precision import in_fractions, in_sympy
from reliabdd.numerics.quadrature import MeanRule

_MOST_STEPS = 1e10


def basis_of_a_period(subject: Subject, t: Any) -> Basis:
    """For the stored values, from 0 to `t`."""
    system = maintained(subject, "mean_unavailability", None, None)
    if isinstance(end := system.period(t), np.ndarray):
        raise ModelError("the importance for a mean needs one t, and not an array")
    if system.is_steady(end):
        return Basis(subject, system.at(None if end == np.inf else end))
    return _InSymbols(subject, t) if system.is_symbolic(end) else _InFloats(subject, end)


class _OfAPeriod(Basis):
    """Its `values` are the components' own means."""

    is_wide = False

    def __init__(self, subject: Subject, like: Assignment) -> None:
        works, fails = self.averaged(lambda own: own.values.works), self.averaged(lambda own: own.values.fails)
        super().__init__(subject, replace(like, works=works, fails=fails))

    @cached_property
    def resolved(self) -> Gradient:
        return Gradient(self.averaged(lambda own: own.birnbaum))

    @cached_property
    def risk(self) -> Any:
        return self.averaged(lambda own: [own.risk])[0]


class _InFloats(_OfAPeriod):
    def __init__(self, subject: Subject, end: float) -> None:
        self.subject, self._system = subject, maintained(subject, "mean_unavailability", None, None)
        self._rule, tree = self._system.mean_rule(end), subject.compiled.tree
        count = len(self._rule.times)
        if not is_exact(tree, count) or count * (tree.nodes_visited() + 50 * tree.components) > _MOST_STEPS:
            raise TooLargeError(
                f"the importance for this mean takes the system at {count:,} times: take a shorter period, "
                "or ask for of='unavailability' at one time"
            )
        self._step = columns_at_once(3 * tree.components, subject.description.memory)
        self._kept = list(self._slices()) if count <= self._step else None
        super().__init__(subject, Assignment("float", [], []))

    def _slices(self) -> Iterator[tuple[Basis, MeanRule]]:
        for start in range(0, len(self._rule.times), self._step):
            rule = MeanRule(*(own[start : start + self._step] for own in self._rule))
            yield Basis(self.subject, self._system.at(rule.times)), rule

    def averaged(self, column: Callable[[Basis], Column]) -> Column:
        parts = (
            np.array([x @ rule.weights if np.ndim(x) else x * rule.weights.sum() for x in column(basis)])
            for basis, rule in self._kept or self._slices()
        )
        return list(np.asarray(sum(parts)).tolist())


class _InSymbols(_OfAPeriod):
    def __init__(self, subject: Subject, end: Any) -> None:
        import sympy

        self._time, self._end = sympy.Dummy("t", positive=True), in_fractions(in_sympy(end))
        values = maintained(subject, "mean_unavailability", None, None).untested(end)
        self._at_a_time = Basis(subject, assigned(subject.description, values, self._time))
        super().__init__(subject, self._at_a_time.values)

    def averaged(self, column: Callable[[Basis], Column]) -> Column:
        from reliabdd.symbolic.mean_times import mean_until

        return [mean_until(x, self._time, self._end) for x in column(self._at_a_time)]
