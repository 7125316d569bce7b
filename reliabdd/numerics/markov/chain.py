"""A chain whose states each have an outcome, and the answers about those, in floats, fractions or symbols."""

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from reliabdd.errors import ModelError
from reliabdd.numerics.balls import fraction, rational
from reliabdd.numerics.markov import exact_solutions
from reliabdd.numerics.markov.building import START, Moves, together
from reliabdd.numerics.markov.dense import evolved
from reliabdd.numerics.markov.stationary import stationary
from reliabdd.numerics.markov.stepping import WORK_OF_A_STEP, Stepper, pace_of, steps_for
from reliabdd.runtime.memory import effective_budget

_ALWAYS_DENSE, _MOST_DENSE, _CELLS_AT_ONCE = 130, 2200, 2**21
_LONGEST_PASS, _ONE, _LARGEST_RATE = 200, -1, 1e200


class _Reading(NamedTuple):
    """Sums of the states' probabilities. Each term goes into the sum of its `group`, times the weight of its kind."""

    sums: int
    groups: np.ndarray
    states: np.ndarray
    kinds: np.ndarray


class Chain:
    """Either all its states lead to each other, or it ends in one that has no moves. It has `count` outcomes."""

    def __init__(
        self, outcomes: np.ndarray, count: int, moves: Moves, weights: Sequence[Any], memory: int | None = None
    ) -> None:
        self.outcomes, self.weights, self.size, self._memory = outcomes, [*weights, 1], len(outcomes), memory
        self._of_outcomes = _Reading(count, outcomes, np.arange(self.size), np.full(self.size, _ONE))
        is_real = np.array([weight != 0 for weight in self.weights])[moves.kinds] & (moves.tails != moves.heads)
        self.starts, moves = (moves.only(is_real & side) for side in (moves.tails == START, moves.tails != START))
        # From a state whose outcome can never change, nothing more matters.
        changes = moves.tails[outcomes[moves.tails] != outcomes[moves.heads]]
        self.moves = moves.only(_reached(self.size, changes, moves.heads, moves.tails)[moves.tails])
        self._is_live = np.bincount(self.moves.tails, minlength=self.size) > 0
        self.is_symbolic = any(hasattr(weight, "free_symbols") for weight in weights)
        self._steppers: dict[int, Stepper] = {}

    @cached_property
    def _floats(self) -> np.ndarray:
        return checked_rates(self.weights)

    @cached_property
    def _leaving(self) -> np.ndarray:
        return np.bincount(self.moves.tails, self._floats[self.moves.kinds], self.size)

    @cached_property
    def _changes(self) -> tuple[list[list[int]], _Reading]:
        tails, heads, kinds = self.moves.only(self.outcomes[self.moves.tails] != self.outcomes[self.moves.heads])
        shape = self._of_outcomes.sums, self._of_outcomes.sums, len(self.weights)
        codes = np.ravel_multi_index((self.outcomes[tails], self.outcomes[heads], kinds), shape)
        listed, groups = np.unique(codes, return_inverse=True)
        return np.transpose(np.unravel_index(listed, shape)).tolist(), _Reading(len(listed), groups, tails, kinds)

    def chances(self, t: Any, is_exact: bool = False) -> Any:
        """Of each outcome. `t` is a flat array, a SymPy value, or None for the long run; only that can be exact."""
        return self._read(self._of_outcomes, t, is_exact)

    @property
    def changes(self) -> list[list[int]]:
        """The ways in which the outcome changes, each as [outcome before, outcome after, kind of move]."""
        return self._changes[0]

    def flows(self, t: Any, is_exact: bool = False) -> Any:
        """How often each of the `changes` happens."""
        return self._read(self._changes[1], t, is_exact)

    def time_scales(self) -> np.ndarray:
        rates = self._leaving[self._is_live]
        scales = [1 / rates.max(), 1 / rates.min(), self.time_to_end()] if len(rates) else []
        return np.array([scale for scale in scales if 0 < scale < math.inf])

    def time_to_end(self, is_exact: bool = False) -> Any:
        """The mean time until it has come to a state without moves."""
        if not self._has_an_end:
            return math.inf
        shares, zero, shown = self._long_run(is_exact)
        sums = (sum((x for x, own in zip(shares, self._is_live) if own == side), zero) for side in (True, False))
        return shown(next(sums) / next(sums))

    def _long_run(self, is_exact: bool) -> tuple[Any, Any, Any]:
        """Each state's share of the time if every end begins the chain again, after a time of 1.

        Also the zero of these numbers, and how to show one.
        """
        if self.is_symbolic:
            return self._in_symbols, self._field.zero, self._field.in_sympy
        return (self._in_fractions, rational(0), fraction) if is_exact else (self._in_floats, 0.0, float)

    @cached_property
    def _endless(self) -> tuple[np.ndarray, Moves]:
        """The states in reach, numbered anew, with moves from each end to the start."""
        is_reached = _reached(self.size, self.starts.heads, self.moves.tails, self.moves.heads)
        ends, count = np.flatnonzero(is_reached & ~self._is_live), len(self.starts.tails)
        again = Moves(np.repeat(ends, count), *(np.tile(own, len(ends)) for own in self.starts[1:]))
        moves, number = together([self.moves, again]), np.cumsum(is_reached) - 1
        moves = moves.only(is_reached[moves.tails] & (moves.tails != moves.heads))
        return np.flatnonzero(is_reached), Moves(number[moves.tails], number[moves.heads], moves.kinds)

    @property
    def _has_an_end(self) -> bool:
        return not self._is_live[self._endless[0]].all()

    def _spread(self, shares: Any, zero: Any) -> np.ndarray:
        found = np.full(self.size, zero)
        found[self._endless[0]] = shares
        return found

    @cached_property
    def _in_floats(self) -> np.ndarray:
        if not np.isin(self.moves.heads, self.starts.heads).any() and (found := self._in_one_pass()) is not None:
            return found
        states, (tails, heads, kinds) = self._endless
        return self._spread(stationary(len(states), tails, heads, self._floats[kinds]), 0.0)

    def _in_one_pass(self) -> np.ndarray | None:
        """None unless every history ends within a few moves."""
        (tails, heads, kinds), leaving = self.moves, np.where(self._is_live, self._leaving, 1.0)
        arriving, found = self._start, np.zeros(self.size)
        for _ in range(_LONGEST_PASS):
            found += (times := arriving / leaving)
            if not (arriving := np.bincount(heads, times[tails] * self._floats[kinds], self.size)).any():
                return found
        return None

    @cached_property
    def _start(self) -> np.ndarray:
        return np.bincount(self.starts.heads, self._floats[self.starts.kinds], self.size)

    @cached_property
    def _in_fractions(self) -> np.ndarray:
        (states, moves), weights = self._endless, list(map(Fraction, self.weights))
        return self._spread(exact_solutions.stationary_in_fractions(len(states), _links(moves), weights), rational(0))

    @cached_property
    def _field(self) -> exact_solutions.Field:
        return exact_solutions.Field(self.weights)

    @cached_property
    def _in_symbols(self) -> np.ndarray:
        states, moves = self._endless
        return self._spread(
            exact_solutions.stationary_in_symbols(len(states), _links(moves), self._field), self._field.zero
        )

    @cached_property
    def _decays(self) -> list[exact_solutions.Decays]:
        return exact_solutions.decays(self.size, _links(together([self.starts, self.moves])), self._field)

    def _read(self, reading: _Reading, t: Any, is_exact: bool) -> Any:
        if t is None:
            return self._in_the_end(reading, is_exact)
        if not isinstance(t, np.ndarray):
            return self._as_formulas(reading, t)
        if self.is_symbolic:
            raise ModelError("the rates are symbolic, so t cannot be an array")
        found, is_finite = np.empty((reading.sums, len(t))), np.isfinite(t)
        if not is_finite.all():
            found[:, ~is_finite] = np.array(self._in_the_end(reading, False))[:, None]
        if is_finite.any():
            found[:, is_finite] = self._at(reading, t[is_finite]).T
        return found

    def _in_the_end(self, reading: _Reading, is_exact: bool) -> list[Any]:
        shares, zero, shown = self._long_run(is_exact)
        shares = np.where(self._is_live, zero, shares) if self._has_an_end else shares
        weights: Any = self._field.weights if self.is_symbolic else self._floats
        weights = [rational(Fraction(x)) for x in self.weights] if is_exact and not self.is_symbolic else weights
        found, total = np.full(reading.sums, zero), np.add.reduce(shares)
        np.add.at(found, reading.groups, shares[reading.states] * np.array(weights)[reading.kinds])
        return [shown(own / total) for own in found]

    def _as_formulas(self, reading: _Reading, t: Any) -> list[Any]:
        import sympy

        field = self._field
        sums: list[exact_solutions.Decays] = [defaultdict(lambda: field.zero) for _ in range(reading.sums)]
        for group, state, kind in zip(*reading[1:]):
            for key, weight in self._decays[state].items():
                sums[group][key] += weight * field.weights[kind]
        return [
            sympy.Add(
                *(field.in_sympy(x) * t**k * sympy.exp(-field.in_sympy(rate) * t) for (rate, k), x in own.items())
            )
            for own in sums
        ]

    def _at(self, reading: _Reading, times: np.ndarray) -> np.ndarray:
        size, (tails, heads, kinds), weights = self.size, self.moves, self._floats
        if id(reading) not in self._steppers and self._is_quicker_dense(times):
            rates = np.bincount(tails.astype(int) * size + heads, weights[kinds], size * size).reshape(size, size)
            matrix = np.zeros((size, reading.sums))
            np.add.at(matrix, (reading.states, reading.groups), weights[reading.kinds])
            runs = np.array_split(times, 1 + len(times) * size // _CELLS_AT_ONCE)
            return np.concatenate([evolved(self._start[None], rates, run) @ matrix for run in runs])
        if id(reading) not in self._steppers:
            from scipy.sparse import csr_array

            sums = csr_array((weights[reading.kinds], (reading.groups, reading.states)), (reading.sums, size))
            moves = csr_array((weights[kinds], (tails, heads)), (size, size))
            self._steppers[id(reading)] = Stepper(self._start, moves, sums, effective_budget(self._memory))
        return self._steppers[id(reading)].at(times)

    def _is_quicker_dense(self, times: np.ndarray) -> bool:
        """Squaring a matrix takes as long for any rates, whereas steps are many where these lie far apart."""
        if self.size <= _ALWAYS_DENSE or self.size > _MOST_DENSE or 64 * self.size**2 > effective_budget(self._memory):
            return self.size <= _ALWAYS_DENSE
        slowest = self._floats[self.moves.kinds].min(initial=1e300)
        steps = steps_for(pace_of(self._leaving) * min(times.max(), 700 / slowest))
        return bool(steps * (len(self.moves.tails) + WORK_OF_A_STEP) > 3 * self.size**3 * (1 + 3 * (len(times) > 1)))


def checked_rates(weights: Sequence[Any]) -> np.ndarray:
    """Rates are added up and inverted, and neither may overflow."""
    rates = np.array(weights, float)
    if not rates.max(initial=0.0) < _LARGEST_RATE:
        raise ModelError(f"a rate is above {_LARGEST_RATE:g}, which is too large for a chain: use another unit of time")
    return rates


def two_state_chain(works: Any, fails: Any, failure_rate: Any, repair_rate: Any) -> Chain:
    """Give the chain of a unit that starts up with the probability `works`. Its outcomes are "up" and "down"."""
    moves = Moves(np.array([START, START, 0, 1]), np.array([0, 1, 1, 0]), np.arange(4))
    return Chain(np.arange(2), 2, moves, [works, fails, failure_rate, repair_rate])


def _links(moves: Moves) -> exact_solutions.Links:
    return list(zip(*(own.tolist() for own in moves)))


def _reached(size: int, starts: np.ndarray, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    found = np.zeros(size, bool)
    found[starts] = True
    while (is_taken := found[tails]).any():
        found[heads[is_taken]] = True
        tails, heads = (own[~found[heads]] for own in (tails, heads))
    return found
