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
}  # fmt: skip


def moved_names(module: str) -> Callable[[str], Any]:
    """The `__getattr__` of a module, gone or not, that old pickles ask for names which it no longer has."""
    old = module.removeprefix("reliabdd.")

    def find(name: str) -> Any:
        if target := MOVED.get(f"{old}:{name}"):
            home, name = target.split(":")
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
