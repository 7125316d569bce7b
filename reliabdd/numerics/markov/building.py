"""The states of a chain, found breadth first. A state is a column of small numbers, and a model moves many at once."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from reliabdd.errors import TooLargeError
from reliabdd.runtime.budget import checkpoint
from reliabdd.runtime.memory import effective_budget
from reliabdd.runtime.progress import Progress

START = -1
_MOST_MOVES, _MOST_CELLS, _CELLS_AT_ONCE = 12_000_000, 6e8, 2**24
_BYTES_OF_A_STATE, _BYTES_OF_A_MOVE, _WORK_OF_A_MOVE = 150, 70, 25


class Moves(NamedTuple):
    """From the states `tails` to `heads`. A move from START leads to a state in which the chain may begin."""

    tails: np.ndarray
    heads: np.ndarray
    """Numbers of states; but a model gives the states themselves."""
    kinds: np.ndarray
    """Each move's place in a list of weights, which are rates or probabilities."""

    def only(self, chosen: np.ndarray) -> "Moves":
        return Moves(*(array[..., chosen] for array in self))


def together(parts: Iterable[Moves]) -> Moves:
    return Moves(*(np.concatenate(arrays, axis=-1) for arrays in zip(*parts)))


def changed(states: np.ndarray, chosen: np.ndarray, row: int, value: int | np.ndarray, kind: int | np.ndarray) -> Moves:
    """The moves that set one row of the chosen states."""
    tails = np.flatnonzero(chosen)
    heads = states[:, tails]
    heads[row] = value[tails] if isinstance(value, np.ndarray) else value
    return Moves(tails, heads, kind[tails] if isinstance(kind, np.ndarray) else np.full(len(tails), kind))


def starting(states: np.ndarray, kinds: Sequence[int]) -> Moves:
    return Moves(np.full(len(kinds), START), states, np.array(kinds, int))


def require_room(states: float, moves: float, memory: int | None, refusal: str) -> None:
    """Refuse a chain at once, if it is known to have at least so many states and moves."""
    if moves > _MOST_MOVES or states * _BYTES_OF_A_STATE + moves * _BYTES_OF_A_MOVE > effective_budget(memory):
        over = "" if moves > _MOST_MOVES else " and outgrows the memory budget"
        raise TooLargeError(f"the Markov chain passes {int(min(states, 10**12)):,} states{over}: {refusal}")


def orders_of(groups: Iterable[np.ndarray]) -> int:
    """Give the most states that `sort_blocks` can lump into one."""
    return math.prod(math.factorial(len(group)) for group in groups)


def explored(
    starts: Moves, onward: Callable[[np.ndarray], Moves], memory: int | None, refusal: str
) -> tuple[np.ndarray, Moves]:
    """All states in reach, and the moves between them."""
    rows, kind = len(starts.heads), starts.heads.dtype
    key, number, budget = np.dtype((np.void, rows * kind.itemsize)), dict[bytes, int](), effective_budget(memory)
    listed: list[bytes] = []

    def numbered(moves: Moves, first: int) -> Moves:
        keys: Any = np.ascontiguousarray(moves.heads.T, kind).view(key).ravel().tolist()
        fresh = [state for state in dict.fromkeys(keys) if state not in number]
        number.update(zip(fresh, range(len(listed), len(listed) + len(fresh))))
        listed.extend(fresh)
        heads = np.fromiter(map(number.__getitem__, keys), np.int32, len(keys))
        return Moves((moves.tails + first).astype(np.int32), heads, moves.kinds.astype(np.int32))

    def states(first: int, last: int) -> np.ndarray:
        return np.frombuffer(b"".join(listed[first:last]), kind).reshape(-1, rows).T.copy()

    found, done, count = [numbered(starts, 0)], 0, 0
    with Progress("Building the Markov chain") as progress:
        while done < len(listed):
            last = min(len(listed), done + max(1, min(_CELLS_AT_ONCE, budget // 16) // rows**2))
            found.append(numbered(onward(states(done, last)), done))
            done, count = last, count + len(found[-1].tails)
            coming = count * len(listed) / done if done > 1000 else count
            needed = len(listed) * (_BYTES_OF_A_STATE + 3 * key.itemsize) + _BYTES_OF_A_MOVE * count
            if coming > 2 * _MOST_MOVES or count > _MOST_MOVES or count * rows > _MOST_CELLS or needed > budget:
                over = " and outgrows the memory budget" if needed > budget else ""
                raise TooLargeError(f"the Markov chain passes {len(listed):,} states{over}: {refusal}")
            checkpoint(_WORK_OF_A_MOVE * len(found[-1].tails))
            progress.update(None, done)
    return states(0, done), together(found)


def sort_blocks(states: np.ndarray, groups: Iterable[np.ndarray]) -> None:
    """Lumps like units. Each line of a group lists the rows of one unit; any fixed order of the units will do."""
    for group in groups:
        blocks, keys = states[group], np.zeros((len(group), states.shape[1]), np.uint64)
        for place in range(group.shape[1]):
            keys = keys * np.uint64(0x9E3779B97F4A7C15) + blocks[:, place].astype(np.uint64)
        states[group] = np.take_along_axis(blocks, keys.argsort(axis=0, kind="stable")[:, None], axis=0)


def moves_from(moves: Moves, states: np.ndarray) -> tuple[np.ndarray, Moves]:
    """All moves out of each of these states, and the place in `states` that each belongs to."""
    order = np.argsort(moves.tails, kind="stable")
    firsts, lasts = (np.searchsorted(moves.tails[order], states, side) for side in ("left", "right"))
    places = np.repeat(np.arange(len(states)), lasts - firsts)
    return places, moves.only(order[np.arange(len(places)) + (lasts - np.cumsum(lasts - firsts))[places]])
