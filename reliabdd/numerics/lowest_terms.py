"""Quotients of polynomials in lowest terms. SymPy's `cancel` and `factor` do the same, but take far longer."""

from collections import Counter
from functools import reduce
from operator import or_
from typing import Any

from reliabdd.errors import TooLargeError
from reliabdd.numerics.polynomial_rings import Polynomials, atoms

Quotient = tuple[Any, Counter[int]]
"""A numerator, and the power of each irreducible factor of the denominator, by its place in a list."""
_MOST_FACTORED = 5_000


class _Quotients:
    def __init__(self, values: list[Any]) -> None:
        import sympy

        self.ring = Polynomials([], [], generators=sorted(atoms(values, True), key=sympy.default_sort_key))
        self._factors: list[Any] = []
        self._known: dict[Any, Quotient] = {}

    def _factored(self, polynomial: Any) -> tuple[Any, Counter[int]]:
        is_short = max(len(polynomial), polynomial.total_degree()) <= _MOST_FACTORED
        number, factors = polynomial.factor() if is_short else (self.ring.one.leading_coefficient(), [(polynomial, 1)])
        self._factors += [factor for factor, _ in factors if factor not in self._factors]
        return number, Counter({self._factors.index(factor): int(power) for factor, power in factors})

    def _expanded(self, powers: Counter[int]) -> Any:
        return self.ring.product([self.ring.power(self._factors[i], power) for i, power in powers.items()])

    def total(self, terms: list[Quotient]) -> Quotient:
        common = reduce(or_, (below for _, below in terms), Counter[int]())
        return self.ring.total(self.ring.times(above, self._expanded(common - below)) for above, below in terms), common

    def product(self, factors: list[Quotient]) -> Quotient:
        return self.ring.product([above for above, _ in factors]), sum((below for _, below in factors), Counter())

    def power(self, base: Quotient, exponent: int) -> Quotient:
        above, below = base
        if exponent < 0:
            if above == 0:
                raise ZeroDivisionError
            number, factors = self._factored(above)
            above, below = self._expanded(below) / number, factors
        return self.ring.power(above, abs(exponent)), Counter({i: k * abs(exponent) for i, k in below.items()})

    def of(self, value: Any) -> Quotient:
        if value not in self._known:
            if value.is_Add or value.is_Mul:
                self._known[value] = (self.total if value.is_Add else self.product)(list(map(self.of, value.args)))
            elif value.is_Pow and value.exp.is_Integer:
                self._known[value] = self.power(self.of(value.base), int(value.exp))
            else:
                self._known[value] = self.ring.of(value), Counter()
        return self._known[value]

    def to_sympy(self, quotient: Quotient, factored: bool) -> Any:
        import sympy

        number, above = self._factored(quotient[0])
        above, below, ratio = above - quotient[1], quotient[1] - above, sympy.Rational(int(number.p), int(number.q))
        if not factored:
            top, bottom = self._expanded(above) * ratio.p, self._expanded(below) * ratio.q
            return self.ring.to_sympy(top) / self.ring.to_sympy(bottom)
        powers = [*above.items(), *((i, -power) for i, power in below.items())]
        return sympy.Mul(ratio, *(self.ring.to_sympy(self._factors[i]) ** power for i, power in powers))


def lowest_terms(value: Any, factored: bool = True) -> Any:
    """An exact SymPy value as one quotient; or as it is, if that would be too long."""
    try:
        quotients = _Quotients([value])
        return quotients.to_sympy(quotients.of(value), factored)
    except TooLargeError:
        return value


def as_quotient(ring: Polynomials, polynomial: Any) -> Any:
    """`lowest_terms(ring.to_sympy(polynomial))`, without the detour through SymPy."""
    try:
        quotients = _Quotients(ring.generators)
        variables = list(map(quotients.of, ring.generators))
        terms = [
            quotients.product([(quotients.ring.one * c, Counter()), *map(quotients.power, variables, map(int, powers))])
            for powers, c in polynomial.terms()
        ]
        return quotients.to_sympy(quotients.total(terms), True)
    except TooLargeError:
        return ring.to_sympy(polynomial)
