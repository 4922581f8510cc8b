"""What the ego does along its last path when no new plan passes: it carries on, or it begins to brake gently."""

import math

from planner.core.arena import new, new_copy, new_rows_copy
from planner.core.intrinsics import clear
from planner.core.jit import kernel
from planner.datatypes.context import Context
from planner.datatypes.forecast import Role
from planner.datatypes.negotiation import has_indicator_off
from planner.datatypes.status import Maneuver
from planner.datatypes.trajectory import Trajectory, fill_gentle_stop, fill_rest
from planner.datatypes.tuning import Tuning
from planner.datatypes.verdict import Verdict, add_rejection
from planner.maneuvers.rules import jolts
from planner.path.clearance import Path
from planner.path.points import lay_along
from planner.prediction.cut_ins import UNSEEN_CUT_IN
from planner.prediction.relevance import is_likeliest
from planner.safety.verification import breaks_lateral_limit, stops_safely, verify
from planner.speed.planner import build_graph

_SPEED_MISMATCH = 0.5  # [m/s]
_MERE_DOUBT = 0.25  # probability


@kernel
def continue_plan(
    trajectory: Trajectory, path: Path, last: Trajectory, elapsed: float, context: Context
) -> bool:
    """Fill `trajectory` with the last one from now on, along the rest of its path. False unless that is safe."""
    fill_rest(trajectory, last, elapsed)
    if abs(trajectory[0].speed - context.start.speed) > _SPEED_MISMATCH or jolts(trajectory, context):
        return False
    lay_along(trajectory, path.points)
    verdict = new(context.arena, Verdict)
    if verify(verdict, trajectory, path, build_graph(path, context, 0.0, math.inf), context):
        return True
    add_rejection(context.rejections, Maneuver.LAST_PLAN, path.lane, verdict, trajectory, context.arena)
    return False


@kernel
def brake_gently(trajectory: Trajectory, path: Path, context: Context) -> bool:
    """Fill `trajectory` with a stop that builds up at the comfortable jerk. False unless that is safe."""
    start, tuning = context.start, context.tuning
    fill_gentle_stop(
        trajectory, start.speed, start.acceleration, tuning.max_deceleration, tuning.comfortable_jerk
    )
    lay_along(trajectory, path.points)
    return not breaks_lateral_limit(trajectory, tuning) and stops_safely(
        trajectory, path, build_graph(path, context, 0.0, math.inf), context
    )


@kernel
def without_doubt(context: Context) -> Context:
    """`context`, with each car just where its likeliest hypothesis has it, and no margin round it.

    A cut-in that is not unlikely stays too, with its reach. Where drivers signal, it must be signalled, and be
    more than a guess about a car that has been missed.
    """
    likely = new_copy(context.arena, Context, context)
    likely.tuning = new_copy(context.arena, Tuning, context.tuning)
    likely.tuning.z_score = likely.tuning.lateral_margin = 0.0
    likely.roles = new_rows_copy(context.arena, Role, context.roles)
    doubt = UNSEEN_CUT_IN if context.reads_indicators else _MERE_DOUBT
    for index in range(len(likely.roles)):
        role = likely.roles[index]
        track = context.tracks[index]
        is_off = has_indicator_off(context.signals, context.reads_indicators, track.id)
        is_serious = track.probability > doubt and not is_off
        is_likely = is_likeliest(context.tracks, track)
        role.is_hard &= is_serious or is_likely
        is_leader = is_likely and abs(role.d - context.start.d) < role.half_span + context.start.half_width
        if is_leader or not is_serious:
            clear(role.reach)
    return likely
