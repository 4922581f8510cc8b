"""One cycle of the lattice planner.

    change lane ─> line up with a gap ─> keep the lane ─> finish a change under way ─> emergency stop

It shares GPIR's prediction, lining up, verification and emergency stop, so the two differ in how they find a
trajectory.
"""

import math

from planner.core.arena import new, new_copy, new_rows, release
from planner.core.intrinsics import clear, copy_into
from planner.core.jit import kernel, separate_kernel
from planner.core.records import Struct
from planner.cycle import Memory, begin_cycle, end_cycle, new_context, place_ego, predict
from planner.datatypes.context import Context, Workspace
from planner.datatypes.negotiation import Negotiation
from planner.datatypes.scene_data import OWN_LANE, SceneData
from planner.datatypes.status import Culprit, Reason, Status
from planner.datatypes.stopwatch import Stage, lap
from planner.datatypes.trajectory import Trajectory
from planner.datatypes.tuning import Tuning
from planner.datatypes.verdict import Verdict, blame
from planner.geometry.interpolation import clamp, lerp
from planner.geometry.lanes import lane_exists
from planner.lattice.candidates import Choice, Samples, cheapest, explain_failure
from planner.lattice.paths import trace_shift
from planner.lattice.preferences import Preferences
from planner.lattice.profiles import sample_profiles
from planner.lattice.shifts import NO_LANE, Shift, sample_shifts, stitch
from planner.maneuvers.emergency import NO_PATH, least_harm, safe_stop, straight_stop
from planner.maneuvers.keep_lane import leave_cars_behind_to_brake
from planner.maneuvers.negotiate import (
    edging,
    end_negotiating,
    line_up,
    note_gap,
    puts_off,
    squeezed,
)
from planner.path.clearance import Path
from planner.speed.graph import Graph
from planner.speed.pacing import slow_to_arrive_on_time
from planner.speed.planner import build_graph, plan_speed


class Search(Struct):
    """What one cycle is given, and its result."""

    context: Context
    last: Shift
    target_lane: int
    elapsed: float
    negotiates: bool
    deadline: float
    negotiation: Negotiation
    is_lining_up: bool

    status: Status
    reason: Reason
    cause: Verdict
    lane: int
    graph: Graph
    """None if the ego is not along the road."""
    trajectory: Trajectory


@separate_kernel
def plan_lattice(
    memory: Memory,
    last: Shift,
    scene: SceneData,
    tuning: Tuning,
    workspace: Workspace,
    preferences: Preferences,
) -> Search:
    """Plan, and bring `memory` and `last` up to date. The result lasts until the workspace's next cycle."""
    release(workspace.arena)
    context = new_context(scene, tuning, workspace)
    start = context.start
    continues = begin_cycle(memory.cycle, scene.time)
    search = new(context.arena, Search)
    search.context = context
    search.last = last
    search.cause = new(context.arena, Verdict)
    search.elapsed = scene.time - memory.cycle.time if continues else 0.0
    search.negotiates = scene.negotiates
    search.deadline = scene.deadline
    search.negotiation = memory.cycle.negotiation
    if not continues:
        clear(search.negotiation)

    if not place_ego(context, scene, memory.cycle, continues):
        blame(search.cause, Reason.OFF_ROAD, Culprit.NONE)
        search.status = Status.EMERGENCY_STOP
        search.reason = Reason.OFF_ROAD
        search.lane = start.lane
        search.trajectory = straight_stop(context)
        return search
    if not (continues and stitch(start, last)):
        last.lane = NO_LANE
    cars = predict(context, scene, memory, continues)
    slow_to_arrive_on_time(context)
    search.target_lane = start.lane if scene.target_lane == OWN_LANE else scene.target_lane

    choice = _decide(search, preferences)
    search.lane = choice.shift.lane
    search.graph = choice.graph
    search.trajectory = choice.trajectory
    is_changing = search.negotiates and search.lane != start.lane
    end_negotiating(search.negotiation, search.is_lining_up, is_changing, search.elapsed)
    lap(context.watch, Stage.PATH)

    copy_into(last, choice.shift)
    end_cycle(memory, context, cars)
    return search


