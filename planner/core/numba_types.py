"""Teaches numba the records, rows and structs of `records.py`. Importing it registers them."""

import functools
import hashlib
import operator
from collections.abc import Iterable, Iterator
from typing import Any, get_args

import numba
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.datamodel import models
from numba.core.imputils import (
    RefType,
    iternext_impl,
    lower_builtin,
    lower_cast,
    lower_getattr,
    lower_getattr_generic,
    lower_setattr_generic,
)
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr, infer_global
from numba.extending import NativeValue, box, register_model, typeof_impl, unbox

from planner.core.builds import IS_CHECKED
from planner.core.enums import NameEnum, NameType
from planner.core.records import (
    SCALARS,
    Callback,
    Record,
    RecordClass,
    Rows,
    RowsClass,
    Struct,
    dtype_of,
    is_enum,
    is_open_rows,
)

BYTE = ir.IntType(8)
INDEX = ir.IntType(64)
POINTER = BYTE.as_pointer()
CALLBACK = types.Opaque("Callback")


class RecordType(types.Type):
    """A pointer to a record or a struct. Its name holds its layout, since the cache is keyed by names."""

    def __init__(self, cls: Any) -> None:
        self.cls = cls
        layout = [(name, type_of(field.kind).name, field.offset) for name, field in cls.fields.items()]
        super().__init__(f"{cls.__name__}_{hashlib.sha256(repr(layout).encode()).hexdigest()[:8]}")

    @property
    def key(self) -> Any:
        return self.cls


class RowsType(types.IterableType):
    """A pointer and a count. `fixed` is the subclass of `Rows` that fixes the count, if there is one."""

    def __init__(self, element: Any, fixed: Any = None) -> None:
        self.element = element
        self.fixed = fixed
        length = f"_{fixed.__name__}{fixed.length}" if fixed else ""
        super().__init__(f"Rows_{type_of(element).name}{length}")

    @property
    def key(self) -> Any:
        return self.element, self.fixed

    @property
    def iterator_type(self) -> "_RowsIteratorType":
        return _RowsIteratorType(self)

    @property
    def can_be_sliced(self) -> bool:
        """Fixed rows of numbers are told apart from all other numbers, so no other view of them may exist."""
        return not (self.fixed and self.element in SCALARS)

    def can_convert_to(self, context: Any, other: types.Type) -> Conversion | None:
        is_opened = isinstance(other, RowsType) and other.key == (self.element, None)
        return Conversion.safe if is_opened and self.can_be_sliced else None


class _RowsIteratorType(types.SimpleIteratorType):
    def __init__(self, rows: RowsType) -> None:
        self.rows = rows
        super().__init__(f"iter({rows})", type_of(rows.element))


class ClassType(types.Dummy):
    """A class of `records.py` as a value, as in `new(arena, Path)`."""

    def __init__(self, cls: type) -> None:
        self.cls = cls
        super().__init__(f"class({type_of(cls)})")

    @property
    def key(self) -> Any:
        return self.cls


@functools.cache
def type_of(kind: Any) -> Any:
    """numba's type for the annotation of a field."""
    if kind in SCALARS:
        return numba.from_dtype(dtype_of(kind))
    if is_enum(kind):
        if not issubclass(kind, NameEnum) and list(kind) != list(range(len(kind))):
            raise TypeError(f"{kind.__name__} must count from 0 to be a field")
        return numba.typeof(next(iter(kind)))
    if is_open_rows(kind):
        return _open_rows_type(get_args(kind)[0])
    if kind is Callback:
        return CALLBACK
    return RowsType(kind.element, kind) if issubclass(kind, Rows) else RecordType(kind)


@functools.cache
def _open_rows_type(element: Any) -> RowsType:
    return RowsType(element)


def classes_in(numba_types: Iterable[types.Type]) -> Iterator[type]:
    """The classes of ours that some types stand for."""
    for one in numba_types:
        if isinstance(one, RecordType | ClassType):
            yield one.cls
        elif isinstance(one, RowsType):
            yield from classes_in([type_of(one.element)])
        elif isinstance(one, types.EnumMember | types.BaseNamedTuple):
            yield one.instance_class


