"""Exact distances to and between rectangles."""

import math
from typing import NamedTuple

from planner.core.jit import Record, lean


class Rectangle(NamedTuple):
    """About its centre, with the cosine and sine of its heading. A record with these fields does as well."""

    x: float
    y: float
    cos: float
    sin: float
    half_length: float
    half_width: float


@lean
def separation(a: Rectangle, b: Rectangle) -> float:
    """The widest gap along a separating axis: negative just when they overlap, and never over the distance."""
    dx, dy = b.x - a.x, b.y - a.y
    cos, sin = abs(a.cos * b.cos + a.sin * b.sin), abs(a.cos * b.sin - a.sin * b.cos)
    along_a = abs(dx * a.cos + dy * a.sin) - a.half_length - b.half_length * cos - b.half_width * sin
    across_a = abs(dy * a.cos - dx * a.sin) - a.half_width - b.half_length * sin - b.half_width * cos
    along_b = abs(dx * b.cos + dy * b.sin) - b.half_length - a.half_length * cos - a.half_width * sin
    across_b = abs(dy * b.cos - dx * b.sin) - b.half_width - a.half_length * sin - a.half_width * cos
    return max(max(along_a, across_a), max(along_b, across_b))


@lean
def half_span(half_length: float, half_width: float, cos: float, sin: float) -> float:
    """How far a rectangle reaches to either side of a line through its centre, at this angle to it."""
    return half_width * abs(cos) + half_length * abs(sin)


@lean
def signed_distance(box: Record, x: float, y: float) -> tuple[float, float, float]:
    """From a rectangle to a point, negative inside, and its gradient by x and y."""
    along = (x - box.x) * box.cos + (y - box.y) * box.sin
    across = (y - box.y) * box.cos - (x - box.x) * box.sin
    past_end, past_side = abs(along) - box.half_length, abs(across) - box.half_width
    if past_end > 0.0 and past_side > 0.0:
        distance = math.sqrt(past_end * past_end + past_side * past_side)
        forward, left = past_end / distance, past_side / distance
    elif past_end > past_side:
        distance, forward, left = past_end, 1.0, 0.0
    else:
        distance, forward, left = past_side, 0.0, 1.0
    forward, left = math.copysign(forward, along), math.copysign(left, across)
    return distance, forward * box.cos - left * box.sin, forward * box.sin + left * box.cos


@lean
def outline_point(box: Record, index: int) -> tuple[float, float]:
    """Point 0 to 5 of an outline: the corners, and the middles of the sides, which lead on a bend's inside."""
    forward, left = (index // 2 - 1) * box.half_length, (2 * (index % 2) - 1) * box.half_width
    return box.x + forward * box.cos - left * box.sin, box.y + forward * box.sin + left * box.cos


OUTLINE_POINTS = 6
