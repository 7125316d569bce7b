"""The minimal paths or cuts of a whole tree of modules, kept as one family for each module."""

import heapq
from collections.abc import Iterator, Sequence, Set
from itertools import count
from typing import Any

import numpy as np

from reliabdd.engine.modules.set_families import START, SetFamily
from reliabdd.engine.modules.tree import ModuleTree
from reliabdd.numerics.rings import Ring, T

# A partial set is two linked lists: the (slot, place) still to choose from, and the components chosen.
_Partial = tuple[Any, Any]


class FamilyTree:
    """A set of a module takes one set from each input of one of its own sets."""

    def __init__(self, tree: ModuleTree, families: list[SetFamily], uncounted: Set[int] = frozenset()) -> None:
        """There is one family for each branch, whose modules are not used. `uncounted` members have no size."""
        self.tree, self.families, self._uncounted = tree, families, uncounted

    def total(self, weight: T, ring: Ring[T]) -> T:
        """The sum, over all sets, of `weight` to the power of the set's size."""
        totals = [ring.one if i in self._uncounted else weight for i in range(self.tree.components)]
        for family, (_, inputs) in zip(self.families, self.tree.branches):
            totals.append(family.total([totals[child] for child in inputs], ring))
            for child in inputs:
                totals[child] = ring.zero
        return totals[-1]

    def holds(self, components: Set[int]) -> bool:
        touched = set(components)
        used = 0
        for slot, (family, (_, inputs)) in enumerate(zip(self.families, self.tree.branches), self.tree.components):
            chosen = {i for i, child in enumerate(inputs) if child in touched}
            if not chosen and slot != self.tree.root:
                continue
            if not family.holds(chosen):
                return False
            touched.add(slot)
            used += sum(inputs[i] < self.tree.components for i in chosen)
        return used == len(components)

    def by_size(self) -> Iterator[list[int]]:
        """Depth first, once for each size, so that listing takes no memory."""
        search = _Search(self, [float(i not in self._uncounted) for i in range(self.tree.components)])
        size = search.least
        while size < np.inf:
            stack, next_size = [(search.least, search.start)], np.inf
            while stack:
                bound, partial = stack.pop()
                if bound > size:
                    next_size = min(next_size, bound)
                elif partial[0] is not None:
                    stack += [(bound + extra, after) for extra, after in reversed(search.options(partial))]
                elif bound == size:
                    yield _unlinked(partial[1])
            size = next_size

    def by_cost(self, costs: Sequence[float]) -> Iterator[list[int]]:
        """The least cost first. Each set is finished before another is begun, so ties do not pile up."""
        search, ticket = _Search(self, costs), count()
        heap = [(search.least, next(ticket), search.start)] if search.least < np.inf else []
        while heap:
            bound, _, partial = heapq.heappop(heap)
            while partial[0] is not None:
                (_, partial), *others = sorted(search.options(partial), key=lambda option: option[0])
                for extra, other in others:
                    heapq.heappush(heap, (bound + extra, next(ticket), other))
            yield _unlinked(partial[1])


def _unlinked(chain: Any) -> list[int]:
    listed = []
    while chain is not None:
        item, chain = chain
        listed.append(item)
    return listed


class _Search:
    """The choices that make up a set, each with what it costs above the least."""

    def __init__(self, sets: FamilyTree, costs: Sequence[float]) -> None:
        least = list(costs)
        self._choices: list[Any] = [None] * len(costs)
        for family, (_, inputs) in zip(sets.families, sets.tree.branches):
            cost, choices = family.choices([least[child] for child in inputs])
            least.append(cost)
            self._choices.append((choices, inputs))
        self.least = least[-1]
        self.start: _Partial = ((sets.tree.root, START), None), None

    def options(self, partial: _Partial) -> list[tuple[float, _Partial]]:
        ((slot, place), pending), chosen = partial
        if self._choices[slot] is None:  # a component
            return [(0.0, (pending, (slot, chosen)))]
        choices, inputs = self._choices[slot]
        found = []
        for extra, taken, onward in choices(place):
            rest = pending if onward is None else ((slot, onward), pending)
            for i in reversed(taken):
                rest = (inputs[i], START), rest
            found.append((extra, (rest, chosen)))
        return found
