"""Tables in the terminal."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Column, Table

_MIN_PADDED_WIDTH = 110  # a narrower terminal gets no padding between columns [characters]
_LOG_WIDTH = 250  # a file or a pipe has no edge to wrap at [characters]


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]], labels: int = 1) -> None:
    """Print plain text to stdout. The first `labels` columns are aligned left, the others right."""
    columns = [
        Column(name, justify="left" if index < labels else "right", overflow="fold")
        for index, name in enumerate(header)
    ]
    table = Table(*columns, title=title, title_justify="left", box=box.SIMPLE_HEAD, show_edge=False)
    for row in rows:
        table.add_row(*row)
    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = _LOG_WIDTH
    table.padding = (0, 1 if console.width >= _MIN_PADDED_WIDTH else 0)
    console.print(table, "")
