"""The frontier rule for directed networks: a state says from where each vertex can still be reached.

Layout
    A state is a table of bit rows, each slots // 8 + 1 bytes long. Bit 0 of a row is REACHED, and bit s + 1
    stands for the vertex in slot s. The first rows belong to the slots. A slot's row is REACHED alone if the
    source reaches its vertex, and otherwise holds the slots that lead to it. The rows after them are the
    *demands*, one for each terminal not yet reached: one of a demand's slots must be reached in the end.

Invariants
    - A row holds only slots that can still be entered by a later link.
    - A failed vertex has an empty row, and stands in no other. So has a vertex with no later link out.
    - Demands are sorted, none holds another, and unused rows are zero. So equal states are equal bytes.
    - An empty demand means FAILS. No demand, once every terminal has entered, means WORKS.

Example
    The source is in slot 0, a in slot 1, and the terminal t in slot 2. The link a -> t works, and more links
    into a and t are to come.

        row      t a s REACHED
        s        0 0 0 1
        a        0 1 0 0
        t        1 1 0 0          t is reached if t or a is
        demand   1 1 0 0

    If s -> a works next, every row that holds a becomes REACHED. That meets the demand, and the state WORKS.
"""

import math

import numpy as np

from reliabdd.engine.diagram.layers import FAILS, WORKS
from reliabdd.engine.network.frontier.schedule import Schedule
from reliabdd.engine.network.frontier.state_kernels import OPEN
from reliabdd.runtime.jit import inline, kernel

Array = np.ndarray
# A row of the step table has these for the tail, then for the head, then two facts about the step.
_SLOT, _ENTERS, _IS_SOURCE, _IS_TERMINAL, _NO_WAY_IN, _NO_WAY_OUT = range(6)
_HEAD, _TERMINALS_MET, _SOURCE_MET = 6, 12, 13
_REACHED = 1  # bit 0 of a row; slot s has the bit s + 1


@inline
def _place(slot: int) -> tuple[int, int]:
    return (slot + 1) >> 3, 1 << ((slot + 1) & 7)


@kernel
def _settle(table: Array, slots: int, demands: int, step: Array) -> int:
    """Forget what can no longer matter, put the demands in their one order, and judge the state."""
    size = table.shape[1]
    for end in (0, _HEAD):
        if step[end + _NO_WAY_IN]:
            byte, bit = _place(step[end + _SLOT])
            for r in range(slots + demands):
                table[r, byte] &= ~bit
        if step[end + _NO_WAY_OUT]:
            for k in range(size):
                table[step[end + _SLOT], k] = 0
    last = slots + demands
    for r in range(last - 1, slots - 1, -1):
        content = 0
        for k in range(size):
            content |= table[r, k]
        if content == 0:
            return FAILS
        implied = table[r, 0] & _REACHED != 0
        for other in range(slots, last):
            outside = 0
            for k in range(size):
                outside |= table[other, k] & ~table[r, k]
            implied |= other != r and outside == 0
        if implied:
            last -= 1
            for k in range(size):
                table[r, k] = table[last, k]
                table[last, k] = 0
    if step[_TERMINALS_MET] and last == slots:
        return WORKS
    for r in range(slots + 1, last):
        for at in range(r, slots, -1):
            k = 0
            while table[at, k] == table[at - 1, k]:
                k += 1
            if table[at, k] > table[at - 1, k]:
                break
            for k in range(size):
                table[at, k], table[at - 1, k] = table[at - 1, k], table[at, k]
    fed = 1 - step[_SOURCE_MET]
    for r in range(slots):
        fed |= table[r, 0] & _REACHED
        if step[_TERMINALS_MET] and last == slots + 1:
            # Reaching a slot of the only demand ends the search, so where else it leads is no matter.
            for k in range(size):
                table[r, k] &= ~table[slots, k]
    return OPEN if fed else FAILS


@kernel
def _successors(states: Array, keys: Array, fates: Array, step: Array, slots: int, table: Array, flat: Array) -> None:
    """`states` and `keys` are rows of bytes; `table` is scratch with room for two more demands, and so is `flat`."""
    rows, size = table.shape[0] - 2, table.shape[1]
    tail, head = step[_SLOT], step[_HEAD + _SLOT]
    for successor in range(len(fates)):
        i, works = successor >> 1, successor & 1
        for k in range(len(flat)):
            flat[k] = states[i, k] if k < rows * size else 0
        demands = 0
        for r in range(slots, rows):
            for k in range(size):
                if table[r, k]:
                    demands = r + 1 - slots
        for end in (0, _HEAD):
            slot = step[end + _SLOT]
            if step[end + _ENTERS] and (works or tail != head):
                byte, bit = _place(-1 if step[end + _IS_SOURCE] else slot)
                table[slot, byte] = bit
                if step[end + _IS_TERMINAL]:
                    table[slots + demands, byte] = bit
                    demands += 1
        if works and tail != head:
            byte, bit = _place(head)
            reached = table[tail, 0] & _REACHED
            for r in range(slots + demands):
                if table[r, byte] & bit:
                    for k in range(size):
                        table[r, k] = table[tail, k] if reached else table[r, k] | table[tail, k]
        fates[successor] = _settle(table, slots, demands, step)
        for k in range(keys.shape[1]):
            keys[successor, k] = flat[k] if k < rows * size else states[i, k]


class DirectedRule:
    most_work = np.inf

    cost_per_word = 4

    def __init__(self, plan: Schedule) -> None:
        terminals = set(plan.core.terminals)
        last_out = {step.element[0]: number for number, step in enumerate(plan.steps)}
        last_in = {step.element[1]: number for number, step in enumerate(plan.steps)}
        rows: list[int] = []
        source_met, others, most_others = False, 0, 0
        for number, step in enumerate(plan.steps):
            for v, slot, enters in zip(step.element, step.slots, step.enters):
                closed = last_in.get(v, -1) <= number, last_out.get(v, -1) <= number
                rows += (slot, enters, v == 0, v in terminals, *closed)
                source_met |= v == 0
                others += enters and v not in terminals
            rows += (step.terminals_met, source_met)
            most_others = max(most_others, others)
            others -= sum(leaves and v not in terminals for v, leaves in zip(step.element, step.leaves))
        self._steps = np.array(rows, np.int64).reshape(len(plan.steps), -1)
        # No demand holds another, and one that holds a terminal's slot is implied by that terminal's.
        demands = min(len(terminals) - 1, plan.slots + math.comb(most_others, most_others // 2))
        self._slots, self._shape = plan.slots, (plan.slots + demands + 2, plan.slots // 8 + 1)
        self.words = -(-(plan.slots + demands) * self._shape[1] // 8)

    def successors(self, number: int, states: Array, stride: int, keys: Array, fates: Array) -> None:
        as_bytes = (array.view(np.uint8).reshape(-1, 8 * stride) for array in (states, keys))
        table = np.empty(self._shape, np.uint8)
        _successors(*as_bytes, fates, self._steps[number], self._slots, table, table.ravel())
