"""The planner's road along a route: one smooth reference line, and the lanes that run beside it."""

import functools
import math
from bisect import bisect_right
from dataclasses import dataclass
from itertools import pairwise, takewhile

import numpy as np
from highway_env.road.lane import AbstractLane
from highway_env.road.road import LaneIndex

from gpir_env.traffic.highway.fitting import fit_line
from gpir_env.traffic.highway.route import Leg, Route
from gpir_env.traffic.highway.task_map import TaskMap, graph_of, is_crossed, points_along, stations_of
from planner import Lane, ReferenceLine, Road
from planner.core.records import Floats
from planner.geometry.frenet import is_straight

_PARALLEL_TOLERANCE = 0.4  # a side lane counts only where it lies this near its offset [m]
_SHORTEST_LANE = 10.0  # [m]
LOOP_PARTS = 8
"""A line cannot lie on itself, so a loop's corridor leaves out one of this many parts."""


@dataclass(frozen=True)
class Corridor:
    """A planner's road, and the way back from it to highway-env's lanes."""

    road: Road
    legs: tuple[Leg, ...]
    leg_ends: tuple[float, ...]
    """The station at which each leg ends."""
    columns: tuple[int, ...]
    """The column of each lane of `road`."""

    def leg_number(self, s: float) -> int:
        """The leg in which a station lies."""
        return min(bisect_right(self.leg_ends, s), len(self.legs) - 1)

    def lane_index(self, task_map: TaskMap, lane: int, leg_number: int) -> LaneIndex:
        """highway-env's name for a lane of `road`, or for the nearest that the leg has."""
        start, end, first_column = self.legs[leg_number]
        last = len(task_map.network.graph[start][end]) - 1
        return start, end, min(max(self.columns[lane] - first_column, 0), last)


@dataclass(frozen=True)
class _Stretch:
    """The part of a leg that lies in the corridor, as shares of its lanes' lengths."""

    leg: Leg
    lanes: dict[int, AbstractLane]
    shares: Floats

    def points(self, column: int) -> Floats:
        """Along a column's lane or, if the leg has none, where it would be."""
        nearest = min(self.lanes, key=lambda other: abs(other - column))
        lane = self.lanes[nearest]
        return points_along(lane, self.shares * lane.length, (column - nearest) * lane.width_at(0))


@functools.lru_cache(maxsize=64)
def corridor_of(task_map: TaskMap, route: Route, speed_limit: float, loop_part: int) -> Corridor:
    """The corridor along `route`. On a loop it starts `loop_part` parts into the lap."""
    stretches = _stretches(task_map, route, loop_part)
    columns = sorted({column for stretch in stretches for column in stretch.lanes})
    reference_column = max(columns, key=lambda column: sum(column in stretch.lanes for stretch in stretches))
    pieces = [stretch.points(reference_column) for stretch in stretches]
    reference = fit_line(pieces, graph_of(task_map))
    lanes = {column: _lane(reference, stretches, column, column == reference_column) for column in columns}
    usable = {column: lane for column, lane in lanes.items() if lane}
    legs = tuple(stretch.leg for stretch in stretches)
    ends = tuple(reference.to_frenet(*piece[-1])[0] for piece in pieces)
    spans = zip(legs[1:], pairwise(ends), strict=True)
    junctions = [span for (start, end, _), span in spans if is_crossed(task_map.network, start, end)]
    road = Road(reference, list(usable.values()), speed_limit, junctions=junctions, graph=graph_of(task_map))
    return Corridor(road, legs, ends, tuple(usable))


def _stretches(task_map: TaskMap, route: Route, loop_part: int) -> list[_Stretch]:
    stretches = []
    for leg in route.legs:
        lanes = leg.lanes(task_map.network)
        allowed = {
            column: lane
            for column, lane in lanes.items()
            if column == route.ramp_column or not lane.forbidden
        }
        allowed = allowed or lanes
        stations = stations_of(next(iter(allowed.values())))
        stretches.append(_Stretch(leg, allowed, stations / stations[-1]))
    return _part_of_loop(stretches, loop_part) if route.is_loop else stretches


def _part_of_loop(lap: list[_Stretch], loop_part: int) -> list[_Stretch]:
    """All but one of the lap's parts, from `loop_part` on."""
    points_per_part = sum(len(stretch.shares) for stretch in lap) // LOOP_PARTS
    to_skip = loop_part % LOOP_PARTS * points_per_part
    to_take = (LOOP_PARTS - 1) * points_per_part
    window = []
    for stretch in lap + lap:
        shares = stretch.shares[to_skip:][:to_take]
        to_skip = max(to_skip - len(stretch.shares), 0)
        to_take -= len(shares)
        if len(shares) > 1:
            window.append(_Stretch(stretch.leg, stretch.lanes, shares))
    return window


def _lane(
    reference: ReferenceLine, stretches: list[_Stretch], column: int, is_reference: bool
) -> Lane | None:
    """A column's first unbroken run, cut to where it is parallel to the reference line. None if that is short."""
    first = next(i for i, stretch in enumerate(stretches) if column in stretch.lanes)
    run = list(takewhile(lambda stretch: column in stretch.lanes, stretches[first:]))
    points = np.concatenate([stretch.points(column) for stretch in run])
    if is_straight(reference.table):
        points = points[[0, -1]]
    s, d = np.array([reference.to_frenet(x, y) for x, y in points]).T
    offset = 0.0 if is_reference else round(float(np.median(d)), 2)
    askew = s[np.abs(d - offset) > _PARALLEL_TOLERANCE]
    middle = s.mean()
    start = -math.inf if run[0] is stretches[0] else askew[askew <= middle].max(initial=s[0])
    end = math.inf if run[-1] is stretches[-1] else askew[askew > middle].min(initial=s[-1])
    if end - start < _SHORTEST_LANE:
        return None
    width = min(stretch.lanes[column].width_at(0) for stretch in run)
    return Lane(offset, float(width), float(start), float(end))
