"""What the dynamic gates of a structure need to be well formed, and which parts of it wait as spares.

"pand", "por" and "spare" are gates. "seq" and "fdep" only constrain their inputs: they always work, and stand in series
with the top, so that they follow it into any larger system. An "fdep" has its trigger first, and its probability for a
detail.
"""

from collections.abc import Callable, Iterable

from reliabdd.errors import ModelError
from reliabdd.model.description import Description
from reliabdd.model.inputs.names import some
from reliabdd.model.logic.structure import CONSTRAINTS, DYNAMIC, NEGATING, Node, bottom_up, leaf


def name_of(node: Node) -> object:
    return node.detail if node.kind == "component" else node.label or f"a {node.kind} gate"


def interned(description: Description) -> dict[Node, Node]:
    """Each node's place in a structure that has one node for each component, and one for gates that are the same."""
    inventory, new, known = description.inventory, dict[Node, Node](), dict[object, Node]()
    members = {name for group in description.groups.values() for name in group.members}
    for node in bottom_up(description.root):
        if node.kind == "component":
            position = inventory.index[node.detail]
            new[node] = known.setdefault(position, leaf(inventory.names[position]))
            continue
        inputs = [new[child] for child in node.inputs]
        if node.kind == "fdep":  # of a member in series with its joint failures, the member is what fails
            inputs[1:] = (x.inputs[0] if _is_member(x, members) else x for x in inputs[1:])
        detail = id(node.detail) if node.kind in ("network", "flow") else node.detail
        key = node.kind, *inputs, detail, node.label if node.kind == "fdep" else None
        new[node] = known.setdefault(key, Node(node.kind, inputs, node.detail, node.label))
    return new


def _is_member(node: Node, members: set[object]) -> bool:
    first = node.inputs[0] if node.kind == "and" and node.inputs and node.label is None else node
    return first is not node and first.kind == "component" and first.detail in members


def below(tops: Iterable[Node], is_passed: Callable[[Node], bool] = lambda node: True) -> list[Node]:
    """The tops, and what lies under them by way of the gates that are passed."""
    seen = set(found := list(dict.fromkeys(tops)))
    for node in found:
        found += (fresh := [x for x in dict.fromkeys(node.inputs if is_passed(node) else ()) if x not in seen])
        seen.update(fresh)
    return found


def sleepers(root: Node) -> dict[Node, Node]:
    """For each node that may be dormant, the input of a spare gate with which it wakes. `root` is interned."""
    nodes = bottom_up(root)
    for node in (node for node in nodes if node.kind in DYNAMIC):
        _check(node)
    gates = [node for node in nodes if node.kind == "spare"]
    primaries = [gate.inputs[0] for gate in gates]
    if len(set(primaries)) < len(primaries):
        shared = next(node for node in primaries if primaries.count(node) > 1)
        raise ModelError(f"{name_of(shared)!r} is the first input of two spare gates, but only one can use it")
    in_the_open, home, found = set(below([root], _is_open)), dict[Node, Node](), dict[Node, Node]()
    for spare in dict.fromkeys(child for gate in gates for child in gate.inputs):
        own = [node for node in below([spare], _is_open) if node.kind != "constant"]
        for node in own:
            if home.setdefault(node, spare) is not spare:
                raise ModelError(
                    f"the inputs {some(map(name_of, (home[node], spare)))} of spare gates overlap in "
                    f"{name_of(node)!r}: take it out of both, and let an fdep gate fail them"
                )
        found |= dict.fromkeys(own if in_the_open.isdisjoint(own) else (), spare)
    return found


def _is_open(node: Node) -> bool:
    return node.kind != "spare" and node.kind not in CONSTRAINTS


def _check(gate: Node) -> None:
    if gate.kind == "fdep" and (wrong := [name_of(x) for x in gate.inputs[1:] if x.kind != "component"]):
        raise ModelError(f"the dependent {some(wrong)} of {name_of(gate)!r} is no basic event: list its events instead")
    if gate.kind in ("spare", "seq") and len(set(gate.inputs)) < len(gate.inputs):
        raise ModelError(f"the gate {name_of(gate)!r} has the same input twice")
    static = below(gate.inputs, lambda node: node.kind not in DYNAMIC)
    if any(node.kind in NEGATING for node in static):
        raise ModelError(f"the dynamic gate {name_of(gate)!r} has a negation under it, but needs failures that last")
    if any(node.kind in CONSTRAINTS for node in static):
        raise ModelError(
            f"a system with seq or fdep gates cannot be put under the gate {name_of(gate)!r}: write one tree"
        )
