"""The sum of disjoint products, by Abraham's method (1979)."""

import math
from collections.abc import Sequence
from typing import Any

from reliabdd.checks.arithmetic import Arithmetic, Budget
from reliabdd.checks.sets.listing import members, minimal, minimal_sets
from reliabdd.model.description import Description
from reliabdd.results.products import DisjointProducts, Product

_MOST_TERMS = 300_000


def disjoint_terms(description: Description, budget: Budget) -> list[tuple[int, int]]:
    """(working, failed) masks: each path, split into the ways in which no earlier path works."""
    paths = minimal_sets(description, False, budget)
    terms = []
    for done, path in enumerate(paths):
        stack = [(path, 0, minimal((earlier & ~path for earlier in paths[:done]), budget))]
        while stack:
            budget.check()
            working, failed, to_break = stack.pop()
            to_break = [other & ~working for other in to_break if not other & failed]
            if not to_break:
                terms.append((working, failed))
            for component in members(min(to_break, key=int.bit_count, default=0)):
                stack.append((working, failed | 1 << component, to_break))
                working |= 1 << component
            if len(terms) > _MOST_TERMS:
                budget.refuse(f"it has more than {_MOST_TERMS:,} products")
    return terms


def sum_of_terms(terms: Sequence[tuple[int, int]], numbers: Arithmetic, budget: Budget) -> Any:
    fails = [1 - p for p in numbers.works]
    total = numbers.one - 1
    for working, failed in terms:
        budget.check()
        total += math.prod([*(numbers.works[i] for i in members(working)), *(fails[i] for i in members(failed))])
    return total


def disjoint_products(description: Description, symbols: Sequence[Any], seconds: float | None) -> DisjointProducts:
    names = description.inventory.names
    terms = disjoint_terms(description, Budget("sdp", seconds))
    products = (Product(*(tuple(names[i] for i in members(mask)) for mask in term)) for term in terms)
    return DisjointProducts(tuple(products), dict(zip(names, symbols)))
