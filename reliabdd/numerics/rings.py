"""Exact arithmetic in any commutative ring: rationals, polynomials, SymPy."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from operator import mul
from typing import Any


@dataclass(frozen=True)
class Ring:
    one: Any
    before_product: Callable[[Any, Any], None] = lambda factor, others: None
    """Called before `factor` multiplies each of `others`; raises if the numbers outgrow their budget."""

    @property
    def zero(self) -> Any:
        return self.one - self.one

    def product(self, factors: Sequence[Any]) -> Any:
        """In a balanced tree, which keeps long products of long numbers near linear time."""
        factors = list(factors) or [self.one]
        while len(factors) > 1:
            pairs = zip(factors[::2], factors[1::2])
            factors = [self.times(a, b) for a, b in pairs] + factors[len(factors) // 2 * 2 :]
        return factors[0]

    def products_of_others(self, factors: Sequence[Any]) -> list[Any]:
        self.product(factors)  # refuses what is too large; the partial products are smaller
        return products_of_others(factors, self.one)

    def times(self, a: Any, b: Any) -> Any:
        self.before_product(a, [b])
        return a * b


def products_of_others(factors: Sequence[Any], one: Any) -> list[Any]:
    """For each factor the product of the rest, without dividing."""
    before = accumulate(factors, mul, initial=one)
    after = list(accumulate(reversed(factors[1:]), mul, initial=one))[::-1] if factors else []
    return [left * right for left, right in zip(before, after)]
