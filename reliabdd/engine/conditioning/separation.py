"""A formula in which each network has copies of its own of the leaves that it shares."""

from collections import Counter
from typing import NamedTuple

from reliabdd.engine.circuit import Circuit, Gate
from reliabdd.engine.formula.orders import Formula

_MOST_SHARED = 10
_SMALL_NETWORK = 30
"""Up to so many links, one diagram of the whole formula is as quick."""


class Separated(NamedTuple):
    circuit: Circuit
    root: int
    origins: list[int]
    """For each component of the circuit, the formula's leaf that it stands for."""
    shared: list[int]
    """The leaves that have copies."""


def separated(formula: Formula) -> Separated | None:
    """None if there is no large network, or if too many leaves are shared."""
    gates = dict(enumerate(formula.gates, formula.leaves + 1))
    networks = {node for node, gate in gates.items() if gate.kind == "core" and len(gate.detail.links) > _SMALL_NETWORK}
    if not networks:
        return None
    # A region is the outside, or one input of a large network. Each gate is built anew for each region that uses it.
    regions: dict[int, set[object]] = {formula.root >> 1: {None}}
    for node in reversed(gates):
        for place, child in enumerate(gates[node].inputs):
            regions.setdefault(child >> 1, set()).update([(node, place)] if node in networks else regions[node])
    leaves = [(leaf, region) for leaf in range(1, formula.leaves + 1) for region in sorted(regions[leaf], key=repr)]
    shared = [leaf - 1 for leaf, count in Counter(leaf for leaf, _ in leaves).items() if count > 1]
    if not 0 < len(shared) <= _MOST_SHARED or any(len(regions[node]) > 1 for node in networks):
        return None
    circuit = Circuit(len(leaves))
    literal = {key: circuit.component(position) for position, key in enumerate(leaves)}
    for node, gate in gates.items():
        for region in sorted(regions[node], key=repr):
            inputs = (
                literal[child >> 1, (node, place) if node in networks else region] ^ child & 1
                for place, child in enumerate(gate.inputs)
            )
            literal[node, region] = circuit.new(Gate(gate.kind, tuple(inputs), gate.detail))
    root = literal[formula.root >> 1, None] ^ formula.root & 1
    return Separated(circuit, root, [leaf - 1 for leaf, _ in leaves], shared)
