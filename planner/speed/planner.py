"""The speed stage: project into the s-t graph, search it, and smooth the result."""

import math

from planner.core.arena import new, new_rows
from planner.core.intrinsics import clear
from planner.core.jit import kernel, separate_kernel
from planner.core.records import Rows, Struct
from planner.datatypes.context import Context
from planner.datatypes.forecast import SLICES
from planner.datatypes.status import Reason
from planner.datatypes.stopwatch import Stage, lap
from planner.datatypes.trajectory import Trajectory
from planner.path.clearance import Path
from planner.path.points import lay_along
from planner.speed.costs import ROUNDS
from planner.speed.edges import Node
from planner.speed.graph import Graph, add_stop_line, blocks_at, first_standing, has_junction, new_graph
from planner.speed.lining_up import mark_openings
from planner.speed.pacing import is_paced, pacing_along
from planner.speed.projection import project_tracks
from planner.speed.search import CELLS, JUNCTION_CELLS, search
from planner.speed.smoothing import smooth
from planner.speed.speed_limits import fill_speed_limits
from planner.speed.stop_lines import first_stop_line

_JUNCTION_SIGHT = 30.0  # [m]
_JUNCTION_RIM = 4.0  # at each end of a junction on the map, where no car crosses yet [m]
_GIVE_WAY_GAP = 0.7  # to stand before a line at which the ego gives way [m]
_ROOM_AT_LANE_END = 1.5  # standstill gaps, from which the nose pulls out without swinging over the next lane


class SpeedProfile(Struct):
    """A path's s-t graph, the search in it, and the trajectory, if one `is_found`."""

    graph: Graph
    nodes: Rows[Node]
    """The states that truncation kept, round after round."""
    chain: Rows[Node]
    """The cheapest of them, one for each round."""
    trajectory: Trajectory
    is_found: bool


@separate_kernel
def plan_speed(path: Path, context: Context, curvature_gain: float, stop_line: float) -> SpeedProfile:
    """Time a path. The ego must wait before the arc length `stop_line`, which may be infinite."""
    arena = context.arena
    profile = new(arena, SpeedProfile)
    profile.graph = graph = build_graph(path, context, curvature_gain, stop_line)
    profile.chain = new_rows(arena, Node, ROUNDS + 1)
    profile.trajectory = new(arena, Trajectory)
    has_chain = _search(profile, CELLS, context)
    if has_junction(graph) and (not has_chain or _may_miss_a_gap(profile)):
        has_chain = _search(profile, JUNCTION_CELLS, context)
    if has_chain:
        profile.is_found = smooth(profile.trajectory, profile.chain, graph, context)
    if profile.is_found:
        lay_along(profile.trajectory, path.points)
    else:
        clear(profile.trajectory)
    lap(context.watch, Stage.SPEED)
    return profile


@kernel
def _search(profile: SpeedProfile, cells: int, context: Context) -> bool:
    """Fill in the nodes and the chain of `profile`, with so many cells in a round. False if there is no chain."""
    profile.nodes = new_rows(context.arena, Node, (ROUNDS + 1) * (cells + 1))
    return search(
        profile.nodes, profile.chain, profile.graph, context.start, context.tuning, True, context.arena
    )


@kernel
def _may_miss_a_gap(profile: SpeedProfile) -> bool:
    """Whether a search has not got across a junction, though nothing stands in the way for good."""
    graph = profile.graph
    return profile.chain[ROUNDS].distance < graph.junction_end < first_standing(graph)


@separate_kernel
def build_graph(path: Path, context: Context, curvature_gain: float, stop_line: float) -> Graph:
    """The s-t graph along a path."""
    graph = new_graph(context.arena, len(context.tracks))
    fill_speed_limits(graph.limits, path, context, curvature_gain)
    project_tracks(graph, path.points, context)
    _mark_junction(graph, context)
    if is_paced(context):
        graph.pacing = pacing_along(path.points, context)
        graph.is_paced = True
    if path.clear < math.inf:
        add_stop_line(graph, path.clear, gap_before_end(path, context), context.start.lag)
    stop_line = min(stop_line, first_stop_line(path.points, context))
    if stop_line < math.inf:
        add_stop_line(graph, stop_line, _GIVE_WAY_GAP, context.start.lag)
    if len(context.openings) > 0:
        mark_openings(graph, path, context)
    return graph


@kernel
def gap_before_end(path: Path, context: Context) -> float:
    """At which the ego wants to stand before the end of a path [m]."""
    return context.tuning.standstill_gap * (_ROOM_AT_LANE_END if path.fault is Reason.NO_LANE else 1.0)


@kernel
def _mark_junction(graph: Graph, context: Context) -> None:
    """The stretch in which cars are seen to cross, widened by the next junction on the map if that is near."""
    for k in range(SLICES):
        for block in blocks_at(graph, k):
            if block.is_crossing and block.is_hard:
                graph.junction_start = min(graph.junction_start, block.low)
                graph.junction_end = max(graph.junction_end, block.high)
    s = context.start.s
    start = end = math.inf
    for junction in context.road.junctions:
        if s < junction.start <= s + _JUNCTION_SIGHT and junction.start < start:
            start, end = junction.start, junction.end
    if start < math.inf:
        graph.junction_start = min(graph.junction_start, start + _JUNCTION_RIM - s)
        graph.junction_end = max(graph.junction_end, end - _JUNCTION_RIM - s)
