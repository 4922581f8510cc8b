"""A solved path in the plane, by arc length."""

import math

from planner.core.jit import Floats, Record, Records, lean, record
from planner.geometry.frenet import path_curvature, stretch, to_cartesian, wrap
from planner.geometry.rectangles import Rectangle, half_span
from planner.path.gp import STEPS, sampled_state, state_at
from planner.path.problem import Problem

POINT = record("distance x y heading cos sin course curvature road_curvature s d half_span room")
"""The ego at one sample. `cos` and `sin` are the heading's; `road_curvature` is that of a parallel to the
road; the body reaches `half_span` to either side of `d`; `room` is its distance from the nearest box."""


@lean
def _next_slip(slip: float, turn: float, run: float, rear_axle: float) -> float:
    """The body trails the course like a bicycle: slip′ = curvature − sin(slip) / rear_axle."""
    if rear_axle == 0.0:
        return 0.0
    decay = run / rear_axle * max(1.0 - slip * slip / 6.0, 0.1)
    explicit = min(0.5 * decay, 1.0)
    return (slip * (1.0 - explicit) + turn) / (1.0 + decay - explicit)


@lean
def trace(points: Records, problem: Problem, knots: Floats, start: Record) -> None:
    """Fill `points` with the ego's pose at every sample.

    It first puts the knots back on the start, from which constraints that cannot be met may have pulled them.
    """
    samples, spacing = problem.samples, problem.layout.spacing
    knots[0, 0], knots[0, 1] = problem.layout.d, problem.layout.slope * spacing
    turns = 2.0 * math.pi * round((start.course - samples[0].heading) / (2.0 * math.pi))
    distance, slip, last_rate = 0.0, 0.0, 0.0
    for i in range(len(samples)):
        at, point, segment = samples[i], points[i], max(i - 1, 0) // STEPS
        d, slope, bend = sampled_state(knots, segment, i - segment * STEPS, spacing)
        q = stretch(at.curvature, d)
        rate, angle = math.sqrt(q * q + slope * slope), math.atan(slope / q)
        point.course = at.heading + turns + angle
        if i > 0:
            run = 0.5 * (rate + last_rate) * spacing / STEPS
            distance += run
            slip = _next_slip(slip, point.course - points[i - 1].course, run, start.rear_axle)
        elif start.rear_axle > 0.0:
            slip = wrap(point.course - start.heading)
        cos, sin = math.cos(angle - slip), math.sin(angle - slip)
        point.distance, point.s, point.d, point.room, last_rate = distance, at.s, d, math.inf, rate
        point.x, point.y, point.heading = at.x - d * at.sin, at.y + d * at.cos, point.course - slip
        point.cos, point.sin = at.cos * cos - at.sin * sin, at.sin * cos + at.cos * sin
        point.curvature, _, _, _ = path_curvature(at, d, slope, bend)
        point.road_curvature = at.curvature / q
        point.half_span = half_span(start.half_length, start.half_width, cos, sin)


@lean
def trace_straight(points: Records, start: Record) -> None:
    """A path that carries straight on, for an ego that is not along the road at all."""
    for i in range(len(points)):
        point = points[i]
        point.distance, point.heading, point.course = 10.0 * i, start.heading, start.course
        point.x = start.x + point.distance * math.cos(start.course)
        point.y = start.y + point.distance * math.sin(start.course)
        point.s, point.d, point.curvature = start.s, start.d, 0.0


@lean
def index_at(points: Records, distance: float, guess: int) -> tuple[int, float]:
    """The point before an arc length, found from a guess, and the share of the way on to the next."""
    i = min(max(guess, 0), len(points) - 2)
    while i > 0 and points[i].distance > distance:
        i -= 1
    while i < len(points) - 2 and points[i + 1].distance < distance:
        i += 1
    return i, (distance - points[i].distance) / (points[i + 1].distance - points[i].distance)


@lean
def mix(a: float, b: float, share: float) -> float:
    return a + share * (b - a)


@lean
def body_at(point: Record, start: Record) -> Rectangle:
    return Rectangle(point.x, point.y, point.cos, point.sin, start.half_length, start.half_width)


@lean
def fill_polyline(polyline: Floats, line: Records, layout: Record, knots: Floats, last_s: float) -> None:
    """x and y, shape (n, 2), at even stations up to `last_s`."""
    for i in range(len(polyline)):
        s = mix(layout.first_s, last_s, i / (len(polyline) - 1))
        polyline[i, 0], polyline[i, 1], _ = to_cartesian(line, s, state_at(knots, layout, s).d)
