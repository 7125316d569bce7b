"""The steps of a frontier search: which element is decided when, and in which slots its vertices sit."""

import heapq
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from reliabdd.engine.network.reductions import Core
from reliabdd.model.networks.network import PERFECT

Element = tuple[int, int, int]
"""(tail, head, input) of a link, or (vertex, vertex, input) of a failing vertex."""


class Step(NamedTuple):
    element: Element
    slots: tuple[int, int]
    enters: tuple[bool, bool]
    leaves: tuple[bool, bool]
    width: int
    terminals_met: bool
    """Whether every terminal has entered the frontier, by the end of this step."""
    decides: bool
    """False where the element is perfect, or follows a component that an earlier step decided."""
    memory_bit: int | None
    """Where the state remembers a component that several elements share."""
    forgets: bool


@dataclass(frozen=True)
class Schedule:
    core: Core
    steps: list[Step]
    slots: int
    memory_bits: int
    last_step: dict[int, int]

    @property
    def variables(self) -> list[int]:
        return [step.element[2] for step in self.steps if step.decides]


class _Pool:
    """Hands out the smallest free number."""

    def __init__(self) -> None:
        self.size = 0
        self.held: dict[int, int] = {}
        self._free: list[int] = []

    def take(self, holder: int) -> bool:
        """True if the holder is new."""
        if holder in self.held:
            return False
        if self._free:
            self.held[holder] = heapq.heappop(self._free)
        else:
            self.held[holder] = self.size
            self.size += 1
        return True

    def release(self, holder: int) -> None:
        heapq.heappush(self._free, self.held.pop(holder))


def elements_by_vertex(core: Core, order: Sequence[int]) -> list[Element]:
    """Each vertex in turn with its links to earlier ones, first to those that then leave."""
    place = {v: i for i, v in enumerate(order)}
    finished = [0] * len(order)
    for tail, head, _ in core.links:
        finished[tail] = max(finished[tail], place[head])
        finished[head] = max(finished[head], place[tail])

    def rank(link: Element) -> tuple[int, bool, int]:
        earlier, later = link[:2] if place[link[0]] < place[link[1]] else link[1::-1]
        return place[later], finished[earlier] != place[later], place[earlier]

    return _with_vertices(core, sorted(core.links, key=rank))


def elements_by_input(core: Core, rank: Sequence[float]) -> list[Element]:
    """In the order of the inputs' ranks, as far as it can be: a vertex goes before its links."""
    first = [rank[position] if position != PERFECT else None for position in core.vertex_inputs]
    nearby: dict[int, float] = {}
    for tail, head, position in core.links:
        for v, other in ((tail, head), (head, tail)):
            when = rank[position] if position != PERFECT else first[other]
            if when is not None:
                nearby[v] = min(when, nearby.get(v, when))
    due = [nearby.get(v, -1.0) if own is None else own for v, own in enumerate(first)]

    def key(element: Element) -> tuple[float, bool, bool]:
        tail, head, position = element
        return (
            max(due[tail], due[head]) if position == PERFECT else rank[position],
            position == PERFECT,
            tail != head,
        )

    vertices = [(v, v, position) for v, position in enumerate(core.vertex_inputs) if position != PERFECT]
    return _with_vertices(core, sorted([*core.links, *vertices], key=key))


def _with_vertices(core: Core, elements: list[Element]) -> list[Element]:
    undecided = {v for v, position in enumerate(core.vertex_inputs) if position != PERFECT}
    listed = []
    for element in elements:
        for v in element[:2]:
            if v in undecided:
                undecided.remove(v)
                listed.append((v, v, core.vertex_inputs[v]))
        if element[0] != element[1]:
            listed.append(element)
    return listed


def schedule(core: Core, elements: list[Element]) -> Schedule:
    last_step = {v: number for number, element in enumerate(elements) for v in element[:2]}
    uses_left = Counter(element[2] for element in elements)
    unmet = set(core.terminals)
    frontier, memory = _Pool(), _Pool()
    steps = []
    for number, element in enumerate(elements):
        tail, head, position = element
        enters = frontier.take(tail), frontier.take(head)
        slots, width = (frontier.held[tail], frontier.held[head]), len(frontier.held)
        leaves = last_step[tail] == number, last_step[head] == number and head != tail
        if leaves[0]:
            frontier.release(tail)
        if leaves[1]:
            frontier.release(head)
        unmet.discard(tail)
        unmet.discard(head)
        decides, bit, forgets = position != PERFECT, None, False
        if decides and (uses_left[position] > 1 or position in memory.held):
            uses_left[position] -= 1
            decides, bit, forgets = memory.take(position), memory.held[position], uses_left[position] == 0
            if forgets:
                memory.release(position)
        steps.append(Step(element, slots, enters, leaves, width, not unmet, decides, bit, forgets))
    return Schedule(core, steps, frontier.size, memory.size, last_step)
