"""Makes highway-env's objects refuse the writes that the simulation would never see.

`lock` swaps an object's class for a subclass that checks each write, and `unlock` swaps it back. A copy of a
locked object is a plain one, on which highway-env's own predictions can run.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple, NoReturn

import numpy as np

from planner.core.errors import InputError


class Rule(NamedTuple):
    """The attributes that are locked, and what to do in place of a write."""

    names: frozenset[str]
    advice: str


def lock(owner: Any, rule: Rule) -> None:
    """Refuse writes to the attributes that `rule` names, and to the lists, dicts and arrays in them."""
    if not is_locked(owner):
        owner.__class__ = _locked_class(owner.__class__, rule)
        overwrite(owner, **vars(owner))


def unlock(owner: Any) -> None:
    if is_locked(owner):
        vars(owner).update(_plain_attributes(owner))
        object.__setattr__(owner, "__class__", type(owner).__base__)


def is_locked(owner: Any) -> bool:
    return hasattr(owner, "_lock_rule")


def overwrite(owner: Any, /, **attributes: Any) -> None:
    """The simulation's own way to set attributes, whether or not they are locked."""
    if is_locked(owner):
        rule = owner._lock_rule
        for name, value in attributes.items():
            if type(value) in _CONTAINERS and name in rule.names:
                attributes[name] = _locked_value(value, (name, rule.advice))
    vars(owner).update(attributes)


def _refuse(name: str, advice: str) -> NoReturn:
    raise InputError(f"`{name}` is for reading, and a write would be lost: {advice}")


@functools.cache
def _locked_class(plain: Any, rule: Rule) -> type:
    class Locked(plain):
        _lock_rule = rule

        def __new__(cls, *arguments: Any, **keywords: Any) -> Any:
            return plain(*arguments, **keywords)  # for `create_from` and the like

        def __setattr__(self, name: str, value: object) -> None:
            if name in rule.names:
                _refuse(name, rule.advice)
            super().__setattr__(name, value)

        def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
            return _blank, (plain,), _plain_attributes(self)

    Locked.__name__ = plain.__name__
    Locked.__qualname__ = plain.__qualname__
    Locked.__module__ = plain.__module__
    return Locked


def _blank(kind: type) -> object:
    return object.__new__(kind)


def _refusing(*names: str) -> Callable[[type], type]:
    """Make these methods of a container raise its `refusal`. numpy's copies of an array have none."""

    def guard(method: Callable[..., Any]) -> Callable[..., Any]:
        def guarded(container: Any, *arguments: Any, **keywords: Any) -> Any:
            if container.refusal:
                _refuse(*container.refusal)
            return method(container, *arguments, **keywords)

        return guarded

    def decorate(kind: Any) -> type:
        kind.refusal = None
        for name in names:
            setattr(kind, name, guard(getattr(kind, name)))
        kind.__reduce_ex__ = lambda container, protocol: (_plain_value, (_plain_value(container),))
        return kind

    return decorate


@_refusing("append", "extend", "insert", "remove", "pop", "clear", "sort", "reverse")
@_refusing("__setitem__", "__delitem__", "__iadd__", "__imul__")
class _LockedList(list[Any]):
    pass


@_refusing("update", "setdefault", "pop", "popitem", "clear", "__setitem__", "__delitem__", "__ior__")
class _LockedDict(dict[Any, Any]):
    pass


@_refusing("__setitem__", "__iadd__", "__isub__", "__imul__", "__itruediv__")
class _LockedArray(np.ndarray[Any, Any]):
    """Its memory is read-only as well, which stops a write through a view."""

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if return_scalar else np.asarray(array)

    def copy(self, order: Any = "C") -> Any:
        return np.array(self, order=order)

    def __repr__(self) -> str:
        return repr(self.copy())


_CONTAINERS = (list, dict, np.ndarray)


def _locked_value(value: Any, refusal: tuple[str, str]) -> Any:
    """A copy of a list, a dict or an array that refuses writes, at any depth. Other values stay as they are."""
    locked: Any
    if type(value) is np.ndarray:
        locked = value.copy().view(_LockedArray)
        locked.setflags(write=False)
    elif type(value) is dict:
        locked = _LockedDict({key: _locked_value(item, refusal) for key, item in value.items()})
    elif type(value) is list:
        locked = _LockedList([_locked_value(item, refusal) for item in value])
    else:
        return value
    locked.refusal = refusal
    return locked


def _plain_value(value: Any) -> Any:
    if isinstance(value, _LockedDict):
        return {key: _plain_value(item) for key, item in value.items()}
    if isinstance(value, _LockedList):
        return [_plain_value(item) for item in value]
    return value.copy() if isinstance(value, _LockedArray) else value


def _plain_attributes(owner: Any) -> dict[str, Any]:
    return {name: _plain_value(value) for name, value in vars(owner).items()}
