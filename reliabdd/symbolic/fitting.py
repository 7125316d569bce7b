"""The shortest linear recurrence of a family of systems, fitted to its first members and confirmed on further ones."""

import math
import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count, zip_longest
from typing import Any

from reliabdd.errors import Error, ModelError, NoRecurrenceError, TooLargeError
from reliabdd.model import questions
from reliabdd.model.components.values import Value
from reliabdd.model.inputs.written_times import in_time_unit
from reliabdd.numerics.polynomial_rings import Polynomials, as_written, atoms
from reliabdd.numerics.precision import in_fractions, in_sympy
from reliabdd.query.query import resolve
from reliabdd.runtime.budget import checkpoint
from reliabdd.runtime.progress import Progress
from reliabdd.symbolic.expansions import expanded
from reliabdd.symbolic.reliability_polynomial import ReliabilityPolynomial, as_subject

_PRIME = 2**61 - 1
_FURTHER, _WHILE_CHEAP, _MOST_ORDER = 6, 40, 60
_CHEAP_WORK, _MOST_WORK, _MOST_GROWTH = 3e6, 3e9, 1e5  # in diagram nodes times components
_MOST_SOLVING, _MOST_UNLUCKY = 3e7, 12


@dataclass
class Members:
    """The members' reliabilities, as polynomials in the variables that the first members have."""

    make: Callable[[int], Any]
    given: tuple[Any, Any, Any]
    """p, q and t. The first two may be functions of the system."""
    start: int
    generators: list[Any] = field(default_factory=list)
    values: set[tuple[Any, Any]] = field(default_factory=set)
    terms: list[dict[tuple[int, ...], Any]] = field(default_factory=list)
    works: list[int] = field(default_factory=list)

    def add(self) -> None:
        import sympy

        system = self.make(self.start + len(self.terms))
        if isinstance(system, ReliabilityPolynomial):
            raise ModelError("make must give the system itself, and not its polynomial")
        common, subject = Value("p", sympy.Symbol("p")), as_subject(system)
        t = in_time_unit(self.given[2], subject.description.time_unit, "time")
        p, q = (x(system) if callable(x) and not isinstance(x, sympy.Basic) else x for x in self.given[:2])
        query = resolve(subject, questions.RECURRENCE, p, q, t, fill=lambda _: common)
        floats = {position: value for position, value in enumerate(query.values) if type(value.amount) is float}
        exact = {value: value._replace(amount=in_fractions(in_sympy(value.amount))) for value in set(floats.values())}
        values = query.with_values({position: exact[value] for position, value in floats.items()}).assignment(t)
        if values.kind == "array":
            raise ModelError("a recurrence takes no arrays: fit it in symbols, and give the arrays to its at()")
        pairs = {pair: tuple(in_fractions(in_sympy(x)) for x in pair) for pair in {*zip(values.works, values.fails)}}
        self.values.update(pairs.values())
        written = sorted({as_written(*pair)[0] for pair in pairs.values()}, key=sympy.default_sort_key)
        # A value that is no polynomial in symbols, such as a lifetime's, is a variable as a whole.
        found = (x for value in written for x in (atoms([value]) if value.is_polynomial() else [value]))
        self.generators += [x for x in dict.fromkeys(found) if x not in self.generators]
        tree = query.subject.compiled.tree
        self.works.append((tree.nodes_visited() + 30 * tree.components) * tree.components)
        if self._is_hopeless:
            raise TooLargeError("its members grow too quickly")
        works, fails = ([pairs[pair][side] for pair in zip(values.works, values.fails)] for side in (0, 1))
        self.terms.append(expanded(tree, Polynomials(works, fails, tree.budget, generators=self.generators)).to_dict())

    @property
    def _is_hopeless(self) -> bool:
        """The work for a strip grows as n², and so soon less than twofold from one member to the next."""
        last = self.works[-6:]
        explodes = len(last) == 6 and all(b > 2.5 * a for a, b in zip(last, last[1:])) and last[-1] > 10 * _MOST_GROWTH
        return explodes or sum(self.works) > _MOST_WORK or len(self.generators) > 12

    def polynomials(self, ring: Polynomials) -> list[Any]:
        width = ring.context.nvars()
        return [
            ring.context.from_dict({(*k, *[0] * (width - len(k))): c for k, c in own.items()}) for own in self.terms
        ]


