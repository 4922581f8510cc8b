"""The time to collision: when two rectangles would meet, if each kept its speed and its angle to the road.

On a straight road that is motion at constant velocity. A bend is rolled out straight.
"""

import math

from planner.core.jit import kernel
from planner.core.records import Rows
from planner.datatypes.bodies import Body
from planner.geometry.frenet import Station, frame_at, project, stretch, wrap
from planner.geometry.rectangles import Rectangle, half_span
from planner.geometry.trigonometry import cos_sin


@kernel
def time_to_collision(
    ego: Body, s: float, d: float, others: Rows[Body], line: Rows[Station], horizon: float
) -> float:
    """The least for the ego at (s, d) with any body whose centre is further along the road; at most `horizon`."""
    frame = frame_at(line, s)
    cos, sin = _direction(ego, frame.heading, frame.curvature)
    own = Rectangle(0.0, d, cos, sin, 0.5 * ego.length, 0.5 * ego.width)
    for other in others:
        dx, dy = other.x - ego.x, other.y - ego.y
        along = dx * frame.cos + dy * frame.sin
        if along <= 0.0 or dx * dx + dy * dy > _reach(ego, other, horizon) ** 2:
            continue
        other_s, other_d = project(line, other.x, other.y, s + along)
        if other_s > s:
            at = frame_at(line, other_s)
            cos, sin = _direction(other, at.heading, at.curvature)
            ahead = (other_s - s) * stretch(frame.curvature, d)
            box = Rectangle(ahead, other_d, cos, sin, 0.5 * other.length, 0.5 * other.width)
            horizon = min(horizon, _meeting_time(own, ego.speed, box, other.speed))
    return horizon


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
