"""For all pairs of vertices at once: the probability that a network has failed, and a link between them would mend it.

That is so when the terminals lie in just two connected parts, A with the source and B, and the pair has one end in
each. One frontier search guesses a side for every vertex: A, B, or neither. A pass back gives each state the weight of
its completions, and a pass forwards carries one lane for each guess "u is on this side".

Layout
    A state is one word. Each slot has five bits: 0 for an empty slot or a vertex on neither side, and else 16 for side
    B, plus 1 + the least slot of its block. Bits 60 and 61 say that A or B is complete, and bit 62 that B has a
    terminal. A state has three successors. For a vertex they are A, B and neither. For a link they are failed, working,
    and "does not matter", which is the only one where both ends are on neither side.

Invariants
    - A link between different sides has failed.
    - A side is complete when a block of it leaves the frontier, and it must then have no other block, now or later.
"""

from collections.abc import Sequence

import numpy as np

from reliabdd.engine.diagram.layers import FAILS
from reliabdd.engine.network.frontier.schedule import Schedule
from reliabdd.engine.network.frontier.state_kernels import OPEN, intern, word_count_hint
from reliabdd.model.networks.network import PERFECT
from reliabdd.runtime.jit import inline, kernel
from reliabdd.runtime.primitives import row_of
from reliabdd.runtime.progress import Progress

Array = np.ndarray
MOST_SLOTS = 12
_SIDE_B, _COMPLETE, _B_HAS_TERMINAL = 16, 60, 1 << 62
_VOID, _ENDED = -1, 7 << 60


@inline
def _renamed(state: int, old: int, other: int, slots: int) -> int:
    """The blocks `old` and `other` as one, named after its least slot."""
    name = 0
    for slot in range(slots):
        field = state >> 5 * slot & 31
        if field == old or field == other:  # noqa: SIM109
            name = name or (old & _SIDE_B) + slot + 1
            state ^= (field ^ name) << 5 * slot
    return state


@inline
def _without(state: int, slot: int, slots: int) -> int:
    field = state >> 5 * slot & 31
    if state == _VOID or field == 0:
        return state
    state ^= field << 5 * slot
    in_block = on_side = False
    for other in range(slots):
        own = state >> 5 * other & 31
        in_block |= own == field
        on_side |= own != 0 and own & _SIDE_B == field & _SIDE_B
    if in_block:
        return _renamed(state, field, field, slots)
    if on_side or (field & _SIDE_B and not state & _B_HAS_TERMINAL):
        return _VOID
    return state | 1 << _COMPLETE + field // _SIDE_B


@kernel
def _successors(states: Array, keys: Array, fates: Array, u: int, v: int, leaving: int, role: int, slots: int) -> None:
    """For a vertex, u = v, and `role` is 0, 1 for a terminal, or 2 for the source. `leaving` has a bit for u and v."""
    for number in range(len(states)):
        state = states[number]
        first, second = state >> 5 * u & 31, state >> 5 * v & 31
        for outcome in range(3):
            new = _VOID
            if u == v:
                if outcome == 2:
                    new = _VOID if role else state
                elif not (state >> _COMPLETE + outcome & 1 or (outcome and role == 2)):
                    new = state | (outcome * _SIDE_B + u + 1) << 5 * u | (_B_HAS_TERMINAL if outcome and role else 0)
            elif outcome == (0 if first or second else 2):
                new = state
            elif outcome == 1 and first and second and first & _SIDE_B == second & _SIDE_B:
                new = _renamed(state, first, second, slots)
            if leaving & 1:
                new = _without(new, u, slots)
            if leaving & 2:
                new = _without(new, v, slots)
            keys[3 * number + outcome], fates[3 * number + outcome] = new, FAILS if new == _VOID else OPEN


@kernel
def _carry(children: Array, weights: Array, ahead: Array, old: Array, new: Array, lanes: int, met: Array) -> None:
    """Forwards. `met[outcome, lane]` gets the weight of all whole guesses with that outcome, in that lane."""
    for number in range(len(children)):
        for outcome in range(3):
            child = children[number, outcome]
            if ahead[child] > 0:
                source, target, weight = row_of(old, number), row_of(new, child - OPEN), weights[outcome]
                for lane in range(lanes):
                    target[lane] += weight * source[lane]
                if outcome < len(met):
                    for lane in range(lanes):
                        met[outcome, lane] += source[lane] * ahead[child]
                    target[lanes + outcome] += source[0]


def mending_chances(plan: Schedule, works: Sequence[float], fails: Sequence[float], most_states: float) -> Array | None:
    """A symmetric matrix over the vertices. None if there are too many states. The plan has a step for every vertex."""
    core, layers, states, total = plan.core, [], np.zeros(1, np.int64), 0
    with Progress("Splitting the network") as progress:
        for number, step in enumerate(plan.steps):
            count, vertex = len(states), step.element[0]
            if (total := total + count) > most_states:
                return None
            keys, fates, new = (
                np.empty(3 * count, np.int64),
                np.empty(3 * count, np.uint32),
                np.empty(3 * count, np.int64),
            )
            role = (vertex in core.terminals) + (vertex == 0)
            _successors(states, keys, fates, *step.slots, step.leaves[0] + 2 * step.leaves[1], role, plan.slots)
            homes, table = np.zeros(3 * count + 32, np.uint32), np.zeros(6 * count + 1, np.uint32)
            states = new[: intern(keys, fates, homes, table, new, 0, 1, word_count_hint(1))]
            tail, head, position = step.element
            chances = (
                (1.0, 1.0)
                if tail == head
                else (0.0, 1.0)
                if position == PERFECT
                else (fails[position], works[position])
            )
            layers.append((fates.reshape(-1, 3), np.array([*chances, 1.0])))
            progress.update(number / len(plan.steps) / 2)
        aheads = [np.append([0.0, 0.0], states == _ENDED)]
        for children, weights in reversed(layers):
            aheads.append(np.append([0.0, 0.0], aheads[-1][children] @ weights))
        found, placed, lanes = np.zeros((len(core.vertex_inputs),) * 2), list[int](), np.ones((1, 1))
        room = np.empty(
            (2, max(map(len, aheads)) * (2 * len(found) + 1))
        )  # used again, as fresh memory is slow to touch
        for number, (step, (children, weights), ahead) in enumerate(zip(plan.steps, layers, aheads[-2::-1])):
            sides, width = 2 * (step.element[0] == step.element[1]), lanes.shape[1]
            onward = room[number % 2, : (len(ahead) - OPEN) * (width + sides)].reshape(-1, width + sides)
            onward.fill(0.0)
            met = np.zeros((sides, width))
            _carry(children, weights, ahead, lanes, onward, width, met)
            if sides:
                found[step.element[0], placed] = met[1, 1::2] + met[0, 2::2]
                placed.append(step.element[0])
            lanes = onward
            progress.update(0.5 + number / len(plan.steps) / 2)
    return found + found.T
