"""The last word on any planner's trajectory: exact rectangles, the road's edges, every limit, and the gap ahead."""

import math

from planner.core.arena import new
from planner.core.jit import kernel, separate_kernel
from planner.core.records import Rows
from planner.datatypes.context import Context
from planner.datatypes.forecast import SLICE, Poses
from planner.datatypes.start import Start
from planner.datatypes.status import Culprit, Reason
from planner.datatypes.trajectory import (
    WAYPOINTS,
    Trajectory,
    at_slice,
    fill_braking,
    state_at_time,
    total_distance,
)
from planner.datatypes.tuning import Tuning
from planner.datatypes.verdict import Verdict, add_figures, blame
from planner.geometry.interpolation import clamp
from planner.geometry.kinematics import advance
from planner.geometry.rectangles import Rectangle, separation
from planner.geometry.trigonometry import cos_sin
from planner.path.clearance import Path
from planner.path.points import Point, lay_along
from planner.safety.culprits import blame_block, blame_first_block, blame_path_end, blame_track
from planner.safety.lane_entry import NO_MARGIN, judge_entries
from planner.safety.rss import closing_distance
from planner.speed.graph import NO_TRACK, Block, Graph, blocks_at

_SPEED_TOLERANCE = 0.1  # the QP's [m/s]
ACCELERATION_TOLERANCE = 0.1  # [m/s²]
_OVERRUN_TOLERANCE = 0.02  # [m]
_STOPPING_ROOM = 1.0  # that an emergency stop keeps to the end of its path [m]
_RECOVERY_TIME = 0.6  # to get back within the lateral limit from a start beyond it [s]
_AT_THE_LIMIT = 0.99  # share of the lateral limit from which a start counts as beyond it
_RECOVERY_SLACK = 1.02  # by which it may then get worse
_IMMINENT = 12  # slices within which a car that comes on to the path counts as a leader
STOPPED = 0.05  # [m/s]
_SPARE_TIME = 0.2  # behind a car, on top of the safe gap [s]
_MOST_SPARE = 0.7  # [m]


@separate_kernel
def verify(verdict: Verdict, trajectory: Trajectory, path: Path, graph: Graph, context: Context) -> bool:
    """Whether a trajectory may be driven. If not, `verdict` says why."""
    if _overruns(trajectory, path.clear):  # which exact geometry found: boxes, road edges and curvature
        blame_path_end(verdict, path, total_distance(trajectory), context)
        return False
    return (
        _avoids_cars(verdict, trajectory, context)
        and _keeps_front_gap(verdict, trajectory, path, graph, context)
        and _keeps_lateral_limit(verdict, trajectory, context.tuning)
        and _keeps_acceleration_limits(verdict, trajectory, context.tuning)
        and _keeps_speed_limit(verdict, trajectory, context.start)
    )


@kernel
def stops_safely(trajectory: Trajectory, path: Path, graph: Graph, context: Context) -> bool:
    """Whether a stop touches nothing, and keeps the least safe gaps. It may break the limits of the ride."""
    verdict = new(context.arena, Verdict)
    return (
        not _overruns(trajectory, path.clear - _STOPPING_ROOM)
        and not blame_first_block(verdict, trajectory, path, graph, context)
        and _avoids_cars(verdict, trajectory, context)
        and _keeps_front_gap(verdict, trajectory, path, graph, context)
        and judge_entries(verdict, trajectory, path, context, NO_MARGIN) == math.inf
    )


@kernel
def stop_along(points: Rows[Point], deceleration: float, context: Context) -> Trajectory:
    """A stop at constant deceleration along a path."""
    trajectory = new(context.arena, Trajectory)
    fill_braking(trajectory, context.start.speed, deceleration, 0.0, 0.0)
    lay_along(trajectory, points)
    return trajectory


@kernel
def _overruns(trajectory: Trajectory, clear: float) -> bool:
    return not total_distance(trajectory) <= max(clear, 0.0) + _OVERRUN_TOLERANCE


@kernel
def _avoids_cars(verdict: Verdict, trajectory: Trajectory, context: Context) -> bool:
    for index in range(len(context.tracks)):
        role = context.roles[index]
        if role.is_hard and not role.is_follower and _hits(verdict, trajectory, index, context):
            return False
    return True


@kernel
def _hits(verdict: Verdict, trajectory: Trajectory, index: int, context: Context) -> bool:
    """Whether the ego overlaps one track at any waypoint."""
    start = context.start
    poses = context.poses[index]
    half_length, half_width = 0.5 * context.tracks[index].length, 0.5 * context.tracks[index].width
    near = math.sqrt(half_length**2 + half_width**2) + math.sqrt(start.half_length**2 + start.half_width**2)
    for step in range(WAYPOINTS):
        at = trajectory[step]
        if at.t > context.roles[index].heeded_for:
            break
        pose, after = poses[step >> 1], poses[(step + 1) >> 1]  # odd waypoints lie between two slices
        x, y = 0.5 * (pose.x + after.x), 0.5 * (pose.y + after.y)
        if (x - at.x) ** 2 + (y - at.y) ** 2 > near * near:
            continue
        cos, sin = cos_sin(at.heading)
        ego = Rectangle(at.x, at.y, cos, sin, start.half_length, start.half_width)
        car = Rectangle(x, y, math.cos(pose.heading), math.sin(pose.heading), half_length, half_width)
        if separation(ego, car) < 0.0:
            blame_track(verdict, Reason.COLLISION, index, context)
            add_figures(verdict, at.t, separation(ego, car), 0.0)
            return True
    return False


