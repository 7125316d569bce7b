"""A value for every component, brought to one kind of number."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from numbers import Rational
from typing import Any, Literal

import numpy as np

from reliabdd.errors import Error, ModelError, TooLargeError
from reliabdd.model.components.levels import marginals
from reliabdd.model.components.overrides import values_for
from reliabdd.model.components.values import Value, checked_value, chosen_side
from reliabdd.model.description import Description
from reliabdd.model.inputs.arguments import checked_time, is_symbolic
from reliabdd.model.inputs.names import some
from reliabdd.model.laws.lifetimes import Lifetime, as_law
from reliabdd.model.laws.pools import Pool
from reliabdd.model.laws.repair import UnderRepair
from reliabdd.model.laws.upkeep import in_the_long_run, is_tested, may_drop_repair
from reliabdd.numerics.precision import (
    SPARE_BITS,
    bits_of,
    in_fractions,
    in_sympy,
    is_mpmath,
    rounded_where_safe,
    with_bits,
)
from reliabdd.runtime.memory import effective_budget, in_words

Kind = Literal["float", "array", "exact", "symbolic"]
_FEW_NUMBERS, _NUMBERS_OF_A_SLICE, _ROWS_OF_A_LAW = 2**18, 2**23, 8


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


def assign(
    description: Description, p: Any = None, q: Any = None, t: Any = None, question: str = "this", of: str | None = None
) -> Assignment:
    values = values_for(description, p, q, t, question, of)
    if not values and (given := chosen_side(p, q)) and not isinstance(given.amount, Mapping):
        # A constant system still answers in the kind of number that it was asked in.
        sample = assign_values([checked_value(*given, "every component", "")], ["every component"], t)
        return replace(sample, works=[], fails=[])
    if description.crews and _share_crews(description, values, t):
        raise ModelError(f"{question} does not count shared crews: ask it of the system before with_crew")
    return assigned(description, values, t)


def _share_crews(description: Description, values: list[Value], t: Any) -> bool:
    def is_counted(amount: Any) -> bool:
        return isinstance(amount, UnderRepair | Pool) or (t is None and may_drop_repair(amount))

    index = description.inventory.index
    return any(sum(is_counted(values[index[x]].amount) for x in own.members) > own.size for own in description.crews)


def assigned(description: Description, values: list[Value], t: Any) -> Assignment:
    if description.crews and _share_crews(description, values, t):
        raise ModelError("this question does not count shared crews: ask it of the system before with_crew")
    found = assign_values(values, description.inventory.names, t, description.memory)
    steps = (found.works[i] for chain in description.inventory.chains.values() for i in chain)
    cancels = found.kind == "symbolic" and any(x.is_rational_function() and not x.is_polynomial() for x in steps)
    return replace(found, cancels=True) if cancels else found


def in_slices(
    description: Description, values: list[Value], t: Any, compute: Callable[[Assignment, Any], Sequence[Any]]
) -> Sequence[Any]:
    """The answers of `compute(assignment, t)`. Large arrays are taken a run at a time, to keep to the budget."""
    distinct = {id(value): value for value in values}
    shape, rows = _extent(distinct.values(), time := None if t is None else checked_time(t))
    if rows * (columns := math.prod(shape)) <= _FEW_NUMBERS:
        return compute(assigned(description, values, t), t)

    def run_of(amount: Any) -> Any:
        return np.broadcast_to(amount, shape).flat[start : start + step] if isinstance(amount, np.ndarray) else amount

    step, found = columns_at_once(rows, description.memory), np.empty(0)
    for start in range(0, columns, step):
        own = {key: value._replace(amount=run_of(value.amount)) for key, value in distinct.items()}
        answers = compute(assigned(description, [own[id(value)] for value in values], run_of(time)), run_of(time))
        found = found if start else np.empty((len(answers), columns))
        found[:, start : start + step] = answers
    return [row.reshape(shape) for row in found]


def columns_at_once(rows: int, memory: int | None) -> int:
    """How many columns a slice may have, where each has so many rows of floats."""
    return max(1, min(_NUMBERS_OF_A_SLICE, effective_budget(memory) // 64) // (rows + _ROWS_OF_A_LAW))


def require_room_for_arrays(rows: int, columns: int, memory: int | None) -> None:
    if rows * columns > _FEW_NUMBERS and 8 * rows * columns > (budget := effective_budget(memory)):
        raise TooLargeError(
            f"{columns:,} values for each component need {in_words(8 * rows * columns)} here, which is over the memory "
            f"budget of {in_words(budget)}: ask for fewer at a time, or raise memory="
        )


def _extent(distinct: Iterable[Value], time: Any) -> tuple[tuple[int, ...], int]:
    """The shape of the answer, and how many of the values vary along it."""
    is_array = isinstance(time, np.ndarray)
    varying = [x for _, x in distinct if type(x) is not float and (isinstance(x, np.ndarray) or is_array and as_law(x))]
    shapes = {x.shape for x in [*varying, time] if isinstance(x, np.ndarray)}
    try:
        return np.broadcast_shapes(*shapes) if shapes else (), len(varying)
    except ValueError:
        raise ModelError(f"arrays of the shapes {some(sorted(shapes))} do not broadcast together") from None


def assign_values(values: list[Value], names: Any, t: Any, memory: int | None = None) -> Assignment:
    def owner(key: int) -> Any:
        return next(name for name, value in zip(names, values) if id(value) == key)

    time = None if t is None else checked_time(t)
    distinct = {id(value): value for value in values}
    shape, rows = _extent(distinct.values(), time)
    require_room_for_arrays(4 * rows, math.prod(shape), memory)
    pairs: dict[int, tuple[Any, Any]] = {}
    by_law: dict[int, Any] = {}
    for key, value in distinct.items():
        law = None if type(amount := value.amount) is float else as_law(amount)
        if law is None:
            pairs[key] = value.sides
            continue
        if id(amount) not in by_law:
            try:
                is_exact = isinstance(t, Rational) and isinstance(law, Lifetime | UnderRepair) and law.is_symbolic
                moment = in_sympy(t) if is_exact else time
                by_law[id(amount)] = in_the_long_run(law) if time is None else law.probabilities(moment)
            except Error as error:
                raise type(error)(f"component {owner(key)!r}: {error}") from None
        if by_law[id(amount)] is None:
            has = "is tested at intervals" if is_tested(law) else "has a lifetime"
            raise ModelError(f"component {owner(key)!r} {has}, so a time is needed: give t")
        pairs[key] = by_law[id(amount)]
    kind, convert = _common_kind([works for works, _ in pairs.values()], shape)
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


def _common_kind(amounts: list[Any], shape: tuple[int, ...]) -> tuple[Kind, Any]:
    has_arrays = shape != () or any(isinstance(amount, np.ndarray) for amount in amounts)
    if any(map(is_symbolic, amounts)) or (not has_arrays and any(map(is_mpmath, amounts))):
        if has_arrays:
            raise ModelError("arrays and SymPy values cannot be mixed: substitute into the expression instead")
        return "symbolic", in_sympy
    if has_arrays:
        return "array", lambda x: np.broadcast_to(x, shape).ravel() if np.ndim(x) else float(x)
    kinds = set(map(type, amounts))
    if Fraction in kinds and kinds <= {Fraction, int}:
        return "exact", Fraction
    return "float", float
