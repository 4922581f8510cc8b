"""How far a path can be driven, by exact geometry. Each check returns an arc length, or infinity."""

import math

from planner.core.arena import new, new_rows
from planner.core.jit import kernel, separate_kernel
from planner.core.records import Rows, Struct
from planner.datatypes.context import Box, Context
from planner.datatypes.start import Start
from planner.datatypes.status import Reason
from planner.datatypes.tuning import Tuning
from planner.geometry.frenet import is_straight, project
from planner.geometry.interpolation import clamp, index_within, lerp
from planner.geometry.lanes import LaneRow, edges_at
from planner.geometry.rectangles import OUTLINE_POINTS, Rectangle, outline_point, separation
from planner.geometry.road import RoadMap
from planner.geometry.trigonometry import cos_sin
from planner.path.gp import Knot
from planner.path.points import Point, body_at, frenet_at, index_at, path_length, trace
from planner.path.problem import Problem, Sample

CONTACT = 0.1
"""Coming nearer than this to a box counts as touching it [m]."""
_SLACK = 0.02  # by which an ego that starts at a box or an edge may come nearer [m]
_AMPLE_ROOM = 1.0  # more than this slows nobody [m]
_SHORTEST_STEP = 0.05  # of the search for a contact [m]
_EDGE_NOTICE = 0.05  # a body that stays further from the edge needs no exact check [m]
_BODY_SPAN = 1.6  # metres of road for each metre of the body, at the most, on the inside of a bend
RETURN_SWING = 0.15  # by which an ego that starts off the road may swing out further as it returns [m]


class Path(Struct):
    """A solved path. One of the lattice planner has no `problem` and no `knots`."""

    problem: Problem
    knots: Rows[Knot]
    points: Rows[Point]
    lane: int
    clear: float
    """The arc length for which it can be driven."""
    fault: Reason
    """What ends it there."""


@separate_kernel
def path_through(knots: Rows[Knot], problem: Problem, context: Context) -> Path:
    """Trace the path through `knots`, and find its first fault."""
    path = new(context.arena, Path)
    path.problem = problem
    path.knots = knots
    path.lane = problem.spec.lane
    path.points = points = new_rows(context.arena, Point, len(problem.samples))
    trace(points, knots, problem, context.start)
    path.clear = math.inf
    path.fault = Reason.NONE
    boxes = _boxes_near(points, problem.boxes, context)
    end_at(path, first_contact(points, boxes, context.start, context.tuning), Reason.BLOCKED)
    end_at(path, first_departure(points, problem.samples, context.road, context.start), Reason.OFF_ROAD)
    end_at(path, first_kink(points, context.tuning), Reason.CURVATURE)
    end_at(path, lane_end(points, context.road.lanes[path.lane], context.start), Reason.NO_LANE)
    return path


@kernel
def end_at(path: Path, distance: float, fault: Reason) -> None:
    """Cut `path` short at an arc length, unless it already ends sooner."""
    if distance < path.clear:
        path.clear = distance
        path.fault = fault


@kernel
def last_station(path: Path) -> float:
    """The station at which a path's clear part ends."""
    s, _ = frenet_at(path.points, path.clear)
    return s


@kernel
def _boxes_near(points: Rows[Point], boxes: Rows[Box], context: Context) -> Rows[Box]:
    """Those that the body may come near. On a road that bends, stations and offsets cannot rule one out."""
    if not is_straight(context.road.line):
        return boxes
    near = new_rows(context.arena, Box, len(boxes))
    count = 0
    for box in boxes:
        if not _passes_wide(points, box, context.start):
            near[count] = box
            count += 1
    return near[:count]


@kernel
def _passes_wide(points: Rows[Point], box: Box, start: Start) -> bool:
    """Whether the body stays on one side of a box with ample room."""
    last = len(points) - 1
    per_metre = last / (points[last].s - points[0].s)
    reach = start.half_length + start.half_width + _AMPLE_ROOM
    first = index_within((box.s_low - reach - points[0].s) * per_metre, last)
    end = index_within((box.s_high + reach - points[0].s) * per_metre + 1.0, last)
    right, left = math.inf, -math.inf
    for point in points[first : end + 1]:
        right = min(right, point.d - point.half_span)
        left = max(left, point.d + point.half_span)
    return max(right - box.d_high, box.d_low - left) > _AMPLE_ROOM


