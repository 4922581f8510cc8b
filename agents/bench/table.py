"""A benchmark's result: plain numbers, shown as Markdown."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike


class Spread(NamedTuple):
    """Of repeated measurements."""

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
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""

    def markdown(self) -> str:
        """Padded, so that it reads as well in a terminal."""
        lines = [list(self.header), *([_text(cell) for cell in row] for row in self.rows)]
        widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
        are_labels = [all(isinstance(row[i], str) for row in self.rows) for i in range(len(widths))]
        lines.insert(
            1, ["-" * (w - 1) + ("-" if left else ":") for w, left in zip(widths, are_labels, strict=True)]
        )
        padded = [
            [
                text.ljust(w) if left else text.rjust(w)
                for text, w, left in zip(line, widths, are_labels, strict=True)
            ]
            for line in lines
        ]
        grid = "\n".join(f"| {' | '.join(line)} |" for line in padded)
        return "\n\n".join(filter(None, (f"**{self.title}**", grid, self.note)))

    def as_json(self) -> dict[str, Any]:
        rows = [[cell._asdict() if isinstance(cell, Spread) else cell for cell in row] for row in self.rows]
        return {
            "title": self.title,
            "rows": [dict(zip(self.header, row, strict=True)) for row in rows],
            "note": self.note,
        }


def _text(cell: Cell) -> str:
    if cell is None:
        return "–"
    if isinstance(cell, Spread):
        return f"{_text(cell.median)} ({_text(cell.low)}–{_text(cell.high)})"
    if isinstance(cell, float):  # three significant digits, and no exponent
        decimals = min(max(2 - math.floor(math.log10(abs(cell))), 0), 4) if cell else 0
        return f"{cell:,.{decimals}f}"
    return cell if isinstance(cell, str) else f"{cell:,}"
