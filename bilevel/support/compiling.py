"""Compile a loop with Numba. Importing this module loads Numba, which takes half a second."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import njit, types
from numba.extending import intrinsic


def compiled(function: Callable[..., Any]) -> Any:
    """Sums may be reordered, and so vectorised. NaN and inf keep their meaning."""
    return _compiled(function, {"reassoc", "contract"})


def in_order(function: Callable[..., Any]) -> Any:
    """For sums over scattered entries, whose vector form is very slow on some processors."""
    return _compiled(function, {"contract"})


def inlined(function: Callable[..., Any]) -> Any:
    """For the body of a compiled loop, where a call would count references to each array."""
    return njit(inline="always")(function)


def _compiled(function: Callable[..., Any], fastmath: set[str]) -> Any:
    try:
        return njit(cache=True, fastmath=fastmath)(function)
    except RuntimeError:  # No folder for the cache can be written, as in a shared install.
        return njit(fastmath=fastmath)(function)


def _prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Numba has no word for this instruction, so it is given in LLVM's."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        first = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        pointer, whole = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [pointer, whole, whole, whole])
        instruction = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        address = builder.bitcast(builder.gep(first, [arguments[1]]), pointer)
        builder.call(instruction, [address, whole(0), whole(2), whole(1)])  # Read; level 2; data.

    return types.void(array, index), generate


# prefetch(array, index) asks for an entry to be brought into cache. Past the end it does nothing.
prefetch: Any = intrinsic(_prefetch)
