"""How rectangles move and meet: highway-env's bicycle model and collision test."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from planner.core.jit import kernel
from planner.core.records import Floats, Record, Rows, Table
from planner.datatypes.bodies import Body
from planner.geometry.frenet import Station, frame_at
from planner.geometry.rectangles import half_span
from planner.geometry.trigonometry import cos_sin


class Control(Record):
    """The ego's input for one tick of the bicycle model."""

    steering: float
    """To the left [rad]."""
    acceleration: float


class Rolling(Protocol):
    """Any record of a car's motion and its length."""

    x: float
    y: float
    heading: float
    speed: float
    length: float


class Sized(Rolling, Protocol):
    """Any record with a `Body`'s motion and size."""

    width: float


class Contact(NamedTuple):
    is_overlapping: bool
    is_imminent: bool
    """Whether the two overlap, or will within a tick."""
    push_x: float
    push_y: float
    """The least push that would then free the first."""


_APART = Contact(False, False, 0.0, 0.0)


@kernel
def slip_of(steering: float) -> float:
    """The angle from the heading to the direction in which the centre moves, for an angle of the wheels."""
    return math.atan(0.5 * math.tan(steering))


@kernel
def steering_for(slip: float) -> float:
    """The inverse of `slip_of`."""
    return math.atan(2.0 * math.tan(slip))


@kernel
def roll(body: Rolling, sin_slip: float, acceleration: float, tick: float) -> None:
    """Take `body` one Euler step of the kinematic bicycle on."""
    roll_along(body, math.cos(body.heading), math.sin(body.heading), sin_slip, acceleration, tick)


@kernel
def roll_along(
    body: Rolling, cos: float, sin: float, sin_slip: float, acceleration: float, tick: float
) -> None:
    """`roll`, where the heading's cosine and sine are at hand."""
    cos_slip = math.sqrt(1.0 - sin_slip * sin_slip)
    body.x += body.speed * (cos * cos_slip - sin * sin_slip) * tick
    body.y += body.speed * (sin * cos_slip + cos * sin_slip) * tick
    body.heading += body.speed * sin_slip / (0.5 * body.length) * tick
    body.speed += acceleration * tick


@kernel
def coast(body: Body, seconds: float) -> None:
    """Move `body` on at constant velocity."""
    body.x += seconds * body.speed * math.cos(body.heading)
    body.y += seconds * body.speed * math.sin(body.heading)


def coasted(bodies: Table, seconds: float | Floats) -> Table:
    """A copy of a BODY array, moved on at constant velocity."""
    moved = bodies.copy()
    moved["x"] += seconds * bodies["speed"] * np.cos(bodies["heading"])
    moved["y"] += seconds * bodies["speed"] * np.sin(bodies["heading"])
    return moved


@kernel
def extents(length: float, width: float, angle: float) -> tuple[float, float]:
    """The size along the road and across it of a rectangle that stands at `angle` to it."""
    cos, sin = abs(math.cos(angle)), abs(math.sin(angle))
    return length * cos + width * sin, length * sin + width * cos


@kernel
def diagonal(body: Sized) -> float:
    return math.sqrt(body.length**2 + body.width**2)


@kernel
def _interval_gap(low: float, high: float, other_low: float, other_high: float) -> float:
    return other_low - high if low < other_low else low - other_high


@kernel
def contact(a: Sized, b: Sized, tick: float) -> Contact:
    """The separating-axis test, with `a` swept over its motion relative to `b` in one tick."""
    dx, dy = a.x - b.x, a.y - b.y
    outer_reach = 0.5 * (a.length + a.width + b.length + b.width) + abs(a.speed) * tick
    if dx * dx + dy * dy > outer_reach * outer_reach:  # most pairs, without a square root
        return _APART
    if math.sqrt(dx * dx + dy * dy) > 0.5 * (diagonal(a) + diagonal(b)) + a.speed * tick:
        return _APART
    cos_a, sin_a = cos_sin(a.heading)
    cos_b, sin_b = cos_sin(b.heading)
    move_x, move_y = (a.speed * cos_a - b.speed * cos_b) * tick, (a.speed * sin_a - b.speed * sin_b) * tick
    is_overlapping = True
    depth = math.inf
    push_x = push_y = 0.0
    for axis_x, axis_y in ((-sin_a, cos_a), (cos_a, sin_a), (-sin_b, cos_b), (cos_b, sin_b)):
        half_a = _half_along(a, cos_a, sin_a, axis_x, axis_y)
        half_b = _half_along(b, cos_b, sin_b, axis_x, axis_y)
        centre = dx * axis_x + dy * axis_y
        move = move_x * axis_x + move_y * axis_y
        is_overlapping = is_overlapping and abs(centre) <= half_a + half_b
        low, high = centre - half_a + min(move, 0.0), centre + half_a + max(move, 0.0)
        gap = max(_interval_gap(low, high, -half_b, half_b), _interval_gap(-high, -low, -half_b, half_b))
        if gap > 0.0:
            return _APART
        if -gap < depth:
            depth = -gap
            push = math.copysign(depth, centre)
            push_x, push_y = push * axis_x, push * axis_y
    return Contact(is_overlapping, True, push_x, push_y)


@kernel
def _half_along(body: Sized, cos: float, sin: float, axis_x: float, axis_y: float) -> float:
    """Half the length of a body's shadow on an axis."""
    return half_span(
        0.5 * body.length, 0.5 * body.width, axis_y * cos - axis_x * sin, axis_x * cos + axis_y * sin
    )


@kernel
def first_touched(body: Sized, others: Table) -> int:
    """Index of the first of `others` that overlaps `body`, or −1."""
    for index in range(len(others)):
        if contact(body, others[index], 0.0).is_overlapping:
            return index
    return -1


@kernel
def along_road(body: Body, line: Rows[Station], s: float) -> tuple[float, float, float, float]:
    """Speed along and across the road, and extent along and across it, of a body at station `s`."""
    angle = body.heading - frame_at(line, s).heading
    if angle == 0.0:  # most cars, most of the time
        return body.speed, 0.0, body.length, body.width
    length, width = extents(body.length, body.width, angle)
    return body.speed * math.cos(angle), body.speed * math.sin(angle), length, width
