"""Keeping the lane, or turning back into it."""

import math

from planner.core.arena import new_copy, new_rows_copy
from planner.core.jit import kernel
from planner.datatypes.context import Context
from planner.datatypes.forecast import Role
from planner.datatypes.status import Maneuver, Reason
from planner.datatypes.verdict import passes
from planner.maneuvers.nudge import nudge
from planner.maneuvers.rules import is_over_the_line, judge_gaps
from planner.maneuvers.take_over import take_over
from planner.path.planner import plan_path
from planner.path.problem import SLOWEST_PACE, SWERVE_SCALE, Aim
from planner.path.warm_start import LastPath, leads_elsewhere
from planner.pipeline import Candidate, check_gaps, plan_along, plan_candidate, reject
from planner.prediction.relevance import ALIGNED
from planner.safety.lane_entry import FULL_MARGIN, NO_MARGIN

_STEEP = 0.15  # slope from which the nose may swing over the lane's far line, as after a slow change
_ABORT_SCALE = 0.5  # share of the usual time in which an unsafe change is undone


@kernel
def keep_lane(context: Context, last: LastPath, is_urgent: bool, edging: float) -> Candidate:
    """The ego's own lane, by command or because another has failed. A nudge comes before `edging`."""
    lane = context.start.lane
    offset = nudge(context)
    if offset == 0.0:
        offset = edging
    if leads_elsewhere(last, lane):
        scale = _ABORT_SCALE if is_urgent else 1.0
        return plan_candidate(context, last, Aim(lane, scale, offset))
    path = plan_path(context, last, Aim(lane, 1.0, offset))
    candidate = plan_along(path, context, math.inf)
    if not last.summary.is_followed:
        candidate = take_over(candidate, context)
    if candidate.verdict.reason is Reason.NO_SPEED_PROFILE:
        relaxed = new_copy(context.arena, Context, context)
        if leave_cars_behind_to_brake(relaxed):
            reject(candidate, Maneuver.KEEP_LANE, context)
            candidate = plan_along(path, relaxed, math.inf)
    creeps_astride = context.start.speed < SLOWEST_PACE and is_over_the_line(context)
    may_leave_lane = path.problem.spec.swerves or abs(context.start.slope) > _STEEP or creeps_astride
    if passes(candidate.verdict) and (may_leave_lane or context.start.is_in_emergency):
        return _give_way(candidate, last, context)
    return candidate


@kernel
def leave_cars_behind_to_brake(context: Context) -> bool:
    """Give `context` roles in which every car behind its nose is a follower. False if that changes nothing.

    Braking for a car that squeezes in beside the ego's rear half would only meet it. But if it is the ego that
    is over the line, the ego must make room.
    """
    keeps_pace = context.tuning.follower_weight > 0.0
    if is_over_the_line(context) and not keeps_pace:
        return False
    context.roles = new_rows_copy(context.arena, Role, context.roles)
    has_changed = False
    for i in range(len(context.roles)):
        role = context.roles[i]
        if not role.is_follower and _is_behind(i, context):
            role.is_follower = has_changed = True
    return has_changed


@kernel
def _is_behind(index: int, context: Context) -> bool:
    """A car behind that goes the ego's way. If cars behind do not brake, a stop saves the ego from none of them."""
    start = context.start
    now = context.poses[index][0]
    overhang = max(0.5 * context.tracks[index].length - start.half_length, 0.0)  # a truck's nose may be ahead
    if context.tuning.follower_weight > 0.0:
        ahead = (now.x - start.x) * math.cos(start.heading) + (now.y - start.y) * math.sin(start.heading)
        return ahead + overhang < 0.0
    return math.cos(now.heading - start.heading) > ALIGNED and context.roles[index].s + overhang < start.s


@kernel
def _give_way(swerve: Candidate, last: LastPath, context: Context) -> Candidate:
    """A path over the lane's line waits for a gap, unless at a crawl sharper steering stays clear of it.

    If it is too late to wait, it takes a tighter gap.
    """
    judge_gaps(swerve, context, FULL_MARGIN)
    if passes(swerve.verdict):
        return swerve
    if context.start.speed < SLOWEST_PACE:
        sharp = plan_candidate(context, last, Aim(context.start.lane, SWERVE_SCALE, 0.0))
        if passes(sharp.verdict) and check_gaps(sharp, context, FULL_MARGIN):
            reject(swerve, Maneuver.KEEP_LANE, context)
            return sharp
    waiting = plan_along(swerve.path, context, swerve.unsafe_entry)
    if passes(waiting.verdict):
        reject(swerve, Maneuver.KEEP_LANE, context)
        return waiting
    reject(waiting, Maneuver.WAIT, context)
    judge_gaps(swerve, context, NO_MARGIN)
    return swerve
