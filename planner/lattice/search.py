"""One cycle of the lattice planner: the cheapest pair of a shift and a profile that passes every check.

    keep the lane, and change if that is commanded and safe ─> finish a change under way ─> emergency stop

It shares GPIR's prediction, limits and safe gaps, so the two differ in how they find a trajectory.
"""

import math

from planner.core.arena import new, new_rows, release
from planner.core.intrinsics import copy_into
from planner.core.jit import kernel, separate_kernel
from planner.core.records import Rows, Struct
from planner.core.sorting import argsort
from planner.cycle import Memory, begin_cycle, end_cycle, new_context, place_ego, predict
from planner.datatypes.context import Context, Workspace
from planner.datatypes.scene_data import OWN_LANE, SceneData
from planner.datatypes.status import Reason, Status
from planner.datatypes.stopwatch import Stage, lap
from planner.datatypes.trajectory import WAYPOINT_PERIOD, WAYPOINTS, Trajectory
from planner.datatypes.tuning import Tuning
from planner.geometry.lanes import lane_exists
from planner.lattice.checks import NO_ENTRY, EgoPlace, Trial, judge, merging_cost
from planner.lattice.others import Other, project_others
from planner.lattice.paths import TracedShift, trace_shift
from planner.lattice.preferences import Preferences
from planner.lattice.profiles import (
    Motion,
    Profile,
    checked_slices,
    emergency_profiles,
    fill_motions,
    sample_profiles,
)
from planner.lattice.shifts import Shift, sample_shifts, stitch
from planner.maneuvers.change_lane import ACCEPTED_MARGIN
from planner.maneuvers.fallback import SKID, straight_stop
from planner.path.points import lay_along
from planner.speed.pacing import slow_to_arrive_on_time

_NO_LANE = -1
_SWING = 1.0  # by which a path may reach beyond its ends' offsets, with the ego's body at an angle [m]


class Choice(Struct):
    """The cheapest candidate that has passed, if any `is_found`."""

    is_found: bool
    path: TracedShift
    profile: Profile
    cost: float
    reason: Reason
    """Why candidates failed."""


class Search(Struct):
    """One cycle's samples, and its result."""

    context: Context
    others: Rows[Other]
    last: Shift
    """The last cycle's. Its lane is _NO_LANE if the ego is not on it."""
    target_lane: int

    status: Status
    reason: Reason
    lane: int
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
    search = new(context.arena, Search)
    search.context = context
    search.last = last
    continues = begin_cycle(memory.cycle, scene.time)

    if not place_ego(context, scene, memory.cycle, continues):
        search.status = Status.EMERGENCY_STOP
        search.reason = Reason.OFF_ROAD
        search.lane = start.lane
        search.trajectory = straight_stop(context)
        return search
    if not (continues and stitch(start, last)):
        last.lane = _NO_LANE
    cars = predict(context, scene, memory, continues)
    slow_to_arrive_on_time(context)
    search.others = project_others(context)
    search.target_lane = start.lane if scene.target_lane == OWN_LANE else scene.target_lane

    choice = _decide(search, preferences)
    search.lane = choice.path.shift.lane
    search.trajectory = _trajectory_of(choice, context)
    lap(context.watch, Stage.PATH)

    copy_into(last, choice.path.shift)
    end_cycle(memory, context, cars)
    return search


