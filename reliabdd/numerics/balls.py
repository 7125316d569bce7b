"""Floating point with a certified error, by FLINT's balls. The precision rises until enough bits are right."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from itertools import count
from threading import RLock
from typing import Any

_SETTING = RLock()  # FLINT has one precision for all threads


@contextmanager
def precision(bits: int) -> Iterator[None]:
    from flint import ctx

    with _SETTING:
        before, ctx.prec = ctx.prec, bits
        try:
            yield
        finally:
            ctx.prec = before


def accurately(compute: Callable[[], Any], bits: int) -> Any:
    """The ball that `compute` gives, to so many bits. With binary inputs it ends at a zero too, by becoming exact."""
    for doublings in count():
        with precision(2 * bits + 64 << doublings):
            if (found := compute()).rel_accuracy_bits() > bits + 8:
                return found


def binary_fraction(number: Any) -> Fraction:
    """The exact value of a float, an mpmath or SymPy float, or a ball's midpoint."""
    if hasattr(number, "mid"):
        mantissa, exponent = number.mid().man_exp()
    elif hasattr(number, "_mpf_"):
        sign, size, exponent, _ = number._mpf_
        mantissa = -size if sign else size
    else:
        return Fraction(number)
    return int(mantissa) * Fraction(2) ** int(exponent)


def rational(number: Any) -> Any:
    """An integer, a Fraction or a SymPy rational as FLINT's."""
    from flint import fmpq

    return fmpq(int(number.numerator), int(number.denominator))


def fraction(number: Any) -> Fraction:
    return Fraction(int(number.p), int(number.q))


def mpf_of(ball: Any) -> Any:
    """Its midpoint in mpmath, with all its bits."""
    from mpmath import libmp, mp

    return mp.make_mpf(libmp.from_man_exp(*map(int, ball.mid().man_exp())))
