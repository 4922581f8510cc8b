"""Saving matplotlib figures."""

from pathlib import Path
from typing import TYPE_CHECKING

from gpir_env.config.files import atomic_path
from planner import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def check_figure_path(path: Path) -> None:
    """Refuse an unknown format before any work is done."""
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"the plot {path} must end in one of {', '.join(_FORMATS)}")


def save_figure(figure: "Figure", path: Path) -> None:
    """Write the figure atomically, in the format that the suffix names."""
    with atomic_path(path) as scratch:
        figure.savefig(scratch)
