"""Kernels by numba's private parts. If a release has changed those, importing or `try_out` fails.

`numba_public` then offers the same names. These are quicker: kernels load from our own cache, count
no references, and call each other without a wrapper. A helper is optimised only as part of the
kernels that call it, where numba would optimise it again for every function above it.
"""

import pickle
from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import Any, NamedTuple

import llvmlite
import llvmlite.binding as llvm
import numba
from numba import types
from numba.core import caching, callconv, codegen, compiler, cpu, funcdesc, serialize
from numba.core.environment import Environment
from numba.core.runtime import rtsys

from exactci.support import kernel_cache
from exactci.support.numba_references import pass_by_reference as pass_by_reference

# Naming each part here makes a missing one fail the import, and not a computation.
_NEEDED = (
    cpu.CPUTargetOptions._nrt,
    cpu.CPUTargetOptions.no_cfunc_wrapper,
    cpu.CPUTargetOptions.no_cpython_wrapper,
    compiler.CompileResult._rebuild,
    compiler.CompileResult._reduce,
    compiler.compile_result,
    Environment.from_fndesc,
    callconv.CPUCallConv.get_function_type,
    callconv.CPUCallConv.call_function,
    codegen.JITCodeLibrary.get_pointer_to_function,
    codegen.JITCodeLibrary.has_dynamic_globals,
    codegen.JITCodeLibrary.serialize_using_bitcode,
    codegen.JITCodeLibrary._finalize_final_module,
    codegen.JITCodeLibrary._optimize_final_module,
    codegen.JITCodeLibrary._optimize_functions,
    codegen.JITCPUCodegen._module_pass_manager,
    codegen.JITCPUCodegen.magic_tuple,
    codegen.JITCPUCodegen.set_env,
    funcdesc.FunctionDescriptor.llvm_func_name,
    serialize.dumps,
    rtsys.initialize,
)
_TRIAL = "trial"


class _KernelLibrary(codegen.JITCodeLibrary):
    """The code of a kernel and all its helpers, which is optimised in one run."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._final_module.data_layout

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr:
                # No other kernel calls this copy of a helper, so its unused arguments can go.
                function.linkage = llvm.Linkage.internal
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _HelperLibrary(_KernelLibrary):
    """The code of a helper, which waits unoptimised for a kernel to link it in."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    @property
    def codegen(self) -> Any:
        """Stand in for the generator, since without machine code there is no variable to set."""
        return SimpleNamespace(set_env=lambda name, environment: None)


class _KernelCompiler(compiler.Compiler):
    library_class = _KernelLibrary

    def define_pipelines(self) -> Any:
        state = self.state
        state.library = self.library_class(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        return super().define_pipelines()


class _HelperCompiler(_KernelCompiler):
    library_class = _HelperLibrary


# Kernels allocate nothing, so reference counts on array slices would be pure cost.
KERNEL_OPTIONS: Any = {"_nrt": False, "no_cfunc_wrapper": True, "pipeline_class": _KernelCompiler}
ADDRESSED_OPTIONS = {**KERNEL_OPTIONS, "no_cpython_wrapper": True}
HELPER_OPTIONS: Any = {**ADDRESSED_OPTIONS, "pipeline_class": _HelperCompiler}


# The name, variant and content of each. numba compiles under a lock, so threads need no other.
_unsaved_helpers: list[tuple[str, str, bytes]] = []


class _Cache(caching.NullCache):
    """Keeps a kernel's machine code in `kernel_cache`."""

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
        # Code that holds an address in this process is not kept. Only once its kernel is optimised
        # does it show whether a helper needs such an address.
        if not cres.library.has_dynamic_globals:
            variant = self._variant(sig, cres.codegen)
            kernel_cache.save(self._name, variant, serialize.dumps(cres._reduce()))
            for helper in _unsaved_helpers:
                kernel_cache.save(*helper)
        _unsaved_helpers.clear()


class _HelperCache(_Cache):
    """Helpers are kept too, so that a later kernel need not translate them from Python again."""

    def load_overload(self, sig: object, target_context: Any) -> object:
        generator = target_context.codegen()
        content = kernel_cache.load(self._name, self._variant(sig, generator))
        if content is None:
            return None
        bitcode, description, signature = pickle.loads(content)
        library = _HelperLibrary(generator, description.qualname)
        library.add_llvm_module(llvm.parse_bitcode(bitcode))
        environment = Environment.from_fndesc(description)
        return compiler.compile_result(
            typing_context=target_context.typing_context,
            target_context=target_context,
            entry_point=target_context.get_executable(library, description, environment),
            signature=signature,
            objectmode=False,
            fndesc=description,
            library=library,
            environment=environment,
            reload_init=[],
        )

    def save_overload(self, sig: object, cres: Any) -> None:
        _, _, bitcode = cres.library.serialize_using_bitcode()
        description = cres.fndesc
        description.typemap = description.calltypes = None  # only needed while translating
        content = serialize.dumps((bitcode, description, cres.signature))
        _unsaved_helpers.append((self._name, self._variant(sig, cres.codegen), content))


def keep_compiled(dispatcher: Any) -> None:
    dispatcher._cache = _Cache(dispatcher.py_func)


def keep_translated(dispatcher: Any) -> None:
    dispatcher._cache = _HelperCache(dispatcher.py_func)


def try_out() -> None:
    """Compile, keep and load a small kernel, and raise if that fails. A success is remembered.

    A part of numba can keep its name and still work in another way.
    """
    variant = repr((numba.__version__, llvmlite.__version__))
    if kernel_cache.load(_TRIAL, variant) is not None:
        return
    for _ in ("compiled", "loaded"):
        if _trial_kernel()(_TrialTuple(20.0)) != 41.0:
            raise RuntimeError("the trial kernel gives a wrong result")
    kernel_cache.save(_TRIAL, variant, b"passed")


class _TrialTuple(NamedTuple):
    value: float


def _trial_kernel() -> Any:
    @numba.njit(**HELPER_OPTIONS)
    def trial_helper(given: _TrialTuple) -> float:
        return 2 * given.value

    @numba.njit(**KERNEL_OPTIONS)
    def trial_kernel(given: _TrialTuple) -> float:
        return trial_helper(given) + 1

    pass_by_reference(_TrialTuple)
    keep_translated(trial_helper)
    keep_compiled(trial_kernel)
    return trial_kernel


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
