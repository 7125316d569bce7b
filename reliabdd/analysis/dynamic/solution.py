"""The answers about a system whose components act on each other."""

import math
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from reliabdd.analysis.dynamic.first_failure import until_failure
from reliabdd.analysis.dynamic.joined import Joined, State
from reliabdd.analysis.dynamic.parts import Decomposed, decomposed, kept, open_order
from reliabdd.analysis.dynamic.truncation import ROUNDING, Truncated, truncated
from reliabdd.engine.passes.float_passes import consistent
from reliabdd.engine.subject import Subject
from reliabdd.errors import Error, ModelError, TooLargeError
from reliabdd.model.components.repair_rule import Regime
from reliabdd.model.components.values import Value
from reliabdd.model.inputs.aliases import Name
from reliabdd.model.inputs.arguments import checked_time, is_symbolic
from reliabdd.model.laws.upkeep import intensity, without_upkeep
from reliabdd.model.logic.dynamic_gates import below
from reliabdd.model.logic.structure import DYNAMIC, Node, bottom_up
from reliabdd.numerics.precision import in_fractions, in_sympy
from reliabdd.results.bounds import Bounds, Interval, rounded_outwards, stacked

CERTIFIED = 1e-9
"""The relative width within which an interval is given as one number."""
_MOST_ARRAYS, _ROUNDING_OF_A_CHAIN = 10, 1e-11


