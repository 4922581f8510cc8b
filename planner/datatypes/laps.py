"""On a loop the ego's station counts on from lap to lap, so all that has a station is moved to the ego's lap."""

import math

from planner.core.arena import Arena, new_copy, new_rows, new_rows_copy
from planner.core.jit import kernel
from planner.core.records import Rows
from planner.datatypes.context import Context
from planner.datatypes.rules import ArrivalData, StopLineData
from planner.geometry.frenet import nearest_lap
from planner.geometry.lanes import LaneRow, nearest_lane
from planner.geometry.road import Junction, RoadMap, ZoneRow


@kernel
def move_to_lap(context: Context) -> None:
    """Give `context` a road, stop lines and an arrival whose stations are those that the ego meets next."""
    arena = context.arena
    start = context.start
    road = new_copy(arena, RoadMap, context.road)
    lap = road.line[-1].s
    road.lanes = new_rows_copy(arena, LaneRow, road.lanes)
    for lane in road.lanes:
        first, last = _on_a_lap(lane.start, lane.end, lap)
        if last - first < lap:
            middle = nearest_lap(road.line, 0.5 * (first + last), start.s)
            lane.start = middle - 0.5 * (last - first)
            lane.end = middle + 0.5 * (last - first)
        else:
            lane.start, lane.end = -math.inf, math.inf
    road.speed_zones = _next_zones(road.speed_zones, start.s, lap, arena)
    road.junctions = new_rows_copy(arena, Junction, road.junctions)
    for junction in road.junctions:
        junction.start, junction.end = _next(junction.start, junction.end, start.s, lap)
    context.road = road
    context.stop_lines = new_rows_copy(arena, StopLineData, context.stop_lines)
    for line in context.stop_lines:
        line.s, _ = _next(line.s, line.s, start.s, lap)
    context.arrivals = new_rows_copy(arena, ArrivalData, context.arrivals)
    for arrival in context.arrivals:
        arrival.start, arrival.end = _next(arrival.start, arrival.end, start.s, lap)
    start.lane = nearest_lane(road.lanes, start.s, start.d)


@kernel
def _next_zones(zones: Rows[ZoneRow], s: float, lap: float, arena: Arena) -> Rows[ZoneRow]:
    """Each zone twice, as the ego may leave a long one and enter it again within one plan."""
    moved = new_rows(arena, ZoneRow, 2 * len(zones))
    for i in range(len(moved)):
        moved[i] = zones[i // 2]
        first, last = _on_a_lap(moved[i].start, moved[i].end, lap)
        moved[i].start, moved[i].end = _next(first, last, s + lap * (i % 2), lap)
    return moved


@kernel
def _on_a_lap(first: float, last: float, lap: float) -> tuple[float, float]:
    """A stretch without a start begins at the seam, and one without an end ends there."""
    return 0.0 if first == -math.inf else first, lap if last == math.inf else last


@kernel
def _next(first: float, last: float, s: float, lap: float) -> tuple[float, float]:
    """A stretch, in the first lap in which it ends at s or later."""
    shift = -lap * ((last - s) // lap)
    return first + shift, last + shift
