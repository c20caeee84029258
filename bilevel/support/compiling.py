"""Compile a loop with Numba. Importing this module loads Numba, which takes half a second."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from llvmlite import ir
from numba import njit, types
from numba.extending import intrinsic, is_jitted

from bilevel.support.numba_cache import cached_in, lasting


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
    # Numba watches only the function's own file. It names the cache after the function, so a
    # digest in that name makes an edit to any code that is compiled with it a miss.
    function.__qualname__ += f"_{_digest(function)}"
    try:
        with cached_in(lasting()):
            return njit(cache=True, fastmath=fastmath)(function)
    except RuntimeError:  # No folder for the cache can be written, as in a shared install.
        return njit(fastmath=fastmath)(function)


def _digest(function: Callable[..., Any]) -> str:
    """Of this file, and of the files and constants of all compiled functions within its reach."""
    texts, pending = {__file__: Path(__file__).read_bytes()}, [function]
    while pending:
        reached = pending.pop()
        if (file := reached.__code__.co_filename) not in texts and Path(file).is_file():
            known = reached.__globals__.values()
            constants = [value for value in known if isinstance(value, int | float)]
            texts[file] = Path(file).read_bytes() + repr(constants).encode()
            pending += [value.py_func for value in known if is_jitted(value)]
    return hashlib.sha256(b"".join(sorted(texts.values()))).hexdigest()[:12]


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


def _nothing(array: Any, index: Any) -> None:
    """With NUMBA_DISABLE_JIT nothing is compiled, and Python has no such instruction."""


# prefetch(array, index) asks for an entry to be brought into cache. Past the end it does nothing.
prefetch: Any = intrinsic(_prefetch) if is_jitted(inlined(_nothing)) else _nothing
