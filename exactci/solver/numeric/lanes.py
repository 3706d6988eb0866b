"""Vector instructions for the short loops that the compiler would leave scalar.

A value of LANES doubles is added and multiplied lane by lane, so the result is the same on every
processor. Offsets count elements of a C-contiguous array, and nothing checks them.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from exactci.support.jit import inlined

LANES = 8

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INDEX = ir.IntType(32)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.bitcast(builder.gep(array.data, [arguments[1]]), _VECTOR.as_pointer())


def _load(typer: Any, array: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return _lanes(array, types.intp), generate


def _store(typer: Any, array: Any, offset: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)

    return types.void(array, types.intp, _lanes), generate


def _spread(typer: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), arguments[0], _INDEX(0))
        return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, LANES)(None))

    return _lanes(types.float64), generate


def _select_larger(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", left, right), left, right)


def _larger(typer: Any, left: Any, right: Any) -> Any:
    return _lanes(_lanes, _lanes), lambda _, builder, __, pair: _select_larger(builder, *pair)


def _across(combine: Callable[[Any, Any, Any], Any]) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = arguments[0]
        for shift in (4, 2, 1):
            partners = ir.VectorType(_INDEX, LANES)([lane ^ shift for lane in range(LANES)])
            vector = combine(builder, vector, builder.shuffle_vector(vector, vector, partners))
        return builder.extract_element(vector, _INDEX(0))

    return types.float64(_lanes), generate


def _largest(typer: Any, value: Any) -> Any:
    return _across(_select_larger)


def _lane_sum(typer: Any, value: Any) -> Any:
    return _across(lambda builder, left, right: builder.fadd(left, right))


def _define(operation: Callable[[Any, Any], Any], instruction: str) -> None:
    @type_callable(operation)
    def typing(context: Any) -> Any:
        return lambda left, right: _lanes if left == right == _lanes else None

    @lower_builtin(operation, _lanes, _lanes)
    def lowering(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*arguments)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")

load: Any = intrinsic(_load)
store: Any = intrinsic(_store)
spread: Any = intrinsic(_spread)  # one number in every lane
larger: Any = intrinsic(_larger)  # lane by lane
largest: Any = intrinsic(_largest)  # of all lanes
lane_sum: Any = intrinsic(_lane_sum)  # of all lanes, added in a fixed order


@inlined
def add_row(sums: tuple[Any, Any], matrix: Any, row: int, weight: float) -> tuple[Any, Any]:
    """Add a multiple of one row of a matrix 2·LANES wide to two vectors of sums."""
    factor = spread(weight)
    start = row * 2 * LANES
    return sums[0] + factor * load(matrix, start), sums[1] + factor * load(matrix, start + LANES)


@inlined
def no_sums() -> tuple[Any, Any]:
    return spread(0.0), spread(0.0)


@inlined
def store_sums(target: Any, sums: tuple[Any, Any]) -> None:
    store(target, 0, sums[0])
    store(target, LANES, sums[1])
