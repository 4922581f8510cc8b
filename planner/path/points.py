"""A solved path in the plane, by arc length."""

import math

from planner.core.jit import kernel
from planner.core.records import Record, Rows
from planner.datatypes.start import Start
from planner.datatypes.trajectory import Trajectory
from planner.geometry.frenet import stretch, turning_of, wrap
from planner.geometry.interpolation import clamp, index_within, lerp
from planner.geometry.rectangles import Rectangle, half_span
from planner.geometry.trigonometry import arctan, cos_sin
from planner.path.gp import STEPS, Knot, sampled_state
from planner.path.problem import Problem

_STRAIGHT_STEP = 10.0  # [m]
_SMALL_SLIP = 0.02  # below this, a slip and its sine differ by under 2 µrad [rad]


class Point(Record):
    """The ego at one sample of a path. `cos` and `sin` are the heading's."""

    distance: float
    x: float
    y: float
    heading: float
    cos: float
    sin: float
    course: float
    curvature: float
    road_curvature: float
    """That of a parallel to the road."""
    s: float
    d: float
    half_span: float
    """How far the body reaches to either side of d."""
    room: float
    """The body's distance from the nearest box."""


@kernel
def trace(points: Rows[Point], knots: Rows[Knot], problem: Problem, start: Start) -> None:
    """Fill `points` with the ego's pose at every sample.

    It first puts `knots` back on the start, from which constraints that cannot be met may have pulled them.
    """
    spec = problem.spec
    knots[0][0] = spec.d
    knots[0][1] = spec.slope * spec.spacing
    whole_turns = 2.0 * math.pi * round((start.course - problem.samples[0].heading) / (2.0 * math.pi))
    spacing = spec.spacing
    half_step = 0.5 * spacing / STEPS
    per_axle = 1.0 / start.rear_axle
    distance = slip = last_rate = 0.0
    for i in range(len(points)):
        at = problem.samples[i]
        point = points[i]
        segment = max(i - 1, 0) // STEPS
        d, slope, bend = sampled_state(knots, segment, i - segment * STEPS, spacing)
        q = stretch(at.curvature, d)
        rate = math.sqrt(q * q + slope * slope)  # arc length per metre of road
        per_stretch = 1.0 / q
        angle = arctan(slope * per_stretch)
        point.course = at.heading + whole_turns + angle
        if i > 0:
            run = (rate + last_rate) * half_step
            distance += run
            if start.rear_axle > 0.0:
                slip = _next_slip(slip, point.course - points[i - 1].course, run * per_axle)
        elif start.rear_axle > 0.0:
            slip = wrap(point.course - start.heading)
        last_rate = rate
        cos, sin = cos_sin(angle - slip)
        point.distance = distance
        point.s, point.d = at.s, d
        point.x, point.y = at.x - d * at.sin, at.y + d * at.cos
        point.heading = point.course - slip
        point.cos, point.sin = at.cos * cos - at.sin * sin, at.sin * cos + at.cos * sin
        point.curvature = turning_of(at, d, slope, bend) / rate**3
        point.road_curvature = at.curvature * per_stretch
        point.half_span = half_span(start.half_length, start.half_width, cos, sin)
        point.room = math.inf


@kernel
def _next_slip(slip: float, turn: float, run: float) -> float:
    """The body trails the course like a bicycle: slip′ = curvature − sin(slip) / rear_axle.

    `run` is in units of `rear_axle`. The step is the trapezoid rule, and more implicit where that would ring.
    """
    if abs(slip) < _SMALL_SLIP:  # so that each step need not wait for the last one's division
        return _decayed(slip, turn, run)
    return _decayed(slip, turn, run * max(1.0 - slip * slip * (1 / 6), 0.1))


@kernel
def _decayed(slip: float, turn: float, decay: float) -> float:
    explicit = min(0.5 * decay, 1.0)
    return (slip * (1.0 - explicit) + turn) * (1.0 / (1.0 + decay - explicit))


@kernel
def trace_straight(points: Rows[Point], start: Start) -> None:
    """Fill `points` with a path that carries straight on, for an ego that is not along the road at all."""
    for i in range(len(points)):
        point = points[i]
        point.distance = _STRAIGHT_STEP * i
        point.x = start.x + point.distance * math.cos(start.course)
        point.y = start.y + point.distance * math.sin(start.course)
        point.heading = start.heading
        point.course = start.course
        point.curvature = 0.0
        point.s, point.d = start.s, start.d


@kernel
def path_length(points: Rows[Point]) -> float:
    """The arc length at the last point."""
    return points[len(points) - 1].distance


@kernel
def place_at_station(points: Rows[Point], s: float) -> tuple[float, float]:
    """The path's arc length and its offset d at station s. Beyond its ends it runs parallel to the road."""
    first, last = points[0], points[len(points) - 1]
    if not first.s < s < last.s:
        end = first if s <= first.s else last
        return end.distance + s - end.s, end.d
    position = (s - first.s) / (last.s - first.s) * (len(points) - 1)
    i = index_within(position, len(points) - 2)
    before, after = points[i], points[i + 1]
    return lerp(before.distance, after.distance, position - i), lerp(before.d, after.d, position - i)


@kernel
def index_at(points: Rows[Point], distance: float, guess: int) -> tuple[int, float]:
    """The point before an arc length, found from a guess, and the share of the way on to the next."""
    i = min(max(guess, 0), len(points) - 2)
    while i > 0 and points[i].distance > distance:
        i -= 1
    while i < len(points) - 2 and points[i + 1].distance < distance:
        i += 1
    return i, (distance - points[i].distance) / (points[i + 1].distance - points[i].distance)


@kernel
def frenet_at(points: Rows[Point], distance: float) -> tuple[float, float]:
    """s and d at an arc length, or at the nearer end."""
    i, share = index_at(points, distance, 0)
    share = clamp(share, 0.0, 1.0)
    return lerp(points[i].s, points[i + 1].s, share), lerp(points[i].d, points[i + 1].d, share)


@kernel
def body_at(point: Point, start: Start) -> Rectangle:
    """The ego's outline at a point."""
    return Rectangle(point.x, point.y, point.cos, point.sin, start.half_length, start.half_width)


@kernel
def lay_along(trajectory: Trajectory, points: Rows[Point]) -> None:
    """Give each waypoint of `trajectory` the pose at its distance. Past the path's end it runs on straight."""
    i = 0
    for waypoint in trajectory:
        i, share = index_at(points, waypoint.distance, i)
        before, after = points[i], points[i + 1]
        waypoint.x, waypoint.y = lerp(before.x, after.x, share), lerp(before.y, after.y, share)
        waypoint.s = lerp(before.s, after.s, share)
        within = min(share, 1.0)
        waypoint.d = lerp(before.d, after.d, within)
        waypoint.heading = lerp(before.heading, after.heading, within)
        waypoint.course = lerp(before.course, after.course, within)
        waypoint.curvature = lerp(before.curvature, after.curvature, within)
