"""The candidates in one lane: the cheapest pair of a shift and a profile that is safe, or why there is none."""

import math

from planner.core.arena import new, new_rows
from planner.core.jit import kernel, separate_kernel
from planner.core.records import Rows, Struct
from planner.datatypes.context import Context
from planner.datatypes.forecast import SLICES
from planner.datatypes.status import Culprit, Maneuver, Reason
from planner.datatypes.trajectory import WAYPOINT_PERIOD, WAYPOINTS, Trajectory, at_slice
from planner.datatypes.verdict import Verdict, add_rejection, blame
from planner.lattice.costs import ride_cost, traffic_cost
from planner.lattice.paths import TracedShift, trace_shift
from planner.lattice.preferences import Preferences
from planner.lattice.profiles import Motion, Profile, fill_motions
from planner.lattice.shifts import Shift
from planner.maneuvers.change_lane import ACCEPTED_MARGIN
from planner.path.points import lay_along
from planner.safety.culprits import blame_first_block, blame_headway, blame_path_end
from planner.safety.lane_entry import ENTRY_HORIZON, FULL_MARGIN, NO_MARGIN, judge_entries
from planner.safety.verification import breaks_lateral_limit, verify
from planner.speed.graph import Graph
from planner.speed.planner import build_graph


class Samples(Struct):
    """The shifts into one lane, and the profiles to pair them with. The cheapest of each come first."""

    context: Context
    last: Shift
    """The last cycle's. Its lane is NO_LANE if the ego is not on it."""
    shifts: Rows[Shift]
    profiles: Rows[Profile]


class Choice(Struct):
    """The cheapest candidate that has passed, if any `is_found`."""

    is_found: bool
    shift: Shift
    graph: Graph
    trajectory: Trajectory
    cost: float


class _Trial(Struct):
    """One shift, with all that its candidates are checked against."""

    context: Context
    traced: TracedShift
    graph: Graph
    crosses_line: bool
    """Whether it leads over the line of the ego's lane."""
    margin: float
    """On the safe gaps beyond that line."""
    needed_length: float
    """For which it must be clear."""
    motions: Rows[Motion]
    trajectory: Trajectory
    verdict: Verdict
    """Those of the candidate that was last checked."""


@separate_kernel
def cheapest(samples: Samples, budget: float, preferences: Preferences) -> Choice:
    """The best safe candidate that costs less than `budget`.

    The sum of a shift's and a profile's own costs is a lower bound, which ends the search early. Only a
    candidate that would be the best so far is verified.
    """
    context = samples.context
    choice = new(context.arena, Choice)
    choice.cost = budget
    for shift in samples.shifts:
        if len(samples.profiles) == 0 or shift.cost + samples.profiles[0].cost >= choice.cost:
            break
        trial = _new_trial(shift, samples, preferences)
        if trial.traced.path.clear < trial.needed_length:
            continue
        for profile in samples.profiles:
            cost = shift.cost + profile.cost
            if cost >= choice.cost:
                break
            cost += traffic_cost(trial.graph, profile, context, preferences)
            if cost < choice.cost:
                cost += ride_cost(trial.traced, profile, preferences)
            if cost < choice.cost and _is_safe(trial, profile):
                choice.is_found = True
                choice.shift = shift
                choice.graph = trial.graph
                choice.trajectory = trial.trajectory
                choice.cost = cost
                trial.trajectory = new(context.arena, Trajectory)
    return choice


@kernel
def _is_safe(trial: _Trial, profile: Profile) -> bool:
    """The checks that are quick and fail most often come first."""
    context = trial.context
    _lay_out(trial, profile)
    return (
        not breaks_lateral_limit(trial.trajectory, context.tuning)
        and _enters_safely(trial)
        and verify(trial.verdict, trial.trajectory, trial.traced.path, trial.graph, context)
    )


@kernel
def _enters_safely(trial: _Trial) -> bool:
    """A change must also get into its lane soon enough for its gaps to be judged."""
    context = trial.context
    path = trial.traced.path
    if not trial.crosses_line:
        return True
    if judge_entries(trial.verdict, trial.trajectory, path, context, trial.margin) < math.inf:
        return False
    lane = context.road.lanes[path.lane]
    outside = abs(at_slice(trial.trajectory, ENTRY_HORIZON).d - lane.offset) - 0.5 * lane.width
    if path.lane != context.start.lane and trial.margin > NO_MARGIN and outside > context.start.half_width:
        blame(trial.verdict, Reason.NO_SPEED_PROFILE, Culprit.NONE)
        return False
    return True


