"""The unavailability of a periodically tested component, as Open-PSA's periodic-test defines it."""

from typing import Any

import numpy as np

from reliabdd.model.laws.law import require
from reliabdd.numerics.markov import evolved, stepped, transitions

_ROUNDING = 4 * np.finfo(float).eps


def periodic_test(*arguments: Any) -> Any:
    """Where the specification is open, at the instant of a test and on bad restarts, this is as in SCRAM."""
    require([np.all(x >= 0) for x in arguments], "an argument of periodic-test is negative")
    require(arguments[{4: 1, 5: 2, 11: 3}[len(arguments)]] > 0, "the interval of periodic-test is zero")
    require(np.isfinite(arguments[-1]), "periodic-test needs a finite time")
    if len(arguments) == 4:
        rate, interval, first, t = arguments
        since = _since_test(t, first, interval)[1]
        return -np.expm1(-rate * np.where(t <= first * (1 + _ROUNDING), t, np.where(since > 0, since, interval)))
    if len(arguments) == 5:
        rate, repair, interval, first, t = arguments
        arguments = rate, rate, repair, interval, first, 0.0, 0.0, 1.0, 1.0, 0.0, t
    *settings, t = arguments
    if any(map(np.ndim, settings)):  # they vary with the time themselves
        return np.vectorize(lambda *x: _tested_and_repaired(np.array(x[-1:]), *x[:-1])[0], otypes=[float])(*arguments)
    return _tested_and_repaired(np.ravel(t), *map(float, settings)).reshape(np.shape(t))


def _since_test(t: Any, first: Any, interval: Any) -> tuple[Any, Any]:
    """The whole periods since the first test, and the rest. Within rounding of a test, it is that very instant."""
    periods, since = np.divmod(np.maximum(t - first, 0.0), interval)
    is_next = interval - since <= _ROUNDING * t
    return periods + is_next, np.where(is_next | (since <= _ROUNDING * t), 0.0, since)


def _tested_and_repaired(
    t: np.ndarray, rate: float, test_rate: float, repair: float, interval: float, first: float, caused: float,
    duration: float, available: float, coverage: float, bad_restart: float,
) -> np.ndarray:  # fmt: skip
    """A Markov chain over (available, failed unnoticed, in repair), through test and service in turn."""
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
    after = evolved(at_last_test @ whole_test, in_service, np.maximum(since - duration, 0.0))[:, 1:].sum(axis=1)
    taken_out, left_in = tested(at_last_test, np.minimum(since, duration))
    during = (taken_out + left_in)[:, 1:].sum(axis=1) if available or not duration else 1 - left_in[:, 0]
    return np.where(t <= first, untested[:, 1], np.where(since > duration, after, during))
