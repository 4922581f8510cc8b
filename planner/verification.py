"""The last word on a trajectory: exact rectangles, the road's edges, every limit, and the gap ahead."""

import math

from planner.core.jit import Record, Records, lean
from planner.datatypes.plan import Reason
from planner.datatypes.records import WAYPOINTS
from planner.gaps import keeps_front_gap
from planner.geometry.rectangles import Rectangle, separation
from planner.path.planner import Path
from planner.situation import Situation
from planner.speed.graph import Graph
from planner.speed.planner import Others

_SPEED_TOLERANCE, _ACCELERATION_TOLERANCE = 0.1, 0.1  # the QP's [m/s, m/s²]
_RECOVERY_TIME = 0.6  # to get back within the lateral limit from a start beyond it [s]


def verify(trajectory: Records, path: Path, graph: Graph, others: Others, situation: Situation) -> Reason:
    """Why a trajectory may not be driven, or NONE."""
    start, tuning = situation.start, situation.tuning
    if _overruns(trajectory, path.clear):  # which exact geometry found: boxes, road edges and curvature
        return path.fault
    if _collides(trajectory, *others, start, False):
        return Reason.COLLISION
    if not keeps_front_gap(trajectory, graph, others.tracks, start, tuning):
        return Reason.FRONT_GAP
    if breaks_lateral_limit(trajectory, tuning):
        return Reason.LATERAL_ACCELERATION
    if _too_harsh(trajectory, tuning):
        return Reason.ACCELERATION
    if _too_fast(trajectory, start):
        return Reason.SPEED
    return Reason.NONE


def stops_in_time(
    trajectory: Records, path: Path, graph: Graph, others: Others, situation: Situation
) -> bool:
    """Whether an emergency stop runs into nothing. Braking harder is no help against what comes from behind."""
    start, tuning = situation.start, situation.tuning
    return (
        not _overruns(trajectory, path.clear - 1.0)
        and not _collides(trajectory, *others, start, True)
        and keeps_front_gap(trajectory, graph, others.tracks, start, tuning)
    )


@lean
def _overruns(trajectory: Records, clear: float) -> bool:
    return not trajectory[WAYPOINTS - 1].distance <= max(clear, 0.0) + 0.02


@lean
def _collides(
    trajectory: Records, tracks: Records, poses: Records, roles: Records, start: Record, only_ahead: bool
) -> bool:
    ego_radius = math.sqrt(start.half_length**2 + start.half_width**2)
    for i in range(len(tracks)):
        if roles[i].follower or not roles[i].hard:
            continue
        half_length, half_width = 0.5 * tracks[i].length, 0.5 * tracks[i].width
        near = math.sqrt(half_length**2 + half_width**2) + ego_radius
        for step in range(WAYPOINTS):
            at, pose, after = trajectory[step], poses[i, step // 2], poses[i, (step + 1) // 2]
            x, y = 0.5 * (pose.x + after.x), 0.5 * (pose.y + after.y)  # odd waypoints lie between two slices
            if (x - at.x) ** 2 + (y - at.y) ** 2 > near * near:
                continue
            cos, sin = math.cos(at.heading), math.sin(at.heading)
            ego = Rectangle(at.x, at.y, cos, sin, start.half_length, start.half_width)
            car = Rectangle(x, y, math.cos(pose.heading), math.sin(pose.heading), half_length, half_width)
            if separation(ego, car) < 0.0:
                if not only_ahead or (x - at.x) * cos + (y - at.y) * sin > 0.0:
                    return True
                break
    return False


@lean
def breaks_lateral_limit(trajectory: Records, tuning: Record) -> bool:
    """Whether |κ|v² is over its limit at any waypoint."""
    at_start = abs(trajectory[0].curvature) * trajectory[0].speed ** 2
    limit = tuning.max_lateral_acceleration
    inherited = 1.02 * at_start if at_start > 0.99 * limit else limit
    for i in range(WAYPOINTS):
        at = trajectory[i]
        if not abs(at.curvature) * at.speed**2 <= (inherited if at.t < _RECOVERY_TIME else limit):
            return True
    return False


@lean
def _too_harsh(trajectory: Records, tuning: Record) -> bool:
    """Judged from the speeds, which are what gets driven."""
    least = -tuning.max_deceleration - _ACCELERATION_TOLERANCE
    most = tuning.max_acceleration + _ACCELERATION_TOLERANCE
    for i in range(1, WAYPOINTS):
        a, b = trajectory[i - 1], trajectory[i]
        if not least <= (b.speed - a.speed) / (b.t - a.t) <= most:
            return True
    return False


@lean
def _too_fast(trajectory: Records, start: Record) -> bool:
    """An ego that starts over the limit may not get faster still."""
    top = max(start.speed_limit, start.speed) + _SPEED_TOLERANCE
    fastest = 0.0
    for at in trajectory:
        fastest = max(fastest, at.speed)
    return fastest > top
