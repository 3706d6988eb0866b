"""What `numba_private` offers, by numba's public interface alone. The results are the same.

Kernels are compiled anew in each process, since numba's own cache keeps a kernel whose helper, in
another file, has changed.
"""

from collections.abc import Sequence
from typing import Any

import numba
from llvmlite import ir
from numba import types

KERNEL_OPTIONS: dict[str, bool] = {}
ADDRESSED_OPTIONS: dict[str, bool] = {}
HELPER_OPTIONS: dict[str, bool] = {}

_wrappers: list[object] = []  # an address is valid only while its wrapper lives


def keep_compiled(dispatcher: object) -> None:
    """Keep nothing."""


def keep_translated(dispatcher: object) -> None:
    """Keep nothing."""


def pass_by_reference(tuple_class: type) -> None:
    """Leave the tuple to be passed field by field."""


def address_of(dispatcher: Any, arguments: Sequence[types.Type], result: types.UniTuple) -> int:
    """Return the address of a C function that takes the arguments and a place for the results."""

    def write_results(given: Any, results: Any) -> None:
        results[0] = dispatcher(*given[0])

    signature = types.void(types.CPointer(types.Tuple(arguments)), types.CPointer(result))
    wrapper: Any = numba.cfunc(signature, error_model="numpy")(write_results)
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