@kernel
def first_contact(points: Rows[Point], boxes: Rows[Box], start: Start, tuning: Tuning) -> float:
    """Where the body first touches a box. It also notes the `room` of the points on the way.

    It advances by the separation at hand, so that nothing slips between samples.
    """
    first = math.inf
    if len(boxes) == 0:
        return first
    turning = min(_fastest_turning(points), tuning.max_curvature)  # a sharper path ends at its kink
    corner_speed = 1.0 + turning * (start.half_length + start.half_width)
    per_metre = (len(points) - 1) / path_length(points)
    for box in boxes:
        # An ego that is already too near may still drive away.
        contact = clamp(separation(body_at(points[0], start), box) - _SLACK, 0.0, CONTACT)
        near = start.half_length + start.half_width + box.half_length + box.half_width + _AMPLE_ROOM
        distance = 0.0
        while distance < min(first, path_length(points)):
            i, share = index_at(points, distance, int(distance * per_metre))
            body = _body_between(points[i], points[i + 1], share, start)
            room = separation(body, box)
            points[i].room = min(points[i].room, room)
            if room < contact:
                first = max(distance - _SHORTEST_STEP, 0.0)
            apart = math.sqrt((body.x - box.x) ** 2 + (body.y - box.y) ** 2)
            distance += max(max((room - contact) / corner_speed, apart - near), _SHORTEST_STEP)
    return first


@kernel
def _fastest_turning(points: Rows[Point]) -> float:
    """Of the body, anywhere on the path [rad/m]."""
    fastest = 0.0
    for i in range(1, len(points)):
        turn = abs(points[i].heading - points[i - 1].heading)
        run = points[i].distance - points[i - 1].distance
        if turn > fastest * run:
            fastest = turn / run
    return fastest


@kernel
def _body_between(before: Point, after: Point, share: float, start: Start) -> Rectangle:
    x, y = lerp(before.x, after.x, share), lerp(before.y, after.y, share)
    cos, sin = cos_sin(lerp(before.heading, after.heading, share))
    return Rectangle(x, y, cos, sin, start.half_length, start.half_width)


@kernel
def first_departure(points: Rows[Point], samples: Rows[Sample], road: RoadMap, start: Start) -> float:
    """Where the body leaves the road, or goes further off it than it starts."""
    allowed = math.nan
    for i in range(1, len(points)):
        point = points[i]
        bulge = abs(point.road_curvature) * (start.half_length + start.half_width) ** 2
        if (
            min(samples[i].left - point.d, point.d - samples[i].right)
            > point.half_span + bulge + _EDGE_NOTICE
        ):
            continue
        if _is_well_inside(points, samples, i, start):
            continue
        if math.isnan(allowed):
            at_start = _overhang(points[0], road, start)
            allowed = (
                at_start + RETURN_SWING if at_start > 0.0 else clamp(at_start + 0.5 * _SLACK, -_SLACK, 0.0)
            )
        if _overhang(point, road, start) > allowed:
            return points[i - 1].distance
    return math.inf


@kernel
def _is_well_inside(points: Rows[Point], samples: Rows[Sample], i: int, start: Start) -> bool:
    """A closer bound for point i, from the sharpest bend and the narrowest road beside the whole body."""
    point = points[i]
    radius = math.sqrt(start.half_length**2 + start.half_width**2)
    span = index_within(_BODY_SPAN * radius / (points[1].s - points[0].s), len(points)) + 1
    if not span <= i < len(points) - span:
        return False
    sharpest, room = 0.0, math.inf
    for at in samples[i - span : i + span + 1]:
        sharpest = max(sharpest, abs(at.curvature))
        room = min(room, min(at.left - point.d, point.d - at.right))
    least_stretch = 1.0 - sharpest * (abs(point.d) + radius)
    bulge = 0.5 * sharpest * radius**2 / least_stretch
    return least_stretch * _BODY_SPAN > 1.0 and room > point.half_span + bulge + _EDGE_NOTICE


@kernel
def _overhang(point: Point, road: RoadMap, start: Start) -> float:
    """How far the body sticks out over the road's edge; negative inside."""
    body = body_at(point, start)
    worst = -math.inf
    for index in range(OUTLINE_POINTS):
        x, y = outline_point(body, index)
        s, d = project(road.line, x, y, point.s)
        right, left = edges_at(road.lanes, max(s, point.s))  # the tail may hang over the start of a lane
        worst = max(worst, max(d - left, right - d) - road.shoulder)
    return worst


@kernel
def first_kink(points: Rows[Point], tuning: Tuning) -> float:
    """Where the curvature is over its limit."""
    for i in range(1, len(points)):
        if not abs(points[i].curvature) <= tuning.max_curvature:
            return points[i - 1].distance
    return math.inf


@kernel
def lane_end(points: Rows[Point], lane: LaneRow, start: Start) -> float:
    """Where the nose reaches the end of the target lane."""
    last_s = lane.end - start.half_length
    if last_s <= points[len(points) - 1].s:
        for i in range(1, len(points)):
            before, after = points[i - 1], points[i]
            if after.s >= last_s:
                return max(
                    lerp(before.distance, after.distance, (last_s - before.s) / (after.s - before.s)), 0.0
                )
    return math.inf
