"""Probabilities that are themselves uncertain, as the deviates of an Open-PSA model give them."""

from __future__ import annotations  # or the annotations would import numpy.random at every start

import copy
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from reliabdd.errors import ModelError
from reliabdd.model.laws.law import Law, require
from reliabdd.model.laws.time_formulas import TIME, TimeFormula, apply

_LAWS = ("exponential", "GLM", "Weibull", "periodic-test")


def _lognormal(rng: np.random.Generator, size: int, *arguments: Any) -> Any:
    """(mu, sigma); or the mean, and the error factor at a level, which is that quantile over the median."""
    if len(arguments) == 2:
        return rng.lognormal(*arguments, size)
    from scipy.special import ndtri

    mean, factor, level = arguments
    require((mean > 0) & (factor >= 1) & (level > 0.5) & (level < 1), "")
    sigma = np.log(factor) / ndtri(level)
    return rng.lognormal(np.log(mean) - sigma**2 / 2, sigma, size)


def _histogram(rng: np.random.Generator, size: int, start: Any, *bins: Any) -> Any:
    """A bin is drawn in proportion to its width, and gives its expression."""
    place, value = rng.uniform(start, bins[-2], size), bins[-1]
    for upper, height in reversed(list(zip(bins[::2], bins[1::2]))):
        value = np.where(place < upper, height, value)
    return value


DRAWS: dict[str, Any] = {
    "uniform-deviate": lambda rng, size, low, high: rng.uniform(low, high, size),
    "normal-deviate": lambda rng, size, mean, deviation: rng.normal(mean, deviation, size),
    "gamma-deviate": lambda rng, size, shape, scale: rng.gamma(shape, scale, size),
    "beta-deviate": lambda rng, size, a, b: rng.beta(a, b, size),
    "lognormal-deviate": _lognormal,
    "histogram": _histogram,
}


@dataclass(frozen=True, eq=False)
class Deviates:
    """The expressions of a model, as the steps of a `TimeFormula`. Events that share a step share its draw."""

    steps: tuple[tuple[Any, ...], ...]

    def needed(self, outputs: list[int]) -> list[int]:
        wanted = set(outputs)
        for number in reversed(range(max(outputs) + 1)):
            if number in wanted and self.steps[number][0] != "float":
                wanted.update(self.steps[number][1:])
        return sorted(wanted)

    def drawn(self, outputs: list[int], t: Any, size: int, rng: np.random.Generator) -> tuple[dict[int, Any], int]:
        """Give samples of these steps and of all before them, and how many are out of their range."""
        found: dict[int, Any] = {}
        clipped = 0
        for number in self.needed(outputs):
            name, *rest = self.steps[number]
            arguments = rest if name == "float" else [found[i] for i in rest]
            if name in ("float", TIME):
                found[number] = arguments[0] if arguments else t
            elif name in DRAWS:
                try:
                    found[number] = DRAWS[name](rng, size, *arguments)
                except (ValueError, OverflowError):
                    raise ModelError(f"a {name} has parameters that give no distribution") from None
            else:
                if name in _LAWS:
                    clipped += sum(int(np.less(x, 0).sum()) for x in arguments)
                    arguments = [np.maximum(x, 0.0) for x in arguments]
                found[number] = apply(name, arguments)
        samples = [np.broadcast_to(found[number], size) for number in outputs]
        require([not np.isnan(row).any() for row in samples], "a sample of an event's probability is NaN")
        return found, clipped + sum(int(((row < 0) | (row > 1)).sum()) for row in samples)


class Draws:
    """One batch of samples of a model. It can be looked at for any time, with the same draws."""

    def __init__(
        self, model: Deviates, outputs: list[int], clock: float, size: int, rng: np.random.Generator, t: float
    ) -> None:
        self.model, self.clock, self.size, self._outputs, self._start = model, clock, size, outputs, copy.deepcopy(rng)
        steps, self.clipped = model.drawn(outputs, clock * t, size, rng)
        self._by_time = {t: steps}

    def at(self, t: float) -> dict[int, Any]:
        if t not in self._by_time:
            self._by_time[t] = self.model.drawn(self._outputs, self.clock * t, self.size, copy.deepcopy(self._start))[0]
        return self._by_time[t]


@dataclass(frozen=True)
class DrawnLaw(Law):
    """The laws of one event in a batch of samples. Its probabilities are arrays, with one for each sample."""

    is_lifetime = True
    draws: Draws
    step: int

    def probabilities(self, t: Any) -> tuple[Any, Any]:
        fails = np.clip(np.broadcast_to(self.draws.at(t)[self.step], self.draws.size), 0.0, 1.0)
        return 1 - fails, fails

    def sample(self, number: int) -> Law:
        """Give the law of one sample, as a formula in which all that does not depend on time is a number."""
        model, drawn, timed = self.draws.model, self.draws.at(0.0), set[int]()
        places, steps = {step: place for place, step in enumerate(model.needed([self.step]))}, []
        for step in places:
            name, *inputs = model.steps[step]
            if name == TIME or (name != "float" and not timed.isdisjoint(inputs)):
                require(name not in DRAWS, f"a {name} that changes with time cannot stand under a dynamic gate")
                timed.add(step)
                steps.append((name, *map(places.get, inputs)))
            else:
                steps.append(("float", float(np.broadcast_to(drawn[step], self.draws.size)[number])))
        name, *inputs = steps[-1]
        for place in inputs if name in _LAWS else ():
            steps[place] = ("float", max(0.0, steps[place][1])) if steps[place][0] == "float" else steps[place]
        return TimeFormula(tuple(steps)).stretched(1 / Fraction(self.draws.clock)).simplified()


class Deviate(NamedTuple):
    """The failure probability of one component."""

    model: Deviates
    step: int
    value: Any
    """The stored value that is its mean. Once the component has another, the deviate no longer counts."""
    clock: float = 1.0
    """What turns the system's `t` into the model's own unit."""
