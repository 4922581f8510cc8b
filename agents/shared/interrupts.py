"""Ctrl-C that cannot get lost.

Python raises KeyboardInterrupt in whatever code is running, and some callers discard every exception: numba's
dispatcher while it asks an argument for its type, a finaliser, or a bare `except` in a user's agent.
So the command also remembers the signal, and its loops raise it again.
"""

import signal
from types import FrameType
from typing import NoReturn

_was_interrupted = False


def remember_interrupts() -> None:
    """From now on, SIGTERM acts as Ctrl-C, and `stop_if_interrupted` knows of both."""
    signal.signal(signal.SIGTERM, _interrupt)
    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:  # as it is in a shell's background job
        signal.signal(signal.SIGINT, _interrupt)


def stop_if_interrupted() -> None:
    """Raise KeyboardInterrupt if there has been one. Call it where work would go on, not in a clean-up."""
    if _was_interrupted:
        raise KeyboardInterrupt


def _interrupt(number: int, frame: FrameType | None) -> NoReturn:
    global _was_interrupted
    _was_interrupted = True
    raise KeyboardInterrupt
