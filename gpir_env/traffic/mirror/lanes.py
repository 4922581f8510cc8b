"""The planner's road as highway-env's lanes. Their longitudinal coordinate is the planner's station s."""

import numpy as np
from highway_env.road.lane import AbstractLane, LineType, StraightLane
from highway_env.road.road import RoadNetwork

from planner.core.records import Floats
from planner.geometry.frenet import is_straight
from planner.geometry.road import Road

NODES = ("0", "1")
"""A mirrored road is one edge of highway-env's graph, so lane i is `(*NODES, i)`."""
LEAD_IN = 1e6
"""How far before s = 0 the lanes of `MirroredNetwork.with_lead_in` start [m]."""
LANE_LENGTH = 1e8  # [m]


class _Endless(AbstractLane):
    """A lane that has no start: traffic surrounds the ego, so some of it is at negative stations."""

    def on_lane(
        self,
        position: Floats,
        longitudinal: float | None = None,
        lateral: float | None = None,
        margin: float = 0,
    ) -> bool:
        if longitudinal is None or lateral is None:
            _, lateral = self.local_coordinates(position)
        return abs(lateral) <= self.width / 2 + margin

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
    length = LANE_LENGTH

    def __init__(self, road: Road, index: int, line_types: list[LineType], lead_in: float) -> None:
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

    def __init__(self, road: Road, lead_in: float = 0.0) -> None:
        super().__init__()
        self._road = road
        self.lead_in = lead_in
        for index in range(len(road.lanes)):
            self.add_lane(*NODES, _lane(road, index, lead_in))

    def with_lead_in(self) -> "MirroredNetwork":
        """The same lanes for highway-env's pictures and grids, which show no road before a lane's station 0."""
        return MirroredNetwork(self._road, LEAD_IN)


def _lane(road: Road, index: int, lead_in: float) -> AbstractLane:
    has_bends = not is_straight(road.reference.table)
    edge = LineType.CONTINUOUS if has_bends else LineType.CONTINUOUS_LINE  # which is drawn in one stroke
    left = edge if index == 0 else LineType.STRIPED
    right = edge if index == len(road.lanes) - 1 else LineType.NONE
    lane = ParallelLane(road, index, [left, right], lead_in)
    if has_bends:
        return lane
    start = lane.position(0.0, 0.0)
    end = lane.position(LANE_LENGTH, 0.0)
    return EndlessStraightLane(start, end, lane.width, lane.line_types, speed_limit=road.speed_limit)
