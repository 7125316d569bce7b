"""SymPy's Floats round every step to 15 digits, so that 1 - x loses a tiny x. They are worked with more."""

from typing import Any

SPARE_BITS = 1400
"""Enough for 1 - x to hold the smallest double."""


def bits_of(*amounts: Any) -> int | None:
    """The greatest precision among the Floats in these SymPy values; None if there are none."""
    import sympy

    return max((x._prec for amount in amounts for x in amount.atoms(sympy.Float)), default=None)


def with_bits(amount: Any, bits: int) -> Any:
    """The SymPy value with each of its Floats at this precision."""
    import sympy

    return amount.xreplace({x: sympy.Float(x, precision=bits) for x in amount.atoms(sympy.Float)})
