"""Families of systems in closed form."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from reliabdd.errors import ModelError
from reliabdd.model.components.values import chosen_side
from reliabdd.model.inputs.aliases import Answer, Expression, Graph, Point, Time, Values
from reliabdd.model.inputs.arguments import is_symbolic, whole_number
from reliabdd.numerics.precision import bits_of, in_fractions, in_sympy, is_mpmath, rounded_where_safe
from reliabdd.query.subject import SystemBase
from reliabdd.results.mathematics import Mathematics, shown, words
from reliabdd.runtime.pickling import pickled
from reliabdd.symbolic import closed_forms
from reliabdd.symbolic.fitting import Members, fitted
from reliabdd.symbolic.polynomial_values import as_array, at_number
from reliabdd.symbolic.running import bound

_MOST_SHOWN = 5


class Recurrence(Mathematics):
    """The rule R(n) = c1 R(n - 1) + c2 R(n - 2) + ... of a family of systems, as `recurrence` gives it.

    It is the shortest rule that holds from the first member on. It was confirmed in exact arithmetic up to the member
    `confirmed_to`, which is strong evidence for the later ones, and no proof.

    Attributes
    ----------
    coefficients : list of SymPy expressions
        c1, c2, and so on.
    first_members : list of SymPy expressions
        R(start), R(start + 1), and so on, one for each coefficient.
    start : int
        The n of the first member.
    confirmed_to : int
        The n of the last member that was computed, and found to follow the rule.

    Examples
    --------
    >>> import reliabdd as rb
    >>> rb.recurrence(lambda n: rb.parallel(*range(n))).coefficients
    [2 - p, p - 1]
    """

    def __init__(
        self, coefficients: Sequence[Any], first_members: Sequence[Any], start: int, confirmed_to: int, common: Any
    ) -> None:
        """`common` is the reliability that all components share, if they do."""
        self.coefficients: list[Expression] = list(coefficients)
        self.first_members: list[Expression] = list(first_members)
        self.start, self.confirmed_to, self._common = start, confirmed_to, common

    @cached_property
    def _symbols(self) -> list[Any]:
        known = [*self.coefficients, *self.first_members, *filter(None, [self._common])]
        return sorted(set().union(*(x.free_symbols for x in known)), key=str)

    def _given(self, p: Any, q: Any) -> tuple[Any, Callable[[Any], dict[Any, Any]]]:
        """One value, and what each symbol then is."""
        side, amount = chosen_side(p, q) or ("p", None)
        if amount is None:
            return None, lambda _: {}
        if isinstance(amount, Mapping) and side == "p":
            given = {symbol: in_sympy(x) for symbol, x in bound(amount, self._symbols, {}).items()}
            exact = {symbol: in_fractions(x) for symbol, x in given.items()}
            return _kind_of(list(amount.values())), lambda _: exact
        is_common = self._common is not None and (self._common.is_Symbol or (1 - self._common).is_Symbol)
        if len(self._symbols) > 1 or isinstance(amount, Mapping) or (side == "q" and not is_common):
            raise ModelError(f"this recurrence is in {self._symbols}: give p as a mapping from each to its value")
        flipped = is_common and self._common.is_Symbol == (side == "q")
        return amount, lambda x: dict.fromkeys(self._symbols, 1 - x if flipped else x)

    def at(self, n: int, p: Point | Mapping[Any, Point] | None = None, *, q: Point | None = None) -> Answer | complex:
        """The reliability of any member, without building it.

        Parameters
        ----------
        n : int
            Which member. With floats it may be as large as you like.
        p, q : number, array or SymPy value, optional
            The components' reliability, or else their failure probability. With several symbols, `p` maps each to its
            value. Left out, the answer is in the symbols.

        Returns
        -------
        number, array or SymPy expression
            In the kind of number that was given, with every digit right.

        Examples
        --------
        >>> import reliabdd as rb
        >>> ladders = rb.recurrence(lambda n: rb.catalog.ladder(n, terminals=None))
        >>> ladders.at(2), round(ladders.at(10**6, 0.9999), 9)
        (-3*p**4 + 4*p**3, 0.990045844)
        """
        steps, (amount, meaning) = whole_number(n, "n", self.start) - self.start, self._given(p, q)
        if (array := as_array(amount)) is not None:
            each = (self.at(n, **{"q" if p is None else "p": x}) for x in array.ravel().tolist())
            return np.array(list(each), array.dtype).reshape(array.shape)
        known = [*self.coefficients, *self.first_members]
        if (
            amount is None
            or is_symbolic(amount)
            and (amount.free_symbols or not (amount.is_Rational or bits_of(amount)))
        ):
            found = closed_forms.member([x.xreplace(meaning(amount and in_fractions(amount))) for x in known], steps)
            return rounded_where_safe(found, bits) if amount is not None and (bits := bits_of(amount)) else found
        return at_number(lambda x: closed_forms.member_in_numbers(known, meaning(x), x, steps), amount)

    def generating_function(self, z: Expression | None = None) -> Expression:
        """The sum of R(n) z^n over all members.

        Parameters
        ----------
        z : SymPy symbol, optional
            The variable; by default z.

        Returns
        -------
        SymPy expression
            A quotient of polynomials.

        Examples
        --------
        >>> import reliabdd as rb
        >>> rb.recurrence(lambda n: rb.series(*range(n))).generating_function()
        p*z/(-p*z + 1)
        """
        import sympy

        z = self._variable(z, sympy.Symbol("z"))
        above = closed_forms.numerator(self.coefficients, self.first_members)
        below = 1 - sympy.Add(*(c * z**k for k, c in enumerate(self.coefficients, 1)))
        return z**self.start * sympy.Add(*(a * z**k for k, a in enumerate(above))) / below

    def closed_form(self, n: Expression | None = None) -> Expression:
        """R(n) as a sum of powers of the roots of the rule's characteristic polynomial.

        Parameters
        ----------
        n : SymPy symbol, optional
            The variable; by default n.

        Returns
        -------
        SymPy expression
            With square roots, or a `RootSum` for a factor of degree 3 or more. It holds wherever those roots differ.

        Examples
        --------
        >>> import reliabdd as rb
        >>> rb.recurrence(lambda n: rb.parallel(*range(n))).closed_form()
        1 - (1 - p)**n
        """
        import sympy

        variable = self._variable(n, sympy.Symbol("n", integer=True))
        return closed_forms.closed_form(self.coefficients, self.first_members, variable, self.start)

    def growth(self, p: Point | Mapping[Any, Point] | None = None, *, q: Point | None = None) -> Answer:
        """The limit of R(n + 1) / R(n): the factor that each further unit of length costs.

        Parameters
        ----------
        p, q : number, array or SymPy value, optional
            As in `at`. Left out, the answer is in the symbol, where it has a form with square roots.

        Returns
        -------
        float, array or SymPy expression
            A float for a float or a Fraction, and the exact number for a SymPy fraction.

        Raises
        ------
        ModelError
            If the ratio has no limit.

        Examples
        --------
        >>> import reliabdd as rb
        >>> round(rb.recurrence(lambda n: rb.catalog.ladder(n, terminals=None)).growth(0.9), 9)
        0.986491576
        """
        import sympy

        amount, meaning = self._given(p, q)
        if (array := as_array(amount)) is not None:
            return np.vectorize(lambda x: self.growth(**{"q" if p is None else "p": x}), otypes=[float])(array)
        if amount is not None and not is_symbolic(amount):
            at_number(lambda x: x, amount)  # refuses what is no number
        exact = meaning(None if amount is None else in_fractions(in_sympy(amount)))
        if self._symbols and (amount is None or not all(x.is_Rational for x in exact.values())):
            return closed_forms.growth_in_symbols(self.coefficients, self.first_members).xreplace(exact)
        root = closed_forms.growth([x.xreplace(exact) for x in (*self.coefficients, *self.first_members)])
        if is_mpmath(amount):
            return root.as_expr()._to_mpmath(amount.context.prec)
        if not is_symbolic(amount):
            return float(root)
        return sympy.N(root.as_expr(), bits // 3 - 2) if (bits := bits_of(amount)) else root.as_expr()

    def _variable(self, given: Any, default: Any) -> Any:
        variable = default if given is None else given
        if not is_symbolic(variable) and not isinstance(variable, int | Fraction):
            raise ModelError(f"a SymPy symbol is needed, not {given!r:.60}")
        if clash := {str(x) for x in in_sympy(variable).free_symbols} & set(map(str, self._symbols)):
            raise ModelError(f"{clash.pop()} is a symbol of the recurrence already: give another")
        return in_sympy(variable)

    def __reduce__(self) -> tuple[Any, ...]:
        fields = {name: getattr(self, name) for name in ("coefficients", "first_members", "start", "confirmed_to")}
        return pickled("Recurrence", **fields, common=self._common)

    def _lines(self, latex: bool) -> list[str]:
        def member(index: object) -> str:
            return f"R_{{{index}}}" if latex else f"R({index})"

        def term(k: int, c: Any) -> str:
            own = rf"\left({shown(c, True)}\right) " if latex else f"({shown(c, False)})*"
            return f"{'  + ' if k > 1 else member('n') + ' = '}{own}{member(f'n - {k}')}"

        terms = [term(k, c) for k, c in enumerate(self.coefficients[:_MOST_SHOWN], 1)] or [f"{member('n')} = 0"]
        terms = [terms[0], *(rf"\qquad {line}" if latex else line for line in terms[1:])]
        order = len(self.coefficients)
        terms += [words(f"  … and {order - _MOST_SHOWN} more terms", latex)] * (order > _MOST_SHOWN)
        firsts = enumerate(self.first_members[:3], self.start)
        note = f"Of order {order}, from n = {self.start}. Fitted, and confirmed exactly up to n = {self.confirmed_to}."
        return [*terms, *(f"{member(n)} = {shown(x, latex)}" for n, x in firsts), words(note, latex)]


def _kind_of(amounts: list[Any]) -> Any:
    """A value of the kind that these call for together."""
    import sympy

    if any(is_symbolic(x) and (x.free_symbols or not x.is_Number) for x in amounts):
        return sympy.Dummy()
    exact = (x for x in amounts if not isinstance(x, int | Fraction) and not (is_symbolic(x) and x.is_Rational))
    return next(exact, next((x for x in amounts if not isinstance(x, int)), 0))


def recurrence(
    make: Callable[[int], SystemBase | Graph], p: Values | Callable[[Any], Values] | None = None,
    t: Time | None = None, *, q: Values | Callable[[Any], Values] | None = None, start: int = 1,
) -> Recurrence:  # fmt: skip
    """Find the linear recurrence that the reliabilities of a family follow, such as all ladders or all wheels.

    It is fitted to the first members, and then confirmed exactly on at least six further ones.

    Parameters
    ----------
    make : function
        `make(n)` gives the member n: a System, or a NetworkX graph whose nodes must all be connected.
    p, t, q : optional
        As in `System.reliability`. `p` or `q` may also be a function that takes a member and gives its values. A
        component with no value has the symbol p. A float counts as the decimal fraction that it is written as.
    start : int, default 1
        The first n.

    Returns
    -------
    Recurrence
        With its `coefficients`, `closed_form`, `generating_function` and `growth`.

    Raises
    ------
    ModelError
        If the family has no recurrence of an order up to 60, or its members outgrow the search before one shows.

    Examples
    --------
    >>> import reliabdd as rb
    >>> rb.recurrence(rb.catalog.fan).coefficients
    [-2*p**2 + 3*p, p**3 - p**2]
    """
    if not callable(make):
        raise ModelError(f"make must be a function that gives the member n, not {make!r:.60}")
    members = Members(make, (p, q, t), whole_number(start, "start", 0))
    ring, found, sequence = fitted(members)
    coefficients = list(map(ring.to_sympy, found))
    common = next(iter(members.values))[0] if len(members.values) == 1 else None
    firsts = list(map(ring.to_sympy, sequence[: len(found)]))
    return Recurrence(coefficients, firsts, members.start, members.start + len(sequence) - 1, common)
