"""A failure probability that is a formula of the mission time, in the operations of Open-PSA's format."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from numbers import Real
from typing import Any

import numpy as np

from reliabdd.errors import ModelError
from reliabdd.model.inputs.arguments import is_symbolic
from reliabdd.model.laws.law import Law, require
from reliabdd.model.laws.periodic_tests import periodic_test, tested_sides
from reliabdd.runtime.pickling import pickled_as

MANY = range(1, 10**6)
TIME = "system-mission-time"


def _exponential(rate: Any, t: Any) -> Any:
    require(rate >= 0, "the failure rate is negative")
    require(t >= 0, "the time is negative")
    return -np.expm1(-rate * t)


def _glm(on_demand: Any, rate: Any, repair: Any, t: Any) -> Any:
    require((rate >= 0) & (repair >= 0), "a rate of GLM is negative")
    require((on_demand >= 0) & (on_demand <= 1), "the failure on demand of GLM is outside [0, 1]")
    total = rate + repair
    return on_demand * np.exp(-total * t) + np.where(total > 0, rate / total, 0.0) * _exponential(total, t)


def _weibull(scale: Any, shape: Any, shift: Any, t: Any) -> Any:
    require(
        (scale > 0) & (shape > 0) & (shift >= 0),
        "Weibull needs a positive scale and shape, and no negative shift",
    )
    return -np.expm1(-((np.maximum(t - shift, 0.0) / scale) ** shape))


def _switch(*arguments: Any) -> Any:
    value = arguments[-1]
    for condition, case in reversed(list(zip(arguments[:-1:2], arguments[1::2]))):
        value = np.where(condition != 0, case, value)
    return value


def _histogram(start: Any, *bins: Any) -> Any:
    edges = (start, *bins[::2])
    require([np.all(a < b) for a, b in zip(edges, edges[1:])], "the bounds of a histogram must rise")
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
    "periodic-test": (periodic_test, [4, 5, 11]),
    # A deviate stands for its mean.
    "uniform-deviate": (lambda low, high: (low + high) / 2, [2]),
    "normal-deviate": (lambda mean, deviation: mean, [2]),
    "lognormal-deviate": (lambda *x: x[0] if len(x) == 3 else np.exp(x[0] + x[1] ** 2 / 2), [2, 3]),
    "gamma-deviate": (operator.mul, [2]),
    "beta-deviate": (lambda a, b: a / (a + b), [2]),
    "histogram": (_histogram, MANY[2::2]),
}
"""Each operation's function, and the numbers of arguments that it takes."""


TIME_POWERS = {
    ("exponential", 2): (-1,),
    ("GLM", 4): (0, -1, -1),
    ("Weibull", 4): (1, 0, 1),
    ("periodic-test", 4): (-1, 1, 1),
    ("periodic-test", 5): (-1, -1, 1, 1),
    ("periodic-test", 11): (-1, -1, -1, 1, 1, 0, 1, 0, 0, 0),
}
"""By a law and the number of its arguments: 1 for each parameter that is a time, and -1 for a rate."""


def apply(name: str, arguments: list[Any]) -> np.ndarray:
    with np.errstate(all="ignore"):
        return np.asarray(OPERATIONS[name][0](*(np.asarray(x, float) for x in arguments)), float)


def checked_steps(rows: list[Any]) -> tuple[tuple[Any, ...], ...]:
    """Steps from a file."""
    steps: list[tuple[Any, ...]] = []
    for number, (name, *arguments) in enumerate(rows):
        if name == "float" and len(arguments) == 1 and isinstance(arguments[0], Real):
            steps.append((name, float(arguments[0])))
            continue
        counts = [0] if name == TIME else OPERATIONS[name][1]
        if len(arguments) not in counts or not all(type(i) is int and 0 <= i < number for i in arguments):
            raise ModelError(f"step {number} of a time formula has wrong arguments")
        steps.append((name, *arguments))
    return tuple(steps)


@pickled_as("TimeFormula", "steps")
@dataclass(frozen=True)
class TimeFormula(Law):
    """A failure probability that is a formula of the mission time, as an Open-PSA file may give it.

    Attributes
    ----------
    steps : tuple
        Each is ("float", value), ("system-mission-time",), or an operation with the numbers of earlier steps. The
        last step is the probability.

    References
    ----------
    .. [1] The Open-PSA Model Exchange Format, https://github.com/open-psa/mef.

    Examples
    --------
    >>> import reliabdd as rb
    >>> ramp = rb.TimeFormula((("float", 0.25), ("system-mission-time",), ("mul", 0, 1)))
    >>> rb.component("a", ramp).unreliability(t=2)
    0.5
    """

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
        require((fails >= 0) & (fails <= 1 + 1e-15), f"{self!r} is outside [0, 1] at this time")
        fails = np.minimum(fails, 1.0)
        works = 1 - fails
        if self.steps[-1][0] == "periodic-test" and (fails > 0.5).any():
            arguments = [np.asarray(found[i], float) for i in self.steps[-1][1:]]
            works = np.where(fails > 0.5, tested_sides(*arguments)[0], works)
        return (works, fails) if np.ndim(t) else (float(works), float(fails))

    def constants(self, place: int) -> list[float] | None:
        """The parameters of the law at this step, in the unit of `t`; None unless they are plain numbers."""
        name, *parts = self.steps[place]
        if (powers := TIME_POWERS.get((name, len(parts)))) is None:
            return None
        (*given, time), clock = (self.steps[i] for i in parts), 1.0
        while time[0] == "mul" and len(time) == 3 and self.steps[time[2]][0] == "float":  # a change of unit
            time, clock = self.steps[time[1]], clock * self.steps[time[2]][1]
        if time[0] != TIME or not clock > 0 or any(own[0] != "float" for own in given):
            return None
        return [own[1] / clock**power for own, power in zip(given, powers)]

    def _is_one_minus_exp(self, arguments: list[int]) -> bool:
        return (
            len(arguments) == 2 and self.steps[arguments[0]] == ("float", 1.0) and self.steps[arguments[1]][0] == "exp"
        )
