"""How the ride felt, from the ego's poses alone: smoothed accelerations against their limits."""

import math

import numpy as np

from planner.core.jit import kernel
from planner.core.records import Table, TableRow, table_dtype
from planner.geometry.frenet import wrap

_SMOOTHING = 0.3
"""Span of the differences that give acceleration, jerk and yaw rate [s]."""
TRACKING_ALLOWANCE = 1.1
"""Executed motion may pass a planner's limit by this factor."""

# nuPlan's comfort bounds, in SI units.
_BRAKING, _ACCELERATION, _LATERAL = 4.05, 2.40, 4.89
_YAW_RATE, _YAW_ACCELERATION = 0.95, 1.93
_LONGITUDINAL_JERK, _JERK = 4.13, 8.37

_MOVING = 0.5  # below this, the direction of travel is too uncertain to split an acceleration along [m/s]

_SAMPLE = table_dtype("vx vy heading longitudinal lateral yaw_rate")
"""One tick of the last _SMOOTHING seconds."""

RIDE = table_dtype(
    "period lateral_limit curvature_limit x y squared_acceleration squared_jerk peak_lateral peak_braking "
    "peak_jerk",
    "ticks moving lateral_over longitudinal_over curvature_over uncomfortable",
)
"""Constants, the last position, integrals over time, peaks, and counts of ticks."""


def begin_ride(ride: TableRow, ego: TableRow, period: float) -> Table:
    """Start a RIDE of zeros at a pose. Returns the ring of recent ticks that `feel` needs with it."""
    ride["period"], ride["x"], ride["y"] = period, ego["x"], ego["y"]
    return np.zeros(max(1, round(_SMOOTHING / period)), _SAMPLE)


@kernel
def feel(ride: TableRow, recent: Table, ego: TableRow) -> tuple[float, float]:
    """Add the tick that brought the ego to its pose. Returns the acceleration along and across, at first NaN."""
    span = len(recent) * ride.period
    old = recent[ride.ticks % len(recent)]
    vx, vy = (ego.x - ride.x) / ride.period, (ego.y - ride.y) / ride.period
    mean_x, mean_y = 0.5 * (vx + old.vx), 0.5 * (vy + old.vy)
    speed = math.sqrt(mean_x**2 + mean_y**2)
    course = math.atan2(mean_y, mean_x) if speed > _MOVING else ego.heading
    cos, sin = math.cos(course), math.sin(course)
    ax, ay = (vx - old.vx) / span, (vy - old.vy) / span
    longitudinal, lateral = ax * cos + ay * sin, ay * cos - ax * sin
    yaw_rate = wrap(ego.heading - old.heading) / span
    if ride.ticks >= len(recent) and speed > _MOVING:
        _count_limits(ride, longitudinal, lateral, speed)
        harsh = not -_BRAKING <= longitudinal <= _ACCELERATION
        harsh |= abs(lateral) > _LATERAL or abs(yaw_rate) > _YAW_RATE
        if ride.ticks >= 2 * len(recent):
            harsh |= _jolts(ride, (longitudinal - old.longitudinal) / span, (lateral - old.lateral) / span)
            harsh |= abs(yaw_rate - old.yaw_rate) / span > _YAW_ACCELERATION
        ride.uncomfortable += harsh
    old.vx, old.vy, old.heading = vx, vy, ego.heading
    old.longitudinal, old.lateral, old.yaw_rate = longitudinal, lateral, yaw_rate
    ride.x, ride.y = ego.x, ego.y
    ride.ticks += 1
    return (longitudinal, lateral) if ride.ticks > len(recent) else (math.nan, math.nan)


@kernel
def _count_limits(ride: TableRow, longitudinal: float, lateral: float, speed: float) -> None:
    ride.moving += 1
    ride.squared_acceleration += (longitudinal**2 + lateral**2) * ride.period
    ride.peak_lateral = max(ride.peak_lateral, abs(lateral))
    ride.peak_braking = max(ride.peak_braking, -longitudinal)
    ride.lateral_over += abs(lateral) > ride.lateral_limit
    ride.longitudinal_over += not -_BRAKING <= longitudinal <= _ACCELERATION
    ride.curvature_over += abs(lateral) > ride.curvature_limit * speed**2


@kernel
def _jolts(ride: TableRow, longitudinal_jerk: float, lateral_jerk: float) -> bool:
    """Add the jerk, and say whether it is uncomfortable."""
    jerk = math.sqrt(longitudinal_jerk**2 + lateral_jerk**2)
    ride.squared_jerk += jerk**2 * ride.period
    ride.peak_jerk = max(ride.peak_jerk, jerk)
    return abs(longitudinal_jerk) > _LONGITUDINAL_JERK or jerk > _JERK
