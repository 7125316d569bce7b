"""A query solved as Markov chains that a diagram joins."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache, cached_property
from itertools import starmap
from typing import Any

import numpy as np

from reliabdd.errors import ModelError, TooLargeError
from reliabdd.evaluators.chains.decomposition import Decomposition, Part, decompose, nondeterminism
from reliabdd.evaluators.chains.first_failure import until_failure
from reliabdd.evaluators.chains.joined import Joined, State
from reliabdd.evaluators.evaluator import Column, Snapshot
from reliabdd.model import questions
from reliabdd.model.components.crews import Crew
from reliabdd.model.components.values import Value
from reliabdd.model.inputs.aliases import Name
from reliabdd.model.logic.structure import Node, bottom_up, stages
from reliabdd.numerics.markov.chain import Chain
from reliabdd.query.assigning import component_frequencies
from reliabdd.query.query import Query

ROUNDING_OF_A_CHAIN = 1e-11
_CANCELLED, _CLEAR_OF_NOISE = 1e-2, 1e5


class Solution:
    """With `top`, it is about that node of the structure. `crews` stand in for those of the query."""

    def __init__(self, query: Query, top: Node | None = None, crews: Sequence[Crew] | None = None) -> None:
        self.query, self._top, self._crews = query, top, query.crews if crews is None else crews

    @cached_property
    def _decomposition(self) -> Decomposition:
        return decompose(self.query, self._crews, self._top)

    @cached_property
    def attempt(self) -> Joined | TooLargeError:
        """The chains, or the refusal to build them, which must not be worked out twice."""
        subject = self.query.subject
        try:
            parts = until_failure(subject, self._decomposition) if self.query.is_first_failure else self._decomposition
        except TooLargeError as error:
            return error.with_traceback(None)
        return Joined(self.query, parts)

    @property
    def in_any_order(self) -> Joined:
        """Where the order of forced failures matters, these chains follow just one of the orders."""
        if isinstance(self.attempt, TooLargeError):
            raise self.attempt
        return self.attempt

    @property
    def undecided(self) -> list[Part]:
        return [part for part in self.in_any_order.parts if part.automaton]

    @property
    def joined(self) -> Joined:
        if self.undecided:
            raise nondeterminism(self.undecided)
        return self.in_any_order

    def forcing(self, positions: Sequence[int], value: Value) -> "Solution":
        """With one component fixed, its crew keeps its chain, so that the two solutions have the same parts."""
        crews = self._crews if len(positions) == 1 else None
        return Solution(self.query.with_values(dict.fromkeys(positions, value)), self._top, crews)

    @property
    def is_one_chain(self) -> bool:
        joined = self.in_any_order
        is_passed_on = all(x.kind in ("and", "component") or x.detail is True for x in bottom_up(joined.root))
        return len(joined.parts) == 1 and len(joined.parts[0].slots) == 1 and not joined.free and is_passed_on

    def whole_chain(self, most_states: float) -> Chain | None:
        """Give one chain that ends when the system fails, if it is one already, or if that needs few states."""
        joined = self.joined
        if self.is_one_chain:
            return joined.parts[0].chain
        in_series = {part.detail for stage in stages(joined.root, lambda name: name) for part in stage}
        sizes = [*(part.chain.size for part in joined.parts), *(2 for name in joined.free if name not in in_series)]
        if self.query.is_first_failure and math.prod(sizes) <= most_states:
            with suppress(ModelError):  # It has a lifetime that no chain holds.
                return until_failure(self.query.subject, self._decomposition, in_stages=False).parts[0].chain
        return None


class OfChains(Snapshot):
    """A component in a chain acts on others, so its chain is solved again with it always up, and always down."""

    def __init__(self, solution: Solution, t: Any) -> None:
        self._solution, self._t, self._joined = solution, t, solution.joined
        self._state, self._names = self._joined.at(t), solution.query.names
        self.values = self._state.free
        self._free = {name: pair for name, *pair in zip(self._joined.free, self.values.works, self.values.fails)}
        self._is_rounded = self.values.kind in ("float", "array")
        self._forced = cache(self._solved_with)

    def _solved_with(self, positions: tuple[int, ...], working: bool) -> tuple[Joined, State]:
        certain = Fraction(working) if self.values.kind == "exact" else int(working)
        joined = self._solution.forcing(positions, Value("p", certain)).joined
        return joined, joined.at(self._t)

    @cached_property
    def _derivatives(self) -> dict[Name, Any]:
        return {name: self._state.number(row) for name, row in self._joined.derivatives(self._state).items()}

    @cached_property
    def probabilities(self) -> tuple[Any, Any]:
        works, fails = map(self._state.number, self._joined.probabilities(self._state))
        return works, fails

    def _rise(self, before: Sequence[Any], after: Sequence[Any]) -> tuple[Any, Any]:
        """Give the rise from one pair (works, fails) to another, by the side that has the digits; and its noise."""
        if not self._is_rounded:
            return after[1] - before[1], 0
        is_rare = np.maximum(before[1], after[1]) < np.maximum(before[0], after[0])
        noise = ROUNDING_OF_A_CHAIN * np.minimum(*np.maximum(before, after))
        rise = np.where(is_rare, after[1] - before[1], before[0] - after[0])
        return rise if rise.ndim else float(rise), noise

    def _harm(self, position: int, failed: tuple[Joined, State]) -> tuple[Any, Any]:
        """Give the rise of Q from the system with this component perfect to the `failed` one, and its noise.

        If its chain has one output, only that is subtracted, so the risk of the other parts takes no digits away.
        """
        cases, layout = [self._forced((position,), True), failed], _layout(self._joined)
        number = next(
            (k for k, part in enumerate(self._joined.parts) if self._names[position] in part.components), None
        )
        if number is None:
            return 0 * self.risk, 0
        if len(slots := self._joined.parts[number].slots) > 1 or any(_layout(x) != layout for x, _ in cases):
            return self._rise(*(list(map(self._state.number, joined.probabilities(state))) for joined, state in cases))
        rise, noise = self._rise(*(list(map(self._state.number, state.chances[number])) for _, state in cases))
        return self._derivatives[slots[0]] * rise, self._derivatives[slots[0]] * noise

    @cached_property
    def _birnbaum(self) -> list[tuple[Any, Any]]:
        self._solution.query.subject.asked(questions.DEPENDENT_IMPORTANCE)
        return [
            (self._derivatives[name], 0) if name in self._free else self._harm(i, self._forced((i,), False))
            for i, name in enumerate(self._names)
        ]

    @cached_property
    def birnbaum(self) -> Column:
        return [value for value, _ in self._birnbaum]

    @property
    def resolution(self) -> float:  # type: ignore[override]
        if not self._is_rounded:
            return 0.0
        doubts = (np.where(abs(value) < _CLEAR_OF_NOISE * abs(noise), abs(noise), 0) for value, noise in self._birnbaum)
        return float(max(map(np.max, doubts), default=0))

    @cached_property
    def improvement(self) -> Column:
        as_it_is = self._joined, self._state
        return [
            self._derivatives[name] * self._free[name][1] if name in self._free else self._harm(i, as_it_is)[0]
            for i, name in enumerate(self._names)
        ]

    def risks_given(self, working: bool) -> Column:
        def risk_given(position: int, name: Name) -> Any:
            if name in self._free:
                works, fails = self._free[name]
                risk = self.risk + self._derivatives[name] * (-fails if working else works)
                if not self._is_rounded or np.all(risk >= _CANCELLED * self.risk):
                    return risk
            return self.risk_given_all([position], working)

        return list(starmap(risk_given, enumerate(self._names)))

    def risk_given_all(self, positions: Sequence[int], working: bool) -> Any:
        joined, state = self._forced(tuple(positions), working)
        return self._state.number(joined.probabilities(state)[1])

    @cached_property
    def frequencies_by_cause(self) -> Mapping[Name | None, Any]:
        """None stands for the events under dynamic gates, which are not told apart."""
        joined, state, found = self._joined, self._state, defaultdict[Name | None, Any](int)
        rates = component_frequencies(list(joined.free), list(joined.free.values()), self.values, self._t)
        found |= {name: self._derivatives[name] * rate for name, rate in zip(joined.free, rates)}
        for number, part in enumerate(joined.parts):
            if len(part.slots) > 1:
                given = [list(map(state.number, rows)) for rows in joined.probabilities_given(state, number)]
            for (before, after, kind), row in joined.flows(state, part):
                if len(part.slots) == 1:
                    harm = self._derivatives[part.slots[0]]
                else:
                    harm = self._rise(given[before], given[after])[0]
                    harm = (harm + abs(harm)) / 2 if self._is_rounded else harm  # Rounding must not make it negative.
                for name in (causes := part.causes.get(kind, [None])):
                    found[name] = found[name] + state.number(row) * harm / len(causes)
        return found

    @property
    def frequencies(self) -> Column:
        return [self.frequencies_by_cause.get(name, 0 * self.risk) for name in self._names]


def _layout(joined: Joined) -> list[Any]:
    return [(part.slots, list(part.components)) for part in joined.parts]
