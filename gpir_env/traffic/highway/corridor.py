"""The planner's road along a task's route, and the way back from it to highway-env's lanes."""

import functools
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from highway_env.road.road import LaneIndex

from gpir_env.config.limits import CAR_LENGTH, CAR_WIDTH
from gpir_env.sources.highway import TaskMap, read_map
from planner.datatypes.bodies import Body
from planner.geometry.road import Road
from planner.map.corridor import fit_corridor
from planner.map.pavement import Pavement
from planner.map.route import Router

Leg = tuple[str, str]
"""One of highway-env's roads, from node to node."""
_OFF_THE_PLAN = 1e6  # the cost of ending the route on another road than the last planned one [m]


@dataclass(frozen=True)
class TaskCorridor:
    road: Road
    pavement: Pavement
    legs: tuple[Leg, ...]
    leg_ends: tuple[float, ...]
    """The station at which each leg ends."""
    lane_indices: tuple[tuple[LaneIndex, ...], ...]
    """For each leg, highway-env's name for each lane of `road`, or for the nearest that the leg has."""

    def leg_number(self, s: float) -> int:
        """The leg in which a station lies."""
        line = self.road.reference
        return min(bisect_right(self.leg_ends, s % line.length if line.is_loop else s), len(self.legs) - 1)

    def has_lane(self, leg_number: int, lane: int) -> bool:
        """Whether a lane of `road` exists halfway along a leg."""
        middle = np.mean((0.0, *self.leg_ends)[leg_number : leg_number + 2])
        return bool(self.road.lanes[lane].start <= middle <= self.road.lanes[lane].end)


def corridor_of(
    task_map: TaskMap, start: LaneIndex, planned: Sequence[LaneIndex], speed_limit: float
) -> TaskCorridor:
    """Along the `planned` roads from the lane `start`, and then straight on."""
    return _corridor(task_map, start, tuple(index[:2] for index in planned), speed_limit)


@functools.lru_cache(maxsize=64)
def _corridor(
    task_map: TaskMap, start: LaneIndex, planned: tuple[Leg, ...], speed_limit: float
) -> TaskCorridor:
    lane_map = read_map(task_map)
    indices = list(task_map.network.lanes_dict())
    router = _router(task_map, indices, planned)
    # The road is not fitted again after a lane change, so its line follows the lane that goes furthest.
    first = indices.index(start)
    if lane_map.lanes[first].is_open and not router.is_loop(router.chain(first)):
        beside = [
            node
            for node, index in enumerate(indices)
            if index[:2] == start[:2] and lane_map.lanes[node].is_open
        ]
        first = max(beside, key=lambda node: len(router.chain(node)))
    x, y = lane_map.lanes[first].points[0]
    ego = Body(x=x, y=y, heading=lane_map.lanes[first].headings[0], length=CAR_LENGTH, width=CAR_WIDTH)
    fitted = fit_corridor(lane_map, router, first, ego, speed_limit)

    road = fitted.road
    legs = tuple(indices[node][:2] for node in fitted.route)
    ends = (*list(fitted.route.values())[1:], road.reference.length)
    names = []
    for leg, begin, end in zip(legs, (0.0, *ends), ends, strict=False):
        places = (road.reference.to_cartesian((begin + end) / 2, lane.offset) for lane in road.lanes)
        names.append(tuple(_nearest_lane(task_map, leg, x, y) for x, y, _ in places))
    return TaskCorridor(road, lane_map.pavement, legs, ends, tuple(names))


def _router(task_map: TaskMap, indices: list[LaneIndex], planned: tuple[Leg, ...]) -> Router:
    lanes = read_map(task_map).lanes
    if not planned:
        return Router(lanes)
    forks = {start for start, _ in planned}
    detours = {node for node, index in enumerate(indices) if index[0] in forks and index[:2] not in planned}
    end_costs = np.full(len(lanes), _OFF_THE_PLAN)
    end_costs[[node for node, index in enumerate(indices) if index[:2] == planned[-1]]] = 0.0
    return Router(lanes, end_costs, detours)


def _nearest_lane(task_map: TaskMap, leg: Leg, x: float, y: float) -> LaneIndex:
    lanes = task_map.network.graph[leg[0]][leg[1]]
    return *leg, min(range(len(lanes)), key=lambda number: lanes[number].distance(np.array([x, -y])))