@separate_kernel
def explain_failure(samples: Samples, preferences: Preferences) -> Verdict:
    """Reject the most telling candidate: for a lane change the cheapest, and else the one that stops soonest."""
    context = samples.context
    trial = _first_long_enough(samples, preferences)
    path, verdict = trial.traced.path, trial.verdict
    if len(samples.profiles) == 0:
        blame(verdict, Reason.NO_SPEED_PROFILE, Culprit.NONE)
        return verdict
    is_change = path.lane != context.start.lane
    _lay_out(trial, samples.profiles[0] if is_change else _shortest(samples.profiles))
    trajectory = trial.trajectory
    if path.clear < trial.needed_length:
        blame_path_end(verdict, path, trial.needed_length, context)
    elif (
        _enters_safely(trial)
        and not blame_first_block(verdict, trajectory, path, trial.graph, context)
        and verify(verdict, trajectory, path, trial.graph, context)
    ):
        blame_headway(verdict, Reason.FRONT_GAP, trajectory, path, trial.graph, context)  # safe, but too dear
        if verdict.culprit is Culprit.NONE:
            verdict.reason = Reason.ACCELERATION
    maneuver = Maneuver.CHANGE_LANE if is_change else Maneuver.KEEP_LANE
    add_rejection(context.rejections, maneuver, path.lane, verdict, trajectory, context.arena)
    return verdict


@kernel
def _first_long_enough(samples: Samples, preferences: Preferences) -> _Trial:
    """The trial of the cheapest shift that does not end too soon, or else of the cheapest."""
    for shift in samples.shifts:
        trial = _new_trial(shift, samples, preferences)
        if trial.traced.path.clear >= trial.needed_length:
            return trial
    return _new_trial(samples.shifts[0], samples, preferences)


@kernel
def _shortest(profiles: Rows[Profile]) -> Profile:
    shortest = profiles[0]
    for profile in profiles:
        if profile.motions[SLICES - 1].distance < shortest.motions[SLICES - 1].distance:
            shortest = profile
    return shortest


@separate_kernel
def _new_trial(shift: Shift, samples: Samples, preferences: Preferences) -> _Trial:
    context = samples.context
    start = context.start
    trial = new(context.arena, _Trial)
    trial.context = context
    trial.traced = trace_shift(shift, context, preferences)
    trial.graph = build_graph(trial.traced.path, context, 0.0, math.inf)
    trial.motions = new_rows(context.arena, Motion, WAYPOINTS)
    trial.trajectory = new(context.arena, Trajectory)
    trial.verdict = new(context.arena, Verdict)
    _set_entry(trial, shift, samples.last)
    if shift.lane != start.lane and shift.lane != samples.last.lane:
        # A new change must not leave the ego astride the line, or with no room to steer out again.
        braking = 0.5 * start.speed**2 / context.tuning.max_deceleration
        trial.needed_length = max(shift.curve.span, braking) + preferences.steering_room
    return trial


@kernel
def _set_entry(trial: _Trial, shift: Shift, last: Shift) -> None:
    """Note whether a shift enters another lane. The further that has got, the smaller the gaps that end it."""
    start = trial.context.start
    own = trial.context.road.lanes[start.lane]
    aside = shift.offset - own.offset
    side = math.copysign(1.0, aside)
    play = 0.5 * own.width - start.half_width
    is_over_the_line = side * (start.d - own.offset) + trial.traced.path.points[0].half_span > 0.5 * own.width
    is_accepted = last.lane == shift.lane and side * (last.offset - own.offset) > play
    trial.margin = NO_MARGIN if is_over_the_line else ACCEPTED_MARGIN if is_accepted else FULL_MARGIN
    trial.crosses_line = shift.lane != start.lane or (abs(aside) > play and not is_over_the_line)


@kernel
def _lay_out(trial: _Trial, profile: Profile) -> None:
    """Give `trial` the trajectory of a profile along its path."""
    fill_motions(trial.motions, profile.curve, WAYPOINT_PERIOD)
    for i in range(WAYPOINTS):
        waypoint, motion = trial.trajectory[i], trial.motions[i]
        waypoint.t = i * WAYPOINT_PERIOD
        waypoint.distance = motion.distance
        waypoint.speed = motion.speed
        waypoint.acceleration = motion.acceleration
    lay_along(trial.trajectory, trial.traced.path.points)