class Solution:
    def __init__(self, subject: Subject, values: list[Value], regime: Regime, top: Node | None = None) -> None:
        self._top = top
        self.subject, self.values, self.regime = subject, values, regime
        self.is_first_failure = regime is Regime.FIRST_FAILURE

    def with_value(self, positions: list[int], value: Value) -> "Solution":
        return Solution(self.subject, [value if i in positions else x for i, x in enumerate(self.values)], self.regime)

    def about(self, node: Node) -> "Solution":
        """With a node of the structure in place of its top."""
        return Solution(self.subject, self.values, self.regime, node)

    @cached_property
    def _decomposed(self) -> Decomposed:
        return decomposed(self.subject, self.values, self.regime is not Regime.AGEING, self.is_first_failure, self._top)

    @cached_property
    def _joined(self) -> Joined | TooLargeError:
        try:
            own = until_failure(self.subject, self._decomposed) if self.is_first_failure else self._decomposed
        except TooLargeError as error:
            return error.with_traceback(None)
        return Joined(self.subject, own, self.regime is Regime.REPAIRED)

    @cached_property
    def truncated(self) -> Truncated | None:
        if isinstance(self._joined, Joined) or not self.is_first_failure:
            return None
        return kept(self.subject, (Truncated, repr(self.values)), lambda: truncated(self.subject, self.values))

    @property
    def in_any_order(self) -> Joined:
        if isinstance(self._joined, Joined):
            return self._joined
        if self.truncated:
            raise TooLargeError(
                str(self._joined).replace("use simulate()", "bounds(repair=True) gives certified limits")
            )
        raise self._joined

    @property
    def open_parts(self) -> list[Any]:
        return [part for part in self.in_any_order.parts if part.orders]

    @property
    def joined(self) -> Joined:
        if self.open_parts:
            raise open_order(self.open_parts)
        return self.in_any_order

    def shaped(self, state: State, row: np.ndarray) -> Any:
        if state.free.kind == "array":
            return state.free.shaped(row)
        return state.free.shaped({"float": float, "exact": Fraction}.get(state.free.kind, in_sympy)(row[0]))

    def sides(self, t: Any) -> tuple[Any, Any]:
        """(R, Q), as the user gets them."""
        if arrays := self._arrays_in_chains:  # both are linear in a fixed probability
            if len(arrays) > _MOST_ARRAYS:
                raise TooLargeError(f"{len(arrays)} events under dynamic gates have arrays of values: give fewer")
            given = [np.array(self.with_value(arrays[:1], Value("p", p)).sides(t)) for p in (1.0, 0.0)]
            p, q = self.values[arrays[0]].sides
            return p * given[0][0] + q * given[1][0], p * given[0][1] + q * given[1][1]
        if self.truncated:
            return self._certified_sides(t)
        state = self.joined.at(t)
        if not state.free.columns:
            return np.empty(state.free.shape), np.empty(state.free.shape)
        works, fails = self.joined.sides(state)
        if works.dtype == float:
            works, fails = consistent(works, fails)
        return self.shaped(state, works), self.shaped(state, fails)

    @cached_property
    def _arrays_in_chains(self) -> list[int]:
        if not (arrays := {i for i, value in enumerate(self.values) if isinstance(value.amount, np.ndarray)}):
            return []
        nodes = below(node for node in bottom_up(self.subject.description.root) if node.kind in DYNAMIC)
        return sorted(arrays & {self.subject.inventory.index[x.detail] for x in nodes if x.kind == "component"})

    def _certified_sides(self, t: Any) -> tuple[Any, Any]:
        found: Any = self.bounds(t)
        if np.max(found.width) > CERTIFIED:
            lower, upper = (np.ravel(own)[np.argmax(found.width)] for own in found.unreliability)
            raise TooLargeError(
                f"the whole Markov chain is too large, and a part of it shows only that Q is between {lower:.9g} and "
                f"{upper:.9g}: bounds(t=..., repair=True) gives that interval"
            )
        return (found.lower + found.upper) / 2, sum(found.unreliability) / 2

    def frequencies(self, state: State) -> dict[Name | None, np.ndarray]:
        """How often each component's failure brings the system down. None stands for those under dynamic gates."""
        joined, found = (
            self.joined,
            defaultdict[Name | None, Any](lambda: 0 * state.chances[0][0] if state.chances else 0),
        )
        time = state.time[0] if np.ndim(state.time) and state.free.kind != "array" else state.time
        for (name, value), up, slope in zip(joined.free.items(), state.free.works, joined.birnbaum(state)):
            try:
                often = intensity(
                    value.amount if self.regime is Regime.REPAIRED else without_upkeep(value.amount), up, time
                )
            except Error as error:
                raise type(error)(f"component {name!r}: {error}") from None
            found[name] = slope * (
                in_fractions(in_sympy(often)) if slope.dtype == object and state.free.kind == "symbolic" else often
            )
        for i, part in enumerate(joined.parts):
            works, fails = joined.sides_given(state, i).swapaxes(0, 1)
            for (before, after, kind), often in joined.flows(state, part):
                harm = fails[after] - fails[before]
                if harm.dtype == float:  # by the smaller side, which has the digits
                    harm = np.maximum(np.where(fails[after] < works[before], harm, works[before] - works[after]), 0)
                for name in (causes := part.causes.get(kind, [None])):
                    found[name] = found[name] + often * harm / len(causes)
        return found

    def frequency(self, t: Any) -> Any:
        state = self.joined.at(t)
        return self.shaped(state, sum(self.frequencies(state).values(), np.zeros(state.free.columns, int)))

    def whole_chain(self, most: float) -> Any:
        """One chain that ends when the system fails, if that is what it is, or if it needs few states."""
        parts, free = self.joined.parts, self.joined.free
        if len(parts) == 1 == len(parts[0].slots) and not free and self._is_its_output:
            return parts[0].chain
        if self.is_first_failure and math.prod(part.chain.size for part in parts) <= most:
            with suppress(ModelError):  # of a lifetime that no chain holds
                return until_failure(self.subject, self._decomposed, in_stages=False).parts[0].chain
        return None

    @property
    def _is_its_output(self) -> bool:
        joined = self.in_any_order
        nodes = bottom_up(joined.root)
        return (
            len(joined.parts) == 1
            and not joined.free
            and all(x.kind in ("and", "component") or x.detail is True for x in nodes)
        )

    def bounds(self, t: Any) -> Bounds:
        time = checked_time(t) if t is not None else None
        if is_symbolic(time):
            raise ModelError("bounds need a number for t, not a symbol")
        if isinstance(time, np.ndarray):
            return stacked([self.bounds(own) for own in time.ravel().tolist()], time.shape, "diagram")
        if own := self.truncated:
            note = f"The Markov chain has only the states in which at most {own.level} components are down."
            found = Bounds(*rounded_outwards(*own.limits(time), ROUNDING), "diagram", mttf=own.mttf)  # type: ignore[arg-type]
            return (
                found
                if found.width <= CERTIFIED
                else Bounds(found.lower, found.upper, found.unreliability, "diagram", False, note, own.mttf)
            )
        worst, best = (self._at_an_extreme(time, *own) for own in ((np.minimum, np.maximum), (np.maximum, np.minimum)))
        note = "The order in which dependents fail is open, and the limits hold for every order." * bool(
            self.open_parts
        )
        return Bounds(*rounded_outwards(worst, best, _ROUNDING_OF_A_CHAIN), "diagram", note=note)

    def _at_an_extreme(self, time: Any, for_works: np.ufunc, for_fails: np.ufunc) -> tuple[float, float]:
        joined = self.in_any_order
        state = joined.at(time)
        state = State(state.free.single("bounds").floats(), [own.astype(float) for own in state.chances], time)
        if self.open_parts:
            self.subject.asked("the range over open orders")
        for i, part in enumerate(joined.parts):
            if part.orders:
                end = math.inf if time is None else time
                state.chances[i] = np.array(
                    [[part.orders.extreme(0, end, for_works)], [part.orders.extreme(1, end, for_fails)]]
                )
        works, fails = joined.sides(state)[:, 0].tolist()
        return works, fails

    def mttf_limits(self, mttf: Callable[[], Any]) -> Interval | None:
        """None where an open order lies within a larger system."""
        if self.truncated:
            return self.truncated.mttf
        if not self.open_parts:
            lower = upper = float(mttf())
        elif self._is_its_output:
            lower, upper = (self.open_parts[0].orders.mean_time(0, best) for best in (np.minimum, np.maximum))
        elif self._at_an_extreme(math.inf, np.minimum, np.maximum)[0] > 0:
            lower = upper = math.inf
        else:
            return None
        return Interval(lower * (1 - _ROUNDING_OF_A_CHAIN), upper * (1 + _ROUNDING_OF_A_CHAIN))
