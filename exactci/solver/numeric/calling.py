"""Call a compiled function through its address, so that a kernel can take it as data.

A kernel is then compiled once for all measures, and a measure's own code only when it is used.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

from numba import types
from numba.extending import intrinsic

from exactci.support.jit import backend


class Convention:
    """Functions of so many integers, then floats, that return so many floats."""

    def __init__(self, integers: int, floats: int, results: int) -> None:
        arguments = (types.int64,) * integers + (types.float64,) * floats
        result = types.UniTuple(types.float64, results)

        def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
            address, packed = given
            values = [builder.extract_value(packed, i) for i in range(len(arguments))]
            return backend.emit_call(context, builder, address, values, arguments, result)

        def call(typer: Any, address: Any, values: Any) -> Any:
            return result(types.intp, types.Tuple(arguments)), generate

        def address_of(function: Any) -> int:
            return backend.address_of(function, arguments, result)

        self.call: Any = intrinsic(call)  # in compiled code: call(address, (argument, ...))
        self.address_of: Callable[[Any], int] = cache(address_of)
