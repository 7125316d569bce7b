"""The result of a simulation."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reliabdd.model.inputs.aliases import Floats
from reliabdd.results.exports import Records
from reliabdd.results.tables import Table, Tabular
from reliabdd.results.text import number
from reliabdd.runtime.pickling import pickled_as


@pickled_as("Share", "value", "lower", "upper")
class Share(NamedTuple):
    """A share of the samples with its confidence interval, which unpack as a triple.

    Attributes
    ----------
    value, lower, upper : float or array
        The share, and the limits of the interval.

    Examples
    --------
    >>> import reliabdd as rb
    >>> estimate = rb.catalog.bridge().simulate(0.9, samples=10_000, seed=1)
    >>> value, lower, upper = estimate.unreliability
    >>> lower < value < upper
    True
    """

    value: float | Floats
    lower: float | Floats
    upper: float | Floats


@pickled_as("Estimate", "value", "lower", "upper", "unreliability", "samples", "failures", "confidence")
@dataclass(frozen=True, repr=False)
class Estimate(Tabular):
    """The result of `System.simulate`.

    Attributes
    ----------
    value : float or array
        The share of the samples in which the system worked.
    lower, upper : float or array
        Its Clopper-Pearson interval, which is sound even when no sample fails.
    unreliability : Share
        The same three numbers for Q.
    samples : int
        The number of draws.
    failures : int or array
        The number in which the system failed.
    confidence : float
        The interval's confidence level.

    References
    ----------
    .. [1] C. J. Clopper and E. S. Pearson, Biometrika 26(4), 404-413 (1934), doi:10.1093/biomet/26.4.404.

    Examples
    --------
    >>> import reliabdd as rb
    >>> estimate = rb.catalog.bridge().simulate(0.9, samples=10_000, seed=1)
    >>> round(estimate.value, 2), estimate.samples
    (0.98, 10000)
    """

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

    def _records(self) -> Records:
        rows = [["reliability", self.value, self.lower, self.upper], ["unreliability", *self.unreliability]]
        return Records(["quantity", "estimate", "lower", "upper"], rows)
