"""Pickles of earlier releases, which name internal modules that have moved since.

`pickle` imports a module by its old name and asks it for a class. An import hook answers for the modules that are gone.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# Each of these stands for its submodules too.
_WITH_PUBLIC_NAMES = {
    "analysis.dominant", "analysis.importance", "analysis.minimal_sets", "analysis.uncertainty", "constructors",
    "display", "event_trees", "laws", "methods", "missions", "model.intervals", "model.lifetimes", "model.spares",
    "model.time_formulas", "model.time_reserves", "networks", "states", "symbolic.search", "system",
}  # fmt: skip
_WITH_COMPILED_PARTS = {"analysis.compiled", "compile", "diagram", "modules", "passes"}
_MOVED = {
    "model.assignment": "model.components.assignment",
    "model.event_trees": "model.logic.event_trees",
    "model.flows": "model.networks.flows",
    "model.inventory": "model.components.inventory",
    "model.names": "model.inputs.names",
    "model.network": "model.networks.network",
    "model.structure": "model.logic.structure",
    "model.values": "model.components.values",
}
_STAND_INS = {
    "analysis.importance.Importance": "compat.stand_ins.OldImportance",
    "analysis.minimal_sets.Family": "compat.stand_ins.OldFamily",
    "event_trees.EventTrees": "compat.stand_ins.OldEventTrees",
    "modules.tree.Branch": "compat.stand_ins.DiscardedTuple",
    "system._unpickled": "compat.stand_ins.old_system",
    "laws.distributions.Adapted": "model.laws.distributions.Adapted",
}


def _is_among(module: str, gone: set[str]) -> bool:
    return module in gone or module.partition(".")[0] in gone


def _find(module: str, name: str) -> object:
    if target := _STAND_INS.get(f"{module}.{name}"):
        home, _, name = target.rpartition(".")
        return getattr(import_module(f"reliabdd.{home}"), name)
    if name.startswith("__"):
        raise AttributeError(name)
    if module in _MOVED:
        return getattr(import_module(f"reliabdd.{_MOVED[module]}"), name)
    return _Discarded if _is_among(module, _WITH_COMPILED_PARTS) else getattr(import_module("reliabdd"), name)


class _Discarded:
    """Stands for a part of a compiled system, which is built again on first need."""

    def __new__(cls, *arguments: object) -> "_Discarded":
        return super().__new__(cls)


class _GoneModules:
    """The import hook. It comes last, so a module that exists is never hidden."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        package, _, module = name.partition(".")
        is_gone = package == "reliabdd" and _is_among(module, {*_WITH_PUBLIC_NAMES, *_WITH_COMPILED_PARTS, *_MOVED})
        return ModuleSpec(name, self, is_package=True) if is_gone else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = lambda name: _find(module.__name__.removeprefix("reliabdd."), name)


def install_import_hook() -> None:
    sys.meta_path.append(_GoneModules())
