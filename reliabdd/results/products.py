"""A sum of disjoint products."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from reliabdd.model.inputs.aliases import Expression, Name
from reliabdd.results.text import label
from reliabdd.runtime.pickling import pickled_as

_SHOWN_TERMS = 40


@pickled_as("Product", "working", "failed")
class Product(NamedTuple):
    """One term of a `DisjointProducts`: the event that some components work and others have failed.

    Attributes
    ----------
    working, failed : tuple of names
        The two groups.

    Examples
    --------
    >>> import reliabdd as rb
    >>> products = rb.parallel("a", "b").disjoint_products()
    >>> products.terms[1]
    Product(working=('b',), failed=('a',))
    """

    working: tuple[Name, ...]
    failed: tuple[Name, ...]


@pickled_as("DisjointProducts", "terms", "symbols")
@dataclass(frozen=True, repr=False)
class DisjointProducts:
    """The result of `System.disjoint_products`: events that exclude each other, and together are "it works".

    Attributes
    ----------
    terms : tuple of Product
        The events. Iteration gives them too.
    symbols : dict
        The SymPy symbol of each component's reliability.

    Examples
    --------
    >>> import reliabdd as rb
    >>> products = rb.parallel("a", "b").disjoint_products()
    >>> products
    R = p[a] + p[b] q[a]
    """

    terms: tuple[Product, ...]
    symbols: dict[Name, Expression]

    def __iter__(self) -> Iterator[Product]:
        return iter(self.terms)

    def __len__(self) -> int:
        return len(self.terms)

    def expression(self) -> Expression:
        """The sum as a formula.

        Returns
        -------
        SymPy expression
            In the system's `symbols`, and not expanded.

        Examples
        --------
        >>> import reliabdd as rb
        >>> products = rb.parallel("a", "b").disjoint_products()
        >>> products.expression()
        p_a + p_b*(1 - p_a)
        """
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
