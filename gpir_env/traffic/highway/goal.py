"""What it means to arrive in a task."""

import math

from highway_env.envs.common.abstract import AbstractEnv

from gpir_env.traffic.highway.corridor import Corridor
from gpir_env.traffic.highway.road_map import RoadMap

END_MARGIN = 20.0
"""The road counts as over this far before its last lane ends [m]."""


class Goal:
    """The task's `_is_success` where it has one. Otherwise the first of these: the task ends with the ego
    whole and on the road, the ego's route ends, or the road does."""

    def __init__(
        self, task: AbstractEnv, road_map: RoadMap, corridor: Corridor, is_loop: bool, reach: float
    ) -> None:
        """`reach` is the furthest station that the ego can get to in time."""
        self._task = task
        self._has_own_test = hasattr(task, "_is_success")
        self._road_end = math.inf if is_loop else corridor.leg_ends[-1] - END_MARGIN
        self._station = self._road_end
        planned = task.vehicle.route
        if planned and not is_loop:
            roads = [leg[:2] for leg in corridor.legs]
            self._station = min(corridor.leg_ends[roads.index(planned[-1][:2])], self._road_end)
        self.exists = self._has_own_test or (bool(planned) and not is_loop) or self._road_end <= reach
        lanes = corridor.road.lanes
        self._lanes = self._winning_lanes(road_map, corridor) if self._has_own_test else []
        self._lanes = self._lanes or [i for i, lane in enumerate(lanes) if lane.end >= self._station]
        if len(self._lanes) == len(lanes):
            self._lanes = []

    def lane_from(self, lane: int) -> int | None:
        """The nearest lane that leads to the goal; None if all do."""
        return min(self._lanes, key=lambda other: abs(other - lane), default=None)

    def is_reached(self, s: float) -> bool:
        ego = self._task.vehicle
        if ego.crashed:
            return False
        if self._has_own_test:  # the exit task would be content with the indicator
            return ego.lane_index == ego.target_lane_index and bool(self._task._is_success())
        return s >= self._station or bool(self._task._is_terminated() and ego.on_road)

    def is_over(self, s: float) -> bool:
        """Whether the road or the task has ended, with the goal reached or not."""
        return s >= self._road_end or bool(self._task._is_terminated())

    def _winning_lanes(self, road_map: RoadMap, corridor: Corridor) -> list[int]:
        """Ask the task in which lanes the ego would have succeeded."""
        ego = self._task.vehicle
        winning = set()
        actual = ego.lane_index, ego.target_lane_index
        for number, leg in enumerate(corridor.legs):
            for lane, column in enumerate(corridor.columns):
                ego.lane_index = ego.target_lane_index = corridor.lane_index(road_map, lane, number)
                if column in leg.lanes(road_map.network) and self._task._is_success():
                    winning.add(lane)
        ego.lane_index, ego.target_lane_index = actual
        return sorted(winning)
