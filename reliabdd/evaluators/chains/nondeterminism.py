"""The moves that take no time: the firing of a pdep gate, and the choice of which waiting event fails next."""

from collections.abc import Callable
from typing import Any

import numpy as np

from reliabdd.errors import ModelError, TooLargeError
from reliabdd.evaluators.chains.dynamic_trees import CHOICE
from reliabdd.numerics.markov.building import START, Moves, moves_from, together
from reliabdd.numerics.markov.chain import Chain, checked_rates
from reliabdd.numerics.markov.stepping import WORK_OF_A_STEP, pace_of, poisson, steps_for
from reliabdd.runtime.budget import checkpoint

_MOST_WORK, _SAME = 1e9, 1e-12


class Automaton:
    """A Markov automaton: a chain that also has such moves. No state comes twice."""

    def __init__(self, outcomes: np.ndarray, count: int, moves: Moves, weights: list[Any], first_instant: int) -> None:
        self._outcomes, self._count, self._weights, self._size = outcomes, count, weights, len(outcomes)
        self._starts, moves = moves.only(moves.tails == START), moves.only(moves.tails != START)
        self._choices, self._draws = moves.only(moves.kinds == CHOICE), moves.only(moves.kinds >= first_instant)
        self._timed = moves.only((moves.kinds != CHOICE) & (moves.kinds < first_instant))

    def chain(self, memory: int | None) -> Chain:
        """Give the chain that always takes the first of a choice."""
        instant = together([self._draws, self._choices.only(np.unique(self._choices.tails, return_index=True)[1])])
        is_instant = np.bincount(instant.tails, minlength=self._size) > 0
        weights, moves, done = list(self._weights), together([self._starts, self._timed]), []
        while is_instant[moves.heads].any():
            done.append(moves.only(~is_instant[moves.heads]))
            places, onward = moves_from(instant, moves.heads)
            pairs, kinds = np.unique(np.stack([moves.kinds[places], onward.kinds]), axis=1, return_inverse=True)
            moves = Moves(moves.tails[places], onward.heads, kinds.ravel() + len(weights))
            weights += [weights[first] * weights[second] for first, second in pairs.T.tolist()]
        moves, number = together([*done, moves]), np.append(np.cumsum(~is_instant) - 1, START)
        moves = Moves(number[moves.tails], number[moves.heads], moves.kinds)
        return Chain(self._outcomes[~is_instant], self._count, moves, weights, memory)

    def _chosen(self, values: np.ndarray, weights: np.ndarray, best: np.ufunc) -> np.ndarray:
        """Fill in the values of the states that take no time."""
        while True:
            checkpoint()
            before, values = values, values.copy()
            values[self._draws.tails], values[self._choices.tails] = 0.0, before[self._choices.heads]
            np.add.at(values, self._draws.tails, weights[self._draws.kinds] * before[self._draws.heads])
            best.at(values, self._choices.tails, before[self._choices.heads])
            if np.array_equal(values, before):
                return values

    def _backwards(
        self, weights: np.ndarray, best: np.ufunc, update: Callable[[np.ndarray, np.ndarray], np.ndarray]
    ) -> np.ndarray:
        """`update` gives the values of states from their moves' weighted sums of values, and of ones."""
        values, leaving = np.zeros(self._size), self._summed(np.ones(self._size), weights)
        while True:
            checkpoint()
            before, values = values, self._chosen(update(self._summed(values, weights), leaving), weights, best)
            if np.array_equal(values, before):
                return values

    def _summed(self, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        tails, heads, kinds = self._timed
        return np.bincount(tails, weights[kinds] * values[heads], self._size).astype(float)

    def is_nondeterministic(self) -> bool:
        """Tell whether a choice changes the outcomes' chances over time, by their Laplace transforms at some points."""
        tails, heads, _ = self._choices
        if len(np.unique(tails)) == len(np.unique(tails.astype(int) * self._size + heads)):
            return False
        rng = np.random.default_rng(0)
        symbols = (x for weight in self._weights for x in getattr(weight, "free_symbols", ()))
        known = {symbol: rng.uniform(0.2, 0.8) for symbol in sorted(set(symbols), key=str)}
        weights = checked_rates([x.subs(known) if hasattr(x, "subs") else x for x in self._weights])
        rates, count = weights[self._timed.kinds], self._count
        for reward in (np.eye(count) if count <= 8 else rng.random((3, count)))[:, self._outcomes]:
            for s in np.geomspace(rates.min(initial=1e300), 10 * rates.max(initial=1e-300), 3) if len(rates) else [1.0]:
                values = self._backwards(weights, np.maximum, lambda x, y, s=s, r=reward: (s * r + x) / (s + y))  # type: ignore[misc]
                if (values[heads] < values[tails] * (1 - _SAME)).any():
                    return True
        return False

    def _floats(self) -> np.ndarray:
        if any(hasattr(weight, "free_symbols") for weight in self._weights):
            raise ModelError("the range over open orders needs numbers, not symbols")
        return checked_rates(self._weights)

    def _from_the_start(self, values: np.ndarray) -> float:
        return float(self._floats()[self._starts.kinds] @ values[self._starts.heads])

    def extreme(self, outcome: int, t: float, best: np.ufunc) -> float:
        """Give a limit of the outcome's chance at `t`. It lets each choice know how many steps are still to come."""
        weights, reward = self._floats(), (self._outcomes == outcome).astype(float)
        if t == np.inf:
            return self._from_the_start(
                self._backwards(weights, best, lambda x, y: np.divide(x, y, out=reward.copy(), where=y > 0))
            )
        leaving = self._summed(np.ones(self._size), weights)
        pace, seen, values = pace_of(leaving), [], reward
        last = int(steps_for(pace * t))
        if last * (len(self._timed.tails) + 3 * WORK_OF_A_STEP) > _MOST_WORK:
            raise TooLargeError("the range over open orders takes too many steps: ask for an earlier time")
        for _ in range(last + 1):
            checkpoint()
            seen.append(self._from_the_start(values := self._chosen(values, weights, best)))
            values = self._summed(values, weights) / pace + (1 - leaving / pace) * values
        counts, chances = poisson(pace * t, last)
        return float(chances @ np.array(seen)[counts])

    def mean_time(self, outcome: int, best: np.ufunc) -> float:
        """Give the least or the greatest mean time for which the outcome lasts."""
        lasts = self._outcomes == outcome

        def update(sums: np.ndarray, leaving: np.ndarray) -> np.ndarray:
            return np.where(lasts, np.divide(1 + sums, leaving, out=np.full(len(sums), np.inf), where=leaving > 0), 0.0)

        return self._from_the_start(self._backwards(self._floats(), best, update))
