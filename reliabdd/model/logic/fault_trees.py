"""Fault trees: gates over failures, turned into a structure over working parts."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from numbers import Integral
from typing import Any, TypeVar

from reliabdd.errors import ModelError
from reliabdd.model.components.inventory import Entry, Inventory
from reliabdd.model.description import Description
from reliabdd.model.inputs.aliases import Name
from reliabdd.model.inputs.arguments import is_symbolic
from reliabdd.model.inputs.names import checked_name, is_member, some, suggestion, warn_if_a_value
from reliabdd.model.laws.lifetimes import chance_parameter
from reliabdd.model.logic.booleans import is_boolean, read_boolean
from reliabdd.model.logic.dynamic_gates import DynamicTree
from reliabdd.model.logic.structure import (
    CONSTRAINTS,
    DYNAMIC,
    FAILS,
    WORKS,
    Node,
    dual,
    leaf,
    negation,
    replace_components,
)

Item = TypeVar("Item")
CONNECTIVES = ("and", "or", "not", "nand", "nor", "xor", "iff", "imply")
DYNAMIC_CONNECTIVES = ("pand", "por", "spare", "seq", "fdep", "pdep")


def failure_gate(connective: str | int, inputs: Sequence[Node], label: str | None = None) -> Node:
    """The node that works while the gate's event has not occurred. An integer is at-least-k."""
    n = len(inputs)
    wanted = {"not": 1, "imply": 2}.get(str(connective))
    if n == 0 or (wanted and n != wanted):
        raise ModelError(f"'{connective}' takes {wanted or 'at least 1'} input{'s' if wanted == 2 else ''}, not {n}")
    match connective:
        case "and" | "or":
            return Node("or" if connective == "and" else "and", inputs, label=label)
        case "nand" | "nor":
            return Node("not", [failure_gate(connective[1:], inputs)], label=label)
        case "not":
            return Node("not", inputs, label=label)
        case "imply":
            return Node("and", [negation(inputs[0]), inputs[1]], label=label)
        case "pand" | "por" | "spare" | "seq":
            return Node(connective, inputs, label=label)
        case "iff" | "xor":  # both chain from the left, so both are parities
            flipped = connective == "xor" and n % 2 == 0
            return Node("not", [Node("xor", inputs)], label=label) if flipped else Node("xor", inputs, label=label)
    k = int(connective)
    if not 0 <= k <= n:
        raise ModelError(f"at least {k} of {n} inputs is impossible")
    return Node("at_least", inputs, n - k + 1, label)


def checked_chance(given: Any) -> Any:
    return chance_parameter(given, "probability of a pdep gate")


def dependency_order(
    starts: Iterable[Item], needs: Callable[[Item], Iterable[Item]], cycle: Callable[[list[Item]], Exception]
) -> list[Item]:
    """All that `starts` need, each before its users. Raises `cycle(members)` where one needs itself."""
    done: dict[Item, None] = {}
    for start in starts:
        path: dict[Item, Iterator[Item]] = {} if start in done else {start: iter(needs(start))}
        while path:
            item = next(reversed(path))
            for needed in path[item]:
                if needed in path:
                    members = list(path)
                    raise cycle([*members[members.index(needed) :], needed])
                if needed not in done:
                    path[needed] = iter(needs(needed))
                    break
            else:
                done[path.popitem()[0]] = None
    return list(done)


def chosen_top(top: Any, tops: Sequence[Name], gates: Mapping[Any, Any]) -> Name:
    if top is None and len(tops) != 1:
        problem = f"several top gates, {some(tops)}: choose one with top=" if tops else "no gates"
        raise ModelError(f"the fault tree has {problem}")
    if top is not None and not is_member(top, gates):
        raise ModelError(f"top={top!r} is no gate of the fault tree{suggestion(top, gates)}")
    return tops[0] if top is None else top


class _Nested:
    """The name of a gate that is written inside another."""

    def __init__(self, within: Name) -> None:
        self._within: Name = within._within if isinstance(within, _Nested) else within

    def __repr__(self) -> str:
        return repr(self._within)


