"""Where a traffic light stops the ego on its path."""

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
_SPARE = 0.3  # on top of the stopping distance [m]


@kernel
def first_stop_line(points: Rows[Point], context: Context) -> float:
    """The arc length before which the ego's centre must wait, or infinity."""
    first = math.inf
    for line in context.stop_lines:
        if line.light != Light.GREEN and line.s > context.start.s:
            distance, d = place_at_station(points, line.s)
            if applies_to(line.lane, nearest_lane(context.road.lanes, line.s, d)):
                first = min(first, _stopping_place(line, distance, context))
    return first


@kernel
def _stopping_place(line: StopLineData, distance: float, context: Context) -> float:
    """With the nose before the line if there is room, or else the centre. If even that is too late, drive on."""
    start = context.start
    tuning = context.tuning
    planned, _ = advance(start.speed * _BUILD_UP + _SPARE, start.speed, -tuning.max_deceleration, math.inf)
    shortest, _ = advance(
        start.speed * _EMERGENCY_BUILD_UP, start.speed, -tuning.emergency_deceleration, math.inf
    )
    if distance < (shortest if line.light == Light.RED else planned):
        return math.inf
    return clamp(planned, distance - start.half_length, distance)
