"""Stopped cars and debris that keep appearing ahead of the ego.

Each blocks one lane at most, and they are far enough apart to weave between, so the road is never walled off.
"""

import numpy as np

from gpir_env.traffic.config import ObstaclesConfig
from gpir_env.traffic.fleet import Fleet
from gpir_env.traffic.kernels.placing import can_stop_before
from gpir_env.traffic.kernels.records import CAR_LENGTH, CAR_WIDTH, PASSING_ROOM

LEAST_SPACING = 70.0
"""Between any two obstacles, along the road [m]."""
_HORIZON = 350.0  # scattered obstacles appear this far ahead [m]
_KEPT_BEHIND = 150.0  # [m]
_SEARCH_STEP = 10.0  # between the places tried [m]
_DEBRIS_EDGE = (0.2, 0.3)  # from the lane's middle to the debris, in lane widths
_DEBRIS_LENGTH = (1.0, 3.0)  # [m]


def stoppable_distance(speed: float) -> float:
    """Room to take a second, brake at 3 m/s², and still steer out from behind what is there [m]."""
    return 30.0 + speed + speed**2 / 6


class _Source:
    def __init__(self, config: ObstaclesConfig, rng: np.random.Generator) -> None:
        self._config, self._rng = config, rng

    def _place(self, fleet: Fleet, s: float, lane: int) -> None:
        middle, lane_width = fleet.road.lanes[lane].offset, fleet.road.lanes[lane].width
        one_lane = len(fleet.road.lanes) == 1
        if not one_lane and self._rng.random() >= self._config.debris_share:
            fleet.add_obstacle(s, middle, CAR_LENGTH, CAR_WIDTH)
            return
        edge = lane_width * self._rng.uniform(*_DEBRIS_EDGE)
        width = lane_width / 2 - edge
        if one_lane:  # other cars have no way round, so it must leave them room
            edge = PASSING_ROOM + 0.1
        side = 1 if self._rng.random() < 0.5 else -1
        fleet.add_obstacle(s, middle + side * (edge + width / 2), self._rng.uniform(*_DEBRIS_LENGTH), width)

    @staticmethod
    def _is_apart(fleet: Fleet, s: float) -> bool:
        return bool((np.abs(fleet.obstacles["s"] - s) >= LEAST_SPACING + fleet.obstacles["overhang"]).all())

    @staticmethod
    def _drop_passed(fleet: Fleet) -> None:
        fleet.drop_obstacles_before(fleet.ego["s"] - _KEPT_BEHIND)


class ScatteredObstacles(_Source):
    """Obstacles at random places and in random lanes, beyond the ego's sight. Some are there at the start."""

    def __init__(self, config: ObstaclesConfig, fleet: Fleet, rng: np.random.Generator) -> None:
        super().__init__(config, rng)
        self.due = 0.0
        ego_s = float(fleet.ego["s"])
        self._next_s = ego_s + stoppable_distance(fleet.ego["speed"]) + self._spacing() - LEAST_SPACING
        while self._next_s < ego_s + _HORIZON:
            if self._is_apart(fleet, self._next_s):
                self._place(fleet, self._next_s, int(rng.integers(len(fleet.road.lanes))))
            self._next_s += self._spacing()

    def act(self, fleet: Fleet, now: float) -> None:
        self.due = now + 0.5
        horizon = fleet.ego["s"] + _HORIZON
        if self._next_s > horizon:
            return
        s = max(self._next_s, horizon - LEAST_SPACING / 2)
        for lane in self._rng.permutation(len(fleet.road.lanes)).tolist():
            if self._is_apart(fleet, s) and can_stop_before(fleet.things, s, lane, fleet.world):
                self._drop_passed(fleet)
                self._place(fleet, s, lane)
                self._next_s = s + self._spacing()
                return

    def _spacing(self) -> float:
        return LEAST_SPACING + self._rng.exponential(1000 / self._config.per_km - LEAST_SPACING)


class EgoLaneObstacles(_Source):
    """An obstacle in the lane that the ego is heading for, at regular times, as near as is safe for all."""

    def __init__(self, config: ObstaclesConfig, rng: np.random.Generator) -> None:
        super().__init__(config, rng)
        self._period = self.due = config.in_ego_lane_every or np.inf

    def act(self, fleet: Fleet, now: float) -> None:
        lane = int(fleet.ego["target_lane"])
        nearest = fleet.ego["s"] + stoppable_distance(fleet.ego["speed"])
        for s in np.arange(nearest, nearest + _HORIZON / 2, _SEARCH_STEP).tolist():
            if can_stop_before(fleet.things, s, lane, fleet.world) and self._is_apart(fleet, s):
                self._drop_passed(fleet)
                self._place(fleet, s, lane)
                self.due = max(self.due + self._period, now + self._period / 2)
                return
