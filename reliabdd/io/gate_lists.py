"""A fault tree from named gates and events, for the formats that list them."""

from collections.abc import Mapping
from typing import Any

from reliabdd.errors import ModelError
from reliabdd.io.networks.matching import Matcher
from reliabdd.io.rules.reading import Reading
from reliabdd.model.components.inventory import Entry, Inventory
from reliabdd.model.components.values import Value
from reliabdd.model.description import Description
from reliabdd.model.inputs.aliases import Name
from reliabdd.model.inputs.names import some
from reliabdd.model.logic.fault_trees import read_gates

Gates = dict[Name, tuple[Any, ...]]
"""As `from_fault_tree` takes them."""

DYNAMIC_GATES = {
    word: kind
    for kind, words in {
        "pand": "pand priorityand pandincl",
        "por": "por priorityor porincl",
        "spare": "spare wsp csp hsp warmspare coldspare hotspare",
        "seq": "seq sequence",
        "fdep": "fdep",
        "": "pdep rdep mutex pandexcl porexcl",
    }.items()
    for word in words.split()
}
"""By their words in files. Those without a connective are known, and not read."""


def dynamic_connective(name: Name, word: str, kind: str) -> str:
    if not DYNAMIC_GATES.get(word):
        raise ModelError(
            f"the gate {name!r} is a {kind!r} gate, which is not handled: the dynamic gates are pand, por, spare, seq "
            "and fdep, and in Galileo's format pdep=P"
        )
    return DYNAMIC_GATES[word]


def tree_of(
    gates: Gates, values: Mapping[Name, Value | None], labels: Mapping[Name, str], top: Any, reading: Reading
) -> Description:
    root, inventory = read_gates(gates, top if top is None else Matcher(gates, labels).find(top))
    reading.note(f"the top gate is {root.label!r}")
    used = {name for *_, inputs in gates.values() for name in inputs}
    if idle := [name for name in values if name not in used]:
        reading.warn(f"the event {some(idle)} is under no gate, and is not used")
    named = {str(name) if name in gates else name: text for name, text in labels.items()}
    return Description(root, Inventory(Entry(name, values.get(name)) for name in inventory.names), labels=named)