def _order(residues: Sequence[Any]) -> int:
    """That of their shortest linear recurrence, by Berlekamp and Massey."""
    present, earlier, order, shift, last = [1], [1], 0, 1, 1
    for n in range(len(residues)):
        if (miss := sum(c * residues[n - i] for i, c in enumerate(present[: order + 1]))) != 0:
            mended = [a - miss / last * b for a, b in zip_longest(present, [0] * shift + earlier, fillvalue=0)]
            if 2 * order <= n:
                earlier, order, shift, last = present, n + 1 - order, 0, miss
            present = mended
        shift += 1
    return order


def _residues(members: Members) -> Iterator[Any]:
    """Each next member at one random point, modulo a prime. That tells the order, at little cost."""
    from flint import nmod

    draw, point = random.Random(0), list[Any]()
    for n in count(members.start):
        try:
            members.add()
        except TooLargeError as error:
            raise NoRecurrenceError(
                f"the family has no linear recurrence that its members below {n} show, and {error}"
            ) from None
        except Error as error:
            raise type(error)(f"the member {n}: {error}") from None
        point += [nmod(draw.randrange(_PRIME), _PRIME) for _ in range(len(members.generators) + 1 - len(point))]
        total = nmod(0, _PRIME)
        for powers, coefficient in members.terms[-1].items():
            term = nmod(coefficient.p, _PRIME) / nmod(coefficient.q, _PRIME)
            for x, power in zip(point, powers):
                term *= x ** int(power)
            total += term
        yield total


def fitted(members: Members) -> tuple[Polynomials, list[Any], list[Any]]:
    """The ring, the coefficients, and all members that they were confirmed on."""
    residues = []
    with Progress("Fitting") as progress:
        for residue in _residues(members):
            residues.append(residue)
            order = _order(residues)
            progress.update(None, len(residues))
            if order > _MOST_ORDER:
                raise NoRecurrenceError(f"the family has no linear recurrence of an order up to {_MOST_ORDER}")
            # A family may begin with members that all look alike, so it is followed while that costs little.
            is_cheap = len(residues) < _WHILE_CHEAP and sum(members.works) < _CHEAP_WORK
            if len(residues) >= 2 * order + _FURTHER and not is_cheap:
                break
    ring = Polynomials([], [], generators=members.generators)
    sequence = members.polynomials(ring)
    if math.prod(max(0, int(degree)) + 3 for degree in sequence[order].degrees()) * order**3 > _MOST_SOLVING:
        raise TooLargeError(f"the family has a recurrence of the order {order}, but in too many symbols: give fewer")
    found = _solved(ring, sequence[: 2 * order], len(members.generators)) or []
    for n in range(len(found), len(sequence)):
        if ring.total(c * sequence[n - k] for k, c in enumerate(found, 1)) != sequence[n]:
            raise NoRecurrenceError(f"the recurrence of the first members fails for the member {members.start + n}")
    return ring, found, sequence


def _solved(ring: Polynomials, sequence: list[Any], variables: int) -> list[Any] | None:
    """The coefficients, from twice as many members in their first so many variables. None at an unlucky point.

    By Fatou's lemma they are polynomials too. So each variable takes one number after another, until Newton's
    interpolation stops changing.
    """
    from flint import fmpq_mat

    order = len(sequence) // 2
    if not variables:
        numbers = [own.leading_coefficient() for own in sequence]
        earlier = fmpq_mat(order, order, [numbers[order + i - k] for i in range(order) for k in range(1, order + 1)])
        try:
            return [ring.one * c for c in earlier.solve(fmpq_mat(order, 1, numbers[order:])).entries()]
        except ZeroDivisionError:
            return None
    variable, found, basis, settled, unlucky = ring.context.gen(variables - 1), [ring.zero] * order, ring.one, 0, 0
    points = ({variables - 1: k * (-1) ** k} for k in count(2))
    while settled < 2 and unlucky < _MOST_UNLUCKY:
        checkpoint()
        point = next(points)
        if (there := _solved(ring, [own.subs(point) for own in sequence], variables - 1)) is None:
            unlucky += 1
            continue
        misses = [new - old.subs(point) for new, old in zip(there, found)]
        found = [old + miss * basis / basis.subs(point) for old, miss in zip(found, misses)]
        basis, settled = basis * (variable - point[variables - 1]), 0 if any(misses) else settled + 1
    return found if settled else None