def read_gates(given: Any, top: Any) -> tuple[Node, Inventory]:
    if not isinstance(given, Mapping):
        raise ModelError("a fault tree is a mapping such as {'top': ('or', ['a', 'b'])}")
    gates: dict[Name, tuple[str | int | Node, list[Name]]] = {}
    chances: dict[Name, Any] = {}
    pending, spelled = list(given.items()), list[Entry]()
    by_text = {name.name: name for name in given if is_symbolic(name) and name.is_Symbol}
    for name, definition in pending:
        if is_boolean(definition):  # true means "has failed", so it works as the dual does
            formula, written = read_boolean(definition)
            gates[name] = dual(formula), [by_text.get(text, text) for text in written.names]
            spelled += written.entries
            continue
        if isinstance(definition, tuple | list) and len(definition) == 3 and str(definition[0]).lower() == "pdep":
            chances[name], definition = checked_chance(definition[1]), ("fdep", definition[2])
        connective, inputs = _checked_gate(name, definition)
        for place, item in enumerate(inputs):
            if (
                is_boolean(item)
                or isinstance(item, tuple | list)
                and len(item) in (2, 3)
                and isinstance(item[-1], list)
            ):
                inputs[place] = _Nested(name)
                pending.append((inputs[place], item))
        gates[name] = connective, [checked_name(item) for item in inputs]

    constraints = [name for name, (kind, _) in gates.items() if kind in CONSTRAINTS]
    for name, (kind, inputs) in gates.items() if constraints else ():  # listed as an input, one is left out
        gates[name] = kind, [item for item in inputs if item not in constraints]

    def needs(name: Name) -> list[Name]:
        return [item for item in gates[name][1] if not isinstance(item, bool) and item in gates]

    def cycle(members: list[Name]) -> ModelError:
        return ModelError(f"the gates form a cycle: {' -> '.join(map(repr, members[:20]))}")

    dependency_order(gates, needs, cycle)
    used = {item for name in gates if name not in constraints for item in needs(name)}
    tops = [name for name in gates if name not in used and name not in constraints]
    constrained = {item for name in constraints for item in needs(name)}
    top = chosen_top(top, [name for name in tops if name not in constrained] or tops, gates)
    if top in constraints:
        raise ModelError(f"the gate {top!r} only constrains its inputs, and cannot be the top")
    nodes: dict[Name, Node] = {}
    riders = _riders(gates, top)
    reached = dependency_order([top, *riders], needs, cycle)
    for name in reached:
        (kind, inputs), label = gates[name], None if isinstance(name, _Nested) else str(name)
        parts = [(FAILS if x else WORKS) if isinstance(x, bool) else nodes.get(x) or leaf(x) for x in inputs]
        try:
            if kind == "fdep" and len(parts) < 2:
                raise ModelError("it needs a trigger and at least one dependent")
            if kind == "fdep":
                nodes[name] = Node("fdep", parts, chances.get(name, 1), label or f"fdep {len(nodes)}")
            elif isinstance(kind, Node):
                nodes[name] = _filled(kind, inputs, parts, label)
            else:
                nodes[name] = failure_gate(kind, parts, label)
        except ModelError as error:
            raise ModelError(f"gate {name!r}: {error}") from None
    events = [
        x for name in gates if name in nodes for x in gates[name][1] if not isinstance(x, bool) and x not in gates
    ]
    for name in events:
        warn_if_a_value(name)
    known = set(events) if spelled else ()
    inventory = Inventory([*map(Entry, events), *(entry for entry in spelled if entry.name in known)])
    root = nodes[top]
    if riders:  # a rival for a spare must be there, but its failure does not count
        riding = [nodes[name] if name in constraints else Node("or", [nodes[name], WORKS]) for name in riders]
        root = Node("and", [*(root.inputs if root.kind == "and" else [root]), *riding], label=root.label)
    if any(node.kind in DYNAMIC for node in nodes.values()):
        DynamicTree(Description(root, inventory))  # This checks that the gates are well formed.
    return root, inventory


def _riders(gates: Mapping[Name, tuple[Any, list[Name]]], top: Name) -> list[Name]:
    """The constraints and the spare gates that the top does not lead to, but that bear on its events."""

    def under(names: list[Name]) -> set[Name]:
        return set(dependency_order(names, lambda name: gates[name][1] if name in gates else (), ModelError))

    waiting = {name: gate for name, gate in gates.items() if gate[0] in (*CONSTRAINTS, "spare")}
    reached, found = under([top]) if waiting else set(), list[Name]()
    touched = {
        name: under(inputs[kind != "spare" :]) for name, (kind, inputs) in waiting.items() if name not in reached
    }
    while more := [
        name for name, events in touched.items() if name not in reached and events & reached - {True, False}
    ]:
        found, reached = found + more, reached | under(more)
    return found


def _filled(formula: Node, names: list[Name], parts: list[Node], label: str | None) -> Node:
    by_text = dict(zip(map(str, names), parts))
    root = replace_components(formula, lambda node: by_text[node.detail])
    return Node(root.kind, root.inputs, root.detail, label) if root.inputs else Node("and", [root], label=label)


def _checked_gate(name: Name, definition: Any) -> tuple[str | int, list[Any]]:
    if (
        not isinstance(definition, tuple | list)
        or len(definition) != 2
        or not isinstance(definition[1], list | tuple | set)
    ):
        raise ModelError(f"gate {name!r} must be a pair such as ('or', ['a', 'b']), not {definition!r:.80}")
    connective, inputs = definition
    inputs = sorted(inputs, key=repr) if isinstance(inputs, set) else list(inputs)
    if isinstance(connective, Integral) and not isinstance(connective, bool):
        return int(connective), inputs
    if not isinstance(connective, str) or connective.lower() not in (known := CONNECTIVES + DYNAMIC_CONNECTIVES):
        raise ModelError(f"gate {name!r}: {connective!r} is no integer k and none of {some(known, 15)}")
    if connective.lower() == "pdep":
        raise ModelError(f"gate {name!r} needs its probability, as in ('pdep', 0.5, ['trigger', 'dependent'])")
    if connective.lower() in DYNAMIC and isinstance(definition[1], set):
        raise ModelError(f"gate {name!r} depends on the order of its inputs: give a list, not a set")
    return connective.lower(), inputs
