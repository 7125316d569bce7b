"""Bounds on a formula whose diagram does not fit: one diagram rounded towards "works", and one towards "fails"."""

from collections.abc import Sequence
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from reliabdd.engine.circuit import Gate
from reliabdd.engine.diagram.boolean_programs import FALSE, TRUE
from reliabdd.engine.formula.orders import Formula
from reliabdd.engine.modules.protocol import Enclosure
from reliabdd.runtime.progress import Progress
from reliabdd.runtime.tasks import core_count, run_on_threads

_BYTES_PER_ROW = 48
_STEPS_PER_SLICE = 2**22
_MOST_ROWS = 2**28
_TRUST = 0.8


class _Program:
    """Conjunctions only, each rounded so that the whole is a bound. Literals are as in a `Program`."""

    def __init__(self, formula: Formula, order: Sequence[int], up: bool) -> None:
        self.levels = formula.leaves
        self.rows: list[tuple[int, int, bool]] = []
        self._literal = {(leaf + 1, way): 2 * level + 2 for level, leaf in enumerate(order) for way in (True, False)}
        top = {leaf + 1: level for level, leaf in enumerate(order)}
        wanted = {(formula.root >> 1, up ^ bool(formula.root & 1))}
        gates = list(enumerate(formula.gates, formula.leaves + 1))
        for node, gate in reversed(gates):
            for way in (way for way in (True, False) if (node, way) in wanted):
                ways = [way] if gate.kind in ("and", "at_least") else [True, False]
                wanted.update((child >> 1, own ^ bool(child & 1)) for child in gate.inputs for own in ways)
        for node, gate in gates:
            top[node] = min(top[child >> 1] for child in gate.inputs)
            if gate.kind != "choice":  # from the bottom level up, so that each input lands on top of the result
                gate = gate._replace(inputs=tuple(sorted(gate.inputs, key=lambda child: -top[child >> 1])))
            for way in (way for way in (True, False) if (node, way) in wanted):
                self._literal[node, way] = self._gate(gate, way)
        self.output = self._input(formula.root, up)

    def stakes(self, values: np.ndarray) -> np.ndarray:
        """How much an error in each row matters. Its derivative with all inputs taken as independent is too low."""
        chance = [0.0, 1.0, *values[:, ::-1].ravel().tolist()]
        for f, g, _ in self.rows:
            chance += [chance[f] * chance[g], chance[f ^ 1] + chance[f] * chance[g ^ 1]]
        derivative = [0.0] * (len(chance) // 2)
        derivative[self.output >> 1] = 1.0
        for result, (f, g, _) in zip(reversed(range(len(derivative))), reversed(self.rows)):
            derivative[f >> 1] += derivative[result] * chance[g]
            derivative[g >> 1] += derivative[result] * chance[f]
        return np.clip(derivative[self.levels + 1 :], 1e-20, 1.0) ** _TRUST

    def _input(self, literal: int, up: bool) -> int:
        return self._literal[literal >> 1, up ^ bool(literal & 1)] ^ literal & 1

    def _both(self, up: bool, f: int, g: int) -> int:
        self.rows.append((f, g, up))
        return 2 * (self.levels + len(self.rows))

    def _either(self, up: bool, f: int, g: int) -> int:
        return self._both(not up, f ^ 1, g ^ 1) ^ 1

    def _gate(self, gate: Gate, up: bool) -> int:
        both, either = partial(self._both, up), partial(self._either, up)
        inputs = [self._input(child, up) for child in gate.inputs]
        if gate.kind == "and":
            return reduce(both, inputs)
        if gate.kind == "at_least":
            enough = [TRUE] + [FALSE] * gate.detail
            for done, x in enumerate(inputs, 1):
                for k in reversed(range(max(1, gate.detail - len(inputs) + done), min(done, gate.detail) + 1)):
                    enough[k] = either(enough[k], both(enough[k - 1], x))
            return enough[-1]
        negated = [self._input(child ^ 1, up) for child in gate.inputs]
        if gate.kind == "choice":
            return either(both(inputs[0], inputs[1]), both(negated[0], inputs[2]))
        odd, even = FALSE, TRUE
        for x, not_x in zip(inputs, negated):
            odd, even = either(both(odd, not_x), both(even, x)), either(both(even, not_x), both(odd, x))
        return odd


class _Bound(NamedTuple):
    works: float
    fails: float
    steps: int
    limited: bool = False


def rounded_enclosure(
    formula: Formula, order: Sequence[int], works: Sequence[float], fails: Sequence[float], threshold: float,
    budget: int,
) -> Enclosure:  # fmt: skip
    values = np.array([fails, works], float).T[list(order)].copy()

    def bound(up: bool) -> _Bound:
        program, own, steps = _Program(formula, order, up), threshold, 0
        stakes = program.stakes(values)
        while (found := _run(program, values, own / stakes, budget // 2)).limited:
            own, steps = max(own, 1e-30) * 30, steps + found.steps
            if own > 1e3:
                return _Bound(float(up), float(not up), steps, True)
        return found._replace(steps=found.steps + steps, limited=own > threshold)

    low, high = run_on_threads(bound, [False, True], core_count(), "Bounding")
    gap = max(0.0, high.works - low.works if low.works < high.fails else low.fails - high.fails)
    rounding = 2.0**-51 * (formula.leaves + 2)
    return Enclosure(low.works, high.fails, gap, rounding, low.limited or high.limited, max(low.steps, high.steps))


def _run(program: _Program, values: np.ndarray, thresholds: np.ndarray, budget: int) -> _Bound:
    from reliabdd.engine.diagram.rounded_kernels import run_rounded
    from reliabdd.engine.diagram.table_kernels import DEPTH, INSTRUCTION, STEPS, USED, compact, rehash

    first, rows = program.levels + 1, np.array(program.rows, np.int32).reshape(-1, 3)
    results, last_use = np.zeros(first + len(rows), np.int32), np.full(first + len(rows), -1)
    results[:first] = 2 * np.arange(first)
    for column in rows.T[:2]:
        np.maximum.at(last_use, column >> 1, np.arange(len(rows)))
    last_use[program.output >> 1] = len(rows)
    nodes = np.zeros((first, 4), np.int32)
    nodes[0, 0], nodes[1:, 0], nodes[1:, 2] = program.levels, np.arange(program.levels), TRUE
    chances = np.concatenate([[[0.0, 1.0]], values[:, ::-1]])
    stack, reach, status = np.empty((first + 1, 4), np.int64), np.empty(first + 1), np.array([first, 0, 0, 0])
    size = 1 << (4 * first + 2**14).bit_length()
    with Progress("Bounding") as progress:
        while _BYTES_PER_ROW * size <= budget and size <= _MOST_ROWS:
            nodes.resize((size, 4), refcheck=False)
            chances.resize((size, 2), refcheck=False)
            buckets, cache = np.zeros(size, np.int32), np.zeros((size // 2, 4), np.int32)
            rehash(nodes, buckets, status[USED])
            began = status[INSTRUCTION]
            while status[USED] < size - len(stack) and status[INSTRUCTION] < len(rows):
                arrays = rows, results, nodes, buckets, cache, stack, reach, chances.ravel(), values
                run_rounded(*arrays, thresholds, status, status[STEPS] + _STEPS_PER_SLICE)
                progress.update(status[INSTRUCTION] / len(rows))
            if status[INSTRUCTION] == len(rows):
                edge = results[program.output >> 1] ^ program.output & 1
                return _Bound(chances.item(edge), chances.item(edge ^ 1), int(status[STEPS]))
            del buckets, cache
            # The nodes that no later instruction needs are dropped, and the current one begins again.
            alive, moved = last_use >= status[INSTRUCTION], np.zeros(status[USED], np.int32)
            moved[results[alive] >> 1] = 1
            status[USED], status[DEPTH] = compact(nodes, moved), 0
            results[alive] = 2 * moved[results[alive] >> 1] + (results[alive] & 1)
            chances[1 : status[USED]] = chances[np.flatnonzero(moved)]
            size *= 2 if status[INSTRUCTION] < began + 16 or status[USED] > size / 4 else 1
    return _Bound(0.0, 0.0, int(status[STEPS]), True)
