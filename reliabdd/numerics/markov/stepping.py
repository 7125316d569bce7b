"""A large chain at later times, by uniformisation: it takes a Poisson number of steps. Nothing is subtracted."""

import math
from typing import Any

import numpy as np

from reliabdd.errors import TooLargeError
from reliabdd.runtime.progress import Progress

MOST_WORK, WORK_OF_A_STEP = 4e10, 2e4
_SLACK, _SETTLED, _NOTHING = 1.05, 1e-11, 1e-290


def pace_of(leaving: np.ndarray) -> float:
    """Steps per unit of time."""
    return _SLACK * float(leaving.max()) or 1.0


def steps_for(mean: float) -> float:
    """More are negligible, even for a state that takes many to reach."""
    return mean + 10 * math.sqrt(mean) + 60


def poisson(mean: float, last: int) -> tuple[np.ndarray, np.ndarray]:
    """The numbers of steps up to `last` that do not underflow, and their probabilities."""
    mode, counts = int(mean), np.arange(max(0, int(mean - 39 * math.sqrt(mean))), last + 1)
    below, above = counts[counts < mode][::-1] + 1, counts[counts > mode]
    weights = np.concatenate([np.cumprod(below / (mean or 1))[::-1], [1.0], np.cumprod(mean / above)])
    return counts, weights / weights.sum()


class Stepper:
    """It keeps what `reading` gives after each step. Once the chain only drains evenly, the rest has a closed form."""

    def __init__(self, start: np.ndarray, rates: Any, reading: Any, budget: int) -> None:
        from scipy.sparse import diags_array

        leaving = rates.sum(axis=1)
        self._pace, self._is_live = pace_of(leaving), leaving > 0
        self._step = (rates.T / self._pace + diags_array(1 - leaving / self._pace)).tocsr()
        self._now, self._reading, self._seen = start, reading, [reading @ start]
        self._shape, self._next_look = np.zeros(self._is_live.sum()), 8
        self._tail: tuple[float, np.ndarray, np.ndarray] | None = None
        """The share that drains in a step, and the readings at the last step and in the end."""
        work = self._step.nnz + reading.nnz + WORK_OF_A_STEP
        self._most = min(MOST_WORK / work, budget / (16 * reading.shape[0] + 120))

    def _advance(self, steps: float) -> None:
        with Progress("Solving the Markov chain") as progress:
            while len(self._seen) <= steps and self._tail is None:
                if len(self._seen) > self._most:
                    raise self._too_stiff()
                self._now = self._step @ self._now
                self._seen.append(self._reading @ self._now)
                if len(self._seen) == self._next_look:
                    self._look(steps)
                progress.update(len(self._seen) / min(steps, self._most))

    def _too_stiff(self) -> TooLargeError:
        return TooLargeError(
            f"the Markov chain has {len(self._now):,} states, and rates too far apart for this time: ask for an "
            "earlier time, or use simulate()"
        )

    def _look(self, steps: float) -> None:
        live, taken = self._now * self._is_live, len(self._seen)
        mass, earlier = live.sum(), self._shape
        self._next_look, self._shape = taken + taken // 8 + 8, live[self._is_live] / (mass or 1)
        change = float(np.max(np.abs(self._shape - earlier) / (self._shape + _NOTHING), initial=0))
        if mass < _NOTHING or change <= _SETTLED:
            drained = (self._step @ live) * ~self._is_live
            lost = drained.sum()
            end = self._reading @ (self._now * ~self._is_live + drained * (mass / lost)) if lost else self._seen[-1]
            self._tail = min(lost / (mass or 1), 1 / _SLACK), self._seen[-1], end
        elif steps > self._most > taken > self._most / 6 and change > 0.02:  # it would not settle in time
            raise self._too_stiff()

    def at(self, times: np.ndarray) -> np.ndarray:
        """A row of readings for each time."""
        means = np.minimum(times, 1e300 / max(1.0, self._pace)) * self._pace
        self._advance(steps_for(means.max(initial=0)))
        seen = np.array(self._seen)
        return np.array([self._mixed(seen, mean) for mean in means.tolist()]).reshape(len(times), seen.shape[1])

    def _mixed(self, seen: np.ndarray, mean: float) -> np.ndarray:
        last, (drain, now, end) = len(seen) - 1, self._tail or (0.0, seen[-1], seen[-1])
        if self._tail and (kept := mean * (1 - drain)) - 39 * math.sqrt(kept) > last:
            decay = -mean * drain - last * math.log1p(-drain)
            return np.asarray(now * math.exp(decay) - end * math.expm1(decay))
        counts, weights = poisson(mean, int(steps_for(mean)))
        known = counts <= last
        decays, later = (counts[~known] - last) * math.log1p(-drain), weights[~known]
        early = weights[known] @ seen[counts[0] : counts[-1] + 1]
        return np.asarray(early + now * (later @ np.exp(decays)) - end * (later @ np.expm1(decays)))
