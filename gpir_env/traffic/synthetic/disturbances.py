"""Trouble at random times, near the ego: cut-ins, hard braking, and stop-and-go waves."""

from collections.abc import Callable

import numpy as np

from gpir_env.config.limits import CAR_LENGTH
from gpir_env.config.traffic import TrafficConfig
from gpir_env.traffic.synthetic.drivers import COMFORT_ACCELERATION, braking_in_lane
from gpir_env.traffic.synthetic.fleet import Fleet, order_braking, order_lane
from gpir_env.traffic.synthetic.neighbours import leader
from gpir_env.traffic.synthetic.placing import has_room_but_for_the_ego
from gpir_env.traffic.synthetic.records import MAX_ACCELERATION, NOBODY, RELAXATION
from planner.core.records import Floats

Attempt = Callable[[Fleet, TrafficConfig, np.random.Generator, float], bool]
"""Tries to make trouble now, and says whether the cars were in a position for it."""

_MOVING = 3.0  # [m/s]
_CUT_IN_RANGE = 12.0  # beyond the least fair gap [m]
_CUT_IN_HEADWAY = 0.3  # that the car accepts at first, behind its new leader [s]
_BRAKING_RANGE = 100.0  # [m]
_WAVE_DISTANCE, _WAVE_DEPTH = 150.0, 60.0  # [m]


def fair_cut_in_gap(closing: Floats, aggression: float) -> Floats:
    """The least gap that a cut-in leaves ahead of the ego's bumper [m], for its closing speed [m/s].

    At aggression 0 the ego may take 1 s to react and brake at 4 m/s². At 1 it has 0.4 s and needs 7.5 m/s².
    """
    closing = np.maximum(closing, 0.0)
    reaction, braking, spare = 1.0 - 0.6 * aggression, 4.0 + 3.5 * aggression, 4.0 - 2.5 * aggression
    return spare + reaction * closing + closing**2 / (2 * braking)


def cut_in(fleet: Fleet, config: TrafficConfig, rng: np.random.Generator, now: float) -> bool:
    """A car from the next lane moves in just ahead of the ego, unless it would have to brake there."""
    cars, ego, world = fleet.cars, fleet.ego, fleet.world
    lane = int(ego["lane"])
    if lane != ego["target_lane"]:
        return False
    spare = cars["s"] - ego["s"] - CAR_LENGTH
    spare -= fair_cut_in_gap(ego["speed"] - cars["speed"], config.aggression)
    for row in np.flatnonzero((spare >= 0) & (spare <= _CUT_IN_RANGE) & (np.abs(cars["lane"] - lane) == 1)):
        car = cars[row]
        idle = car["roams"] and car["order_until"] <= now and car["lane"] == car["target_lane"]
        steady = car["speed"] > _MOVING and car["acceleration"] > -0.5 and not car["crashed"]
        if not (idle and steady and has_room_but_for_the_ego(fleet.things, car, lane, 0.0, world)):
            continue
        headway, car["headway"] = car["headway"], _CUT_IN_HEADWAY
        if braking_in_lane(fleet.things, car, lane, world) < COMFORT_ACCELERATION:
            car["relaxed_at"] = now + (car["desired_headway"] - _CUT_IN_HEADWAY) / RELAXATION
            order_lane(car, lane, now)
            return True
        car["headway"] = headway
    return False


def hard_brake(fleet: Fleet, config: TrafficConfig, rng: np.random.Generator, now: float) -> bool:
    """The car ahead of the ego sheds from half to all of its speed, unless it has only just cut in."""
    row, distance = leader(fleet.things, fleet.ego, int(fleet.ego["lane"]), fleet.world)
    car = fleet.things[row]
    if row == NOBODY or distance > _BRAKING_RANGE or not car["roams"] or car["order_until"] > now:
        return False
    if car["speed"] < _MOVING or car["lane"] != car["target_lane"]:
        return False
    speed, braking = car["speed"] * rng.uniform(0.0, 0.5), rng.uniform(4.0, MAX_ACCELERATION)
    order_braking(car, speed, braking, now + (car["speed"] - speed) / braking + rng.uniform(0.5, 2.0))
    return True


def wave(fleet: Fleet, config: TrafficConfig, rng: np.random.Generator, now: float) -> bool:
    """The first row of cars some way ahead slows to a crawl for a few seconds. The jam travels backwards."""
    cars = fleet.cars
    start = fleet.ego["s"] + min(_WAVE_DISTANCE, fleet.world["window"] / 4)
    ahead = np.flatnonzero((cars["s"] > start) & (cars["roams"] == 1))
    ahead = ahead[np.argsort(cars["s"][ahead])]
    first_in_lane = ahead[np.unique(cars["lane"][ahead], return_index=True)[1]]
    speed, braking, pause = rng.uniform(0.0, 2.0), rng.uniform(2.0, 3.0), rng.uniform(3.0, 6.0)
    for row in np.union1d(first_in_lane, ahead[cars["s"][ahead] < start + _WAVE_DEPTH]):
        order_braking(cars[row], speed, braking, now + cars["speed"][row] / braking + pause)
    return len(ahead) > 0


class Disturbance:
    """Makes one kind of trouble at random, `rate` times a minute. One that is due waits for its chance."""

    def __init__(
        self, attempt: Attempt, rate: float, config: TrafficConfig, rng: np.random.Generator
    ) -> None:
        self._attempt, self._period, self._config, self._rng = attempt, 60 / rate, config, rng
        self.due = rng.exponential(self._period)

    def act(self, fleet: Fleet, now: float) -> None:
        if self._attempt(fleet, self._config, self._rng, now):
            # Time spent waiting counts towards the next, but only so much: no burst follows an empty road.
            self.due = max(self.due, now - self._period) + self._rng.exponential(self._period)


def random_disturbances(config: TrafficConfig, rng: np.random.Generator) -> list[Disturbance]:
    rates = {cut_in: config.cut_ins, hard_brake: config.hard_brakes, wave: config.waves}
    return [Disturbance(attempt, rate, config, rng.spawn(1)[0]) for attempt, rate in rates.items() if rate]
