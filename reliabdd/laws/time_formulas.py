"""A failure probability that is a formula of the mission time, in the operations of Open-PSA's format."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from reliabdd.arguments import is_symbolic
from reliabdd.errors import ModelError
from reliabdd.laws.law import Law

MANY = range(1, 10**6)
TIME = "system-mission-time"


def _require(condition: Any, what: str) -> None:
    if not np.all(condition):
        raise ModelError(what)


def _exponential(rate: Any, t: Any) -> Any:
    _require(rate >= 0, "the failure rate is negative")
    _require(t >= 0, "the time is negative")
    return -np.expm1(-rate * t)


def _glm(on_demand: Any, rate: Any, repair: Any, t: Any) -> Any:
    _require((rate >= 0) & (repair >= 0), "a rate of GLM is negative")
    _require((on_demand >= 0) & (on_demand <= 1), "the failure on demand of GLM is outside [0, 1]")
    total = rate + repair
    return on_demand * np.exp(-total * t) + np.where(total > 0, rate / total, 0.0) * _exponential(total, t)


def _weibull(scale: Any, shape: Any, shift: Any, t: Any) -> Any:
    _require(
        (scale > 0) & (shape > 0) & (shift >= 0),
        "Weibull needs a positive scale and shape, and no negative shift",
    )
    return -np.expm1(-((np.maximum(t - shift, 0.0) / scale) ** shape))


def _periodic_test(*arguments: Any) -> Any:
    """Where the specification is open, at the instant of a test and on bad restarts, this is as in SCRAM."""
    _require([np.all(x >= 0) for x in arguments], "an argument of periodic-test is negative")
    _require(arguments[{4: 1, 5: 2, 11: 3}[len(arguments)]] > 0, "the interval of periodic-test is zero")
    _require(np.isfinite(arguments[-1]), "periodic-test needs a finite time")
    if len(arguments) == 4:
        rate, interval, first, t = arguments
        since = np.fmod(t - first, interval)
        return _exponential(rate, np.where(t <= first, t, np.where(since > 0, since, interval)))
    if len(arguments) == 5:
        rate, repair, interval, first, t = arguments
        arguments = rate, rate, repair, interval, first, 0.0, 0.0, 1.0, 1.0, 0.0, t
    return np.vectorize(_tested_and_repaired, otypes=[float])(*arguments)


def _tested_and_repaired(
    rate: float, test_rate: float, repair: float, interval: float, first: float, caused: float, duration: float,
    available: float, coverage: float, bad_restart: float, t: float,
) -> float:  # fmt: skip
    """A Markov chain over (available, failed unnoticed, in repair), through test and service in turn."""
    _require(max(caused, coverage, bad_restart) <= 1, "a probability of periodic-test is above 1")
    _require(duration <= interval, "a test of periodic-test lasts longer than its interval")

    def service(time: float) -> np.ndarray:
        gap = abs(repair - rate) * time
        back = (
            (1 - bad_restart)
            * repair
            * time
            * math.exp(-min(rate, repair) * time)
            * (-math.expm1(-gap) / gap if gap else 1)
        )
        repairing = [back, max(0.0, -math.expm1(-repair * time) - back), math.exp(-repair * time)]
        return np.array([[math.exp(-rate * time), -math.expm1(-rate * time), 0], [0, 1, 0], repairing])

    def test(time: float) -> np.ndarray:
        fails = caused - (1 - caused) * math.expm1(-test_rate * time)
        return np.array([[1 - fails, fails, 0], [0, 1, 0], service(time)[2]])

    if t <= first:
        return float(service(t)[0, 1])
    finished = test(duration)
    finished[:2] = finished[:2] @ [[1, 0, 0], [0, 1 - coverage, coverage], [0, 0, 1]]
    periods = math.floor((t - first) / interval)
    state = service(first)[0] @ np.linalg.matrix_power(finished @ service(interval - duration), periods)
    since = max(0.0, t - first - periods * interval)
    if since > duration:
        return float((state @ finished @ service(since - duration))[1:].sum())
    if available or not duration:
        return float((state @ test(since))[1:].sum())
    return float(1 - state[2] * service(since)[2, 0])  # one that was in repair is not taken out for the test


def _switch(*arguments: Any) -> Any:
    value = arguments[-1]
    for condition, case in reversed(list(zip(arguments[:-1:2], arguments[1::2]))):
        value = np.where(condition != 0, case, value)
    return value


def _histogram(start: Any, *bins: Any) -> Any:
    edges = (start, *bins[::2])
    _require([np.all(a < b) for a, b in zip(edges, edges[1:])], "the bounds of a histogram must rise")
    return sum((b - a) * value for a, b, value in zip(edges, edges[1:], bins[1::2])) / (edges[-1] - start)


def _folded(function: Callable[[Any, Any], Any]) -> tuple[Callable[..., Any], Any]:
    return lambda *arguments: reduce(function, arguments), MANY


_UNARY = {"neg": "negative", "acos": "arccos", "asin": "arcsin", "atan": "arctan", "not": "logical_not"}
_UNARY |= {name: name for name in "abs cos cosh exp log log10 sin sinh tan tanh sqrt ceil floor".split()}  # noqa: SIM905
_BINARY = {
    "mod": np.fmod,
    "pow": np.power,
    "eq": np.equal,
    "df": np.not_equal,
    "lt": np.less,
    "gt": np.greater,
}
_BINARY |= {"leq": np.less_equal, "geq": np.greater_equal}

OPERATIONS: dict[str, tuple[Callable[..., Any], Any]] = {
    **{name: (getattr(np, function), [1]) for name, function in _UNARY.items()},
    **{name: (function, [2]) for name, function in _BINARY.items()},
    "add": _folded(operator.add),
    "sub": _folded(operator.sub),
    "mul": _folded(operator.mul),
    "div": _folded(operator.truediv),
    "min": _folded(np.minimum),
    "max": _folded(np.maximum),
    "and": _folded(np.logical_and),
    "or": _folded(np.logical_or),
    "mean": (lambda *x: sum(x) / len(x), MANY),
    "pi": (lambda: np.pi, [0]),
    "ite": (_switch, [3]),
    "switch": (_switch, MANY[::2]),
    "exponential": (_exponential, [2]),
    "GLM": (_glm, [4]),
    "Weibull": (_weibull, [4]),
    "periodic-test": (_periodic_test, [4, 5, 11]),
    # A deviate stands for its mean.
    "uniform-deviate": (lambda low, high: (low + high) / 2, [2]),
    "normal-deviate": (lambda mean, deviation: mean, [2]),
    "lognormal-deviate": (lambda *x: x[0] if len(x) == 3 else np.exp(x[0] + x[1] ** 2 / 2), [2, 3]),
    "gamma-deviate": (operator.mul, [2]),
    "beta-deviate": (lambda a, b: a / (a + b), [2]),
    "histogram": (_histogram, MANY[2::2]),
}
"""Each operation's function, and the numbers of arguments that it takes."""


