"""The map as shapes, from the same code that draws it in a video."""

from typing import Any

import numpy as np

from agents.rollouts.replay.packing import packed_lines
from gpir_env.rendering.canvas import Canvas, Colour, Points


class Sketch(Canvas):
    """A canvas that keeps what is drawn on it. Everything within `reach` of `focus` is in view."""

    def __init__(self, focus: complex, reach: float) -> None:
        self.focus = focus
        self.reach = reach
        self.shapes: list[dict[str, Any]] = []

    def polygon(self, points: Points, fill: Colour | None, outline: Colour | None = None) -> None:
        self.shapes.append({"points": packed_lines(points), "fill": _css(fill), "stroke": _css(outline)})

    def line(self, points: Points, colour: Colour, width: float) -> None:
        self.shapes.append({"points": packed_lines(points), "stroke": _css(colour), "width": width})


def _css(colour: Colour | None) -> str | None:
    return None if colour is None else "#" + np.array(colour, np.uint8).tobytes().hex()
