"""Chains in fractions and in symbols."""

import math
from collections import defaultdict
from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Any

from reliabdd.errors import ModelError, TooLargeError
from reliabdd.numerics.precision import in_fractions, in_sympy
from reliabdd.runtime.budget import checkpoint
from reliabdd.runtime.interruptible import interruptibly

_MOST_WORK, _MOST_IN_FRACTIONS, _MOST_TERMS = 2e7, 700, 3000
_BALANCE_OF_A_SECOND = 4e10  # This is in states³ × the bits of all rates.
Links = Sequence[tuple[int, int, int]]
"""Moves, each as its tail, its head and its kind."""


class Field:
    """Quotients of polynomials in whatever the weights hold. It refuses once they have taken too much work."""

    def __init__(self, weights: Sequence[Any]) -> None:
        import sympy
        from flint import fmpq_mpoly_ctx

        exact = [in_fractions(in_sympy(weight)) for weight in weights]
        if any(abs(power.exp) > _MOST_TERMS for x in exact for power in x.atoms(sympy.Pow) if power.exp.is_Integer):
            raise _too_large()
        field, given = sympy.sfield([*exact, sympy.Dummy()], domain=sympy.QQ)
        self._symbols, self.work = field.symbols, 0
        ring = fmpq_mpoly_ctx.get(("x", len(field.symbols)), "lex")

        def converted(polynomial: Any) -> Any:
            return ring.from_dict({powers: _rational(c) for powers, c in polynomial.items()})

        self.weights = [_Quotient(self, converted(own.numer), converted(own.denom)) for own in given[:-1]]
        self.zero, self.one = (_Quotient(self, ring.constant(k), ring.constant(1)) for k in (0, 1))

    def in_sympy(self, value: "_Quotient") -> Any:
        import sympy

        def factored(polynomial: Any) -> Any:
            number, factors = polynomial.factor()
            sums = (
                sympy.Add(
                    *(int(c) * sympy.Mul(*map(pow, self._symbols, map(int, powers))) for powers, c in own.terms())
                )
                ** int(power)
                for own, power in factors
            )
            return sympy.Rational(int(number.p), int(number.q)), sympy.Mul(*sums)

        if len(value.above) + len(value.below) > _MOST_TERMS:
            raise _too_large()
        (first, above), (second, below) = factored(value.above), factored(value.below)
        return sympy.Mul(first / second, above, 1 / below)


def _rational(number: Any) -> Any:
    from flint import fmpq

    return fmpq(int(number.numerator), int(number.denominator))


def _too_large() -> TooLargeError:
    return TooLargeError("the Markov chain is too large for an exact answer: give like parts one rate, or give floats")


class _Quotient:
    def __init__(self, field: Field, above: Any, below: Any) -> None:
        field.work += 30 + len(above) * len(below)
        checkpoint()
        if field.work > _MOST_WORK:
            raise _too_large()
        common = above.gcd(below)
        common *= below.leading_coefficient() / common.leading_coefficient()
        self.field, self.above, self.below = field, above / common, below / common

    def __add__(self, other: "_Quotient") -> "_Quotient":
        if self.below == other.below:
            return _Quotient(self.field, self.above + other.above, self.below)
        return _Quotient(self.field, self.above * other.below + other.above * self.below, self.below * other.below)

    def __mul__(self, other: "_Quotient | int") -> "_Quotient":
        above, below = (other, 1) if isinstance(other, int) else (other.above, other.below)
        return _Quotient(self.field, self.above * above, self.below * below)

    def __truediv__(self, other: "_Quotient") -> "_Quotient":
        return _Quotient(self.field, self.above * other.below, self.below * other.above)

    def __eq__(self, other: Any) -> bool:
        return bool(self.above == other.above and self.below == other.below)

    def __hash__(self) -> int:
        return hash(str(self.above))


def stationary_in_fractions(size: int, links: Links, weights: Sequence[Any]) -> list[Any]:
    """Give FLINT's rationals that are in proportion to the states' probabilities."""
    if size > _MOST_IN_FRACTIONS:
        raise _too_large()
    bits = sum(weight.numerator.bit_length() + weight.denominator.bit_length() for weight in weights)
    return interruptibly(size**3 * bits > _BALANCE_OF_A_SECOND, _balanced, size, links, weights)


def _balanced(size: int, links: Links, weights: Sequence[Any]) -> list[Any]:
    from flint import fmpq_mat

    balance, first, rates = fmpq_mat(size, size), fmpq_mat(size, 1), list(map(_rational, weights))
    for tail, head, kind in links:
        balance[head, tail] += rates[kind]
        balance[tail, tail] -= rates[kind]
    for state in range(size):
        balance[0, state] = first[state, 0] = int(state == 0)
    return list(balance.solve(first).entries())


def stationary_in_symbols(size: int, links: Links, field: Field) -> list[Any]:
    """Give values in proportion to the probabilities. The states are eliminated from the last."""
    leaving, entering = _by_tail(size, links, field), [set[int]() for _ in range(size)]
    for tail, head, _ in links:
        entering[head].add(tail)
    shares: list[dict[int, Any]] = [{} for _ in range(size)]
    for last in range(size - 1, 0, -1):
        total = sum(leaving[last].values(), field.zero)
        for tail in (tail for tail in entering[last] if tail < last):
            share = shares[last][tail] = leaving[tail].pop(last) / total
            for head in leaving[last].keys() - {tail}:
                leaving[tail][head] += share * leaving[last][head]
                entering[head].add(tail)
    found = [field.one]
    for own in shares[1:]:
        found.append(sum((found[tail] * share for tail, share in own.items()), field.zero))
    return found


def _by_tail(size: int, links: Links, field: Field) -> list[dict[int, Any]]:
    leaving: list[dict[int, Any]] = [defaultdict(lambda: field.zero) for _ in range(size)]
    for tail, head, kind in links:
        leaving[tail][head] += field.weights[kind]
    return leaving


Decays = dict[tuple[Any, int], Any]
"""For each (rate, power), the weight of t^power exp(-rate t)."""


def decays(size: int, links: Links, field: Field) -> list[Decays]:
    """Each state's probability as a function of time, where no state comes twice. Tails of -1 are the start."""
    leaving = _by_tail(size + 1, links, field)
    try:
        order = list(TopologicalSorter(dict(enumerate(leaving[:size]))).static_order())[::-1]
    except CycleError:
        raise ModelError(
            "what is repaired has a formula only for the long run and for mean times: leave out t, or give numbers"
        ) from None
    inflows: list[Decays] = [defaultdict(lambda: field.zero) for _ in range(size)]
    found: list[Decays] = [defaultdict(lambda: field.zero) for _ in range(size)]
    for state in order:
        own, total = found[state], sum(leaving[state].values(), field.zero)
        own[total, 0] = leaving[-1][state]
        for (rate, power), weight in inflows[state].items():  # its convolution with exp(-total t)
            if rate == total:
                own[rate, power + 1] += weight / (field.one * (power + 1))
                continue
            gap = total + rate * -1
            for k in range(power + 1):
                weight = weight / gap
                own[rate, power - k] += (part := weight * ((-1) ** k * math.perm(power, k)))
            own[total, 0] += part * -1
        for head, rate in leaving[state].items():
            for key, weight in own.items():
                inflows[head][key] += weight * rate
    return found
