"""The gain from putting a component in parallel with copies of itself."""

from dataclasses import replace
from typing import Any

import numpy as np

from reliabdd.engine.modules.tree import ModuleTree
from reliabdd.evaluators.on_the_diagram import gradient, probability
from reliabdd.model.components.assignment import Assignment

_CANCELLED = 1e-2


def redundancy(tree: ModuleTree, values: Assignment, copies: int) -> list[Any]:
    """R with each component, in turn, in `copies`-fold parallel. R is linear in each p."""
    derivatives, works = gradient(tree, values), probability(tree, values)[0]
    if values.kind in ("exact", "symbolic"):
        return [works + derivative * (q - q**copies) for derivative, q in zip(derivatives, values.fails)]
    found = []
    for i, (derivative, p, q) in enumerate(zip(derivatives, values.works, values.fails)):
        with np.errstate(divide="ignore"):
            spares_work = np.where(
                p < 0.5, -np.expm1((copies - 1) * np.log1p(-np.minimum(p, 0.5))), 1 - q ** (copies - 1)
            )
        better = np.clip(works + derivative * q * spares_work, 0.0, 1.0)
        if np.any(better < _CANCELLED * works):  # the derivative is negative, and the sum has lost its digits
            changed = replace(values, works=list(values.works), fails=list(values.fails))
            changed.works[i], changed.fails[i] = p + q * spares_work[()], q**copies
            better = probability(tree, changed)[0]
        found.append(better if values.kind == "array" else float(better))
    return found
