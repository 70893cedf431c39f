"""How kernels are compiled, and the little that all of them share.

Kernels release the GIL, never raise, and poll a *signal*: an int64 array in which the driver sets
`signal[STOP]` and the kernel counts its finds in `signal[FOUND]`. Modules that import this one are
themselves imported only when their algorithm runs.
"""

import inspect
import sys
import zlib
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from neocores.algorithms.arrays import Array

F = TypeVar("F", bound=Callable[..., Any])

#: A cast that keeps a callee from being compiled once more for a literal or a narrower integer.
int64: Callable[[Any], int] = np.int64  # type: ignore[assignment]


def _helpers_stamp(function: Callable[..., Any]) -> str:
    """Numba's cache misses a change to a kernel in another module, as an upgrade may bring."""
    helpers = [getattr(value, "py_func", None) for value in function.__globals__.values()]
    foreign = [h for h in helpers if h and h.__module__ != function.__module__]
    parts = sorted(f"{h.__qualname__} {_module_stamp(h.__module__)}" for h in foreign)
    return f"{zlib.crc32(repr([_module_stamp(__name__), parts]).encode()):08x}"


@cache
def _module_stamp(name: str) -> int:
    try:
        return zlib.crc32(inspect.getsource(sys.modules[name]).encode())
    except OSError:  # without source Numba caches nothing
        return 0


def _compile(function: F, **options: Any) -> F:
    function.__qualname__ += f"_{_helpers_stamp(function)}"  # the cache's file name
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no folder is writable: compile on every start
        return cast(F, numba.njit(**options)(function))


def kernel(function: F) -> F:
    """Compile on first use, and keep the machine code on disk where that is possible."""
    return _compile(function)


def leaf(function: F) -> F:
    """A kernel that allocates nothing, and so can skip counting references to its arrays.

    Those counts are atomic, and make threads that share a graph wait for each other.
    """
    return _compile(function, _nrt=False)


def _stopped(typing_context: Any, signal: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        flag = builder.load_atomic(data, "monotonic", 8)
        return builder.icmp_signed("!=", flag, flag.type(0))

    return numba.boolean(signal), emit


#: Whether the driver asked to stop. An atomic load, which the compiler cannot hoist out of a loop.
stopped: Callable[[Array], bool] = intrinsic(_stopped)


def _prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        offset = context.cast(builder, args[1], signature.args[1], numba.intp)
        address = builder.bitcast(builder.gep(data, [offset]), cgutils.voidptr_t)
        hints = [cgutils.int32_t(hint) for hint in (0, 3, 1)]  # to read, to keep, data
        kind = ir.FunctionType(ir.VoidType(), [value.type for value in (address, *hints)])
        call = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(call, [address, *hints])

    return numba.void(array, index), emit


#: Start loading the item of an array at a flat index, which will be needed soon.
prefetch: Callable[[Array, int], None] = intrinsic(_prefetch)


@kernel
def grown(array: Array, needed: int) -> Array:
    """The flat `array`, moved to a larger one if it has fewer than `needed` items."""
    if needed <= len(array):
        return array
    larger = np.empty(2 * needed, array.dtype)
    for i in range(len(array)):
        larger[i] = array[i]
    return larger
