"""A dynamic system as a static structure over free components and the outputs of chains."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
from networkx.utils import UnionFind

from reliabdd.analysis.dynamic.clusters import Cluster, Slot, clustered, with_static_triggers
from reliabdd.analysis.dynamic.open_orders import Automaton
from reliabdd.analysis.dynamic.plans import Plan, plan_of
from reliabdd.analysis.dynamic.queues import Queue
from reliabdd.analysis.dynamic.trees import FAILED, Event, Tree
from reliabdd.engine.subject import Subject
from reliabdd.errors import ModelError
from reliabdd.model.components.crews import Crew
from reliabdd.model.components.values import Value
from reliabdd.model.inputs.aliases import Name
from reliabdd.model.inputs.names import some
from reliabdd.model.laws.lifetimes import Exponential, as_law
from reliabdd.model.laws.repair import Repairable
from reliabdd.model.laws.upkeep import is_repaired, is_tested, with_constant_rates
from reliabdd.model.logic.dynamic_gates import below, interned, name_of, sleepers
from reliabdd.model.logic.structure import CONSTRAINTS, DYNAMIC, NEGATING, WORKS, Node, bottom_up
from reliabdd.numerics.markov.building import explored
from reliabdd.numerics.markov.chain import Chain

Kept = TypeVar("Kept")
_MOST_KEPT = 40


@dataclass(frozen=True)
class Part:
    chain: Chain
    patterns: np.ndarray
    """For each outcome, which outputs work."""
    orders: Automaton | None = None
    """Only where the order of forced failures matters. The chain then has one of the orders."""
    ordered: Sequence[Any] = ()
    """The gates to which it matters."""
    causes: Mapping[int, Sequence[Any]] = field(default_factory=dict)
    """For the kind of a failure, the components that have equal shares in it."""
    slots: Sequence[Slot] = ()


class Decomposed(NamedTuple):
    root: Node
    parts: list[Part]
    free: dict[Name, Value]


def kept(subject: Subject, key: Hashable, make: Callable[[], Kept]) -> Kept:
    """The last few chains and diagrams stay with the structure."""
    known = subject.compiled.recent
    found: Kept = known.pop(key) if key in known else make()
    known[key] = found
    if len(known) > _MOST_KEPT:
        known.pop(next(iter(known)), None)
    return found


def decomposed(
    subject: Subject, values: Sequence[Value], repairs: bool, keeps_order: bool, top: Node | None
) -> Decomposed:
    description = subject.description
    given = dict(zip(subject.inventory.names, values))
    new = kept(subject, "structure", lambda: interned(description))
    homes = kept(subject, "sleepers", lambda: sleepers(new[description.root]))
    whole = (
        new[description.root] if top is None else Node("and", [new[top], Node("or", [new[description.root], WORKS])])
    )
    for node in below(node for node in bottom_up(whole) if node.kind in DYNAMIC) if repairs else ():
        if node.kind == "component" and (is_repaired(law := given[node.detail].amount) or is_tested(law)):
            raise ModelError(
                f"repair and tests are not modelled under a dynamic gate, and {node.detail!r} has them: give "
                "repair=False, or model repaired spares with standby()"
            )
    root, timed, coins = with_static_triggers(whole)
    given |= {coin: Value("q", chance) for coin, chance in coins.items()}
    leaves = {node.detail: node for node in bottom_up(root) if node.kind == "component"}
    crews = crews_at_work(subject, values) if repairs else []
    if absent := [name for crew in crews for name in crew.members if name not in leaves]:
        raise ModelError(f"{some(absent)} shares a crew, but is no part of this structure")

    def part_of(i: int, cluster: Cluster) -> Part:
        names = {node.detail: k for k, node in enumerate(cluster.nodes) if node.kind == "component"}
        if crew := next((crew for crew in crews if crew.members[0] in names), None):
            found = _of_a_crew(subject, cluster, crew.renamed(names), given, keeps_order)
        else:
            found = _of_a_tree(subject, cluster, homes, given)
        causes = {kind: [cluster.nodes[k].detail for k in own] for kind, own in found.causes.items()}
        ordered = [name_of(cluster.nodes[k]) for k in found.ordered]
        slots = [Slot(Cluster, (i, j)) for j in range(len(cluster.outputs))]
        return replace(found, causes=causes, ordered=ordered, slots=slots)

    while True:
        rest, clusters = clustered(root, timed, ([leaves[name] for name in crew.members] for crew in crews))
        parts = [part_of(*pair) for pair in enumerate(clusters)]
        undecided = [pair for pair in zip(parts, clusters) if pair[0].orders and len(pair[0].slots) > 1]
        if not undecided:
            used = (node.detail for node in bottom_up(rest) if node.kind == "component")
            return Decomposed(rest, parts, {name: given[name] for name in used if name in given})
        timed = timed | _widened(root, timed, *undecided[0], given, repairs)


def _widened(root: Node, timed: set[Node], part: Part, cluster: Cluster, given: Any, repairs: bool) -> set[Node]:
    """Whether an open order matters shows only in one output, so the chain takes in the lowest gate above it."""
    own, nodes = set(cluster.nodes), bottom_up(root)
    gate = next(node for node in nodes if node not in timed and not own.isdisjoint(node.inputs))
    found = below([gate])
    for node in found:
        law = with_constant_rates(given[node.detail].amount) if node.kind == "component" else None
        is_usable = not as_law(law) or (isinstance(law, Exponential) and not (repairs and is_repaired(law)))
        if node.kind in NEGATING or not is_usable:
            raise open_order(
                [part], "bounds() gives the range only where the gates above have constant rates under them"
            )
    return {node for node in found if node.kind not in CONSTRAINTS or node in timed}


def open_order(parts: Sequence[Part], remedy: str = "bounds() gives the range") -> ModelError:
    return ModelError(
        "the answer depends on the order in which the dependents of a trigger fail, which is open; it matters to "
        f"{some(gate for part in parts for gate in part.ordered)}: {remedy}"
    )


def crews_at_work(subject: Subject, values: Sequence[Value]) -> list[Crew]:
    """With the members that are repaired. Where the crews are enough for these, no one ever waits."""
    found, index = [], subject.inventory.index
    for crew in subject.description.crews:
        laws = {x: with_constant_rates(values[index[x]].amount) for x in crew.members}
        members = tuple(x for x, law in laws.items() if is_repaired(law) or is_tested(law))
        if wrong := [x for x in members if not isinstance(laws[x], Repairable)]:
            raise ModelError(f"a crew serves repairable components, but {wrong[0]!r} has {laws[wrong[0]]!r:.60}")
        for name, group in subject.description.groups.items():
            if left := [x for x, own in group.joints.items() if x not in laws and not laws.keys().isdisjoint(own)]:
                raise ModelError(f"the common-cause group {name!r} has members of a crew: make {some(left)} one too")
        found += [crew._replace(members=members)] * (len(members) > crew.size)
    return found


def _event(name: Name, value: Value) -> Event:
    law = with_constant_rates(value.amount)
    if isinstance(law, Exponential):
        return Event(law.rate, law.rate * law.dormancy, 1, 0)
    if as_law(law):
        raise ModelError(
            f"under a dynamic gate, {name!r} needs a constant rate or a fixed probability, but has "
            f"{as_law(law)!r:.60}: use simulate()"
        )
    if isinstance(law, np.ndarray):
        raise ModelError(f"{name!r} is under a dynamic gate, and here needs one value, not an array")
    return Event(0, 0, *value.sides)


def key_of(plan: Plan) -> Hashable:
    """Equal numbers of different kinds give different answers."""
    return plan, repr([element.detail for element in plan.elements if element.kind in ("component", "fdep")])


def by_outcome(outputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The patterns and each state's outcome. A lone output has the outcomes "works" and "has failed"."""
    if len(outputs) == 1:
        return np.array([[True], [False]]), (~outputs[0]).astype(int)
    patterns, outcomes = np.unique(~outputs.T, axis=0, return_inverse=True)
    return ~patterns, outcomes.ravel()


