"""Numba kernels, cached on disk where that is possible. Import this module only on first need."""

import sys
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils, event, types
from numba.extending import intrinsic

_QUICK_LOADING_VERSIONS = ("0.68.",)


class _CompilationNotice(event.Listener):
    """Explains the pause, once a process, when a kernel is not in the cache."""

    shown = False

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if not self.shown and module.startswith("reliabdd.") and sys.stderr is not None:
            self.shown = True
            print("reliabdd: compiling kernels on first use; this can take half a minute", file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompilationNotice())


def kernel(function: Callable[..., Any]) -> Any:
    """Compile `function` when it is first called. It runs without the GIL.

    It cannot allocate: counting references to arrays would cost more than the work in the inner loops.
    """
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no writable folder for the cache
        return numba.njit(**options)(function)
    if numba.__version__.startswith(_QUICK_LOADING_VERSIONS) and hasattr(compiled, "_cache"):
        _skip_compiler_setup(compiled._cache)
    return compiled


def _skip_compiler_setup(cache: Any) -> None:
    """Numba sets up its whole compiler before it looks in the cache, which takes half a second.

    Kernels that do not allocate need none of it. This uses Numba's internals, so only in versions tried.
    """
    load_slowly = cache.load_overload

    def load(signature: Any, context: Any) -> Any:
        return cache._load_overload(signature, context) or load_slowly(signature, context)

    cache.load_overload = load


def inline(function: Callable[..., Any]) -> Any:
    """A helper that is compiled into the kernels that call it."""
    return numba.njit(inline="always", error_model="numpy")(function)


def element_pointer(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    """For intrinsics: the address of an element of a contiguous array, counted flat."""
    return builder.gep(context.make_array(array_type)(context, builder, array).data, [index])


@intrinsic
def prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    """Ask the processor for `array[index]` ahead of its use. Any index is safe."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        int32 = ir.IntType(32)
        pointer = element_pointer(context, builder, signature.args[0], *arguments)
        function_type = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, int32, int32, int32])
        function = cgutils.get_or_insert_function(builder.module, function_type, "llvm.prefetch.p0")
        builder.call(function, [builder.bitcast(pointer, cgutils.voidptr_t), int32(0), int32(3), int32(1)])
        return context.get_dummy_value()

    return types.void(array, types.int64), generate


@intrinsic
def count_bits(typing_context: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.int64), generate


@intrinsic
def as_float(typing_context: Any, word: Any) -> Any:
    """The float that has these bits."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], ir.DoubleType())

    return types.float64(types.int64), generate


@intrinsic
def as_bits(typing_context: Any, number: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], ir.IntType(64))

    return types.int64(types.float64), generate


@intrinsic
def fused(typing_context: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c, rounded once."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fma(*arguments)

    return types.float64(types.float64, types.float64, types.float64), generate


@inline
def two_sum(a: float, b: float) -> tuple[float, float]:
    """The rounded sum, and exactly what rounding took from it (Knuth)."""
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)
