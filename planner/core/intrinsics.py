"""What kernels need and numba lacks: calling Python, reading the clock, and raw memory.

Only kernels call these functions. The decorator gives the machine code, and the body runs in the Python build.
"""

import ctypes
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from planner.core.builds import IS_PYTHON
from planner.core.numba_types import (
    BYTE,
    INDEX,
    POINTER,
    ClassType,
    RowsType,
    data_and_count,
    make_rows,
    type_of,
    value_at,
)
from planner.core.records import Callback, Record, Rows, Struct, dtype_of, view

T = TypeVar("T")
_Function = TypeVar("_Function", bound=Callable[..., Any])

_ticket_lock = threading.Lock()


def generated_by(generator: Callable[..., Any]) -> Callable[[_Function], _Function]:
    """Replace a function by a numba intrinsic, unless kernels run as Python."""
    return lambda function: function if IS_PYTHON else intrinsic(generator)


def _call_python(typing: Any, callback: Any, argument: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        python = context.get_python_api(builder)
        gil = python.gil_ensure()
        address = python.long_from_longlong(builder.ptrtoint(values[1], INDEX))
        result = python.call_function_objargs(values[0], [address])
        python.decref(address)
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, result)):
            python.gil_release(gil)
            context.call_conv.return_exc(builder)  # the exception stays set, and unwinds every kernel
        truth = python.object_istrue(result)
        python.decref(result)
        python.gil_release(gil)
        return builder.icmp_signed(">", truth, truth.type(0))

    return types.boolean(callback, argument), generate


@generated_by(_call_python)
def call_python(callback: Callback, argument: Record | Struct) -> bool:
    """Call back with the GIL. An exception, Ctrl-C too, reaches whoever called the kernel."""
    return bool(callback(_place_of(argument)[0]))


def _is_set(typing: Any, callback: Any) -> Any:
    return types.boolean(callback), lambda _, builder, __, values: cgutils.is_not_null(builder, values[0])


@generated_by(_is_set)
def is_set(callback: Callback) -> bool:
    """Whether a struct's callback has been given."""
    return callback is not None


def _clock(typing: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        integer = ir.IntType(32)
        moment = cgutils.alloca_once(builder, ir.LiteralStructType([INDEX, INDEX]))
        function_type = ir.FunctionType(integer, [integer, moment.type])
        function = cgutils.get_or_insert_function(builder.module, function_type, "clock_gettime")
        builder.call(function, [integer(time.CLOCK_MONOTONIC), moment])
        seconds, nanoseconds = cgutils.unpack_tuple(builder, builder.load(moment), 2)
        return builder.add(builder.mul(seconds, INDEX(10**9)), nanoseconds)

    return types.int64(), generate


@generated_by(_clock)
def clock() -> int:
    """The monotonic clock [ns]."""
    return time.monotonic_ns()


def _take_ticket(typing: Any, counter: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = builder.bitcast(builder.extract_value(values[0], 0), INDEX.as_pointer())
        return builder.atomic_rmw("add", first, INDEX(1), "seq_cst")

    return types.int64(counter), generate


@generated_by(_take_ticket)
def take_ticket(counter: Rows[int]) -> int:
    """Return `counter[0]` and add one to it, in one step that no other thread can come between."""
    with _ticket_lock:
        counter[0] += 1
        return counter[0] - 1


def _class_of(value: Any) -> Any:
    """The class that a kernel has named: one of ours, `float` or `int`."""
    if isinstance(value, ClassType):
        return value.cls
    return value.typing_key


def _size_of(cls: Any, in_rows: bool) -> int:
    is_whole_struct = not in_rows and issubclass(cls, Struct)
    return ctypes.sizeof(cls) if is_whole_struct else dtype_of(cls).itemsize


def _object_size(typing: Any, cls: Any) -> Any:
    return types.int64(cls), lambda *_: INDEX(_size_of(_class_of(cls), in_rows=False))


@generated_by(_object_size)
def object_size(cls: type) -> int:
    """Bytes of a record, a struct or fixed rows."""
    return _size_of(cls, in_rows=False)


def _row_size(typing: Any, cls: Any) -> Any:
    return types.int64(cls), lambda *_: INDEX(_size_of(_class_of(cls), in_rows=True))


@generated_by(_row_size)
def row_size(cls: type) -> int:
    """Bytes of one element of rows."""
    return _size_of(cls, in_rows=True)


def _object_at(typing: Any, cls: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = builder.inttoptr(values[1], POINTER)
        if not issubclass(cls.cls, Rows):
            cgutils.memset(builder, pointer, INDEX(_size_of(cls.cls, in_rows=False)), BYTE(0))
        return value_at(builder, cls.cls, pointer)

    return type_of(cls.cls)(cls, types.int64), generate


@generated_by(_object_at)
def object_at(cls: type[T], address: int) -> T:
    """Take memory for a record or a struct, and zero it; or for fixed rows, and leave it as it is."""
    if not issubclass(cls, Rows):
        ctypes.memset(address, 0, object_size(cls))
    return view(cls, address)


def _rows_at(typing: Any, cls: Any, address: Any, count: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return make_rows(builder, builder.inttoptr(values[1], POINTER), values[2])

    return RowsType(_class_of(cls))(cls, types.int64, types.int64), generate


@generated_by(_rows_at)
def rows_at(cls: type[T], address: int, count: int) -> Rows[T]:
    """Take memory for rows, and leave it as it is."""
    return view(Rows[cls], address, count)  # type: ignore[valid-type]


def _place_of(value: Any) -> tuple[int, int]:
    """The address and the size of a record, a struct or rows."""
    if isinstance(value, Rows):
        return value.address, value.array.nbytes
    return ctypes.addressof(value), ctypes.sizeof(value)


def _start_and_size(builder: Any, value_type: Any, value: Any) -> tuple[Any, Any]:
    if not isinstance(value_type, RowsType):
        return value, INDEX(_size_of(value_type.cls, in_rows=False))
    data, count = data_and_count(builder, value_type, value)
    return data, builder.mul(count, INDEX(dtype_of(value_type.element).itemsize))


def _copy_into(typing: Any, target: Any, source: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start, room = _start_and_size(builder, target, values[0])
        origin, size = _start_and_size(builder, source, values[1])
        size = builder.select(builder.icmp_signed("<", size, room), size, room)
        cgutils.raw_memmove(builder, start, origin, size, 1)
        return context.get_dummy_value()

    is_same_kind = getattr(target, "element", target) == getattr(source, "element", source)
    return (types.none(target, source), generate) if is_same_kind else None


@generated_by(_copy_into)
def copy_into(target: T, source: T) -> None:
    """Overwrite a record or a struct with another, or the first rows with as many of `source` as fit."""
    start, room = _place_of(target)
    origin, size = _place_of(source)
    ctypes.memmove(start, origin, min(size, room))


def _clear(typing: Any, target: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        cgutils.memset(builder, *_start_and_size(builder, target, values[0]), BYTE(0))
        return context.get_dummy_value()

    return types.none(target), generate


@generated_by(_clear)
def clear(target: Record | Rows[Any]) -> None:
    """Set every byte of a record or of rows to zero."""
    start, size = _place_of(target)
    ctypes.memset(start, 0, size)
