"""The frontier search: one layer of states after another, for any rule."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import Any, NoReturn

import numpy as np

from reliabdd.engine.diagram.layers import FAILS, FIRST_NODE, WORKS, Diagram
from reliabdd.engine.modules.protocol import Enclosure
from reliabdd.engine.network.frontier import state_kernels
from reliabdd.engine.network.frontier.rule import rule_for
from reliabdd.engine.network.frontier.schedule import Schedule, Step
from reliabdd.engine.network.frontier.state_kernels import OPEN
from reliabdd.engine.network.frontier.vertex_orders import GROWTH
from reliabdd.errors import TooLargeError
from reliabdd.runtime.budget import checkpoint
from reliabdd.runtime.memory import in_words
from reliabdd.runtime.progress import Progress

_CHUNK_WORDS = 2**14
_MOST_STATES = 2**29
_FORECAST_FROM = 200_000
_FORECAST_MARGIN = 4
_MOST_PRUNED_WORK = 4e8
_LEAST_SLOW_GROWTH = 5.0
_EPSILON = 2.0**-53


class _Scratch:
    """An array that is used again for every layer, since fresh memory is slow to touch."""

    def __init__(self, dtype: Any) -> None:
        self._array = np.zeros(0, dtype)

    def take(self, size: int) -> np.ndarray:
        """Its contents are the last user's, or zero."""
        if size > len(self._array):
            dtype, self._array = self._array.dtype, np.zeros(0)
            self._array = np.zeros(size + size // 2, dtype)
        return self._array[:size]


class _Search:
    def __init__(self, plan: Schedule, budget: int) -> None:
        self.plan, self.budget = plan, budget
        self._rule = rule_for(plan)
        self.stride = self._rule.words + -(-plan.memory_bits // 63)
        self.states, self.count = np.zeros(self.stride, np.int64), 1
        self._layers, self._table = [_Scratch(np.int64), _Scratch(np.int64)], _Scratch(np.uint32)
        self._keys, self._homes, self._fates = _Scratch(np.int64), _Scratch(np.uint32), _Scratch(np.uint32)
        self.widths = np.array([step.width for step in plan.steps])
        self._widest = 0
        self._peaks: dict[int, int] = {}

    @property
    def bytes_per_state(self) -> int:
        """For a layer at work: itself, up to twice as many successors, and their table."""
        return 24 * self.stride + 16

    @property
    def cost_per_state(self) -> int:
        return self.stride * self._rule.cost_per_word

    def advance(self, number: int, children: np.ndarray | None = None) -> Iterator[tuple[slice, np.ndarray]]:
        """Take one step. Yields runs of old states with the cells of their two successors each."""
        step, stride, old, count = self.plan.steps[number], self.stride, self.states, self.count
        self._widest = max(self._widest, step.width)
        checkpoint(count * self.cost_per_state)
        new, self.count = self._layers[number % 2].take(2 * count * stride), 0
        table = self._table.take(4 * count)
        table.fill(0)
        hint = state_kernels.word_count_hint(stride)
        chunk = min(count, max(1, _CHUNK_WORDS // stride))
        keys, homes = self._keys.take(2 * chunk * stride), self._homes.take(2 * chunk + 32)
        homes[-32:] = 0
        for start in range(0, count, chunk):
            stop = min(start + chunk, count)
            fates = self._fates.take(2 * (stop - start)) if children is None else children[2 * start : 2 * stop]
            states = old[start * stride : stop * stride]
            self._rule.successors(number, states, stride, keys, fates)
            if step.memory_bit is not None:
                self._follow_memory(step, step.memory_bit, states, keys, fates)
            elif not step.decides:
                fates[::2] = FAILS
            self.count = state_kernels.intern(keys, fates, homes, table, new, self.count, stride, hint)
            if not step.decides:
                fates[::2] = fates[1::2] = fates[::2] | fates[1::2]
            yield slice(start, stop), fates
        self.states = new
        self._peaks[step.width] = max(self.count, self._peaks.get(step.width, 0))

    def _follow_memory(self, step: Step, bit: int, states: np.ndarray, keys: np.ndarray, fates: np.ndarray) -> None:
        """Note a shared component's state, or void the successor that contradicts the note."""
        word, mask = self._rule.words + bit // 63, 1 << bit % 63
        notes = keys[word :: self.stride][: len(fates)]
        if step.decides:
            notes[1::2] |= mask
            return
        works = states[word :: self.stride] & mask != 0
        fates[::2][works] = FAILS
        fates[1::2][~works] = FAILS
        if step.forgets:
            notes &= ~mask

    def forecast(self, number: int) -> np.ndarray:
        """A low estimate of the size of each layer to come, once the layers are large enough to tell."""
        if self.count < _FORECAST_FROM or number % 4:
            return np.zeros(1)
        to_come = np.minimum(self.widths[number:], 200)
        peaks = [self._peaks.get(self._widest - back, 0) for back in (4, 3, 2, 1)]
        ratios = [wider / narrower for narrower, wider in pairwise(peaks) if narrower]
        if len(ratios) == 3 and max(ratios) < 1.1 * min(ratios):  # as regular as a grid, so it will go on so
            return peaks[-1] * min(*ratios, 2 * GROWTH) ** (to_come - self._widest + 1.0) / _FORECAST_MARGIN
        return min(self.count ** (1 / self._widest), 2 * GROWTH) ** to_come / _FORECAST_MARGIN

    def require_time(self, number: int) -> None:
        """For a rule whose states are so slow that time ends long before memory does."""
        if self._rule.most_work < math.inf and self.count > 1000:
            to_come = self.widths[number:] - self._widest
            states = self.count * (_LEAST_SLOW_GROWTH ** to_come[to_come >= 0].astype(float)).sum()
            if states * self.cost_per_state > self._rule.most_work:
                raise TooLargeError(
                    f"the search would take very long: it has {self.count:,} states at a width of {self._widest}, and "
                    f"its greatest width is {self.plan.slots}. Use bounds() for a certified interval, or simulate()"
                )

    def shares_done(self) -> list[float]:
        work = list(accumulate((GROWTH ** (self.widths - self.widths.max())).tolist()))
        return [done / work[-1] for done in work]

    def refuse(self, what: str) -> NoReturn:
        raise TooLargeError(
            f"{what} does not fit in {in_words(self.budget)}: the frontier reached a width of {self._widest} "
            f"with {self.count:,} states, and its greatest width is {self.plan.slots}. "
            "Use bounds() for a certified interval, or raise memory="
        )


class Pruning:
    """It leads to FAILS from the states that take more than the order `most` to reach."""

    def __init__(self, orders: Sequence[tuple[int, int]], most: int) -> None:
        self._orders, self._most, self._least = orders, most, np.zeros(1, np.int32)

    def apply(self, search: _Search, step: Step, children: np.ndarray) -> None:
        least = np.full(FIRST_NODE + search.count, self._most + 1, np.int32)
        own = np.array(self._orders[step.element[2]] if step.decides else (0, 0), np.int32)
        np.minimum.at(least, children, np.add.outer(self._least, own).ravel())
        kept = np.flatnonzero(least[FIRST_NODE:] <= self._most)
        cells = np.zeros(len(least), np.uint32)
        cells[WORKS], cells[FIRST_NODE + kept] = WORKS, FIRST_NODE + np.arange(len(kept))
        children[:], self._least, search.count = cells[children], least[FIRST_NODE + kept], len(kept)
        states = search.states.reshape(-1, search.stride)
        states[: len(kept)] = states[kept]


def build_diagram(plan: Schedule, budget: int, pruning: Pruning | None = None) -> Diagram:
    search = _Search(plan, budget)
    children = np.empty(1024, np.uint32)
    starts, shares, widest = [0], search.shares_done(), 1
    root = FIRST_NODE
    with Progress("Building the diagram") as progress:
        for number, step in enumerate(plan.steps):
            begin, end = 2 * starts[-1], 2 * (starts[-1] + search.count)
            widest = max(widest, search.count)
            expected = 4 * end + search.bytes_per_state * widest
            if search.count >= _FORECAST_FROM and not pruning:
                expected += 8 * search.forecast(number).sum()
            if expected > budget or search.count > _MOST_STATES:
                search.refuse("the diagram")
            if not pruning:
                search.require_time(number)
            elif begin * search.cost_per_state > _MOST_PRUNED_WORK:
                raise TooLargeError(f"at a width of {plan.slots}, so many terms are out of reach: ask for fewer")
            if end > len(children):
                children = _grown(children, min(end + max(end // 8, min(end, 2**22)), budget // 4))
            if search.count:
                for _ in search.advance(number, children[begin:end]):
                    progress.update(shares[number])
                if pruning:
                    pruning.apply(search, step, children[begin:end])
            if step.decides:
                starts.append(end // 2)
            elif len(starts) > 1:  # no variable is tested, so the layer above points straight through
                above = children[2 * starts[-2] : begin]
                above[:] = np.concatenate([np.array([FAILS, WORKS], np.uint32), children[begin:end:2]])[above]
                del above
            elif root == OPEN:
                root = int(children[0])
    del search
    children.resize(2 * starts[-1], refcheck=False)
    for layer in range(0, len(starts) - 2, 2):
        state_kernels.shift_cells(children[2 * starts[layer] : 2 * starts[layer + 1]], widest)
    bases = FIRST_NODE + widest * (np.arange(len(starts) - 1) % 2)
    variables = np.array(plan.variables, np.int64)
    return Diagram(children.reshape(-1, 2), np.array(starts), bases, variables, FIRST_NODE + 2 * widest, root)


def _grown(array: np.ndarray, size: int) -> np.ndarray:
    if len(array) >= 2**24:
        array.resize(size, refcheck=False)  # in place, so that the peak is not twice the diagram
        return array
    larger = np.empty(size if size < 2**18 else max(size, 2**24), array.dtype)  # untouched pages are free
    larger[: len(array)] = array
    return larger


def sweep(plan: Schedule, works: list[float], fails: list[float], threshold: float | None, budget: int) -> Enclosure:
    """The probability from two layers of weighted states. With a `threshold`, lighter states are dropped."""
    search = _Search(plan, budget)
    most = max(1, min(budget // (search.bytes_per_state + 48), _MOST_STATES))
    weights, dropped = np.ones(1), np.zeros((1, 2))
    ended: tuple[list[float], list[float]] = ([], [])
    room_for_sums, room_for_weights = _Scratch(float), _Scratch(float)
    shares, limited, visited = search.shares_done(), False, 0
    with Progress("Sweeping" if threshold is None else "Bounding") as progress:
        for number, step in enumerate(plan.steps):
            if not search.count:
                break
            if threshold is None and max(search.count, search.forecast(number).max()) > most:
                search.refuse("even one value")
            if threshold is None:
                search.require_time(number)
            visited += search.count * search.cost_per_state
            q, p = (fails[step.element[2]], works[step.element[2]]) if step.decides else (0.0, 1.0)
            sums = room_for_sums.take(4 * search.count + 2 * FIRST_NODE).reshape(-1, 2)
            for run, fates in search.advance(number):
                state_kernels.spread(weights[run], fates, q, p, sums)
                for terminal in (FAILS, WORKS):
                    ended[terminal].extend(sums[terminal].tolist())
                sums[:FIRST_NODE] = 0.0
                progress.update(shares[number] if threshold is None else number / len(shares))
            sums = sums[FIRST_NODE : FIRST_NODE + search.count]
            cut = threshold or 0.0
            if threshold is not None and search.count > most:
                lightest_kept = np.partition(sums.sum(axis=1), -most - 1)[-most - 1]
                limited, cut = limited or lightest_kept > cut, max(cut, lightest_kept)
            weights = room_for_weights.take(search.count)
            search.count = state_kernels.keep_heavy(search.states, search.stride, sums, cut, weights, dropped)
    # Each step rounds a weight three times: in its p or q, the product, and the compensated sum.
    rounding = 4 * _EPSILON * (len(plan.steps) + 2)
    works_sum, fails_sum = math.fsum(ended[WORKS]), math.fsum(ended[FAILS])
    return Enclosure(works_sum, fails_sum, float(dropped.sum()), rounding, bool(limited), visited)
