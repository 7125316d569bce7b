"""Roots for SymPy, whose own `CRootOf` and `RootSum` take minutes at a high degree."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import sympy
from flint import fmpz_poly

from reliabdd.numerics.balls import fraction, root_boxes
from reliabdd.numerics.precision import in_fractions
from reliabdd.runtime.pickling import pickled

_MOST_WITH_SYMBOLS = 4


class RootNear(sympy.Expr):
    """Of the roots of a polynomial, the one that is nearest to a point."""

    is_number = is_commutative = is_algebraic = is_finite = True
    is_extended_real = False

    @classmethod
    def of(cls, coefficients: Sequence[int], real: Fraction, imaginary: Fraction) -> "RootNear":
        return cls(sympy.Tuple(*coefficients), sympy.Rational(real), sympy.Rational(imaginary))

    def _eval_evalf(self, bits: int) -> Any:
        boxes = root_boxes(fmpz_poly(list(map(int, self.args[0]))), bits + 20)
        (x, y), centres = map(fraction, self.args[1:]), [((a + b) / 2, (c + d) / 2) for a, b, c, d in boxes]
        nearest = min(centres, key=lambda centre: (centre[0] - x) ** 2 + (centre[1] - y) ** 2)
        real, imaginary = (sympy.Float(sympy.Rational(part), precision=bits) for part in nearest)
        return real + imaginary * sympy.I

    def _eval_subs(self, old: Any, new: Any) -> "RootNear":
        return self

    def _latex(self, printer: Any) -> str:
        near = printer.doprint((self.args[1] + self.args[2] * sympy.I).evalf(8))
        return rf"\operatorname{{Root}}_{{{len(self.args[0]) - 1}}}\left(\approx {near}\right)"

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return pickled("roots in SymPy", kind="RootNear", arguments=self.args)


class SumOverRoots(sympy.RootSum):
    """Once its function is a quotient of polynomials, it is worked out as a trace."""

    @classmethod
    def of(cls, polynomial: Any, function: Any) -> "SumOverRoots":
        return cls._new(sympy.PurePoly(polynomial), function)

    @classmethod
    def _rational_case(cls, polynomial: Any, function: Any) -> Any:
        if polynomial.degree() > _MOST_WITH_SYMBOLS and polynomial.free_symbols:
            return cls._new(polynomial, function)  # until those have their numbers
        (x,), term = function.variables, in_fractions(function.expr)
        modulus = in_fractions(polynomial.as_expr(x))
        (above, below, modulus), _ = sympy.parallel_poly_from_expr([*term.as_numer_denom(), modulus], x, field=True)
        trace = (above * below.invert(modulus) * modulus.diff()).rem(modulus).nth(modulus.degree() - 1) / modulus.LC()
        return trace.evalf() if function.has(sympy.Float) else trace

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return pickled("roots in SymPy", kind="SumOverRoots", arguments=self.args)


def restored(kind: str, arguments: Sequence[Any]) -> Any:
    return {"RootNear": RootNear, "SumOverRoots": SumOverRoots}[kind](*arguments)
