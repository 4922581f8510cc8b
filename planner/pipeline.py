"""GPIR along one path: the paper's loop. Start reading here.

path → s-t search → Bézier QP → while the lateral limit is broken: refine the path, plan the speed → verify
"""

import math

from planner.core.arena import new, new_rows
from planner.core.jit import kernel, separate_kernel
from planner.core.records import Rows, Struct
from planner.datatypes.context import Context
from planner.datatypes.status import Culprit, Maneuver, Reason
from planner.datatypes.stopwatch import Stage, lap
from planner.datatypes.trajectory import Trajectory
from planner.datatypes.verdict import Verdict, add_rejection, blame
from planner.path.clearance import Path, path_through
from planner.path.planner import plan_path
from planner.path.problem import Aim
from planner.path.warm_start import LastPath
from planner.refinement.lateral_factors import begin_refinement, refine
from planner.safety.culprits import blame_first_block
from planner.safety.lane_entry import FULL_MARGIN, judge_entries
from planner.safety.verification import breaks_lateral_limit, stop_along, verify
from planner.speed.planner import SpeedProfile, plan_speed

_CURVATURE_GAINS = (0.0, 1.0, 1.5)
"""How much the speed stage slows for the path's own bends: first not at all, to let refinement flatten them."""
_LOST_CLEARANCE = 1.0  # a refined path that ends this much sooner had no room to be gentler [m]


class Candidate(Struct):
    """A path and its speed profile, with the verdict on them."""

    path: Path
    profile: SpeedProfile
    trajectory: Trajectory
    """The profile's or, if that has none, braking along the path at the planned limit."""
    verdict: Verdict
    unsafe_entry: float
    """The arc length at which it would enter another lane unsafely, if that has been judged; else infinite."""
    paths: Rows[Path]
    profiles: Rows[SpeedProfile]
    iterates: int
    """Those two hold this many steps on the way to the result, for plots."""
    last_round: int
    """The cycle's count of refinement rounds at which this candidate has had its share."""


@kernel
def plan_candidate(context: Context, last: LastPath, aim: Aim) -> Candidate:
    """Plan a path, and go on from there."""
    return plan_along(plan_path(context, last, aim), context, math.inf)


@kernel
def plan_along(path: Path, context: Context, stop_line: float) -> Candidate:
    """Plan the speed along a path, refine both until the ride is within limits, and verify the result."""
    return _plan_along(path, context, stop_line, False)


@kernel
def plan_new_change(path: Path, context: Context) -> Candidate:
    """The same for a lane change that is yet to begin. It is not refined if its gaps rule it out anyway."""
    return _plan_along(path, context, math.inf, True)


@separate_kernel
def _plan_along(path: Path, context: Context, stop_line: float, is_new_change: bool) -> Candidate:
    candidate = _new_candidate(path, context)
    for curvature_gain in _CURVATURE_GAINS:
        _adopt(candidate, candidate.path, plan_speed(candidate.path, context, curvature_gain, stop_line))
        if not _rides_too_hard(candidate, context):
            break
        if is_new_change and not check_gaps(candidate, context, FULL_MARGIN):
            return candidate
        if context.tuning.refines and _refine(candidate, context, curvature_gain, stop_line):
            break
    profile = candidate.profile
    if profile.is_found:
        verify(candidate.verdict, profile.trajectory, candidate.path, profile.graph, context)
    else:
        _explain_missing_profile(candidate, context)
    lap(context.watch, Stage.VERIFICATION)
    return candidate


@kernel
def _explain_missing_profile(candidate: Candidate, context: Context) -> None:
    """What no speed avoids is what even the hardest planned braking runs into."""
    path = candidate.path
    candidate.trajectory = stop_along(path.points, context.tuning.max_deceleration, context)
    if not blame_first_block(candidate.verdict, candidate.trajectory, path, candidate.profile.graph, context):
        blame(candidate.verdict, Reason.NO_SPEED_PROFILE, Culprit.NONE)


@kernel
def _refine(candidate: Candidate, context: Context, curvature_gain: float, stop_line: float) -> bool:
    """Flatten the path where the limit is broken, and plan the speed again. True once the limit holds."""
    refinement = begin_refinement(candidate.path, context)
    while context.watch.refinements < candidate.last_round:
        is_refined = refine(refinement, candidate.path, candidate.profile.trajectory, context)
        lap(context.watch, Stage.REFINEMENT)
        if not is_refined:
            return False
        context.watch.refinements += 1
        path = path_through(refinement.knots, refinement.problem, context)
        lap(context.watch, Stage.PATH)
        if path.clear < candidate.path.clear - _LOST_CLEARANCE:
            return False
        profile = plan_speed(path, context, curvature_gain, stop_line)
        if not profile.is_found:
            return False
        _adopt(candidate, path, profile)
        if not _rides_too_hard(candidate, context):
            return True
    return False


@kernel
def _rides_too_hard(candidate: Candidate, context: Context) -> bool:
    return candidate.profile.is_found and breaks_lateral_limit(candidate.profile.trajectory, context.tuning)


@kernel
def check_gaps(candidate: Candidate, context: Context, margin: float) -> bool:
    """Whether `candidate` enters other lanes safely. If not, that becomes its verdict."""
    candidate.unsafe_entry = judge_entries(
        candidate.verdict, candidate.trajectory, candidate.path, context, margin
    )
    lap(context.watch, Stage.VERIFICATION)
    return candidate.unsafe_entry == math.inf


@kernel
def reject(candidate: Candidate, maneuver: Maneuver, context: Context) -> None:
    """Note a candidate that has failed, for whoever asks why."""
    add_rejection(
        context.rejections,
        maneuver,
        candidate.path.lane,
        candidate.verdict,
        candidate.trajectory,
        context.arena,
    )


@kernel
def _new_candidate(path: Path, context: Context) -> Candidate:
    candidate = new(context.arena, Candidate)
    candidate.path = path
    candidate.verdict = new(context.arena, Verdict)
    candidate.unsafe_entry = math.inf
    most_iterates = len(_CURVATURE_GAINS) + context.tuning.max_rounds
    candidate.paths = new_rows(context.arena, Path, most_iterates)
    candidate.profiles = new_rows(context.arena, SpeedProfile, most_iterates)
    candidate.last_round = context.watch.refinements + context.tuning.max_rounds
    return candidate


@kernel
def _adopt(candidate: Candidate, path: Path, profile: SpeedProfile) -> None:
    candidate.path = candidate.paths[candidate.iterates] = path
    candidate.profile = candidate.profiles[candidate.iterates] = profile
    candidate.trajectory = profile.trajectory
    candidate.iterates += 1
