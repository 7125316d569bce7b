"""An undirected network in floats, on all cores. See `set_kernels.py`."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from reliabdd.engine.diagram.arithmetic.lane_kernels import new_cells
from reliabdd.engine.network.dense import set_kernels as kernels
from reliabdd.runtime.budget import checkpoint
from reliabdd.runtime.primitives import LANES
from reliabdd.runtime.tasks import core_count, run_on_threads

_IN_ONE_CALL = 14
_RUNS, _LONGEST_RUN = 64, 2**13


class Sets:
    """`values` are as in the kernels, and `terminals` is a mask without the source."""

    def __init__(self, values: np.ndarray, terminals: int) -> None:
        self._values, self._terminals, count = values, terminals, values.shape[1]
        half = 2 ** (count - 1)
        room = np.empty(4 * half) if count < _IN_ONE_CALL else new_cells(half // 2)
        self._connected, self._outside, self._across = room[: 2 * half], room[2 * half : 3 * half], room[3 * half :]
        tables = connected, blocks, _ = self._connected, self._outside, self._across
        connected[0] = 0.0
        kernels.connect_first(values, min(count, _IN_ONE_CALL), *tables, *_scratch(min(count, _IN_ONE_CALL) - 2))
        for k in range(_IN_ONE_CALL, count):
            kernels.weigh_blocks(values, k, connected, blocks)
            kernels.split_first(values, k, connected, blocks)
            for v in range(3, k):
                threads = core_count() if v >= _IN_ONE_CALL - 2 else 1
                even, odd = run_on_threads(partial(self._half_of_the_splits, k, v), [0, 1], threads, "Summing")
                np.add(even, odd, out=connected[2**k + 2**v :][: 2**v])
        parts = _in_runs(partial(kernels.outcomes, values, terminals, connected, self._outside), half)
        works, fails = parts[0] if len(parts) == 1 else map(math.fsum, zip(*parts))
        self.sides: tuple[float, float] = works, fails

    def _half_of_the_splits(self, k: int, v: int, parity: int) -> np.ndarray:
        sums, scratch = new_cells(2**v // LANES), _scratch(v)
        sums.fill(0.0)
        for start in range(0, 2**v, _LONGEST_RUN):
            run = start, min(2**v, start + _LONGEST_RUN), parity
            kernels.split(self._values, k, v, *run, self._connected, self._outside, self._across, *scratch, sums)
            checkpoint()
        return sums

    def criticalities(self) -> np.ndarray:
        """A symmetric matrix of the derivatives, with those of the vertices on its diagonal."""
        count = self._values.shape[1]
        most = 2 ** (count - 1 - self._terminals.bit_count())

        def run(start: int, stop: int) -> np.ndarray:
            found = np.zeros((count, count))
            scratch = np.empty(most), np.empty(most), np.empty(most, np.int64), np.empty((3, count))
            kernels.criticalities(
                self._values, self._terminals, self._connected, self._outside, start, stop, *scratch, found
            )
            return found

        found = np.sum(_in_runs(run, len(self._outside)), axis=0)
        return found + found.T - np.diag(found.diagonal())


def _scratch(v: int) -> tuple[np.ndarray, ...]:
    return np.empty(2**v // LANES + 1, np.int64), np.empty(2**v // LANES + 1), np.empty(LANES * LANES)


def _in_runs(work: Callable[[int, int], Any], size: int) -> list[Any]:
    """The runs are the same on every machine, and so are the digits."""
    if size < 2**_IN_ONE_CALL:
        return [work(0, size)]
    step = min(size // _RUNS, _LONGEST_RUN)
    return run_on_threads(lambda start: work(start, start + step), range(0, size, step), core_count(), "Summing")