@kernel
def _keeps_front_gap(
    verdict: Verdict, trajectory: Trajectory, path: Path, graph: Graph, context: Context
) -> bool:
    """Check each leader at the moment that it comes on to the path."""
    for k in range(_IMMINENT):
        for block in blocks_at(graph, k):
            is_ahead = 0.5 * (block.low + block.high) > at_slice(trajectory, k).distance
            if block.is_leader and is_ahead and _is_new(graph, k, block.track):
                shortfall = _shortfall_behind(trajectory, block, k, context)
                if not shortfall <= 0.0:
                    ego = at_slice(trajectory, k)
                    blame_block(verdict, Reason.FRONT_GAP, block, ego, shortfall, path, context)
                    return False
    return True


@kernel
def _is_new(graph: Graph, k: int, track: int) -> bool:
    if k > 0:
        for block in blocks_at(graph, k - 1):
            if block.track == track and block.is_leader:
                return False
    return True


@kernel
def _shortfall_behind(trajectory: Trajectory, block: Block, k: int, context: Context) -> float:
    """The room that an emergency stop after the reaction time lacks, should the leader brake fully from slice k."""
    tuning = context.tuning
    distance, speed, _ = state_at_time(trajectory, k * SLICE + tuning.reaction_time)
    distance += speed * context.start.lag
    lead, lead_speed = block.low, block.speed
    spare = 0.0
    if block.track != NO_TRACK:
        reach = context.roles[block.track].reach
        shed = _speed_shed_early(context.poses[block.track], k, tuning)
        lead -= reach.behind + 0.5 * shed * k * SLICE
        lead_speed -= reach.slower + shed
        spare = min(_SPARE_TIME * speed, _MOST_SPARE)
    lead, lead_speed = advance(lead, max(lead_speed, 0.0), -tuning.others_deceleration, tuning.reaction_time)
    needed = closing_distance(speed, tuning.emergency_deceleration, lead_speed, tuning.others_deceleration)
    return 0.0 if speed < STOPPED else needed + spare - (lead - distance)


@kernel
def _speed_shed_early(poses: Poses, k: int, tuning: Tuning) -> float:
    """How much slower than its forecast a car may be at slice k, if it is braking already [m/s]."""
    forecast = max(poses[0].speed - poses[k].speed, 0.0)
    return clamp(tuning.others_deceleration * k * SLICE - forecast, 0.0, 2.0 * forecast)


@kernel
def breaks_lateral_limit(trajectory: Trajectory, tuning: Tuning) -> bool:
    """Whether |κ|v² is over its limit at any waypoint."""
    at_start = abs(trajectory[0].curvature) * trajectory[0].speed ** 2
    limit = tuning.max_lateral_acceleration
    inherited = _RECOVERY_SLACK * at_start if at_start > _AT_THE_LIMIT * limit else limit
    for at in trajectory:
        if not abs(at.curvature) * at.speed**2 <= (inherited if at.t < _RECOVERY_TIME else limit):
            return True
    return False


@kernel
def _keeps_lateral_limit(verdict: Verdict, trajectory: Trajectory, tuning: Tuning) -> bool:
    if not breaks_lateral_limit(trajectory, tuning):
        return True
    blame(verdict, Reason.LATERAL_ACCELERATION, Culprit.NONE)
    for at in trajectory:
        lateral = abs(at.curvature) * at.speed**2
        if not lateral <= verdict.actual:
            add_figures(verdict, at.t, lateral, tuning.max_lateral_acceleration)
    return False


@kernel
def _keeps_acceleration_limits(verdict: Verdict, trajectory: Trajectory, tuning: Tuning) -> bool:
    """Judged from the speeds, which are what gets driven."""
    least = -tuning.max_deceleration - ACCELERATION_TOLERANCE
    most = tuning.max_acceleration + ACCELERATION_TOLERANCE
    for i in range(1, WAYPOINTS):
        before, after = trajectory[i - 1], trajectory[i]
        acceleration = (after.speed - before.speed) / (after.t - before.t)
        if not least <= acceleration <= most:
            limit = tuning.max_acceleration if acceleration > 0.0 else -tuning.max_deceleration
            blame(verdict, Reason.ACCELERATION, Culprit.NONE)
            add_figures(verdict, after.t, acceleration, limit)
            return False
    return True


@kernel
def _keeps_speed_limit(verdict: Verdict, trajectory: Trajectory, start: Start) -> bool:
    """An ego that starts over the limit may not get faster still."""
    top = max(start.speed_limit, start.speed)
    for at in trajectory:
        if at.speed > top + _SPEED_TOLERANCE:
            blame(verdict, Reason.SPEED, Culprit.NONE)
            add_figures(verdict, at.t, at.speed, top)
            return False
    return True
