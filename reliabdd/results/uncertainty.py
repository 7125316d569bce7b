"""The spread of a reliability whose inputs are uncertain."""

from dataclasses import dataclass, field

import numpy as np

from reliabdd.aliases import (
    Floats,
    Numbers,
)
from reliabdd.results.tables import Table, Tabular
from reliabdd.results.text import number
from reliabdd.runtime.pickling import pickled_as


@pickled_as("Spread", "samples")
@dataclass(frozen=True, repr=False, eq=False)
class Spread(Tabular):
    """Samples of a probability, with their summary."""

    samples: Floats

    @property
    def mean(self) -> float:
        return float(self.samples.mean())

    @property
    def deviation(self) -> float:
        """The samples' standard deviation."""
        return float(self.samples.std(ddof=1)) if len(self.samples) > 1 else 0.0

    @property
    def std(self) -> float:
        return self.deviation

    def quantile(self, share: Numbers) -> float | Floats:
        found = np.quantile(self.samples, share)
        return found if np.ndim(found) else float(found)

    @property
    def quantiles(self) -> dict[float, float]:
        return {share: float(self.quantile(share)) for share in (0.025, 0.05, 0.5, 0.95, 0.975)}

    def table(self) -> Table:
        rows = [["mean", number(self.mean, 9)], ["deviation", number(self.deviation)]]
        rows += [[f"{share:.1%} quantile", number(value, 9)] for share, value in self.quantiles.items()]
        return Table(f"{len(self.samples):,} samples", [], rows)


@pickled_as("Uncertainty", "samples", "unreliability")
@dataclass(frozen=True, repr=False, eq=False)
class Uncertainty(Spread):
    """The spread of the reliability. `unreliability` is that of Q, in its own full precision."""

    unreliability: Spread = field(kw_only=True)

    @property
    def deviation(self) -> float:
        return self.unreliability.deviation if self.mean > 0.5 else super().deviation
