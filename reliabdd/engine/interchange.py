"""To and from functions of the `dd` package."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from reliabdd.engine.diagram.layers import require_room
from reliabdd.engine.formula.dd_backend import read_function
from reliabdd.engine.modules.tree import ModuleTree
from reliabdd.errors import ModelError, TooLargeError
from reliabdd.model.components.inventory import Entry, Inventory
from reliabdd.model.logic.structure import FAILS, WORKS, Node, leaf
from reliabdd.runtime.dd_managers import new_manager


def function_of(tree: ModuleTree, names: Sequence[str], manager: Any) -> Any:
    """The `dd` function of a tree that has at most one diagram."""
    manager = new_manager() if manager is None else manager
    manager.declare(*(names[i] for i in tree.order()))
    slots = [manager.var(name) for name in names]
    for module, inputs in tree.branches:
        diagram = module.diagram()
        require_room(diagram, 400 * diagram.size, tree.budget, "copying to dd")
        slots.append(_diagram_function(diagram, [slots[i] for i in inputs], manager))
    return slots[-1]


def _diagram_function(diagram: Any, inputs: list[Any], manager: Any) -> Any:
    cells = {0: manager.false, 1: manager.true}
    try:
        for variable, own, low, high in diagram.layers(upwards=True):
            pairs = zip(low.tolist(), high.tolist())
            cells.update(enumerate([manager.ite(inputs[variable], cells[b], cells[a]) for a, b in pairs], own.start))
    except RecursionError:
        raise TooLargeError("without CUDD, dd cannot reorder so deep a diagram: give no manager") from None
    return cells[diagram.root]


def structure_of(function: Any) -> tuple[Node, Inventory]:
    """The structure of a `dd` function, over all variables of its manager, in their order."""
    if "ZDD" in type(getattr(function, "bdd", None)).__name__:
        raise ModelError("from_dd needs a function of a BDD manager, and not of a ZDD: build it with dd.cudd.BDD")
    if not all(hasattr(function, field) for field in ("bdd", "low", "high", "negated")):
        raise ModelError(f"from_dd needs a function of dd.cudd or dd.autoref, not a {type(function).__name__}")
    names = [function.bdd.var_at_level(level) for level in range(len(function.bdd.vars))]
    leaves = [leaf(name) for name in names]
    diagram = read_function(function, range(len(names)))

    def choices(variable: int, low: np.ndarray, high: np.ndarray) -> list[Node]:
        return [Node("choice", (leaves[variable], b, a)) for a, b in zip(low, high)]

    return diagram.fold(FAILS, WORKS, choices)[diagram.root], Inventory(map(Entry, names))
