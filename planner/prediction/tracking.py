"""The tracker: a short memory of the other cars, which tells who is braking and who has only gone unseen.

It makes the one estimate of acceleration, for every predictor.
"""

import math

from planner.core.jit import kernel
from planner.core.records import Record, Rows, zeros
from planner.datatypes.bodies import Body
from planner.datatypes.scene import Scene
from planner.datatypes.scene_data import checked_bodies
from planner.geometry.interpolation import clamp

LONGEST_PAUSE = 1.0 + 1e-9
"""A scene up to this long after the last one continues it [s]."""
_COASTING = 1.0  # how long a missed car is assumed to carry on [s]
_SMOOTHING = 0.3  # time constant of the acceleration [s]
_JUMP = 5.0  # the most that noise moves a car [m]
_HARDEST = 10.0  # acceleration, either way [m/s²]
_SIGNIFICANT = 2.0  # standard deviations from which a measured braking counts


class TrackedCar(Record):
    """A `Body`, and what its past adds."""

    body: Body
    acceleration: float
    """Smoothed; 0 at first sight [m/s²]."""
    unseen_for: float
    """Time since it was last measured [s]."""
    previous: int
    """Its row in the last update; −1 at first sight. Predictors carry their own state along by it."""
    previous_speed: float
    interval: float
    """The measurement before its last one, and the time between the two [m/s, s]."""


class Tracker:
    """Follows the cars from scene to scene. A scene that does not continue the last one starts afresh."""

    def __init__(self) -> None:
        self._cars = zeros(TrackedCar, 0)
        self._time = -math.inf

    def update(self, scene: Scene) -> Rows[TrackedCar]:
        """The scene's cars in their order, then those that its sensor may only have missed."""
        elapsed = scene.time - self._time
        last = self._cars if 0 < elapsed <= LONGEST_PAUSE else self._cars[:0]
        agents = checked_bodies(scene.agents, "agents")
        cars = zeros(TrackedCar, len(agents) + len(last))
        count = track_cars(cars, agents, last, float(elapsed), bool(scene.sensor.misses))
        self._cars = cars[:count]
        self._time = scene.time
        return self._cars


@kernel
def sure_acceleration(car: TrackedCar, speed_sigma: float) -> float:
    """The part of a car's acceleration, either way, that the noise in its speed cannot explain [m/s²]."""
    noise = _SIGNIFICANT * (speed_sigma / _SMOOTHING)
    return car.acceleration - clamp(car.acceleration, -noise, noise)


@kernel
def sure_braking(car: TrackedCar, speed_sigma: float) -> float:
    """The part of a car's deceleration that the noise in its speed cannot explain [m/s²]."""
    return max(-sure_acceleration(car, speed_sigma), 0.0)


@kernel
def track_cars(
    cars: Rows[TrackedCar], agents: Rows[Body], last: Rows[TrackedCar], elapsed: float, coast: bool
) -> int:
    """Fill `cars` with the agents and, with `coast`, the missing ones of `last`. Returns their number."""
    guess = 0
    for i in range(len(agents)):
        car = cars[i]
        car.body = agents[i]
        car.acceleration = car.unseen_for = 0.0
        car.previous = -1
        car.previous_speed = car.interval = 0.0
        found = _find(last, car.body.id, guess)
        if found >= 0 and _could_be(last[found].body, car.body, elapsed):
            car.previous = found
            _measure_acceleration(car, last[found], elapsed)
            guess = found + 1
    count = len(agents)
    if coast:
        for i in range(len(last)):
            is_missing = _find(cars[: len(agents)], last[i].body.id, i) < 0
            if is_missing and last[i].unseen_for + elapsed <= _COASTING:
                cars[count] = last[i]
                cars[count].previous = i
                _coast(cars[count], elapsed)
                count += 1
    return count


@kernel
def _find(cars: Rows[TrackedCar], car_id: int, guess: int) -> int:
    """The index of an id, or −1. Cars tend to keep their order, so the search starts at `guess`."""
    for index in range(guess, len(cars)):
        if cars[index].body.id == car_id:
            return index
    for index in range(min(guess, len(cars))):
        if cars[index].body.id == car_id:
            return index
    return -1


@kernel
def _could_be(before: Body, now: Body, elapsed: float) -> bool:
    """Whether two bodies can be one car. An id may have been given twice."""
    reach = _JUMP + abs(before.speed) * elapsed
    return (now.x - before.x) ** 2 + (now.y - before.y) ** 2 < reach * reach


@kernel
def _measure_acceleration(car: TrackedCar, before: TrackedCar, elapsed: float) -> None:
    """Move `car`'s estimate from the one `before` towards its change of speed."""
    car.previous_speed = before.body.speed
    car.interval = elapsed + before.unseen_for
    measured = clamp((car.body.speed - car.previous_speed) / car.interval, -_HARDEST, _HARDEST)
    gain = car.interval / (car.interval + _SMOOTHING)
    car.acceleration = before.acceleration + gain * (measured - before.acceleration)


@kernel
def _coast(car: TrackedCar, elapsed: float) -> None:
    body = car.body
    body.x += body.speed * elapsed * math.cos(body.heading)
    body.y += body.speed * elapsed * math.sin(body.heading)
    car.unseen_for += elapsed
