"""The ways to make a `System`.

All take `order=` ("auto", a heuristic's name, or a list of all components) and `memory=` (a budget in
bytes or as "4GB"; by default half of the machine's).
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Unpack

from reliabdd.aliases import (
    ComponentValue,
    DdFunction,
    FilePath,
    GateDefinition,
    Graph,
    LoadOptions,
    Matrix,
    Memory,
    Name,
    Order,
    SourceOptions,
)
from reliabdd.arguments import whole_number
from reliabdd.compile.interchange import structure_of
from reliabdd.errors import ModelError
from reliabdd.model.description import describe
from reliabdd.model.fault_trees import read_gates
from reliabdd.model.inventory import Entry, Inventory
from reliabdd.model.matrices import graph_of_matrix
from reliabdd.model.names import checked_name
from reliabdd.model.network import BRIDGE, read_graph
from reliabdd.model.set_lists import read_sets
from reliabdd.model.structure import Node, leaf
from reliabdd.model.values import checked_value, chosen_side
from reliabdd.system import Part, System, combined


def from_graph(
    G: Graph, terminals: Iterable[Name] | None = None, *, sources: Iterable[Name] | None = None,
    failing: str | None = None, perfect: Iterable[Name] = (), order: Order = "auto", memory: Memory = None,
) -> System:  # fmt: skip
    """A network from any NetworkX graph, which is copied and never changed.

    Undirected, it works while the `terminals` (by default all nodes) are connected; directed, while the
    first reaches the others. With `sources`, each terminal must be reached from one of them. `failing` is
    "edges", "nodes" or "both"; by default the edges fail, and the nodes that carry a `p` or a `q`.
    `perfect` names exceptions. Edges with the same `component` attribute fail together.

    >>> rb.from_graph(nx.cycle_graph(4), [0, 2]).polynomial()
    -p**4 + 2*p**2
    """
    return System(describe(*read_graph(G, terminals, sources, failing, perfect), order, memory))


def from_matrix(R: Matrix, terminals: Iterable[Name] | None = None, **options: Unpack[SourceOptions]) -> System:
    """A network from a square matrix of link reliabilities: 0 for no link, directed unless symmetric.

    Nodes count from 0, or are the labels of a `pandas.DataFrame`. `options` are those of `from_graph`.

    >>> round(rb.from_matrix([[0, 0.9, 0.5], [0.9, 0, 0.9], [0.5, 0.9, 0]], [0, 2]).reliability(), 6)
    0.905
    """
    return from_graph(graph_of_matrix(R), terminals, **options)


def from_paths(sets: Iterable[Iterable[Name]], *, order: Order = "auto", memory: Memory = None) -> System:
    """A system that works while all components of some set work. The sets need not be minimal."""
    return System(describe(*read_sets(sets, cuts=False, as_listed=order != "auto"), order, memory, from_sets=True))


def from_cuts(sets: Iterable[Iterable[Name]], *, order: Order = "auto", memory: Memory = None) -> System:
    """A system that fails once all components of some set have failed. The sets need not be minimal."""
    return System(describe(*read_sets(sets, cuts=True, as_listed=order != "auto"), order, memory, from_sets=True))


def from_fault_tree(
    gates: Mapping[Any, GateDefinition], top: Name | None = None, *, order: Order = "auto", memory: Memory = None
) -> System:
    """A system that works while the top event has not occurred.

    A gate is (connective, inputs): "and", "or", "not", "nand", "nor", "xor", "iff", "imply", or an integer
    for at-least-k. An input that is no gate is a component's failure; True and False are house events.

    >>> tree = rb.from_fault_tree({"top": ("or", ["g", "a"]), "g": ("and", ["b", "c"])})
    >>> tree.unreliability(q=0.5)
    0.625
    """
    return System(describe(*read_gates(gates, top), order, memory))


def from_dd(function: DdFunction, *, order: Order | None = None, memory: Memory = None) -> System:
    """A system that works where a `dd` function is true. Its components are all the manager's variables."""
    root, inventory = structure_of(function)
    return System(describe(root, inventory, inventory.names if order is None else order, memory))


def component(name: Name, p: ComponentValue | None = None, *, q: ComponentValue | None = None) -> System:
    """One component, with a stored value."""
    if isinstance(name, System):
        raise ModelError("a component's name cannot be a System: use with_values to store values in one")
    given = chosen_side(p, q, f"component {name!r}")
    entry = Entry(checked_name(name), given and checked_value(*given, name))
    return System(describe(leaf(name), Inventory([entry]), "auto", None))


def _block(gate: Node, parts: Sequence[Any], order: Order, memory: Memory) -> System:
    block = combined(gate, parts)
    return System(describe(block.root, block.inventory, order, block.memory if memory is None else memory))


def series(*parts: Part, order: Order = "auto", memory: Memory = None) -> System:
    """Works while all parts work. A part is a name or a `System`; the same name is the same component."""
    return _block(Node("and"), parts, order, memory)


def parallel(*parts: Part, order: Order = "auto", memory: Memory = None) -> System:
    """Works while any part works.

    >>> rb.parallel(rb.series("A", "B"), rb.series("A", "C")).reliability(0.5)
    0.375
    """
    return _block(Node("or"), parts, order, memory)


def k_of_n(k: int, *parts: Part, order: Order = "auto", memory: Memory = None) -> System:
    """Works while at least `k` parts work."""
    gate = Node("at_least", detail=whole_number(k, "k", 0))
    system = _block(gate, parts, order, memory)
    if k > len(parts):
        raise ModelError(f"k={k} is more than the {len(parts)} parts given")
    return system


def bridge(a: Part, b: Part, c: Part, d: Part, e: Part, *, order: Order = "auto", memory: Memory = None) -> System:
    """The bridge with the paths ad, bc, aec and bed: `e` is the cross link."""
    return _block(Node("network", detail=BRIDGE), (a, b, c, d, e), order, memory)


def load(path: FilePath | Sequence[FilePath], **options: Unpack[LoadOptions]) -> System:
    """A system from a file, by its extension, or from a list of Open-PSA files. Loading runs no code.

    `options` are those of `from_graph`; `top=` for a fault tree; `values=`, the path of a table of
    component values; and, for text and tables, `kind=`, `directed=`, `columns=`, `encoding=` and `sheet=`.
    """
    from reliabdd.io.loading import read

    return System(read(path, dict(options)))
