"""Exact distances to and between rectangles."""

import math
from typing import NamedTuple, Protocol

from planner.core.jit import kernel

OUTLINE_POINTS = 6


class Rectangle(NamedTuple):
    """About its centre, with the cosine and sine of its heading."""

    x: float
    y: float
    cos: float
    sin: float
    half_length: float
    half_width: float


class Rectangular(Protocol):
    """A `Rectangle`, or any record with its fields."""

    @property
    def x(self) -> float: ...
    @property
    def y(self) -> float: ...
    @property
    def cos(self) -> float: ...
    @property
    def sin(self) -> float: ...
    @property
    def half_length(self) -> float: ...
    @property
    def half_width(self) -> float: ...


@kernel
def separation(a: Rectangular, b: Rectangular) -> float:
    """The widest gap along a separating axis: negative just when they overlap, and never over the distance."""
    dx, dy = b.x - a.x, b.y - a.y
    cos, sin = abs(a.cos * b.cos + a.sin * b.sin), abs(a.cos * b.sin - a.sin * b.cos)
    along_a = abs(dx * a.cos + dy * a.sin) - a.half_length - b.half_length * cos - b.half_width * sin
    across_a = abs(dy * a.cos - dx * a.sin) - a.half_width - b.half_length * sin - b.half_width * cos
    along_b = abs(dx * b.cos + dy * b.sin) - b.half_length - a.half_length * cos - a.half_width * sin
    across_b = abs(dy * b.cos - dx * b.sin) - b.half_width - a.half_length * sin - a.half_width * cos
    return max(max(along_a, across_a), max(along_b, across_b))


@kernel
def overlap_along(a: Rectangular, b: Rectangular) -> tuple[float, float]:
    """The distances between which `a`, driven straight ahead, overlaps `b`. If never, the first is the larger."""
    dx, dy = b.x - a.x, b.y - a.y
    cos, sin = a.cos * b.cos + a.sin * b.sin, a.sin * b.cos - a.cos * b.sin
    if abs(dy * a.cos - dx * a.sin) > a.half_width + half_span(b.half_length, b.half_width, cos, sin):
        return math.inf, -math.inf
    ahead = dx * a.cos + dy * a.sin
    reach = a.half_length + half_span(b.half_width, b.half_length, cos, sin)
    along_b = b.half_length + half_span(a.half_width, a.half_length, cos, sin)
    across_b = b.half_width + half_span(a.half_length, a.half_width, cos, sin)
    low, high = _within(ahead - reach, ahead + reach, dx * b.cos + dy * b.sin, along_b, cos)
    return _within(low, high, dy * b.cos - dx * b.sin, across_b, sin)


@kernel
def _within(low: float, high: float, centre: float, reach: float, rate: float) -> tuple[float, float]:
    """The part of the distances `low` to `high` at which `rate` × distance is within `reach` of `centre`."""
    if rate == 0.0:
        return (low, high) if abs(centre) <= reach else (math.inf, -math.inf)
    middle, spread = centre / rate, reach / abs(rate)
    return max(low, middle - spread), min(high, middle + spread)


@kernel
def half_span(half_length: float, half_width: float, cos: float, sin: float) -> float:
    """How far a rectangle reaches to either side of a line through its centre, at this angle to it."""
    return half_width * abs(cos) + half_length * abs(sin)


@kernel
def signed_distance(box: Rectangular, x: float, y: float) -> tuple[float, float, float]:
    """From a rectangle to a point, negative inside, and its gradient by x and y."""
    along = (x - box.x) * box.cos + (y - box.y) * box.sin
    across = (y - box.y) * box.cos - (x - box.x) * box.sin
    past_end = abs(along) - box.half_length
    past_side = abs(across) - box.half_width
    if past_end > 0.0 and past_side > 0.0:
        distance = math.sqrt(past_end * past_end + past_side * past_side)
        forward, left = past_end / distance, past_side / distance
    else:
        distance = max(past_end, past_side)
        forward, left = (1.0, 0.0) if past_end > past_side else (0.0, 1.0)
    forward, left = math.copysign(forward, along), math.copysign(left, across)
    return distance, forward * box.cos - left * box.sin, forward * box.sin + left * box.cos


@kernel
def squared_distance(box: Rectangular, x: float, y: float) -> float:
    """From a rectangle to a point; 0 inside. It is quicker than `signed_distance`."""
    along = (x - box.x) * box.cos + (y - box.y) * box.sin
    across = (y - box.y) * box.cos - (x - box.x) * box.sin
    return max(abs(along) - box.half_length, 0.0) ** 2 + max(abs(across) - box.half_width, 0.0) ** 2


@kernel
def outline_point(box: Rectangular, index: int) -> tuple[float, float]:
    """Point 0 to 5 of an outline: the corners, and the middles of the sides, which lead on a bend's inside."""
    forward = (index // 2 - 1) * box.half_length
    left = (2 * (index % 2) - 1) * box.half_width
    return box.x + forward * box.cos - left * box.sin, box.y + forward * box.sin + left * box.cos
