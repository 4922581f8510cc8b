"""The planner's road as highway-env's lanes. Their longitudinal coordinate is the planner's station s."""

import numpy as np
from highway_env.road.lane import AbstractLane, LineType, StraightLane
from highway_env.road.road import RoadNetwork

from planner.core.records import Floats
from planner.geometry.frenet import is_straight
from planner.geometry.lanes import lane_exists
from planner.geometry.road import Lane, Road

NODES = ("0", "1")
"""A mirrored road is one edge of highway-env's graph, so lane i is `(*NODES, i)`."""
LEAD_IN = 1e6
"""How far before s = 0 the lanes of `MirroredNetwork.drawable` start, at most [m]."""
LANE_LENGTH = 1e8  # [m]


class _Endless(AbstractLane):
    """A lane that need not start at station 0: traffic surrounds the ego, so some of it is at negative ones."""

    extent: tuple[float, float]
    """The stations between which it exists [m]."""

    def on_lane(
        self,
        position: Floats,
        longitudinal: float | None = None,
        lateral: float | None = None,
        margin: float = 0,
    ) -> bool:
        if longitudinal is None or lateral is None:
            longitudinal, lateral = self.local_coordinates(position)
        return abs(lateral) <= self.width / 2 + margin and self.extent[0] <= longitudinal <= self.extent[1]

    def is_reachable_from(self, position: Floats) -> bool:
        return self.distance(position) <= 2 * self.width

    def distance(self, position: Floats) -> float:
        return abs(self.local_coordinates(position)[1])

    def distance_with_heading(
        self, position: Floats, heading: float | None, heading_weight: float = 1.0
    ) -> float:
        longitudinal, lateral = self.local_coordinates(position)
        angle = 0.0 if heading is None else self.local_angle(heading, longitudinal)
        return abs(lateral) + heading_weight * abs(angle)


class EndlessStraightLane(_Endless, StraightLane):
    pass


class ParallelLane(_Endless):
    """A lane of a road with bends. Its stations are the reference line's plus `lead_in`, in all lanes."""

    forbidden = False
    priority = 0

    def __init__(self, road: Road, index: int, line_types: list[int], lead_in: float) -> None:
        self._line = road.reference
        self._offset = road.lanes[index].offset
        self._lead_in = lead_in
        self.width = road.lanes[index].width
        self.speed_limit = road.speed_limit
        self.line_types = line_types

    def position(self, longitudinal: float, lateral: float) -> Floats:
        x, y, _ = self._line.to_cartesian(longitudinal - self._lead_in, self._offset - lateral)
        return np.array([x, -y])

    def local_coordinates(self, position: Floats) -> tuple[float, float]:
        s, d = self._line.to_frenet(position[0], -position[1])
        return s + self._lead_in, self._offset - d

    def heading_at(self, longitudinal: float) -> float:
        return -self._line.to_cartesian(longitudinal - self._lead_in)[2]

    def width_at(self, longitudinal: float) -> float:
        return self.width


class MirroredNetwork(RoadNetwork):
    """The lanes of a planner's road."""

    def __init__(self, road: Road) -> None:
        super().__init__()
        self._road = road
        for index, lane in enumerate(road.lanes):
            self.add_lane(*NODES, _lane(road, index, _line_types(road, index), 0.0, lane.start, lane.end))

    def has_lane(self, index: int, position: Floats) -> bool:
        """Whether there is such a lane level with a position."""
        s, _ = self._road.reference.to_frenet(position[0], -position[1])
        return lane_exists(self._road.map.lanes, index, s)

    def drawable(self) -> RoadNetwork:
        """The same lanes for highway-env's pictures and grids, which show a lane from station 0 to its length."""
        road = self._road
        network = RoadNetwork()
        network.lead_in = LEAD_IN
        for index, lane in enumerate(road.lanes):
            network.add_lane(*NODES, _stretch(road, index, _line_types(road, index), lane.start, lane.end))
            for side, neighbour in enumerate((index - 1, index + 1)):
                if 0 <= neighbour < len(road.lanes):
                    lines = [LineType.NONE, LineType.NONE]
                    lines[side] = _edge_line(road)
                    for start, end in _stretches_without(lane, road.lanes[neighbour]):
                        network.add_lane(
                            "edge", f"{index} {side} {start}", _stretch(road, index, lines, start, end)
                        )
        return network


def _stretches_without(lane: Lane, neighbour: Lane) -> list[tuple[float, float]]:
    """Where `lane` is at the road's edge, as `neighbour` has not begun or has ended."""
    stretches = (lane.start, min(neighbour.start, lane.end)), (max(neighbour.end, lane.start), lane.end)
    return [(start, end) for start, end in stretches if start < end]


def _edge_line(road: Road) -> int:
    """A continuous line is drawn in one stroke, which cannot bend."""
    return LineType.CONTINUOUS_LINE if is_straight(road.reference.table) else LineType.CONTINUOUS


def _line_types(road: Road, index: int) -> list[int]:
    left = _edge_line(road) if index == 0 else LineType.STRIPED
    right = _edge_line(road) if index == len(road.lanes) - 1 else LineType.NONE
    return [left, right]


def _stretch(road: Road, index: int, line_types: list[int], start: float, end: float) -> AbstractLane:
    """A part of a lane, whose own station 0 is at its start."""
    return _lane(road, index, line_types, min(-start, LEAD_IN), start, end)


def _lane(
    road: Road, index: int, line_types: list[int], lead_in: float, start: float, end: float
) -> AbstractLane:
    lane: _Endless = ParallelLane(road, index, line_types, lead_in)
    if is_straight(road.reference.table):
        ends = lane.position(0.0, 0.0), lane.position(LANE_LENGTH, 0.0)
        lane = EndlessStraightLane(*ends, lane.width, line_types, speed_limit=road.speed_limit)
    lane.extent = start + lead_in, end + lead_in
    lane.length = min(max(end + lead_in, 0.0), LANE_LENGTH)
    return lane
