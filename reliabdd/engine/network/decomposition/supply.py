"""The supply of every vertex, from one pass up the join tree and one down."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from reliabdd.engine.network.decomposition import supply_kernels as kernels
from reliabdd.engine.network.decomposition.engine import Decomposition
from reliabdd.engine.network.decomposition.partition_tables import Ascent, Pairing, guide_rows, value_rows
from reliabdd.engine.network.decomposition.plan import Plan
from reliabdd.engine.network.decomposition.tape import Tape
from reliabdd.errors import TooLargeError
from reliabdd.model.networks.network import PERFECT

Array = np.ndarray
_EXACT_COST, _SMALL_WIDTH = 3e7, 8
_CHEAP_PAIRS, _MOST_PAIRS = 3e6, 1.5e8
_AIM, _WIDEST_GAP = 1e-14, 1e-4
_BYTES_PER_PAIR = 60


class VertexSupply(NamedTuple):
    unavailability: Array
    """For each vertex; NaN for one that no link touches."""
    slope: Array
    """Its derivative as the inputs' failure probabilities move in the direction given."""
    importance: Array
    """For each input, the derivative of the unsupplied demand by its failure probability."""
    gap: float = 0.0
    gap_given_an_input: float = 0.0
    """A bound on the probability of what was left out, whatever the state of any one input."""


def vertex_supply(
    engine: Decomposition, works: Sequence[float], fails: Sequence[float], demand: Array | None,
    direction: Array | None, budget: int,
) -> VertexSupply:  # fmt: skip
    values = value_rows(works, fails)
    guide, inflation = guide_rows(values)
    affordable = _EXACT_COST if engine.plan.width <= _SMALL_WIDTH else _CHEAP_PAIRS
    is_narrow = engine.exact_cost() <= affordable + 1e3 * len(works)
    ascent = Ascent(
        engine.plan, guide, 0.0 if is_narrow else _threshold(engine.plan, guide, budget), budget, keeping=True
    )
    root = ascent.run()
    weights = values[:, :, None]
    if direction is not None:
        weights = np.stack([values, np.append(direction, 0.0)[:, None] * [1.0, -1.0, 0.0]], axis=2)
    found = _Descent(ascent, Tape(ascent, root, budget), weights, demand).run(engine.pieces.variables)
    gap = root.lost * inflation * (1 + 1e-6)
    return found._replace(gap=gap, gap_given_an_input=gap / guide[:-1, :2].min(initial=1.0))


def _threshold(plan: Plan, guide: Array, budget: int) -> float:
    """As low as is cheap, since the best supplied vertex needs the most digits; and lower while the gap is wide."""
    most = min(_MOST_PAIRS, budget / _BYTES_PER_PAIR)
    threshold, decades, earlier = 1e-10, 0.0, 0
    while True:
        ascent = Ascent(plan, guide, threshold, budget)
        gap, pairs = ascent.run(4 * most).lost, ascent.pairs
        slope = max(0.02, math.log10(pairs / earlier) / decades) if earlier else 0.3
        affordable = math.log10(most / max(pairs, 1)) / slope
        needed = math.log10(max(gap, _AIM) / _AIM) / 0.8
        wanted = min(affordable, max(needed, math.log10(_CHEAP_PAIRS / max(pairs, 1)) / slope))
        if gap * 10**-affordable > _WIDEST_GAP:
            raise TooLargeError(
                f"at a width of {plan.width}, too many failures are likely at once for the supply of all nodes: "
                "ask bounds() for single terminals, or use simulate()"
            )
        if wanted <= 0 or gap == 0 or threshold < 1e-250:
            return threshold
        if earlier and wanted * slope < 1.3 and wanted < 25:
            return threshold * 10**-wanted
        decades, earlier = min(wanted, 25, 1.3 / slope), pairs
        threshold *= 10**-decades


