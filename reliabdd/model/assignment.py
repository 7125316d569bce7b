"""A value for every component, brought to one kind of number."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from numbers import Rational
from typing import Any, Literal

import numpy as np

from reliabdd.errors import Error, ModelError
from reliabdd.model.arguments import checked_time, is_symbolic
from reliabdd.model.inventory import Inventory
from reliabdd.model.laws.lifetimes import Lifetime, as_law
from reliabdd.model.laws.repair import Repairable, UnderRepair, long_run
from reliabdd.model.levels import checked_states, marginals, steps_of
from reliabdd.model.names import some
from reliabdd.model.values import Value, checked_value, chosen_side
from reliabdd.numerics.precision import (
    SPARE_BITS,
    bits_of,
    in_fractions,
    in_sympy,
    is_mpmath,
    rounded_where_safe,
    with_bits,
)

Kind = Literal["float", "array", "exact", "symbolic"]


@dataclass(frozen=True)
class Assignment:
    """For each component, the probability that it works and that it has failed.

    Arrays are flat, or floats where they do not vary; `shape` is the shape of the answer.
    """

    kind: Kind
    works: list[Any]
    fails: list[Any]
    shape: tuple[int, ...] = ()
    bits: int | None = None
    """The precision of the floats among SymPy values. Here they have more, or beside symbols are fractions; `shaped`
    rounds back."""
    cancels: bool = False
    """Whether the steps of levels are quotients of symbols, whose denominators cancel in every answer."""
    in_mpmath: bool = False
    """Whether the Floats stand for mpmath's."""

    @cached_property
    def has_symbols(self) -> bool:
        return self.kind == "symbolic" and any(x.free_symbols for x in set(self.works))

    @property
    def columns(self) -> int:
        return math.prod(self.shape)

    def column(self, which: int | slice) -> "Assignment":
        """One set of values out of an array of them, or a run of sets."""
        if isinstance(which, slice):
            works, fails = ([x[which] if np.ndim(x) else x for x in side] for side in (self.works, self.fails))
            return Assignment("array", works, fails, (len(range(self.columns)[which]),))
        works, fails = ([float(x[which]) if np.ndim(x) else x for x in side] for side in (self.works, self.fails))
        return Assignment("float", works, fails)

    def forcing(self, position: int, working: bool) -> "Assignment":
        """The same values, but with one component certain to work or to fail."""
        number: Any = {"exact": Fraction, "symbolic": in_sympy}.get(self.kind, float)
        works, fails = list(self.works), list(self.fails)
        works[position], fails[position] = number(int(working)), number(int(not working))
        return replace(self, works=works, fails=fails)

    def by_level(self, chains: Mapping[Any, list[int]]) -> "Assignment":
        """For each level, the probability of being at it or above, in place of that of its step."""
        works, fails = list(self.works), list(self.fails)
        for chain in chains.values():
            for i, above, below in zip(chain, *marginals([works[i] for i in chain], [fails[i] for i in chain])):
                works[i], fails[i] = above, below
        return replace(self, works=works, fails=fails)

    def shaped(self, answer: Any) -> Any:
        """An answer as the user gets it."""
        if self.cancels and is_symbolic(answer):
            answer = answer.cancel()
        if self.bits and is_symbolic(answer):
            answer = rounded_where_safe(answer, self.bits)
            return answer._to_mpmath(self.bits) if self.in_mpmath and answer.is_Number else answer
        if self.kind != "array":
            return answer
        return np.array(np.broadcast_to(answer, (self.columns,)), dtype=float).reshape(self.shape)

    def single(self, analysis: str) -> "Assignment":
        """These values, if they are one number for each component."""
        if self.kind == "array" or self.has_symbols:
            raise ModelError(f"{analysis} needs one number for each component, not {self.kind} values")
        return self.floats() if self.kind == "symbolic" else self

    def floats(self) -> "Assignment":
        return Assignment("float", list(map(float, self.works)), list(map(float, self.fails)))


def overridden(inventory: Inventory, p: Any, q: Any) -> list[Value | None]:
    """The stored values, with `p` or `q` laid over them. One value for all leaves the levels alone."""
    values = [entry.value for entry in inventory.entries]
    given = chosen_side(p, q)
    if given is None:
        return values
    side, amount = given
    if hasattr(amount, "to_dict") and type(getattr(amount, "index", None)).__name__ != "RangeIndex":
        amount = amount.to_dict()  # a pandas Series that is indexed by names
    if not isinstance(amount, Mapping):
        common = checked_value(side, amount, "every component", "")
        return [entry.value if entry.level else common for entry in inventory.entries]
    if whole := [name for name in inventory.chains if name in amount and name not in inventory.index]:
        for name in whole:
            chain, states = inventory.chains[name], checked_states(name, amount[name])
            if side != "p" or len(states) != len(chain) + 1:
                raise ModelError(f"{name!r} needs the probabilities of its {len(chain) + 1} states, given as p")
            for position, step in zip(chain, steps_of(states)):
                values[position] = step
        amount = {name: item for name, item in amount.items() if name not in whole}
    checked: dict[int, Value] = {}
    for position, item in inventory.positions(amount).items():
        if inventory.entries[position].level:
            level: Any = inventory.names[position]
            raise ModelError(f"the level {level!r} takes no value: give {level[0]!r} the list of its states' chances")
        if id(item) not in checked:
            checked[id(item)] = checked_value(side, item, inventory.names[position])
        values[position] = checked[id(item)]
    return values


