"""The result of a simulation."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reliabdd.aliases import (
    Floats,
)
from reliabdd.results.tables import Table, Tabular
from reliabdd.results.text import number
from reliabdd.runtime.pickling import pickled_as


@pickled_as("Share", "value", "lower", "upper")
class Share(NamedTuple):
    value: float | Floats
    lower: float | Floats
    upper: float | Floats


@pickled_as("Estimate", "value", "lower", "upper", "unreliability", "samples", "failures", "confidence")
@dataclass(frozen=True, repr=False)
class Estimate(Tabular):
    """The share of samples that worked, with its Clopper–Pearson interval; `unreliability` has the same three."""

    value: float | Floats
    lower: float | Floats
    upper: float | Floats
    unreliability: Share
    samples: int
    failures: int | NDArray[np.int64]
    confidence: float

    def table(self) -> Table:
        rows = [
            ["reliability", *(number(x, 9) for x in (self.value, self.lower, self.upper))],
            ["unreliability", *map(number, self.unreliability)],
        ]
        title = f"Simulation of {self.samples:,} samples, with a {100 * self.confidence:g}% interval"
        return Table(title, ["", "estimate", "lower", "upper"], rows)