@kernel
def _decide(search: Search, preferences: Preferences) -> Choice:
    """Choose a candidate, and give `search` its status and reason."""
    context = search.context
    own = context.start.lane
    target = search.target_lane
    if target != own and not lane_exists(context.road.lanes, target, context.start.s):
        search.reason = Reason.NO_LANE
        target = own
    target = min(max(target, own - 1), own + 1)  # one lane at a time
    profiles = sample_profiles(target, search.others, context, preferences)
    limit = context.tuning.max_lateral_acceleration
    keep = _cheapest(search, own, target, profiles, math.inf, limit, preferences)
    if target != own and not context.start.has_looked_enough:
        search.reason = Reason.REAR_GAP
    elif target != own:
        budget = keep.cost + preferences.change_reward + preferences.commitment * (search.last.lane == target)
        change = _cheapest(search, target, target, profiles, budget, limit, preferences)
        if change.is_found:
            return change
        search.reason = Reason.FRONT_GAP if change.reason is Reason.NONE else change.reason
    if keep.is_found:
        search.status = Status.OK if search.reason is Reason.NONE else Status.OTHER_LANE
        return keep

    if search.reason is Reason.NONE:
        search.reason = keep.reason
    under_way = search.last.lane
    if under_way != _NO_LANE and under_way != own and under_way != target:
        onward = _cheapest(search, under_way, under_way, profiles, math.inf, limit, preferences)
        if onward.is_found:
            search.status = Status.OTHER_LANE
            return onward
    search.status = Status.EMERGENCY_STOP
    return _emergency_stop(search, preferences)


@kernel
def _emergency_stop(search: Search, preferences: Preferences) -> Choice:
    """The gentlest stop that passes, in the own lane or the last plan's. Failing that, the hardest."""
    context = search.context
    own = context.start.lane
    profiles = emergency_profiles(context)
    limit = SKID * context.tuning.max_lateral_acceleration
    for level in range(len(profiles)):
        for lane in (own, search.last.lane):
            if lane != _NO_LANE:
                stop = _cheapest(
                    search, lane, lane, profiles[level : level + 1], math.inf, limit, preferences
                )
                if stop.is_found:
                    return stop
    stop = new(context.arena, Choice)
    shifts = sample_shifts(own, search.last, context, preferences)
    stop.path = trace_shift(shifts[_by_cost(shifts, context)[0]], context, preferences)
    stop.profile = profiles[len(profiles) - 1]
    return stop


@kernel
def _cheapest(
    search: Search,
    lane: int,
    wanted_lane: int,
    profiles: Rows[Profile],
    budget: float,
    lateral_limit: float,
    preferences: Preferences,
) -> Choice:
    """The best candidate in `lane` that costs less than `budget`, lining up with a gap in `wanted_lane`.

    Shifts and profiles are tried from the cheapest on. Their sum is a lower bound, which ends the search early.
    """
    context = search.context
    choice = new(context.arena, Choice)
    choice.cost = budget
    shifts = sample_shifts(lane, search.last, context, preferences)
    for index in _by_cost(shifts, context):
        shift = shifts[index]
        if len(profiles) == 0 or shift.cost + profiles[0].cost >= choice.cost:
            break
        trial = _new_trial(search, trace_shift(shift, context, preferences), lateral_limit, preferences)
        is_new_change = lane != context.start.lane and lane != search.last.lane
        if is_new_change and _ends_too_soon(trial.path, context, preferences):
            _note_failure(choice, trial.path.fault)
            continue
        for profile in profiles:
            cost = shift.cost + profile.cost
            if cost >= choice.cost:
                break
            reason, more = judge(trial, profile, choice.cost - cost, preferences)
            if reason is not Reason.NONE:
                _note_failure(choice, reason)
                continue
            cost += more
            if wanted_lane != lane and cost < choice.cost:
                cost += merging_cost(trial, wanted_lane, preferences)
            if cost < choice.cost:
                choice.is_found = True
                choice.path = trial.path
                choice.profile = profile
                choice.cost = cost
    return choice


@kernel
def _note_failure(choice: Choice, reason: Reason) -> None:
    """A short gap says more than a limit, which the hastiest candidates always break."""
    if choice.reason is Reason.NONE or (_is_short_gap(reason) and not _is_short_gap(choice.reason)):
        choice.reason = reason


@kernel
def _is_short_gap(reason: Reason) -> bool:
    return reason is Reason.FRONT_GAP or reason is Reason.REAR_GAP or reason is Reason.MERGING_CAR


