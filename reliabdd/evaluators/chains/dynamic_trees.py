"""The moves of a dynamic fault tree. docs/dynamic.md has the meaning of each gate.

A state has a row for each element, which is OPEN, FAILED or SAFE: it never fails, or no longer matters. Further rows
say which input a spare gate `uses`; whether a spare is `gone`, and whether it is `awake`; whether an event `waits` to
be failed by force; and whether a pdep gate has yet to `draw` whether it fires.
"""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise, product
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from reliabdd.errors import TooLargeError
from reliabdd.evaluators.chains.plans import Plan, Row, gate_works, like_units
from reliabdd.numerics.markov.building import Moves, changed, sort_blocks, starting, together

OPEN, FAILED, SAFE = range(3)
CHOICE = 0
"""This kind of move fails one of the waiting events. Its weight is 1."""
_MOST_UNCERTAIN = 14


class Event(NamedTuple):
    rate: Any
    dormant_rate: Any
    works: Any
    fails: Any
    """These two are its probabilities at the start."""


class Tree:
    """`modules` has, for each element that may be dormant, the input of a spare gate with which it wakes."""

    def __init__(self, plan: Plan, modules: Mapping[int, int]) -> None:
        self._plan, self._elements, self._modules = plan, plan.elements, modules

        def of_kind(kind: str) -> dict[int, tuple[int, ...]]:
            return {i: element.inputs for i, element in enumerate(plan.elements) if element.kind == kind}

        self._events: dict[int, Event] = {i: plan.elements[i].detail for i in of_kind("component")}
        self._spares, self._orders, self._triggers = of_kind("spare"), of_kind("seq"), of_kind("fdep")
        self._rivals = {
            x: [g for g, inputs in self._spares.items() if x in inputs] for y in self._spares.values() for x in y
        }
        self._graph = nx.DiGraph((x, i) for i, element in enumerate(plan.elements) for x in element.inputs)
        self._graph.add_nodes_from(range(len(plan.elements)))
        self._under = {x: [x, *nx.ancestors(self._graph, x)] for order in self._orders.values() for x in order[1:]}
        contested = [*self._orders, *(g for gates in self._rivals.values() if len(gates) > 1 for g in gates)]
        self._late = {
            i
            for gate in contested
            for i in nx.ancestors(self._graph, gate)
            if i in self._events and self._events[i].fails != 0
        }
        """These events may have failed at the start, and then wait their turn like dependents."""
        self._forced = sorted({x for inputs in self._triggers.values() for x in inputs[1:]} | self._late)
        self._pdeps = [i for i in self._triggers if plan.elements[i].detail != 1]
        rows: list[Row] = [("is", i) for i in range(len(plan.elements))]
        rows += [("uses", gate, x) for gate, inputs in self._spares.items() for x in inputs]
        rows += [("gone", x) for x in self._rivals] + [("awake", x) for x in dict.fromkeys(modules.values())]
        rows += [("waits", i) for i in self._forced] + [("draw", i) for i in self._pdeps]
        self._row = {row: place for place, row in enumerate(rows)}
        self._like = like_units(plan, self._row, {i: i in modules for i in range(len(plan.elements))})
        self.weights: list[Any] = [1]
        self._rates = {i: (self._kind(x.rate), self._kind(x.dormant_rate)) for i, x in self._events.items()}
        self.first_instant = len(self.weights)
        """The kinds from here on are probabilities, and take no time."""
        self._firing_kinds = {i: (self._new(x := plan.elements[i].detail), self._new(1 - x)) for i in self._pdeps}
        self.conflicts = self._conflicts()

    def _new(self, weight: Any) -> int:
        self.weights.append(weight)
        return len(self.weights) - 1

    def _kind(self, rate: Any) -> int:
        """Give the place of this rate among the weights, or -1 if the rate is 0."""
        return -1 if rate == 0 else self.weights.index(rate, 1) if rate in self.weights[1:] else self._new(rate)

    def _conflicts(self) -> list[set[int]]:
        """For each event that can be forced, give the gates in its reach to which an order matters."""
        graph = self._graph.copy()
        graph.add_edges_from((i, x) for i, inputs in self._triggers.items() for x in inputs[1:])
        graph.remove_edges_from((x, i) for i, inputs in self._triggers.items() for x in inputs[1:] if x != inputs[0])
        graph.add_edges_from((one, other) for gates in self._rivals.values() for one in gates for other in gates)
        graph.add_edges_from((i, x) for i, order in self._orders.items() for y in order[1:] for x in self._under[y])
        ordered = {i for i, element in enumerate(self._elements) if element.kind in ("pand", "por", "seq")}
        ordered |= {g for x, gates in self._rivals.items() if len(gates) > 1 or self._elements[x].inputs for g in gates}
        return [nx.descendants(graph, i) & ordered for i in self._forced]

    def starts(self) -> Moves:
        uncertain = [i for i, event in self._events.items() if event.fails != 0 and event.works != 0]
        if len(uncertain) > _MOST_UNCERTAIN:
            raise TooLargeError(f"{len(uncertain)} events under dynamic gates have fixed probabilities: use simulate()")
        cases = np.array(list(product([False, True], repeat=len(uncertain))), bool).T
        before = np.zeros((len(self._row), cases.shape[1]), np.int8)
        for gate, (first, *_) in self._spares.items():
            before[[self._row["uses", gate, first], self._row["gone", first]]] = 1
        states = before.copy()
        for i, event in self._events.items():
            states[i] = SAFE if event.rate == 0 and i not in self._forced else OPEN
            is_failed = cases[uncertain.index(i)] if i in uncertain else event.works == 0
            states[self._row["waits", i] if i in self._late else i, is_failed] = FAILED
        self._settle(states, before)
        chances = [self._events[i][2:] for i in uncertain]
        return starting(states, [self._new(math.prod(case)) for case in product(*chances)])

    def onward(self, states: np.ndarray) -> Moves:
        is_free, found = np.ones(states.shape[1], bool), []
        for i in self._pdeps:
            due = is_free & (states[row := self._row["draw", i]] > 0)
            hit, miss = (changed(states, due, row, 0, kind) for kind in self._firing_kinds[i])
            hit.heads[[self._row["waits", x] for x in self._triggers[i][1:]]] = 1
            found += [
                self._settled(moves, states)
                for moves, kind in zip((hit, miss), self._firing_kinds[i])
                if self.weights[kind] != 0
            ]
            is_free &= ~due
        if (waiting := (states[[self._row["waits", i] for i in self._forced]] > 0) & is_free).any():
            found.append(self._by_force(states, waiting))
            is_free[found[-1].tails] = False
        return together([*found, self._settled(together(self._by_age(states, is_free)), states)])

    def _by_age(self, states: np.ndarray, is_free: np.ndarray) -> Iterator[Moves]:
        yield changed(states, is_free & False, 0, 0, 0)
        for i, (active, dormant) in self._rates.items():
            kinds = np.where(self._is_awake(states, i), active, dormant) if i in self._modules else active
            yield changed(states, is_free & (states[i] == OPEN) & (kinds >= 0), i, FAILED, kinds)

    def _by_force(self, states: np.ndarray, waiting: np.ndarray) -> Moves:
        """An event that has no gate in common with another that waits may as well go first."""
        tried = together(changed(states, row, i, FAILED, k) for k, (i, row) in enumerate(zip(self._forced, waiting)))
        moves, count = self._settled(tried, states), len(waiting)
        meets = np.array([[bool(a & b) and a is not b for b in self.conflicts] for a in self.conflicts], np.float32)
        is_alone = (meets @ waiting)[moves.kinds, moves.tails] == 0
        first = np.full(states.shape[1], count)
        np.minimum.at(first, moves.tails[is_alone], moves.kinds[is_alone])
        moves = moves.only((first[moves.tails] == count) | (first[moves.tails] == moves.kinds))
        return moves._replace(kinds=np.full(len(moves.kinds), CHOICE))

    def _is_awake(self, states: np.ndarray, i: int) -> Any:
        return states[self._row["awake", self._modules[i]]] > 0 if i in self._modules else True

    def _settled(self, moves: Moves, states: np.ndarray) -> Moves:
        """Settle the gates after each move, and leave out the moves that a seq gate forbids."""
        if not len(moves.tails):
            return moves
        heads = np.ascontiguousarray(moves.heads)
        return moves._replace(heads=heads).only(self._settle(heads, states[:, moves.tails]))

    def _settle(self, states: np.ndarray, before: np.ndarray) -> np.ndarray:
        """Bring the gates up to date in place, and tell which states are allowed."""
        for i, element in enumerate(self._elements):
            if element.kind not in ("component", "seq", "fdep"):
                is_failed, is_safe = self._outcome(states, i)
                states[i] = np.where(states[i] == OPEN, np.where(is_failed, FAILED, is_safe * SAFE), states[i])
        for gate, inputs in reversed(self._spares.items()):
            for x in (x for x in inputs if ("awake", x) in self._row):
                states[self._row["awake", x]] |= states[self._row["uses", gate, x]] & self._is_awake(states, gate)
        is_new, is_allowed = (states == FAILED) & (before != FAILED), np.ones(states.shape[1], bool)
        for earlier, later in (pair for order in self._orders.values() for pair in pairwise(order)):
            is_allowed &= ~is_new[later] | (states[earlier] == FAILED)
        for i, (trigger, *dependents) in self._triggers.items():
            rows = [self._row["draw", i]] if i in self._pdeps else [self._row["waits", x] for x in dependents]
            states[rows] |= is_new[trigger]
        self._forget(states)
        sort_blocks(states, self._like)
        return is_allowed

    def _outcome(self, states: np.ndarray, gate: int) -> tuple[np.ndarray, Any]:
        element = self._elements[gate]
        failed, safe = (inputs := states[list(element.inputs)]) == FAILED, inputs == SAFE
        match element.kind:
            case "pand":
                return failed.all(axis=0), safe.any(axis=0) | (failed[1:] & ~failed[:-1]).any(axis=0)
            case "por":
                return failed[0], safe[0] | failed[1:].any(axis=0)
            case "spare":
                uses, gone = ([self._row[*key, x] for x in element.inputs] for key in (("uses", gate), ("gone",)))
                states[uses] &= ~failed
                states[gone] |= failed
                lacks = (states[gate] == OPEN) & ~states[uses].any(axis=0)
                for use, taken in zip(uses, gone):
                    claims = lacks & (states[taken] == 0)
                    states[use] |= claims
                    states[taken] |= claims
                    lacks &= ~claims
                return lacks, False
        return ~gate_works(element, ~failed), gate_works(element, safe)

    def _forget(self, states: np.ndarray) -> None:
        """What no longer matters gets one fixed value, so that states become equal."""
        row, status = self._row, states[: len(self._elements)]
        is_open, matters = status == OPEN, np.zeros(status.shape, bool)
        matters[list(self._plan.outputs)] = True
        dormant = {
            module: [i for i, spare in self._modules.items() if spare == module]
            for module in set(self._modules.values())
        }
        is_free = {x: states[row["gone", x]] == 0 for x in self._rivals}
        count: Any = 0
        while count < (count := np.count_nonzero(matters)):
            for i, (kind, inputs, _) in reversed(list(enumerate(self._elements))):
                live = matters[i] & is_open[i]
                for x in inputs if kind not in ("seq", "fdep") else ():
                    matters[x] |= live & (is_free[x] | (states[row["uses", i, x]] > 0)) if kind == "spare" else live
            live = matters & is_open
            for x, gates in self._rivals.items():
                unwoken = x in dormant and live[dormant[x]].any(axis=0) & (states[row["awake", x]] == 0)
                wanted = is_free[x] & (live[gates].any(axis=0) | unwoken)
                for gate in gates:
                    matters[gate] |= is_open[gate] & (wanted | unwoken & (states[row["uses", gate, x]] > 0))
            for trigger, *dependents in self._triggers.values():
                matters[trigger] |= is_open[trigger] & live[dependents].any(axis=0)
            for earlier, later in (pair for order in self._orders.values() for pair in pairwise(order)):
                matters[[earlier, later]] |= is_open[later] & live[self._under[later]].any(axis=0)
        status[~matters] = SAFE
        live = status == OPEN
        for x, gates in self._rivals.items():
            states[row["gone", x]] |= ~live[gates].any(axis=0)
            states[[row["uses", gate, x] for gate in gates]] &= live[gates]
        for x, members in dormant.items():
            states[row["awake", x]] &= live[members].any(axis=0)
        states[[row["waits", i] for i in self._forced]] &= live[self._forced]
