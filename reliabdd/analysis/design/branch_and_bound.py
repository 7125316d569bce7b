"""The best choice of one design for each position, by branch and bound on ranges of designs."""

import numpy as np

from reliabdd.analysis.design import kernels
from reliabdd.analysis.design.batch_risk import Evaluator
from reliabdd.runtime.budget import Limit
from reliabdd.runtime.progress import Progress

ROUNDING = 1e-12
"""A limit may be passed by this share, and a design must be better by it to count as better."""


class Search:
    """It lowers one column, the `objective`, under the ceilings of all. Column 0 is the system's Q."""

    def __init__(
        self, tables: list[np.ndarray], ceilings: np.ndarray, objective: int, evaluate: Evaluator, limit: Limit
    ) -> None:
        self.tables, self.objective, self.evaluate, self._limit = tables, objective, evaluate, limit
        self.starts = np.cumsum([0, *map(len, tables)])
        self.table, self.ceilings = np.vstack(tables), ceilings.copy()
        self.best: np.ndarray | None = None
        """A row of `table` for each position."""
        self.value, self.bound = np.inf, 0.0
        """The objective of the best choice so far, and what no choice can beat."""

    @property
    def is_late(self) -> bool:
        return self._limit.seconds_left < 0

    @property
    def is_proved(self) -> bool:
        return self.bound >= self.value

    def offer(self, rows: np.ndarray, risk: float | None = None) -> None:
        totals = self.table[rows].sum(axis=0)
        totals[0] = self.evaluate(self.table[None, rows, 0])[0][0] if risk is None else risk
        if (totals <= self.ceilings).all():
            self.best, self.value = rows.copy(), totals[self.objective]
            self.ceilings[self.objective] = self.value * (1 - ROUNDING) if self.value else -1.0

    def _weights(self) -> np.ndarray:
        """Of the resources, so that each one's ceiling counts the same."""
        return np.array([1 / ceiling if 0 < ceiling < np.inf else 0.0 for ceiling in self.ceilings[1:]])

    def start_greedily(self) -> None:
        """From the leanest designs, take the change with the most gain for its price until none fits."""
        table, weights = self.table, self._weights()
        if self.objective:
            weights[self.objective - 1] = 1 / (table[:, self.objective].mean() * len(self.tables) or 1)
        price, owner = table[:, 1:] @ weights, np.repeat(np.arange(len(self.tables)), np.diff(self.starts))
        rows = np.array([start + price[start:end].argmin() for start, end in zip(self.starts, self.starts[1:])])
        while True:
            [risk], [slopes] = self.evaluate(table[None, rows, 0])
            self.offer(rows, risk)
            change = table - table[rows[owner]]
            fits = (change[:, 1:] <= self.ceilings[1:] - table[rows, 1:].sum(axis=0)).all(axis=1)
            gain = -change[:, 0] * np.maximum(slopes[owner], 0) * fits / np.maximum(price - price[rows[owner]], 1e-9)
            if gain.max() <= 0 or (self.best is not None and (self.objective or self.is_late)):
                return
            rows[owner[gain.argmax()]] = gain.argmax()

    def branch_and_bound(self) -> None:
        # The weighted sum of the resources is one more, which often shows sooner that a box cannot fit.
        weights = self._weights()
        table = np.column_stack([self.table, self.table[:, 1:] @ weights])

        def ceilings() -> np.ndarray:
            return np.append(self.ceilings, np.where(weights > 0, self.ceilings[1:], 0) @ weights * (1 + ROUNDING))

        batch, least = self.evaluate.batch, np.empty((len(self.tables) + 1, table.shape[1]))
        stack, risks = np.array([[self.starts[:-1], self.starts[1:] - 1]], np.int32), np.zeros(1)
        size, rounds, limits = int(kernels.fitted(table, ceilings(), stack[0], least)), 0, ceilings()
        with Progress("Allocating") as progress:
            while size and not (rounds and self.is_late):
                rounds += 1
                taken = min(size, batch, 1 + rounds // 16)  # few at first, since a good design soon prunes much
                size -= taken
                boxes, solved = stack[size : size + taken].copy(), np.empty(taken, bool)
                if size + 2 * taken > len(stack):
                    stack, risks = np.concatenate([stack] * 3), np.concatenate([risks] * 3)
                corners = boxes[:, 0].copy()
                found, slopes = self.evaluate(table[corners, 0])
                size = kernels.branch(table, limits, boxes, found, slopes, solved, stack, risks, size, least)
                for number in np.flatnonzero(solved):
                    self.offer(corners[number], found[number])
                    limits = ceilings()
                progress.update(0.0)
        if self.objective:
            column = table[:, self.objective]
            open_ends = [
                sum(column[first : last + 1].min() for first, last in box.T) for box in stack[: min(size, 2000)]
            ]
            if size > len(open_ends):
                open_ends.append(sum(table[:, self.objective].min() for table in self.tables))
        else:
            open_ends = risks[:size].tolist()
        self.bound = max(self.bound, min([self.value, *open_ends]))
