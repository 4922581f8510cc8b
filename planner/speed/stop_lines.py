"""Where a light, a sign or a goal stops the ego on its path."""

import math

from planner.core.jit import kernel
from planner.core.records import Rows
from planner.datatypes.context import Context
from planner.datatypes.rules import Light, StopLineData
from planner.geometry.interpolation import clamp
from planner.geometry.kinematics import advance
from planner.geometry.lanes import applies_to, nearest_lane
from planner.path.points import Point, place_at_station

_BUILD_UP = 0.3  # that planned braking loses while it builds up [s]
_EMERGENCY_BUILD_UP = 0.05  # [s]
_AT_THE_LINE = 3.0  # a standstill with the nose this near counts for a stop sign [m]
_HALT = 5.0  # an arrival that allows no more than this is surest met by a stop [m/s]
_SPARE = 0.3  # on top of the stopping distance [m]


@kernel
def first_stop_line(points: Rows[Point], context: Context) -> float:
    """The arc length before which the ego's centre must wait, or infinity."""
    start = context.start
    first = math.inf
    for line in context.stop_lines:
        has_stopped = (
            line.light == Light.STOP_SIGN and line.s - start.stood_at < start.half_length + _AT_THE_LINE
        )
        if line.light != Light.GREEN and line.s > start.s and not has_stopped:
            distance, d = place_at_station(points, line.s)
            if applies_to(line.lane, nearest_lane(context.road.lanes, line.s, d)):
                first = min(first, _stopping_place(line, distance, context))
    for arrival in context.arrivals:
        if arrival.max_speed <= _HALT and arrival.min_speed == 0.0:
            distance, _ = place_at_station(points, arrival.end)
            first = min(first, distance if distance >= _planned_stop(context) else math.inf)
    return first


@kernel
def _planned_stop(context: Context) -> float:
    """The distance that a stop at the planned limit takes [m]."""
    speed = context.start.speed
    distance, _ = advance(speed * _BUILD_UP + _SPARE, speed, -context.tuning.max_deceleration, math.inf)
    return distance


@kernel
def _stopping_place(line: StopLineData, distance: float, context: Context) -> float:
    """With the nose before the line if there is room, or else the centre. If even that is too late, drive on."""
    start = context.start
    tuning = context.tuning
    planned = _planned_stop(context)
    shortest, _ = advance(
        start.speed * _EMERGENCY_BUILD_UP, start.speed, -tuning.emergency_deceleration, math.inf
    )
    if distance < (planned if line.light == Light.YELLOW else shortest):
        return math.inf
    return clamp(planned, distance - start.half_length, distance)
