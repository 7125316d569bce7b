"""Exact and symbolic system reliability on binary decision diagrams.

The public interface is the names in `__all__`, the modules `catalog` and `plot` among them, and the
command line. Every other module is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from reliabdd.old_pickles import install_import_hook

__version__ = "0.1.0"

install_import_hook()

if TYPE_CHECKING:
    from reliabdd import catalog, plot
    from reliabdd.constructors import (
        bridge,
        component,
        from_cuts,
        from_dd,
        from_fault_tree,
        from_graph,
        from_matrix,
        from_paths,
        k_of_n,
        load,
        parallel,
        series,
    )
    from reliabdd.errors import Error, ModelError, TooLargeError
    from reliabdd.laws.lifetimes import exponential, weibull
    from reliabdd.laws.standby import standby
    from reliabdd.laws.time_reserves import time_reserve
    from reliabdd.networks import all_pairs, outputs
    from reliabdd.system import System

__all__ = [
    "Error", "ModelError", "System", "TooLargeError", "all_pairs", "bridge", "catalog", "component",
    "exponential", "from_cuts", "from_dd", "from_fault_tree", "from_graph", "from_matrix", "from_paths",
    "k_of_n", "load", "outputs", "parallel", "plot", "series", "standby", "time_reserve", "weibull",
]  # fmt: skip

# Each name is imported on first use, which keeps `import reliabdd` and `reliabdd --help` quick.
_HOMES = {
    "errors": ("Error", "ModelError", "TooLargeError"),
    "laws.lifetimes": ("exponential", "weibull"),
    "laws.standby": ("standby",),
    "laws.time_reserves": ("time_reserve",),
    "networks": ("all_pairs", "outputs"),
    "system": ("System",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module 'reliabdd' has no attribute {name!r}")
        if name in ("catalog", "plot"):
            return import_module(f"reliabdd.{name}")
        home = next((module for module, names in _HOMES.items() if name in names), "constructors")
        globals()[name] = getattr(import_module(f"reliabdd.{home}"), name)
        return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
