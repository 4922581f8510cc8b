"""Holds the density that the ego meets at its setting, in long episodes."""

import math

import numpy as np

from gpir_env.config.traffic import MAX_DENSITY, TrafficConfig
from gpir_env.traffic.synthetic.fleet import Fleet
from gpir_env.traffic.synthetic.spawning import shortest_window, window_length
from planner.geometry.road import Road

AROUND = 200.0
"""The density is that within this distance before and behind the ego [m]."""
_PERIOD, _RESPONSE_TIME = 4.0, 200.0  # [s]
_MOST_CHANGE = 1.5  # of the window's length; a standing ego gathers a queue however thin the traffic is


class DensityKeeper:
    """Slowly stretches the window while the road around the ego is too full, and shrinks it while too empty.

    Cars bunch behind slow drivers. An ego that overtakes meets more of them than the window's mean, and one
    that follows a slow driver meets fewer.
    """

    def __init__(self, config: TrafficConfig, road: Road) -> None:
        window = window_length(config, road)
        self._reach = min(AROUND, window / 2)
        self._wanted = config.density * len(road.lanes) * 2 * self._reach / 1000
        shrunk = window * max(1 / _MOST_CHANGE, config.density / MAX_DENSITY)
        self._shortest = max(shrunk, 2 * self._reach, shortest_window(config, road))
        self._longest = window * _MOST_CHANGE
        self.due = _PERIOD

    def act(self, fleet: Fleet, now: float) -> None:
        self.due = now + _PERIOD
        cars = fleet.cars
        near = np.count_nonzero(cars["roams"][np.abs(cars["s"] - fleet.ego["s"]) < self._reach])
        window = fleet.world["window"] * math.exp((near / self._wanted - 1) * _PERIOD / _RESPONSE_TIME)
        fleet.world["window"] = min(max(window, self._shortest), self._longest)
