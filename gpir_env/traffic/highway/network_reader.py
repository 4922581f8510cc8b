"""Reads a highway-env road network, and its routes, for the kernels of `traffic.tasks`."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from highway_env.road.lane import CircularLane, SineLane
from highway_env.road.road import LaneIndex, RoadNetwork

from gpir_env.traffic.tasks.network import Network, Stretch, TaskLane, TaskRoad, closest_lane
from gpir_env.traffic.tasks.routes import Route, named_number
from planner.core.jit import in_python
from planner.core.records import Floats, rows_of


class ReadNetwork(RoadNetwork):
    """A network of straight, sine and circular lanes that will not change, with its form for kernels."""

    def __init__(self, network: RoadNetwork, sees_connected_lanes: bool) -> None:
        super().__init__()
        self.graph = network.graph
        self.indices: list[LaneIndex] = list(self.lanes_dict())
        self.rows = {index: row for row, index in enumerate(self.indices)}
        self.roads = list(dict.fromkeys(index[:2] for index in self.indices))
        self.road_rows = {road: row for row, road in enumerate(self.roads)}
        lanes = []
        stretches: list[Stretch] = []
        for index in self.indices:
            lane = _read_lane(self.get_lane(index))
            lane.road = self.road_rows[index[:2]]
            lane.number = index[2]
            lane.first_stretch = len(stretches)
            stretches += [
                Stretch(lane=self.rows[index]),
                *(self._connected(index) if sees_connected_lanes else ()),
            ]
            lane.end_stretch = len(stretches)
            lanes.append(lane)
        self.compiled = Network(
            lanes=rows_of(TaskLane, lanes),
            roads=rows_of(TaskRoad, self._read_roads()),
            stretches=rows_of(Stretch, stretches),
        )

    def get_closest_lane_index(self, position: Floats, heading: float | None = None) -> LaneIndex:
        """Most of the time that highway-env takes to place a car is spent here."""
        if heading is None:
            return super().get_closest_lane_index(position)
        return self.indices[
            closest_lane(self.compiled, float(position[0]), -float(position[1]), -float(heading), 0)
        ]

    def read_route(self, planned: Sequence[LaneIndex] | None) -> Route:
        if not planned:
            return Route()
        route = Route(end=len(planned), number=planned[0][2])
        route.roads.array[: route.end] = [self.road_rows[leg[:2]] for leg in planned]
        return route

    def named_route(self, route: Route) -> list[Any] | None:
        """The inverse of `read_route`, for what is left of it."""
        legs = [(*self.roads[road], None) for road in route.roads.array[route.first : route.end]]
        if (number := in_python(named_number)(route)) >= 0:
            return [(*legs[0][:2], number), *legs[1:]]
        return legs if route.end else None

    def _read_roads(self) -> list[TaskRoad]:
        """Those that leave one node follow each other."""
        nodes = list(dict.fromkeys(node for road in self.roads for node in road))
        roads = []
        for start, end in self.roads:
            following = [self.road_rows[end, after] for after in self.graph.get(end, {})]
            first_next = min(following, default=0)
            roads.append(
                TaskRoad(
                    start=nodes.index(start),
                    end=nodes.index(end),
                    first_lane=self.rows[start, end, 0],
                    lanes=len(self.graph[start][end]),
                    first_next=first_next,
                    end_next=first_next + len(following),
                )
            )
        return roads

    def _connected(self, index: LaneIndex) -> list[Stretch]:
        """A lane of each road after this one, then of each before it."""
        start, end, number = index
        after = [(road, True) for road in self.roads if road[0] == end]
        before = [(road, False) for road in self.roads if road[1] == start]
        stretches = []
        for road, is_after in after + before:
            other = (*road, number) if (*road, number) in self.rows else (*road, 0)
            offset = self.get_lane(index).length if is_after else -self.get_lane(other).length
            stretches.append(Stretch(lane=self.rows[other], offset=offset))
        return stretches


def _read_lane(stock: Any) -> TaskLane:
    """Mirrored: y, angles and offsets change their signs."""
    middle = stock.position(0.5 * stock.length, 0.0)
    lane = TaskLane(
        length=stock.length,
        width=stock.width,
        middle_x=middle[0],
        middle_y=-middle[1],
        reach=0.5 * stock.length + 2.0 * abs(getattr(stock, "amplitude", 0.0)) + 1e-6,
        speed_limit=math.inf if stock.speed_limit is None else stock.speed_limit,
        priority=stock.priority,
        is_forbidden=stock.forbidden,
    )
    if isinstance(stock, CircularLane):
        lane.x, lane.y = stock.center * np.array([1.0, -1.0])
        lane.radius = stock.radius
        lane.phase = -stock.start_phase
        lane.turn = -stock.direction
        return lane
    lane.x, lane.y = stock.start * np.array([1.0, -1.0])
    lane.cos, lane.sin = stock.direction * np.array([1.0, -1.0])
    lane.heading = -stock.heading
    if isinstance(stock, SineLane):
        lane.amplitude = -stock.amplitude
        lane.pulsation = stock.pulsation
        lane.phase = stock.phase
    return lane
