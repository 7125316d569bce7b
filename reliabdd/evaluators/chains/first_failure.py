"""The first failure of a system that is repaired: the chain of all its parts together, which ends there."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from reliabdd.errors import ModelError, TooLargeError
from reliabdd.evaluators.chains.clusters import Slot
from reliabdd.evaluators.chains.decomposition import UP_OR_DOWN, Decomposition, Part, key_of, nondeterminism, remembered
from reliabdd.evaluators.chains.plans import Plan, like_units, outputs_working, plan_of
from reliabdd.model.components.values import Value
from reliabdd.model.inputs.aliases import Name
from reliabdd.model.laws.law import Law
from reliabdd.model.logic.structure import Node, bottom_up, leaf, stages
from reliabdd.numerics.markov.building import (
    Moves,
    explored,
    moves_from,
    orders_of,
    require_room,
    sort_blocks,
    starting,
    together,
)
from reliabdd.numerics.markov.chain import Chain
from reliabdd.query.subject import Subject

_MOST_STARTS, _FEW_UNITS, _MOST_TRIED = 2**14, 20, 100


def until_failure(subject: Subject, system: Decomposition, in_stages: bool = True) -> Decomposition:
    """Stages in series fail on their own. Each in which something is repaired becomes one chain."""
    owners: dict[Name, Any] = {slot: part for part in system.parts for slot in part.slots}
    inventory = subject.inventory
    steps = {inventory.names[i]: name for name, chain in inventory.chains.items() for i in chain}
    nodes, parts, free = list[Node](), list[Part](), dict[Name, Value]()

    def owner(name: Name) -> Any:
        return (owners[name].slots[0],) if name in owners else (steps.get(name, name),)

    for stage in stages(system.root, owner) if in_stages else [[system.root]]:
        top = Node("and", stage)
        names = [node.detail for node in bottom_up(top) if node.kind == "component"]
        chains = list({id(owners[name]): owners[name] for name in names if name in owners}.values())
        values = {name: system.free[name] for name in names if name not in owners}
        laws = [value.law for value in values.values()]
        if in_stages and not chains and len(laws) == 1 and not laws[0].is_redundant:
            # The first failure of a lone unit is the system's, so its repair never comes into play.
            values = {
                name: Value("p", x.law.without_repair()) if x.law.is_maintained else x for name, x in values.items()
            }
        elif not in_stages or any(part.causes for part in chains) or any(law.is_maintained for law in laws):
            slot = Slot(Chain, (len(nodes),))
            top, chains, values = leaf(slot), [replace(_of_a_stage(subject, top, chains, values), slots=[slot])], {}
        nodes.append(top)
        parts, free = parts + chains, free | values
    return Decomposition(Node("and", nodes), parts, free)


def _unit(subject: Subject, name: Name, law: Law, known: dict[Any, Chain]) -> Part:
    """Like units get the very same chain, by which they are found to be alike."""
    if (chain := law.chain()) is None:
        raise ModelError(
            f"the first failure with repair needs constant rates or fixed probabilities in all that backs each other "
            f"up, but {name!r} has {law!r:.60}: {'give repair=False' if law.is_tested else 'use simulate()'}"
        )
    key = *chain.weights, repr(chain.weights), chain.size, chain.outcomes.tobytes(), chain.moves.heads.tobytes()
    return Part(known.setdefault(key, remembered(subject, key, lambda: chain)), UP_OR_DOWN, slots=[name])  # type: ignore[list-item]


def _of_a_stage(subject: Subject, top: Node, parts: list[Part], values: dict[Name, Value]) -> Part:
    if undecided := [part for part in parts if part.automaton]:
        raise nondeterminism(undecided, "without repair, bounds() gives the range")
    known: dict[Any, Chain] = {}
    parts = [*parts, *(_unit(subject, name, value.law, known) for name, value in values.items())]
    nodes = bottom_up(top)
    owner = {slot: (part, j) for part in parts for j, slot in enumerate(part.slots)}
    place = {node.detail: i for i, node in enumerate(nodes) if node.kind == "component"}

    def detail_of(node: Node) -> Any:
        part, output = owner[node.detail]
        return part.chain, output, place[part.slots[0]] if len(part.slots) > 1 else None

    plan, memory = plan_of(nodes, [top], detail_of), subject.description.memory
    units = [(part, [place[slot] for slot in part.slots]) for part in parts]
    return remembered(subject, key_of(plan), lambda: Part(_Product(plan, units).chain(memory), UP_OR_DOWN))


class _Product:
    """A state has a row for each unit, with its state there. Once the system has failed, all are -1."""

    def __init__(self, plan: Plan, units: Sequence[tuple[Part, list[int]]]) -> None:
        self._plan, self._units = plan, units
        self._like = like_units(plan, {("is", places[0]): row for row, (_, places) in enumerate(units)})
        self._weights, self._offsets = list[Any](), dict[Chain, int]()
        for chain in dict.fromkeys(part.chain for part, _ in units):
            self._offsets[chain] = len(self._weights)
            self._weights += chain.weights

    def chain(self, memory: int | None) -> Chain:
        chains = [part.chain for part, _ in self._units]
        if math.prod(len(chain.starts.heads) for chain in chains) > _MOST_STARTS:
            raise TooLargeError("too many fixed probabilities stand beside the repaired parts: use simulate()")
        spared = self._spared_units()
        require_room(least := 2**spared // orders_of(self._like), least * spared, memory, "use simulate()")
        cases = list(product(*(zip(x.starts.heads, [x.weights[k] for k in x.starts.kinds]) for x in chains)))
        states = np.array([[state for state, _ in case] for case in cases]).T
        states = states.astype(np.min_scalar_type(-max(chain.size for chain in chains)))
        weights = [*self._weights, *(math.prod(chance for _, chance in case) for case in cases)]
        starts = starting(self._ended(states), range(len(self._weights), len(weights)))
        states, moves = explored(starts, self._onward, memory, "use simulate()")
        return Chain((states[0] < 0).astype(int), 2, moves, weights, memory)

    def _spared_units(self) -> int:
        """Count some plain units that may all be down while the system works. Each set of those is then a state."""
        plain = [places[0] for part, places in self._units if part.chain.size == 2 and len(part.chain.moves.tails) == 2]
        if len(plain) < _FEW_UNITS:
            return 0
        works: Any = {x: up for part, places in self._units for x, up in zip(places, part.patterns[0].tolist())}
        if any(len(part.chain.starts.heads) != 1 or part.chain.starts.heads[0] for part, _ in self._units):
            return 0
        for place in plain[:_MOST_TRIED]:
            works[place] = False
            works[place] = not outputs_working(self._plan, works, 1)[0, 0]
        return sum(not works[place] for place in plain)

    def _onward(self, states: np.ndarray) -> Moves:
        found = []
        for row, (part, _) in enumerate(self._units):
            tails, moves = moves_from(part.chain.moves, states[row])
            found.append(Moves(tails, states[:, tails], moves.kinds + self._offsets[part.chain]))
            found[-1].heads[row] = moves.heads
        moves = together(found)
        return moves._replace(heads=self._ended(np.ascontiguousarray(moves.heads)))

    def _ended(self, states: np.ndarray) -> np.ndarray:
        components = {
            place: works[part.chain.outcomes][row]
            for row, (part, places) in zip(states, self._units)
            for place, works in zip(places, part.patterns.T)
        }
        states[:, ~outputs_working(self._plan, components, states.shape[1])[0]] = -1
        sort_blocks(states, self._like)
        return states
