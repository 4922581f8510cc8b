"""Trajectories, and their speed profiles."""

import math

from planner.core.jit import kernel
from planner.core.records import Record, Rows
from planner.datatypes.forecast import SLICE, SLICES
from planner.geometry.interpolation import lerp
from planner.geometry.kinematics import advance

WAYPOINTS_PER_SLICE = 2

WAYPOINT_PERIOD = SLICE / WAYPOINTS_PER_SLICE
"""Time between the waypoints of a trajectory [s]."""

WAYPOINTS = WAYPOINTS_PER_SLICE * (SLICES - 1) + 1


class Waypoint(Record):
    """The ego's centre at one moment. The body points along `heading`, and moves along `course`."""

    t: float
    x: float
    y: float
    heading: float
    course: float
    curvature: float
    speed: float
    acceleration: float
    distance: float
    """Arc length from the plan's start."""
    s: float
    d: float


class Trajectory(Rows[Waypoint], length=WAYPOINTS):
    """One waypoint every WAYPOINT_PERIOD seconds, from t = 0."""


WAYPOINT = Waypoint.dtype


@kernel
def at_slice(trajectory: Trajectory, k: int) -> Waypoint:
    """The waypoint at the time of a forecast's slice k."""
    return trajectory[WAYPOINTS_PER_SLICE * k]


@kernel
def total_distance(trajectory: Trajectory) -> float:
    """The arc length at the last waypoint."""
    return trajectory[WAYPOINTS - 1].distance


@kernel
def state_at_time(trajectory: Trajectory, t: float) -> tuple[float, float, float]:
    """Distance, speed and acceleration. After the last waypoint the speed is held."""
    position = t / WAYPOINT_PERIOD
    if position >= WAYPOINTS - 1:
        last = trajectory[WAYPOINTS - 1]
        return last.distance + (t - last.t) * last.speed, last.speed, 0.0
    i = int(position)
    before, after = trajectory[i], trajectory[i + 1]
    share = position - i
    return (
        lerp(before.distance, after.distance, share),
        lerp(before.speed, after.speed, share),
        lerp(before.acceleration, after.acceleration, share),
    )


@kernel
def fill_braking(
    trajectory: Trajectory, speed: float, deceleration: float, acceleration: float, duration: float
) -> None:
    """Give `trajectory` the speed profile of a steady stop, after a `duration` of acceleration."""
    for i in range(WAYPOINTS):
        waypoint = trajectory[i]
        waypoint.t = i * WAYPOINT_PERIOD
        distance, reached = advance(0.0, speed, acceleration, min(waypoint.t, duration))
        braking_time = max(waypoint.t - duration, 0.0)
        waypoint.distance, waypoint.speed = advance(distance, reached, -deceleration, braking_time)
        braking = -deceleration if waypoint.speed > 0.0 else 0.0
        waypoint.acceleration = acceleration if waypoint.t < duration else braking


@kernel
def fill_gentle_stop(
    trajectory: Trajectory, speed: float, acceleration: float, deceleration: float, jerk: float
) -> None:
    """Give `trajectory` the speed profile of a stop whose braking builds up, and eases off, at this jerk."""
    distance = 0.0
    for i in range(WAYPOINTS):
        waypoint = trajectory[i]
        waypoint.t = i * WAYPOINT_PERIOD
        waypoint.distance, waypoint.speed, waypoint.acceleration = distance, speed, acceleration
        hardest = min(deceleration, math.sqrt(jerk * speed))
        following = max(acceleration - jerk * WAYPOINT_PERIOD, -hardest)
        distance, speed = advance(distance, speed, 0.5 * (acceleration + following), WAYPOINT_PERIOD)
        acceleration = following if speed > 0.0 else 0.0


@kernel
def fill_rest(trajectory: Trajectory, last: Trajectory, elapsed: float) -> None:
    """Give `trajectory` the speed profile of an earlier one, from `elapsed` on."""
    driven, _, _ = state_at_time(last, elapsed)
    for i in range(WAYPOINTS):
        waypoint = trajectory[i]
        waypoint.t = i * WAYPOINT_PERIOD
        distance, waypoint.speed, waypoint.acceleration = state_at_time(last, elapsed + waypoint.t)
        waypoint.distance = distance - driven
