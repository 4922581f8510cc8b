"""The choice of maneuver, as a state machine. Each cycle runs it from the command to a trajectory.

    command ───────────────────────────┐
       │ another lane                  │ own lane
       v       fails                   v      fails, or a dead end        fails            fails
    CHANGE_LANE ───> LINE_UP ───> KEEP_LANE ───────────> FINISH_CHANGE ───> LAST_PLAN ───> EMERGENCY_STOP
       │ passes                        │ passes               │ passes         │ passes           │
       └───────────────────────────────┴─> FIT_BRAKING <──────┘                v                  │
                                                └───────────────────────────> DONE <──────────────┘

Each state is a function below, which returns the next state. docs/planner.md lists their rules.
"""

import math
from enum import IntEnum

from planner.core.arena import new
from planner.core.intrinsics import copy_into
from planner.core.jit import kernel
from planner.core.records import Struct
from planner.datatypes.context import Context
from planner.datatypes.negotiation import Negotiation
from planner.datatypes.status import Culprit, Maneuver, Reason, Status
from planner.datatypes.stopwatch import Stage, lap
from planner.datatypes.trajectory import Trajectory, total_distance
from planner.datatypes.verdict import Verdict, blame, passes
from planner.geometry.lanes import lane_exists
from planner.maneuvers.change_lane import change_lane, is_in_danger, lane_under_way, wait_for_gap
from planner.maneuvers.emergency import escape, stop_for_room
from planner.maneuvers.fallback import brake_gently, continue_plan, without_doubt
from planner.maneuvers.keep_lane import keep_lane
from planner.maneuvers.negotiate import edging, end_negotiating, line_up, note_gap, puts_off, squeezed
from planner.maneuvers.rules import is_dead_end, jolts, room_to_steer_out
from planner.path.clearance import Path
from planner.path.planner import rest_of_path
from planner.path.warm_start import LastPath, leads_to
from planner.pipeline import Candidate, reject
from planner.prediction.relevance import STANDING
from planner.safety.culprits import blame_headway, blame_path_end, blame_standstill
from planner.speed.graph import Graph
from planner.speed.planner import build_graph

_SHELF_LIFE = 1.0 + 1e-9  # of a verified plan [s]


class State(IntEnum):
    CHANGE_LANE = 0
    LINE_UP = 1
    KEEP_LANE = 2
    FINISH_CHANGE = 3
    FIT_BRAKING = 4
    LAST_PLAN = 5
    EMERGENCY_STOP = 6
    DONE = 7


class Decision(Struct):
    """What the selector is given, what it has tried, and what it decides."""

    context: Context
    target_lane: int
    last_path: LastPath
    last_trajectory: Trajectory
    elapsed: float
    """Since that trajectory began [s]."""
    last_age: float
    """Since it was planned and verified [s]."""
    negotiates: bool
    deadline: float
    negotiation: Negotiation
    """As the last cycle left it, until LINE_UP brings it up to date."""
    is_lining_up: bool

    commanded: Candidate
    """The change to the target lane, if there `is_commanded_planned`."""
    is_commanded_planned: bool
    candidate: Candidate
    """The one that gave the trajectory or, on the last two fallback levels, the one that failed in the own lane."""

    status: Status
    reason: Reason
    cause: Verdict
    lane: int
    path: Path
    graph: Graph
    trajectory: Trajectory
    is_on_road: bool
    """If not, the ego just stops, and there is no path, graph, candidate or forecast."""


