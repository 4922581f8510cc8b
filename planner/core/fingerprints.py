"""Names a kernel's machine code by all that goes into it, and by nothing else.

That is the kernel's bytecode and every kernel, constant and layout that it reaches, as they are in memory. So it
does not matter how they were imported, and a new comment or an edit of other code compiles nothing.
"""

import enum
import functools
import hashlib
import inspect
import sys
from collections.abc import Iterable
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, get_args, get_origin

import llvmlite
import numba
import numpy as np
from numba.core.extending import _Intrinsic

from planner.core.builds import IS_CHECKED
from planner.core.python_build import nested
from planner.core.records import RecordClass, Rows

_COMPILER = ("enums", "intrinsics", "jit", "linking", "numba_types", "records", "rounding")
_LIBRARIES = {*sys.stdlib_module_names, "numba", "numpy"}  # which count by their versions


@functools.cache
def compiler_fingerprint() -> str:
    """It changes with our part of the compiler, and with the libraries under it."""
    sources = [Path(__file__).with_name(f"{name}.py").read_bytes() for name in _COMPILER]
    versions = sys.version_info[:2], numba.__version__, llvmlite.__version__, np.__version__
    return _digest((sources, versions, IS_CHECKED, int(numba.config.OPT)))


def fingerprint(*roots: Any) -> str:
    """Of kernels or classes, with all the others that they reach."""
    reached = list(dict.fromkeys(roots))
    seen = set(reached)
    digests = []
    for node in reached:
        digest, named = _contents(node)
        digests.append(digest)
        reached.extend(other for other in named if other not in seen)
        seen.update(named)
    return _digest(digests)


@functools.cache
def _contents(node: Any) -> tuple[str, list[Any]]:
    """A digest of one function or class, and the others that it names."""
    named: list[Any] = []
    function = inspect.unwrap(node)
    if isinstance(function, FunctionType):
        codes = list(nested(function.__code__))
        names = [name for code in codes for name in code.co_names]
        parts = (
            getattr(node, "is_separate", None),
            [_bytecode(code, function.__doc__) for code in codes],
            [(name, function.__globals__[name]) for name in names if name in function.__globals__],
            [cell.cell_contents for cell in function.__closure__ or ()],
            function.__defaults__,
            list(function.__annotations__.items()),
            _compiler_extensions(function.__module__),
        )
    else:
        names = []
        parts = _layout(node)
    return _digest((_name_of(node), _described(parts, names, named))), list(dict.fromkeys(named))


def _bytecode(code: CodeType, docstring: str | None) -> str:
    constants = [value for value in code.co_consts if value != docstring and not isinstance(value, CodeType)]
    return repr((code.co_code, code.co_names, code.co_varnames, constants))


def _layout(cls: Any) -> Any:
    if isinstance(cls, RecordClass):
        return [(name, field.kind) for name, field in getattr(cls, "fields", {}).items()]
    if issubclass(cls, Rows):
        return getattr(cls, "element", None), cls.length
    if issubclass(cls, enum.Enum):
        return [(name, member.value) for name, member in cls.__members__.items()]
    return getattr(cls, "_fields", None), list(getattr(cls, "_field_defaults", {}).items())


def _described(value: Any, names: list[str], named: list[Any]) -> Any:
    """A value as plain data. Its functions and classes are left to `named`; of a module, only `names` count."""
    if isinstance(value, tuple | list):
        parts = (type(value), *value) if hasattr(value, "_fields") else value
        return [_described(part, names, named) for part in parts]
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, ModuleType):
        return _described(_members(value, names), names, named)
    if isinstance(value, enum.Enum):
        return _described(type(value), names, named), value.name
    if get_origin(value) is not None:
        return _described((get_origin(value), *get_args(value)), names, named)
    if isinstance(value, _Intrinsic):
        return _compiler_extensions(value._defn.__module__), value._name
    if isinstance(value, type) or isinstance(inspect.unwrap(value), FunctionType):
        if not _is_library(value.__module__):
            named.append(value)
        return _name_of(value)
    return value


def _members(module: ModuleType, names: list[str]) -> list[tuple[str, Any]]:
    """All that these names could reach in a module, and in the modules that it holds."""
    modules = [module]
    members: list[tuple[str, Any]] = []
    for one in modules:
        found = [] if _is_library(one.__name__) else [name for name in names if name in vars(one)]
        members.append(("__name__", one.__name__))
        for name in found:
            value = vars(one)[name]
            if not inspect.ismodule(value):
                members.append((name, value))
            elif value not in modules:
                modules.append(value)
    return members


@functools.cache
def _compiler_extensions(module: str) -> str:
    """A file that writes machine code of its own may teach numba anything, so all of it counts."""
    values: Iterable[Any] = vars(sys.modules[module]).values()
    if any(isinstance(value, _Intrinsic) and value._defn.__module__ == module for value in values):
        return _digest(inspect.getsource(sys.modules[module]))
    return ""


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES


def _name_of(node: Any) -> str:
    return f"{node.__module__}.{node.__qualname__}"


def _digest(value: Any) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:20]