@typeof_impl.register(Rows)
def _type_of_rows(rows: Rows[Any], _: Any) -> RowsType:
    return _open_rows_type(rows.element) if rows.length is None else type_of(type(rows))


@typeof_impl.register(Record)
@typeof_impl.register(Struct)
def _type_of_record(record: Any, _: Any) -> RecordType:
    return type_of(record.__class__)


typeof_impl.register(RecordClass, lambda cls, _: ClassType(cls))
typeof_impl.register(RowsClass, lambda cls, _: ClassType(cls))
# The dispatcher finds this attribute far sooner than it would ask `typeof`. It discards any exception from there,
# a Ctrl-C too, so for the arguments of a compiled step the lookup runs no Python code.
RecordClass._instance_type = property(type_of)
Record._numba_type_ = Struct._numba_type_ = property(operator.attrgetter("__class__._instance_type"))  # type: ignore[attr-defined]
Rows._numba_type_ = property(lambda rows: _type_of_rows(rows, None))  # type: ignore[attr-defined]

register_model(RecordType)(models.OpaqueModel)
register_model(ClassType)(models.OpaqueModel)


@register_model(RowsType)
class _RowsModel(models.StructModel):
    def __init__(self, manager: Any, rows: RowsType) -> None:
        super().__init__(manager, rows, [("data", types.voidptr), ("count", types.int64)])


@register_model(_RowsIteratorType)
class _RowsIteratorModel(models.StructModel):
    def __init__(self, manager: Any, iterator: _RowsIteratorType) -> None:
        members = [("rows", iterator.rows), ("index", types.EphemeralPointer(types.int64))]
        super().__init__(manager, iterator, members)


@unbox(RecordType)
def _unbox_record(record_type: RecordType, record: Any, c: Any) -> NativeValue:
    buffer = c.pyapi.alloca_buffer()
    is_error = cgutils.is_not_null(c.builder, c.pyapi.get_buffer(record, buffer))
    data = c.builder.load(c.builder.bitcast(buffer, POINTER.as_pointer()))  # a Py_buffer's first member
    return NativeValue(data, is_error=is_error, cleanup=lambda: c.pyapi.release_buffer(buffer))


@box(RecordType)
def _box_record(record_type: RecordType, record: Any, c: Any) -> Any:
    """A view, which lasts only as long as the memory that the kernel had it in."""
    cls = c.pyapi.unserialize(c.pyapi.serialize_object(record_type.cls))
    address = c.box(types.int64, c.builder.ptrtoint(record, INDEX))
    view = c.pyapi.call_method(cls, "from_address", [address])
    c.pyapi.decref(address)
    c.pyapi.decref(cls)
    return view


@unbox(RowsType)
def _unbox_rows(rows_type: RowsType, rows: Any, c: Any) -> NativeValue:
    numbers = []
    for name in ("address", "count"):
        number = c.pyapi.object_getattr_string(rows, name)
        numbers.append(c.pyapi.long_as_longlong(number))
        c.pyapi.decref(number)
    address, count = numbers
    return NativeValue(make_rows(c.builder, c.builder.inttoptr(address, POINTER), count))


def make_rows(builder: Any, data: Any, count: Any) -> Any:
    return cgutils.make_anonymous_struct(builder, [data, count])


def data_and_count(builder: Any, rows_type: RowsType, rows: Any) -> tuple[Any, Any]:
    count = INDEX(rows_type.fixed.length) if rows_type.fixed else builder.extract_value(rows, 1)
    return builder.extract_value(rows, 0), count


def value_at(builder: Any, kind: Any, pointer: Any) -> Any:
    """A record, a struct or fixed rows that lie at `pointer`."""
    return make_rows(builder, pointer, INDEX(kind.length)) if issubclass(kind, Rows) else pointer


def _tagged(builder: Any, access: Any, tag: str) -> Any:
    """Tell LLVM that accesses with different tags never overlap, so that fields can stay in registers."""
    module = builder.module
    node = module.add_metadata([tag, module.add_metadata(["gpir"]), INDEX(0)])
    access.set_metadata("tbaa", module.add_metadata([node, node, INDEX(0)]))
    return access


