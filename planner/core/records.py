"""Typed memory that kernels and Python share. Both read `point.x`, and mypy checks the field.

    Record   plain values, laid out as in C. It holds no pointer, so a copy of its bytes is a copy of it.
    Rows[T]  an array of numbers, records or structs. A subclass with a `length` has that fixed length.
    Struct   values, and references to records, rows and other structs.

A kernel gets each of them as one pointer (and a length), so they cost nothing to pass. Slices, and constant
indices as in `rows[-1]`, mean what they do in Python. An index that is computed must be from 0 to the last, which
only the checked build of `builds.py` sees to.
"""

import ctypes
import enum
import functools
import inspect
import operator
from collections.abc import Callable, Iterator, Sequence
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    ClassVar,
    Generic,
    NamedTuple,
    Self,
    TypeAlias,
    TypeVar,
    cast,
)
from typing import get_args as arguments_of
from typing import get_origin as origin_of
from typing import overload as typing_overload

import numpy as np
from numpy.typing import NDArray

from planner.core.builds import IS_PYTHON

T = TypeVar("T")

Floats: TypeAlias = NDArray[np.float64]
Table: TypeAlias = Any
"""A numpy structured array, such as users give and get. A record's `dtype` has the same layout."""
TableRow: TypeAlias = Any
"""One element of such an array."""
Shared = Annotated[T, "shared"]
"""Marks a struct's reference to something that it does not own: a constant, or scratch space."""

SCALARS: dict[type, Any] = {
    float: ctypes.c_double,
    int: ctypes.c_int64,
    bool: ctypes.c_bool,
    np.float32: ctypes.c_float,
    np.uint64: ctypes.c_uint64,
}

_WRITABLE = 0x200
_memory_at = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.c_ssize_t, ctypes.c_int)(
    ("PyMemoryView_FromMemory", ctypes.pythonapi)
)


class Callback:
    """A Python function that kernels can call with one record of the class `argument`. It returns a flag."""

    def __init__(self, function: Callable[[Any], bool], argument: type["Record | Struct"]) -> None:
        self.function = function
        self.argument = argument

    def __call__(self, address: int) -> bool:
        return self.function(self.argument.from_address(address))


class RowsClass(type):
    """The class of `Rows` and its subclasses, by which numba knows them."""


class Rows(Generic[T], metaclass=RowsClass):
    """An array for kernels. In Python, `array` is the same memory in numpy, and `rows["x"]` a column of it."""

    element: Any
    length: ClassVar[int | None] = None

    def __init_subclass__(cls, length: int) -> None:
        cls.length = length
        cls.element = arguments_of(cls.__orig_bases__[0])[0]  # type: ignore[attr-defined]

    def __init__(self, array: Any = None, element: Any = None) -> None:
        """Wrap a contiguous array without copying it. Rows of a fixed length are zeros by default."""
        if element is not None:
            self.element = element
        self.array = np.zeros(self.length or 0, dtype_of(self.element)) if array is None else array
        self.referents: list[Any] | None = None
        """The structs that the rows point to, where Python has put them there."""
        self.count = len(self.array)
        self.address: int = self.array.ctypes.data

    def __len__(self) -> int:
        return self.count

    def __iter__(self) -> Iterator[T]:
        return (self[index] for index in range(self.count))

    @typing_overload
    def __getitem__(self, key: int) -> T: ...
    @typing_overload
    def __getitem__(self, key: slice) -> "Rows[T]": ...
    @typing_overload
    def __getitem__(self, key: str) -> NDArray[Any]: ...

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str):
            return self.array[key]
        if isinstance(key, slice):
            return Rows(self.array[key], self.element)
        if self.element in SCALARS:
            return self.array.item(key)
        if is_enum(self.element):
            return list(self.element)[self.array.item(key)]
        if issubclass(self.element, Struct):
            return self.referents[key] if self.referents else self.element.from_address(int(self.array[key]))
        offset = range(self.count)[key] * self.array.strides[0]
        return view(self.element, self.address + offset, owner=self)

    def __setitem__(self, key: int | str, value: Any) -> None:
        self.array[key] = _stored(self.element, value) if isinstance(key, int) else value

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.array, dtype, copy=copy)

    def __reduce__(self) -> tuple[Any, ...]:
        if self.referents is not None:
            return references, (self.element, self.referents)
        return type(self), (self.array, self.element)


