"""Dominant links under Weibull lifetimes (Losev, 2025)."""

from typing import Any

import numpy as np

from reliabdd.aliases import Name
from reliabdd.arguments import is_symbolic
from reliabdd.errors import ModelError
from reliabdd.laws.lifetimes import Exponential, weibull_parameters
from reliabdd.model.values import Value
from reliabdd.modules.tree import ModuleTree
from reliabdd.passes.min_plus import least_costs, on_least_cost_paths
from reliabdd.results.dominance import Dominance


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
    alpha = least_costs(tree, [shape for shape, _ in laws], np.maximum)[-1]
    if alpha in (0, np.inf):
        raise ModelError(f"this system never {'works' if alpha else 'fails'}, so nothing dominates its lifetime")
    best = least_costs(
        tree,
        [weight if shape == alpha else 0.0 if shape < alpha else np.inf for shape, weight in laws],
        np.add,
    )
    return Dominance(alpha, best[-1], frozenset(names[i] for i in on_least_cost_paths(tree, best)))
