"""Straight-line programs of Boolean operations."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from reliabdd.engine.diagram.layers import Diagram

FALSE, TRUE = 0, 1


class Program:
    """If-then-else instructions over literals.

    A literal is twice a result's number, plus one if negated. Result 0 is false, the next results are the
    variables from the top level down, and then comes one for each instruction.
    """

    def __init__(self, levels: int) -> None:
        self.levels = levels
        self._results = levels + 1
        self._blocks: list[np.ndarray] = []
        self._rows: list[tuple[int, int, int]] = []

    @staticmethod
    def variable(level: int) -> int:
        return 2 * (level + 1)

    def choice(self, condition: int, then: int, otherwise: int) -> int:
        self._rows.append((condition, then, otherwise))
        self._results += 1
        return 2 * (self._results - 1)

    def choices(self, condition: Any, then: Any, otherwise: Any) -> np.ndarray:
        """Many instructions at once, from arrays of literals."""
        self._flush()
        block = np.stack(np.broadcast_arrays(condition, then, otherwise), axis=1).astype(np.int32)
        self._blocks.append(block)
        self._results += len(block)
        return 2 * np.arange(self._results - len(block), self._results)

    def composed(self, diagram: Diagram, inputs: Sequence[int]) -> int:
        """The diagram's function of these literals."""
        cells = diagram.fold(FALSE, TRUE, lambda i, low, high: self.choices(inputs[i], high, low), np.int64)
        return int(cells[diagram.root])

    def instructions(self) -> np.ndarray:
        self._flush()
        return np.concatenate([np.empty((0, 3), np.int32), *self._blocks])

    def _flush(self) -> None:
        if self._rows:
            self._blocks.append(np.array(self._rows, np.int32))
            self._rows = []
