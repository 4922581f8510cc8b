"""When no plan is safe: the gentlest stop that is or, failing that, whatever does the least harm."""

import math

from planner.core.arena import new, new_rows
from planner.core.intrinsics import copy_into
from planner.core.jit import kernel, separate_kernel
from planner.core.records import Rows
from planner.datatypes.context import Context
from planner.datatypes.status import Reason
from planner.datatypes.trajectory import Trajectory, fill_braking, total_distance
from planner.geometry.interpolation import clamp
from planner.geometry.lanes import lane_exists
from planner.maneuvers.fallback import without_doubt
from planner.path.clearance import Path
from planner.path.planner import path_along_lane, plan_path, rest_of_path
from planner.path.points import Point, lay_along, trace_straight
from planner.path.problem import SWERVE_SCALE, Aim, play_in
from planner.path.warm_start import LastPath
from planner.pipeline import Candidate
from planner.safety.harm import SKID, harm_of
from planner.safety.rss import stopping_distance
from planner.safety.verification import stop_along, stops_safely
from planner.speed.graph import Graph, last_way_out
from planner.speed.planner import build_graph

NO_PATH = -1
_BRAKING_LEVELS = 5
_WORTH_BRAKING = 0.5  # less room than this is not worth a harder stop [m]
_ESCAPE_TIME = 3.0  # for which the ego holds its speed or speeds up, before it brakes [s]
_CALLED_OFF = 0.25  # the odds that an escape has to be given up
_WORTH_A_JOLT = 0.3  # the harm that an escape must save, against a plan that only turns too hard [m/s]
_BRAKING_BONUS = 0.002  # of two crashes that look alike, the one with harder braking is the lesser [s²/m]
_WORTH_A_CHANGE = 0.03  # the harm that an option must save, to go before those that are tried earlier


@kernel
def escape(failed: Candidate, last: LastPath, context: Context) -> tuple[Path, Trajectory]:
    """A safe stop along the paths at hand or else the least harm, which may be a plan that only turns too hard."""
    paths = _paths_at_hand(failed.path, last, context)
    index, trajectory = safe_stop(paths, context)
    if index == NO_PATH:
        paths = _with_path_along_lane(paths, context, last)
        index, trajectory = safe_stop(paths, context)
    if index == NO_PATH:
        index, trajectory = _full_stop(paths, context)
    if index == NO_PATH:
        paths = _with_swerves(paths, context, last)
        index, trajectory = least_harm(paths, context)
    if failed.verdict.reason is Reason.LATERAL_ACCELERATION:
        harm = harm_of(failed.trajectory, failed.path, context)
        if harm < harm_of(trajectory, paths[index], context) + _WORTH_A_JOLT:
            return failed.path, failed.trajectory
    return paths[index], trajectory


@kernel
def _paths_at_hand(failed: Path, last: LastPath, context: Context) -> Rows[Path]:
    """The failed path and the rest of the last. The one in the own lane comes first, and else the last."""
    paths = new_rows(context.arena, Path, 2 if last.summary.is_followed else 1)
    paths[0] = failed
    if len(paths) == 2:
        paths[1] = rest = rest_of_path(context, last)
        if rest.lane == failed.lane:
            paths[0], paths[1] = rest, failed
    return paths


@kernel
def _with_path_along_lane(paths: Rows[Path], context: Context, last: LastPath) -> Rows[Path]:
    """`paths`, then one that steers round nothing."""
    more = _with_room(paths, 1, context)
    more[len(paths)] = path_along_lane(context, last)
    return more


@kernel
def _with_room(paths: Rows[Path], further: int, context: Context) -> Rows[Path]:
    """`paths`, and so many `further` rows that are yet to be filled."""
    more = new_rows(context.arena, Path, len(paths) + further)
    for i in range(len(paths)):
        more[i] = paths[i]
    return more


@kernel
def _with_swerves(paths: Rows[Path], context: Context, last: LastPath) -> Rows[Path]:
    """`paths`, then swerves to each side of the lane and into the next."""
    own = context.start.lane
    escapes = _with_room(paths, 4, context)
    count = len(paths)
    play = play_in(context.road.lanes[own], context.start)
    for side in (-1, 1):
        escapes[count] = plan_path(context, last, Aim(own, SWERVE_SCALE, side * play))
        count += 1
    for lane in (own - 1, own + 1):
        if lane_exists(context.road.lanes, lane, context.start.s):
            escapes[count] = plan_path(context, last, Aim(lane, 2.0 * SWERVE_SCALE, 0.0))
            count += 1
    return escapes[:count]


@separate_kernel
def safe_stop(paths: Rows[Path], context: Context) -> tuple[int, Trajectory]:
    """The gentlest stop that is safe, with the index of the first path that allows it; else NO_PATH.

    Behind something that stands, it brakes harder to keep room to steer out: the ego cannot reverse.
    """
    shortest = stopping_distance(context.start.speed, 0.0, _braking(_BRAKING_LEVELS - 1, context))
    graphs = new_rows(context.arena, Graph, len(paths))
    for i in range(len(paths)):
        graphs[i] = build_graph(paths[i], context, 0.0, math.inf)
    boxed_in, boxed_in_stop = NO_PATH, new(context.arena, Trajectory)
    for level in range(_level_reached(context), _BRAKING_LEVELS):
        for i in range(len(paths)):
            stop = stop_along(paths[i].points, _braking(level, context), context)
            if _skids(stop, context) or not stops_safely(stop, paths[i], graphs[i], context):
                continue
            if total_distance(stop) <= max(last_way_out(graphs[i]), shortest + _WORTH_BRAKING):
                return i, stop
            if boxed_in == NO_PATH:
                boxed_in, boxed_in_stop = i, stop
    return boxed_in, boxed_in_stop


