"""Numba pipelines that optimise an entry point and all of its kernels once, together.

Numba optimises each function and makes machine code for it, and then does both again inside every
caller. Here a kernel stays as plain LLVM code until an entry point needs it. That halves the first
compilation, and the result runs faster. Only functions that ask for these pipelines get them.

They extend private parts of Numba. So ``compilation`` uses them only with a version that was
tested, and only if ``try_out`` succeeds on the platform at hand.
"""

from collections.abc import Iterable
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from llvmlite import ir
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.typed_passes import IRLegalization, NativeLowering, NopythonRewrites
from numba.core.untyped_passes import InlineClosureLikes, WithLifting
from numba.extending import register_jitable

from dahfsp_gym.evaluation.lean_lowering import LeanLowering

# For array expressions, closures and comprehensions, `with`, and references. Kernels have none.
_NEEDLESS = (NopythonRewrites, InlineClosureLikes, WithLifting, IRLegalization)


class _Library(JITCodeLibrary):  # type: ignore[misc]
    _final_module: Any
    _linking_libraries: list[Any]

    def add_llvm_module(self, module: Any) -> None:
        self._final_module.link_in(module)


class _KernelLibrary(_Library):
    """Sets a kernel's code aside. Numba gets only the variable that it writes to afterwards."""

    def finalize(self) -> None:
        self.code, self.callees = self._final_module, self._linking_libraries
        for function in self.code.functions:
            if not function.is_declaration and function.linkage == llvm.Linkage.external:
                function.linkage = llvm.Linkage.linkonce_odr  # dropped once it is inlined
        stub = self.create_ir_module(self.name)
        for variable in self.code.global_variables:
            if "NumbaEnv" in variable.name:
                environment = ir.GlobalVariable(stub, ir.IntType(8).as_pointer(), variable.name)
                environment.linkage = "common"
                environment.initializer = environment.value_type(None)
        self._final_module = llvm.parse_assembly(str(stub))
        self._final_module.verify()
        self._finalize_final_module()

    def _get_module_for_linking(self) -> Any:
        """Link the code for a caller that Numba's own pipeline compiles."""
        return _linked(self.code.clone(), self.callees)


class _EntryPointLibrary(_Library):
    def finalize(self) -> None:
        module = _linked(self._final_module, self._linking_libraries)
        tuning = llvm.create_pipeline_tuning_options(speed_level=int(numba.config.OPT))
        tuning.loop_vectorization = bool(numba.config.LOOP_VECTORIZE)
        tuning.slp_vectorization = bool(numba.config.SLP_VECTORIZE)
        passes = llvm.create_pass_builder(self._codegen._tm, tuning)
        passes.getModulePassManager().run(module, passes)
        module.verify()
        self._finalize_final_module()


def _linked(module: Any, callees: Iterable[Any]) -> Any:
    # The linker takes only what is already called for, so callers must come before callees.
    for library in reversed(_callees_first(callees, {})):
        own = isinstance(library, _KernelLibrary)
        module.link_in(library.code if own else library._get_module_for_linking(), preserve=True)
    return module


def _callees_first(libraries: Iterable[Any], found: dict[Any, None]) -> dict[Any, None]:
    for library in libraries:
        if library not in found:
            _callees_first(library.callees if isinstance(library, _KernelLibrary) else (), found)
            found[library] = None
    return found


class _Pipeline(Compiler):  # type: ignore[misc]
    library_class: type[_Library]

    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.library = self.library_class(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        [pipeline] = super().define_pipelines()
        pipeline.passes = [
            (LeanLowering if step is NativeLowering else step, description)
            for step, description in pipeline.passes
            if step not in _NEEDLESS
        ]
        pipeline.finalize()
        return [pipeline]


class KernelPipeline(_Pipeline):
    """Compiles a function that only compiled code calls."""

    library_class = _KernelLibrary


class EntryPointPipeline(_Pipeline):
    """Compiles a function that Python calls."""

    library_class = _EntryPointLibrary


def try_out(options: dict[str, Any]) -> None:
    """Compile and run a small program, which raises if this Numba does not fit the pipelines.

    Args:
        options: Numba's options for both kinds of function.
    """

    @register_jitable(pipeline_class=KernelPipeline, **options)  # type: ignore[untyped-decorator]
    def doubled(pair: tuple[Any, int]) -> Any:
        while pair[0][-1] < pair[1]:
            pair[0][-1] += pair[0][-1]
        return pair[0][1]

    program = numba.njit(pipeline_class=EntryPointPipeline, **options)(lambda pair: doubled(pair))
    if program((np.array([0, 3]), 20)) != 24:
        raise ArithmeticError("the trial program gave a wrong result")