def _of_a_tree(subject: Subject, cluster: Cluster, homes: Mapping[Node, Node], given: Mapping[Name, Value]) -> Part:
    plan = plan_of(*cluster, lambda node: _event(node.detail, given[node.detail]))
    place, memory = {node: i for i, node in enumerate(cluster.nodes)}, subject.description.memory
    own_homes = {i: place[homes[node]] for node, i in place.items() if node in homes}

    def build() -> Part:
        tree = Tree(plan, own_homes)
        gates = some(name_of(node) for node in cluster.nodes if node.kind in DYNAMIC)
        states, moves = explored(tree.starts(), tree.onward, memory, f"{gates} tie too much together; use simulate()")
        patterns, outcomes = by_outcome(states[list(plan.outputs)] != FAILED)
        automaton = Automaton(outcomes, len(patterns), moves, tree.weights, tree.first_instant)
        if not automaton.is_open():
            return Part(automaton.chain(memory), patterns)
        contested = sorted(
            {gate for i, own in enumerate(tree.conflicts) for x in tree.conflicts[:i] for gate in own & x}
        )
        return Part(automaton.chain(memory), patterns, automaton, contested)

    return kept(subject, (key_of(plan), *own_homes.items()), build)


def _of_a_crew(subject: Subject, cluster: Cluster, crew: Crew, given: Mapping[Name, Value], keeps_order: bool) -> Part:
    def rates(node: Node) -> tuple[Any, Any]:
        law = with_constant_rates(given[node.detail].amount)
        return law.rate, law.repair_rate

    def build() -> Part:
        queue, memory = Queue(plan, crew, keeps_order), subject.description.memory
        refusal = f"{len(crew.members)} members are too many for one crew here; use simulate()"
        states, moves = explored(queue.starts(), queue.onward, memory, refusal)
        patterns, outcomes = by_outcome(queue.outputs(states))
        alike = UnionFind(range(len(crew.members)))
        for rows in (rows for group in queue.like for rows in group.T.tolist()):
            alike.union(*rows)
        causes = {row: [crew.members[i] for i in own] for own in alike.to_sets() for row in own}
        return Part(Chain(outcomes, len(patterns), moves, queue.weights, memory), patterns, causes=causes)

    plan = plan_of(*cluster, rates)
    return kept(subject, (key_of(plan), crew, keeps_order), build)
