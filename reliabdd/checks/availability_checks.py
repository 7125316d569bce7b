"""Second routes to availability and failure frequency: the Markov chain of all states, and a simulation."""

import math
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from reliabdd.checks.monte_carlo import share_of
from reliabdd.checks.truth import as_bits, as_booleans, working_states
from reliabdd.errors import ModelError, TooLargeError
from reliabdd.model.components.values import Value
from reliabdd.model.description import Description
from reliabdd.model.laws.repair import ProofTested
from reliabdd.numerics.markov.dense import evolved
from reliabdd.numerics.quadrature import integrals
from reliabdd.results.bounds import Interval

_MOST_STATES, _MOST_WORK = 256, 3e8
UP, DOWN, IN_REPAIR = range(3)


class _Unit(NamedTuple):
    down_at_start: float = 0.0
    rate: float = 0.0
    repair_rate: float = 0.0
    """Where there are tests, it holds only once a test has found the failure; and 0 means at once."""
    schedules: tuple[tuple[float, float], ...] = ()
    """Pairs (first test, interval)."""

    @property
    def is_tested(self) -> bool:
        return bool(self.schedules)


def _units(description: Description, values: list[Value]) -> list[_Unit]:
    def unit(name: Any, law: Any) -> _Unit:
        try:
            if isinstance(law, ProofTested):
                repair = 1 / float(law.repair_time) if law.repair_time else 0.0
                return _Unit(0.0, float(law.rate), repair, tuple((float(a), float(b)) for a, b in law.schedules))
            if law.rates:
                return _Unit(0.0, float(law.rates.failure), float(law.rates.repair))
            if not law.depends_on_time:
                return _Unit(float(law.probabilities(None)[1]))
        except TypeError:
            pass
        raise ModelError(f"it needs numbers and constant rates, but {name!r} has {law!r:.60}")

    return [unit(name, value.law.simplified()) for name, value in zip(description.inventory.names, values)]


def _failed(description: Description, ups: np.ndarray) -> np.ndarray:
    """`ups` has a row for each component, and a column for each state."""
    count = ups.shape[1]
    works = working_states(description.root, description.inventory.index, list(map(as_bits, ups)), (1 << count) - 1)
    return ~as_booleans(works, count)


def by_markov_chain(description: Description, values: list[Value], question: str, t: float | None) -> float:
    units = _units(description, values)
    sizes = [3 if unit.is_tested and unit.repair_rate else 2 for unit in units]
    if math.prod(sizes) > _MOST_STATES:
        raise TooLargeError(f"the chain would have more than {_MOST_STATES} states")
    states = list(product(*map(range, sizes)))
    number, rates = {state: i for i, state in enumerate(states)}, np.zeros((len(states), len(states)))

    def moved(i: int, side: int) -> list[int]:
        return [number[*state[:i], side, *state[i + 1 :]] for state in states]

    sides = np.array(states, int).reshape(len(states), len(units)).T
    for i, unit in enumerate(units):
        rates[range(len(states)), moved(i, DOWN)] += unit.rate * (sides[i] == UP)
        rates[range(len(states)), moved(i, UP)] += unit.repair_rate * (
            sides[i] == (IN_REPAIR if unit.is_tested else DOWN)
        )
    failed = _failed(description, sides == UP)
    asked = ~failed * (rates @ failed) if question == "failure_frequency" else failed.astype(float)
    starts = ([1 - unit.down_at_start, unit.down_at_start, 0.0][:size] for unit, size in zip(units, sizes))
    now: Any = np.array([[math.prod(chances) for chances in product(*starts)]])
    if t is None:  # by then nothing is left of the start
        t = 1e3 / min((unit.rate + unit.repair_rate for unit in units if unit.rate), default=1.0)
    schedules = [(i, first, interval) for i, unit in enumerate(units) for first, interval in unit.schedules]
    counts = [max(0, math.ceil((t * (1 - 1e-15) - first) / interval)) for _, first, interval in schedules]
    if (sum(counts) + 1) * len(states) ** 3 > _MOST_WORK or sum(counts) > 2000:
        raise TooLargeError("there are too many tests for a chain of this size")
    tests = sorted((first + k * each, i) for (i, first, each), count in zip(schedules, counts) for k in range(count))
    clock = total = 0.0
    for time, i in [*tests, (t, -1)]:
        if question == "mean_unavailability" and time > clock:

            def curve(rows: np.ndarray, times: np.ndarray, start: np.ndarray = now) -> np.ndarray:
                return (evolved(start, rates, times.ravel()) @ asked).reshape(times.shape)

            total += integrals(curve, np.array([[0.0, time - clock]]), 1e-12)[0]
        now, clock = evolved(now, rates, np.array([time - clock])), time
        if i >= 0:
            found = np.where(sides[i] == DOWN, moved(i, IN_REPAIR if units[i].repair_rate else UP), range(len(states)))
            now = np.bincount(found, now[0], len(states))[None]
    return float(total / t if question == "mean_unavailability" and t else now[0] @ asked)


def by_simulation(
    description: Description, values: list[Value], question: str, t: float | None, samples: int, confidence: float
) -> Interval:
    """Each history is looked at once, so that the interval is that of a binomial share."""
    units, rng = _units(description, values), np.random.default_rng(0)
    ends = np.full(samples, t or 0.0) * (rng.random(samples) if question == "mean_unavailability" else 1)
    ups = np.empty((len(units), samples), bool)
    for row, unit in zip(ups, units):
        settled = np.full(samples, 30 / (unit.rate + unit.repair_rate or 1))
        forgets = unit.repair_rate and not unit.is_tested
        row[:] = _is_up(unit, settled if t is None else np.minimum(ends, settled) if forgets else ends, rng)
    hits, scale = _failed(description, ups), 1.0
    if question == "failure_frequency":  # one failure is drawn in each history, and counts if it brings the system down
        rates = np.array([unit.rate for unit in units])
        if not (scale := float(rates.sum())):
            return Interval(0.0, 0.0)
        ups[rng.choice(len(units), samples, p=rates / scale), np.arange(samples)] = False
        hits = ~hits & _failed(description, ups)
    _, lower, upper = share_of(int(hits.sum()), samples, confidence)
    return Interval(scale * float(lower), scale * float(upper))


def _is_up(unit: _Unit, ends: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Failures and repairs in turn, until each history has passed its end."""
    if not unit.rate:
        return rng.random(len(ends)) >= unit.down_at_start
    if unit.rate * ends.max() > 1e4 and unit.is_tested:
        raise TooLargeError("each history would have too many failures")
    up, running, clock = np.ones(len(ends), bool), np.arange(len(ends)), np.zeros(len(ends))
    while len(running):
        clock = clock + rng.exponential(1 / unit.rate, len(running))
        running, clock = running[clock < ends[running]], clock[clock < ends[running]]
        if unit.is_tested:
            clock = np.min([a + b * np.maximum(0, np.ceil((clock - a) / b)) for a, b in unit.schedules], axis=0)
        if unit.repair_rate:
            clock = clock + rng.exponential(1 / unit.repair_rate, len(running))
        elif not unit.is_tested:
            clock = clock + np.inf
        still_down = clock >= ends[running] * (1 - 1e-15)
        up[running[still_down]] = False
        running, clock = running[~still_down], clock[~still_down]
    return up
