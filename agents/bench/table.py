"""A benchmark's result: plain numbers, shown as Markdown."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from tabulate import tabulate


class Spread(NamedTuple):
    """The median and range of repeated measurements."""

    median: float
    low: float
    high: float

    @classmethod
    def of(cls, values: ArrayLike) -> "Spread":
        return cls(*np.percentile(np.asarray(values), [50, 0, 100]).tolist())


Cell: TypeAlias = str | int | float | Spread | None
"""None where there is nothing to report."""


@dataclass(frozen=True)
class Table:
    """Rows of figures under a header, with a note on how they were measured."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""

    def texts(self) -> list[list[str]]:
        """The rows, with each figure rounded for reading."""
        return [[_text(cell) for cell in row] for row in self.rows]

    def markdown(self) -> str:
        """The table in Markdown, padded so that it also reads well in a terminal."""
        columns = zip(*self.rows, strict=True)
        sides = ["left" if all(isinstance(cell, str) for cell in column) else "right" for column in columns]
        grid = tabulate(self.texts(), self.header, "pipe", colalign=sides, disable_numparse=True)
        return "\n\n".join(filter(None, (f"**{self.title}**", grid, self.note)))

    def as_json(self) -> dict[str, Any]:
        rows = [[cell._asdict() if isinstance(cell, Spread) else cell for cell in row] for row in self.rows]
        return {
            "title": self.title,
            "rows": [dict(zip(self.header, row, strict=True)) for row in rows],
            "note": self.note,
        }


NOT_MEASURED = "Not measured"


def not_measured(need: str) -> list[Table]:
    """The result of a benchmark that lacks something. A run of several goes on."""
    return [Table(NOT_MEASURED, ["Reason"], [[f"It needs {need}."]])]


def _text(cell: Cell) -> str:
    if cell is None:
        return "–"
    if isinstance(cell, Spread):
        return f"{_text(cell.median)} ({_text(cell.low)}–{_text(cell.high)})"
    if isinstance(cell, float):  # three significant digits, and no exponent
        decimals = min(max(2 - math.floor(math.log10(abs(cell))), 0), 4) if cell else 0
        return f"{cell:,.{decimals}f}"
    return cell if isinstance(cell, str) else f"{cell:,}"
