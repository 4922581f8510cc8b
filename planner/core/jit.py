"""The `kernel` decorators: functions that numba compiles on first use, and that are then kept on disk."""

import functools
import hashlib
import inspect
import pickle
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import llvmlite.binding as llvm
from numba.core import cgutils, compiler, serialize, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.cpu_options import FastMathOptions
from numba.core.datamodel import models
from numba.core.imputils import impl_ret_new_ref, lower_constant
from numba.core.registry import CPUDispatcher, cpu_target
from numba.core.runtime import rtsys
from numba.extending import register_model, typeof_impl

from planner.core.builds import IS_PYTHON
from planner.core.cache import cached
from planner.core.fingerprints import fingerprint
from planner.core.linking import LinkedLibrary, PlainCompiler, UnlinkedLibrary
from planner.core.numba_types import RowsType, classes_in, type_of
from planner.core.python_build import act_as_compiled
from planner.core.records import is_open_rows

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Types = tuple[types.Type, ...]


def kernel(function: _Function) -> _Function:
    """Compile a function into each kernel that calls it. Python can call it too."""
    return _made(function, is_separate=False)


def separate_kernel(function: _Function) -> _Function:
    """A large kernel whose machine code exists once, whoever calls it. It runs without the GIL."""
    return _made(function, is_separate=True)


def _made(function: _Function, is_separate: bool) -> _Function:
    if IS_PYTHON:
        act_as_compiled(function)
        return function
    return cast(_Function, Kernel(function, is_separate))


def load(function: _Function) -> _Function:
    """Compile or load a kernel now, for the types of its annotations.

    Returns a quicker way to call it, which takes the types of its arguments on trust.
    """
    return function if IS_PYTHON else cast(Kernel, function).entry_point


def in_python(function: _Function) -> _Function:
    """A kernel's own Python, for a small one that is called once and is not worth loading."""
    return inspect.unwrap(function)


class _Callee(NamedTuple):
    """How kernels call one variant of a kernel: by `symbol`, which `library` defines unless it is separate."""

    signature: Any
    symbol: str
    library: Any


class Kernel:
    def __init__(self, function: Callable[..., Any], is_separate: bool) -> None:
        functools.update_wrapper(self, function)
        self.function = function
        self.is_separate = is_separate
        self._callees: dict[_Types, _Callee] = {}

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.dispatcher(*arguments, **keywords)

    def __reduce__(self) -> str:
        return self.function.__qualname__

    @functools.cached_property
    def dispatcher(self) -> "_Dispatcher":
        return _Dispatcher(self)

    @functools.cached_property
    def signature(self) -> inspect.Signature:
        return inspect.signature(self.function)

    @functools.cached_property
    def entry_point(self) -> Any:
        """The machine code for the types of the annotations."""
        annotations = (parameter.annotation for parameter in self.signature.parameters.values())
        return self.dispatcher.compile(tuple(map(type_of, annotations)))

    def callee(self, argument_types: _Types) -> _Callee:
        """The variant for these types, compiled if need be."""
        if argument_types not in self._callees:
            make = self._separate_callee if self.is_separate else self._inner_callee
            self._callees[argument_types] = make(argument_types)
        return self._callees[argument_types]

    def _inner_callee(self, argument_types: _Types) -> _Callee:
        result = self.compile(argument_types, UnlinkedLibrary)
        return _Callee(result.signature, result.fndesc.llvm_func_name, result.library)

    def _separate_callee(self, argument_types: _Types) -> _Callee:
        """Its symbol is the same in every process, as numba's own is not."""
        self.dispatcher.compile(argument_types)
        result = self.dispatcher.overloads[argument_types]
        variant = hashlib.sha256(repr(argument_types).encode()).hexdigest()[:16]
        symbol = f"{self.function.__module__}.{self.function.__qualname__}.{variant}"
        llvm.add_symbol(symbol, result.library.get_pointer_to_function(result.fndesc.llvm_func_name))
        return _Callee(result.signature, symbol, None)

    def compile(self, argument_types: _Types, library_class: type[UnlinkedLibrary]) -> Any:
        """numba's result. Only a linked library gets machine code, and a way in from Python."""
        flags = compiler.Flags()
        flags.error_model = "numpy"
        flags.fastmath = FastMathOptions({"contract"})  # fused multiply-adds, and no other liberty
        flags.nrt = False  # kernels make no arrays, so they count no references
        flags.release_gil = self.is_separate
        flags.no_cfunc_wrapper = True
        flags.no_cpython_wrapper = flags.no_compile = library_class is UnlinkedLibrary
        context = cpu_target.target_context
        library = library_class(context.codegen(), self.function.__qualname__)
        library.enable_object_caching()
        typing = cpu_target.typing_context
        arguments: tuple[Any, ...] = self.function, argument_types, None, flags, {}
        return compiler.compile_extra(typing, context, *arguments, library, PlainCompiler)


