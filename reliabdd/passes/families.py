"""The minimal paths or cuts of a whole tree of modules, kept as one ZDD for each module."""

import heapq
from collections.abc import Iterator, Sequence, Set
from itertools import count
from typing import Any

import numpy as np

from reliabdd.diagram.layers import FAILS, FIRST_NODE, WORKS, Diagram, boxed
from reliabdd.diagram.minimal_sets import minimal_sets
from reliabdd.modules.tree import ModuleTree
from reliabdd.numerics.rings import Ring
from reliabdd.passes.min_plus import least_costs_of_cells

# A partial set is two linked lists: the (slot, cell) still to choose from, and the components chosen.
_Partial = tuple[Any, Any]
_START = -1


class FamilyTree:
    """A set of a module takes one set from each input of one of its own sets.

    Gates need no ZDD: a `product` has one set of all its inputs, and a `union` one set for each.
    """

    def __init__(self, tree: ModuleTree, cuts: bool) -> None:
        self.tree = tree
        self.forms: dict[int, Diagram | str] = {}
        known: dict[Diagram, Diagram] = {}
        for slot, module in enumerate(tree.modules, tree.components):
            if module.kind != "diagram":
                self.forms[slot] = "product" if (module.kind == "or") == cuts else "union"
                continue
            if module.diagram not in known:
                known[module.diagram] = minimal_sets(module.diagram, cuts, tree.budget)
            self.forms[slot] = known[module.diagram]

    def total(self, weight: Any, ring: Ring) -> Any:
        """The sum, over all sets, of `weight` to the power of the set's size."""
        totals = [weight] * self.tree.components
        for slot, form in self.forms.items():
            inputs = [totals[child] for child in self.tree.module(slot).inputs]
            for child in self.tree.module(slot).inputs:
                totals[child] = None
            if isinstance(form, str):
                totals.append(ring.product(inputs) if form == "product" else sum(inputs, ring.zero))
            else:
                totals.append(_total(form, inputs, ring))
        return totals[-1]

    def holds(self, components: Set[int]) -> bool:
        touched = set(components)
        used = 0
        for slot, form in self.forms.items():
            inputs = self.tree.module(slot).inputs
            chosen = {i for i, child in enumerate(inputs) if child in touched}
            if not chosen and slot != self.tree.root:
                continue
            if isinstance(form, str):
                valid = len(chosen) == (len(inputs) if form == "product" else 1)
            else:
                valid = _holds(form, chosen)
            if not valid:
                return False
            touched.add(slot)
            used += sum(inputs[i] < self.tree.components for i in chosen)
        return used == len(components)

    def by_size(self) -> Iterator[list[int]]:
        """Depth first, once for each size, so that listing takes no memory."""
        search = _Search(self, [1.0] * self.tree.components)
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
        """Cheapest first. Each set is finished before another is begun, so ties do not pile up."""
        search, ticket = _Search(self, costs), count()
        heap = [(search.least, next(ticket), search.start)] if search.least < np.inf else []
        while heap:
            bound, _, partial = heapq.heappop(heap)
            while partial[0] is not None:
                (_, partial), *others = sorted(search.options(partial), key=lambda option: option[0])
                for extra, other in others:
                    heapq.heappush(heap, (bound + extra, next(ticket), other))
            yield _unlinked(partial[1])


def _total(family: Diagram, inputs: Sequence[Any], ring: Ring) -> Any:
    return family.fold(ring.zero, ring.one, lambda i, low, high: low + boxed(inputs[i]) * high)[family.root]


def _holds(family: Diagram, members: set[int]) -> bool:
    cell = family.root
    for variable, own, low, high in family.layers(upwards=False):
        if own.start <= cell < own.stop:
            cell = int((high if variable in members else low)[cell - own.start])
            members = members - {variable}
    return cell == WORKS and not members


def _unlinked(chain: Any) -> list[int]:
    listed = []
    while chain is not None:
        item, chain = chain
        listed.append(item)
    return listed


class _Search:
    """The choices that make up a set, each with what it costs over the cheapest one."""

    def __init__(self, family: FamilyTree, costs: Sequence[float]) -> None:
        self._family, self._best = family, list(costs)
        self._cells: dict[int, tuple[np.ndarray, np.ndarray]] = {}
        for slot, form in family.forms.items():
            inputs = [self._best[child] for child in family.tree.module(slot).inputs]
            if isinstance(form, str):
                self._best.append(sum(inputs) if form == "product" else min(inputs, default=np.inf))
                continue
            cells = least_costs_of_cells(form, inputs)
            self._cells[slot] = cells, np.repeat(form.variables, np.diff(form.starts))
            self._best.append(cells.item(form.root))
        self.least = self._best[-1]
        self.start: _Partial = ((family.tree.root, _START), None), None

    def options(self, partial: _Partial) -> list[tuple[float, _Partial]]:
        ((slot, cell), pending), chosen = partial
        form = self._family.forms.get(slot)
        if form is None:
            return [(0.0, (pending, (slot, chosen)))]
        inputs = self._family.tree.module(slot).inputs
        if form == "union":
            return [(self._best[child] - self._best[slot], (((child, _START), pending), chosen)) for child in inputs]
        if isinstance(form, str):
            for child in reversed(inputs):
                pending = (child, _START), pending
            return [(0.0, (pending, chosen))]
        cell = form.root if cell == _START else cell
        if cell == WORKS:
            return [(0.0, (pending, chosen))]
        cost, variable_of = self._cells[slot]
        low, high = form.children[cell - FIRST_NODE].tolist()
        child, least = inputs[variable_of.item(cell - FIRST_NODE)], cost.item(cell)
        found = [
            (
                self._best[child] + cost.item(high) - least,
                (((child, _START), ((slot, high), pending)), chosen),
            )
        ]
        if low != FAILS:
            found.append((cost.item(low) - least, (((slot, low), pending), chosen)))
        return found
