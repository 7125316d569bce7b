"""A straight-line program as an arithmetic: folding a system over it writes the system's formula down."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from reliabdd.engine.modules.tree import ModuleTree
from reliabdd.engine.passes import ring_passes
from reliabdd.errors import TooLargeError
from reliabdd.numerics.rings import Ring

Term = tuple[Any, ...]
"""("value", a SymPy value), or an operator with earlier terms' places: ("1-", a), ("+", a, b), ("*", a, b, ...)."""
_ZERO, _ONE = 0, 1
_MOST_FACTORS = 64
_MOST_NODES, _BYTES_PER_NODE = 500_000, 1_500


class _Terms:
    """Equal terms are stored once, and numbers are worked out at once."""

    def __init__(self) -> None:
        import sympy

        self.listed: list[Term] = []
        self._places: dict[Term, int] = {}
        self._numbers: dict[int, Any] = {}
        self.value(sympy.S.Zero), self.value(sympy.S.One)

    def _place(self, *term: Any) -> int:
        if (place := self._places.setdefault(term, len(self.listed))) == len(self.listed):
            self.listed.append(term)
        return place

    def value(self, value: Any) -> int:
        if not value.is_Number:
            return self.one_minus(self.value(1 - value)) if (1 - value).is_Symbol else self._place("value", value)
        if self.listed[_ONE:] and (value.is_zero or (value - 1).is_zero):
            return int(value)
        self._numbers[place := self._place("value", value)] = value
        return place

    def one_minus(self, a: int) -> int:
        if a in self._numbers:
            return self.value(1 - self._numbers[a])
        return self.listed[a][1] if self.listed[a][0] == "1-" else self._place("1-", a)

    def plus(self, a: int, b: int) -> int:
        if a in self._numbers and b in self._numbers:
            return self.value(self._numbers[a] + self._numbers[b])
        return self._place("+", a, b) if a and b else a or b

    def times(self, *factors: int) -> int:
        if _ZERO in factors:
            return _ZERO
        number, rest = _ONE, [a for a in factors if a not in self._numbers]
        for a in (a for a in factors if a in self._numbers and a != _ONE):
            number = a if number == _ONE else self.value(self._numbers[number] * self._numbers[a])
        rest = [number] * (number != _ONE or not rest) + rest
        if len(rest) > _MOST_FACTORS:  # compilers recurse on a long product
            return self.times(*(self.times(*rest[i : i + _MOST_FACTORS]) for i in range(0, len(rest), _MOST_FACTORS)))
        return rest[0] if len(rest) == 1 else self._place("*", *rest)

    def needed_for(self, result: int) -> list[Term]:
        """Only those terms, numbered anew. The result comes last."""
        needed = {result}
        for place in range(result, -1, -1):
            if place in needed and self.listed[place][0] != "value":
                needed.update(self.listed[place][1:])
        new = {old: place for place, old in enumerate(sorted(needed))}
        terms = (self.listed[old] for old in new)
        return [term if term[0] == "value" else (term[0], *(new[a] for a in term[1:])) for term in terms]


@dataclass(frozen=True, slots=True)
class _Chance:
    """A probability, by a term for itself or else for its complement."""

    terms: _Terms = field(compare=False)
    term: int
    is_complement: bool
    is_likely: bool
    """Whether it is near 1 while failures are rare."""

    def side(self, complement: bool) -> int:
        return self.term if complement == self.is_complement else self.terms.one_minus(self.term)

    def __add__(self, other: "_Chance") -> "_Chance":
        total = self.terms.plus(self.side(False), other.side(False))
        return _Chance(self.terms, total, False, self.is_likely or other.is_likely)

    def __sub__(self, other: "_Chance") -> "_Chance":
        raise TypeError("a formula never subtracts one probability from another")


class _Programs(Ring[_Chance]):
    """With `rare_sides`, each term is for the side that is small, and so no digit is lost. Else it is for working."""

    subtracts = False

    def __init__(self, rare_sides: bool) -> None:
        self.terms, self._rare_sides = _Terms(), rare_sides
        self.one, self.zero = _Chance(self.terms, _ZERO, True, True), _Chance(self.terms, _ZERO, False, False)

    def of(self, works: Any, fails: Any) -> _Chance:
        is_likely = bool(fails <= works) if works.is_Number else True
        complement = is_likely and (self._rare_sides or works.is_Number)
        return _Chance(self.terms, self.terms.value(fails if complement else works), complement, is_likely)

    def complement(self, chance: _Chance) -> _Chance:
        return _Chance(self.terms, chance.term, not chance.is_complement, not chance.is_likely)

    def times(self, *factors: _Chance) -> _Chance:
        product = self.terms.times(*(factor.side(False) for factor in factors))
        return _Chance(self.terms, product, False, all(factor.is_likely for factor in factors))

    def product(self, factors: Sequence[_Chance]) -> _Chance:
        if not (self._rare_sides and all(factor.is_likely for factor in factors)):
            return self.times(*factors)
        some_fails = _ZERO
        for factor in reversed(factors):
            some_fails = self.terms.plus(factor.side(True), self.terms.times(factor.side(False), some_fails))
        return _Chance(self.terms, some_fails, True, True)

    def outcome(self, working: Iterable[_Chance], failing: Iterable[_Chance]) -> _Chance:
        works = self.total(working)
        return self.complement(self.total(failing)) if self._rare_sides and works.is_likely else works

    def mix(self, chance: _Chance, lows: np.ndarray, highs: np.ndarray) -> np.ndarray:
        terms, works, fails = self.terms, chance.side(False), chance.side(True)

        def mixed(low: _Chance, high: _Chance) -> _Chance:
            is_likely = (high if chance.is_likely else low).is_likely
            complement = self._rare_sides and is_likely
            up, down = high.side(complement), low.side(complement)
            term = up if up == down else terms.plus(terms.times(works, up), terms.times(fails, down))
            return _Chance(terms, term, complement, is_likely)

        return np.frompyfunc(mixed, 2, 1)(lows, highs)


def program(tree: ModuleTree, works: Sequence[Any], fails: Sequence[Any], of_failure: bool) -> list[Term]:
    """The terms of R, or of Q, from the components' SymPy values."""
    if (nodes := tree.nodes_visited()) > min(_MOST_NODES, tree.budget / _BYTES_PER_NODE):
        raise TooLargeError(
            f"a formula for {nodes:,} diagram nodes is too long: use poly(), or reliability() for numbers"
        )
    ring = _Programs(of_failure)
    inputs = {pair: ring.of(*pair) for pair in dict.fromkeys(zip(works, fails))}
    found = ring_passes.probability(tree, [inputs[pair] for pair in zip(works, fails)], ring)
    return ring.terms.needed_for(found.side(of_failure))
