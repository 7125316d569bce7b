"""Systems whose components are repaired: availability, its mean over time, and how often they fail."""

from contextlib import suppress
from typing import Any

import numpy as np

from reliabdd.analysis.probability import gradient, probability
from reliabdd.engine.modules.tree import ModuleTree
from reliabdd.engine.subject import Subject
from reliabdd.errors import Error, ModelError, TooLargeError
from reliabdd.model.arguments import checked_time, is_symbolic
from reliabdd.model.assignment import Assignment, assign_values, complete
from reliabdd.model.laws.lifetimes import Exponential, Lifetime, as_law
from reliabdd.model.laws.repair import ProofTested, Repairable
from reliabdd.model.laws.upkeep import intensity, tests_of, with_repairs
from reliabdd.model.values import Value
from reliabdd.numerics.precision import in_fractions, in_sympy
from reliabdd.numerics.quadrature import integrals
from reliabdd.numerics.quotients import quotient
from reliabdd.results.outages import Outages

_MOST_PIECES = 300_000
_PIECES_AT_ONCE = 2_000


class Maintained:
    def __init__(self, subject: Subject, values: list[Value]) -> None:
        self._subject, self._inventory, self.values = subject, subject.inventory, values
        amounts = {id(value.amount): value.amount for value in values}
        self._amounts = list(amounts.values())
        repaired = {id(value): value._replace(amount=with_repairs(value.amount)) for value in values}
        self._repaired = [repaired[id(value)] for value in values]

    def at(self, t: Any) -> Assignment:
        """Each component's availability; without `t`, in the long run."""
        return assign_values(self.values if t is None else self._repaired, self._inventory.names, t)

    def sides(self, t: Any) -> tuple[Any, Any]:
        values = self.at(t)
        works, fails = probability(self._subject.compiled.tree_for(values), values)
        return values.shaped(_tidy(works, t)), values.shaped(_tidy(fails, t))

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
        scales = [4 / float(x.rate + x.repair_rate) for x in self._amounts if isinstance(x, Repairable)]
        scales += [
            mark for x in self._amounts if isinstance(law := as_law(x), Lifetime) for mark in law.breakpoints()[1:]
        ]
        if scales := [scale for scale in scales if scale > 0]:
            marks.append(4.0 ** np.arange(np.floor(np.log2(min(scales)) / 2), np.log2(end) / 2))
        edges = np.unique(np.clip(np.concatenate(marks), 0.0, end))
        return edges[np.append(np.diff(edges) > 1e-13 * edges[1:], True)]

    def mean_unavailability(self, t: Any) -> Any:
        if t is None:
            raise ModelError("mean_unavailability needs the length of the period: give t")
        end = checked_time(t)
        if is_symbolic(end) or any(is_symbolic(x) or getattr(x, "is_symbolic", False) for x in self._amounts):
            return self._mean_in_symbols(t)
        if any(isinstance(amount, np.ndarray) for amount in self._amounts):
            raise ModelError("mean_unavailability needs one value for each component, not arrays")
        if isinstance(end, np.ndarray):
            return np.vectorize(self.mean_unavailability, otypes=[float])(end)
        if end == 0 or not any(map(as_law, self._amounts)):
            return self.sides(end)[1]
        if end == np.inf:
            return self.sides(None)[1]
        edges, total = self.edges(end), 0.0
        for start in range(0, len(edges) - 1, _PIECES_AT_ONCE):
            own = edges[start : start + _PIECES_AT_ONCE + 1]

            def integrand(rows: np.ndarray, times: np.ndarray, own: np.ndarray = own) -> np.ndarray:
                # A time within rounding of a test counts as just before it, and a panel begins just after one.
                before = own[np.searchsorted(own, times[:, 1], "right") - 1, None]
                return self.sides(np.maximum(times, before * (1 + 2.0**-47)))[1]

            total += float(integrals(integrand, own[None], 1e-11 / len(own))[0])
        return total / end

    def _mean_in_symbols(self, end: Any) -> Any:
        """Q(t) is a sum of exponentials. Up to its first test, a proof-tested unit is one that is not repaired."""
        import sympy

        from reliabdd.symbolic.mean_times import exact_mean_unavailability

        def untested(name: Any, value: Value) -> Value:
            law = value.amount
            if isinstance(law, ProofTested) and sympy.sympify(law.first_test - end).is_nonnegative:
                return Value("p", Exponential(law.rate))
            if as_law(law) and not isinstance(law, Exponential):
                raise ModelError(
                    f"a mean in symbols needs constant rates, and no test before t; but {name!r} has {law!r}"
                )
            return value

        names = self._inventory.names
        values = [x._replace(amount=with_repairs(x.amount)) for x in map(untested, names, self.values)]
        return exact_mean_unavailability(self._subject.compiled.tree, names, values, in_sympy(end))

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

    def _coherent_tree(self, purpose: str) -> ModuleTree:
        if self.values and not any(map(as_law, self._amounts)):
            raise ModelError(f"{purpose} needs rates, such as repairable(mttf=..., mttr=...), but all values are fixed")
        return self._subject.asked(purpose).compiled.coherent_tree

    def _frequencies(self, values: Assignment, t: Any, purpose: str) -> list[Any]:
        """How often each component's failure brings the system down."""
        derivatives = gradient(self._coherent_tree(purpose), values)
        return [derivative * often for derivative, often in zip(derivatives, self.intensities(values, t))]

    def failure_frequency(self, t: Any) -> Any:
        values = self.at(t)
        if values.has_symbols and t is None:
            from reliabdd.symbolic.expansions import slope

            with suppress(TooLargeError):  # the derivatives may still be short as nested forms
                return values.shaped(
                    slope(self._coherent_tree("failure_frequency"), values, self.intensities(values, t))
                )
        parts = self._frequencies(values, t, "failure_frequency")
        return values.shaped(_tidy(sum(parts, 0.0 if values.kind == "float" else 0), t))

    def outages(self) -> Outages:
        values = self.at(None)
        parts = self._frequencies(values, None, "outages")
        works, fails = probability(self._subject.compiled.tree_for(values), values)
        frequency = _tidy(sum(parts), None)
        order = list(range(len(parts)))
        if values.kind != "symbolic":
            order.sort(key=lambda i: -float(f"{float(np.sum(parts[i])):.11e}"))
        up, down, *shares = (values.shaped(_tidy(quotient(x, frequency), None)) for x in (works, fails, *parts))
        figures = values.shaped(_tidy(fails, None)), values.shaped(frequency), up, down
        return Outages(*figures, self._inventory.by_name(shares, order), self._subject.description.time_unit)

    def long_run_intensities(self, values: Assignment) -> list[Any] | None:
        """None unless some component is repairable."""
        return self.intensities(values, None) if any(isinstance(x, Repairable) for x in self._amounts) else None


def maintained(subject: Subject, question: str, p: Any, q: Any) -> Maintained:
    return Maintained(subject.asked(question), complete(subject.inventory, p, q))


def _tidy(answer: Any, t: Any) -> Any:
    """In the long run a formula is one quotient of polynomials in the rates."""
    if t is not None or not is_symbolic(answer) or not answer.free_symbols:
        return answer
    from reliabdd.numerics.lowest_terms import lowest_terms

    return lowest_terms(answer)
