"""Which nodes of a structure need a chain, and which of those need the same one."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import networkx as nx
from networkx.utils import UnionFind

from reliabdd.model.logic.dynamic_gates import below
from reliabdd.model.logic.fault_trees import dependency_order
from reliabdd.model.logic.structure import CONSTRAINTS, DYNAMIC, WORKS, Node, bottom_up, leaf

_COHERENT = ("and", "or", "at_least", "network", "flow")


class Slot(NamedTuple):
    """The name of a component that the decomposition adds."""

    what: type
    numbers: tuple[int, ...]


class Cluster(NamedTuple):
    nodes: list[Node]
    """Inputs come before their users."""
    outputs: list[Node]
    """These are the nodes that the rest of the structure uses."""


def _timed(nodes: Sequence[Node]) -> set[Node]:
    """Find the nodes whose times of failure matter, and not only whether they have failed."""
    triggers = [node for node in nodes if node.kind == "fdep"]
    found = set(below(node for node in nodes if node.kind in DYNAMIC and node.kind != "fdep"))
    if triggers:
        causes = nx.DiGraph((x, node) for node in nodes if node.kind != "fdep" for x in node.inputs)
        causes.add_edges_from((gate.inputs[0], x) for gate in triggers for x in gate.inputs[1:])
        found.update(below(x for loop in nx.strongly_connected_components(causes) if len(loop) > 1 for x in loop))
        found.update(gate.inputs[0] for gate in triggers if gate.inputs[0] in gate.inputs[1:])
    while more := [gate for gate in triggers if gate not in found and not found.isdisjoint(gate.inputs[1:])]:
        for gate in more:  # A pdep gate fires for all its dependents or for none.
            found.update([gate, *below(gate.inputs if gate.detail != 1 else gate.inputs[:1])])
    return found


def with_static_triggers(root: Node) -> tuple[Node, set[Node], dict[Slot, Any]]:
    """A dependent whose time does not matter is just in series with its trigger.

    It also gives the timed nodes. The firing of a pdep gate may become a component, whose probability comes third.
    """
    nodes = bottom_up(root)
    timed, causes, firings = _timed(nodes), defaultdict[Node, list[Node]](list), dict[Slot, Any]()
    for gate in (node for node in nodes if node.kind == "fdep"):
        cause = gate.inputs[0]
        if gate.detail != 1 and gate not in timed:
            firings[firing := Slot(float, (len(firings),))] = gate.detail
            cause = Node("or", [cause, leaf(firing)])
        for dependent in (x for x in gate.inputs[1:] if x not in timed):
            causes[dependent].append(cause)
    new: dict[Node, Node] = {}

    def needs(node: Node) -> list[Node]:
        return [*(() if node.kind == "fdep" or node in timed else node.inputs), *causes.get(node, ())]

    for node in dependency_order([root], needs, ValueError):
        if node.kind == "fdep":
            inputs = [node.inputs[0], *(x for x in node.inputs[1:] if x in timed)]
            new[node] = Node("fdep", inputs, node.detail, node.label) if node in timed else WORKS
            timed.add(new[node])
        elif node in causes:
            new[node] = Node("and", [node, *map(new.__getitem__, causes[node])])
        elif node.inputs and node not in timed:
            new[node] = Node(node.kind, map(new.__getitem__, node.inputs), node.detail, node.label)
        else:
            new[node] = node
    return new[root], timed - {WORKS}, firings


def clustered(root: Node, timed: set[Node], crews: Iterable[Sequence[Node]]) -> tuple[Node, list[Cluster]]:
    """Each cluster takes in the gates that depend on it alone, so that it has few outputs.

    The new structure has, for output j of cluster i, the component `Slot(Cluster, (i, j))`.
    """
    nodes, sets, inside = bottom_up(root), UnionFind(), dict[Node, None]()
    for members in crews:
        sets.union(*members)
        timed = timed | set(members)
    for node in (node for node in nodes if node in timed and node.kind != "constant"):
        sets.union(node, *(x for x in node.inputs if x.kind != "constant"))
    new: dict[Node, Node] = {}
    for node in nodes:
        if node in timed or not node.inputs:
            new[node] = WORKS if node.kind in CONSTRAINTS else node
            if node in timed and node.kind != "constant":
                inside[node] = None
            continue
        inputs, groups = [new[x] for x in node.inputs], defaultdict[Node | None, list[Node]](list)
        for x in inputs:
            groups[sets[x] if x in inside else None].append(x)
        if (
            node.kind in _COHERENT
            and len(groups.keys() - {None}) == 1
            and all(x.kind == "constant" for x in groups[None])
        ):
            new[node] = _taken_in(Node(node.kind, inputs, node.detail, node.label), sets, inside)
            continue
        if node.kind in ("and", "or"):
            inputs = groups.pop(None, [])
            inputs += [x[0] if len(x) == 1 else _taken_in(Node(node.kind, x), sets, inside) for x in groups.values()]
        new[node] = Node(node.kind, inputs, node.detail, node.label)
    return _cut(new[root], sets, inside)


def _taken_in(gate: Node, sets: UnionFind, inside: dict[Node, None]) -> Node:
    sets.union(gate, *(x for x in gate.inputs if x in inside))
    inside[gate] = None
    return gate


def _cut(root: Node, sets: UnionFind, inside: dict[Node, None]) -> tuple[Node, list[Cluster]]:
    outside, outputs = set(below([root], lambda node: node not in inside)), defaultdict[Node, list[Node]](list)
    new: dict[Node, Node] = {}
    for node in (node for node in bottom_up(root) if node in outside):
        if node in inside:
            (siblings := outputs[sets[node]]).append(node)
            new[node] = leaf(Slot(Cluster, (list(outputs).index(sets[node]), len(siblings) - 1)))
        else:
            new[node] = Node(node.kind, map(new.__getitem__, node.inputs), node.detail) if node.inputs else node
    members = defaultdict(list)
    for node in inside:
        members[sets[node]].append(node)
    found = [Cluster(bottom_up(Node("and", [*tops, *members[key]]))[:-1], tops) for key, tops in outputs.items()]
    return new[root], found
