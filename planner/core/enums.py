"""An enum of names that kernels can use. To them, each member is its position."""

import enum
from typing import Any

from numba.core import types
from numba.core.datamodel import models
from numba.core.imputils import lower_constant, lower_getattr_generic
from numba.extending import box, register_model, typeof_impl, unbox


class NameEnumClass(enum.EnumType):
    """The class of such enums, by which numba knows them."""


class NameEnum(enum.StrEnum, metaclass=NameEnumClass):
    """Kernels compare its members, and store them in records. They read a position as `member.position`."""

    @property
    def position(self) -> int:
        return list(type(self)).index(self)

    @classmethod
    def _at_position(cls, position: int) -> "NameEnum":
        return list(cls)[position]


class NameType(types.EnumMember):
    def __init__(self, cls: type, dtype: Any = types.int64) -> None:
        super().__init__(cls, dtype)


class _NameClassType(types.EnumClass):
    @property
    def member_type(self) -> NameType:
        return NameType(self.instance_class)


register_model(NameType)(models.EnumModel)
register_model(_NameClassType)(models.OpaqueModel)
typeof_impl.register(NameEnum, lambda member, _: NameType(type(member)))
typeof_impl.register(NameEnumClass, lambda cls, _: _NameClassType(cls, types.int64))


@lower_getattr_generic(_NameClassType)
def _member_of_class(context: Any, builder: Any, class_type: Any, value: Any, name: str) -> Any:
    return context.get_constant(types.int64, class_type.instance_class[name].position)


@lower_constant(NameType)
def _constant_member(context: Any, builder: Any, member_type: NameType, member: NameEnum) -> Any:
    return context.get_constant(types.int64, member.position)


@box(NameType)
def _box_member(member_type: NameType, position: Any, c: Any) -> Any:
    cls = c.pyapi.unserialize(c.pyapi.serialize_object(member_type.instance_class))
    number = c.box(types.int64, position)
    member = c.pyapi.call_method(cls, "_at_position", [number])
    c.pyapi.decref(number)
    c.pyapi.decref(cls)
    return member


@unbox(NameType)
def _unbox_member(member_type: NameType, member: Any, c: Any) -> Any:
    number = c.pyapi.object_getattr_string(member, "position")
    position = c.unbox(types.int64, number)
    c.pyapi.decref(number)
    return position
