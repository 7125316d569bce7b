"""The analyses of lifetimes and of availability, for a system whose components act on each other."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from reliabdd.analysis.dynamic.parts import open_order
from reliabdd.analysis.dynamic.solution import CERTIFIED, Solution
from reliabdd.analysis.over_time.availability import Maintained, outages_of, tidied
from reliabdd.analysis.over_time.lifetime import SystemLifetime, lifetimes_of, parameters_of
from reliabdd.engine.subject import Subject
from reliabdd.errors import ModelError, TooLargeError, warn
from reliabdd.model.components.inventory import Entry, Inventory
from reliabdd.model.components.values import Value
from reliabdd.model.description import Description
from reliabdd.model.inputs.arguments import is_symbolic
from reliabdd.model.laws.lifetimes import Lifetime, as_law
from reliabdd.model.logic.structure import leaf
from reliabdd.numerics.precision import in_sympy, rounded_where_safe
from reliabdd.results.outages import Outages

_MOST_IN_ONE_CHAIN = 300_000


class _Whole(Lifetime):
    """The system as the lifetime of one component."""

    def __init__(self, solution: Solution, laws: list[Lifetime]) -> None:
        self._solution, self._laws, self._joined = solution, laws, solution.joined

    @property
    def accuracy(self) -> float:
        return max([1e-11, *(law.accuracy for law in self._laws)])

    @property
    def is_symbolic(self) -> bool:
        numbers = [*self._joined.weights, *(value.amount for value in self._joined.free.values())]
        return any(law.is_symbolic for law in self._laws) or any(map(is_symbolic, numbers))

    def formula(self, t: Any) -> Any:
        return self._solution.sides(t)[0]

    def numeric(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._solution.sides(t)

    def density(self, t: np.ndarray) -> np.ndarray:
        return np.asarray(self._solution.frequency(t))

    def breakpoints(self) -> np.ndarray:
        chains = {part.chain for part in self._joined.parts}
        return np.concatenate(
            [*(chain.time_scales() for chain in chains), *(law.breakpoints() for law in self._laws), []]
        )


class JointLifetime:
    def __init__(self, solution: Solution, purpose: str) -> None:
        self._solution, self._purpose = solution, purpose
        if not any(as_law(value.amount) for value in solution.values):
            raise ModelError(f"{purpose} needs lifetimes, such as exponential(rate), but all values are fixed")

    @cached_property
    def _laws(self) -> list[Lifetime]:
        free = self._solution.joined.free
        laws = lifetimes_of(list(free), list(free.values()), self._purpose)
        return list({id(law): law for law in laws if law}.values())

    @cached_property
    def _as_one(self) -> SystemLifetime:
        entry = Entry("the system", Value("p", _Whole(self._solution, self._laws)))
        description = Description(
            leaf(entry.name), Inventory([entry]), memory=self._solution.subject.description.memory
        )
        return SystemLifetime(Subject(description), self._purpose, None, None, False)

    def hazard(self, t: Any) -> Any:
        return self._as_one.hazard(t)

    def time_to(self, reliability: Any) -> Any:
        return self._as_one.time_to(reliability)

    def mttf(self) -> Any:
        solution = self._solution
        if solution.truncated or solution.open_parts:
            return self._certified()
        joined, is_formula = solution.joined, _Whole(solution, self._laws).is_symbolic
        fixed = [value.amount for value in joined.free.values() if not as_law(value.amount)]
        kinds = set(map(type, [*joined.weights, *fixed, *(x for law in self._laws for x in parameters_of(law))]))
        if is_formula or kinds <= {int, Fraction}:
            try:
                found = self._of_one_chain(True) or self._as_one.exact_mttf(in_symbols=is_formula)
                return rounded_where_safe(found, 53) if is_symbolic(found) and float in kinds else found
            except TooLargeError:
                if is_formula:
                    raise
                warn("the exact mttf is out of reach, so this is a float")
        return self.in_floats()

    def in_floats(self) -> float:
        return float(self._of_one_chain(False) or self._as_one.mttf())

    def _of_one_chain(self, is_exact: bool) -> Any:
        if (chain := self._solution.whole_chain(_MOST_IN_ONE_CHAIN)) is None:
            return None
        if chain.chances(None, is_exact)[0] != 0:  # it may never fail
            return in_sympy(math.inf) if chain.is_symbolic else math.inf
        return chain.time_to_end(is_exact)

    def _certified(self) -> float:
        solution = self._solution
        limits: Any = solution.mttf_limits(float)
        if limits and limits.upper <= limits.lower * (1 + CERTIFIED):
            return float(limits.lower + limits.upper) / 2
        if not solution.truncated:
            raise open_order(solution.open_parts)
        raise TooLargeError(
            f"the whole Markov chain is too large, and a part of it shows only that the mttf is between "
            f"{limits.lower:.9g} and {limits.upper:.9g}: bounds(repair=True).mttf gives that interval"
        )


class JointlyMaintained(Maintained):
    def __init__(self, solution: Solution) -> None:
        super().__init__(solution.subject, solution.values)
        self._solution = solution

    def sides(self, t: Any) -> Sequence[Any]:
        return [tidied(side, t) for side in self._solution.sides(t)]

    def mean_unavailability(self, t: Any) -> Any:
        if self.is_symbolic(self.period(t)):
            raise ModelError("with dynamic gates or shared crews, a mean over time needs numbers, not symbols")
        return super().mean_unavailability(t)

    def failure_frequency(self, t: Any) -> Any:
        self.require_rates("failure_frequency")
        return tidied(self._solution.frequency(t), t)

    def outages(self) -> Outages:
        self.require_a_long_run()
        self.require_rates("outages")
        solution = self._solution
        state = solution.joined.at(None)

        def plain(row: Any) -> Any:
            return row if state.free.kind == "array" else row.tolist()[0]

        often, zero = solution.frequencies(state), np.zeros(state.free.columns, int)
        parts = [plain(often.get(name, zero)) for name in self._inventory.names]
        works, fails = map(plain, solution.joined.sides(state))
        return outages_of(self._subject.description, state.free, works, fails, parts)
