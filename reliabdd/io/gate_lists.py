"""A fault tree from named gates and events, for the formats that list them."""

from collections.abc import Mapping
from typing import Any

from reliabdd.io.networks.matching import Matcher
from reliabdd.io.rules.reading import Reading
from reliabdd.model.aliases import Name
from reliabdd.model.description import Description
from reliabdd.model.fault_trees import read_gates
from reliabdd.model.inventory import Entry, Inventory
from reliabdd.model.names import some
from reliabdd.model.values import Value

Gates = dict[Name, tuple[str | int, list[Name]]]
"""As `from_fault_tree` takes them."""

DYNAMIC_GATES = frozenset(
    {"pand", "priorityand", "por", "priorityor", "seq", "sequence", "fdep", "pdep", "rdep", "mutex", "wsp", "csp"}
    | {"hsp", "spare", "warmspare", "coldspare", "hotspare", "pandincl", "pandexcl", "porincl", "porexcl"}
)


def dynamic_gate_message(name: Name, kind: str) -> str:
    return (
        f"the gate {name!r} is a {kind!r} gate, which is dynamic: it depends on the order of failures, "
        "and only static gates are handled; model spares with standby()"
    )


def tree_of(
    gates: Gates, values: Mapping[Name, Value | None], labels: Mapping[Name, str], top: Any, reading: Reading
) -> Description:
    root, inventory = read_gates(gates, top if top is None else Matcher(gates, labels).find(top))
    reading.note(f"the top gate is {root.label!r}")
    used = {name for _, inputs in gates.values() for name in inputs}
    if idle := [name for name in values if name not in used]:
        reading.warn(f"the event {some(idle)} is under no gate, and is not used")
    named = {str(name) if name in gates else name: text for name, text in labels.items()}
    return Description(root, Inventory(Entry(name, values.get(name)) for name in inventory.names), labels=named)
