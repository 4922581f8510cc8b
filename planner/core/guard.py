"""Keeps threads, and code that a step calls, out of an env or a planner that is at work.

Kernels run without the GIL and check nothing, so a second caller would corrupt their memory. Another thread
waits for its turn. A listener or a plug-in may read what calls it, and gets an error if it would change it.
"""

import copy
import functools
import threading
from collections.abc import Callable
from typing import Any, Self, TypeVar, cast

_Method = TypeVar("_Method", bound=Callable[..., Any])


class Guard:
    """One for each env or planner. All the envs of a batch share one. A copy is a new one."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.change: str | None = None
        """The name of the method that is changing the world."""
        self.workers: set[int] = set()
        """The threads that work for the lock's holder, and so must not wait for it."""

    def __reduce__(self) -> tuple[Any, ...]:
        return Guard, ()


def reads(method: _Method) -> _Method:
    """For a method of an object with a `_guard`: it waits for other threads."""

    @functools.wraps(method)
    def guarded(self: Any, *arguments: Any, **keywords: Any) -> Any:
        guard = self._guard
        if guard.workers and threading.get_ident() in guard.workers:
            return method(self, *arguments, **keywords)
        with guard.lock:
            return method(self, *arguments, **keywords)

    return cast(_Method, guarded)


def changes(method: _Method) -> _Method:
    """As `reads`, and it refuses to run inside another such method."""
    name = method.__name__

    @functools.wraps(method)
    def guarded(self: Any, *arguments: Any, **keywords: Any) -> Any:
        guard = self._guard
        with guard.lock:
            if guard.change is not None:
                raise RuntimeError(
                    f"{name}() was called during {guard.change}(): a listener or a plug-in may read what "
                    "calls it, but must use a copy to step, plan, reset or restore"
                )
            try:
                guard.change = name
                return method(self, *arguments, **keywords)
            finally:
                guard.change = None

    return cast(_Method, guarded)


class Guarded:
    """An object whose copies and pickles are of one moment, whatever other threads do."""

    _guard: Guard

    def _kept(self) -> dict[str, Any]:
        """The attributes that a copy starts from."""
        raise NotImplementedError

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)

    @reads
    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        twin = memo[id(self)] = object.__new__(type(self))
        twin.__setstate__(copy.deepcopy(self._kept(), memo))
        return twin

    @reads
    def __getstate__(self) -> dict[str, Any]:
        """A copy, since pickle reads it only when the lock has been released."""
        return copy.deepcopy(self._kept(), {id(self): self})
