"""Everything that uses numba's private parts. Importing this fails if a release has changed them.

`numba_public` then offers the same names. These are quicker: kernels load from our own cache, count
no references, and call each other without a wrapper.
"""

import pickle
from collections.abc import Callable, Sequence
from typing import Any

import llvmlite
import numba
from numba import types
from numba.core import caching, callconv, codegen, compiler, cpu, funcdesc, serialize
from numba.core.runtime import rtsys

from exactci.support import kernel_cache

# Naming each part here makes a missing one fail the import, and not a computation.
_NEEDED = (
    cpu.CPUTargetOptions._nrt,
    cpu.CPUTargetOptions.no_cfunc_wrapper,
    cpu.CPUTargetOptions.no_cpython_wrapper,
    compiler.CompileResult._rebuild,
    compiler.CompileResult._reduce,
    callconv.CPUCallConv.get_function_type,
    callconv.CPUCallConv.call_function,
    codegen.JITCodeLibrary.get_pointer_to_function,
    codegen.JITCodeLibrary.has_dynamic_globals,
    codegen.JITCPUCodegen.magic_tuple,
    funcdesc.FunctionDescriptor.llvm_func_name,
    serialize.dumps,
    rtsys.initialize,
)

# Kernels allocate nothing, so reference counts on array slices would be pure cost.
KERNEL_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True}
HELPER_OPTIONS = {**KERNEL_OPTIONS, "no_cpython_wrapper": True}


class _Cache(caching.NullCache):
    def __init__(self, function: Callable[..., object]) -> None:
        self._name = f"{function.__module__}.{function.__name__}"

    def _variant(self, signature: object, generator: Any) -> str:
        return repr((signature, generator.magic_tuple(), numba.__version__, llvmlite.__version__))

    def load_overload(self, sig: object, target_context: Any) -> object:
        # numba's own method first imports all that compiling needs, which takes half a second.
        rtsys.initialize(target_context)
        content = kernel_cache.load(self._name, self._variant(sig, target_context.codegen()))
        return content and compiler.CompileResult._rebuild(target_context, *pickle.loads(content))

    def save_overload(self, sig: object, cres: Any) -> None:
        if not cres.library.has_dynamic_globals:  # those are addresses in this process
            variant = self._variant(sig, cres.codegen)
            kernel_cache.save(self._name, variant, serialize.dumps(cres._reduce()))


def keep_compiled(dispatcher: Any) -> None:
    dispatcher._cache = _Cache(dispatcher.py_func)


def address_of(dispatcher: Any, arguments: Sequence[types.Type], result: types.UniTuple) -> int:
    dispatcher.compile(result(*arguments))
    compiled = dispatcher.overloads[arguments]
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


def emit_call(
    context: Any,
    builder: Any,
    address: object,
    values: Sequence[object],
    arguments: Sequence[types.Type],
    result: types.UniTuple,
) -> object:
    """Generate the code that calls what `address_of` gave."""
    kind = context.call_conv.get_function_type(result, arguments)
    function = builder.inttoptr(address, kind.as_pointer())
    _, returned = context.call_conv.call_function(builder, function, result, arguments, values)
    return returned
