"""Probabilities that are themselves uncertain, as the deviates of an Open-PSA model give them."""

from __future__ import annotations  # or the annotations would import numpy.random at every start

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from reliabdd.errors import ModelError
from reliabdd.model.laws.law import require
from reliabdd.model.laws.time_formulas import TIME, apply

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
    for upper, own in reversed(list(zip(bins[::2], bins[1::2]))):
        value = np.where(place < upper, own, value)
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

    def drawn(self, outputs: list[int], t: Any, size: int, rng: np.random.Generator) -> tuple[list[np.ndarray], int]:
        """Samples of these steps, clipped to [0, 1]; and how many numbers were clipped, negative rates among them."""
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
        require([not np.isnan(own).any() for own in samples], "a sample of an event's probability is NaN")
        clipped += sum(int(((own < 0) | (own > 1)).sum()) for own in samples)
        return [np.clip(own, 0.0, 1.0) for own in samples], clipped


class Deviate(NamedTuple):
    """The failure probability of one component."""

    model: Deviates
    step: int
    value: Any
    """The stored value that is its mean. Once the component has another, the deviate no longer counts."""
    clock: float = 1.0
    """What turns the system's `t` into the model's own unit."""
