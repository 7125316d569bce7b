"""Birnbaum's importance from minimal paths (Howeidi and Hassan, 2026), with idempotent products."""

import math
from collections.abc import Iterable
from typing import Any

from reliabdd.checks.arithmetic import Arithmetic, Budget, evaluated
from reliabdd.checks.sets.listing import members, minimal_sets
from reliabdd.model.components.assignment import Assignment
from reliabdd.model.description import Description

Multilinear = dict[int, int]
"""Each term's variables, as a mask, with its coefficient. Uniting masks is what makes x² = x."""

_MOST_TERMS = 200_000


def _times_complements(polynomial: Multilinear, paths: Iterable[int], budget: Budget) -> Multilinear:
    """The polynomial times (1 - path), for each path."""
    for path in paths:
        budget.check()
        product = dict(polynomial)
        for term, coefficient in polynomial.items():
            product[term | path] = product.get(term | path, 0) - coefficient
        polynomial = {term: coefficient for term, coefficient in product.items() if coefficient}
        if len(polynomial) > _MOST_TERMS:
            budget.refuse(f"a product has more than {_MOST_TERMS:,} terms")
    return polynomial


def birnbaum_from_paths(description: Description, values: Assignment, seconds: float | None) -> list[Any]:
    budget = Budget("Birnbaum from paths", seconds)
    paths = minimal_sets(description, False, budget)
    importances = []
    for bit in (1 << i for i in range(len(values.works))):
        # F1·F2, where F2 says that no path without i works, and F1 that the rest of one with i does.
        f2 = _times_complements({0: 1}, (path for path in paths if not path & bit), budget)
        neither = _times_complements(f2, (path ^ bit for path in paths if path & bit), budget)
        importances.append({term: f2.get(term, 0) - neither.get(term, 0) for term in f2.keys() | neither.keys()})

    def compute(numbers: Arithmetic) -> list[Any]:
        def value(term: int, coefficient: int) -> Any:
            budget.check()
            return math.prod((numbers.works[i] for i in members(term)), start=coefficient)

        return [sum(value(*item) for item in importance.items() if item[1]) for importance in importances]

    return evaluated(values, compute, len(importances))