def _stored(kind: Any, value: Any) -> Any:
    """One element of rows as numpy holds it, which would convert a value of another type without a word."""
    if kind is int:
        return operator.index(value)
    if is_enum(kind):
        return list(kind).index(value)
    if not issubclass(kind, Record | Struct):
        return value
    if not isinstance(value, kind):
        raise TypeError(f"a row must be {kind.__name__}, got {type(value).__name__}")
    return (
        np.frombuffer(bytes_of(value), value.dtype)[0] if isinstance(value, Record) else _slot_for(value)[0]
    )


class Field(NamedTuple):
    kind: Any
    """Its annotation: a scalar, an enum, `Callback`, or a class of this module."""
    offset: int
    """[bytes]"""
    is_shared: bool


def is_enum(kind: Any) -> bool:
    return isinstance(kind, enum.EnumType)


@functools.cache
def is_open_rows(kind: Any) -> bool:
    """Whether an annotation is `Rows[T]`, whose length is not fixed."""
    return origin_of(kind) is Rows


@functools.cache
def dtype_of(kind: Any) -> np.dtype[Any]:
    """The layout of one value in a record or in rows. An enum is its member's position; a struct, a pointer."""
    if kind in SCALARS:
        return np.dtype(SCALARS[kind])
    if is_enum(kind) or issubclass(kind, Struct):
        return np.dtype(np.int64)
    if issubclass(kind, Rows):
        return np.dtype((dtype_of(kind.element), (kind.length or 0,)))
    return np.dtype([(name, dtype_of(field.kind)) for name, field in kind.fields.items()], align=True)


def table_dtype(floats: str, integers: str = "") -> np.dtype[np.void]:
    """A structured dtype from space-separated field names."""
    fields = [(name, "f8") for name in floats.split()] + [(name, "i8") for name in integers.split()]
    return np.dtype(fields, align=True)


def zeros(element: type[T], count: int) -> Rows[T]:
    """New rows."""
    return Rows(np.zeros(count, dtype_of(cast(Any, element))), element)


def rows_of(element: type[T], values: Sequence[T]) -> Rows[T]:
    """New rows with copies of numbers or records."""
    rows = zeros(element, len(values))
    for index, value in enumerate(values):
        rows[index] = value
    return rows


def references(element: type[T], structs: list[T]) -> Rows[T]:
    """Rows that point to `structs`, and keep them alive."""
    rows: Rows[T] = Rows(np.array([ctypes.addressof(one) for one in structs], np.int64), element)  # type: ignore[arg-type]
    rows.referents = structs
    return rows


def view(kind: Any, address: int, count: int = 0, owner: object = None) -> Any:
    """The value at an address. It is valid for as long as that memory is, which `owner` can see to."""
    if is_open_rows(kind) or issubclass(kind, Rows):
        is_open = is_open_rows(kind)
        element = arguments_of(kind)[0] if is_open else kind.element
        dtype = dtype_of(element)
        size = dtype.itemsize * (count if is_open else kind.length)
        array = np.frombuffer(_memory_at(address, size, _WRITABLE) if size else bytearray(), dtype)
        value: Any = Rows(array, element) if is_open else kind(array)
    else:
        value = kind.from_address(address)
    value._owner = owner
    return value


def copied(array: NDArray[Any]) -> NDArray[Any]:
    """A copy of a contiguous array. numpy's own goes field by field, many times slower."""
    return np.frombuffer(bytearray(array.reshape(-1).view(np.uint8)), array.dtype).reshape(array.shape)


