"""The choice of maneuver, as a state machine. Each cycle runs it from the command to a trajectory.

    command ───────────────────────────┐
       │ another lane                  │ own lane
       v       fails                   v      fails, or a dead end        fails            fails
    CHANGE_LANE ───> LINE_UP ───> KEEP_LANE ───────────> FINISH_CHANGE ───> LAST_PLAN ───> EMERGENCY_STOP
       │ passes                        │ passes               │ passes         │ passes           │
       └───────────────────────────────┴─> BRAKE_FOR_ROOM <───┘                v                  │
                                                  └─────────────────────────> DONE <──────────────┘

Each state is a function below, which returns the next state. docs/planner.md lists their rules.
"""

import math
from enum import IntEnum

from planner.core.arena import new, new_rows
from planner.core.intrinsics import copy_into
from planner.core.jit import kernel
from planner.core.records import Struct
from planner.datatypes.context import Context
from planner.datatypes.negotiation import Negotiation
from planner.datatypes.status import Culprit, Maneuver, Reason, Status
from planner.datatypes.stopwatch import Stage, lap
from planner.datatypes.trajectory import Trajectory
from planner.datatypes.verdict import Verdict, blame, passes
from planner.geometry.lanes import lane_exists
from planner.maneuvers.change_lane import change_lane, lane_under_way, wait_for_gap
from planner.maneuvers.fallback import (
    blame_boxing_in,
    boxes_in,
    continue_plan,
    emergency_stop,
    without_unsafe_swerve,
)
from planner.maneuvers.keep_lane import keep_lane
from planner.maneuvers.negotiate import edging, end_negotiating, line_up, puts_off, squeezed
from planner.maneuvers.rules import is_dead_end, room_to_steer_out
from planner.path.clearance import Path
from planner.path.planner import rest_of_path
from planner.path.warm_start import LastPath, leads_elsewhere
from planner.pipeline import Candidate, reject
from planner.safety.culprits import blame_path_end
from planner.safety.verification import stops_in_time
from planner.speed.graph import Graph
from planner.speed.planner import build_graph

_SHELF_LIFE = 1.0 + 1e-9  # of a verified plan [s]


class State(IntEnum):
    CHANGE_LANE = 0
    LINE_UP = 1
    KEEP_LANE = 2
    FINISH_CHANGE = 3
    BRAKE_FOR_ROOM = 4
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
        elif state == State.BRAKE_FOR_ROOM:
            state = _brake_for_room(decision)
        elif state == State.LAST_PLAN:
            state = _last_plan(decision)
        else:
            state = _emergency_stop(decision)
    decision.lane = decision.path.lane
    if decision.status >= Status.LAST_PLAN:
        decision.graph = build_graph(decision.path, decision.context, 0.0, math.inf)
    is_changing = decision.negotiates and decision.lane != decision.context.start.lane
    end_negotiating(decision.negotiation, decision.is_lining_up, is_changing, decision.elapsed)
    lap(decision.context.watch, Stage.VERIFICATION)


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
    """A request for the next lane sets the speed that leads to a gap. Turning back from a change comes first."""
    context = decision.context
    own = context.start.lane
    is_next_lane = abs(decision.target_lane - own) == 1
    if decision.negotiates and is_next_lane and not leads_elsewhere(decision.last_path, own):
        line_up(context, decision.target_lane, decision.cause, decision.negotiation, decision.elapsed)
        decision.is_lining_up = True
    return State.KEEP_LANE


@kernel
def _keep_lane(decision: Decision) -> State:
    """The own lane is the first fallback. A dead end in it is taken only if no change under way can go on."""
    context = squeezed(decision.context, decision.negotiation.squeeze)
    is_commanded = decision.target_lane == context.start.lane
    offset = edging(context, decision.negotiation) if decision.is_lining_up else 0.0
    decision.candidate = own = keep_lane(context, decision.last_path, is_commanded, offset)
    if not passes(own.verdict):
        reject(own, Maneuver.KEEP_LANE, context)
    elif not is_dead_end(own.path, context):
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
                blame_path_end(own.verdict, own.path, room_to_steer_out(context), context)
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
    return State.BRAKE_FOR_ROOM


@kernel
def _brake_for_room(decision: Decision) -> State:
    """A plan that ends too near something to steer out again gives way to a harder stop, if that is safe."""
    context = decision.context
    candidate = decision.candidate
    profile = candidate.profile
    if boxes_in(profile, context):
        paths = new_rows(context.arena, Path, 1)
        paths[0] = path = decision.path
        _, trajectory = emergency_stop(paths, context)
        if stops_in_time(trajectory, path, profile.graph, context):
            blame_boxing_in(candidate.verdict, profile, path, context)
            reject(
                candidate,
                Maneuver.KEEP_LANE if path.lane == context.start.lane else Maneuver.CHANGE_LANE,
                context,
            )
            _give_reason(decision, candidate.verdict)
            decision.status = Status.EMERGENCY_STOP
            decision.trajectory = trajectory
    return State.DONE


@kernel
def _last_plan(decision: Decision) -> State:
    """A recent plan that still passes beats a stop. Not so if a gap has closed, which verification cannot see."""
    context = decision.context
    is_usable = decision.last_path.summary.is_followed and decision.last_age <= _SHELF_LIFE
    if not is_usable or decision.candidate.unsafe_entry < math.inf:
        return State.EMERGENCY_STOP
    decision.path = rest_of_path(context, decision.last_path)
    decision.trajectory = new(context.arena, Trajectory)
    if not continue_plan(
        decision.trajectory, decision.path, decision.last_trajectory, decision.elapsed, context
    ):
        return State.EMERGENCY_STOP
    decision.status = Status.LAST_PLAN
    return State.DONE


@kernel
def _emergency_stop(decision: Decision) -> State:
    """Brake along the last path or the failed one. The one in the own lane comes first, and else the last."""
    context = decision.context
    paths = new_rows(context.arena, Path, 2 if decision.last_path.summary.is_followed else 1)
    paths[0] = failed = decision.candidate.path
    if len(paths) == 2:
        paths[1] = rest = rest_of_path(context, decision.last_path)
        if rest.lane == failed.lane:
            paths[0], paths[1] = rest, failed
    index, stop = emergency_stop(paths, context)
    decision.path, decision.trajectory = without_unsafe_swerve(
        paths[index], stop, decision.last_path, context
    )
    decision.status = Status.EMERGENCY_STOP
    return State.DONE