class _Dispatcher(CPUDispatcher):
    """Calls a kernel from Python."""

    def __init__(self, owner: Kernel) -> None:
        super().__init__(owner.function, targetoptions={"nopython": True})
        self._kernel = owner

    @global_compiler_lock
    def compile(self, argument_types: _Types) -> Any:
        argument_types = tuple(argument_types)
        if argument_types not in self.overloads:
            self.add_overload(self._load_or_compile(argument_types))
        return self.overloads[argument_types].entry_point

    def _load_or_compile(self, argument_types: _Types) -> Any:
        compiled = []

        def make() -> bytes:
            result = self._kernel.compile(argument_types, LinkedLibrary)
            compiled.append(result)
            return serialize.dumps((set(result.library.separate_callees), result._reduce()))

        code = fingerprint(self._kernel, *classes_in(argument_types))
        variant = repr((code, argument_types, self.targetctx.codegen().magic_tuple()))
        data = cached(self.py_func.__qualname__, variant, make)
        if compiled:
            return compiled[0]
        separate_callees, stored = pickle.loads(data)
        for callee, callee_types in separate_callees:
            callee.callee(callee_types)
        rtsys.initialize(self.targetctx)
        return compiler.CompileResult._rebuild(self.targetctx, *stored)


class _KernelType(types.Callable, types.Dummy):
    """A kernel as other kernels see it."""

    def __init__(self, owner: Kernel) -> None:
        self.kernel = owner
        super().__init__(f"kernel({owner.function.__module__}.{owner.function.__qualname__})")

    @property
    def key(self) -> Any:
        return self.kernel

    def get_call_type(self, context: Any, arguments: Any, keywords: Any) -> Any:
        signature = self.kernel.signature
        bound = signature.bind(*arguments, **dict(keywords)).arguments
        argument_types = tuple(
            _parameter_type(parameter, bound.get(name)) for name, parameter in signature.parameters.items()
        )
        return self.kernel.callee(argument_types).signature.replace(pysig=signature)

    def get_call_signatures(self) -> tuple[list[Any], bool]:
        return [], True

    def get_impl_key(self, signature: Any) -> Any:
        return _registered_call(self.kernel, signature.args)


def _parameter_type(parameter: inspect.Parameter, given: types.Type | None) -> types.Type:
    """The annotation settles numbers and rows, so that a literal or a fixed length makes no new variant."""
    kind = parameter.annotation
    if kind in (float, int, bool) and (given is None or isinstance(given, types.Number | types.Boolean)):
        if kind is not float and isinstance(given, types.Float):
            raise TypeError(f"{parameter.name} must be {kind.__name__}, but it is given a float")
        return type_of(kind)
    if is_open_rows(kind) and isinstance(given, RowsType) and given.can_be_sliced:
        return RowsType(given.element)
    return types.unliteral(given)


@functools.cache
def _registered_call(owner: Kernel, argument_types: _Types) -> Callable[..., Any]:
    callee = owner.callee(argument_types)
    result_type = callee.signature.return_type

    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if callee.library is None:
            context.active_code_library.separate_callees.append((owner, argument_types))
        else:
            context.add_linking_libs([callee.library])
        convention = context.call_conv
        function_type = convention.get_function_type(result_type, argument_types)
        function = cgutils.get_or_insert_function(builder.module, function_type, callee.symbol)
        status, result = convention.call_function(builder, function, result_type, argument_types, values)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return impl_ret_new_ref(context, builder, result_type, result)

    cpu_target.target_context.insert_func_defn([(call, call, argument_types)])
    return call


register_model(_KernelType)(models.OpaqueModel)
typeof_impl.register(Kernel, lambda owner, _: _KernelType(owner))
lower_constant(_KernelType)(lambda context, *_: context.get_dummy_value())
