"""The top speed that bends, tight passages and speed zones allow along a path."""

import math

from planner.core.jit import kernel
from planner.core.records import Record, Rows
from planner.datatypes.context import Box, Context
from planner.geometry.interpolation import index_within
from planner.geometry.lanes import applies_to, nearest_lane
from planner.geometry.road import ZoneRow
from planner.path.clearance import CONTACT, Path
from planner.path.points import path_length
from planner.path.problem import play_in

BEND_SHARE = 0.85
"""Of the lateral limit, that a steady bend may use. The rest is for smoothing, tracking and maneuvers."""
_NARROW_SHARE = 0.78  # in a narrow lane, which leaves a path no room to flatten a bend
_NARROW = 0.2  # less play than this to each side [m]
_APPROACH = 2.0  # braking towards a slower stretch [m/s²]
_APPROACH_SHARE = 0.6  # of the braking limit, if that is less
_SQUEEZE_SPEED = 3.0  # past a box, with no room [m/s]
_SPEED_PER_ROOM = 70.0  # and more with room [1/s]
_TIME_TO_BOX = 1.15  # that the ego keeps to a box at which it points [s]
_STEERING_OUT = 2.0  # the speed at which it may always do so [m/s]
_STEPS = 100
_TIE = 1e-6  # on a lane's middle, points fall on the steps, and rounding must not choose their side


class _Speeds(Rows[float], length=_STEPS + 1):
    """[m/s]"""


class SpeedLimits(Record):
    """The wanted top speed at even arc lengths."""

    speeds: _Speeds
    spacing: float
    lowest: float


@kernel
def fill_speed_limits(limits: SpeedLimits, path: Path, context: Context, curvature_gain: float) -> None:
    """Fill `limits` for a path.

    The road's bends always count. With a `curvature_gain` of 0 the path's own bends only keep the ego from
    speeding up, because refinement can flatten them. With 1 or more they count in full, times that.
    """
    start = context.start
    squares = limits.speeds  # until the last loop
    limits.spacing = path_length(path.points) / _STEPS
    is_narrow = play_in(context.road.lanes[path.lane], start) < _NARROW
    lateral = (_NARROW_SHARE if is_narrow else BEND_SHARE) * context.tuning.max_lateral_acceleration
    unlimited = max(start.speed_limit, start.speed) ** 2 * 4.0
    floor = 0.0 if curvature_gain > 0.0 else start.speed**2
    for i in range(_STEPS + 1):
        squares[i] = unlimited
    for point in path.points:
        if point.distance > path.clear:
            break
        road = abs(point.road_curvature)
        own = abs(point.curvature) * max(curvature_gain, 1.0)
        square = (_SQUEEZE_SPEED + _SPEED_PER_ROOM * max(point.room - CONTACT, 0.0)) ** 2
        if max(road, own) * unlimited > lateral:
            square = min(square, min(lateral / road, max(lateral / own, floor)))
        if square < unlimited:
            i = index_within(point.distance / limits.spacing + _TIE, _STEPS - 1)
            squares[i] = min(squares[i], square)
            squares[i + 1] = min(squares[i + 1], square)
    for box in context.boxes:
        _keep_time_to(limits, box, path, context)
    for zone in context.road.speed_zones:
        _keep_to_zone(limits, zone, path, context)

    braking = 2.0 * min(_APPROACH, _APPROACH_SHARE * context.tuning.max_deceleration) * limits.spacing
    square = unlimited
    speed = limits.lowest = math.sqrt(unlimited)
    for i in range(_STEPS, -1, -1):
        reachable = min(squares[i], square + braking)
        if reachable != square:
            square = reachable
            speed = math.sqrt(square)
            limits.lowest = min(limits.lowest, speed)
        limits.speeds[i] = speed


@kernel
def _keep_time_to(limits: SpeedLimits, box: Box, path: Path, context: Context) -> None:
    """Lower the squared speeds of `limits` wherever the ego still points at a box that its path gets past."""
    points = path.points
    start = context.start
    abreast = box.s_low - start.half_length
    per_metre = (len(points) - 1) / (points[-1].s - points[0].s)
    last = index_within((abreast - start.s) * per_metre, len(points) - 2)
    if abreast < start.s or points[last].distance > path.clear - start.half_length:
        return
    for i in range(index_within(last - _TIME_TO_BOX * start.speed_limit * per_metre, last), last + 1):
        point = points[i]
        slip = (
            point.course - point.heading - start.half_length * point.road_curvature
        )  # beyond the bend's own
        slope = (points[i + 1].d - point.d) * per_metre - slip
        aimed_at = point.d + slope * (box.s_low - point.s)
        if box.d_low - point.half_span < aimed_at < box.d_high + point.half_span:
            step = index_within(point.distance / limits.spacing + 0.5, _STEPS)
            speed = max((abreast - point.s) / _TIME_TO_BOX, _STEERING_OUT)
            limits.speeds[step] = min(limits.speeds[step], speed**2)


@kernel
def _keep_to_zone(limits: SpeedLimits, zone: ZoneRow, path: Path, context: Context) -> None:
    """Lower the squared speeds of `limits` wherever the path is in a zone."""
    if zone.end < context.start.s or zone.start > context.start.s + context.start.reach:
        return
    for point in path.points:
        is_along = zone.start <= point.s < zone.end
        if is_along and applies_to(zone.lane, nearest_lane(context.road.lanes, point.s, point.d)):
            i = index_within(point.distance / limits.spacing + _TIE, _STEPS - 1)
            limits.speeds[i] = min(limits.speeds[i], zone.limit**2)
            limits.speeds[i + 1] = min(limits.speeds[i + 1], zone.limit**2)


@kernel
def speed_limit_at(limits: SpeedLimits, distance: float) -> float:
    """The wanted top speed at an arc length."""
    per_metre = 1.0 / limits.spacing  # one division for a whole loop of calls
    return limits.speeds[index_within(distance * per_metre + 0.5, _STEPS)]