def detached(value: T) -> T:
    """A deep copy that owns its memory, so that it outlives the arena that `value` is in."""
    copy: Any = value
    if isinstance(value, Record):
        copy = type(value).from_buffer_copy(value)
    elif isinstance(value, Struct):
        kind: Any = type(value)
        copy = kind.from_buffer_copy(value)
        for name in _reference_fields(kind):
            setattr(copy, name, detached(getattr(value, name)))
    elif isinstance(value, Rows):
        copy = type(value)(copied(value.array), value.element)
    return copy


@functools.cache
def _reference_fields(kind: Any) -> tuple[str, ...]:
    return tuple(name for name in kind.fields if isinstance(getattr(kind, name), _Reference))


def bytes_of(record: "Record") -> memoryview:
    """A record's own memory, for as long as the record lives."""
    return _memory_at(ctypes.addressof(cast(Any, record)), record.dtype.itemsize, _WRITABLE)


def owned_memory(value: object) -> Iterator[memoryview]:
    """The bytes of every record and array that `value` owns. A struct's own values count as constants."""
    if isinstance(value, Record):
        yield bytes_of(value)
    elif isinstance(value, Rows) and value.count:
        yield _memory_at(value.address, value.array.nbytes, _WRITABLE)
    elif isinstance(value, Struct):
        for name, field in value.fields.items():
            if not field.is_shared:
                yield from owned_memory(getattr(value, name))


def _enum_property(slot: str, kind: enum.EnumType) -> property:
    members: list[Any] = list(kind)
    positions = {member: position for position, member in enumerate(members)}
    return property(
        lambda record: members[getattr(record, slot)],
        lambda record, member: setattr(record, slot, positions[member]),
    )


def _embedded_rows_property(slot: str, kind: Any) -> property:
    def read(record: Any) -> Any:
        return view(kind, ctypes.addressof(getattr(record, slot)), owner=record)

    return property(read, lambda record, rows: np.copyto(read(record).array, rows.array))


def _slot_for(referent: Any) -> tuple[int, int]:
    """The address and the count by which a struct refers to something."""
    if referent is None:
        return 0, 0
    if isinstance(referent, Rows):
        return referent.address, referent.count
    return id(referent) if isinstance(referent, Callback) else ctypes.addressof(referent), 0


class _Reference:
    """A struct's field whose slot is an address and a count, for the case that a kernel has set it.

    What Python sets lies in the struct's own dict, where it is kept alive and found first.
    """

    def __init__(self, name: str, kind: Any) -> None:
        self._name = name
        self._slot = f"_{name}"
        self._kind = kind
        self._element = arguments_of(kind)[0] if is_open_rows(kind) else None

    def __get__(self, struct: Any, owner: type) -> Any:
        if struct is None:
            return self
        address, count = getattr(struct, self._slot)
        if not (address or is_open_rows(self._kind)):
            return None
        if self._kind is Callback:
            return ctypes.cast(address, ctypes.py_object).value
        return view(self._kind, address, count, struct)

    def point(self, struct: Any, referent: Any) -> None:
        if self._element is None:
            fits = isinstance(referent, self._kind)
        else:
            fits = isinstance(referent, Rows) and referent.element is self._element
        if not fits and referent is not None:
            wanted = self._kind.__name__ if self._element is None else f"rows of {self._element.__name__}"
            raise TypeError(f"{type(struct).__name__}.{self._name} must be {wanted}, got {referent!r:.60}")
        ctypes.Structure.__setattr__(struct, self._slot, _slot_for(referent))


class _SlotReference(_Reference):
    """In the Python build, kernels set references through any view of a struct, so the slot has the last word."""

    def __get__(self, struct: Any, owner: type) -> Any:
        kept = None if struct is None else vars(struct).get(self._name)
        if kept is not None and _slot_for(kept) == tuple(getattr(struct, self._slot)):
            return kept
        return super().__get__(struct, owner)

    def __set__(self, struct: Any, referent: Any) -> None:
        vars(struct)[self._name] = referent


