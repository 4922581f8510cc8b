"""The tests that several maneuvers share."""

from planner.core.intrinsics import clear
from planner.core.jit import kernel
from planner.datatypes.context import Context
from planner.datatypes.forecast import SLICE
from planner.datatypes.status import Reason
from planner.datatypes.trajectory import Trajectory, at_slice, total_distance
from planner.path.clearance import Path
from planner.pipeline import Candidate, check_gaps
from planner.safety.culprits import blame_headway
from planner.safety.lane_entry import FULL_MARGIN
from planner.safety.rss import stopping_distance
from planner.safety.verification import ACCELERATION_TOLERANCE
from planner.speed.planner import SpeedProfile, gap_before_end

_IN_HAND = 0.85  # share of the braking limit, and of the standstill gap, that is counted on
_BRAKE_BUILD_UP = 0.5  # [s]


@kernel
def judge_gaps(candidate: Candidate, context: Context, margin: float) -> None:
    """Give `candidate` the verdict on its entries into other lanes. A new lane change must begin gently too."""
    clear(candidate.verdict)
    path, profile = candidate.path, candidate.profile
    is_new_change = margin >= FULL_MARGIN and path.lane != context.start.lane
    if check_gaps(candidate, context, margin) and is_new_change and _jolts_for_traffic(profile, context):
        blame_headway(
            candidate.verdict, Reason.ACCELERATION, profile.trajectory, path, profile.graph, context
        )


@kernel
def _jolts_for_traffic(profile: SpeedProfile, context: Context) -> bool:
    """Whether a plan begins to brake abruptly, and not for a bend or a zone, which no wait would take away."""
    is_braking = at_slice(profile.trajectory, 1).acceleration < 0.0
    return (
        is_braking
        and profile.graph.limits.lowest >= context.start.speed
        and jolts(profile.trajectory, context)
    )


@kernel
def jolts(trajectory: Trajectory, context: Context) -> bool:
    """Whether a trajectory begins to brake at more than the comfortable jerk."""
    tuning = context.tuning
    onset = at_slice(trajectory, 1).acceleration
    drop = min(context.start.acceleration, tuning.max_acceleration) - onset
    return drop > tuning.comfortable_jerk * SLICE + ACCELERATION_TOLERANCE


@kernel
def easy_stopping_distance(context: Context) -> float:
    """Distance to stop at 85% of the braking limit, after the time that braking takes to build up [m]."""
    return stopping_distance(context.start.speed, _BRAKE_BUILD_UP, _IN_HAND * context.tuning.max_deceleration)


@kernel
def is_dead_end(candidate: Candidate, context: Context) -> bool:
    """Whether a candidate stops the ego too near its path's end to steer out again. The ego cannot reverse."""
    way_out = candidate.path.clear - _IN_HAND * gap_before_end(candidate.path, context)
    return way_out < max(easy_stopping_distance(context), total_distance(candidate.trajectory))


@kernel
def room_to_steer_out(path: Path, context: Context) -> float:
    """The arc length for which a path must be clear to be no dead end."""
    return easy_stopping_distance(context) + _IN_HAND * gap_before_end(path, context)


@kernel
def is_over_the_line(context: Context) -> bool:
    """Whether the ego's side sticks out of its own lane."""
    start = context.start
    lane = context.road.lanes[start.lane]
    return abs(start.d - lane.offset) + start.half_width > 0.5 * lane.width