def _is_embedded(kind: Any, in_struct: bool) -> bool:
    return not (in_struct or kind in SCALARS or is_enum(kind) or issubclass(kind, Struct))


def _load(context: Any, builder: Any, kind: Any, pointer: Any, in_struct: bool, tag: str) -> Any:
    if _is_embedded(kind, in_struct):
        return value_at(builder, kind, pointer)
    model = context.data_model_manager[type_of(kind)]
    load = builder.load(builder.bitcast(pointer, model.get_data_type().as_pointer()))
    return model.from_data(builder, _tagged(builder, load, tag))


def _store(
    context: Any, builder: Any, kind: Any, value: Any, pointer: Any, in_struct: bool, tag: str
) -> None:
    if _is_embedded(kind, in_struct):
        source = builder.extract_value(value, 0) if issubclass(kind, Rows) else value
        cgutils.raw_memmove(builder, pointer, source, INDEX(dtype_of(kind).itemsize), 1, align=1)
        return
    data = context.data_model_manager[type_of(kind)].as_data(builder, value)
    _tagged(builder, builder.store(data, builder.bitcast(pointer, data.type.as_pointer())), tag)


def _field_at(builder: Any, record_type: RecordType, record: Any, name: str) -> tuple[Any, bool, str]:
    """The last three arguments of `_load` and `_store`."""
    pointer = builder.gep(record, [INDEX(record_type.cls.fields[name].offset)], inbounds=True)
    return pointer, record_type.cls.holds_references, f"{record_type.name}.{name}"


def _element_at(
    context: Any, builder: Any, rows_type: RowsType, rows: Any, index: Any, index_type: Any = types.int64
) -> tuple[Any, bool, str]:
    """The last three arguments of `_load` and `_store`."""
    data, count = data_and_count(builder, rows_type, rows)
    if isinstance(index_type, types.IntegerLiteral):
        index = builder.add(count, index)
    _check_bounds(context, builder, index, count)
    offset = builder.mul(index, INDEX(dtype_of(rows_type.element).itemsize), flags=["nsw"])
    return builder.gep(data, [offset], inbounds=True), False, rows_type.name


def _index_type(key: types.Integer) -> types.Integer:
    """A negative constant counts from the end. To test the sign of every index would slow a step by a sixth."""
    return key if isinstance(key, types.IntegerLiteral) and key.literal_value < 0 else types.int64


def _slice_bounds(builder: Any, start: Any, stop: Any, count: Any) -> tuple[Any, Any]:
    """As Python takes them: a negative one counts from the end, and both are held to the rows."""
    places = [cgutils.alloca_once_value(builder, bound) for bound in (start, stop)]
    is_usual = builder.and_(
        builder.icmp_unsigned("<=", start, stop), builder.icmp_unsigned("<=", stop, count)
    )
    with cgutils.if_unlikely(builder, builder.not_(is_usual)):
        low = INDEX(0)
        for place, bound in zip(places, (start, stop), strict=True):
            bound = builder.select(
                builder.icmp_signed("<", bound, INDEX(0)), builder.add(bound, count), bound
            )
            bound = builder.select(builder.icmp_signed("<", bound, count), bound, count)
            low = builder.select(builder.icmp_signed(">", bound, low), bound, low)
            builder.store(low, place)
    return builder.load(places[0]), builder.load(places[1])


def _check_bounds(context: Any, builder: Any, index: Any, count: Any) -> None:
    if IS_CHECKED:
        is_outside = builder.icmp_unsigned(">=", index, count)
        with cgutils.if_unlikely(builder, is_outside):
            context.call_conv.return_user_exc(builder, IndexError, (f"in {builder.module.name}",))


@infer_getattr
class _Fields(AttributeTemplate):
    key = RecordType

    def generic_resolve(self, record_type: RecordType, name: str) -> Any:
        field = record_type.cls.fields.get(name)
        return None if field is None else type_of(field.kind)


@lower_getattr_generic(RecordType)
def _read_field(context: Any, builder: Any, record_type: RecordType, record: Any, name: str) -> Any:
    kind = record_type.cls.fields[name].kind
    return _load(context, builder, kind, *_field_at(builder, record_type, record, name))


