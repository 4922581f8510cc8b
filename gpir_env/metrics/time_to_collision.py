"""The time to collision: when two rectangles would meet, if each kept its speed and its angle to the road.

On a straight road that is motion at constant velocity. A bend is rolled out straight for a body that follows it
near the ego. A car that moves across the road counts only once it is near the ego's line, and then the two keep
their rates of turn, as cars in a junction do.
"""

import math

from planner.core.jit import kernel
from planner.core.records import Rows
from planner.datatypes.bodies import Body
from planner.geometry.frenet import Station, frame_at, is_straight, project, stretch, wrap
from planner.geometry.rectangles import Rectangle, half_span, separation
from planner.geometry.trigonometry import cos_sin

_NEAR = 6.0  # across the road: the ego's lane and the next [m]
_PARALLEL = 0.35  # the sine of the largest angle at which a body follows the road
_TURNING_STEP = 0.02  # [s]
_TURNING_STEPS = 150


@kernel
def time_to_collision(
    ego: Body,
    s: float,
    d: float,
    others: Rows[Body],
    turn_rates: Rows[float],
    line: Rows[Station],
    horizon: float,
) -> float:
    """The least for the ego at (s, d) with any body whose centre is ahead of its own; at most `horizon`.

    `turn_rates` has the ego's and then, as far as they move, those of the `others` [rad/s].
    """
    frame = frame_at(line, s)
    cos, sin = _direction(ego, frame.heading, frame.curvature)
    own = Rectangle(0.0, d, cos, sin, 0.5 * ego.length, 0.5 * ego.width)
    beside = (
        _half_shadow(own, 0.0, 1.0) + abs(ego.speed * sin) * horizon
    )  # how far across the road it can get
    for index in range(len(others)):
        other = others[index]
        dx, dy = other.x - ego.x, other.y - ego.y
        along = dx * frame.cos + dy * frame.sin
        keeps_its_line = is_straight(line) and other.heading == frame.heading  # most cars, most of the time
        if along <= 0.0 or (
            keeps_its_line and abs(dy * frame.cos - dx * frame.sin) > 0.5 * other.width + beside
        ):
            continue
        if dx * dx + dy * dy > _reach(ego, other, horizon) ** 2:
            continue
        other_s, other_d = project(line, other.x, other.y, s + along)
        at = frame_at(line, other_s)
        cos, sin = _direction(other, at.heading, at.curvature)
        is_near = abs(other_d - d) < _NEAR
        is_crossing = other.speed != 0.0 and abs(sin) > _PARALLEL
        if is_crossing:
            time = _turning_time(ego, turn_rates[0], other, turn_rates[1 + index]) if is_near else math.inf
        elif is_near and other_s > s:
            ahead = (other_s - s) * stretch(frame.curvature, d)
            box = Rectangle(ahead, other_d, cos, sin, 0.5 * other.length, 0.5 * other.width)
            time = _meeting_time(own, ego.speed, box, other.speed)
        else:
            time = _meeting_time(_after(ego, 0.0, 0.0), ego.speed, _after(other, 0.0, 0.0), other.speed)
        horizon = min(horizon, time)
    return horizon


@kernel
def _turning_time(ego: Body, turn_rate: float, other: Body, other_turn_rate: float) -> float:
    """The first step at which they overlap, skipping those that their distance rules out."""
    spin = abs(turn_rate) * ego.length + abs(other_turn_rate) * other.length
    most_closing = (abs(ego.speed) + abs(other.speed) + spin) * _TURNING_STEP
    step = 0
    while step <= _TURNING_STEPS:
        time = step * _TURNING_STEP
        gap = separation(_after(ego, turn_rate, time), _after(other, other_turn_rate, time))
        if gap <= 0.0:
            return time
        step += 1 + int(min(gap / most_closing, _TURNING_STEPS))
    return math.inf


@kernel
def _after(body: Body, turn_rate: float, time: float) -> Rectangle:
    """On the map, along the chord of its arc. The centre of a car that turns moves to the inside of its heading."""
    half_turn = 0.5 * turn_rate * time
    chord = body.speed * time * (math.sin(half_turn) / half_turn if half_turn != 0.0 else 1.0)
    slip = 0.0 if body.speed == 0.0 else math.atan(0.5 * body.length * turn_rate / body.speed)
    x, y = cos_sin(body.heading + slip + half_turn)
    cos, sin = cos_sin(body.heading + 2.0 * half_turn)
    return Rectangle(body.x + chord * x, body.y + chord * y, cos, sin, 0.5 * body.length, 0.5 * body.width)


@kernel
def _reach(ego: Body, other: Body, horizon: float) -> float:
    """A bound on the distance between centres from which the two can meet in time."""
    turning = min(abs(ego.speed), abs(other.speed)) * abs(wrap(other.heading - ego.heading))
    closing = abs(ego.speed - other.speed) + turning
    return closing * horizon + 0.5 * (ego.length + ego.width + other.length + other.width)


@kernel
def _direction(body: Body, road_heading: float, curvature: float) -> tuple[float, float]:
    """Cosine and sine of its angle to the road. A car that follows a bend points outwards, by its slip."""
    slip = 0.0 if body.speed == 0.0 else 0.5 * body.length * curvature
    return cos_sin(body.heading + slip - road_heading)


@kernel
def _meeting_time(a: Rectangle, speed_a: float, b: Rectangle, speed_b: float) -> float:
    """They overlap while their shadows do on all four axes. Infinite if they never will."""
    vx, vy = speed_b * b.cos - speed_a * a.cos, speed_b * b.sin - speed_a * a.sin
    first = 0.0
    last = math.inf
    for x, y in ((-a.sin, a.cos), (a.cos, a.sin), (-b.sin, b.cos), (b.cos, b.sin)):
        reach = _half_shadow(a, x, y) + _half_shadow(b, x, y)
        apart = (b.x - a.x) * x + (b.y - a.y) * y
        rate = vx * x + vy * y
        if rate != 0.0:
            first = max(first, -apart / rate - reach / abs(rate))
            last = min(last, -apart / rate + reach / abs(rate))
        if first > last or (rate == 0.0 and abs(apart) > reach):
            return math.inf
    return first


@kernel
def _half_shadow(box: Rectangle, x: float, y: float) -> float:
    return half_span(box.half_length, box.half_width, y * box.cos - x * box.sin, x * box.cos + y * box.sin)
