"""Rings of polynomials in FLINT, where arithmetic is fast and canonical. They refuse what grows too large."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from reliabdd.errors import TooLargeError
from reliabdd.numerics.balls import rational
from reliabdd.numerics.precision import bits_of
from reliabdd.numerics.rings import Ring
from reliabdd.runtime.budget import checkpoint
from reliabdd.runtime.memory import resident_bytes

MOST_TERMS = 200_000
_BYTES_PER_EXPONENT = 12  # the products, their sum, and the operands
_MEASURED_EVERY = 10**5
_MOST_GENERATORS = 2_000
_MOST_EXPONENTS = 2 * 10**8
_MOST_WORK, _WORK_OF_A_CALL = 2 * 10**8, 50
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
    """In the variables of some SymPy values. `works` has one polynomial for each component; `to_sympy` leads back.

    The generators are the values themselves, or their `atoms` if those are fewer: i·q for 24 links is one variable.
    """

    def __init__(
        self, works: Sequence[Any], fails: Sequence[Any], budget: float = math.inf, others: Sequence[Any] = (),
        generators: Sequence[Any] | None = None,
    ) -> None:  # fmt: skip
        """`others` are further values that `of` will be asked for."""
        from flint import fmpq_mpoly_ctx

        written = {pair: as_written(*pair) for pair in dict.fromkeys(zip(works, fails))}
        values = list(dict.fromkeys([*(value for value, _ in written.values()), *others]))
        whole = [value for value in values if not value.is_Number]
        self.generators = (
            list(generators) if generators is not None else min([whole, atoms(whole)], key=lambda x: len(x))
        )
        if len(self.generators) > _MOST_GENERATORS:
            raise self.too_large()
        self._bits = bits_of(*(value for value in values if value.is_Float))
        self.context = fmpq_mpoly_ctx.get(("x", max(1, len(self.generators))), "lex")
        super().__init__(self.context.constant(1))
        self._known = dict(zip(self.generators, self.context.gens()))
        self._decays = {_decay(x)[0]: x for x in self.generators if _decay(x)[1]}
        self._work = self._unmeasured = self._before = 0
        self._budget = budget
        converted = {pair: 1 - self.of(x) if flipped else self.of(x) for pair, (x, flipped) in written.items()}
        self.works = [converted[pair] for pair in zip(works, fails)]

    def of(self, value: Any) -> Any:
        """A SymPy value that is a polynomial in the generators."""
        import sympy

        if value not in self._known:
            if value.is_Number:
                found = self.one * rational(sympy.Rational(value))
            elif value.is_Add or value.is_Mul:
                found = (self.total if value.is_Add else self.product)(list(map(self.of, value.args)))
            elif value.is_Pow:
                found = self.power(self.of(value.base), int(value.exp))
            else:
                kind, multiple = _decay(value)
                found = self._known[self._decays[kind]] ** int(multiple / _decay(self._decays[kind])[1])
            self._known[value] = found
        return self._known[value]

    def power(self, base: Any, exponent: int) -> Any:
        if len(base) < 2 or exponent < 2:
            return base**exponent
        half = self.power(base, exponent // 2)
        return self.product([half, half, base][: 2 + exponent % 2])

    def admit(self, factor: Any, others: Any) -> None:
        checkpoint()
        lengths = list(map(len, others))
        longest, products = max(lengths), len(factor) * sum(lengths)
        likely_distinct = longest * (len(factor) if len(self.generators) > 3 else 1)
        sample = others[lengths.index(longest)]
        words = (factor.leading_coefficient().height_bits() + sample.leading_coefficient().height_bits()) // 64
        exponents = products * (8 + len(self.generators) + 4 * words)
        self._work += products * (1 + words // 16) + _WORK_OF_A_CALL * len(lengths)
        self._unmeasured += exponents
        if self._unmeasured > _MEASURED_EVERY:  # only the process knows how many products are still held
            self._unmeasured, self._before = 0, self._before or resident_bytes()
            if resident_bytes() - self._before + _BYTES_PER_EXPONENT * exponents > self._budget:
                raise self.too_large()
        if likely_distinct > 5 * MOST_TERMS or exponents > _MOST_EXPONENTS or self._work > _MOST_WORK:
            raise self.too_large()

    def terms(self, polynomial: Any) -> list[tuple[tuple[int, ...], Any]]:
        """(exponents, SymPy coefficient) of each term."""
        import sympy

        if len(polynomial) > min(MOST_TERMS, self._budget / (1000 + 20 * len(self.generators))):
            raise self.too_large()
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

    def too_large(self) -> TooLargeError:
        return TooLargeError(
            f"the expansion in {len(self.generators):,} variables is too large to write out: use formula() for a short "
            "program, poly() or polynomial() for one common p, or give numbers for most components"
        )


def as_written(works: Any, fails: Any) -> tuple[Any, bool]:
    """Of p and 1 - p, the one that the user wrote; and whether that is the latter."""
    import sympy

    flipped = bool(fails < works) if works.is_Number else sympy.count_ops(fails) < sympy.count_ops(works)
    return (fails if flipped else works), flipped


def atoms(values: Iterable[Any], in_quotients: bool = False) -> list[Any]:
    """What these values are polynomials in, or quotients of polynomials. exp(-2x) and exp(-3x) have exp(-x)."""
    import sympy

    found, stack, seen = dict[Any, Any](), list(values)[::-1], set()
    while stack:
        if (value := stack.pop()) in seen or value.is_Number:
            continue
        seen.add(value)
        if value.is_Add or value.is_Mul:
            stack += value.args
        elif value.is_Pow and value.exp.is_Integer and (value.exp > 0 or in_quotients):
            stack.append(value.base)
        else:
            kind, multiple = _decay(value)
            found[kind] = multiple and multiple.gcd(found.get(kind, multiple))
    return [sympy.exp(multiple * kind[0]) if multiple else kind for kind, multiple in found.items()]


def _decay(value: Any) -> tuple[Any, Any]:
    """((x,), c) for exp(c·x) with a positive fraction c; for anything else, (value, 0)."""
    import sympy

    if not isinstance(value, sympy.exp):
        return value, 0
    multiple, rest = value.args[0].as_coeff_Mul(rational=True)
    return (rest if multiple > 0 else -rest,), abs(multiple)
