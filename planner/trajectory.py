"""Trajectories: a speed profile laid along a path."""

from planner.core.jit import Record, Records, lean
from planner.datatypes.records import WAYPOINT_PERIOD, WAYPOINTS, WAYPOINTS_PER_SLICE
from planner.path.points import index_at, mix
from planner.speed.search import advance


@lean
def lay_along(trajectory: Records, points: Records) -> None:
    """Give each waypoint the pose at its distance. Past the path's end it runs on straight."""
    i = 0
    for waypoint in trajectory:
        i, share = index_at(points, waypoint.distance, i)
        a, b, within = points[i], points[i + 1], min(share, 1.0)
        waypoint.x, waypoint.y, waypoint.s = mix(a.x, b.x, share), mix(a.y, b.y, share), mix(a.s, b.s, share)
        waypoint.heading, waypoint.course = mix(a.heading, b.heading, within), mix(a.course, b.course, within)
        waypoint.curvature, waypoint.d = mix(a.curvature, b.curvature, within), mix(a.d, b.d, within)


@lean
def fill_braking(trajectory: Records, speed: float, deceleration: float) -> None:
    """The profile of a stop at constant deceleration."""
    for i in range(WAYPOINTS):
        waypoint = trajectory[i]
        waypoint.t = i * WAYPOINT_PERIOD
        waypoint.distance, waypoint.speed = advance(0.0, speed, -deceleration, waypoint.t)
        waypoint.acceleration = -deceleration if waypoint.speed > 0.0 else 0.0


@lean
def at_slice(trajectory: Records, k: int) -> Record:
    """The waypoint at the time of a forecast's slice k."""
    return trajectory[WAYPOINTS_PER_SLICE * k]


@lean
def state_at_time(trajectory: Records, t: float) -> tuple[float, float, float]:
    """Distance, speed and acceleration. After the last waypoint the speed is held."""
    position = t / WAYPOINT_PERIOD
    if position >= WAYPOINTS - 1:
        last = trajectory[WAYPOINTS - 1]
        return last.distance + (t - last.t) * last.speed, last.speed, 0.0
    a, b, share = trajectory[int(position)], trajectory[int(position) + 1], position - int(position)
    return (
        mix(a.distance, b.distance, share),
        mix(a.speed, b.speed, share),
        mix(a.acceleration, b.acceleration, share),
    )


@lean
def fill_rest(trajectory: Records, last: Records, elapsed: float) -> None:
    """The profile of an earlier trajectory from `elapsed` on."""
    driven = state_at_time(last, elapsed)[0]
    for i in range(WAYPOINTS):
        waypoint = trajectory[i]
        waypoint.t = i * WAYPOINT_PERIOD
        distance, waypoint.speed, waypoint.acceleration = state_at_time(last, elapsed + waypoint.t)
        waypoint.distance = distance - driven
