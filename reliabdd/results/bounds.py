"""Bounds on a reliability."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reliabdd.model.inputs.aliases import Answer, Floats
from reliabdd.results.exports import Records
from reliabdd.results.tables import Table, Tabular
from reliabdd.results.text import number, probability_text
from reliabdd.runtime.pickling import pickled_as


@pickled_as("Interval", "lower", "upper")
class Interval(NamedTuple):
    """A lower and an upper limit, which unpack as a pair.

    Attributes
    ----------
    lower, upper : number or array
        The limits.

    Examples
    --------
    >>> import reliabdd as rb
    >>> bounds = rb.catalog.bridge().bounds(0.9, method="esary-proschan")
    >>> lower, upper = bounds.unreliability
    >>> lower < 0.02152 < upper
    True
    """

    lower: Answer
    upper: Answer


@pickled_as("Bounds", "lower", "upper", "unreliability", "method", "converged", "note", "mttf")
@dataclass(frozen=True, repr=False)
class Bounds(Tabular):
    """The result of `System.bounds`: limits that are certain to hold the reliability.

    Attributes
    ----------
    lower, upper : number or array
        The limits of R.
    unreliability : Interval
        The limits of Q, to their own full precision.
    method : str
        How they were found.
    converged : bool
        False if the width aimed at was not reached.
    note : str
        Why the search ended where it did, if it ended early.
    mttf : Interval or None
        The limits of the mean time to failure, for dynamic gates and for the first failure with repair. It is None
        where no limits are certain.

    Examples
    --------
    >>> import reliabdd as rb
    >>> bounds = rb.catalog.bridge().bounds(0.9, method="esary-proschan")
    >>> round(bounds.lower, 4), round(bounds.upper, 4)
    (0.9781, 0.9973)
    """

    lower: Answer
    upper: Answer
    unreliability: Interval
    method: str
    converged: bool = True
    note: str = ""
    mttf: Interval | None = None

    @property
    def width(self) -> float | Floats:
        """The width of the interval, relative to the smaller of R and Q.

        Returns
        -------
        float or array
            0 where the limits meet.

        Examples
        --------
        >>> import reliabdd as rb
        >>> bool(rb.catalog.bridge().bounds(0.9).width < 1e-12)
        True
        """
        q = self.unreliability
        low, high, q_low, q_high = (np.asarray(x, float) for x in (self.lower, self.upper, *q))
        gap = np.where(q_low < low, q_high - q_low, high - low)
        with np.errstate(all="ignore"):
            return np.where(gap > 0, gap / np.minimum(low, q_low), 0.0)[()]

    def table(self) -> Table:
        q = self.unreliability
        rows = [
            ["reliability", probability_text(self.lower, q.upper), probability_text(self.upper, q.lower)],
            ["unreliability", number(q.lower, 12), number(q.upper, 12)],
        ]
        rows += [["mttf", *(number(x, 12) for x in self.mttf)]] if self.mttf else []
        return Table(f"Bounds ({self.method})", ["", "lower", "upper"], rows, self.note)

    def _records(self) -> Records:
        return Records(
            ["quantity", "lower", "upper"],
            [["reliability", self.lower, self.upper], ["unreliability", *self.unreliability]]
            + ([["mttf", *self.mttf]] if self.mttf else []),
        )


def rounded_outwards(
    worst: tuple[float, float], best: tuple[float, float], rounding: float
) -> tuple[float, float, Interval]:
    """Bounds on R and on Q from two pairs (R, Q) that are right to a relative `rounding`."""

    def down(x: float) -> float:
        return max(0.0, x * (1 - rounding)) if x > 1e-290 else 0.0

    def up(x: float) -> float:
        return min(1.0, x * (1 + rounding)) if x > 1e-290 else 1e-290  # underflow may have eaten the rest

    def complement(x: float, towards: float) -> float:
        return float(np.nextafter(1 - x, towards))

    lower, upper, q_lower, q_upper = down(worst[0]), up(best[0]), down(best[1]), up(worst[1])
    return (
        max(lower, complement(q_upper, 0)),
        min(upper, complement(q_lower, 1)),
        Interval(max(q_lower, complement(upper, 0)), min(q_upper, complement(lower, 1))),
    )


def stacked(columns: list[Bounds], shape: tuple[int, ...], method: str) -> Bounds:
    """Bounds of arrays, from the bounds of each column."""
    numbers = np.array([(b.lower, b.upper, *b.unreliability) for b in columns], float).reshape(-1, 4)
    lower, upper, *q = (side.reshape(shape) for side in numbers.T)
    note = next((b.note for b in columns if b.note), "")
    mttf = columns[0].mttf if columns else None
    return Bounds(lower, upper, Interval(*q), method, all(b.converged for b in columns), note, mttf)
