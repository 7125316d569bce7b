"""Floats among SymPy values. SymPy rounds each step, so they are worked with more bits, or as fractions."""

import sys
from collections.abc import Callable
from functools import cache
from itertools import product
from typing import Any

SPARE_BITS = 1400
"""Enough for 1 - x to hold the smallest double."""
_MOST_CANCELLATION, _MOST_VARIABLES, _MOST_DIGITS = 100, 6, 20_000
_LONGEST_SHOWN = 10**6


def bits_of(*amounts: Any) -> int | None:
    """The greatest precision among the Floats in these SymPy values; None if there are none."""
    import sympy

    return max((x._prec for amount in amounts for x in amount.atoms(sympy.Float)), default=None)


def with_bits(amount: Any, bits: int) -> Any:
    """The SymPy value with each of its Floats at this precision."""
    import sympy

    return amount.xreplace({x: sympy.Float(x, precision=bits) for x in amount.atoms(sympy.Float)})


def is_mpmath(amount: object) -> bool:
    mpmath = sys.modules.get("mpmath")
    return mpmath is not None and isinstance(amount, mpmath.mpf | mpmath.mpc | type(mpmath.pi))


def outgrows_floats(amount: Any) -> bool:
    """Whether it is a real mpmath value that asks for more digits, or more range, than a float has."""
    if not (is_mpmath(amount) and hasattr(amount, "_mpf_") and amount.context.isfinite(amount)):
        return False
    return bool(amount.context.prec > 53 or float(amount) != amount)


def in_sympy(amount: Any) -> Any:
    import sympy

    if is_mpmath(amount):
        return sympy.Float(amount, precision=max(amount.context.prec, amount._mpf_[3]))
    return sympy.sympify(amount, strict=True)


@cache
def _float_from_mpmath() -> Any:
    import sympy

    class FromMpmath(sympy.Float):
        __slots__ = ()
        is_from_mpmath = True

        def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
            return sympy.Float(self, precision=self._prec).__reduce_ex__(protocol)

    return FromMpmath


def as_parameter(amount: Any) -> Any:
    """Give an mpmath value as a SymPy Float that knows where it came from, so that answers can be of its kind."""
    exact = in_sympy(amount)
    return _float_from_mpmath()._new(exact._mpf_, exact._prec)


def in_mpmath(answer: Any, bits: int) -> Any:
    """Give a SymPy value that is a number as an mpmath value, and any other as it is."""
    return answer if answer.free_symbols else rounded_where_safe(answer, bits)._to_mpmath(bits, allow_ints=False)


def _with_numbers(amount: Any, change: Callable[[Any], Any]) -> Any:
    """Exponents stay as they are: a fraction there would ask SymPy for an exact root."""
    if amount.is_Number:
        return change(amount)
    if amount.is_Pow:
        return _with_numbers(amount.base, change) ** amount.exp
    if not (amount.is_Add or amount.is_Mul or amount.is_Function):
        return amount
    return amount.func(*(_with_numbers(part, change) for part in amount.args))


def in_fractions(amount: Any) -> Any:
    """Each Float as the decimal fraction that it is written as, so that 0.99 becomes 99/100."""
    import sympy

    def exact(x: Any) -> Any:
        if not x.is_Float:
            return x
        return sympy.Rational(repr(float(x)) if x._prec <= 53 and sympy.Float(float(x)) == x else str(x))

    return _with_numbers(amount, exact) if amount.has(sympy.Float) else amount


def in_floats(amount: Any, bits: int) -> Any:
    import sympy

    def rounded(x: Any) -> Any:
        return x if x.is_Integer or not x.is_finite else sympy.Float(x, precision=bits)

    return _with_numbers(amount, rounded)


def rounded_where_safe(amount: Any, bits: int) -> Any:
    """With Floats for its fractions; but exact as it is, if the terms of a sum in it could cancel."""
    import sympy

    if not (amount.free_symbols or amount.is_Number):  # SymPy takes as many digits as the cancellation needs
        return with_bits(amount.evalf(bits // 3 + 5, maxn=_MOST_DIGITS), bits)
    if not any(map(_cancels, amount.atoms(sympy.Add))):
        return in_floats(amount, bits)
    factor, rest = amount.primitive() if amount.is_Add else (sympy.S.One, amount)
    if factor.q > _LONGEST_SHOWN and all(abs(x.p) < _LONGEST_SHOWN for x in rest.atoms(sympy.Rational)):
        return sympy.Mul(in_floats(factor, bits), with_bits(rest, bits), evaluate=False)  # a common factor is safe
    return with_bits(amount, bits)


def _cancels(total: Any) -> bool:
    """Each factor counts as a probability. A sum of their products is at its worst where each is 0 or 1."""
    import sympy

    terms = [term.as_coeff_Mul() for term in total.args]
    if len({bool(weight > 0) for weight, _ in terms}) == 1:
        return False
    bases = [{x.base if x.is_Pow else x for x in sympy.Mul.make_args(rest)} - {1} for _, rest in terms]
    if len(variables := set().union(*bases)) > _MOST_VARIABLES:
        return True
    for corner in product((False, True), repeat=len(variables)):
        ones = {variable for variable, is_one in zip(variables, corner) if is_one}
        left = [weight for (weight, _), own in zip(terms, bases) if own <= ones]
        if sum(map(abs, left)) > _MOST_CANCELLATION * abs(sum(left)):
            return True
    return False
