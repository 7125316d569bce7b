"""Dominant links under Weibull lifetimes (Losev, 2025)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from reliabdd.arguments import checked_time, is_symbolic
from reliabdd.diagram.cheapest import cheapest, on_cheapest_paths
from reliabdd.diagram.tree import ModuleTree
from reliabdd.display import Table, Tabular, label, number
from reliabdd.errors import ModelError
from reliabdd.laws.lifetimes import Exponential, Weibull, weibull_parameters
from reliabdd.model.names import Name
from reliabdd.model.values import Value


@dataclass(frozen=True, repr=False)
class Dominance(Tabular):
    """As t grows, ln R(t) ~ -beta·t^alpha; `components` are those that decide it."""

    alpha: float
    beta: float
    components: frozenset[Name]

    def estimate(self, t: Any) -> Any:
        """exp(-beta·t^alpha): right in the logarithm as t grows, and no bound."""
        return Weibull(self.alpha, self.beta ** (-1 / self.alpha)).probabilities(checked_time(t))[0]

    def table(self) -> Table:
        names = ", ".join(sorted(map(label, self.components)))
        rows = [["alpha", number(self.alpha)], ["beta", number(self.beta)], ["dominant", names]]
        return Table("ln R(t) ~ -beta t^alpha", [], rows)


def _shape_and_weight(name: Name, amount: Any) -> tuple[float, float]:
    found = weibull_parameters(amount)
    if found and found[1] == 0 and not any(map(is_symbolic, found)):
        shape, _, scale = found
        return float(shape), float(scale) ** -float(shape)
    if isinstance(amount, Exponential) and not amount.is_symbolic:
        return float(amount.rate > 0), float(amount.rate)
    raise ModelError(f"dominant needs Weibull lifetimes with numeric parameters, but {name!r} has {amount!r:.60}")


def dominance(tree: ModuleTree, names: tuple[Name, ...], values: list[Value]) -> Dominance:
    laws = [_shape_and_weight(name, value.amount) for name, value in zip(names, values)]
    alpha = cheapest(tree, [shape for shape, _ in laws], np.maximum)[-1]
    if alpha in (0, np.inf):
        raise ModelError(f"this system never {'works' if alpha else 'fails'}, so nothing dominates its lifetime")
    best = cheapest(
        tree,
        [weight if shape == alpha else 0.0 if shape < alpha else np.inf for shape, weight in laws],
        np.add,
    )
    return Dominance(alpha, best[-1], frozenset(names[i] for i in on_cheapest_paths(tree, best)))
