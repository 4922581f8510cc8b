"""A task's error as a value, so that one bad task does not stop the others."""

import traceback
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from planner import InputError


@dataclass(frozen=True)
class Failure:
    """Why a task has no result."""

    message: str
    traceback: str = ""
    bad_input: bool = False
    worker_died: bool = False

    def error(self) -> Exception:
        """The exception to raise, for a caller that cannot go on without the result."""
        if self.bad_input:
            return InputError(self.message)
        if self.worker_died:
            return ChildProcessError(self.message)
        return RuntimeError(self.traceback)


def call_safely(function: Callable[[Any], Any], task: Any) -> Any:
    """Return `function(task)`, or a `Failure` if it raises. Ctrl-C passes through."""
    try:
        return function(task)
    except InputError as error:
        return Failure(str(error), traceback.format_exc(), bad_input=True)
    except (Exception, SystemExit) as error:
        return Failure(f"{type(error).__name__}: {error}", traceback.format_exc())
