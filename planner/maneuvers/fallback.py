"""The last two fallback levels: the rest of the last plan, and the emergency stop."""

import math

from planner.core.arena import new, new_rows
from planner.core.jit import kernel, separate_kernel
from planner.core.records import Rows
from planner.datatypes.context import Context
from planner.datatypes.forecast import SLICES
from planner.datatypes.status import Maneuver, Reason
from planner.datatypes.trajectory import Trajectory, at_slice, fill_rest, total_distance
from planner.datatypes.verdict import Verdict, add_rejection
from planner.path.clearance import Path
from planner.path.planner import path_along_lane
from planner.path.points import Point, lay_along, trace_straight
from planner.path.warm_start import LastPath
from planner.prediction.relevance import STANDING
from planner.safety.culprits import blame_block
from planner.safety.lane_entry import NO_MARGIN, judge_entries
from planner.safety.last_resort import roomiest, stop_along
from planner.safety.rss import stopping_distance
from planner.safety.verification import stops_in_time, verify
from planner.speed.graph import Block, Graph, blocks_at
from planner.speed.planner import SpeedProfile, build_graph

_BRAKING_LEVELS = 5
_SKID = 2.0  # an emergency stop prefers paths within this many times the lateral limit
_WORTH_BRAKING = 0.5  # less room than this is not worth a harder stop [m]
_AT_THE_LIMIT = 0.9  # share of the planned braking limit
_SPARE_SHARE = 0.25  # of the standstill gap, that steering out can do without
_SPEED_MISMATCH = 0.5  # [m/s]


@kernel
def continue_plan(
    trajectory: Trajectory, path: Path, last: Trajectory, elapsed: float, context: Context
) -> bool:
    """Fill `trajectory` with the last one from now on, along the rest of its path. False unless that is safe."""
    fill_rest(trajectory, last, elapsed)
    if abs(trajectory[0].speed - context.start.speed) > _SPEED_MISMATCH:
        return False
    lay_along(trajectory, path.points)
    verdict = new(context.arena, Verdict)
    if verify(verdict, trajectory, path, build_graph(path, context, 0.0, math.inf), context):
        return True
    add_rejection(context.rejections, Maneuver.LAST_PLAN, path.lane, verdict, trajectory, context.arena)
    return False


@separate_kernel
def emergency_stop(paths: Rows[Path], context: Context) -> tuple[int, Trajectory]:
    """The gentlest stop that runs into nothing, with the index of the first path that allows it; else the hardest.

    Behind something that stands, it brakes harder to keep room to steer out: the ego cannot reverse.
    """
    gentlest = context.tuning.max_deceleration
    hardest = max(context.tuning.emergency_deceleration, gentlest)
    shortest = stopping_distance(context.start.speed, 0.0, hardest)
    choices = _without_skids(paths, hardest, context)
    graphs = new_rows(context.arena, Graph, len(paths))
    for i in choices:
        graphs[i] = build_graph(paths[i], context, 0.0, math.inf)

    # Failing all else: the first stop that leaves no room to steer out, or the hardest along the roomiest path.
    last_resort = choices[0]
    last_deceleration = hardest
    is_last_resort_safe = False
    for level in range(_BRAKING_LEVELS):
        deceleration = gentlest + level * (hardest - gentlest) / (_BRAKING_LEVELS - 1)
        for i in choices:
            trajectory = stop_along(paths[i].points, deceleration, context)
            if not stops_in_time(trajectory, paths[i], graphs[i], context):
                continue
            if total_distance(trajectory) <= max(_last_way_out(graphs[i]), shortest + _WORTH_BRAKING):
                return i, trajectory
            if not is_last_resort_safe:
                last_resort = i
                last_deceleration = deceleration
                is_last_resort_safe = True
    if not is_last_resort_safe and len(choices) > 1:
        last_resort = roomiest(paths, choices, hardest, context)
    return last_resort, stop_along(paths[last_resort].points, last_deceleration, context)


