"""Series, parallel and negation: modules with a closed formula, which need no diagram."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import accumulate
from typing import Any, Literal, NoReturn

import numpy as np

from reliabdd.engine.diagram.arithmetic.floats import column_count
from reliabdd.engine.diagram.layers import FAILS, FIRST_NODE, WORKS, Diagram, with_own_cells
from reliabdd.engine.modules.protocol import Module
from reliabdd.engine.modules.set_families import AllTogether, EachAlone, SetFamily
from reliabdd.errors import ModelError
from reliabdd.model.logic.structure import Node
from reliabdd.numerics.rings import Ring, T, products_of_others

_SHORT_SERIES = 32


@dataclass(frozen=True)
class _Gate(Module):
    inputs: int

    @property
    def trend(self) -> Literal[1, 0, -1]:
        return 1

    def is_monotone(self) -> bool:
        return self.trend == 1

    def size(self) -> int:
        return self.inputs

    def nodes_visited(self) -> int:
        return 0

    def input_order(self) -> Sequence[int]:
        return range(self.inputs)

    def prepared(self) -> Module:
        return self

    def _chain(self, goes_on: int, end: int) -> Diagram:
        """One node for each input. The child `goes_on` leads to the next, and the last to the terminal `end`."""
        cells = [*range(FIRST_NODE, FIRST_NODE + self.inputs), end]
        children = np.full((self.inputs, 2), 1 - end)
        children[:, goes_on] = cells[1:]
        return with_own_cells(children, [1] * self.inputs, range(self.inputs), cells[0])


class Series(_Gate):
    """Works while all inputs work; without inputs, always."""

    def diagram(self) -> Diagram:
        return self._chain(WORKS, WORKS)

    def structure(self, inputs: Sequence[Node]) -> Node:
        return Node("and", inputs)

    def probability(self, works: list[Any], fails: list[Any]) -> tuple[Any, Any]:
        return _series(works, fails)

    def derivatives(self, works: list[Any], fails: list[Any]) -> Sequence[Any]:
        return products_of_others(works, 1.0)

    def conditionals(self, works: list[Any], fails: list[Any], places: list[int], up: bool) -> list[tuple[Any, Any]]:
        return _series_of_others(works, fails, places) if up else [(0.0, 1.0)] * len(places)

    def in_ring(self, works: Sequence[T], ring: Ring[T]) -> T:
        return ring.product(works)

    def derivatives_in_ring(self, works: Sequence[T], ring: Ring[T]) -> Sequence[T]:
        return ring.products_of_others(works)

    def residues(self, works: list[np.ndarray], prime: int) -> np.ndarray:
        return _product_modulo(works, prime)

    def least_cost(self, costs: Sequence[float], join: np.ufunc) -> float:
        return float(reduce(join, costs, 0.0))

    def least_costs_through(self, costs: Sequence[float]) -> Sequence[float]:
        return [self.least_cost(costs, np.add)] * len(costs)

    def minimal_sets(self, cuts: bool) -> SetFamily:
        return EachAlone() if cuts else AllTogether(self.inputs)


class Parallel(_Gate):
    """Works while any input works; without inputs, never."""

    def diagram(self) -> Diagram:
        return self._chain(FAILS, FAILS)

    def structure(self, inputs: Sequence[Node]) -> Node:
        return Node("or", inputs)

    def probability(self, works: list[Any], fails: list[Any]) -> tuple[Any, Any]:
        return _series(fails, works)[::-1]

    def derivatives(self, works: list[Any], fails: list[Any]) -> Sequence[Any]:
        return products_of_others(fails, 1.0)

    def conditionals(self, works: list[Any], fails: list[Any], places: list[int], up: bool) -> list[tuple[Any, Any]]:
        return [(1.0, 0.0)] * len(places) if up else [pair[::-1] for pair in _series_of_others(fails, works, places)]

    def in_ring(self, works: Sequence[T], ring: Ring[T]) -> T:
        return ring.complement(ring.product(list(map(ring.complement, works))))

    def derivatives_in_ring(self, works: Sequence[T], ring: Ring[T]) -> Sequence[T]:
        return ring.products_of_others([ring.complement(p) for p in works])

    def residues(self, works: list[np.ndarray], prime: int) -> np.ndarray:
        return (1 - _product_modulo([1 - p for p in works], prime)) % prime

    def least_cost(self, costs: Sequence[float], join: np.ufunc) -> float:
        return min(costs, default=math.inf)

    def least_costs_through(self, costs: Sequence[float]) -> Sequence[float]:
        return costs

    def minimal_sets(self, cuts: bool) -> SetFamily:
        return AllTogether(self.inputs) if cuts else EachAlone()


class Negation(_Gate):
    """Works while its one input has failed."""

    @property
    def trend(self) -> Literal[1, 0, -1]:
        return -1

    def diagram(self) -> Diagram:
        return self._chain(FAILS, WORKS)

    def structure(self, inputs: Sequence[Node]) -> Node:
        return Node("not", inputs)

    def probability(self, works: list[Any], fails: list[Any]) -> tuple[Any, Any]:
        return fails[0], works[0]

    def derivatives(self, works: list[Any], fails: list[Any]) -> Sequence[Any]:
        return [-1.0]

    def in_ring(self, works: Sequence[T], ring: Ring[T]) -> T:
        return ring.complement(works[0])

    def derivatives_in_ring(self, works: Sequence[T], ring: Ring[T]) -> Sequence[T]:
        return [ring.zero - ring.one]

    def residues(self, works: list[np.ndarray], prime: int) -> np.ndarray:
        return (1 - works[0]) % prime

    def minimal_sets(self, *arguments: Any, **named: Any) -> NoReturn:
        raise ModelError("a negation is non-coherent, so it has no minimal paths or cuts")

    least_cost = least_costs_through = minimal_sets


def _product_modulo(factors: list[np.ndarray], prime: int) -> np.ndarray:
    return reduce(lambda product, factor: product * factor % prime, factors, np.ones(1, np.int64))


def _series(works: list[Any], fails: list[Any]) -> tuple[Any, Any]:
    if len(works) > _SHORT_SERIES and not column_count(works) and min(works) > 0:
        # Each 1 - q was rounded, and in a long product those errors would add up.
        logarithm = math.fsum(math.log1p(-q) if q < 0.5 else math.log(p) for p, q in zip(works, fails))
        return math.exp(logarithm), abs(math.expm1(logarithm))
    all_work, some_fails = 1.0, 0.0
    for p, q in zip(works, fails):
        all_work, some_fails = all_work * p, some_fails + all_work * q
    return all_work, some_fails


def _series_of_others(works: list[Any], fails: list[Any], places: list[int]) -> list[tuple[Any, Any]]:
    def in_series(one: tuple[Any, Any], other: tuple[Any, Any]) -> tuple[Any, Any]:
        return one[0] * other[0], one[1] + one[0] * other[1]

    pairs = list(zip(works, fails)) if places else []
    before, after = (list(accumulate(run, in_series, initial=(1.0, 0.0))) for run in (pairs, pairs[::-1]))
    return [in_series(before[i], after[len(pairs) - 1 - i]) for i in places]
