"""Floating point with a certified error, by FLINT's balls. The precision rises until enough bits are right."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from itertools import count
from threading import RLock
from typing import Any

_SETTING = RLock()  # FLINT has one precision for all threads.
_ROOTS_OF_A_SECOND = 4e6  # This is in degree² × bits.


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


def root_boxes(polynomial: Any, bits: int) -> list[tuple[Fraction, ...]]:
    """For each complex root of a whole polynomial, give the limits of its real part and then of its imaginary part."""
    from reliabdd.runtime.interruptible import interruptibly

    is_long = polynomial.degree() ** 2 * (polynomial.height_bits() + bits) > _ROOTS_OF_A_SECOND
    return interruptibly(is_long, _root_boxes, list(map(int, polynomial.coeffs())), bits)


def _root_boxes(coefficients: list[int], bits: int) -> list[tuple[Fraction, ...]]:
    from flint import fmpz_poly

    with precision(bits):
        parts = [(ball.real, ball.imag) for ball, _ in fmpz_poly(coefficients).complex_roots()]
    return [
        tuple(binary_fraction(x) + sign * binary_fraction(x.rad()) for x in pair for sign in (-1, 1)) for pair in parts
    ]
