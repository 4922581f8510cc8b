"""Stopped cars and debris that keep appearing ahead of the ego.

Each blocks one lane at most, and they are far enough apart to weave between, so the road is never walled off.
"""

import numpy as np

from gpir_env.config.limits import CAR_LENGTH, CAR_WIDTH
from gpir_env.config.traffic import ObstaclesConfig
from gpir_env.traffic.synthetic.fleet import Fleet
from gpir_env.traffic.synthetic.placing import endangered_car
from gpir_env.traffic.synthetic.records import NOBODY, PASSING_ROOM
from gpir_env.traffic.synthetic.upkeep import re_enter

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


def _vacate(fleet: Fleet, s: float, lane: int) -> bool:
    """Send the cars that could not stop for an obstacle here, out of the ego's sight, to the other edge."""
    while (row := endangered_car(fleet.things, s, lane, fleet.world)) != NOBODY:
        car, line = fleet.things[row], fleet.road.reference.table
        if not (car["roams"] and re_enter(fleet.things, car, line, fleet.bend_speeds, fleet.world)):
            fleet.sort()
            return False
    return True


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
                lane = self._random_lane(fleet)
                row = endangered_car(fleet.things, self._next_s, lane, fleet.world)
                if row == NOBODY or fleet.things[row]["roams"]:  # random cars make way; placed ones do not
                    self._place(fleet, self._next_s, lane)
            self._next_s += self._spacing()

    def act(self, fleet: Fleet, now: float) -> None:
        self.due = now + 0.5
        horizon = fleet.ego["s"] + _HORIZON
        if self._next_s > horizon:
            return
        s, lane = max(self._next_s, horizon - LEAST_SPACING / 2), self._random_lane(fleet)
        if self._is_apart(fleet, s) and _vacate(fleet, s, lane):
            self._drop_passed(fleet)
            self._place(fleet, s, lane)
            self._next_s = s + self._spacing()

    def _random_lane(self, fleet: Fleet) -> int:
        return int(self._rng.integers(len(fleet.road.lanes)))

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
            if endangered_car(fleet.things, s, lane, fleet.world) == NOBODY and self._is_apart(fleet, s):
                self._drop_passed(fleet)
                self._place(fleet, s, lane)
                self.due = max(self.due + self._period, now + self._period / 2)
                return
