"""Certified limits for the first failure of a system whose whole chain is too large.

The chain keeps the states in which few components are down. It is reversible, so with π the long-run probability of a
working state, f its rate of system failure, and h the chance of getting from there to "all up" without one,
MTTF = Σ π h / Σ π f h. The diagram gives Σ π and Σ π f over all states, and so what the chain has left out.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from reliabdd.analysis.over_time.availability import Maintained
from reliabdd.checks.truth import as_bits, as_booleans, working_states
from reliabdd.engine.subject import Subject
from reliabdd.model.components.values import Value
from reliabdd.model.laws.lifetimes import as_law
from reliabdd.model.laws.repair import Repairable
from reliabdd.model.laws.upkeep import with_constant_rates
from reliabdd.numerics.markov.building import START, Moves, explored, starting, together
from reliabdd.numerics.markov.chain import Chain
from reliabdd.results.bounds import Interval
from reliabdd.runtime.memory import effective_budget

ROUNDING = 2e-10
"""It allows for the diagram's cut-off and for the quadrature."""
_MOST_STATES, _MOST_CELLS, _MOST_PAIRS, _BYTES_OF_A_STATE, _MOST_ROUNDS = 600_000, 3e7, 2e10, 2000, 500
_UP, _FAILED, _LOST = range(3)


def truncated(subject: Subject, values: Sequence[Value]) -> "Truncated | None":
    """None unless each component is repairable on its own, or perfect."""
    laws = [with_constant_rates(value.amount) for value in values]
    rates: dict[int, Any] = {}
    for i, (law, value) in enumerate(zip(laws, values)):
        if isinstance(law, Repairable) and law.repair_rate != 0 and not law.is_symbolic:
            rates |= {i: (law.rate, law.repair_rate)} if law.rate else {}
        elif as_law(law) or not np.array_equal(law, value.side == "p"):
            return None
    if subject.description.is_dynamic or subject.description.crews:
        return None
    most = min(_MOST_STATES, _MOST_CELLS / len(rates), _MOST_PAIRS / len(rates) ** 2)
    most, level = min(most, effective_budget(subject.description.memory) / _BYTES_OF_A_STATE), 0
    while level < len(rates) and sum(math.comb(len(rates), k) for k in range(level + 2)) <= most:
        level += 1
    return Truncated(subject, list(values), rates, level)


class Truncated:
    """At most `level` components are down."""

    def __init__(self, subject: Subject, values: list[Value], rates: dict[int, Any], level: int) -> None:
        self._description, self._whole, self.level = subject.description, Maintained(subject, values), level
        self._positions, (self._failing, self._repairing) = list(rates), np.array(list(rates.values()), float).T
        start = starting(np.zeros((len(rates), 1), bool), [0])
        self._down, moves = explored(start, self._onward, subject.description.memory, "use simulate()")
        self._size = self._down.shape[1]
        bits = list(map(as_bits, ~self._down))
        self._is_up = self._works(bits)
        self._ending, self._losing = np.zeros((2, self._size))
        is_full = self._down.sum(axis=0) == level
        for i, rate in enumerate(self._failing):
            survives = self._works([*bits[:i], 0, *bits[i + 1 :]])
            self._ending += rate * (self._is_up & ~survives)
            self._losing += rate * (is_full & survives & ~self._down[i])
        moves = moves.only(moves.tails != START)
        self._moves = moves.only(self._is_up[moves.tails] & self._is_up[moves.heads])
        self._rates = np.concatenate([self._failing, self._repairing])

    def _onward(self, down: np.ndarray) -> Moves:
        rows, tails = np.nonzero(down | (down.sum(axis=0) < self.level))
        heads = down[:, tails]
        heads[rows, np.arange(len(tails))] ^= True
        return Moves(tails, heads, rows + len(down) * down[rows, tails])

    def _works(self, bits: list[int]) -> np.ndarray:
        every, inventory = (1 << self._size) - 1, self._description.inventory
        states = [every] * len(inventory.names)
        for position, own in zip(self._positions, bits):
            states[position] = own
        return as_booleans(working_states(self._description.root, inventory.index, states, every), self._size)

    def _returning(self, if_lost: float) -> np.ndarray:
        """h, which is approached from the safe side."""
        tails, heads, kinds = self._moves
        leaving = np.bincount(tails, rates := self._rates[kinds], self._size) + self._ending + self._losing
        found = self._is_up * if_lost
        for _ in range(_MOST_ROUNDS):
            before, found = found, np.bincount(tails, rates * found[heads], self._size) + if_lost * self._losing
            found /= np.where(leaving > 0, leaving, 1)
            found[0] = 1.0
            if np.abs(found - before).max() < 1e-12:
                break
        return found

    @cached_property
    def _long_run(self) -> tuple[float, float]:
        return float(self._whole.sides(None)[0]), float(self._whole.failure_frequency(None))

    @cached_property
    def mttf(self) -> Interval:
        (available, frequency), odds = self._long_run, self._failing / self._repairing
        if not frequency:
            return Interval(*[math.inf if available else 0.0] * 2)
        logs = sum(own * math.log(x) for own, x in zip(self._down, odds)) - np.log1p(odds).sum()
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
        for end, rates in enumerate([self._ending, self._losing][: 1 + loses], self._size):
            listed, kinds = np.unique(rates[tails := np.flatnonzero(rates)], return_inverse=True)
            moves.append(Moves(tails, np.full(len(tails), end), kinds + len(weights)))
            weights += listed.tolist()
        outcomes = np.array([*np.where(self._is_up, _UP, _FAILED), _FAILED, _LOST])
        return Chain(outcomes, 3, together(moves), weights, self._description.memory)

    @cached_property
    def _chains(self) -> tuple[Chain, Chain]:
        return self._chain(loses=False), self._chain(loses=True)

    def limits(self, t: float) -> tuple[tuple[float, float], tuple[float, float]]:
        """(R, Q) at worst, and at best."""
        (available, frequency), times = self._long_run, np.array([t])
        if t == math.inf or not available:
            return ((0.0, 1.0),) * 2 if frequency or not available else ((1.0, 0.0),) * 2
        # In a coherent system, fewer failures never do harm.
        (most, least, _), (up, failed, lost) = (chain.chances(times)[:, 0].tolist() for chain in self._chains)
        # From all up it lasts at least as long as from the long run, where the hazard only falls.
        exposure, expected = t * frequency / available, self._whole.expected_failures(t)
        worst = max(up, math.exp(-exposure), 1 - expected), min(failed + lost, -math.expm1(-exposure), expected)
        return worst, (most, least)
