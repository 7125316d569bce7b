"""The numbers that the methods work in, and their budget of time.

The methods subtract and divide freely, and a star's centre may even weigh more than 1. So floats become
decimals with so many digits that 1 - R is right down to the smallest float; fractions stay as they are;
and SymPy values become quotients of polynomials.
"""

import decimal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, NoReturn

import numpy as np

from reliabdd.errors import TooLargeError
from reliabdd.model.components.assignment import Assignment
from reliabdd.model.inputs.arguments import positive_number
from reliabdd.numerics.polynomial_rings import Polynomials
from reliabdd.runtime.budget import Limit, checkpoint

DEFAULT_SECONDS = 60.0
_DECIMALS = decimal.Context(prec=400, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
_NEGLIGIBLE = decimal.Decimal("1e-20")


class Budget:
    """The time of one method."""

    def __init__(self, method: str, seconds: float | None = None) -> None:
        self.method = method
        self._limit = Limit(
            DEFAULT_SECONDS if seconds is None else positive_number(seconds, "seconds"), is_patient=True
        )

    def check(self) -> None:
        checkpoint()
        if self._limit.seconds_left < 0:
            self.refuse(f"it did not finish in {self._limit.seconds:g} s")

    def refuse(self, reason: str) -> NoReturn:
        raise TooLargeError(f"too large for {self.method}: {reason}; try the diagram, simulate() or another method")


class Arithmetic:
    """`works` has each component's reliability, and `result` turns a number back into the user's kind."""

    def __init__(self, values: Assignment) -> None:
        self.one: Any
        self.works: list[Any]
        self.result: Callable[[Any], Any]
        self.is_symbolic = values.kind == "symbolic"
        if values.kind == "exact":
            self.one, self.works, self.result = Fraction(1), values.works, Fraction
        elif self.is_symbolic:
            ring = Polynomials(values.works, values.fails)
            self.one, self.works = (
                Quotient(ring.one, ring.one, ring),
                [Quotient(p, ring.one, ring) for p in ring.works],
            )
            self.result = lambda x: values.shaped((self.one * x).to_sympy())
        else:
            self.one, self.result = decimal.Decimal(1), lambda x: float(x) + 0.0
            pairs = list(zip(values.works, values.fails))
            exact = {(p, q): decimal.Decimal(p) if p < q else 1 - decimal.Decimal(q) for p, q in set(pairs)}
            self.works = [exact[pair] for pair in pairs]


def vanishes(number: Any, beside: Any) -> bool:
    """Whether a divisor is zero, or only rounding left over from numbers as large as `beside`."""
    if isinstance(number, decimal.Decimal):
        return bool(abs(number) <= _NEGLIGIBLE * abs(beside))
    return bool(number == 0)


@contextmanager
def arithmetic_for(values: Assignment) -> Iterator[Arithmetic]:
    with decimal.localcontext(_DECIMALS):
        yield Arithmetic(values)


def evaluated(values: Assignment, compute: Callable[[Arithmetic], list[Any]], count: int) -> list[Any]:
    """`count` results in the user's kind of number; for arrays, column by column."""
    if values.kind == "array":
        columns = [evaluated(values.column(i), compute, count) for i in range(values.columns)]
        return list(np.array(columns).reshape(values.columns, count).T)
    with arithmetic_for(values) as numbers:
        return list(map(numbers.result, compute(numbers)))


class Quotient:
    """A quotient of polynomials in lowest terms."""

    __slots__ = ("_above", "_below", "_hash", "_ring")

    def __init__(self, above: Any, below: Any, ring: Polynomials) -> None:
        if not below.is_one():
            common = above.gcd(below)
            common *= (below / common).leading_coefficient()
            above, below = above / common, below / common
        self._above, self._below, self._ring = above, below, ring
        self._hash: int | None = None

    def _parts(self, other: Any) -> tuple[Any, Any]:
        if not isinstance(other, Quotient):
            return self._ring.one * other, self._ring.one
        return other._above, other._below

    def __add__(self, other: Any) -> "Quotient":
        above, below = self._parts(other)
        if below == self._below:
            return Quotient(self._above + above, below, self._ring)
        total = self._ring.times(self._above, below) + self._ring.times(above, self._below)
        return Quotient(total, self._ring.times(self._below, below), self._ring)

    def __mul__(self, other: Any) -> "Quotient":
        above, below = self._parts(other)
        return Quotient(self._ring.times(self._above, above), self._ring.times(self._below, below), self._ring)

    def __truediv__(self, other: "Quotient") -> "Quotient":
        return self * Quotient(other._below, other._above, self._ring)

    def __sub__(self, other: Any) -> "Quotient":
        return self + other * -1

    def __rsub__(self, other: Any) -> "Quotient":
        return self * -1 + other

    __radd__, __rmul__ = __add__, __mul__

    def __eq__(self, other: object) -> bool:
        return (self._above, self._below) == self._parts(other)

    def __hash__(self) -> int:
        if self._hash is None:
            self._hash = hash((tuple(self._above.monoms()), len(self._below)))
        return self._hash

    def to_sympy(self) -> Any:
        above = self._ring.to_sympy(self._above)
        return above if self._below.is_one() else above / self._ring.to_sympy(self._below)
