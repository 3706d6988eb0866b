"""Named tuples that compiled functions pass to each other as one pointer.

numba passes a tuple as all its fields, and an array as seven or more. A tuple of ten arrays would
add about ninety arguments to every call, which is slow both to compile and to run.
"""

import hashlib
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)


class _Reference(types.Type):
    """A pointer to a named tuple that Python gave to a kernel."""

    def __init__(self, target: types.NamedTuple) -> None:
        self.target = target
        super().__init__(name=f"Reference({target})")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        """Name it briefly in the symbols of compiled code."""
        digest = hashlib.sha256(self.name.encode()).hexdigest()
        return f"{self.target.instance_class.__name__}_{digest[:12]}", ()


@register_model(_Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: _Reference) -> None:
        pointer = manager.lookup(reference.target).get_value_type().as_pointer()
        super().__init__(manager, reference, pointer)


@unbox(_Reference)
def _unbox(reference: _Reference, given: Any, unboxer: Any) -> NativeValue:
    """Put the tuple on the stack, where it stays until the kernel returns."""
    native = unboxer.unbox(reference.target, given)
    pointer = cgutils.alloca_once_value(unboxer.builder, native.value)
    return NativeValue(pointer, is_error=native.is_error, cleanup=native.cleanup)


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:  # type: ignore[override]
        target = reference.target
        return dict(zip(target.fields, target.types, strict=True)).get(name)


@lower_getattr_generic(_Reference)
def _load_field(context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    position = reference.target.fields.index(name)
    field = builder.load(cgutils.gep_inbounds(builder, pointer, 0, position))
    # A tuple never changes, so the compiler may move this load out of a loop.
    field.set_metadata("invariant.load", builder.module.add_metadata([]))
    return field


def pass_by_reference(tuple_class: type) -> None:
    """Let compiled code take this class as a pointer. It can then read fields, and nothing else."""

    @typeof_impl.register(tuple_class)
    def type_of(value: tuple[object, ...], context: Any) -> _Reference:
        fields = [typeof_impl(field, context) for field in value]
        return _Reference(types.NamedTuple(fields, tuple_class))
