"""What a candidate that fails has come too near to, and by how much. Each function fills in a verdict."""

import math

from planner.core.jit import kernel
from planner.datatypes.context import Context
from planner.datatypes.forecast import SLICE, SLICES
from planner.datatypes.status import Culprit, Reason
from planner.datatypes.trajectory import Trajectory, Waypoint, at_slice
from planner.datatypes.verdict import Verdict, add_figures, blame
from planner.geometry.frenet import frame_at, project
from planner.geometry.rectangles import half_span, separation
from planner.geometry.trigonometry import cos_sin
from planner.path.clearance import Path
from planner.path.points import body_at, index_at
from planner.speed.costs import SLICES_PER_ROUND, headway_to, wanted_gap
from planner.speed.graph import NO_TRACK, Block, Graph, blocks_at

_SAME_PLACE = 0.5  # the block that closes a path begins a little before its end [m]


@kernel
def blame_track(verdict: Verdict, reason: Reason, index: int, context: Context) -> None:
    blame(verdict, reason, Culprit.CAR)
    verdict.id = context.tracks[index].id
    verdict.track = index
    verdict.probability = context.tracks[index].probability


@kernel
def blame_path_end(verdict: Verdict, path: Path, needed: float, context: Context) -> None:
    """Whatever ends a path, which should have been clear for the arc length `needed`."""
    blame(verdict, path.fault, _culprit_of(path.fault))
    add_figures(verdict, 0.0, path.clear, needed)
    if path.fault is Reason.BLOCKED:
        i, _ = index_at(path.points, path.clear, 0)
        body = body_at(path.points[i + 1], context.start)
        least = math.inf
        for box in context.boxes:
            if separation(body, box) < least:
                least = separation(body, box)
                verdict.culprit = Culprit.CAR if box.is_car else Culprit.OBSTACLE
                verdict.id = box.id


@kernel
def _culprit_of(fault: Reason) -> Culprit:
    if fault is Reason.NO_LANE:
        return Culprit.LANE_END
    if fault is Reason.OFF_ROAD:
        return Culprit.ROAD_EDGE
    return Culprit.BEND if fault is Reason.CURVATURE else Culprit.OBSTACLE


@kernel
def blame_block(
    verdict: Verdict,
    reason: Reason,
    block: Block,
    ego: Waypoint,
    shortfall: float,
    path: Path,
    context: Context,
) -> None:
    """Whatever makes a block, which is `shortfall` too near when the ego is at a waypoint."""
    if block.track != NO_TRACK:
        blame_track(verdict, reason, block.track, context)
        gap = _gap_behind(block.track, ego, context)
    elif path.clear < block.low + _SAME_PLACE:
        blame_path_end(verdict, path, math.nan, context)
        verdict.reason = reason
        gap = path.clear - ego.distance
    else:
        blame(verdict, reason, Culprit.STOP_LINE)
        gap = block.low - ego.distance
    add_figures(verdict, ego.t, gap, gap + shortfall)


@kernel
def _gap_behind(index: int, ego: Waypoint, context: Context) -> float:
    """From the ego's nose to the nearest part of a track, along the road and with no margins."""
    line = context.road.line
    track = context.tracks[index]
    pose = context.poses[index][round(ego.t / SLICE)]
    s, _ = project(line, pose.x, pose.y, context.roles[index].s + pose.speed * ego.t)
    cos, sin = cos_sin(pose.heading - frame_at(line, s).heading)
    return s - half_span(0.5 * track.width, 0.5 * track.length, cos, sin) - ego.s - context.start.half_length


@kernel
def blame_first_block(
    verdict: Verdict, trajectory: Trajectory, path: Path, graph: Graph, context: Context
) -> bool:
    """The first hard block that a trajectory runs into, as of when it comes on to the path. False if none."""
    for k in range(1, SLICES):
        for block in blocks_at(graph, k):
            if block.is_hard and block.low < at_slice(trajectory, k).distance < block.high:
                _blame_overrun(verdict, block.track, trajectory, path, graph, context)
                return True
    return False


@kernel
def _blame_overrun(
    verdict: Verdict, track: int, trajectory: Trajectory, path: Path, graph: Graph, context: Context
) -> None:
    """The gap lacks as much as the trajectory ever gets beyond the start of the track's blocks."""
    overrun = -math.inf
    for k in range(SLICES - 1, -1, -1):
        ego = at_slice(trajectory, k)
        nearest = math.inf
        for block in blocks_at(graph, k):
            if block.is_hard and block.track == track and block.low < nearest:
                nearest = block.low
                overrun = max(overrun, ego.distance - block.low)
                blame_block(verdict, Reason.NO_SPEED_PROFILE, block, ego, overrun, path, context)


@kernel
def blame_headway(
    verdict: Verdict, reason: Reason, trajectory: Trajectory, path: Path, graph: Graph, context: Context
) -> None:
    """The block before which a trajectory lacks most of its wanted gap, if it lacks any."""
    blame(verdict, reason, Culprit.NONE)
    most = 0.0
    for k in range(0, SLICES, SLICES_PER_ROUND):
        ego = at_slice(trajectory, k)
        for block in blocks_at(graph, k):
            shortfall = wanted_gap(headway_to(block, context.tuning), ego.speed) - (block.low - ego.distance)
            if ego.distance < block.high and block.weight * shortfall > most:
                most = block.weight * shortfall
                blame_block(verdict, reason, block, ego, shortfall, path, context)


@kernel
def blame_standstill(
    verdict: Verdict, trajectory: Trajectory, path: Path, graph: Graph, context: Context
) -> None:
    """The first block ahead of where a trajectory ends, at any time. With none, nothing is to blame."""
    end = trajectory[-1]
    nearest = math.inf
    for k in range(SLICES - 1, -1, -1):
        for block in blocks_at(graph, k):
            if end.distance < block.high and block.low < nearest:
                nearest = block.low
                shortfall = max(block.standstill_gap - block.low + end.distance, 0.0)
                blame_block(verdict, Reason.BLOCKED, block, at_slice(trajectory, k), shortfall, path, context)