@kernel
def _full_stop(paths: Rows[Path], context: Context) -> tuple[int, Trajectory]:
    """The hardest stop in the own lane, if it is safe but for a doubt. That is no reason to risk a swerve."""
    likely = without_doubt(context)
    stop = new(context.arena, Trajectory)
    for i in range(len(paths)):
        path = paths[i]
        stop = stop_along(path.points, _braking(_BRAKING_LEVELS - 1, context), context)
        if path.lane != context.start.lane or _skids(stop, context):
            continue
        if stops_safely(stop, path, build_graph(path, likely, 0.0, math.inf), likely):
            return i, stop
    return NO_PATH, stop


@kernel
def stop_for_room(stop: Trajectory, candidate: Candidate, context: Context) -> bool:
    """Fill `stop` with a harder one, if a plan brakes all it may and yet leaves no room to steer out."""
    deceleration = context.tuning.max_deceleration
    end = stopping_distance(context.start.speed, 0.0, deceleration) - 3.0 * _WORTH_BRAKING
    is_at_limit = candidate.profile.chain[1].acceleration == -deceleration
    if not (is_at_limit and end > last_way_out(candidate.profile.graph)):
        return False
    paths = new_rows(context.arena, Path, 1)
    paths[0] = candidate.path
    index, harder = safe_stop(paths, context)
    copy_into(stop, harder)
    return index != NO_PATH and total_distance(harder) < end


@separate_kernel
def least_harm(paths: Rows[Path], context: Context) -> tuple[int, Trajectory]:
    """Of braking, holding the speed and speeding up along each path, the least harmful, with its path's index.

    The next measurement may call an escape off. So each also counts for the harm of a full stop that comes later.
    """
    start = context.start
    hardest = _braking(_BRAKING_LEVELS - 1, context)
    trajectory = new(context.arena, Trajectory)
    late_stops = new_rows(context.arena, float, _BRAKING_LEVELS + 2)
    for level in range(len(late_stops)):
        acceleration, duration, deceleration = _speed_option(level, context)
        first = acceleration if duration > 0.0 else -deceleration
        fill_braking(trajectory, start.speed, hardest, first, context.tuning.reaction_time + start.lag)
        lay_along(trajectory, paths[0].points)
        late_stops[level] = harm_of(trajectory, paths[0], context)

    least = math.inf
    index, best = 0, _BRAKING_LEVELS - 1
    for i in range(len(paths)):
        for level in range(len(late_stops)):
            acceleration, duration, deceleration = _speed_option(level, context)
            delay = start.lag * clamp(1.0 + start.acceleration / deceleration, 0.0, 1.0)
            fill_braking(trajectory, start.speed, deceleration, acceleration, duration + delay)
            lay_along(trajectory, paths[i].points)
            harm = harm_of(trajectory, paths[i], context) + _CALLED_OFF * late_stops[level]
            harm *= 1.0 - _BRAKING_BONUS * deceleration
            if harm < least - _WORTH_A_CHANGE:
                index, best = i, level
                least = harm
    acceleration, duration, deceleration = _speed_option(best, context)
    fill_braking(trajectory, start.speed, deceleration, acceleration, duration)
    lay_along(trajectory, paths[index].points)
    return index, trajectory


@kernel
def _speed_option(level: int, context: Context) -> tuple[float, float, float]:
    """An acceleration, its duration and the braking after it. First the stops, then holding and speeding up."""
    if level < _BRAKING_LEVELS:
        return 0.0, 0.0, _braking(level, context)
    headroom = max(context.start.speed_limit - context.start.speed, 0.0)
    speeding_up = min(context.tuning.max_acceleration, headroom / _ESCAPE_TIME)
    return speeding_up * (level - _BRAKING_LEVELS), _ESCAPE_TIME, context.tuning.max_deceleration


@kernel
def _braking(level: int, context: Context) -> float:
    """From the planned limit to the hardest [m/s²]."""
    gentlest = context.tuning.max_deceleration
    hardest = max(context.tuning.emergency_deceleration, gentlest)
    return gentlest + level * (hardest - gentlest) / (_BRAKING_LEVELS - 1)


@kernel
def _level_reached(context: Context) -> int:
    """The level at which the ego brakes already. To ease off would keep it on the very edge of what is safe."""
    level = 0
    while level < _BRAKING_LEVELS - 1 and _braking(level + 1, context) <= -context.start.acceleration:
        level += 1
    return level


@kernel
def _skids(stop: Trajectory, context: Context) -> bool:
    for at in stop:
        if abs(at.curvature) * at.speed**2 > SKID * context.tuning.max_lateral_acceleration:
            return True
    return False


@kernel
def straight_stop(context: Context) -> Trajectory:
    """A full stop straight ahead, for an ego that is not along the road at all."""
    points = new_rows(context.arena, Point, 2)
    trace_straight(points, context.start)
    return stop_along(points, context.tuning.emergency_deceleration, context)
