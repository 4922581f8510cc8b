"""Optimises a kernel and all that it calls together, once.

Left to itself, numba optimises each function and emits machine code for it, and then does so again inside each
of its callers. With hundreds of small kernels, a dozen calls deep, that takes many minutes.
"""

from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba.core import cgutils, compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.typed_passes import NopythonTypeInference

from planner.core.rounding import RefuseRounding

_UNUSED_PASSES = {
    "with_lifting",
    "inline_closure_likes",
    "inline_inlinables",
    "inline_overloads",
    "rewrite_semantic_constants",
    "dead_branch_prune",
    "nopython_rewrites",
}


class PlainCompiler(compiler.CompilerBase):
    """numba's pipeline without its passes for closures, array expressions and the like, which kernels lack."""

    def define_pipelines(self) -> list[Any]:
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [entry for entry in pipeline.passes if entry[0].name() not in _UNUSED_PASSES]
        pipeline.add_pass_after(RefuseRounding, NopythonTypeInference)
        pipeline.finalize()
        return [pipeline]


class UnlinkedLibrary(JITCodeLibrary):
    """The LLVM code of one kernel, just as numba wrote it."""

    def __init__(self, codegen: Any, name: str) -> None:
        super().__init__(codegen, name)
        self.separate_callees: list[Any] = []
        """The separate kernels that it calls, which must be loaded before it."""

    def add_ir_module(self, ir_module: Any) -> None:
        self._final_module.link_in(llvm.parse_assembly(cgutils.normalize_ir_text(str(ir_module))))

    def finalize(self) -> None:
        self._finalized = True


class LinkedLibrary(UnlinkedLibrary):
    """A kernel with everything that it calls, as machine code."""

    def finalize(self) -> None:
        module = self._final_module
        exported = {function.name for function in module.functions if not function.is_declaration}
        ours, numbas = self._reached_libraries()
        for library in ours:
            module.link_in(library._final_module, preserve=True)
            self.separate_callees.extend(library.separate_callees)
        for library in numbas:  # last, since these give only what is already asked for
            module.link_in(library._get_module_for_linking(), preserve=True)
        for function in module.functions:
            if not function.is_declaration and function.name not in exported:
                function.linkage = llvm.Linkage.internal
        passes, builder = self._codegen._module_pass_manager(slp_vectorize=True)
        passes.run(module, builder)
        module.verify()
        self._finalize_final_module()

    def _get_module_for_linking(self) -> Any:
        """Empty functions with the exported names, which tell numba what the cached machine code defines.

        Nothing links this library further, and its whole LLVM code would be parsed at every start.
        """
        names = ir.Module()
        for function in self._final_module.functions:
            if not function.is_declaration and function.linkage != llvm.Linkage.internal:
                stub = ir.Function(names, ir.FunctionType(ir.VoidType(), []), function.name)
                ir.IRBuilder(stub.append_basic_block()).ret_void()
        return llvm.parse_assembly(str(names))

    def _reached_libraries(self) -> tuple[list[Any], list[Any]]:
        reached = list(dict.fromkeys(self._linking_libraries))
        seen = set(reached)
        for library in reached:
            if isinstance(library, UnlinkedLibrary):
                reached.extend(one for one in dict.fromkeys(library._linking_libraries) if one not in seen)
                seen.update(library._linking_libraries)
        ours = [library for library in reached if isinstance(library, UnlinkedLibrary)]
        return ours, [library for library in reached if not isinstance(library, UnlinkedLibrary)]
