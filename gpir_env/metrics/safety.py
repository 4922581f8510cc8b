"""How the ego drove among the others: progress, lanes, road edges, speed and gaps."""

import math
from typing import NamedTuple

from gpir_env.vehicles.bodies import extents
from planner.core.jit import kernel
from planner.core.records import Table, TableRow, table_dtype
from planner.geometry.frenet import frame_at, project, stretch
from planner.geometry.lanes import edges_at, nearest_lane

STANDING = 0.05
"""A car this slow is not moving [m/s]."""
LONGEST_GAP = 10.0
"""Headway and time to collision are capped at this [s]."""

_OFF_ROAD = 0.3  # [m]
_SPEEDING = 0.5  # over the limit [m/s]
_SHORT_HEADWAY = 0.5  # [s]
_NEAR_MISS = 0.95  # nuPlan's bound on the time to collision [s]

CONDUCT = table_dtype(
    "period shoulder x y s d lane_offset straddled_at distance progress speed_sum traffic_speed_sum "
    "ttc min_ttc min_ttc_at min_headway",
    "ticks lane traffic_samples line_crossings off_road speeding short_headway near_misses",
)
"""Constants, the last place, then sums and counts of ticks. `progress` is in seconds at the speed limit."""


class Report(NamedTuple):
    """What the traffic engine says of the ticks that it has run."""

    speed_limit: float
    overhang: float
    """How far the ego was outside the lanes; NaN where the planner's road is to tell [m]."""
    crashed: bool


@kernel
def watch_road(conduct: TableRow, ego: TableRow, line: Table, lanes: Table, report: Report) -> None:
    """Add the tick that brought the ego to its pose."""
    conduct.ticks += 1
    s, d = project(line, ego.x, ego.y, conduct.s)
    road = frame_at(line, s)
    travel = (ego.x - conduct.x) * road.cos + (ego.y - conduct.y) * road.sin
    conduct.distance += travel
    # Speeding earns nothing.
    conduct.progress += min(travel / max(report.speed_limit, STANDING), conduct.period)
    conduct.speed_sum += ego.speed
    conduct.speeding += ego.speed > report.speed_limit + _SPEEDING
    if math.isnan(report.overhang):
        conduct.off_road += _overhang(ego, s, line, lanes) > conduct.shoulder + _OFF_ROAD
    else:
        conduct.off_road += report.overhang > _OFF_ROAD

    conduct.lane = nearest_lane(lanes, s, d)
    lane = lanes[conduct.lane]
    conduct.line_crossings += abs(d - lane.offset - conduct.lane_offset) > 0.5 * lane.width
    conduct.x, conduct.y, conduct.s, conduct.d, conduct.lane_offset = ego.x, ego.y, s, d, d - lane.offset
    if abs(conduct.lane_offset) + 0.5 * ego.width > 0.5 * lane.width:
        conduct.straddled_at = conduct.ticks * conduct.period


@kernel
def _overhang(ego: TableRow, s: float, line: Table, lanes: Table) -> float:
    """How far the worst corner is outside the lanes that exist anywhere along the body."""
    rear_right, rear_left = edges_at(lanes, s - 0.5 * ego.length)
    front_right, front_left = edges_at(lanes, s + 0.5 * ego.length)
    right, left = min(rear_right, front_right), max(rear_left, front_left)
    cos, sin = math.cos(ego.heading), math.sin(ego.heading)
    worst = 0.0
    for along in (-0.5 * ego.length, 0.5 * ego.length):
        for across in (-0.5 * ego.width, 0.5 * ego.width):
            x, y = ego.x + along * cos - across * sin, ego.y + along * sin + across * cos
            _, d = project(line, x, y, s + along)
            worst = max(worst, d - left, right - d)
    return worst


@kernel
def watch_others(conduct: TableRow, cars: Table, obstacles: Table, line: Table) -> None:
    """Add one tick's traffic speed, headway and time to collision, after `watch_road`."""
    ego = cars[0]
    for car in cars[1:]:
        if car.speed > STANDING:
            conduct.traffic_speed_sum += car.speed
            conduct.traffic_samples += 1
    ttc = LONGEST_GAP
    if ego.speed > STANDING:
        gap, speed = _leader(conduct, ego, cars[1:], line, LONGEST_GAP * ego.speed)
        obstacle_gap, _ = _leader(conduct, ego, obstacles, line, gap)
        if obstacle_gap < gap:
            gap, speed = obstacle_gap, 0.0
        conduct.min_headway = min(conduct.min_headway, gap / ego.speed)
        conduct.short_headway += gap < _SHORT_HEADWAY * ego.speed
        if ego.speed > speed:
            ttc = min(gap / (ego.speed - speed), ttc)
    conduct.near_misses += ttc < _NEAR_MISS <= conduct.ttc
    conduct.ttc = ttc
    if ttc < conduct.min_ttc:
        conduct.min_ttc, conduct.min_ttc_at = ttc, conduct.ticks * conduct.period


@kernel
def _leader(conduct: TableRow, ego: TableRow, others: Table, line: Table, gap: float) -> tuple[float, float]:
    """Bumper gap and speed along the road of the nearest body in the ego's way, if nearer than `gap`."""
    speed = math.inf
    road = frame_at(line, conduct.s)
    for other in others:
        dx, dy = other.x - ego.x, other.y - ego.y
        along = dx * road.cos + dy * road.sin
        if along <= 0.0 or dx * dx + dy * dy > (gap + ego.length + other.length) ** 2:
            continue
        s, d = project(line, other.x, other.y, conduct.s + along)
        if s <= conduct.s or abs(d - conduct.d) > 0.5 * (ego.width + other.width + other.length):
            continue
        forward, _, length, width = aligned(other, line, s)
        between = (s - conduct.s) * stretch(road.curvature, conduct.d) - 0.5 * (ego.length + length)
        if abs(d - conduct.d) < 0.5 * (ego.width + width) and 0.0 <= between < gap:
            gap, speed = between, forward
    return gap, speed


@kernel
def aligned(body: TableRow, line: Table, s: float) -> tuple[float, float, float, float]:
    """Speed along and across the road, and extent along and across it, of a body at station `s`."""
    angle = body.heading - frame_at(line, s).heading
    length, width = extents(body.length, body.width, angle)
    return body.speed * math.cos(angle), body.speed * math.sin(angle), length, width