@kernel
def _decide(search: Search, preferences: Preferences) -> Choice:
    """Choose a candidate, and give `search` its status, reason and cause."""
    context = search.context
    own = context.start.lane
    target = min(max(search.target_lane, own - 1), own + 1)  # one lane at a time
    under_way = own if search.last.lane == NO_LANE else search.last.lane
    if target != own and not lane_exists(context.road.lanes, search.target_lane, context.start.s):
        blame(search.cause, Reason.NO_LANE, Culprit.NONE)
    elif target != own:
        if not (search.negotiates and puts_off(search.cause, search.negotiation, target, search.elapsed)):
            change = _change_lane(search, target, preferences)
            if change.is_found:
                return change
        search.is_lining_up = search.negotiates and target == search.target_lane and under_way == own
        if search.is_lining_up:
            _line_up(search, preferences)
    search.reason = search.cause.reason

    keep = _keep_lane(search, preferences)
    if keep.is_found:
        search.status = Status.OK if search.reason is Reason.NONE else Status.OTHER_LANE
        return keep
    if search.reason is Reason.NONE:
        search.reason = search.cause.reason
    if under_way != own and under_way != target:
        onward = cheapest(_samples(search, context, under_way, 0.0, preferences), math.inf, preferences)
        if onward.is_found:
            search.status = Status.OTHER_LANE
            return onward
    search.status = Status.EMERGENCY_STOP
    return _emergency_stop(search, under_way, preferences)


@kernel
def _line_up(search: Search, preferences: Preferences) -> None:
    """The s-t search along the own lane chooses the gap. Its speed after two rounds sets the target speed."""
    context = new_copy(search.context.arena, Context, squeezed(search.context, search.negotiation.squeeze))
    line_up(context, search.target_lane, search.cause, search.negotiation, search.deadline)
    shift = sample_shifts(context.start.lane, 0.0, search.last, context, preferences)[0]
    profile = plan_speed(trace_shift(shift, context, preferences).path, context, 0.0, math.inf)
    if profile.is_found:
        note_gap(search.negotiation, profile.chain, context, search.elapsed)
        start = context.start
        wanted = lerp(start.speed, profile.chain[2].speed, preferences.lining_up_gain)
        start.target_speed = clamp(wanted, 0.0, start.target_speed)


@kernel
def _change_lane(search: Search, lane: int, preferences: Preferences) -> Choice:
    """A change waits while it costs too much more than keeping the lane would."""
    context = squeezed(search.context, 1.0 if search.negotiates else 0.0)
    keep = cheapest(_samples(search, context, context.start.lane, 0.0, preferences), math.inf, preferences)
    budget = keep.cost + preferences.change_reward + preferences.commitment * (search.last.lane == lane)
    samples = _samples(search, context, lane, 0.0, preferences)
    change = cheapest(samples, budget, preferences)
    if not change.is_found:
        search.cause = explain_failure(samples, preferences)
    return change


@kernel
def _keep_lane(search: Search, preferences: Preferences) -> Choice:
    context = new_copy(search.context.arena, Context, squeezed(search.context, search.negotiation.squeeze))
    offset = edging(context, search.negotiation) if search.is_lining_up else 0.0
    samples = _samples(search, context, context.start.lane, offset, preferences)
    keep = cheapest(samples, math.inf, preferences)
    if not keep.is_found and leave_cars_behind_to_brake(context):
        keep = cheapest(samples, math.inf, preferences)
    if not keep.is_found:
        search.cause = explain_failure(samples, preferences)
    return keep


@separate_kernel
def _samples(search: Search, context: Context, lane: int, offset: float, preferences: Preferences) -> Samples:
    """For a lane, in which the ego aims `offset` to the left of the middle."""
    samples = new(context.arena, Samples)
    samples.context = context
    samples.last = search.last
    samples.shifts = sample_shifts(lane, offset, search.last, context, preferences)
    samples.profiles = sample_profiles(lane, context, preferences)
    return samples


@kernel
def _emergency_stop(search: Search, under_way: int, preferences: Preferences) -> Choice:
    """Brake along a shift in the own lane or, failing that, in the one that a change was under way to."""
    context = search.context
    own = sample_shifts(context.start.lane, 0.0, search.last, context, preferences)
    onward = own[:0]
    if under_way != context.start.lane:
        onward = sample_shifts(under_way, 0.0, search.last, context, preferences)
    shifts = new_rows(context.arena, Shift, len(own) + len(onward))
    paths = new_rows(context.arena, Path, len(shifts))
    for i in range(len(shifts)):
        shifts[i] = own[i] if i < len(own) else onward[i - len(own)]
        paths[i] = trace_shift(shifts[i], context, preferences).path
    choice = new(context.arena, Choice)
    index, choice.trajectory = safe_stop(paths, context)
    if index == NO_PATH:
        index, choice.trajectory = least_harm(paths, context)
    choice.shift = shifts[index]
    choice.graph = build_graph(paths[index], context, 0.0, math.inf)
    return choice
