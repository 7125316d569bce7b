"""The result of a simulation."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from reliabdd.results.tables import Table, Tabular
from reliabdd.results.text import number
from reliabdd.runtime.pickling import pickled_as


@pickled_as("Share", "value", "lower", "upper")
class Share(NamedTuple):
    value: Any
    lower: Any
    upper: Any


@pickled_as("Estimate", "value", "lower", "upper", "unreliability", "samples", "failures", "confidence")
@dataclass(frozen=True, repr=False)
class Estimate(Tabular):
    """The share of samples that worked, with its Clopper–Pearson interval; `unreliability` has the same three."""

    value: Any
    lower: Any
    upper: Any
    unreliability: Share
    samples: int
    failures: Any
    confidence: float

    def table(self) -> Table:
        rows = [
            ["reliability", *(number(x, 9) for x in (self.value, self.lower, self.upper))],
            ["unreliability", *map(number, self.unreliability)],
        ]
        title = f"Simulation of {self.samples:,} samples, with a {100 * self.confidence:g}% interval"
        return Table(title, ["", "estimate", "lower", "upper"], rows)
