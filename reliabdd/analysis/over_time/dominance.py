"""Dominant links under Weibull lifetimes (Losev, 2025)."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from reliabdd.engine.passes.min_plus import least_costs, on_least_cost_paths
from reliabdd.errors import ModelError
from reliabdd.model import questions
from reliabdd.model.inputs.aliases import Name
from reliabdd.model.inputs.arguments import is_symbolic
from reliabdd.model.laws.lifetimes import Exponential, weibull_parameters
from reliabdd.query.query import resolve
from reliabdd.query.subject import Subject
from reliabdd.results.dominance import Dominance


def _shape_and_scale(name: Name, amount: Any) -> tuple[float, Any]:
    """The scale is in numbers of any size, since a steep shape takes its power far beyond the floats."""
    from mpmath import mpf

    found = weibull_parameters(amount)
    if found and found[1] == 0 and not any(map(is_symbolic, found)):
        if not (0 < found[0] < math.inf and 0 < found[2] < math.inf):
            raise ModelError(f"the Weibull lifetime of {name!r} needs a positive shape and scale")
        return float(found[0]), mpf(float(found[2]))
    if isinstance(amount, Exponential) and not amount.is_symbolic:
        return float(amount.rate > 0), 1 / mpf(float(amount.rate) or 1.0)
    raise ModelError(f"dominant needs Weibull lifetimes with numeric parameters, but {name!r} has {amount!r:.60}")


def dominance(subject: Subject, p: Any, q: Any) -> Dominance:
    query = resolve(subject, questions.DOMINANT, p, q, math.inf)
    tree, names, values = query.subject.compiled.coherent_tree, query.names, query.values
    laws = [_shape_and_scale(name, value.amount) for name, value in zip(names, values)]
    alpha = least_costs(tree, [shape for shape, _ in laws], np.maximum)[-1]
    if alpha in (0, np.inf):
        raise ModelError(f"this system never {'works' if alpha else 'fails'}, so nothing dominates its lifetime")

    def costs(of_scale: Callable[[Any], float]) -> list[float]:
        return [of_scale(scale) if shape == alpha else 0.0 if shape < alpha else np.inf for shape, scale in laws]

    # Every path has a scale this small. Weights relative to its weight lie within the floats where they matter.
    scales = sorted({scale for _, scale in laws}, reverse=True)
    rank = {scale: float(place) for place, scale in enumerate(scales, 1)}
    unit = scales[int(least_costs(tree, costs(rank.__getitem__), np.maximum)[-1]) - 1]
    best = least_costs(tree, costs(lambda scale: min(max(float((unit / scale) ** alpha), 1e-300), 1e290)), np.add)
    components = frozenset(names[i] for i in on_least_cost_paths(tree, best))
    return Dominance(
        alpha, float(best[-1] * unit**-alpha), components, float(unit * type(unit)(best[-1]) ** (-1 / alpha))
    )