def complete(inventory: Inventory, p: Any, q: Any) -> list[Value]:
    values = overridden(inventory, p, q)
    known = [value for value in values if value is not None]
    if len(known) < len(values):
        missing = [name for name, value in zip(inventory.names, values) if value is None]
        raise ModelError(f"no value for component {some(missing)}: give p or q")
    return known


def assign(inventory: Inventory, p: Any = None, q: Any = None, t: Any = None) -> Assignment:
    values = complete(inventory, p, q)
    if not values and (given := chosen_side(p, q)) and not isinstance(given.amount, Mapping):
        # A constant system still answers in the kind of number that it was asked in.
        sample = assign_values([checked_value(*given, "every component", "")], ["every component"], t)
        return replace(sample, works=[], fails=[])
    found = assign_values(values, inventory.names, t)
    steps = (found.works[i] for chain in inventory.chains.values() for i in chain)
    cancels = found.kind == "symbolic" and any(x.is_rational_function() and not x.is_polynomial() for x in steps)
    return replace(found, cancels=True) if cancels else found


def assign_values(values: list[Value], names: Any, t: Any) -> Assignment:
    def owner(key: int) -> Any:
        return next(name for name, value in zip(names, values) if id(value) == key)

    time = None if t is None else checked_time(t)
    distinct = {id(value): value for value in values}
    pairs: dict[int, tuple[Any, Any]] = {}
    by_law: dict[int, tuple[Any, Any]] = {}
    for key, (side, amount) in distinct.items():
        law = None if type(amount) is float else as_law(amount)
        if law is None:
            pairs[key] = (amount, 1 - amount) if side == "p" else (1 - amount, amount)
            continue
        if time is None and isinstance(law, Repairable):
            pairs[key] = by_law.get(id(law)) or by_law.setdefault(id(law), long_run(law))
            continue
        if time is None:
            raise ModelError(f"component {owner(key)!r} has a lifetime, so a time is needed: give t")
        if id(amount) not in by_law:
            try:
                is_exact = isinstance(t, Rational) and isinstance(law, Lifetime | UnderRepair) and law.is_symbolic
                by_law[id(amount)] = law.probabilities(in_sympy(t) if is_exact else time)
            except Error as error:
                raise type(error)(f"component {owner(key)!r}: {error}") from None
        pairs[key] = by_law[id(amount)]
    kind, shape, convert = _common_kind([works for works, _ in pairs.values()], time)
    in_mpmath = kind == "symbolic" and any(map(is_mpmath, [t, *(works for works, _ in pairs.values())]))
    pairs = {key: (convert(works), convert(fails)) for key, (works, fails) in pairs.items()}
    bits = bits_of(*(side for pair in pairs.values() for side in pair)) if kind == "symbolic" else None
    if bits and any(works.free_symbols for works, _ in pairs.values()):
        pairs, in_mpmath = {key: _in_fractions(*pair, distinct[key]) for key, pair in pairs.items()}, False
    elif bits:
        pairs = {key: _lengthened(*pair, bits + SPARE_BITS) for key, pair in pairs.items()}
    listed = [pairs[id(value)] for value in values]
    sides = [works for works, _ in listed], [fails for _, fails in listed]
    return Assignment(kind, *sides, shape, bits, in_mpmath=in_mpmath)


def _in_fractions(works: Any, fails: Any, given: Value) -> tuple[Any, Any]:
    """An expansion cancels, so a float beside a symbol must not be rounded on the way."""
    if works.free_symbols and as_law(given.amount):
        return in_fractions(works), in_fractions(fails)
    is_failure = fails < works if as_law(given.amount) else given.side == "q"
    exact = in_fractions(fails if is_failure else works)
    return (1 - exact, exact) if is_failure else (exact, 1 - exact)


def _lengthened(works: Any, fails: Any, bits: int) -> tuple[Any, Any]:
    """Of two Floats the smaller is the accurate one, and fixes the larger."""
    if not (works.is_Number and fails.is_Number):
        return with_bits(works, bits), with_bits(fails, bits)
    smaller = with_bits(min(works, fails), bits)
    return (smaller, 1 - smaller) if works < fails else (1 - smaller, smaller)


def _common_kind(amounts: list[Any], time: Any) -> tuple[Kind, tuple[int, ...], Any]:
    shapes = {amount.shape for amount in [*amounts, time] if isinstance(amount, np.ndarray)}
    if any(map(is_symbolic, amounts)) or (not shapes and any(map(is_mpmath, amounts))):
        if shapes:
            raise ModelError("arrays and SymPy values cannot be mixed: substitute into the expression instead")
        return "symbolic", (), in_sympy
    if shapes:
        try:
            shape = np.broadcast_shapes(*shapes)
        except ValueError:
            raise ModelError(f"arrays of the shapes {some(sorted(shapes))} do not broadcast together") from None
        return "array", shape, lambda x: np.broadcast_to(x, shape).ravel() if np.ndim(x) else float(x)
    kinds = set(map(type, amounts))
    if Fraction in kinds and kinds <= {Fraction, int}:
        return "exact", (), Fraction
    return "float", (), float
