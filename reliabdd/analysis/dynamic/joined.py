"""The chains' outcomes carried through the diagram.

A chain with several outputs is a component with several states. If it has few, it enters the diagram as a run of
steps, each of which says "not this outcome". Otherwise the diagram is evaluated for each of its outcomes in turn.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, reduce
from operator import mul
from typing import Any, NamedTuple

import numpy as np

from reliabdd.analysis.dynamic.clusters import Slot
from reliabdd.analysis.dynamic.parts import Decomposed, Part, kept
from reliabdd.analysis.probabilities.probability import gradient, probability
from reliabdd.engine.compiled import Compiled
from reliabdd.engine.subject import Subject
from reliabdd.errors import TooLargeError
from reliabdd.model.components.assignment import Assignment, assign_values, columns_at_once
from reliabdd.model.components.inventory import Entry, Inventory, Level
from reliabdd.model.components.values import Value
from reliabdd.model.description import Description
from reliabdd.model.inputs.aliases import Name
from reliabdd.model.inputs.arguments import checked_time, is_symbolic
from reliabdd.model.laws.upkeep import with_repairs
from reliabdd.model.logic.structure import FAILS, WORKS, Node, bottom_up, leaf, negation, replace_components
from reliabdd.numerics.precision import SPARE_BITS, bits_of, in_fractions, in_sympy

_FEW_OUTCOMES, _MOST_EXACT_CASES, _MOST_WORK = 64, 4096, 8e9
_WORK_OF_A_COMPONENT = 60


class State(NamedTuple):
    """All chances at some times. Each array has a column for each, or one column of exact numbers."""

    free: Assignment
    chances: list[np.ndarray]
    """For each part, a row for each outcome."""
    time: Any
    """As chains take it."""

    def given(self, part: int, outcome: int) -> "State":
        certain = np.zeros_like(self.chances[part])
        certain[outcome] = 1
        return self._replace(chances=[*self.chances[:part], certain, *self.chances[part + 1 :]])


class _Static(NamedTuple):
    compiled: Compiled
    in_turn: list[int]
    """The parts whose outcomes are taken in turn."""


class Joined:
    def __init__(self, subject: Subject, decomposed: Decomposed, repairs: bool) -> None:
        self._subject, self._repairs, (self.root, self.parts, self.free) = subject, repairs, decomposed
        self._statics: dict[bool, _Static] = {}
        self.weights = [weight for part in self.parts for weight in part.chain.weights]

    @cached_property
    def _at_a_time(self) -> list[Value]:
        known = {id(x): x._replace(amount=with_repairs(x.amount)) if self._repairs else x for x in self.free.values()}
        return [known[id(value)] for value in self.free.values()]

    def at(self, t: Any) -> State:
        values, time = (
            list(self.free.values()) if t is None else self._at_a_time,
            None if t is None else checked_time(t),
        )
        kinds, hints = set(map(type, self.weights)), list[Any]()  # which tell the kind of number of the chains
        if is_formula := is_symbolic(time) or any(part.chain.is_symbolic for part in self.parts):
            import sympy

            has_floats = float in kinds or isinstance(t, float)
            hints = [sympy.Dummy(), *[sympy.Float(0.5)] * has_floats]
            if getattr(time, "is_Float", False) and not any(part.chain.is_symbolic for part in self.parts):
                hints = [sympy.Float(0.5, precision=bits_of(time))]
        elif time is not None or float in kinds:
            hints = [1.0]
        elif Fraction in kinds:
            hints = [Fraction(1)]
        names, memory = [*self.free, *hints], self._subject.description.memory
        free = assign_values([*values, *(Value("p", hint) for hint in hints)], names, t, memory)
        free = replace(free, works=free.works[: len(values)], fails=free.fails[: len(values)])
        if time is not None and is_formula:
            time = in_fractions(in_sympy(time))
        elif time is not None:
            time = np.broadcast_to(time, free.shape).ravel()
        state = State(free, [], time)
        return state._replace(chances=[self._read(state, part.chain.chances) for part in self.parts])

    def _read(self, state: State, read: Any) -> np.ndarray:
        free, time = state.free, state.time
        if isinstance(time, np.ndarray):
            times, places = np.unique(time, return_inverse=True)
            found = read(times)[:, places]
        else:
            found = np.array(read(time, float not in map(type, self.weights) and free.kind != "float"), object)[:, None]
        if free.kind == "symbolic":
            exact = [in_fractions(in_sympy(x)) for x in found[:, 0].tolist()]
            if free.bits and free.bits > 53 and not any(x.free_symbols for x in [*exact, *free.works]):
                exact = [x.evalf((free.bits + SPARE_BITS) // 3) for x in exact]
            return np.array(exact, object).reshape(-1, 1)
        return found if free.kind == "exact" else np.broadcast_to(found.astype(float), (len(found), free.columns))

    def flows(self, state: State, part: Part) -> list[tuple[list[int], np.ndarray]]:
        """Only those in which some output fails."""
        often = self._read(state, part.chain.flows)
        patterns = part.patterns
        return [(x, own) for x, own in zip(part.chain.changes, often) if (patterns[x[0]] & ~patterns[x[1]]).any()]

    def _static(self, in_symbols: bool) -> _Static:
        if in_symbols not in self._statics:
            several = {i: len(part.patterns) for i, part in enumerate(self.parts) if len(part.slots) > 1}
            has_network = any(node.kind in ("network", "flow") for node in bottom_up(self.root))
            takes_all = in_symbols or has_network or len(several) == 1
            in_turn = [i for i, count in several.items() if takes_all or count > _FEW_OUTCOMES]
            self._statics[in_symbols] = _Static(self._compiled(in_turn), in_turn)
        return self._statics[in_symbols]

    def _compiled(self, in_turn: list[int]) -> Compiled:
        inventory, nodes = self._subject.inventory, dict[Name, Node]()
        entries = [
            Entry(x, level=inventory.entries[inventory.index[x]].level if x in inventory.index else None)
            for x in self.free
        ]
        for i, part in enumerate(self.parts):
            if i in in_turn or len(part.slots) == 1:
                entries += map(Entry, part.slots)
                continue
            count = len(part.patterns) - 1
            entries += (steps := [Entry((Slot(Level, (i,)), k), level=Level(k, count)) for k in range(1, count + 1)])
            nodes |= {slot: _by_steps(steps, own.tolist()) for slot, own in zip(part.slots, part.patterns.T)}
        root = replace_components(self.root, lambda node: nodes.get(node.detail, node))
        place = {node: i for i, node in enumerate(bottom_up(root))}
        shape = [
            (x.kind, id(x.detail) if x.kind in ("network", "flow") else x.detail, *map(place.get, x.inputs))
            for x in place
        ]
        description = Description(root, Inventory(entries), memory=self._subject.description.memory)
        return kept(self._subject, (*shape, *entries), lambda: Compiled(description))

    def _cases(self, state: State) -> Iterator[tuple[Compiled, Assignment, dict[int, np.ndarray], slice]]:
        """Runs of joint outcomes and of columns: the diagram, its values, and the outcomes that are taken in turn."""
        free, is_exact = state.free, state.free.kind in ("exact", "symbolic")
        compiled, in_turn = self._static(free.kind == "symbolic")
        possible = [np.flatnonzero((state.chances[i] != 0).any(axis=1)) for i in in_turn]
        count, rows = math.prod(map(len, possible)), len(compiled.description.inventory.names)
        if count > _FEW_OUTCOMES and (
            count > _MOST_EXACT_CASES
            if is_exact
            else count * free.columns * (compiled.tree.nodes_visited() + _WORK_OF_A_COMPONENT * rows) > _MOST_WORK
        ):
            raise TooLargeError(
                f"the Markov chains have {count:,} joint outcomes here, which is too many: use simulate()"
            )
        most = 1 if is_exact else columns_at_once(3 * rows, compiled.description.memory)
        for first in range(0, free.columns, most):
            columns = slice(first, min(first + most, free.columns))
            step = max(1, most // (columns.stop - first))
            for start in range(0, count, step):
                run = np.arange(start, min(count, start + step))
                places = np.unravel_index(run, list(map(len, possible))) if possible else ()
                picks = {i: own[at] for i, own, at in zip(in_turn, possible, places)}
                yield compiled, self._values(state, picks, len(run), columns), picks, columns

    def _values(self, state: State, picks: dict[int, np.ndarray], cases: int, columns: slice) -> Assignment:
        free = state.free
        pairs = [tuple(x[columns] if np.ndim(x) else x for x in pair) for pair in zip(free.works, free.fails)]
        for i, (part, chances) in enumerate(zip(self.parts, state.chances)):
            if i in picks:
                pairs += [(own[:, None] * 1, ~own[:, None] * 1) for own in part.patterns[picks[i]].T]
            else:
                pairs += [tuple(chances[:, columns])] if len(part.slots) == 1 else _steps(chances[:, columns])
        shape = cases, columns.stop - columns.start
        if shape != (1, 1):
            sides = (
                [np.broadcast_to(x, shape).astype(float).ravel() if np.ndim(x) else x for x in own]
                for own in zip(*pairs)
            )
            return Assignment("array", *sides, (math.prod(shape),))  # type: ignore[call-arg, arg-type]
        number: Any = {"exact": Fraction, "symbolic": in_sympy}.get(free.kind, float)
        works, fails = ([number(x.item() if isinstance(x, np.ndarray) else x) for x in own] for own in zip(*pairs))
        return replace(free, works=works, fails=fails) if number is not float else Assignment("float", works, fails)

    def _mean(self, state: State, compute: Any, apart: int | None = None) -> np.ndarray:
        """Of the rows that `compute(tree, values)` gives. With `apart`, given each outcome of that part."""
        kind = object if state.free.kind in ("exact", "symbolic") else float
        total = None
        for compiled, values, picks, columns in self._cases(state):
            width = columns.stop - columns.start
            rows = np.array(
                [np.broadcast_to(np.array(x, kind), values.columns) for x in compute(compiled.tree, values)], kind
            )
            rows = rows.reshape(len(rows), values.columns // width, width).swapaxes(0, 1)
            rows = reduce(mul, (state.chances[i][own, None, columns] for i, own in picks.items() if i != apart), rows)
            if total is None:
                total = np.zeros(
                    (1 if apart is None else len(state.chances[apart]), rows.shape[1], state.free.columns), kind
                )
            np.add.at(total[..., columns], np.zeros(len(rows), int) if apart is None else picks[apart], rows)
        assert total is not None
        return total[0] if apart is None else total

    def sides(self, state: State) -> np.ndarray:
        """The rows R and Q."""
        return self._mean(state, probability)

    def birnbaum(self, state: State) -> np.ndarray:
        """A row for each free component."""
        return self._mean(state, lambda tree, values: gradient(tree, values)[: len(self.free)])

    def sides_given(self, state: State, part: int) -> np.ndarray:
        """For each outcome of this part, the rows R and Q."""
        count = len(state.chances[part])
        if part not in self._static(state.free.kind == "symbolic").in_turn:
            return np.array([self.sides(state.given(part, outcome)) for outcome in range(count)])
        chances = [*state.chances[:part], np.ones_like(state.chances[part]), *state.chances[part + 1 :]]
        return self._mean(state._replace(chances=chances), probability, part)


def _by_steps(steps: Sequence[Entry], works: list[bool]) -> Node:
    """The outcome is that of the first step which has failed, or else the last."""
    found = WORKS if works[-1] else FAILS
    for step, does in zip(steps[::-1], works[-2::-1]):
        found = Node("or", [negation(leaf(step.name)), found]) if does else Node("and", [leaf(step.name), found])
    return found


def _steps(chances: np.ndarray) -> list[tuple[Any, Any]]:
    tails = np.cumsum(chances[::-1], axis=0)[::-1]
    is_left = tails[:-1] != 0
    whole = np.where(is_left, tails[:-1], 1) * (Fraction(1) if chances.dtype == object else 1)
    return list(zip(np.where(is_left, tails[1:] / whole, 1), chances[:-1] / whole))
