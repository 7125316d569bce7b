"""A network core as a module, solved by the frontier search."""

import math
import threading
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from reliabdd.engine.diagram.arithmetic.floats import column_count
from reliabdd.engine.diagram.layers import Diagram
from reliabdd.engine.modules.diagrams import DiagramModule, GivenDiagram
from reliabdd.engine.modules.protocol import Enclosure
from reliabdd.engine.network.frontier.schedule import Schedule, elements_by_input, elements_by_vertex, schedule
from reliabdd.engine.network.frontier.vertex_orders import improving_orders
from reliabdd.engine.network.reductions import Core
from reliabdd.errors import TooLargeError
from reliabdd.numerics.series import TruncatedSeries
from reliabdd.runtime.memory import Allowance, collector_paused

_LARGEST_KEPT_FOR_ONE_VALUE = 2 * 10**9


class FrontierModule(DiagramModule):
    """`order` is a heuristic's name, or a rank for each input."""

    def __init__(self, core: Core, order: str | Sequence[float], budget: int | Allowance) -> None:
        super().__init__(budget)
        self.core, self._order = core, order
        self._worth_keeping = True
        self._found: list[tuple[float, list[int]]] = []
        self._search = improving_orders(core, order) if isinstance(order, str) else iter(())
        self._lock = threading.Lock()

    def expected_states(self, rounds: float = math.inf) -> float:
        """With the best order of so many rounds of search."""
        with self._lock, collector_paused():
            try:
                while len(self._found) < rounds and (better := next(self._search, None)):
                    self._found.append(better)
            except BaseException:  # after Ctrl-C the search cannot go on, so it begins again
                self._found, self._search = [], improving_orders(self.core, str(self._order))
                raise
        return self._found[int(min(rounds, len(self._found))) - 1][0]

    @cached_property
    @collector_paused()
    def plan(self) -> Schedule:
        if isinstance(self._order, str):
            self.expected_states()
            return schedule(self.core, elements_by_vertex(self.core, self._found[-1][1]))
        return schedule(self.core, elements_by_input(self.core, self._order))

    def input_order(self) -> Sequence[int]:
        return self.plan.variables

    def build(self) -> Diagram:
        from reliabdd.engine.network.frontier.search import build_diagram

        return build_diagram(self.plan, self.budget)

    def probability(self, works: list[Any], fails: list[Any]) -> tuple[Any, Any]:
        if column_count(works) or self._keeps_a_diagram():
            return super().probability(works, fails)
        return self.enclosure(works, fails, None)[:2]

    def _keeps_a_diagram(self) -> bool:
        """For one value a sweep is enough, but a diagram of moderate size is worth keeping for the next."""
        from reliabdd.engine.network.frontier.search import build_diagram

        if self._built is None and self._worth_keeping:
            try:
                self._keep(build_diagram(self.plan, min(self.budget // 2, _LARGEST_KEPT_FOR_ONE_VALUE)))
            except TooLargeError:
                self._worth_keeping = False
        return self._built is not None

    def in_series(self, works: Sequence[Any], ring: TruncatedSeries) -> Any:
        from reliabdd.engine.network.frontier.search import Pruning, build_diagram

        pruned = build_diagram(self.plan, self.budget, Pruning(ring.orders(works), ring.most))
        return GivenDiagram(pruned, self.budget).in_ring(works, ring)

    def enclosure(self, works: list[float], fails: list[float], threshold: float | None) -> Enclosure:
        from reliabdd.engine.network.frontier.search import sweep

        return sweep(self.plan, works, fails, threshold, self.budget)
