"""Certified limits for the first failure of a system whose whole chain is too large.

The chain keeps the states in which few components are down. It is reversible, so with π the long-run probability of a
working state, f its rate of system failure, and h the chance of getting from there to "all up" without one,
MTTF = Σ π h / Σ π f h. The diagram gives Σ π and Σ π f over all states, and so what the chain has left out.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np

from reliabdd.evaluators.chains.plans import outputs_working, plan_of
from reliabdd.evaluators.evaluator import Evaluator
from reliabdd.model.logic.structure import bottom_up
from reliabdd.numerics.markov.building import START, Moves, together
from reliabdd.numerics.markov.chain import Chain
from reliabdd.query.query import Query
from reliabdd.results.bounds import Interval
from reliabdd.runtime.budget import checkpoint
from reliabdd.runtime.memory import effective_budget

ROUNDING = 2e-10
"""It allows for the diagram's cut-off and for the quadrature."""
_MOST_STATES, _MOST_CELLS, _MOST_PAIRS, _BYTES_OF_A_STATE, _MOST_ROUNDS = 600_000, 3e7, 2e10, 2000, 500
_UP, _FAILED, _LOST = range(3)


def deepest_level(query: Query) -> int | None:
    """Give how many components may be down in a chain that fits. It is None unless each is repairable, or perfect."""
    if query.description.dynamic_gates or query.crews or query.is_symbolic:
        return None
    laws = [value.law for value in query.values]
    if not all(law.never_fails or law.rates and law.is_repaired for law in laws):
        return None
    count, level = sum(not law.never_fails for law in laws), 0
    most = min(_MOST_STATES, _MOST_CELLS / max(1, count), _MOST_PAIRS / max(1, count) ** 2)
    most = min(most, effective_budget(query.description.memory) / _BYTES_OF_A_STATE)
    while level < count and sum(math.comb(count, k) for k in range(level + 2)) <= most:
        level += 1
    return level


def _few_down(count: int, level: int) -> tuple[np.ndarray, Moves]:
    """Give a column for each state with at most `level` components down, and the failures and repairs between them.

    The sets of one size stand in colexicographic order, so that the place of a set is a sum of binomials.
    """
    binomials = np.array([[math.comb(n, k) for k in range(level + 1)] for n in range(count + 1)])
    firsts, sets, moves = np.cumsum([0, *binomials[count]]), np.zeros((1, 0), int), [Moves(*np.zeros((3, 0), int))]
    down = np.zeros((count, firsts[-1]), bool)
    for size in range(1, level + 1):
        sets = np.vstack([np.insert(sets[: binomials[last, size - 1]], size - 1, last, 1) for last in range(count)])
        states = firsts[size] + np.arange(len(sets))
        for place, members in enumerate(sets.T):
            down[members, states] = True
            before = firsts[size - 1] + binomials[np.delete(sets, place, 1), np.arange(1, size)].sum(axis=1)
            moves += [Moves(before, states, members), Moves(states, before, members + count)]
    return down, together(moves)


