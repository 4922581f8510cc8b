"""The random drivers: slow lane keepers and faster overtakers, each with a temper and a drifting speed."""

import numpy as np

from gpir_env.config.traffic import TrafficConfig
from gpir_env.traffic.synthetic.fleet import Fleet, default_cars
from planner.core.records import Floats, Table
from planner.geometry.road import Road

_SPEEDS = np.array([(13.0, 18.0), (20.0, 28.0)]) / 30
"""The least and most that lane keepers, then overtakers, want to drive, as shares of the speed limit."""
_TEMPER_SPREAD = 0.3  # of each driver's aggression about the setting
_CROWD_RANGE = 250.0  # [m]
_MOOD_PERIOD = 4.0  # [s]
_MOOD_STEP = 0.3  # largest change of a desired speed, as a share of its range


def random_drivers(config: TrafficConfig, road: Road, rng: np.random.Generator) -> Table:
    """THINGs that have yet to be given a place."""
    count = config.vehicles
    cars = default_cars(count, road)
    cars["roams"] = True
    cars["changes_lanes"] = rng.permutation(count) + rng.random() >= config.slow_share * count
    least, most = road.speed_limit * _SPEEDS[cars["changes_lanes"]].T
    cars["desired_speed"] = least + (most - least) * rng.random(count)
    cars["exponent"], cars["timer"] = rng.uniform(3.5, 4.5, count), rng.random(count)
    temper = config.aggression + rng.uniform(-_TEMPER_SPREAD, _TEMPER_SPREAD, count)
    cars["headway"] = cars["desired_headway"] = np.maximum(1.8 - temper, 0.8)
    cars["imposed_braking"] = (1.1 + 3.0 * temper).clip(1.0, 4.0)
    cars["least_gain"] = np.maximum(0.26 - 0.2 * temper, 0.05)
    return cars


class Moods:
    """Lets desired speeds wander.

    With fixed speeds, the whole window would end up as one queue behind a few slow cars side by side. So the
    tail of a crowd tends to drop back, and at its head the speeds of neighbouring lanes drift apart.
    """

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self.due = _MOOD_PERIOD

    def act(self, fleet: Fleet, now: float) -> None:
        self.due = now + _MOOD_PERIOD
        cars = fleet.cars
        least, most = fleet.road.speed_limit * _SPEEDS[cars["changes_lanes"]].T
        pressure = _pressure(fleet)
        drift = 0.5 * pressure + 2.0 * np.maximum(pressure, 0.0) * (1 - 2 * (cars["lane"] % 2))
        step = (self._rng.uniform(-1.0, 1.0, len(cars)) + drift).clip(-1.0, 1.0)
        speeds = cars["desired_speed"] + (most - least) * _MOOD_STEP * step
        allowed = (cars["roams"] == 1) & (least < speeds) & (speeds < most)
        np.copyto(cars["desired_speed"], speeds, where=allowed)


def _pressure(fleet: Fleet) -> Floats:
    """For each car, from −1 with all its neighbours ahead to 1 with all of them behind."""
    window = fleet.world["window"]
    s, reach = fleet.cars["s"] % window, min(_CROWD_RANGE, window / 2)
    ring = np.add.outer((-window, 0.0, window), np.sort(s)).ravel()
    rear, own, front = np.searchsorted(ring, np.add.outer((-reach, 0.0, reach), s))
    return (2 * own - rear - front + 1) / (front - rear)
