"""A shift traced in the plane, with all that can be said of it before it has a speed."""

import math

from planner.core.arena import new, new_rows
from planner.core.jit import kernel, separate_kernel
from planner.core.records import Rows, Struct
from planner.datatypes.context import Context
from planner.datatypes.status import Reason
from planner.geometry.frenet import frame_at, path_curvature, stretch, wrap
from planner.geometry.interpolation import clamp
from planner.geometry.lanes import applies_to, edges_at
from planner.geometry.rectangles import half_span
from planner.geometry.trigonometry import arctan, cos_sin
from planner.lattice.polynomials import state_at
from planner.lattice.preferences import Preferences
from planner.lattice.shifts import Shift
from planner.path.clearance import RETURN_SWING, Path, end_at, first_contact, first_kink, lane_end
from planner.path.points import Point
from planner.speed.stop_lines import first_stop_line

_SPACING_TIME = 0.1  # between points [s]
_CLOSEST = 0.5  # [m]
_FURTHEST = 2.5  # [m]


class TracedShift(Struct):
    path: Path
    """Here a point's `room` is the least on the way to it."""
    top_speeds: Rows[float]
    """At each point, from which the ego can slow down for the bends and zones ahead."""
    headroom: Rows[float]
    """At each point, the gap to the nearest box straight ahead along the road."""
    stop_line: float
    """The arc length before which a light holds the ego."""


@separate_kernel
def trace_shift(shift: Shift, context: Context, preferences: Preferences) -> TracedShift:
    start = context.start
    spacing = clamp(_SPACING_TIME * start.speed, _CLOSEST, _FURTHEST)
    path = new(context.arena, Path)
    path.lane = shift.lane
    path.points = points = new_rows(context.arena, Point, int(start.reach / spacing) + 2)
    _fill_points(points, shift, spacing, context)
    path.clear = math.inf
    end_at(path, first_contact(points, context.boxes, start, context.tuning), Reason.BLOCKED)
    end_at(path, lane_end(points, context.road.lanes[shift.lane], start), Reason.NO_LANE)
    end_at(path, _first_departure(points, context), Reason.OFF_ROAD)
    end_at(path, first_kink(points, context.tuning), Reason.CURVATURE)
    for i in range(1, len(points)):
        points[i].room = min(points[i].room, points[i - 1].room)

    traced = new(context.arena, TracedShift)
    traced.path = path
    traced.top_speeds = _top_speeds(points, shift.lane, context, preferences)
    traced.headroom = _headroom(points, context)
    traced.stop_line = first_stop_line(points, context)
    return traced


@kernel
def _fill_points(points: Rows[Point], shift: Shift, spacing: float, context: Context) -> None:
    start = context.start
    line = context.road.line
    whole_turns = 2.0 * math.pi * round((start.course - frame_at(line, start.s).heading) / (2.0 * math.pi))
    distance = slip = last_rate = 0.0
    for i in range(len(points)):
        point = points[i]
        point.s = start.s + i * spacing
        at = frame_at(line, point.s)
        d, slope, bend = state_at(shift.curve, i * spacing)
        parallel = stretch(at.curvature, d)
        rate = math.sqrt(parallel**2 + slope**2)  # arc length per metre of road
        angle = arctan(slope / parallel)
        point.course = at.heading + whole_turns + angle
        run = 0.5 * (rate + last_rate) * spacing if i > 0 else 0.0
        if start.rear_axle > 0.0:  # the body trails the course like a bicycle, here by implicit Euler
            turn = point.course - points[i - 1].course if i > 0 else wrap(point.course - start.heading)
            slip = (slip + turn) / (1.0 + run / start.rear_axle)
        distance += run
        last_rate = rate
        cos, sin = cos_sin(angle - slip)
        point.distance = distance
        point.d = d
        point.x, point.y = at.x - d * at.sin, at.y + d * at.cos
        point.heading = point.course - slip
        point.cos, point.sin = at.cos * cos - at.sin * sin, at.sin * cos + at.cos * sin
        point.curvature, _, _, _ = path_curvature(at, d, slope, bend)  # type: ignore[arg-type]
        point.road_curvature = at.curvature / parallel
        point.half_span = half_span(start.half_length, start.half_width, cos, sin)
        point.room = math.inf


@kernel
def _top_speeds(points: Rows[Point], lane: int, context: Context, preferences: Preferences) -> Rows[float]:
    speeds = new_rows(context.arena, float, len(points))
    lateral = preferences.bend_share * context.tuning.max_lateral_acceleration
    square = math.inf
    for i in range(len(points) - 1, -1, -1):
        point = points[i]
        square = min(square, lateral / abs(point.road_curvature))
        for zone in context.road.speed_zones:
            if zone.start <= point.s < zone.end and applies_to(zone.lane, lane):
                square = min(square, zone.limit**2)
        speeds[i] = math.sqrt(square)
        square += 2.0 * preferences.approach_braking * (point.distance - points[max(i - 1, 0)].distance)
    return speeds


@kernel
def _headroom(points: Rows[Point], context: Context) -> Rows[float]:
    start = context.start
    gaps = new_rows(context.arena, float, len(points))
    first = 0
    for i in range(len(points)):
        point = points[i]
        while first < len(context.boxes) and context.boxes[first].s_low <= point.s + start.half_length:
            first += 1
        gaps[i] = math.inf
        for box in context.boxes[first:]:
            if box.d_low - start.half_width < point.d < box.d_high + start.half_width:
                gaps[i] = box.s_low - point.s - start.half_length
                break
    return gaps


@kernel
def _first_departure(points: Rows[Point], context: Context) -> float:
    """Where the body leaves the road, or goes further off it than it starts."""
    at_start = _overhang(points[0], context)
    allowed = at_start + RETURN_SWING if at_start > 0.0 else 0.0
    for i in range(1, len(points)):
        if _overhang(points[i], context) > allowed:
            return points[i - 1].distance
    return math.inf


@kernel
def _overhang(point: Point, context: Context) -> float:
    """How far the body sticks out over the edges of the road at its nose; negative inside."""
    right, left = edges_at(context.road.lanes, point.s + context.start.half_length)
    return max(point.d - left, right - point.d) + point.half_span - context.road.shoulder
