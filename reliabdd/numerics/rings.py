"""An arithmetic that modules fold over: any commutative ring, such as rationals, polynomials or series."""

from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate
from operator import mul
from typing import Any, Generic, Protocol, Self, TypeVar

import numpy as np


class Number(Protocol):
    def __add__(self, other: Self, /) -> Self: ...
    def __sub__(self, other: Self, /) -> Self: ...


T = TypeVar("T", bound=Number)


class Ring(Generic[T]):
    """As it stands it serves numbers that have +, - and *. A new arithmetic overrides just what differs."""

    def __init__(self, one: T) -> None:
        self.one, self.zero = one, one - one

    subtracts = True
    multiply: Callable[..., T] = staticmethod(mul)

    def admit(self, factor: T, others: Sequence[T] | np.ndarray) -> None:
        """Called before `factor` multiplies each of `others`; raises if the numbers outgrow their budget."""

    def times(self, a: T, b: T) -> T:
        self.admit(a, [b])
        return self.multiply(a, b)

    def scaled(self, factor: T, others: np.ndarray) -> np.ndarray:
        self.admit(factor, others)
        return np.frompyfunc(self.multiply, 2, 1)(boxed(factor), others)

    def total(self, terms: Iterable[T]) -> T:
        return sum(terms, self.zero)

    def whole(self, count: int) -> T:
        """One, so many times."""
        return self.multiply(self.one, count)

    def complement(self, chance: T) -> T:
        return self.one - chance

    def outcome(self, working: Iterable[T], failing: Iterable[T]) -> T:
        """The chance of working, from the weights of all cases that work and of all that fail."""
        return self.total(working)

    def mix(self, chance: T, lows: np.ndarray, highs: np.ndarray) -> np.ndarray:
        """One layer of a diagram: the highs with this chance, and else the lows."""
        return lows + self.scaled(chance, highs - lows)

    def product(self, factors: Sequence[T]) -> T:
        """In a balanced tree, which keeps long products of long numbers near linear time."""
        factors = list(factors) or [self.one]
        while len(factors) > 1:
            pairs = zip(factors[::2], factors[1::2])
            factors = [self.times(a, b) for a, b in pairs] + factors[len(factors) // 2 * 2 :]
        return factors[0]

    def products_of_others(self, factors: Sequence[T]) -> list[T]:
        self.product(factors)  # refuses what is too large; the partial products are smaller
        return products_of_others(factors, self.one, self.multiply)


def products_of_others(factors: Sequence[Any], one: Any, multiply: Callable[[Any, Any], Any] = mul) -> list[Any]:
    """For each factor the product of the rest, without dividing."""
    before = accumulate(factors, multiply, initial=one)
    after = list(accumulate(reversed(factors[1:]), multiply, initial=one))[::-1] if factors else []
    return list(map(multiply, before, after))


def boxed(value: Any) -> np.ndarray:
    """An array of one object, which NumPy will broadcast and never try to unpack."""
    box = np.empty(1, object)
    box[0] = value
    return box