@lower_setattr_generic(RecordType)
def _write_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    record_type, value_type = signature.args
    record, value = arguments
    kind = record_type.cls.fields[name].kind
    value = context.cast(builder, value, value_type, type_of(kind))
    _store(context, builder, kind, value, *_field_at(builder, record_type, record, name))


@infer_getattr
class _Position(AttributeTemplate):
    key = NameType

    def resolve_position(self, member_type: NameType) -> Any:
        return types.int64

    def generic_resolve(self, member_type: NameType, name: str) -> None:
        return None


@lower_getattr(NameType, "position")
def _read_position(context: Any, builder: Any, member_type: NameType, position: Any) -> Any:
    return position


@infer_global(len)
class _Length(AbstractTemplate):
    def generic(self, arguments: Any, keywords: Any) -> Any:
        return types.int64(*arguments) if isinstance(arguments[0], RowsType) else None


@lower_builtin(len, RowsType)
def _length(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return data_and_count(builder, signature.args[0], arguments[0])[1]


@infer_global(operator.getitem)
class _GetItem(AbstractTemplate):
    prefer_literal = True

    def generic(self, arguments: Any, keywords: Any) -> Any:
        rows, key = arguments
        if isinstance(rows, RowsType) and isinstance(key, types.Integer):
            return type_of(rows.element)(rows, _index_type(key))
        if isinstance(rows, RowsType) and key == types.slice2_type and rows.can_be_sliced:
            return RowsType(rows.element)(rows, key)
        return None


@lower_builtin(operator.getitem, RowsType, types.Integer)
def _read_element(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    rows_type, index_type = signature.args
    rows, index = arguments
    place = _element_at(context, builder, rows_type, rows, index, index_type)
    return _load(context, builder, rows_type.element, *place)


@lower_builtin(operator.getitem, RowsType, types.SliceType)
def _slice(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    rows_type, slice_type = signature.args
    data, count = data_and_count(builder, rows_type, arguments[0])
    bounds = context.make_helper(builder, slice_type, arguments[1])
    start, stop = _slice_bounds(builder, bounds.start, bounds.stop, count)
    offset = builder.mul(start, INDEX(dtype_of(rows_type.element).itemsize))
    return make_rows(builder, builder.gep(data, [offset]), builder.sub(stop, start))


@infer_global(operator.setitem)
class _SetItem(AbstractTemplate):
    prefer_literal = True

    def generic(self, arguments: Any, keywords: Any) -> Any:
        rows, key, _ = arguments
        if isinstance(rows, RowsType) and isinstance(key, types.Integer):
            return types.none(rows, _index_type(key), type_of(rows.element))
        return None


@lower_builtin(operator.setitem, RowsType, types.Integer, types.Any)
def _write_element(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    rows_type, index_type, _ = signature.args
    rows, index, value = arguments
    place = _element_at(context, builder, rows_type, rows, index, index_type)
    _store(context, builder, rows_type.element, value, *place)
    return context.get_dummy_value()


@lower_cast(RowsType, RowsType)
def _forget_length(context: Any, builder: Any, fixed: RowsType, opened: RowsType, rows: Any) -> Any:
    return make_rows(builder, *data_and_count(builder, fixed, rows))


@lower_builtin("getiter", RowsType)
def _iterate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    iterator = context.make_helper(builder, signature.return_type)
    iterator.rows = arguments[0]
    iterator.index = cgutils.alloca_once_value(builder, INDEX(0))
    return iterator._getvalue()


@lower_builtin("iternext", _RowsIteratorType)
@iternext_impl(RefType.UNTRACKED)
def _next_element(context: Any, builder: Any, signature: Any, arguments: Any, result: Any) -> None:
    rows_type = signature.args[0].rows
    iterator = context.make_helper(builder, signature.args[0], arguments[0])
    index = builder.load(iterator.index)
    is_valid = builder.icmp_signed("<", index, data_and_count(builder, rows_type, iterator.rows)[1])
    result.set_valid(is_valid)
    with builder.if_then(is_valid):
        place = _element_at(context, builder, rows_type, iterator.rows, index)
        result.yield_(_load(context, builder, rows_type.element, *place))
        builder.store(cgutils.increment_index(builder, index), iterator.index)
