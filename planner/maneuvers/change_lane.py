"""Changing lane, and going on with a change that it is too late to undo."""

import math

from planner.core.arena import new
from planner.core.jit import kernel
from planner.datatypes.context import Context
from planner.datatypes.status import Culprit, Maneuver, Reason
from planner.datatypes.verdict import Verdict, blame, passes
from planner.maneuvers.fallback import without_doubt
from planner.maneuvers.rules import easy_stopping_distance, is_over_the_line, judge_gaps, room_to_steer_out
from planner.path.clearance import Path
from planner.path.planner import plan_path
from planner.path.points import frenet_at, path_length
from planner.path.problem import SLOWEST_PACE, Aim, play_in
from planner.path.warm_start import LastPath, leads_elsewhere, leads_to
from planner.pipeline import Candidate, plan_along, plan_new_change, reject
from planner.prediction.relevance import STANDING
from planner.safety.culprits import blame_path_end, blame_standstill
from planner.safety.lane_entry import FULL_MARGIN, NO_MARGIN, judge_entries

_COMMITTED = 0.5  # sideways speed from which a lane change has begun [m/s]
ACCEPTED_MARGIN = 0.6  # lower than a new command's, so that noise does not abort a change at once
_IN_LANE = 0.6  # a path that ends further than this from its lane's middle has not got there [m]
_ROOM_TO_STOP = 0.4  # [m]


@kernel
def change_lane(context: Context, last: LastPath, lane: int) -> Candidate:
    """A change to a lane that exists beside the ego."""
    path = plan_path(context, last, Aim(lane, 1.0, 0.0))
    is_accepted = leads_to(last, lane)
    margin = _gap_margin(path, context, is_accepted)
    candidate = (
        plan_new_change(path, context) if margin == FULL_MARGIN else plan_along(path, context, math.inf)
    )
    needed = _needed_length(candidate.path, context, is_accepted)
    if candidate.path.clear < needed:
        blame_path_end(candidate.verdict, candidate.path, needed, context)
    if passes(candidate.verdict) and margin > NO_MARGIN and _falls_short(candidate, context):
        blame(candidate.verdict, Reason.BLOCKED, Culprit.NONE)
        graph = candidate.profile.graph
        blame_standstill(candidate.verdict, candidate.trajectory, candidate.path, graph, context)
    if passes(candidate.verdict):
        judge_gaps(candidate, context, margin)
    return candidate


@kernel
def _falls_short(change: Candidate, context: Context) -> bool:
    """Whether a change is not wholly in the new lane when the ego stands, or has gone twice as far as it should."""
    lane = context.road.lanes[change.path.lane]
    for at in change.trajectory:
        if abs(at.d - lane.offset) <= max(play_in(lane, context.start), _IN_LANE):
            return False
    end = change.trajectory[-1]
    spec = change.path.problem.spec
    return end.speed < STANDING or end.s - spec.arrival > max(spec.arrival - spec.first_s, spec.pace)


@kernel
def _needed_length(path: Path, context: Context, is_accepted: bool) -> float:
    """For the ego not to have to stop astride the line. A new command must not lead into a dead end either."""
    if path.clear == math.inf:
        return 0.0
    needed = 0.0 if is_accepted else room_to_steer_out(path, context)
    spare = 0.0 if is_accepted else context.tuning.standstill_gap
    middle = context.road.lanes[path.lane].offset
    _, d = frenet_at(path.points, path.clear - spare)
    if abs(d - middle) <= _IN_LANE:
        return needed
    for point in path.points:
        if point.distance > path.clear - spare and abs(point.d - middle) <= _IN_LANE:
            return max(needed, point.distance + spare)
    return max(needed, path_length(path.points) + context.tuning.standstill_gap)


@kernel
def _gap_margin(path: Path, context: Context, is_accepted: bool) -> float:
    """The further a change has got, the smaller the gap for which it is aborted: turning back has its risks too."""
    start = context.start
    lane = context.road.lanes[path.lane]
    away = lane.offset - start.d
    is_moving_over = math.copysign(1.0, away) * start.slope * start.speed > _COMMITTED
    is_touching = abs(away) - 0.5 * lane.width < path.points[0].half_span
    if is_accepted + is_moving_over + is_touching >= 2:
        return NO_MARGIN
    return ACCEPTED_MARGIN if is_accepted else FULL_MARGIN


@kernel
def is_in_danger(failed: Candidate, context: Context) -> bool:
    """Whether a change under way has failed on more than a doubt, so that it must be undone at once."""
    if not failed.profile.is_found or failed.path.clear < room_to_steer_out(failed.path, context):
        return True
    verdict = new(context.arena, Verdict)
    return (
        judge_entries(verdict, failed.trajectory, failed.path, without_doubt(context), NO_MARGIN) < math.inf
    )


@kernel
def lane_under_way(context: Context, last: LastPath) -> int:
    """The lane of the last plan, or the one that the ego is sliding into; else its own."""
    start = context.start
    if leads_elsewhere(last, start.lane):
        return last.summary.spec.lane
    offset = start.d - context.road.lanes[start.lane].offset
    sideways = start.slope * start.speed
    if offset * sideways > 0.0 and abs(sideways) > _COMMITTED and is_over_the_line(context):
        return start.lane - 1 if offset > 0.0 else start.lane + 1
    return start.lane


@kernel
def wait_for_gap(failed: Candidate, context: Context) -> Candidate:
    """Stay on the path of a change that fails, and stop before it becomes unsafe; at a crawl, stop at once."""
    is_creeping = context.start.speed < SLOWEST_PACE and failed.verdict.reason is not failed.path.fault
    stop_line = easy_stopping_distance(context) + _ROOM_TO_STOP if is_creeping else failed.unsafe_entry
    if stop_line == math.inf:
        return failed
    waiting = plan_along(failed.path, context, stop_line)
    if not passes(waiting.verdict):
        reject(waiting, Maneuver.WAIT, context)
    return waiting
