"""Trigonometry that is quick for small angles, as those between a car and its road are.

There a short Taylor series is as exact as the maths library, and unlike a call to it, can be inlined.
"""

import math

from planner.core.jit import kernel

_SMALL = 0.125  # up to here, the first term that each series leaves out is below the rounding error


@kernel
def cos_sin(angle: float) -> tuple[float, float]:
    if not abs(angle) < _SMALL:
        return math.cos(angle), math.sin(angle)
    square = angle * angle
    fourth = square * square
    cos = (-1 / 2 + square * (1 / 24)) + fourth * ((-1 / 720 + square * (1 / 40320)) - fourth * (1 / 3628800))
    sin = (-1 / 6 + square * (1 / 120)) + fourth * (-1 / 5040 + square * (1 / 362880))
    return 1.0 + square * cos, angle + angle * square * sin


@kernel
def arctan(slope: float) -> float:
    if not abs(slope) < _SMALL:
        return math.atan(slope)
    square = slope * slope
    fourth = square * square
    low = (-1 / 3 + square * (1 / 5)) + fourth * (-1 / 7 + square * (1 / 9))
    high = (-1 / 11 + square * (1 / 13)) + fourth * (-1 / 15 + square * (1 / 17))
    return slope + slope * square * (low + fourth * fourth * high)


@kernel
def ahead_and_left(dx: float, dy: float, heading: float) -> tuple[float, float]:
    """An offset on the map, as seen by a car with this heading."""
    cos, sin = cos_sin(heading)
    return dx * cos + dy * sin, dy * cos - dx * sin