class RecordClass(type(ctypes.Structure)):  # type: ignore[misc]
    """Makes the fields of a `Record` or a `Struct` from its annotations."""

    def __new__(mcs, name: str, bases: tuple[type, ...], namespace: dict[str, Any]) -> Any:
        """A record gets no dict, so it takes no attribute but its fields."""
        return super().__new__(mcs, name, bases, {"__slots__": (), **namespace})

    def __init__(cls, name: str, bases: tuple[type, ...], namespace: dict[str, Any]) -> None:
        super().__init__(name, bases, namespace)
        if not (annotations := inspect.get_annotations(cls)):
            return
        if defaults := annotations.keys() & namespace.keys():
            raise TypeError(f"{name}.{min(defaults)} cannot have a default: every field starts as zero")
        kinds = {
            field: arguments_of(kind)[0] if origin_of(kind) is Annotated else kind
            for field, kind in annotations.items()
        }
        slots = [cls._make_slot(field, kind) for field, kind in kinds.items()]
        cls._fields_ = slots
        cls.fields = {
            field: Field(kind, getattr(cls, slot).offset, kind is not annotations[field])
            for (field, kind), (slot, _) in zip(kinds.items(), slots, strict=True)
        }
        if not cls.holds_references:
            cls.dtype = dtype_of(cls)

    def _make_slot(cls, name: str, kind: Any) -> tuple[str, Any]:
        """The ctypes field that stores a value. Where ctypes cannot give the value itself, a property does."""
        slot = f"_{name}"
        if kind in SCALARS:
            return name, SCALARS[kind]
        if is_enum(kind):
            setattr(cls, name, _enum_property(slot, kind))
            return slot, ctypes.c_int64
        if cls.holds_references:
            setattr(cls, name, (_SlotReference if IS_PYTHON else _Reference)(name, kind))
            return slot, ctypes.c_int64 * 2
        if is_open_rows(kind) or issubclass(kind, Struct | Callback):
            raise TypeError(f"{cls.__name__}.{name} is a reference, which only a Struct can hold")
        if issubclass(kind, Record):
            return name, kind
        setattr(cls, name, _embedded_rows_property(slot, kind))
        return slot, np.ctypeslib.as_ctypes_type(dtype_of(kind))


if TYPE_CHECKING:

    class _Fields:
        """What mypy is told of ctypes' `Structure`, whose own stub would allow any attribute."""

        fields: ClassVar[dict[str, Field]]
        dtype: ClassVar[np.dtype[np.void]]

        def __init__(self, **fields: object) -> None: ...
        @classmethod
        def from_address(cls, address: int) -> Self: ...
        @classmethod
        def from_buffer_copy(cls, source: object) -> Self: ...

else:

    class _Fields(ctypes.Structure, metaclass=RecordClass):
        __slots__ = ("_owner",)

        def __init__(self, **fields):
            for name, value in fields.items():
                if name not in self.fields:
                    raise TypeError(f"{type(self).__name__} has no field {name!r}")
                setattr(self, name, value)


class Record(_Fields):
    """Numbers, flags, enums, other records and rows of a fixed length. Fields that are not given are zero."""

    holds_references = False

    def __reduce__(self) -> tuple[Any, ...]:
        return _record_from, (type(self), bytes(bytes_of(self)))


class Struct(_Fields):
    """Numbers, flags and enums, and references to anything else.

    A kernel must not set a reference that Python has set, as Python would go on seeing its own.
    """

    holds_references = True

    if not TYPE_CHECKING:  # mypy would then allow any field
        __slots__ = ("__dict__",)

        def __setattr__(self, name, value):
            if (field := getattr(type(self), name, None)) is None:
                raise AttributeError(f"{type(self).__name__} has no field {name!r}")
            if isinstance(field, _Reference):
                field.point(self, value)
            super().__setattr__(name, value)

    def __reduce__(self) -> tuple[Any, ...]:
        return _struct_from, (type(self), {name: getattr(self, name) for name in self.fields})


def _record_from(kind: type[Record], data: bytes) -> Record:
    return kind.from_buffer_copy(data)


def _struct_from(kind: type[Struct], fields: dict[str, Any]) -> Struct:
    return kind(**fields)
