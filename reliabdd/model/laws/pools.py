"""Standby of exponential units as a Markov chain, whose state is the number that are down in each run of like units."""

from __future__ import annotations

from itertools import groupby
from typing import Any

import numpy as np

from reliabdd.numerics.markov.building import Moves, explored, starting
from reliabdd.numerics.markov.chain import Chain

UP = 0


def chain_of(standby: Any) -> Chain:
    """The last row of a state says that a switch-over has failed. The pool is then down until a repair ends."""
    runs = [(unit, len(list(run))) for unit, run in groupby(standby.units)]
    count, need, switch = len(standby.units), standby.need, standby.switch
    weights: list[Any] = [1]
    is_repaired = standby.is_repaired

    def leaving(*state: int) -> list[tuple[list[int], Any]]:
        *down, stuck = state
        places, spares, found = need - stuck, count - sum(down) - need, []
        if not is_repaired and (stuck or spares < 0):
            return []
        for i, (unit, size) in enumerate(runs):
            running = min(places, size - down[i])
            places, after = places - running, [*down[:i], down[i] + 1, *down[i + 1 :]]
            safe = switch if spares > 0 and not stuck else 1
            rate = running * unit.rate * safe + (size - down[i] - running) * standby.dormant_rate
            found += [([*after, stuck], rate), ([*after, 1], running * unit.rate * (1 - safe))]
        if is_repaired and down[0]:
            found.append(([down[0] - 1, 0], min(down[0], standby.crews or count) * runs[0][0].repair_rate))
        return [(after, rate) for after, rate in found if rate != 0]

    def onward(states: np.ndarray) -> Moves:
        found = [(i, *move) for i, state in enumerate(states.T.tolist()) for move in leaving(*state)]
        heads = np.array([after for _, after, _ in found], np.int8).reshape(-1, len(states)).T
        weights.extend(rate for *_, rate in found)
        return Moves(np.array([i for i, *_ in found], int), heads, np.arange(len(weights) - len(found), len(weights)))

    start = starting(np.zeros((len(runs) + 1, 1), np.int8), [0])
    states, moves = explored(start, onward, None, "make the units of standby alike")
    is_down = (states[-1] > 0) | (states[:-1].sum(axis=0) > count - need)
    return Chain(is_down.astype(int), 2, moves, weights)
