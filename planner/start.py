"""Where a plan starts, and what stands near it, in the road's frame."""

import math

from planner.core.jit import Record, Records, lean, record
from planner.datatypes.records import HORIZON
from planner.geometry.frenet import frame_at, lateral_state, locate, locate_between, project, wrap
from planner.geometry.lanes import nearest_lane
from planner.geometry.rectangles import OUTLINE_POINTS, outline_point

START = record(
    "x y heading course curvature speed acceleration half_length half_width rear_axle "
    "target_speed speed_limit shoulder latency position_sigma speed_sigma heading_sigma s d slope bend reach",
    "lane",
)
"""The ego, and its sensor. `slope` and `bend` are d′ and d″; `reach` is the length of road to plan on."""

BOX = record("x y cos sin half_length half_width s_low s_high d_low d_high")
"""A standing rectangle, with its bounds in the road's frame."""

STANDING = 0.3
"""Slower cars are obstacles to the path [m/s]."""
LOOK_BACK = 200.0
"""Cars further behind are ignored [m]."""
_STEEPEST = 1.35  # angle to the road beyond which a path d(s) is of no use [rad]
_FURTHEST = 2000.0  # from the reference line [m]


@lean
def place_on_road(start: Record, line: Records, lanes: Records, tuning: Record, last_s: float) -> bool:
    """Fill in the Frenét state, near `last_s` unless that is NaN. False if the ego is not along the road."""
    if math.isnan(last_s):
        start.s, start.d = locate(line, start.x, start.y)
    else:
        start.s, start.d = project(line, start.x, start.y, last_s)
    road = frame_at(line, start.s)
    start.lane = nearest_lane(lanes, start.s, start.d)
    angle = wrap(start.course - road.heading)
    if abs(angle) > _STEEPEST or road.curvature * start.d > 0.9 or abs(start.d) > _FURTHEST:
        return False
    if math.isnan(start.curvature):
        start.curvature = road.curvature * math.cos(angle) / (1.0 - road.curvature * start.d)
    start.curvature = min(max(start.curvature, -0.98 * tuning.max_curvature), 0.98 * tuning.max_curvature)
    start.slope, start.bend = lateral_state(line, start.s, start.d, start.course, start.curvature)
    top = max(start.speed, min(start.target_speed, start.speed + HORIZON * tuning.max_acceleration))
    travel = top * HORIZON - 0.5 * (top - start.speed) ** 2 / tuning.max_acceleration
    start.reach = max(tuning.min_length, 1.1 * travel + 4.0 * start.half_length)
    return True


@lean
def locate_near(line: Records, start: Record, x: float, y: float) -> tuple[float, float]:
    """s and d of a point on the stretch of road that matters to this plan."""
    return locate_between(line, x, y, start.s - LOOK_BACK, start.s + start.reach)


@lean
def _bound(box: Record, line: Records, s: float) -> None:
    box.s_low, box.s_high, box.d_low, box.d_high = math.inf, -math.inf, math.inf, -math.inf
    for index in range(OUTLINE_POINTS):
        x, y = outline_point(box, index)
        point_s, point_d = project(line, x, y, s)
        box.s_low, box.s_high = min(box.s_low, point_s), max(box.s_high, point_s)
        box.d_low, box.d_high = min(box.d_low, point_d), max(box.d_high, point_d)


@lean
def add_boxes(
    boxes: Records, count: int, bodies: Records, fastest: float, start: Record, line: Records
) -> int:
    """Append the bodies within reach that are no faster than `fastest`, and return the new count."""
    for body in bodies:
        if abs(body.speed) > fastest:
            continue
        box = boxes[count]
        box.x, box.y, box.cos, box.sin = body.x, body.y, math.cos(body.heading), math.sin(body.heading)
        box.half_length, box.half_width = 0.5 * body.length, 0.5 * body.width
        # Looking only ahead: where the road comes back on itself, what was passed long ago may be in the way.
        around = 2.0 * (start.half_length + start.half_width)
        first = start.s - around - box.half_length - box.half_width
        _bound(box, line, locate_between(line, body.x, body.y, first, start.s + start.reach)[0])
        if box.s_high > start.s - around and box.s_low < start.s + start.reach + around:
            count += 1
    return count