@kernel
def _by_cost(shifts: Rows[Shift], context: Context) -> Rows[int]:
    costs = new_rows(context.arena, float, len(shifts))
    for i in range(len(shifts)):
        costs[i] = shifts[i].cost
    return argsort(context.arena, costs)


@kernel
def _ends_too_soon(path: TracedShift, context: Context, preferences: Preferences) -> bool:
    """Whether a new lane change would leave the ego astride the line, or with no room to steer out again."""
    braking = 0.5 * context.start.speed**2 / context.tuning.max_deceleration
    return path.clear < max(path.shift.curve.span, braking) + preferences.steering_room


@kernel
def _new_trial(search: Search, path: TracedShift, lateral_limit: float, preferences: Preferences) -> Trial:
    context = search.context
    trial = new(context.arena, Trial)
    trial.context = context
    trial.path = path
    trial.others = search.others
    trial.lateral_limit = lateral_limit
    trial.places = new_rows(context.arena, EgoPlace, checked_slices(preferences))
    _set_entry(trial, search.last)
    trial.near = _near_others(trial)
    return trial


@kernel
def _set_entry(trial: Trial, last: Shift) -> None:
    """Note which lane the trial's path enters. The further that has got, the smaller the gaps that end it."""
    start = trial.context.start
    lanes = trial.context.road.lanes
    shift = trial.path.shift
    own = lanes[start.lane]
    aside = shift.offset - own.offset
    side = math.copysign(1.0, aside)
    is_over_the_line = side * (start.d - own.offset) + trial.path.points[0].half_span > 0.5 * own.width
    is_accepted = (
        last.lane == shift.lane and side * (last.offset - own.offset) + start.half_width > 0.5 * own.width
    )
    trial.margin = 0.0 if is_over_the_line else ACCEPTED_MARGIN if is_accepted else 1.0
    trial.entered_lane = NO_ENTRY
    if shift.lane != start.lane:
        trial.entered_lane = shift.lane
        trial.must_enter = not is_over_the_line
    elif abs(aside) + start.half_width > 0.5 * own.width and not is_over_the_line:
        beside = start.lane - 1 if aside > 0.0 else start.lane + 1
        if 0 <= beside < len(lanes):
            trial.entered_lane = beside


@kernel
def _near_others(trial: Trial) -> Rows[int]:
    """The indices of the tracks that come near the path's strip of road, the nearest first."""
    context = trial.context
    start = context.start
    offset = trial.path.shift.offset
    room = start.half_width + context.tuning.lateral_margin + _SWING * (abs(offset - start.d) > _SWING)
    low, high = min(start.d, offset) - room, max(start.d, offset) + room
    if trial.entered_lane != NO_ENTRY:
        middle = context.road.lanes[trial.entered_lane].offset
        low, high = min(low, middle), max(high, middle)
    distances = new_rows(context.arena, float, len(trial.others))
    count = 0
    for index in range(len(trial.others)):
        other = trial.others[index]
        is_near = (other.d_low < high and other.d_high > low) or other.signalled_lane == trial.entered_lane
        distances[index] = abs(other.places[0].s - start.s) if is_near else math.inf
        count += is_near
    return argsort(context.arena, distances)[:count]


@kernel
def _trajectory_of(choice: Choice, context: Context) -> Trajectory:
    motions = new_rows(context.arena, Motion, WAYPOINTS)
    fill_motions(motions, choice.profile.curve, WAYPOINT_PERIOD)
    trajectory = new(context.arena, Trajectory)
    for i in range(WAYPOINTS):
        waypoint = trajectory[i]
        waypoint.t = i * WAYPOINT_PERIOD
        waypoint.distance = motions[i].distance
        waypoint.speed = motions[i].speed
        waypoint.acceleration = motions[i].acceleration
    lay_along(trajectory, choice.path.points)
    return trajectory
