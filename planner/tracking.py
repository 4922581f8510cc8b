"""A short memory of the other cars: who is braking, and who has only gone unseen."""

import math

import numpy as np

from planner.core.jit import Record, Records, lean, record
from planner.datatypes.records import BODY
from planner.datatypes.scene import Sensor

TRACKED = record("x y heading speed length width acceleration unseen", "id")
"""A BODY with its smoothed acceleration, and the time since it was last measured."""

NO_CARS = np.zeros(0, TRACKED)
_COASTING = 1.0  # how long a missed car is assumed to carry on [s]
_SMOOTHING = 0.3  # time constant of the acceleration [s]
_JUMP = 5.0  # the most that noise moves a car [m]
_HARDEST = 10.0  # [m/s²]


def track(agents: Records, last: Records, elapsed: float, sensor: Sensor) -> Records:
    """The cars measured now and, if the sensor can miss some, those from `elapsed` ago that it has."""
    cars = np.empty(len(agents) + len(last), TRACKED)
    return cars[: _update(cars, agents, last, float(elapsed), bool(sensor.misses))]


def as_bodies(cars: Records) -> Records:
    return cars[list(BODY.names or ())].astype(BODY)


@lean
def acceleration_sigma(speed_sigma: float) -> float:
    """The noise that a noisy speed leaves in the smoothed acceleration."""
    return speed_sigma / _SMOOTHING


@lean
def _find(cars: Records, count: int, car_id: int, guess: int) -> int:
    """The index of an id among the first `count` cars, or −1. Cars tend to keep their order."""
    for step in range(count):
        index = (guess + step) % count
        if cars[index].id == car_id:
            return index
    return -1


@lean
def _could_be(before: Record, now: Record, elapsed: float) -> bool:
    """An id may have been given twice."""
    reach = _JUMP + abs(before.speed) * elapsed
    return (now.x - before.x) ** 2 + (now.y - before.y) ** 2 < reach * reach


@lean
def _update(cars: Records, agents: Records, last: Records, elapsed: float, coast: bool) -> int:
    count, guess = len(agents), len(last)
    for i in range(count):
        car, agent = cars[i], agents[i]
        car.x, car.y, car.heading, car.speed, car.id = agent.x, agent.y, agent.heading, agent.speed, agent.id
        car.length, car.width, car.acceleration, car.unseen = agent.length, agent.width, 0.0, 0.0
        found = _find(last, len(last), agent.id, guess)
        if found >= 0 and _could_be(last[found], car, elapsed):
            before, guess = last[found], found + 1
            interval = elapsed + before.unseen
            measured = min(max((agent.speed - before.speed) / interval, -_HARDEST), _HARDEST)
            gain = interval / (interval + _SMOOTHING)
            car.acceleration = before.acceleration + gain * (measured - before.acceleration)
    for i in range(len(last) if coast else 0):
        if last[i].unseen + elapsed <= _COASTING and _find(cars, len(agents), last[i].id, i) < 0:
            cars[count] = last[i]
            car = cars[count]
            car.x += car.speed * elapsed * math.cos(car.heading)
            car.y += car.speed * elapsed * math.sin(car.heading)
            car.unseen += elapsed
            count += 1
    return count
