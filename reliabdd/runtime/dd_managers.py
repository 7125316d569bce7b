"""Managers of the `dd` package: CUDD where it is installed, and else `autoref`."""

from typing import Any


def new_manager() -> Any:
    try:
        from dd import cudd
    except ImportError:
        return _python_manager()
    manager = cudd.BDD(memory_estimate=2**28, initial_cache_size=2**12)
    manager.configure(reordering=False)
    return manager


def _python_manager() -> Any:
    from dd import autoref, bdd

    class Quiet(bdd.BDD):
        def __del__(self) -> None:
            """The original raises if the garbage collector happens to reach it before its functions."""

    manager = autoref.BDD()
    manager._bdd.__class__ = Quiet
    return manager
