"""How far a path can be driven, by exact geometry. Each check returns an arc length, or infinity."""

import math

from planner.core.jit import Record, Records, lean
from planner.geometry.frenet import project
from planner.geometry.lanes import edges_at
from planner.geometry.rectangles import OUTLINE_POINTS, Rectangle, outline_point, separation
from planner.path.points import body_at, index_at, mix
from planner.path.problem import Problem

CONTACT = 0.1
"""Coming nearer than this to a box counts as touching it [m]."""


@lean
def _body_between(points: Records, i: int, share: float, start: Record) -> Rectangle:
    a, b = points[i], points[i + 1]
    heading = mix(a.heading, b.heading, share)
    x, y = mix(a.x, b.x, share), mix(a.y, b.y, share)
    return Rectangle(x, y, math.cos(heading), math.sin(heading), start.half_length, start.half_width)


@lean
def first_contact(points: Records, boxes: Records, start: Record, tuning: Record) -> float:
    """Advance by the separation at hand, so that nothing slips between samples. Also notes each point's room."""
    first, end = math.inf, points[len(points) - 1].distance
    corner_speed = 1.0 + tuning.max_curvature * (start.half_length + start.half_width)
    for box in boxes:
        other = Rectangle(box.x, box.y, box.cos, box.sin, box.half_length, box.half_width)
        # An ego that is already too near may still drive away.
        contact = max(min(CONTACT, separation(body_at(points[0], start), other) - 0.02), 0.0)
        distance, last_clear, i = 0.0, 0.0, 0
        while distance < min(first, end):
            i, share = index_at(points, distance, i)
            room = separation(_body_between(points, i, share, start), other)
            points[i].room = min(points[i].room, room)
            if room < contact:
                first = last_clear
            last_clear, distance = distance, distance + max((room - contact) / corner_speed, 0.05)
    return first


@lean
def _overhang(point: Record, line: Records, lanes: Records, start: Record) -> float:
    """How far the body sticks out over the road's edge; negative inside."""
    body, worst = body_at(point, start), -math.inf
    for index in range(OUTLINE_POINTS):
        x, y = outline_point(body, index)
        s, d = project(line, x, y, point.s)
        right, left = edges_at(lanes, max(s, point.s))  # the tail may hang over the start of a lane
        worst = max(worst, max(d - left, right - d) - start.shoulder)
    return worst


@lean
def first_departure(points: Records, samples: Records, line: Records, lanes: Records, start: Record) -> float:
    """Where the body leaves the road, or goes further off it than it starts."""
    allowed = math.nan
    for i in range(1, len(points)):
        point, at = points[i], samples[i]
        bulge = abs(point.road_curvature) * (start.half_length + start.half_width) ** 2
        if min(at.left - point.d, point.d - at.right) > point.half_span + bulge + 0.05:
            continue
        if math.isnan(allowed):
            at_start = _overhang(points[0], line, lanes, start)
            allowed = at_start + 0.15 if at_start > 0.0 else min(max(-0.02, at_start + 0.01), 0.0)
        if _overhang(point, line, lanes, start) > allowed:
            return points[i - 1].distance
    return math.inf


@lean
def first_kink(points: Records, tuning: Record) -> float:
    """Where the curvature is over its limit."""
    for i in range(1, len(points)):
        if not abs(points[i].curvature) <= tuning.max_curvature:
            return points[i - 1].distance
    return math.inf


@lean
def lane_end(points: Records, lane: Record, start: Record) -> float:
    """Where the nose reaches the end of the target lane."""
    last_s = lane.end - start.half_length
    if last_s <= points[len(points) - 1].s:
        for i in range(1, len(points)):
            a, b = points[i - 1], points[i]
            if b.s >= last_s:
                return max(mix(a.distance, b.distance, (last_s - a.s) / (b.s - a.s)), 0.0)
    return math.inf


@lean
def first_faults(
    points: Records, problem: Problem, line: Records, lanes: Records, start: Record, tuning: Record
) -> tuple[float, float, float, float]:
    """The first contact, departure, kink and lane end."""
    return (
        first_contact(points, problem.boxes, start, tuning),
        first_departure(points, problem.samples, line, lanes, start),
        first_kink(points, tuning),
        lane_end(points, lanes[problem.layout.lane], start),
    )
