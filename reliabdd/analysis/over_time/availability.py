"""Systems whose components are repaired: availability, its mean over time, and how often they fail."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from reliabdd.analysis.probabilities.probability import gradient, probability
from reliabdd.engine.modules.tree import ModuleTree
from reliabdd.engine.subject import Subject
from reliabdd.errors import Error, ModelError, TooLargeError
from reliabdd.model.components.assignment import Assignment, assign_values, assigned, in_slices
from reliabdd.model.components.overrides import complete, with_stored
from reliabdd.model.components.repair_rule import for_quantity
from reliabdd.model.components.values import Value
from reliabdd.model.description import Description
from reliabdd.model.inputs.arguments import checked_time, is_symbolic
from reliabdd.model.laws.lifetimes import Exponential, as_law
from reliabdd.model.laws.repair import ProofTested, Repairable
from reliabdd.model.laws.upkeep import intensity, may_drop_repair, tests_of, time_scales, with_repairs
from reliabdd.numerics.panels import Curve
from reliabdd.numerics.precision import in_fractions, in_sympy
from reliabdd.numerics.quadrature import MeanRule, integrals
from reliabdd.numerics.quotients import quotient
from reliabdd.numerics.ties import for_ranking
from reliabdd.results.outages import Outages

_MOST_PIECES = 300_000
_PIECES_AT_ONCE = 2_000


class Maintained:
    def __init__(self, subject: Subject, values: list[Value]) -> None:
        self._subject, self._inventory, self.values = subject, subject.inventory, values
        self._amounts = list({id(value.amount): value.amount for value in values}.values())

    @cached_property
    def _repaired(self) -> list[Value]:
        return for_quantity(self.values, self._inventory.names, "availability", "unavailability")

    def at(self, t: Any) -> Assignment:
        """Each component's availability; without `t`, in the long run."""
        return assigned(self._subject.description, self.values if t is None else self._repaired, t)

    def _in_slices(self, t: Any, compute: Callable[[Assignment, Any], Sequence[Any]]) -> Sequence[Any]:
        return in_slices(self._subject.description, self.values if t is None else self._repaired, t, compute)

    def sides(self, t: Any) -> Sequence[Any]:
        def both(values: Assignment, _: Any) -> list[Any]:
            return [values.shaped(tidied(x, t)) for x in probability(self._subject.compiled.tree_for(values), values)]

        return self._in_slices(t, both)

    def edges(self, end: float) -> np.ndarray:
        """From 0 to `end`: the tests, and the times around which something else changes."""
        tests = {own for amount in self._amounts for own in tests_of(amount)}
        if sum(max(0.0, end - own.first) / own.interval for own in tests) > _MOST_PIECES / 4:
            raise TooLargeError(
                f"t spans over {_MOST_PIECES // 4:,} tests: take a few common periods, as the mean soon settles"
            )
        marks = [np.array([0.0, end])]
        for first, interval, duration, repair in tests:
            after = [0.0, duration, *(duration + np.array([4.0, 40.0]) / repair if repair else ())]
            marks.append(np.add.outer(first + interval * np.arange((end - first) // interval + 1), after).ravel())
        if scales := [scale for amount in self._amounts for scale in time_scales(amount)]:
            marks.append(4.0 ** np.arange(np.floor(np.log2(min(scales)) / 2), np.log2(end) / 2))
        edges = np.unique(np.clip(np.concatenate(marks), 0.0, end))
        return edges[np.append(np.diff(edges) > 1e-13 * edges[1:], True)]

    def is_symbolic(self, t: Any) -> bool:
        return is_symbolic(t) or any(is_symbolic(x) or getattr(x, "is_symbolic", False) for x in self._amounts)

    def period(self, t: Any) -> Any:
        """The end of a mean's period."""
        if t is None:
            raise ModelError("mean_unavailability needs the length of the period: give t")
        end = checked_time(t)
        if not self.is_symbolic(end) and any(isinstance(amount, np.ndarray) for amount in self._amounts):
            raise ModelError("mean_unavailability needs one value for each component, not arrays")
        return end

    def is_steady(self, end: Any) -> bool:
        """Whether the mean up to this time is the value at it."""
        return bool(end in (0, np.inf) or not any(map(as_law, self._amounts)))

    def mean_unavailability(self, t: Any) -> Any:
        if self.is_symbolic(end := self.period(t)):
            from reliabdd.symbolic.mean_times import exact_mean_unavailability

            names = self._inventory.names
            return exact_mean_unavailability(self._subject.compiled.tree, names, self.untested(t), in_sympy(t))
        if isinstance(end, np.ndarray):
            return np.vectorize(self.mean_unavailability, otypes=[float])(end)
        if self.is_steady(end):
            return self.sides(None if end == np.inf else end)[1]
        return _integral(lambda times: self.sides(times)[1], self.edges(end), []) / end

    def mean_rule(self, end: float) -> MeanRule:
        """It serves for whatever depends on the components' unavailabilities, and not just for the system's."""

        def summed(values: Assignment, _: Any) -> list[Any]:
            return [values.shaped(sum({id(x): x for x in values.fails}.values()))]

        cuts = [self.edges(end)]
        for curve in (lambda times: self.sides(times)[1], lambda times: self._in_slices(times, summed)[0]):
            _integral(curve, np.unique(np.concatenate(cuts)), cuts)
        return MeanRule.between(np.unique(np.concatenate(cuts)))

    def untested(self, end: Any) -> list[Value]:
        """For a mean in symbols. Up to its first test, a proof-tested unit is one that is not repaired."""
        import sympy

        def before_its_test(name: Any, value: Value) -> Value:
            law = value.amount
            if isinstance(law, ProofTested) and all(sympy.sympify(x - end).is_nonnegative for x, _ in law.schedules):
                return Value("p", Exponential(law.rate))
            if as_law(law) and not isinstance(law, Exponential):
                raise ModelError(
                    f"a mean in symbols needs constant rates, and no test before t; but {name!r} has {law!r}"
                )
            return value._replace(amount=with_repairs(law))

        return list(map(before_its_test, self._inventory.names, self.values))

    def intensities(self, values: Assignment, t: Any) -> list[Any]:
        time = None if t is None else checked_time(t)
        time = np.broadcast_to(time, values.shape).ravel() if values.kind == "array" and time is not None else time
        found = {}
        for name, value, up in zip(self._inventory.names, self.values, values.works):
            try:
                if id(value) not in found:
                    often = intensity(value.amount, up, time)
                    found[id(value)] = in_fractions(in_sympy(often)) if values.has_symbols else often
            except Error as error:
                raise type(error)(f"component {name!r}: {error}") from None
        return [found[id(value)] for value in self.values]

    def require_rates(self, purpose: str) -> None:
        if self.values and not any(map(as_law, self._amounts)):
            raise ModelError(f"{purpose} needs rates, such as repairable(mttf=..., mttr=...), but all values are fixed")

    def _coherent_tree(self, purpose: str) -> ModuleTree:
        self.require_rates(purpose)
        return self._subject.asked(purpose).compiled.coherent_tree

    def expected_failures(self, end: float) -> float:
        return _integral(self.failure_frequency, self.edges(end), []) if end else 0.0

    def _frequencies(self, values: Assignment, t: Any, purpose: str) -> list[Any]:
        """How often each component's failure brings the system down."""
        derivatives = gradient(self._coherent_tree(purpose), values)
        return [derivative * often for derivative, often in zip(derivatives, self.intensities(values, t))]

    def failure_frequency(self, t: Any) -> Any:
        return self._in_slices(t, lambda values, times: [self._frequency(values, times)])[0]

    def _frequency(self, values: Assignment, t: Any) -> Any:
        if values.has_symbols and t is None:
            from reliabdd.symbolic.expansions import slope

            with suppress(TooLargeError):  # the derivatives may still be short as nested forms
                return values.shaped(
                    slope(self._coherent_tree("failure_frequency"), values, self.intensities(values, t))
                )
        parts = self._frequencies(values, t, "failure_frequency")
        return values.shaped(tidied(sum(parts, 0.0 if values.kind == "float" else 0), t))

    def require_a_long_run(self) -> None:
        for name, (_, amount) in zip(self._inventory.names, self.values):
            if as_law(amount) and not (isinstance(amount, Repairable) or may_drop_repair(amount)):
                raise ModelError(
                    f"outages are those of the long run, which needs repairable or fixed values, but {name!r} has "
                    f"{as_law(amount)!r:.60}: ask for mean_unavailability(t=...) and failure_frequency(t=...) instead"
                )

    def outages(self) -> Outages:
        self.require_a_long_run()
        values = self.at(None)
        parts = self._frequencies(values, None, "outages")
        works, fails = probability(self._subject.compiled.tree_for(values), values)
        return outages_of(self._subject.description, values, works, fails, parts)

    def long_run_intensities(self, values: Assignment) -> list[Any] | None:
        """None unless some component is repairable."""
        return self.intensities(values, None) if any(map(as_law, self._amounts)) else None


def outages_of(description: Description, values: Assignment, works: Any, fails: Any, parts: list[Any]) -> Outages:
    """`parts` say how often each component begins one."""
    frequency = tidied(sum(parts), None)
    order = list(range(len(parts)))
    if values.kind != "symbolic":
        order.sort(key=lambda i: -for_ranking(parts[i]))
    up, down, *shares = (values.shaped(tidied(quotient(x, frequency), None)) for x in (works, fails, *parts))
    figures = values.shaped(tidied(fails, None)), values.shaped(frequency), up, down
    return Outages(*figures, description.inventory.by_name(shares, order), description.time_unit)


def maintained(subject: Subject, question: str, p: Any, q: Any) -> Maintained:
    return Maintained(subject.asked(question), complete(subject.description, p, q))


def at_a_time(subject: Subject, t: Any) -> Subject:
    """With a fixed probability in place of each stored law."""
    description, values = subject.asked("at").description, [entry.value for entry in subject.inventory.entries]
    laws = {i: value for i, value in enumerate(values) if value and as_law(value.amount)}
    names = [subject.inventory.names[i] for i in laws]
    found = assign_values(
        for_quantity(list(laws.values()), names, "at", "unavailability"), names, t, description.memory
    )
    known: dict[int, Value] = {}
    for (i, law), works, fails in zip(laws.items(), found.works, found.fails):
        if id(law) not in known:
            is_rare = found.kind == "symbolic" or np.min(fails, initial=1) <= np.min(works, initial=1)
            known[id(law)] = Value("q", found.shaped(fails)) if is_rare else Value("p", found.shaped(works))
        values[i] = known[id(law)]
    return Subject(with_stored(description, values), subject.compiled)


def _integral(curve: Curve, edges: np.ndarray, cuts: list[np.ndarray]) -> float:
    total = 0.0
    for start in range(0, len(edges) - 1, _PIECES_AT_ONCE):
        own = edges[start : start + _PIECES_AT_ONCE + 1]

        def integrand(rows: np.ndarray, times: np.ndarray, own: np.ndarray = own) -> np.ndarray:
            # A time within rounding of a test counts as just before it, and a panel begins just after one.
            before = own[np.searchsorted(own, times[:, 1], "right") - 1, None]
            return curve(np.maximum(times, before * (1 + 2.0**-47)))

        total += float(integrals(integrand, own[None], 1e-11 / len(own), cuts)[0])
    return total


def tidied(answer: Any, t: Any) -> Any:
    """In the long run a formula is one quotient of polynomials in the rates."""
    if t is not None or not is_symbolic(answer) or not answer.free_symbols:
        return answer
    from reliabdd.numerics.lowest_terms import lowest_terms

    return lowest_terms(answer)
