"""The value and the derivatives of one diagram, in any ring."""

from collections.abc import Sequence

import numpy as np

from reliabdd.engine.diagram.layers import Diagram
from reliabdd.numerics.rings import Ring, T, boxed


def probability(diagram: Diagram, works: Sequence[T], ring: Ring[T]) -> T:
    return diagram.fold_to_root(ring.zero, ring.one, lambda i, lows, highs: ring.mix(works[i], lows, highs))


def derivatives(diagram: Diagram, works: Sequence[T], ring: Ring[T]) -> list[T]:
    zero = boxed(ring.zero)
    arriving = zero.repeat(diagram.cells)
    arriving[diagram.root] = ring.one
    reached = {}
    for variable, own, low, high in diagram.layers(upwards=False):
        weight = reached[variable] = arriving[own].copy()
        arriving[own] = zero
        working = ring.scaled(works[variable], weight)
        np.add.at(arriving, high, working)
        np.add.at(arriving, low, weight - working)
    derivatives = [ring.zero] * len(works)

    def mix_and_record(variable: int, lows: np.ndarray, highs: np.ndarray) -> np.ndarray:
        derivatives[variable] = ring.total(map(ring.times, reached.pop(variable), highs - lows))
        return ring.mix(works[variable], lows, highs)

    diagram.fold(ring.zero, ring.one, mix_and_record)
    return derivatives
