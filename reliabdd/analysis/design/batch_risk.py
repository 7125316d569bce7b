"""Q and its derivatives for many sets of failure probabilities of the positions."""

from dataclasses import replace

import numpy as np

from reliabdd.analysis.design import kernels
from reliabdd.engine.compiled import Compiled
from reliabdd.errors import TooLargeError
from reliabdd.evaluators.on_the_diagram import gradient, probability
from reliabdd.model.components.assignment import Assignment

_LARGEST_DIAGRAM, _MOST_COMPONENTS = 200_000, 3_000
_NODES_A_BATCH, _LARGEST_BATCH = 2_000_000, 256


class Evaluator:
    """On one flat diagram where that is small, and else through the tree of modules."""

    def __init__(self, compiled: Compiled, values: Assignment, positions: list[int]) -> None:
        self._tree, self._values, self._positions = compiled.coherent_tree, values, positions
        self._nodes: np.ndarray | None = None
        self.batch = 1
        tree = self._tree
        try:
            if tree.components <= _MOST_COMPONENTS and not tree.cut_offs and tree.size() <= _LARGEST_DIAGRAM:
                self._flatten(compiled)
        except TooLargeError:
            pass

    def _flatten(self, compiled: Compiled) -> None:
        [*others, (module, inputs)] = compiled.single.branches
        if others:
            return
        rows: list[np.ndarray] = [np.zeros((0, 3))]
        place = {component: i for i, component in enumerate(self._positions)}
        count = 2

        def numbered(variable: int, low: np.ndarray, high: np.ndarray) -> np.ndarray:
            nonlocal count
            rows.append(
                np.column_stack([np.full(len(low), place.get(inputs[variable], len(place) + variable)), low, high])
            )
            count += len(low)
            return np.arange(count - len(low), count)

        diagram = module.diagram()
        self._root = int(diagram.fold(0, 1, numbered, np.int64)[diagram.root])
        self._nodes = np.vstack(rows).astype(np.int32)
        self._fixed = np.array([0.0] * len(place) + [self._values.fails[i] for i in inputs])
        self._scratch = np.zeros((2, count))
        self.batch = max(1, min(_LARGEST_BATCH, _NODES_A_BATCH // count))

    def __call__(self, chances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        risks, slopes = np.empty(len(chances)), np.empty(chances.shape)
        if self._nodes is not None:
            kernels.evaluate(self._nodes, self._root, self._fixed, chances, risks, slopes, *self._scratch)
            return risks, slopes
        for row, design in enumerate(chances.tolist()):
            values = replace(self._values, works=list(self._values.works), fails=list(self._values.fails))
            for position, q in zip(self._positions, design):
                values.works[position], values.fails[position] = 1 - q, q
            risks[row], derivatives = probability(self._tree, values)[1], gradient(self._tree, values)
            slopes[row] = [derivatives[position] for position in self._positions]
        return risks, slopes
