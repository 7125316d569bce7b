"""How a system's reliability decays in the long run."""

from dataclasses import dataclass

from reliabdd.aliases import (
    Answer,
    Name,
    Time,
)
from reliabdd.arguments import checked_time
from reliabdd.laws.lifetimes import Weibull
from reliabdd.results.tables import Table, Tabular
from reliabdd.results.text import label, number
from reliabdd.runtime.pickling import pickled_as


@pickled_as("Dominance", "alpha", "beta", "components")
@dataclass(frozen=True, repr=False)
class Dominance(Tabular):
    """As t grows, ln R(t) ~ -beta·t^alpha; `components` are those that decide it."""

    alpha: float
    beta: float
    components: frozenset[Name]

    def estimate(self, t: Time) -> Answer:
        """exp(-beta·t^alpha): right in the logarithm as t grows, and no bound."""
        return Weibull(self.alpha, self.beta ** (-1 / self.alpha)).probabilities(checked_time(t))[0]

    def table(self) -> Table:
        names = ", ".join(sorted(map(label, self.components)))
        rows = [["alpha", number(self.alpha)], ["beta", number(self.beta)], ["dominant", names]]
        return Table("ln R(t) ~ -beta t^alpha", [], rows)