def apply(name: str, arguments: list[Any]) -> np.ndarray:
    with np.errstate(all="ignore"):
        return np.asarray(OPERATIONS[name][0](*(np.asarray(x, float) for x in arguments)), float)


@dataclass(frozen=True)
class TimeFormula(Law):
    """`steps` are ("float", value), (TIME,) or (operation, earlier step, ...); the last is the probability."""

    steps: tuple[tuple[Any, ...], ...]

    def __repr__(self) -> str:
        return f"<{self.steps[-1][0]} of the mission time>"

    def probabilities(self, t: Any) -> tuple[Any, Any]:
        if is_symbolic(t):
            raise ModelError(f"{self!r} needs a number for t, not a symbol")
        found: list[Any] = []
        for name, *arguments in self.steps:
            if name in ("float", TIME):
                found.append(arguments[0] if arguments else t)
            elif name == "sub" and self._is_one_minus_exp(arguments):
                found.append(-np.expm1(found[self.steps[arguments[1]][1]]))
            else:
                found.append(apply(name, [found[i] for i in arguments]))
        fails = np.broadcast_to(found[-1], np.shape(t))
        _require((fails >= 0) & (fails <= 1 + 1e-15), f"{self!r} is outside [0, 1] at this time")
        fails = np.minimum(fails, 1.0)
        return (1 - fails, fails) if np.ndim(t) else (float(1 - fails), float(fails))

    def _is_one_minus_exp(self, arguments: list[int]) -> bool:
        return (
            len(arguments) == 2 and self.steps[arguments[0]] == ("float", 1.0) and self.steps[arguments[1]][0] == "exp"
        )
