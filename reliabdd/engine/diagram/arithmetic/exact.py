"""The value and the derivatives of one diagram, exactly, in any commutative ring."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from reliabdd.engine.diagram.layers import Diagram, boxed
from reliabdd.numerics.rings import Ring


def probability(diagram: Diagram, works: Sequence[Any], ring: Ring) -> Any:
    return diagram.fold_to_root(ring.zero, ring.one, _mixing_rule(works, ring))


def _mixing_rule(works: Sequence[Any], ring: Ring) -> Callable[[int, np.ndarray, np.ndarray], np.ndarray]:
    def mix(variable: int, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        difference = high - low
        ring.before_product(works[variable], difference)
        return low + boxed(works[variable]) * difference

    return mix


def derivatives(diagram: Diagram, works: Sequence[Any], ring: Ring) -> list[Any]:
    zero = boxed(ring.zero)
    arriving = zero.repeat(diagram.cells)
    arriving[diagram.root] = ring.one
    reached = {}
    for variable, own, low, high in diagram.layers(upwards=False):
        weight = reached[variable] = arriving[own].copy()
        arriving[own] = zero
        ring.before_product(works[variable], weight)
        working = boxed(works[variable]) * weight
        np.add.at(arriving, high, working)
        np.add.at(arriving, low, weight - working)
    derivatives = [ring.zero] * len(works)
    mix = _mixing_rule(works, ring)

    def mix_and_record(variable: int, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        derivatives[variable] = sum(map(ring.times, reached.pop(variable), high - low), ring.zero)
        return mix(variable, low, high)

    diagram.fold(ring.zero, ring.one, mix_and_record)
    return derivatives
