"""The gain from putting a component in parallel with copies of itself."""

from typing import Any

import numpy as np

from reliabdd.analysis.probability import gradient, probability
from reliabdd.diagram.tree import ModuleTree
from reliabdd.model.assignment import Assignment


def redundancy(tree: ModuleTree, values: Assignment, copies: int) -> list[Any]:
    """R with each component, in turn, in `copies`-fold parallel. R is linear in each p."""
    slopes, works = gradient(tree, values), probability(tree, values)[0]
    if values.kind in ("exact", "symbolic"):
        return [works + slope * (q - q**copies) for slope, q in zip(slopes, values.fails)]
    found = []
    for slope, p, q in zip(slopes, values.works, values.fails):
        with np.errstate(divide="ignore"):
            spares_work = np.where(
                p < 0.5, -np.expm1((copies - 1) * np.log1p(-np.minimum(p, 0.5))), 1 - q ** (copies - 1)
            )
        better = np.clip(works + slope * q * spares_work, 0.0, 1.0)
        found.append(better if values.kind == "array" else float(better))
    return found
