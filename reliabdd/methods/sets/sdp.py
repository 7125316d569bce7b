"""The sum of disjoint products, by Abraham's method (1979)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from reliabdd.display import label
from reliabdd.methods.arithmetic import Arithmetic, Budget
from reliabdd.methods.sets.listing import members, minimal, minimal_sets
from reliabdd.model.description import Description
from reliabdd.model.names import Name

_MOST_TERMS = 300_000
_SHOWN_TERMS = 40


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


class Product(NamedTuple):
    working: tuple[Name, ...]
    failed: tuple[Name, ...]


@dataclass(frozen=True, repr=False)
class DisjointProducts:
    """Events that exclude each other, and together are "the system works".

    >>> rb.parallel("a", rb.series("b", "c")).disjoint_products()
    R = p[a] + p[b] p[c] q[a]
    """

    terms: tuple[Product, ...]
    symbols: dict[Name, Any]

    def __iter__(self) -> Iterator[Product]:
        return iter(self.terms)

    def __len__(self) -> int:
        return len(self.terms)

    def expression(self) -> Any:
        """The sum in the system's `symbols`, not expanded."""
        import sympy

        return sympy.Add(*map(self._product, self.terms))

    def _product(self, term: Product) -> Any:
        import sympy

        return sympy.Mul(*(self.symbols[x] for x in term.working), *(1 - self.symbols[x] for x in term.failed))

    def _written(self, products: list[str]) -> str:
        more = f" + … ({len(self):,} products)" if len(self) > len(products) else ""
        return f"R = {' + '.join(products) or 0}{more}"

    def __repr__(self) -> str:
        factors = (
            [*(f"p[{label(x)}]" for x in term.working), *(f"q[{label(x)}]" for x in term.failed)]
            for term in self.terms[:_SHOWN_TERMS]
        )
        return self._written([" ".join(product) or "1" for product in factors])

    def _repr_latex_(self) -> str:
        import sympy

        return f"${self._written([sympy.latex(self._product(term)) for term in self.terms[:_SHOWN_TERMS]])}$"


def disjoint_products(description: Description, symbols: Sequence[Any]) -> DisjointProducts:
    names = description.inventory.names
    terms = disjoint_terms(description, Budget("sdp"))
    products = (Product(*(tuple(names[i] for i in members(mask)) for mask in term)) for term in terms)
    return DisjointProducts(tuple(products), dict(zip(names, symbols)))