class Truncated:
    """At most `level` components are down. `repaired` evaluates the same system as one that goes on after failures."""

    def __init__(self, repaired: Evaluator, level: int) -> None:
        description, laws = repaired.query.description, [value.law for value in repaired.query.values]
        self._memory, self._repaired, self.level = description.memory, repaired, level
        rates = {i: law.rates for i, law in enumerate(laws) if not law.never_fails}
        self._failing, self._repairing = np.array(list(rates.values()), float).T
        self._down, moves = _few_down(len(rates), level)
        self._size = self._down.shape[1]
        plan = plan_of(bottom_up(description.root), [description.root], lambda x: description.inventory.index[x.detail])
        leaves = {i: element.detail for i, element in enumerate(plan.elements) if element.kind == "component"}
        ups = dict(zip(rates, ~self._down))

        def works_without(position: int | None) -> np.ndarray:
            checkpoint()
            states: Any = {i: x != position and ups.get(x, True) for i, x in leaves.items()}
            return outputs_working(plan, states, self._size)[0]

        self._is_up = works_without(None)
        self._ending, self._losing = np.zeros((2, self._size))
        is_full = self._down.sum(axis=0) == level
        for position, rate, is_down in zip(rates, self._failing, self._down):
            survives = works_without(position)
            self._ending += rate * (self._is_up & ~survives)
            self._losing += rate * (is_full & survives & ~is_down)
        self._moves = moves.only(self._is_up[moves.tails] & self._is_up[moves.heads])
        self._rates = np.concatenate([self._failing, self._repairing])

    def _returning(self, if_lost: float) -> np.ndarray:
        """Give h, which is approached from the safe side."""
        from scipy.sparse import csr_array

        tails, heads, kinds = self._moves
        rates = csr_array((self._rates[kinds], (tails, heads)), (self._size, self._size))
        leaving = rates.sum(axis=1) + self._ending + self._losing
        found = self._is_up * if_lost
        for _ in range(_MOST_ROUNDS):
            checkpoint()
            before, found = found, rates @ found + if_lost * self._losing
            found /= np.where(leaving > 0, leaving, 1)
            found[0] = 1.0
            if np.abs(found - before).max() < 1e-12:
                break
        return found

    @cached_property
    def _long_run(self) -> tuple[float, float]:
        return float(self._repaired.probabilities(None)[0]), float(self._repaired.frequency(None))

    @cached_property
    def mttf(self) -> Interval:
        (available, frequency), odds = self._long_run, self._failing / self._repairing
        if not frequency:
            return Interval(*[math.inf if available else 0.0] * 2)
        logs = sum(row * math.log(x) for row, x in zip(self._down, odds)) - np.log1p(odds).sum()
        chances, low, high = np.exp(logs) * self._is_up, self._returning(0.0), self._returning(1.0)
        flows = chances * self._ending
        lower = max(available / frequency, chances @ low / (frequency - flows @ (1 - high)))
        upper = (available - chances @ (1 - high)) / least if (least := flows @ low) else math.inf
        return Interval(float(lower) * (1 - ROUNDING), float(upper) * (1 + ROUNDING))

    def _chain(self, loses: bool) -> Chain:
        """A failure that would pass the level either ends the chain, or does not happen."""
        moves, weights = (
            [Moves(*np.array([[START], [0], [0]])), self._moves._replace(kinds=self._moves.kinds + 1)],
            [1, *self._rates],
        )
        for end, rates in enumerate([self._ending, self._losing] if loses else [self._ending], self._size):
            listed, kinds = np.unique(rates[tails := np.flatnonzero(rates)], return_inverse=True)
            moves.append(Moves(tails, np.full(len(tails), end), kinds + len(weights)))
            weights += listed.tolist()
        outcomes = np.array([*np.where(self._is_up, _UP, _FAILED), _FAILED, _LOST])
        return Chain(outcomes, 3, together(moves), weights, self._memory)

    @cached_property
    def _chains(self) -> tuple[Chain, Chain]:
        return self._chain(loses=False), self._chain(loses=True)

    def limits(self, t: float) -> tuple[tuple[float, float], tuple[float, float]]:
        """Give (R, Q) at worst, and at best."""
        (available, frequency), times = self._long_run, np.array([t])
        if t == math.inf or not available:
            return ((0.0, 1.0),) * 2 if frequency or not available else ((1.0, 0.0),) * 2
        # In a coherent system, fewer failures never do harm.
        (most, least, _), (up, failed, lost) = (chain.chances(times)[:, 0].tolist() for chain in self._chains)
        # From all up it lasts at least as long as from the long run, where the hazard only falls.
        exposure, expected = t * frequency / available, self._repaired.integral(self._repaired.frequency, t)
        worst = max(up, math.exp(-exposure), 1 - expected), min(failed + lost, -math.expm1(-exposure), expected)
        return worst, (most, least)