@kernel
def select(decision: Decision) -> None:
    """Run the state machine, and fill in the rest of `decision`."""
    state = State.KEEP_LANE if decision.target_lane == decision.context.start.lane else State.CHANGE_LANE
    while state != State.DONE:
        if state == State.CHANGE_LANE:
            state = _change_lane(decision)
        elif state == State.LINE_UP:
            state = _line_up(decision)
        elif state == State.KEEP_LANE:
            state = _keep_lane(decision)
        elif state == State.FINISH_CHANGE:
            state = _finish_change(decision)
        elif state == State.FIT_BRAKING:
            state = _fit_braking(decision)
        elif state == State.LAST_PLAN:
            state = _last_plan(decision)
        else:
            state = _emergency_stop(decision)
    decision.lane = decision.path.lane
    if decision.status >= Status.LAST_PLAN:
        decision.graph = build_graph(decision.path, decision.context, 0.0, math.inf)
    if decision.status == Status.OK:
        _explain_standstill(decision)
    is_changing = decision.negotiates and decision.lane != decision.context.start.lane
    end_negotiating(decision.negotiation, decision.is_lining_up, is_changing, decision.elapsed)
    lap(decision.context.watch, Stage.VERIFICATION)


@kernel
def _explain_standstill(decision: Decision) -> None:
    """A plan that gets nowhere, though the ego is meant to drive, says what holds it up."""
    context = decision.context
    start = context.start
    if total_distance(decision.trajectory) < start.half_length and start.target_speed > STANDING:
        blame_standstill(decision.cause, decision.trajectory, decision.path, decision.graph, context)
        decision.reason = decision.cause.reason


@kernel
def _change_lane(decision: Decision) -> State:
    """The command comes first, but for a request whose gap is still seconds away."""
    context = decision.context
    if not lane_exists(context.road.lanes, decision.target_lane, context.start.s):
        blame(decision.cause, Reason.NO_LANE, Culprit.NONE)
        decision.reason = Reason.NO_LANE
        return State.KEEP_LANE
    if decision.negotiates and puts_off(
        decision.cause, decision.negotiation, decision.target_lane, decision.elapsed
    ):
        decision.reason = decision.cause.reason
        return State.LINE_UP
    context = squeezed(context, 1.0 if decision.negotiates else 0.0)
    decision.commanded = change_lane(context, decision.last_path, decision.target_lane)
    decision.is_commanded_planned = True
    if passes(decision.commanded.verdict):
        return _accept(decision, decision.commanded)
    reject(decision.commanded, Maneuver.CHANGE_LANE, context)
    _give_reason(decision, decision.commanded.verdict)
    return State.LINE_UP


@kernel
def _give_reason(decision: Decision, verdict: Verdict) -> None:
    decision.reason = verdict.reason
    copy_into(decision.cause, verdict)


@kernel
def _line_up(decision: Decision) -> State:
    """While a request for the next lane waits, the speed in the own lane is chosen so as to reach a gap."""
    context = decision.context
    if decision.negotiates and abs(decision.target_lane - context.start.lane) == 1:
        line_up(context, decision.target_lane, decision.cause, decision.negotiation, decision.deadline)
        decision.is_lining_up = True
    return State.KEEP_LANE


@kernel
def _keep_lane(decision: Decision) -> State:
    """The own lane is the first fallback. A dead end in it is taken only if no change under way can go on."""
    context = squeezed(decision.context, decision.negotiation.squeeze)
    offset = edging(context, decision.negotiation) if decision.is_lining_up else 0.0
    is_aborting = decision.is_commanded_planned and leads_to(decision.last_path, decision.target_lane)
    is_urgent = is_aborting and is_in_danger(decision.commanded, context)
    decision.candidate = own = keep_lane(context, decision.last_path, is_urgent, offset)
    if decision.is_lining_up and own.profile.is_found:
        note_gap(decision.negotiation, own.profile.chain, context, decision.elapsed)
    decision.context.openings = context.openings[:0]  # no later search is to line up
    if not passes(own.verdict):
        reject(own, Maneuver.KEEP_LANE, context)
    elif not is_dead_end(own, context):
        return _accept(decision, own)
    return State.FINISH_CHANGE


