"""A module that hands each pass on to another."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from reliabdd.engine.diagram.layers import Diagram
from reliabdd.engine.modules.protocol import Enclosure, Module
from reliabdd.engine.modules.set_families import SetFamily
from reliabdd.model.logic.structure import Node
from reliabdd.numerics.rings import Ring, T
from reliabdd.numerics.series import TruncatedSeries


class StandIn(Module):
    """An engine that computes only numbers leaves to a diagram whatever concerns sets of components."""

    @abstractmethod
    def for_sets(self) -> Module: ...

    def for_numbers(self) -> Module:
        return self.for_sets()

    def is_monotone(self) -> bool:
        return self.for_sets().is_monotone()

    def input_order(self) -> Sequence[int]:
        return self.for_sets().input_order()

    def diagram(self) -> Diagram:
        return self.for_sets().diagram()

    def structure(self, inputs: Sequence[Node]) -> Node:
        return self.for_sets().structure(inputs)

    def least_cost(self, costs: Sequence[float], join: np.ufunc) -> float:
        return self.for_sets().least_cost(costs, join)

    def least_costs_through(self, costs: Sequence[float]) -> Sequence[float]:
        return self.for_sets().least_costs_through(costs)

    def minimal_sets(self, cuts: bool) -> SetFamily:
        return self.for_sets().minimal_sets(cuts)

    def size(self) -> int:
        return self.for_numbers().size()

    def nodes_visited(self) -> int:
        return self.for_numbers().nodes_visited()

    def prepared(self) -> Module:
        return self.for_numbers().prepared()

    def probability(self, works: list[Any], fails: list[Any]) -> tuple[Any, Any]:
        return self.for_numbers().probability(works, fails)

    def derivatives(self, works: list[Any], fails: list[Any]) -> Sequence[Any]:
        return self.for_numbers().derivatives(works, fails)

    def derivative_noise(self) -> float:
        return self.for_numbers().derivative_noise()

    def enclosure(self, works: list[float], fails: list[float], threshold: float) -> Enclosure:
        return self.for_numbers().enclosure(works, fails, threshold)

    def in_ring(self, works: Sequence[T], ring: Ring[T]) -> T:
        return self.for_numbers().in_ring(works, ring)

    def derivatives_in_ring(self, works: Sequence[T], ring: Ring[T]) -> Sequence[T]:
        return self.for_numbers().derivatives_in_ring(works, ring)

    def in_series(self, works: Sequence[Any], ring: TruncatedSeries) -> Any:
        return self.for_numbers().in_series(works, ring)

    def residues(self, works: list[np.ndarray], prime: int) -> np.ndarray:
        return self.for_numbers().residues(works, prime)
