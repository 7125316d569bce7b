"""The frontier rule for flows. The demand is met unless some cut carries less, so a state is a table of least cuts.

Layout
    The *inner* vertices of the frontier are those that are neither the source nor the sink. An index has one bit for
    each, set if it is on the source's side. The entry is the least capacity, over the links decided so far, of a cut
    that puts them on these sides. Entries have `bits` bits, and a word holds 63 // bits of them, entry 0 in the lowest.

Invariants
    - An entry is at most `enough`: what meets the demand even if every link to come that can fail does. Where all
      entries are there, the state WORKS.
    - An entry under `least` cannot meet the demand even if every link to come works: the state FAILS.
    - No entry exceeds that with one vertex on the other side by more than that vertex has still to come. Lowering it
      to there changes no outcome, and makes many more states equal.

Example
    The demand is 2, and a is the only inner vertex. The link source-a has the capacity 3. If it works, the table is
    [2, 0]: cutting a off from the source costs at least 2, and leaving it there costs nothing so far.
"""

from typing import NamedTuple

import numpy as np

from reliabdd.engine.diagram.layers import FAILS, WORKS
from reliabdd.engine.network.frontier.schedule import Schedule
from reliabdd.engine.network.frontier.state_kernels import OPEN
from reliabdd.errors import TooLargeError
from reliabdd.model.networks.network import PERFECT
from reliabdd.runtime.jit import kernel

Array = np.ndarray
_MOST_INNER, _MOST_ENTRIES = 14, 2e7


@kernel(steps=lambda states, keys, fates, old, new, target, *_: 10 * len(fates) * len(target))
def _successors(
    states: Array, keys: Array, fates: Array, old: Array, new: Array, target: Array, added: Array, least: Array,
    enough: Array, to_come: Array, bits: int, words: int, stride: int,
) -> None:  # fmt: skip
    mask = (1 << bits) - 1
    for state in range(len(states) // stride):
        place, shift = state * stride, 0
        for index in range(len(old)):
            if shift + bits > 63:
                place, shift = place + 1, 0
            old[index] = states[np.uint64(place)] >> shift & mask
            shift += bits
        for works in range(2):
            for index in range(len(new)):
                new[index] = enough[index]
            for both in range(len(target)):
                at = np.uint64(target[both])
                new[at] = min(new[at], old[np.uint64(both & (len(old) - 1))] + works * added[both])
            for bit in range(len(to_come)):
                entering, leaving, step = to_come[bit, 0], to_come[bit, 1], 1 << bit
                for start in range(0, len(new), 2 * step):
                    for index in range(start, start + step):
                        low, high = np.uint64(index), np.uint64(index + step)
                        new[low], new[high] = min(new[low], new[high] + leaving), min(new[high], new[low] + entering)
            lacking = short = False
            for index in range(len(new)):
                lacking |= new[index] < least[index]
                short |= new[index] < enough[index]
            fates[2 * state + works] = FAILS if lacking else OPEN if short else WORKS
            place, shift = (2 * state + works) * stride, 0
            for word in range(stride):
                keys[place + word] = 0 if word < words else states[state * stride + word]
            for index in range(len(new)):
                if shift + bits > 63:
                    place, shift = place + 1, 0
                keys[np.uint64(place)] |= new[index] << shift
                shift += bits


class _Move(NamedTuple):
    """One step, over all ways to put the old and the entering vertices on two sides."""

    before: int
    target: Array
    """The index in the new table."""
    added: Array
    """The link's capacity where it crosses the cut, and else 0."""
    to_come: Array
    """For each vertex that stays, the capacities that will still enter it and leave it."""


class FlowRule:
    most_work = 1.5e10

    def __init__(self, plan: Schedule) -> None:
        assert plan.core.demand is not None
        demand = plan.core.demand.amount
        self._moves, self._bits = _moves(plan), demand.bit_length()
        entries = max(2 ** len(move.to_come) for move in self._moves)
        self.words = -(-entries // (63 // self._bits))
        self.cost_per_word = 1 + entries // self.words // 2
        self._old, self._new = np.empty((2, entries), np.int64)
        # Backwards: the least cut of the links to come if all work, and if only the perfect ones do.
        self._limits, futures = [], np.zeros((2, 1), np.int64)
        for step, move in zip(reversed(plan.steps), reversed(self._moves)):
            self._limits.append(demand - futures)
            cuts = futures[:, move.target] + np.outer([1, step.element[2] == PERFECT], move.added)
            futures = np.minimum(cuts.reshape(2, -1, move.before).min(axis=1), demand)
        self._limits.reverse()

    def successors(self, number: int, states: Array, stride: int, keys: Array, fates: Array) -> None:
        move, (least, enough) = self._moves[number], self._limits[number]
        tables = self._old[: move.before], self._new[: len(least)], move.target, move.added, least, enough
        _successors(states, keys, fates, *tables, move.to_come, self._bits, self.words, stride)


def _moves(plan: Schedule) -> list[_Move]:
    core, demand = plan.core, plan.core.demand
    assert demand is not None
    if plan.slots > _MOST_INNER or sum(2.0**step.width for step in plan.steps) > _MOST_ENTRIES:
        raise TooLargeError(f"with a width of {plan.slots}, the network is too wide for a flow: use simulate()")
    capacity, to_come = dict(zip(core.links, demand.capacities)), [[0, 0] for _ in core.vertex_inputs]

    def count(link: tuple[int, int, int], sign: int) -> None:
        for tail, head in [link[:2], link[1::-1]][: 2 - demand.one_way]:
            to_come[head][0] += sign * capacity[link]
            to_come[tail][1] += sign * capacity[link]

    for link in core.links:
        count(link, 1)
    moves, inner = [], list[int]()
    for number, step in enumerate(plan.steps):
        both = list(dict.fromkeys([*inner, *(v for v in step.element[:2] if v not in core.terminals)]))
        ways = np.arange(2 ** len(both))
        sides = {core.terminals[0]: ways * 0 + 1, core.terminals[1]: ways * 0}
        sides |= {v: ways >> bit & 1 for bit, v in enumerate(both)}
        tail, head = (sides[v] for v in step.element[:2])
        before, inner = 2 ** len(inner), [v for v in both if plan.last_step[v] > number]
        count(step.element, -1)
        left = np.array([[min(x, demand.amount) for x in to_come[v]] for v in inner], np.int64).reshape(-1, 2)
        added = (tail > head if demand.one_way else tail != head) * np.int64(capacity[step.element])
        moves.append(_Move(before, sum((sides[v] << bit for bit, v in enumerate(inner)), ways * 0), added, left))
    return moves
