"""Rings of polynomials in FLINT, where arithmetic is fast and canonical. They refuse what grows too large."""

import math
from collections.abc import Sequence
from typing import Any

from reliabdd.errors import TooLargeError
from reliabdd.numerics.precision import bits_of
from reliabdd.numerics.rings import Ring
from reliabdd.runtime.memory import resident_bytes

MOST_TERMS = 200_000
_BYTES_PER_EXPONENT = 12  # the products, their sum, and the operands
_MEASURED_EVERY = 10**5
_MOST_GENERATORS = 2_000
_MOST_EXPONENTS = 2 * 10**8
_MOST_BITS = 10**9


def require_writable(degree: int, bits: int) -> None:
    if degree * bits > _MOST_BITS:
        raise TooLargeError(
            f"a polynomial of degree {degree:,} with coefficients of {bits:,} bits is too large to write out: "
            "evaluate reliability() on an array of probabilities instead"
        )


class IntegerPolynomials(Ring[Any]):
    """In one variable."""

    def __init__(self) -> None:
        from flint import fmpz_poly

        super().__init__(fmpz_poly([1]))
        self._work = 0

    def admit(self, factor: Any, others: Any) -> None:
        degree, bits = factor.degree() + others[0].degree(), factor.height_bits() + others[0].height_bits()
        self._work += len(others) * degree * (bits + 64)
        require_writable(degree, bits if self._work < 200 * _MOST_BITS else _MOST_BITS)


class Polynomials(Ring[Any]):
    """`works` has one polynomial for each component; `to_sympy` leads back."""

    def __init__(self, works: Sequence[Any], fails: Sequence[Any], budget: float = math.inf) -> None:
        import sympy
        from flint import fmpq, fmpq_mpoly_ctx

        # Of p and 1 - p, the generator is the one that the user wrote.
        written = {}
        for p, q in dict.fromkeys(zip(works, fails)):
            flipped = bool(q < p) if p.is_Number else sympy.count_ops(q) < sympy.count_ops(p)
            written[p, q] = (q if flipped else p), flipped
        self.generators = list(dict.fromkeys(value for value, _ in written.values() if not value.is_Number))
        if len(self.generators) > _MOST_GENERATORS:
            raise self._too_large()
        self._bits = bits_of(*(value for value, _ in written.values() if value.is_Float))
        context = fmpq_mpoly_ctx.get(("x", max(1, len(self.generators))), "lex")
        super().__init__(context.constant(1))
        variable = dict(zip(self.generators, context.gens()))
        converted = {}
        for pair, (value, flipped) in written.items():
            polynomial = (
                self.one * fmpq(*map(int, sympy.Rational(value).as_numer_denom()))
                if value.is_Number
                else variable[value]
            )
            converted[pair] = self.one - polynomial if flipped else polynomial
        self.works = [converted[pair] for pair in zip(works, fails)]
        self._work = self._unmeasured = self._before = 0
        self._budget = budget

    def admit(self, factor: Any, others: Any) -> None:
        sizes = [len(factor) * len(other) for other in others]
        self._work += sum(sizes) + 50 * len(sizes)
        likely_distinct = max(sizes) if len(self.generators) > 3 else max(map(len, others))
        exponents = sum(sizes) * (8 + len(self.generators))
        self._unmeasured += exponents
        if self._unmeasured > _MEASURED_EVERY:  # only the process knows how many products are still held
            self._unmeasured, self._before = 0, self._before or resident_bytes()
            if resident_bytes() - self._before + _BYTES_PER_EXPONENT * exponents > self._budget:
                raise self._too_large()
        if likely_distinct > 5 * MOST_TERMS or exponents > _MOST_EXPONENTS or self._work > _MOST_EXPONENTS:
            raise self._too_large()

    def terms(self, polynomial: Any) -> list[tuple[tuple[int, ...], Any]]:
        """(exponents, SymPy coefficient) of each term."""
        import sympy

        if len(polynomial) > min(MOST_TERMS, self._budget / (1000 + 20 * len(self.generators))):
            raise self._too_large()
        exact = [(tuple(map(int, powers)), sympy.Rational(int(c.p), int(c.q))) for powers, c in polynomial.terms()]
        return [(powers, sympy.Float(c, precision=self._bits)) for powers, c in exact] if self._bits else exact

    def to_sympy(self, polynomial: Any) -> Any:
        import sympy

        return sympy.Add(
            *(
                sympy.Mul(coefficient, *(base**power for base, power in zip(self.generators, powers) if power))
                for powers, coefficient in self.terms(polynomial)
            )
        )

    def _too_large(self) -> TooLargeError:
        return TooLargeError(
            f"the expansion in {len(self.generators):,} symbols is too large to write out: "
            "use polynomial() for one common p, or give numbers for most components"
        )
