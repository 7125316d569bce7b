"""The unavailability of a periodically tested component, as Open-PSA's periodic-test defines it."""

from itertools import accumulate
from typing import Any

import numpy as np

from reliabdd.errors import TooLargeError
from reliabdd.model.laws.law import require
from reliabdd.numerics.markov.dense import evolved, stepped, transitions

_ROUNDING = 4 * np.finfo(float).eps
_MOST_TESTS = 100_000


def periodic_test(*arguments: Any) -> Any:
    return tested_sides(*arguments)[1]


def tested_sides(*arguments: Any) -> Any:
    """(up, down). Where the specification is open, at the instant of a test and on bad restarts, it is as in SCRAM."""
    require([np.all(x >= 0) for x in arguments], "an argument of periodic-test is negative")
    require(arguments[{4: 1, 5: 2, 11: 3}[len(arguments)]] > 0, "the interval of periodic-test is zero")
    require(np.isfinite(arguments[-1]), "periodic-test needs a finite time")
    if len(arguments) == 4:
        rate, interval, first, t = arguments
        exposure = rate * _age(t, first, interval)
        return np.exp(-exposure), -np.expm1(-exposure)
    if len(arguments) == 5:
        rate, repair, interval, first, t = arguments
        arguments = rate, rate, repair, interval, first, 0.0, 0.0, 1.0, 1.0, 0.0, t
    *settings, t = arguments
    if any(map(np.ndim, settings)):  # they vary with the time themselves
        return np.vectorize(lambda *x: tuple(tested_sides(*x)), otypes=[float, float])(*arguments)
    return _tested_and_repaired(np.ravel(t), *map(float, settings)).T.reshape(2, *np.shape(t))


def jointly_tested(rate: float, repair: float | None, schedules: list[tuple[float, float]], t: np.ndarray) -> Any:
    """(up, down) where the tests of several schedules (first, interval) all find it. None is instant repair."""
    require(np.isfinite(t), "periodic-test needs a finite time")
    age = np.min([_age(t, *own) for own in schedules], axis=0)
    if repair is None:
        return np.exp(-rate * age), -np.expm1(-rate * age)
    counts = [int(max(0.0, t.max(initial=0.0) - first) // interval) + 1 for first, interval in schedules]
    if sum(counts) > _MOST_TESTS:
        raise TooLargeError(f"t spans over {_MOST_TESTS:,} staggered tests: take a few common periods")
    tests = np.sort(np.concatenate([[0.0], *(a + b * np.arange(n) for (a, b), n in zip(schedules, counts))]))
    in_service = np.array([[0, rate, 0], [0, 0, 0], [repair, 0, 0]])
    steps = np.stack([evolved(row[None], in_service, np.diff(tests)) for row in np.eye(3)], axis=1)
    after = np.array(list(accumulate(steps @ np.eye(3)[[0, 2, 2]], np.dot, initial=np.eye(3)[0])))
    last = np.searchsorted(tests, np.ravel(t - age / 2), "right") - 1
    states = evolved(after[last], in_service, np.ravel(age))
    return states[:, 0].reshape(t.shape), states[:, 1:].sum(axis=1).reshape(t.shape)


def _age(t: Any, first: Any, interval: Any) -> Any:
    """The time since the last test, or since the start."""
    since = _since_test(t, first, interval)[1]
    return np.where(t <= first * (1 + _ROUNDING), t, np.where(since > 0, since, interval))


def _since_test(t: Any, first: Any, interval: Any) -> tuple[Any, Any]:
    """The whole periods since the first test, and the rest. Within rounding of a test, it is that very instant."""
    periods, since = np.divmod(np.maximum(t - first, 0.0), interval)
    is_next = interval - since <= _ROUNDING * t
    return periods + is_next, np.where(is_next | (since <= _ROUNDING * t), 0.0, since)


def _tested_and_repaired(
    t: np.ndarray, rate: float, test_rate: float, repair: float, interval: float, first: float, caused: float,
    duration: float, available: float, coverage: float, bad_restart: float,
) -> np.ndarray:  # fmt: skip
    """A Markov chain over (available, failed unnoticed, in repair), through test and service in turn.

    It gives a row (up, down) for each time.
    """
    require(max(caused, coverage, bad_restart) <= 1, "a probability of periodic-test is above 1")
    require(duration <= interval, "a test of periodic-test lasts longer than its interval")
    in_service = np.array([[0, rate, 0], [0, 0, 0], [(1 - bad_restart) * repair, bad_restart * repair, 0]])

    def tested(states: np.ndarray, times: np.ndarray) -> np.ndarray:
        """One that is in repair when a test begins is not taken out for it, so the two are kept apart."""
        fails = caused - (1 - caused) * np.expm1(-test_rate * times)
        taken_out = np.stack([states[:, 0] * (1 - fails), states[:, 0] * fails + states[:, 1], 0 * states[:, 2]], 1)
        return np.array([taken_out, evolved(states * [0, 0, 1], in_service, times)])

    taken_out, left_in = tested(np.eye(3), np.array([duration]))
    whole_test = taken_out @ [[1, 0, 0], [0, 1 - coverage, coverage], [0, 0, 1]] + left_in
    periods, since = _since_test(t, first, interval)
    since = np.where(abs(since - duration) <= _ROUNDING * t, duration, since)
    untested = evolved(np.eye(3)[:1], in_service, np.minimum(t, first))
    at_last_test = stepped(untested, whole_test @ transitions(in_service, interval - duration), periods)
    after = evolved(at_last_test @ whole_test, in_service, np.maximum(since - duration, 0.0))
    taken_out, left_in = tested(at_last_test, np.minimum(since, duration))
    during = left_in + (taken_out if available or not duration else taken_out @ np.eye(3)[[1, 1, 1]])
    states = np.where((t <= first)[:, None], untested, np.where((since > duration)[:, None], after, during))
    return np.stack([states[:, 0], states[:, 1:].sum(axis=1)], axis=1)
