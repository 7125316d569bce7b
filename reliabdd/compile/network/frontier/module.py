"""A network core as the source of a module's diagram."""

from collections.abc import Sequence
from functools import cached_property

from reliabdd.compile.network.frontier.schedule import Schedule, elements_by_input, elements_by_vertex, schedule
from reliabdd.compile.network.frontier.vertex_orders import vertex_order
from reliabdd.compile.network.reductions import Core
from reliabdd.diagram.layers import Diagram
from reliabdd.errors import TooLargeError
from reliabdd.modules.tree import Enclosure, Source
from reliabdd.runtime.memory import collector_paused

_LARGEST_KEPT_FOR_ONE_VALUE = 2 * 10**9


class CoreSource(Source):
    """`order` is a heuristic's name, or a rank for each input."""

    def __init__(self, core: Core, order: str | Sequence[float], budget: int) -> None:
        self._core, self._order, self._budget = core, order, budget
        self._worth_keeping = True

    @cached_property
    @collector_paused()
    def plan(self) -> Schedule:
        if isinstance(self._order, str):
            return schedule(self._core, elements_by_vertex(self._core, vertex_order(self._core, self._order)))
        return schedule(self._core, elements_by_input(self._core, self._order))

    def build(self) -> Diagram:
        from reliabdd.compile.network.frontier.search import build_diagram

        return build_diagram(self.plan, self._budget)

    def diagram_worth_keeping(self) -> Diagram | None:
        from reliabdd.compile.network.frontier.search import build_diagram

        if self._built is None and self._worth_keeping:
            try:
                self._built = build_diagram(self.plan, min(self._budget, _LARGEST_KEPT_FOR_ONE_VALUE))
            except TooLargeError:
                self._worth_keeping = False
        return self._built

    def sweep(self, works: list[float], fails: list[float], threshold: float | None = None) -> Enclosure:
        from reliabdd.compile.network.frontier.search import sweep

        return sweep(self.plan, works, fails, threshold, self._budget)
