"""What `numba_private` offers, by numba's public interface alone. The results are the same.

Kernels are kept by numba's own cache. That would keep a kernel whose helper, in another file, has
changed, so it is put in the folder that is named after all the sources.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from types import FunctionType
from typing import Any

import numba
from llvmlite import ir
from numba import types

from exactci.support import kernel_cache

KERNEL_OPTIONS: dict[str, bool] = {}
ADDRESSED_OPTIONS: dict[str, bool] = {}
HELPER_OPTIONS: dict[str, bool] = {}

_wrappers: list[object] = []  # an address is valid only while its wrapper lives


@contextmanager
def _our_cache() -> Iterator[bool]:
    """Point numba's cache at our folder, and tell whether there is one that can be written."""
    config: Any = numba.config
    usual, folder = config.CACHE_DIR, kernel_cache.written_folder()
    config.CACHE_DIR = str(folder) if folder else usual
    try:
        yield folder is not None
    finally:
        config.CACHE_DIR = usual


def keep_compiled(dispatcher: Any) -> None:
    with _our_cache() as is_writable:
        if is_writable:
            dispatcher.enable_caching()


def keep_translated(dispatcher: object) -> None:
    """Keep nothing, since a kernel that is kept holds its helpers."""


def pass_by_reference(tuple_class: type) -> None:
    """Leave the tuple to be passed field by field."""


_called: Any = None  # each copy of `_write_results` has its own


def _write_results(given: Any, results: Any) -> None:
    results[0] = _called(*given[0])


def address_of(dispatcher: Any, arguments: Sequence[types.Type], result: types.UniTuple) -> int:
    """Return the address of a C function that takes the arguments and a place for the results."""
    # numba never finds a closure over a dispatcher in its cache, so this copy has it as a global.
    copy = FunctionType(_write_results.__code__, globals() | {"_called": dispatcher})
    copy.__qualname__ = f"{dispatcher.__module__}.{dispatcher.__qualname__}".replace(".", "_")
    signature = types.void(types.CPointer(types.Tuple(arguments)), types.CPointer(result))
    with _our_cache() as is_writable:
        wrapper: Any = numba.cfunc(signature, error_model="numpy", cache=is_writable)(copy)
    _wrappers.append(wrapper)
    return int(wrapper.address)


def emit_call(
    context: Any,
    builder: Any,
    address: object,
    values: Sequence[object],
    arguments: Sequence[types.Type],
    result: types.UniTuple,
) -> object:
    """Generate the code that calls what `address_of` gave."""
    packed = context.make_tuple(builder, types.Tuple(arguments), values)
    with builder.goto_entry_block():
        given = builder.alloca(packed.type)
        results = builder.alloca(context.get_value_type(result))
    builder.store(packed, given)
    kind = ir.FunctionType(ir.VoidType(), [given.type, results.type])
    builder.call(builder.inttoptr(address, kind.as_pointer()), [given, results])
    return builder.load(results)
