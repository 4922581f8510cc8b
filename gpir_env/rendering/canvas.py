"""Drawing in world coordinates, as complex numbers x + iy. It needs no display."""

import cmath
import functools
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from gpir_env.config.sections import RenderingConfig

Points: TypeAlias = NDArray[np.complex128]
Colour: TypeAlias = tuple[int, ...]
"""Red, green, blue, and perhaps opacity."""

BANNER = 30
"""Height of the line of text at the top [px]."""
_OVERSAMPLING = 2  # Pillow does not smooth its edges


class Canvas:
    """A frame with a banner. `focus` lies `across` of the way from the left, and `heading` points right."""

    def __init__(
        self, config: RenderingConfig, focus: complex, heading: float, across: float, ground: Colour
    ) -> None:
        width = config.width * _OVERSAMPLING
        height = config.height * _OVERSAMPLING
        self._image = Image.new("RGB", (width, height), ground)
        self._draw = ImageDraw.Draw(self._image, "RGBA")
        self._scale = config.scale * _OVERSAMPLING
        self._turn = cmath.rect(self._scale, -heading)
        self._anchor = complex(across * width, (height + BANNER * _OVERSAMPLING) / 2)
        self.focus = focus
        self.reach = abs(complex(max(across, 1 - across) * width, height / 2)) / self._scale
        """Nothing further than this from the focus is in view [m]."""

    def _pixels(self, points: Points) -> list[float]:
        pixels = self._anchor + np.conj((points - self.focus) * self._turn)
        return np.ascontiguousarray(pixels).view(float).tolist()

    def polygon(self, points: Points, fill: Colour | None, outline: Colour | None = None) -> None:
        self._draw.polygon(self._pixels(points), fill)
        if outline is not None:
            self._draw.line(self._pixels(np.r_[points, points[:1]]), outline, _OVERSAMPLING)

    def line(self, points: Points, colour: Colour, width: float) -> None:
        """`width` is in metres."""
        self._draw.line(self._pixels(points), colour, max(round(width * self._scale), _OVERSAMPLING))

    def dots(self, points: Points, colour: Colour, radius: float) -> None:
        pixels = self._pixels(points)
        for centre in zip(pixels[::2], pixels[1::2], strict=True):
            self._draw.circle(centre, radius * self._scale, colour)

    def finish(self, ground: Colour, fields: list[tuple[float, str, Colour]]) -> NDArray[np.uint8]:
        """The frame, with each text in the banner at its share of the width."""
        image = self._image.reduce(_OVERSAMPLING)
        draw = ImageDraw.Draw(image)
        font = _font(min(18, image.width // 42))
        draw.rectangle((0, 0, image.width, BANNER - 1), ground)
        for across, text, colour in fields:
            draw.text((round(across * image.width), BANNER // 2), text, colour, font, anchor="lm")
        return np.array(image)


@functools.cache
def _font(size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.load_default(size)
