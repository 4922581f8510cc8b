"""Progress on stderr: a bar in a terminal, or an occasional line in a log."""

import time
from collections.abc import Generator, Iterable
from typing import TypeVar

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from agents.shared.interrupts import stop_if_interrupted

_Item = TypeVar("_Item")
_LOG_PERIOD = 15.0  # [s]


def track(
    items: Iterable[_Item], description: str, total: int, done: int = 0
) -> Generator[_Item, None, None]:
    """Yield `items`, and show a count that runs from `done` to `total`."""
    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    is_log = not console.is_terminal
    last_logged = time.monotonic()
    with Progress(*columns, console=console, transient=True, redirect_stdout=False, disable=is_log) as bar:
        task = bar.add_task(description, total=total, completed=done)
        for count, item in enumerate(items, done + 1):
            yield item
            stop_if_interrupted()
            bar.advance(task)
            if is_log and (count == total or time.monotonic() - last_logged > _LOG_PERIOD):
                console.print(f"{description} {count}/{total}", highlight=False)
                last_logged = time.monotonic()
