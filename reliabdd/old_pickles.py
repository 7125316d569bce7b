"""Pickles of release 0.1.0, which name the internal modules of that release.

`pickle` imports a module by its old name and asks it for a class. An import hook answers for the modules
that are gone, and looks the class up in `MOVED`. Later pickles name no module: see `runtime/pickling.py`.
"""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# An old module and the module that has its classes now, or an old name and the name that stands for it.
MOVED: dict[str, str | None] = {
    "model.lifetimes": "laws.lifetimes",
    "model.spares": "laws.standby",
    "model.time_formulas": "laws.time_formulas",
    "model.time_reserves": "laws.time_reserves",
    "methods.checking": "results.checks",
    "methods.sdp": "results.products",
    "methods.simulation": "results.estimates",
    "methods.steps": "results.reductions",
    "analysis.dominant": "results.dominance",
    "analysis.uncertainty": "results.uncertainty",
    "display": "results.tables",
    "model.intervals": "results.bounds",
    "analysis.importance:Importance": "old_pickles:_OldImportance",
    "analysis.minimal_sets": "results.families",
    "analysis.minimal_sets:Family": "old_pickles:_OldFamily",
    "system:_unpickled": "old_pickles:_old_system",
    "compile.cores": None, "compile.formula": None, "compile.formula_orders": None, "compile.reductions": None,
    "compile.schedule": None,
    "diagram.families": None, "diagram.tree": None,
}  # fmt: skip


def moved_names(module: str) -> Callable[[str], Any]:
    """The `__getattr__` of a module, gone or not, that old pickles ask for names which it no longer has."""
    old = module.removeprefix("reliabdd.")

    def find(name: str) -> Any:
        if target := MOVED.get(f"{old}:{name}"):
            home, name = target.split(":")
        elif name in import_module("reliabdd").__all__:
            return getattr(import_module("reliabdd"), name)
        elif old in MOVED and name[0].isupper():
            if MOVED[old] is None:
                return _Discarded
            home = str(MOVED[old])
        else:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return getattr(import_module(f"reliabdd.{home}"), name)

    return find


class _Discarded:
    """Stands for a part of a compiled system, which is built again on first need."""

    def __new__(cls, *arguments: object) -> "_Discarded":
        return super().__new__(cls)


def _old_system(rows: Any, entries: Any, order: Any, memory: Any, from_sets: bool) -> Any:
    from reliabdd.model.description import describe
    from reliabdd.model.inventory import Entry, Inventory
    from reliabdd.model.structure import Node
    from reliabdd.system import System

    nodes: list[Node] = []
    for kind, inputs, detail, label in rows:
        nodes.append(Node(kind, [nodes[i] for i in inputs], detail, label))
    whole = Inventory(Entry(*entry) for entry in entries)  # the protocols 0 and 1 leave out the fields added since
    return System(describe(nodes[-1], whole, order, memory, from_sets))


def _old_description(state: dict[str, Any]) -> Any:
    """The lazy results of 0.1.0 pickled all their attributes, the compiled system among them."""
    from reliabdd.model.description import describe
    from reliabdd.model.inventory import Inventory

    old = state["_compiled"]._description
    return describe(
        old.root, Inventory(vars(state["_inventory"])["_listing"].entries), old.order, old.memory, old.on_dd
    )


def _become(placeholder: Any, result: object) -> None:
    placeholder.__class__, placeholder.__dict__ = type(result), vars(result)


class _OldImportance:
    def __setstate__(self, state: dict[str, Any]) -> None:
        from reliabdd.analysis.measures.registry import restored_measures
        from reliabdd.results.importance import Importance

        _become(self, Importance(restored_measures(_old_description(state), vars(state["_values"]), state["_columns"])))


class _OldFamily:
    def __setstate__(self, state: dict[str, Any]) -> None:
        from reliabdd.analysis.levels import minimal_sets
        from reliabdd.results.families import Family

        _become(self, Family(minimal_sets(_old_description(state), state["_cuts"])))


class _GoneModules:
    """The import hook. It comes last, so a module that exists is never hidden."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        gone = any(name == f"reliabdd.{old.partition(':')[0]}" for old in MOVED)
        return ModuleSpec(name, self) if gone else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = moved_names(module.__name__)


def install_import_hook() -> None:
    sys.meta_path.append(_GoneModules())
