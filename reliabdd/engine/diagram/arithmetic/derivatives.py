"""All derivatives of one diagram in floating point, each to full relative precision however small."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise, starmap
from typing import Any

import numpy as np

from reliabdd.engine.diagram.arithmetic.floats import layer_weights
from reliabdd.engine.diagram.layers import FAILS, FIRST_NODE, WORKS, Diagram, require_room
from reliabdd.runtime.budget import checkpoint

_THREADED_NODES, _NODES_OF_A_RUN = 100_000, 1_000_000
ACCURACY = 1e-12
_LIMB_COUNTS = (8, 16, 38)  # the last reaches the smallest double
_EPSILON = 2.0**-52


def derivatives(diagram: Diagram, works: Sequence[float], fails: Sequence[float], budget: int) -> np.ndarray:
    """dR/dp of every input."""
    require_room(diagram, 8 * diagram.size + 24 * diagram.cells, budget, "taking derivatives")
    passes = _Passes(diagram, layer_weights(diagram, works, fails))
    by_layer, error = passes.in_two_doubles()
    doubtful = error > ACCURACY * np.abs(by_layer)
    if doubtful.any():
        passes.store_reach()
    for limbs in _LIMB_COUNTS:
        if not doubtful.any():
            break
        require_room(diagram, 8 * diagram.size + 4 * limbs * diagram.cells, budget, "taking tiny derivatives")
        longer, error = passes.in_fixed_point(limbs, top=int(doubtful.argmax()))
        by_layer[doubtful] = longer[doubtful]
        doubtful &= error > ACCURACY * np.abs(by_layer)
    by_layer[doubtful & (np.abs(by_layer) < error)] = 0.0
    # The kernels give the change from the likely child to the unlikely one.
    by_input = np.zeros(len(works))
    by_input[diagram.variables] = np.where(passes.weights[:, 0] < passes.weights[:, 1], -by_layer, by_layer)
    return by_input


class _Passes:
    def __init__(self, diagram: Diagram, weights: np.ndarray) -> None:
        from reliabdd.engine.diagram.arithmetic import float_kernels

        self._kernels, self._diagram, self.weights = float_kernels, diagram, weights
        self._stored = np.empty(diagram.size)

    def in_two_doubles(self) -> tuple[np.ndarray, float]:
        """The derivatives and a bound on their error. The two passes start from opposite ends, and cross."""
        diagram, layers = self._diagram, len(self.weights)
        middle = min(layers, int(np.searchsorted(diagram.starts, diagram.size // 2)))
        upper, lower = slice(0, middle), slice(middle, layers)
        found, arriving, cells = np.empty(layers), self._entering(), np.empty((diagram.cells, 2))
        smaller = self._likely_smaller_side()
        cells[:FIRST_NODE], cells[smaller, 0] = 0.0, 1.0
        down, up = self._kernels.descend, self._kernels.ascend
        for meets, first, second in ((False, upper, lower), (True, lower, upper)):
            if diagram.size > _THREADED_NODES:
                with ThreadPoolExecutor(1) as pool:
                    other = pool.submit(self._run, down, first, arriving, found, meets)
                    self._run(up, second, cells, found, meets)
                    other.result()
            else:
                self._run(down, first, arriving, found, meets)
                self._run(up, second, cells, found, meets)
        return found if smaller == WORKS else -found, layers * _EPSILON**2 * arriving[smaller]

    def store_reach(self) -> None:
        layers = len(self.weights)
        self._run(self._kernels.descend, slice(0, layers), self._entering(), np.empty(layers), False)

    def in_fixed_point(self, limbs: int, top: int) -> tuple[np.ndarray, float]:
        """The derivatives from layer `top` down, and a bound on their error."""
        layers = len(self.weights)
        cells, found = np.zeros((self._diagram.cells + 1, limbs), np.int32), np.empty(layers)
        cells[WORKS, 0] = 1
        self._run(self._kernels.long_derivatives, slice(top, layers), cells, found)
        return found, 2 * layers * 2.0 ** (-self._kernels.LIMB_BITS * (limbs - 2))

    def _likely_smaller_side(self) -> int:
        """The terminal at which the likeliest state does not end. A wrong guess costs time, not digits."""
        diagram, cell = self._diagram, self._diagram.root
        likely = (self.weights[:, 0] < self.weights[:, 1]).tolist()
        for start, end, base, side in zip(
            *(a.tolist() for a in (diagram.starts, diagram.starts[1:], diagram.bases)), likely
        ):
            if base <= cell < base + end - start:
                cell = diagram.children.item(start + cell - base, int(side))
        return FAILS if cell == WORKS else WORKS

    def _entering(self) -> np.ndarray:
        arriving = np.zeros(self._diagram.cells)
        arriving[self._diagram.root] = 1.0
        return arriving

    def _run(self, kernel: Any, layers: slice, cells: np.ndarray, found: np.ndarray, *flags: bool) -> None:
        children, starts, bases = self._diagram.arrays
        runs = [layers]
        if self._diagram.size > _NODES_OF_A_RUN:  # Ctrl-C is heard between the runs.
            firsts = np.flatnonzero(np.diff(starts[layers] // _NODES_OF_A_RUN, prepend=-1)) + layers.start
            runs = list(starmap(slice, pairwise([*firsts.tolist(), layers.stop])))
        for run in runs if kernel is self._kernels.descend else runs[::-1]:
            checkpoint()
            kernel(
                children, starts[run.start :], bases[run], self.weights[run], cells, self._stored, found[run], *flags
            )
