"""The moves of components that share repair crews.

A state has a row for each member: 0 while it is up, 1 while it is down and no other waits before it, and else one more
than its place in the queue.
"""

import math
from typing import Any

import numpy as np

from reliabdd.evaluators.chains.plans import Plan, like_units, outputs_working
from reliabdd.model.components.crews import Crew
from reliabdd.numerics.markov.building import Moves, changed, orders_of, sort_blocks, starting, together


class Queue:
    """The crew's members are elements of the plan, with their `Rates` for details. A failure has its member's kind.

    Any other component of the plan has True or False for a detail, since it is always up or always down.
    """

    def __init__(self, plan: Plan, crew: Crew, keeps_order: bool) -> None:
        members: Any = crew.members
        self._plan, self._members, self._size = plan, members, crew.size
        rates = [plan.elements[i].detail for i in members]
        self._by_priority = crew.queue == "priority"
        # With like members, who is down at any one time has the same law if the crews choose at random.
        self._at_random = not (self._by_priority or keeps_order) and len(set(rates)) == 1
        self._is_queued = not (self._by_priority or self._at_random)
        self.weights: list[Any] = [*(rate for rate, _ in rates), *(repair for _, repair in rates), 1]
        if self._at_random:
            self.weights += [rates[0][1] * min(down, crew.size) / down for down in range(1, len(rates) + 1)]
        rows = {("is", i): row for row, i in enumerate(members)}
        self.like = [] if self._by_priority else like_units(plan, rows)

    @property
    def least_states(self) -> int:
        """Any set of the members that can fail may be down, and those that wait may do so in any order."""
        count = sum(bool(rate != 0) for rate in self.weights[: len(self._members)])
        sets = (
            math.comb(count, k) * (math.perm(k, max(0, k - self._size)) if self._is_queued else 1)
            for k in range(count + 1)
        )
        return sum(sets) // orders_of(self.like)

    def starts(self) -> Moves:
        return starting(np.zeros((len(self._members), 1), np.int16), [2 * len(self._members)])

    def onward(self, states: np.ndarray) -> Moves:
        count, is_down = len(states), states > 0
        down = is_down.sum(axis=0)
        place = np.maximum(1, down - self._size + 2) if self._is_queued else 1
        is_served = is_down & (np.cumsum(is_down, axis=0) <= self._size) if self._by_priority else states == 1
        failures = [changed(states, ~is_down[i] & (self.weights[i] != 0), i, place, i) for i in range(count)]
        repairs = [
            changed(states, is_served[i], i, 0, 2 * count + down if self._at_random else count + i)
            for i in range(count)
        ]
        found = together([*failures, *(x._replace(heads=x.heads - (x.heads > 1)) for x in repairs)])
        sort_blocks(found.heads, self.like)
        return found

    def outputs(self, states: np.ndarray) -> np.ndarray:
        fixed = {i: element.detail for i, element in enumerate(self._plan.elements) if element.kind == "component"}
        return outputs_working(self._plan, fixed | dict(zip(self._members, states == 0)), states.shape[1])
