"""Lets threads take turns at an object whose kernels share memory, and which two calls at once would corrupt."""

import threading
from collections.abc import Callable
from typing import Any, TypeVar

T = TypeVar("T")


class Turns:
    """A second thread waits for its turn. A call from inside a turn, as from a predictor, is refused."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._lock = threading.RLock()
        self._is_taken = False

    def take(self, work: Callable[..., T], *arguments: Any) -> T:
        """Do some work that changes the object."""
        with self._lock:
            if self._is_taken:
                raise RuntimeError(f"the {self._name} was called from inside its own call: use a second one")
            try:
                self._is_taken = True
                return work(*arguments)
            finally:
                self._is_taken = False

    def __reduce__(self) -> tuple[Any, ...]:
        return Turns, (self._name,)