@kernel
def _finish_change(decision: Decision) -> State:
    """It may be too late to turn back: then go on with the change under way, or wait on its path for a gap."""
    context = decision.context
    own = decision.candidate
    lane = lane_under_way(context, decision.last_path)
    if lane != context.start.lane and lane_exists(context.road.lanes, lane, context.start.s):
        is_planned = decision.is_commanded_planned and lane == decision.target_lane
        onward = decision.commanded if is_planned else change_lane(context, decision.last_path, lane)
        if not passes(onward.verdict):
            if not is_planned:
                reject(onward, Maneuver.CHANGE_LANE, context)
            onward = wait_for_gap(onward, context)
        if passes(onward.verdict):
            if passes(own.verdict):
                blame_path_end(own.verdict, own.path, room_to_steer_out(own.path, context), context)
                reject(own, Maneuver.KEEP_LANE, context)
            _give_reason(decision, onward.verdict if lane == decision.target_lane else own.verdict)
            return _accept(decision, onward)
    if passes(own.verdict):
        return _accept(decision, own)
    if decision.reason is Reason.NONE:
        decision.reason = own.verdict.reason
    copy_into(decision.cause, own.verdict)
    return State.LAST_PLAN


@kernel
def _accept(decision: Decision, candidate: Candidate) -> State:
    decision.status = Status.OK if decision.reason is Reason.NONE else Status.OTHER_LANE
    decision.candidate = candidate
    decision.path = candidate.path
    decision.graph = candidate.profile.graph
    decision.trajectory = candidate.trajectory
    return State.FIT_BRAKING


@kernel
def _fit_braking(decision: Decision) -> State:
    """Brake harder than planned if that keeps room to steer out, and more gently if the plan's jolt can wait."""
    context = decision.context
    candidate = decision.candidate
    verdict, path, graph = candidate.verdict, decision.path, decision.graph
    trajectory = new(context.arena, Trajectory)
    if stop_for_room(trajectory, candidate, context):
        blame_standstill(verdict, candidate.trajectory, path, graph, context)
        decision.status = Status.EMERGENCY_STOP
    elif jolts(candidate.trajectory, context) and _brakes_gently(trajectory, decision):
        blame_headway(verdict, Reason.ACCELERATION, candidate.trajectory, path, graph, context)
        decision.status = Status.LAST_PLAN
    else:
        return State.DONE
    reject(
        candidate, Maneuver.KEEP_LANE if path.lane == context.start.lane else Maneuver.CHANGE_LANE, context
    )
    _give_reason(decision, verdict)
    decision.trajectory = trajectory
    return State.DONE


@kernel
def _has_recent_plan(decision: Decision) -> bool:
    return decision.last_path.summary.is_followed and decision.last_age <= _SHELF_LIFE


@kernel
def _brakes_gently(trajectory: Trajectory, decision: Decision) -> bool:
    """In the first cycle after a plan that passed, gentle braking need only be safe for what is likely."""
    context = decision.context
    if not _has_recent_plan(decision):
        return False
    is_first = decision.last_age <= min(decision.elapsed, context.tuning.reaction_time) + 1e-9
    return brake_gently(trajectory, decision.path, without_doubt(context) if is_first else context)


@kernel
def _last_plan(decision: Decision) -> State:
    """A recent plan that still passes beats a stop, and gentle braking along its path beats a jolt."""
    context = decision.context
    if not _has_recent_plan(decision):
        return State.EMERGENCY_STOP
    decision.path = path = rest_of_path(context, decision.last_path)
    decision.trajectory = trajectory = new(context.arena, Trajectory)
    decision.status = Status.LAST_PLAN
    has_its_gap = decision.candidate.unsafe_entry == math.inf  # which verification cannot see
    if has_its_gap and continue_plan(trajectory, path, decision.last_trajectory, decision.elapsed, context):
        return State.DONE
    return State.DONE if _brakes_gently(trajectory, decision) else State.EMERGENCY_STOP


@kernel
def _emergency_stop(decision: Decision) -> State:
    """No plan is safe, so the least harm will have to do."""
    decision.path, decision.trajectory = escape(decision.candidate, decision.last_path, decision.context)
    decision.status = Status.EMERGENCY_STOP
    return State.DONE
