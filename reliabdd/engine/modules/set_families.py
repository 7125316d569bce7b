"""The minimal paths or cuts of one module, as a family of sets of its inputs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from reliabdd.engine.diagram.arithmetic.min_plus import least_costs_of_cells
from reliabdd.engine.diagram.layers import FAILS, FIRST_NODE, WORKS, Diagram
from reliabdd.engine.diagram.minimal_sets import completing
from reliabdd.numerics.rings import Ring, T, boxed, products_of_others
from reliabdd.runtime.budget import Limit, within
from reliabdd.runtime.tasks import core_count, run_on_threads

START = -1
Choice = tuple[float, Sequence[int], int | None]
"""A step towards one set: its cost above the least, the inputs that it takes, and where to go on, if anywhere."""

_THREADED_NODES = 1000
_MOST_FOR_ONE, _MOST_FOR_ALL = 1e8, 6e9


class SetFamily(Protocol):
    def total(self, weights: Sequence[T], ring: Ring[T]) -> T:
        """The sum, over all sets, of the product of their inputs' weights."""

    def holds(self, members: set[int]) -> bool:
        """Whether this is one of the sets."""

    def choices(self, costs: Sequence[float]) -> tuple[float, Callable[[int], list[Choice]]]:
        """The least cost of a set, and a function that lists the choices at `START` and at each later place."""

    def completions(self, chances: Sequence[Any], chance_of: Callable[[Diagram], Any]) -> Sequence[Any]:
        """For each input, the chance that all others of some set that holds it occur."""


@dataclass(frozen=True)
class AllTogether(SetFamily):
    """One set, of all inputs."""

    inputs: int

    def total(self, weights: Sequence[T], ring: Ring[T]) -> T:
        return ring.product(weights)

    def holds(self, members: set[int]) -> bool:
        return len(members) == self.inputs

    def choices(self, costs: Sequence[float]) -> tuple[float, Callable[[int], list[Choice]]]:
        return sum(costs), lambda place: [(0.0, range(self.inputs), None)]

    def completions(self, chances: Sequence[Any], chance_of: Callable[[Diagram], Any]) -> Sequence[Any]:
        return products_of_others(chances, 1)


class EachAlone(SetFamily):
    """One set for each input."""

    def total(self, weights: Sequence[T], ring: Ring[T]) -> T:
        return ring.total(weights)

    def holds(self, members: set[int]) -> bool:
        return len(members) == 1

    def choices(self, costs: Sequence[float]) -> tuple[float, Callable[[int], list[Choice]]]:
        least = min(costs, default=math.inf)
        return least, lambda place: [(cost - least, (i,), None) for i, cost in enumerate(costs)]

    def completions(self, chances: Sequence[Any], chance_of: Callable[[Diagram], Any]) -> Sequence[Any]:
        return [1] * len(chances)


@dataclass(frozen=True)
class ZddFamily(SetFamily):
    """Any family, as a zero-suppressed diagram: a set is a way to the terminal 1, and holds its high edges."""

    zdd: Diagram
    budget: int
    is_patient: bool = False

    def total(self, weights: Sequence[T], ring: Ring[T]) -> T:
        return self.zdd.fold_to_root(ring.zero, ring.one, lambda i, low, high: low + boxed(weights[i]) * high)

    def holds(self, members: set[int]) -> bool:
        cell = self.zdd.root
        for variable, own, low, high in self.zdd.layers(upwards=False):
            if own.start <= cell < own.stop:
                cell = int((high if variable in members else low)[cell - own.start])
                members = members - {variable}
        return cell == WORKS and not members

    def choices(self, costs: Sequence[float]) -> tuple[float, Callable[[int], list[Choice]]]:
        zdd = self.zdd
        least, variable_of = least_costs_of_cells(zdd, costs), np.repeat(zdd.variables, np.diff(zdd.starts))

        def at(place: int) -> list[Choice]:
            cell = zdd.root if place == START else place
            if cell == WORKS:
                return [(0.0, (), None)]
            low, high = zdd.children[cell - FIRST_NODE].tolist()
            variable, here = variable_of.item(cell - FIRST_NODE), least.item(cell)
            taking: Choice = costs[variable] + least.item(high) - here, (variable,), high
            return [taking] if low == FAILS else [taking, (least.item(low) - here, (), low)]

        return least.item(zdd.root), at

    def completions(self, chances: Sequence[Any], chance_of: Callable[[Diagram], Any]) -> Sequence[Any]:
        threads = min(2, core_count()) if self.zdd.size > _THREADED_NODES else 1

        most = math.inf if self.is_patient else max(_MOST_FOR_ONE, _MOST_FOR_ALL / len(chances))

        def of(member: int) -> Any:
            with within(Limit(work=most), "joining the cut sets of each component would take minutes"):
                return chance_of(completing(self.zdd, member, self.budget // threads))

        return run_on_threads(of, range(len(chances)), threads, "Fussell-Vesely")
