"""Structures made of parts: names, systems, True and False."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from reliabdd.engine.subject import SystemBase, subject_of
from reliabdd.errors import ModelError
from reliabdd.model.booleans import is_boolean, read_boolean
from reliabdd.model.description import Description, joined
from reliabdd.model.inventory import Entry, Inventory
from reliabdd.model.levels import HasStates
from reliabdd.model.names import checked_name, warn_if_a_value
from reliabdd.model.questions import require
from reliabdd.model.structure import FAILS, WORKS, Node, leaf, replace_components


def _as_part(part: Any) -> tuple[Node, Entry | Inventory]:
    """Its structure and its components."""
    if isinstance(part, SystemBase):
        if (own := subject_of(part).description).phases:
            raise ModelError("a mission cannot be a part of another system: put the other parts into its phases")
        return own.root, own.inventory
    if isinstance(part, HasStates):
        raise ModelError(f"{part.name!r} has several states, so say which are enough, as in component >= 1")
    if is_boolean(part):
        return read_boolean(part)
    if isinstance(part, bool):
        return WORKS if part else FAILS, Inventory(())
    if isinstance(part, list | set) or hasattr(part, "__next__"):
        raise ModelError(f"a part is a name or a System, not a {type(part).__name__}: unpack it, as in series(*parts)")
    if hasattr(part, "is_multigraph"):
        raise ModelError("a part is a name or a System, not a graph: use from_graph first")
    warn_if_a_value(part)
    return leaf(checked_name(part)), Entry(part)


def _descriptions(parts: Iterable[Any]) -> list[Description]:
    return [subject_of(part).description for part in parts if isinstance(part, SystemBase)]


def combined(gate: Node, parts: Iterable[Any]) -> Description:
    """A gate like `gate`, over these parts."""
    listed = list(parts)
    pairs = list(map(_as_part, listed))
    root = Node(gate.kind, [node for node, _ in pairs], gate.detail)
    return joined(root, Inventory([entry for _, entry in pairs]), _descriptions(listed))


def substituted(template: Description, parts: Mapping[Any, Any]) -> Description:
    inventory, index = template.inventory, template.inventory.index
    new = {position: _as_part(part) for position, part in inventory.positions(parts).items()}
    if any(inventory.entries[position].level for position in new):
        require(template, "a new part or a common cause")
    root = replace_components(template.root, lambda x: new[index[x.detail]][0] if index[x.detail] in new else x)
    in_place = Inventory(new[i][1] if i in new else entry for i, entry in enumerate(inventory.entries))
    whole = joined(root, in_place.filled_from(inventory), [template, *_descriptions(parts.values())])
    return replace(whole, order=template.order if isinstance(template.order, str) else "auto", memory=template.memory)