class _Descent:
    def __init__(self, ascent: Ascent, tape: Tape, values: Array, demand: Array | None) -> None:
        self._tape, self._tables, self._plan = tape, ascent.tables, ascent.plan
        self._pairings, self._inputs = ascent.pairings, len(values) - 1
        self._scratch = np.empty(72, np.int64), np.empty((2, 72), np.int64)
        cells = [len(table.starts) * (1 + table.step.slots.bit_count()) for table in self._tables]
        tape.require_room(8 * (values.shape[2] * (tape.rows + 4 * max(cells)) + sum(cells) * (demand is not None)))

        def of_join(pairing: Pairing, left: Array, right: Array) -> Array:
            joined = np.zeros((pairing.rows, left.shape[1]))
            kernels.carry_weights(*pairing[1:4], left, right, joined)
            return joined

        self._weights = tape.upwards(lambda leaf: values[leaf.own, leaf.sides], of_join, keep=True)
        self._demand = demand
        self._demands = [np.zeros((0, 0))] * len(self._tables) if demand is None else self._demands_upwards(demand)

    def _columns(self, step: int) -> tuple[int, int]:
        return len(self._tables[step].starts), 1 + self._tables[step].step.slots.bit_count()

    def _home(self, vertex: int) -> tuple[int, int]:
        step, bit = self._plan.homes[vertex]
        return step, 1 + (self._tables[step].step.slots & (bit - 1)).bit_count()

    def _join(self, number: int, pairing: Pairing, left: int, right: int) -> tuple[Any, ...]:
        """The first arguments of both kernels."""
        masks = np.array([self._tables[step].step.slots for step in (left, right, number)])
        rows = *self._tables[left][:2], *self._tables[right][:2]
        return *rows, *pairing[1:4], masks, *self._scratch, self._weights[left], self._weights[right]

    def _demands_upwards(self, demand: Array) -> list[Array]:
        demands = [np.zeros(self._columns(step)) for step in range(len(self._tables))]
        for vertex in self._plan.homes:
            step, column = self._home(vertex)
            demands[step][:, column] = demand[vertex] * self._weights[step][:, 0]
        for number, (pairing, (left, right)) in enumerate(zip(self._pairings, self._tape.parts)):
            if pairing:
                kernels.carry_demands(
                    *self._join(number, pairing, left, right), demands[left], demands[right], demands[number]
                )
                if not self._tables[number].step.causes:  # nothing outside changes it, so it would only cancel later
                    demands[number][:, 0] = 0.0
        return demands

    def run(self, vertices: int) -> VertexSupply:
        orders, wanted = self._weights[0].shape[1], self._demand is not None
        outside: dict[int, Array] = {}
        gains: dict[int, Array] = {}

        def begin(step: int) -> None:
            rows, columns = self._columns(step)
            outside[step], gains[step] = np.zeros((rows, orders, columns)), np.zeros(rows * wanted)

        begin(len(self._tables) - 1)
        outside[len(self._tables) - 1][:, 0, 0] = 1.0
        for number, pairing, left, right in self._tape.downwards():
            begin(left)
            begin(right)
            kernels.descend(
                *self._join(number, pairing, left, right),
                *(self._demands[left], self._demands[right], outside.pop(number), outside[left], outside[right]),
                *(gains.pop(number), gains[left], gains[right]),
            )
        unavailability, slope, importance = np.full(vertices, np.nan), np.zeros(vertices), np.zeros(self._inputs)
        for vertex in self._plan.homes:
            step, column = self._home(vertex)
            products = self._weights[step].T @ outside[step][:, :, column]
            unavailability[vertex], slope[vertex] = products[0, 0], products[0, -1] + products[-1, 0]
            if self._demand is not None:
                gains[step] += self._demand[vertex] * outside[step][:, 0, column]
        for step, own in gains.items() if wanted else ():
            leaf = self._plan.steps[step].leaf
            if leaf and leaf.own != PERFECT:
                importance[leaf.own] = own[1] - own[0]  # its rows FAILED and WORKING
        return VertexSupply(unavailability, slope, importance)
