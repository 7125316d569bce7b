"""The layered diagram."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from reliabdd.errors import TooLargeError
from reliabdd.runtime.memory import in_words

FAILS, WORKS, FIRST_NODE = 0, 1, 2


@dataclass(frozen=True, eq=False)
class Diagram:
    """An ordered decision diagram, one layer for each variable.

    A pass keeps one value for each *cell*. Cells 0 and 1 are the terminals. The nodes of layer `l` are
    the rows `starts[l]:starts[l + 1]` of `children`, and take consecutive cells from `bases[l]` on. A
    row holds the cells to go to when the variable has failed and when it works. Where no edge skips a
    layer, layers take turns in two regions of cells, so a pass needs room for two layers only.
    """

    children: np.ndarray
    starts: np.ndarray
    bases: np.ndarray
    variables: np.ndarray
    """For each layer, which of the module's inputs it tests."""
    cells: int
    root: int

    @property
    def size(self) -> int:
        return len(self.children)

    @property
    def arrays(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return self.children, self.starts, self.bases

    def layers(self, upwards: bool) -> Iterator[tuple[int, slice, np.ndarray, np.ndarray]]:
        """(variable, own cells, low children, high children) of each layer that has nodes."""
        starts, bases, variables = self.starts.tolist(), self.bases.tolist(), self.variables.tolist()
        for layer in reversed(range(len(bases))) if upwards else range(len(bases)):
            rows = self.children[starts[layer] : starts[layer + 1]]
            if len(rows):
                yield variables[layer], slice(bases[layer], bases[layer] + len(rows)), rows[:, 0], rows[:, 1]

    def fold(
        self, fails: Any, works: Any, rule: Callable[[int, np.ndarray, np.ndarray], Any], dtype: Any = object
    ) -> np.ndarray:
        """The cells after `rule(variable, lows, highs)` has given each layer its values, bottom up."""
        cells = np.empty(self.cells, dtype)
        cells[FAILS], cells[WORKS] = fails, works
        for variable, own, low, high in self.layers(upwards=True):
            cells[own] = rule(variable, cells[low], cells[high])
        return cells

    def fold_to_root(self, fails: Any, works: Any, rule: Callable[[int, np.ndarray, np.ndarray], Any]) -> Any:
        """Like `fold`, for values that take much memory: each is let go once no layer above needs it."""
        if not np.array_equal(self.bases, self.starts[:-1] + FIRST_NODE):  # the layers take turns in their cells anyway
            return self.fold(fails, works, rule)[self.root]
        cells, last_use = np.empty(self.cells, object), np.full(self.cells, -1)
        cells[FAILS], cells[WORKS] = fails, works
        for turn, (_, _, low, high) in enumerate(self.layers(upwards=True)):
            last_use[low] = last_use[high] = turn
        for turn, (variable, own, low, high) in enumerate(self.layers(upwards=True)):
            cells[own] = rule(variable, cells[low], cells[high])
            for children in (low, high):
                cells[children[last_use[children] == turn]] = None
        return cells[self.root]


def with_own_cells(children: Any, sizes: Any, variables: Any, root: int) -> Diagram:
    """A diagram in which row i has the cell i + 2, so that edges may skip layers."""
    starts = np.concatenate([[0], np.cumsum(sizes)]).astype(np.int64)
    rows = np.ascontiguousarray(children, np.uint32).reshape(-1, 2)
    order = np.asarray(variables, np.int64)
    return Diagram(rows, starts, starts[:-1] + FIRST_NODE, order, len(rows) + FIRST_NODE, int(root))


def require_room(diagram: Diagram, extra: int, budget: int, purpose: str) -> None:
    needed = diagram.children.nbytes + extra
    if needed > budget:
        raise TooLargeError(
            f"{purpose} on a diagram of {diagram.size:,} nodes needs {in_words(needed)}, over the budget of "
            f"{in_words(budget)}: raise memory=, or ask only for one value or for bounds()"
        )
