"""Everything that defines a system."""

from dataclasses import dataclass
from typing import Any

from reliabdd.errors import ModelError
from reliabdd.model.inventory import Inventory
from reliabdd.model.names import Name, name_list, some
from reliabdd.model.structure import Node, bottom_up
from reliabdd.runtime.memory import parse_budget

NETWORK_HEURISTICS = ("beam", "bfs", "dfs")
FORMULA_HEURISTICS = ("appearance", "frequency", "force", "sifting")
_SYNONYMS = {
    "breadth-first": "bfs",
    "depth-first": "dfs",
    "first": "appearance",
    "first-appearance": "appearance",
    "sift": "sifting",
}

Order = str | tuple[Name, ...]


@dataclass(frozen=True, eq=False)
class Description:
    root: Node
    inventory: Inventory
    order: Order = "auto"
    memory: int | None = None
    on_dd: bool = False
    """A family of paths or cuts, which is compiled on the `dd` package."""


def describe(root: Node, inventory: Inventory, order: Any, memory: Any, on_dd: bool = False) -> Description:
    return Description(root, inventory, _checked_order(order, inventory), parse_budget(memory), on_dd)


def _checked_order(order: Any, inventory: Inventory) -> Order:
    if isinstance(order, str):
        spelled = order.lower().replace("_", "-").replace(" ", "-")
        spelled = _SYNONYMS.get(spelled, spelled)
        known = ("auto", *NETWORK_HEURISTICS, *FORMULA_HEURISTICS)
        if spelled not in known:
            raise ModelError(f"unknown order {order!r}: give a list of components or one of {some(known, 9)}")
        return spelled
    listed: dict[int, None] = {}
    for name in name_list(order, "order"):
        position = inventory.position(name)
        if position in listed:
            raise ModelError(f"the order holds {name!r} twice")
        listed[position] = None
    missing = [name for position, name in enumerate(inventory.names) if position not in listed]
    if missing:
        raise ModelError(f"the order leaves out {some(missing)}")
    return tuple(inventory.names[position] for position in listed)


def flattened(description: Description) -> tuple[Any, ...]:
    """Plain lists in place of nested objects, which pickle would recurse into."""
    nodes = bottom_up(description.root)
    place = {node: i for i, node in enumerate(nodes)}
    rows = [(node.kind, [place[child] for child in node.inputs], node.detail, node.label) for node in nodes]
    return rows, description.inventory.entries, description.order, description.memory, description.on_dd


def unflattened(rows: Any, entries: Any, order: Any, memory: Any, on_dd: bool) -> Description:
    nodes: list[Node] = []
    for kind, inputs, detail, label in rows:
        nodes.append(Node(kind, [nodes[i] for i in inputs], detail, label))
    return describe(nodes[-1], Inventory(entries), order, memory, on_dd)
