"""Kernels: inner loops that run in plain Python while the work is small, and compiled by Numba once it repays that.

Both ways give the same bits. A kernel cannot allocate, takes rows of arrays with `row_of`, and passes what may
overflow through `wrapped`. The environment variable RELIABDD_KERNELS may be "compiled" or "interpreted".
"""

import os
import sys
import time
from collections.abc import Callable, Iterator
from functools import cached_property, partial, update_wrapper
from types import FunctionType, SimpleNamespace
from typing import Any

import numpy as np

from reliabdd.runtime import kernel_cache
from reliabdd.runtime.budget import off_the_clock

# What it costs to leave the interpreter, in seconds. No more than that is spent in it.
_TO_IMPORT, _TO_LOAD, _TO_COMPILE = 0.2, 0.002, 0.7
_SECONDS_OF_A_STEP = 2e-7
_PLAIN = {id(np): SimpleNamespace(int64=int, uint64=int, uint32=int, inf=np.inf, rint=round), id(np.uint64): int}

way = os.environ.get("RELIABDD_KERNELS")


class Kernel:
    spent_by_all = 0.0

    def __init__(
        self, function: Any, steps: Callable[..., float] | None = None, in_numpy: Any = None, is_inline: bool = False
    ) -> None:
        update_wrapper(self, function)
        self.function, self.is_inline = function, is_inline
        self._steps, self._in_numpy = steps, in_numpy
        self._spent = 0.0
        self._chosen: Any = None

    def __call__(self, *arguments: Any) -> Any:
        if way != "interpreted" and self._chosen:
            return self._chosen(*arguments)
        if way != "interpreted" and self._repays_compiling(arguments):
            with off_the_clock():
                self._chosen = self.compiled
                return self._chosen(*arguments)
        started = time.perf_counter()
        found = self._in_numpy(*arguments) if self._in_numpy else self.interpreted(*map(_plain, arguments))
        spent = time.perf_counter() - started
        self._spent += spent
        Kernel.spent_by_all += spent
        return found

    def _repays_compiling(self, arguments: tuple[Any, ...]) -> bool:
        steps = self._steps(*arguments) if self._steps else sum(x.size for x in arguments if type(x) is np.ndarray)
        coming = _SECONDS_OF_A_STEP * steps
        if "numba" in sys.modules:
            can_load = self._spent + coming > _TO_LOAD
        else:
            can_load = Kernel.spent_by_all + coming > _TO_IMPORT
        return way == "compiled" or self._spent + coming > _TO_COMPILE or (can_load and self._is_cached)

    @cached_property
    def _is_cached(self) -> bool:
        return kernel_cache.has(self.cache_name)

    @cached_property
    def cache_name(self) -> str:
        return kernel_cache.name_for(self.function, {own.function.__code__.co_filename for own in self._with_callees()})

    def _with_callees(self) -> Iterator["Kernel"]:
        yield self
        for callee in map(self.function.__globals__.get, self.function.__code__.co_names):
            yield from callee._with_callees() if isinstance(callee, Kernel) else ()

    def translated(self, translate: Callable[[Any], Any]) -> Any:
        """The function, with another meaning for each global name that it uses."""
        own, known = self.function, self.function.__globals__
        names = {name: translate(known[name]) for name in own.__code__.co_names if name in known}
        return FunctionType(own.__code__, names | {"__name__": own.__module__}, own.__name__)

    @cached_property
    def interpreted(self) -> Any:
        return self.translated(lambda x: x.interpreted if isinstance(x, Kernel) else _PLAIN.get(id(x), x))

    @cached_property
    def compiled(self) -> Any:
        from reliabdd.runtime.native import compiled

        return compiled(self, lambda x: x.compiled if isinstance(x, Kernel) else x)


def _plain(argument: Any) -> Any:
    """A view gives Python's own numbers, which are much quicker than NumPy's."""
    if isinstance(argument, np.ndarray):
        return argument.data
    return argument.item() if isinstance(argument, np.generic) else argument


def kernel(function: Any = None, *, steps: Callable[..., float] | None = None, in_numpy: Any = None) -> Any:
    """Compiled, it runs without the GIL.

    `steps` tells from the arguments how long a call will take in Python, where the sizes of the arrays do not.
    `in_numpy` does the same arithmetic on whole arrays, and then serves in place of the interpreter.
    """
    return partial(Kernel, steps=steps, in_numpy=in_numpy) if function is None else Kernel(function)


def inline(function: Callable[..., Any]) -> Any:
    """A helper that is compiled into the kernels that call it."""
    return Kernel(function, is_inline=True)
