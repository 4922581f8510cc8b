"""How rectangles move and meet: highway-env's bicycle model and collision test, on BODY's fields."""

import math

import numpy as np

from planner.core.jit import kernel
from planner.core.records import Floats, Table, TableRow


@kernel
def slip_of(steering: float) -> float:
    """The angle from the heading to the direction in which the centre moves, for an angle of the wheels."""
    return math.atan(0.5 * math.tan(steering))


@kernel
def steering_for(slip: float) -> float:
    return math.atan(2.0 * math.tan(slip))


@kernel
def roll(body: TableRow, sin_slip: float, acceleration: float, tick: float) -> None:
    """One Euler step of the kinematic bicycle."""
    cos, sin = math.cos(body.heading), math.sin(body.heading)
    cos_slip = math.sqrt(1.0 - sin_slip * sin_slip)
    body.x += body.speed * (cos * cos_slip - sin * sin_slip) * tick
    body.y += body.speed * (sin * cos_slip + cos * sin_slip) * tick
    body.heading += body.speed * sin_slip / (0.5 * body.length) * tick
    body.speed += acceleration * tick


def coasted(bodies: Table, seconds: float | Floats) -> Table:
    """A copy of `bodies` moved on at constant velocity."""
    moved = bodies.copy()
    moved["x"] += seconds * bodies["speed"] * np.cos(bodies["heading"])
    moved["y"] += seconds * bodies["speed"] * np.sin(bodies["heading"])
    return moved


@kernel
def ahead_and_left(dx: float, dy: float, heading: float) -> tuple[float, float]:
    """An offset on the map, as seen by a car with this heading."""
    cos, sin = math.cos(heading), math.sin(heading)
    return dx * cos + dy * sin, dy * cos - dx * sin


@kernel
def extents(length: float, width: float, angle: float) -> tuple[float, float]:
    """The size along the road and across it of a rectangle that stands at `angle` to it."""
    cos, sin = abs(math.cos(angle)), abs(math.sin(angle))
    return length * cos + width * sin, length * sin + width * cos


@kernel
def _diagonal(body: TableRow) -> float:
    return math.sqrt(body.length**2 + body.width**2)


@kernel
def _separation(low: float, high: float, other_low: float, other_high: float) -> float:
    return other_low - high if low < other_low else low - other_high


@kernel
def contact(a: TableRow, b: TableRow, tick: float) -> tuple[bool, bool, float, float]:
    """Whether two rectangles overlap, whether they will within a tick, and the least push that frees `a`."""
    dx, dy = a.x - b.x, a.y - b.y
    if math.sqrt(dx * dx + dy * dy) > 0.5 * (_diagonal(a) + _diagonal(b)) + a.speed * tick:
        return False, False, 0.0, 0.0
    cos_a, sin_a = math.cos(a.heading), math.sin(a.heading)
    cos_b, sin_b = math.cos(b.heading), math.sin(b.heading)
    move_x, move_y = (a.speed * cos_a - b.speed * cos_b) * tick, (a.speed * sin_a - b.speed * sin_b) * tick
    overlapping, depth, push_x, push_y = True, math.inf, 0.0, 0.0
    for axis_x, axis_y in ((-sin_a, cos_a), (cos_a, sin_a), (-sin_b, cos_b), (cos_b, sin_b)):
        half_a = 0.5 * a.length * abs(axis_x * cos_a + axis_y * sin_a)
        half_a += 0.5 * a.width * abs(axis_y * cos_a - axis_x * sin_a)
        half_b = 0.5 * b.length * abs(axis_x * cos_b + axis_y * sin_b)
        half_b += 0.5 * b.width * abs(axis_y * cos_b - axis_x * sin_b)
        centre, move = dx * axis_x + dy * axis_y, move_x * axis_x + move_y * axis_y
        overlapping = overlapping and abs(centre) <= half_a + half_b
        low, high = centre - half_a + min(move, 0.0), centre + half_a + max(move, 0.0)
        swept = max(_separation(low, high, -half_b, half_b), _separation(-high, -low, -half_b, half_b))
        if swept > 0.0:
            return False, False, 0.0, 0.0
        if -swept < depth:
            depth = -swept
            push = math.copysign(depth, centre)
            push_x, push_y = push * axis_x, push * axis_y
    return overlapping, True, push_x, push_y


@kernel
def first_touched(body: TableRow, others: Table) -> int:
    """Index of the first of `others` that overlaps `body`, or −1."""
    for index in range(len(others)):
        if contact(body, others[index], 0.0)[0]:
            return index
    return -1