@kernel
def swerves_unsafely(stop: Trajectory, path: Path, context: Context) -> bool:
    """Whether a stop enters another lane without even the least gaps."""
    return judge_entries(new(context.arena, Verdict), stop, path, context, NO_MARGIN) < math.inf


@kernel
def without_unsafe_swerve(
    path: Path, stop: Trajectory, last: LastPath, context: Context
) -> tuple[Path, Trajectory]:
    """A stop that swerves into an unsafe gap in the next lane gives way to one short of the obstacle."""
    if (
        path.lane != context.start.lane
        or len(context.boxes) == 0
        or not swerves_unsafely(stop, path, context)
    ):
        return path, stop
    paths = new_rows(context.arena, Path, 1)
    paths[0] = straight = path_along_lane(context, last)
    _, harder = emergency_stop(paths, context)
    shortest = stopping_distance(
        context.start.speed, context.start.lag, context.tuning.emergency_deceleration
    )
    graph = build_graph(straight, context, 0.0, math.inf)
    if shortest < straight.clear and stops_in_time(harder, straight, graph, context):
        return straight, harder
    return path, stop


@kernel
def _without_skids(paths: Rows[Path], deceleration: float, context: Context) -> Rows[int]:
    """The indices of the paths along which a stop stays near the lateral limit or, if none does, the gentlest."""
    kept = new_rows(context.arena, int, len(paths))
    count = 0
    gentlest = 0
    least = math.inf
    for i in range(len(paths)):
        peak = 0.0
        for at in stop_along(paths[i].points, deceleration, context):
            peak = max(peak, abs(at.curvature * at.speed**2))
        if peak <= _SKID * context.tuning.max_lateral_acceleration:
            kept[count] = i
            count += 1
        if peak < least:
            gentlest = i
            least = peak
    if count == 0:
        kept[0] = gentlest
    return kept[: max(count, 1)]


@kernel
def boxes_in(profile: SpeedProfile, context: Context) -> bool:
    """Whether a plan that brakes all it may still ends too near something to steer out, and need not."""
    tuning = context.tuning
    if profile.chain[1].acceleration > -_AT_THE_LIMIT * tuning.max_deceleration:
        return False
    shortest = stopping_distance(context.start.speed, 0.0, tuning.emergency_deceleration)
    last = _last_way_out(profile.graph) + _SPARE_SHARE * tuning.standstill_gap
    return profile.chain[len(profile.chain) - 1].distance > max(last, shortest + 2 * _WORTH_BRAKING)


@kernel
def blame_boxing_in(verdict: Verdict, profile: SpeedProfile, path: Path, context: Context) -> None:
    """Whatever a plan that `boxes_in` ends too near to."""
    last = _last_way_out(profile.graph)
    spare = _SPARE_SHARE * context.tuning.standstill_gap
    shortfall = profile.chain[len(profile.chain) - 1].distance - last - spare
    end = at_slice(profile.trajectory, SLICES - 1)
    for block in blocks_at(profile.graph, SLICES - 1):
        if _way_out_before(block) == last:
            blame_block(verdict, Reason.BLOCKED, block, end, shortfall, path, context)


@kernel
def _last_way_out(graph: Graph) -> float:
    """The arc length up to which the ego keeps its standstill gap to whatever ends up standing ahead."""
    last = math.inf
    for block in blocks_at(graph, SLICES - 1):
        last = min(last, _way_out_before(block))
    return last


@kernel
def _way_out_before(block: Block) -> float:
    stands = block.is_hard and block.speed < STANDING and not block.is_crossing
    return block.low - block.standstill_gap if stands else math.inf


@kernel
def straight_stop(context: Context) -> Trajectory:
    """A full stop straight ahead, for an ego that is not along the road at all."""
    points = new_rows(context.arena, Point, 2)
    trace_straight(points, context.start)
    return stop_along(points, context.tuning.emergency_deceleration, context)
