"""The result of a cross-check."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from reliabdd.aliases import (
    Expression,
)
from reliabdd.results.bounds import Interval
from reliabdd.results.tables import Table, Tabular
from reliabdd.results.text import number, probability_text
from reliabdd.runtime.pickling import pickled_as


@pickled_as("Row", "method", "reliability", "unreliability", "interval", "difference", "agrees", "seconds", "skipped")
@dataclass(frozen=True)
class Row:
    """One method's outcome. Bounds and simulation give an `interval` on the unreliability."""

    method: str
    reliability: float | Fraction | Expression | None = None
    unreliability: float | Fraction | Expression | None = None
    interval: Interval | None = None
    difference: float | Fraction | Expression | None = None
    """From the diagram's value, relative to the smaller of R and Q."""
    agrees: bool | None = None
    seconds: float = 0.0
    skipped: str | None = None
    """Why the method gave nothing."""


@pickled_as("CrossCheck", "rows")
@dataclass(frozen=True, repr=False)
class CrossCheck(Tabular):
    """`agree` is True when no method differs from the diagram, and an independent exact one confirms it."""

    rows: tuple[Row, ...]

    @property
    def disagreeing(self) -> list[str]:
        return [row.method for row in self.rows if row.agrees is False]

    @property
    def confirming(self) -> list[str]:
        return [row.method for row in self.rows if row.agrees and row.interval is None]

    @property
    def agree(self) -> bool:
        return bool(self.confirming) and not self.disagreeing

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __getitem__(self, method: str) -> Row:
        return {row.method: row for row in self.rows}[method]

    def table(self) -> Table:
        if self.disagreeing:
            verdict = f"The methods DISAGREE: see {', '.join(self.disagreeing)}."
        elif self.confirming:
            verdict = f"The methods agree: confirmed by {', '.join(self.confirming)}."
        else:
            verdict = (
                "Not confirmed: no independent exact method finished. Allow more seconds, or rely on the intervals."
            )
        header = ["method", "reliability", "unreliability", "difference", "seconds", "outcome"]
        return Table("", header, list(map(_cells, self.rows)), verdict)


def _cells(row: Row) -> list[str]:
    if row.skipped:
        return [row.method, "", "", "", f"{row.seconds:.3f}", f"skipped: {row.skipped.split('; try')[0]}"]
    works = "" if row.reliability is None else probability_text(row.reliability, row.unreliability)
    fails = " to ".join(number(float(x), 4) for x in row.interval) if row.interval else number(row.unreliability, 12)
    difference = "" if row.difference is None else number(row.difference, 2)
    outcome = {None: "reference", True: "holds it" if row.interval else "agrees", False: "DISAGREES"}[row.agrees]
    return [row.method, works, fails, difference, f"{row.seconds:.3f}", outcome]
