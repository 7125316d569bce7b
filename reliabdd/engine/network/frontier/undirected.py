"""The frontier rule for undirected networks: a state is a partition of the frontier.

Layout
    Each vertex on the frontier sits in a *slot*, and each slot has a field of `bits` bits, 4 or more. A word
    holds 63 // bits fields, slot 0 in the lowest. Vertices joined by working links form a *block*, and the
    member that leaves the frontier last is its *representative*. A field holds:

        0        a representative whose block has no terminal, or an empty slot
        1        a representative whose block has a terminal: a *marked* block
        s + 2    a member of the block whose representative is in slot s
        own + 2  a failed vertex, which points to itself and joins nothing

Invariants
    - A representative leaves last, so no field is ever renamed when a vertex leaves.
    - An empty slot is 0. So equal partitions are equal words, and a new vertex is already a block of its own.
    - When a marked representative leaves, its terminals are cut off: the state FAILS. When every terminal has
      entered and one marked block is left, it WORKS.

Example
    The vertices a, b, c, d are in the slots 0 to 3, and c leaves last. a and c are joined to a terminal, b is
    alone, and d has failed. The next link is a-b.

        slot            3  2  1  0
        vertex          d  c  b  a
        before          5  1  0  4    the word 0x5104
        a-b has failed  5  1  0  4    the same
        a-b works       5  1  4  4    b points to c: 0x5144

    All members of a block are found and repointed at once, by arithmetic on the whole word (`_zero_fields`).
"""

from typing import Any

import numpy as np

from reliabdd.engine.diagram.layers import FAILS, WORKS
from reliabdd.engine.network.frontier.schedule import Schedule
from reliabdd.engine.network.frontier.state_kernels import OPEN, word_count_hint
from reliabdd.runtime.jit import inline, kernel
from reliabdd.runtime.primitives import count_bits

Array = np.ndarray
# A row of the step table has these for the tail, then for the head, then whether all terminals are met.
_SLOT, _DEPARTURE, _MARK, _LEAVES = range(4)
_HEAD, _TERMINALS_MET = 4, 8


@inline
def _zero_fields(word: int, tops: int, rest: int) -> int:
    """The top bit of each field that is zero."""
    return ~(((word & rest) + rest) | word) & tops


@kernel
def _successors(
    states: Array, keys: Array, fates: Array, step: Array, departure: Array, places: Array,
    bits: int, ones: int, words: int, stride: int, hint: Any,
) -> None:  # fmt: skip
    if len(hint):
        words = stride = len(hint)
    u, v = step[_SLOT], step[_HEAD + _SLOT]
    departure[u], departure[v] = step[_DEPARTURE], step[_HEAD + _DEPARTURE]
    field, tops = (1 << bits) - 1, ones << (bits - 1)
    rest = tops - ones
    u_word, u_shift, v_word, v_shift = places[u, 0], places[u, 1], places[v, 0], places[v, 1]
    u_mark, v_mark = step[_MARK] << u_shift, step[_HEAD + _MARK] << v_shift
    u_gone, v_gone = step[_LEAVES] * field << u_shift, step[_HEAD + _LEAVES] * field << v_shift
    for i in range(len(fates) // 2):
        old, low, high = np.uint64(i * stride), np.uint64(2 * i * stride), np.uint64((2 * i + 1) * stride)
        a = (states[old + np.uint64(u_word)] | u_mark) >> u_shift & field
        b = (states[old + np.uint64(v_word)] | v_mark) >> v_shift & field
        first, second = u if a < 2 else a - 2, v if b < 2 else b - 2
        joins = -np.int64((first != second) & (a != u + 2) & (b != v + 2))
        stays_longer = departure[np.uint64(first)] > departure[np.uint64(second)]
        kept, lost = (first, second) if stays_longer else (second, first)
        kept_word, kept_shift = places[np.uint64(kept), 0], places[np.uint64(kept), 1]
        lost_word, lost_shift = places[np.uint64(lost), 0], places[np.uint64(lost), 1]
        lost_marks = (u_mark if lost_word == u_word else 0) | (v_mark if lost_word == v_word else 0)
        mark = (states[old + np.uint64(lost_word)] | lost_marks) >> lost_shift & 1
        marked_blocks = 0
        low_fails = high_fails = False
        for k in range(stride):
            word = states[old + np.uint64(k)]
            word |= (u_mark if k == u_word else 0) | (v_mark if k == v_word else 0)
            joined = word
            if k < words:
                members = _zero_fields(word ^ ones * (lost + 2), tops, rest) >> (bits - 1)
                change = members * ((lost + 2) ^ (kept + 2))
                change |= (mark ^ (kept + 2)) << lost_shift if k == lost_word else 0
                joined = word ^ change & joins | (mark << kept_shift & joins if k == kept_word else 0)
                word |= (u + 2) << u_shift if u == v and k == u_word else 0
                gone = (u_gone if k == u_word else 0) | (v_gone if k == v_word else 0)
                marked = _zero_fields(joined ^ ones, tops, rest)
                marked_blocks += count_bits(marked)
                low_fails |= _zero_fields(word ^ ones, tops, rest) & gone != 0
                high_fails |= marked & gone != 0
                word, joined = word & ~gone, joined & ~gone
            keys[low + np.uint64(k)], keys[high + np.uint64(k)] = word, joined
        connected = step[_TERMINALS_MET] & (marked_blocks == 1)
        fates[np.uint64(2 * i)] = FAILS if low_fails else OPEN
        fates[np.uint64(2 * i + 1)] = WORKS if connected else FAILS if high_fails else OPEN


class UndirectedRule:
    most_work = np.inf

    cost_per_word = 1

    def __init__(self, plan: Schedule) -> None:
        self._bits = max(4, (plan.slots + 1).bit_length())
        fields = 63 // self._bits
        self.words = -(-plan.slots // fields)
        self._ones = sum(1 << self._bits * k for k in range(fields))
        self._places = np.array([(slot // fields, slot % fields * self._bits) for slot in range(plan.slots)])
        self._departure = np.zeros(plan.slots, np.int64)
        terminals, count = set(plan.core.terminals), len(plan.core.vertex_inputs)
        rows: list[int] = []
        for step in plan.steps:
            for v, slot, enters, leaves in zip(step.element, step.slots, step.enters, step.leaves):
                rows += (slot, plan.last_step[v] * count + v, enters and v in terminals, leaves)
            rows.append(step.terminals_met)
        self._steps = np.array(rows, np.int64).reshape(len(plan.steps), -1)

    def successors(self, number: int, states: Array, stride: int, keys: Array, fates: Array) -> None:
        hint = word_count_hint(stride if stride == self.words else 0)
        layout = self._departure, self._places, self._bits, self._ones, self.words, stride, hint
        _successors(states, keys, fates, self._steps[number], *layout)
