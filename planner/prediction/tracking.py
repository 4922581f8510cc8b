"""The tracker: a short memory of the other cars, which tells who is braking and who has only gone unseen."""

import math

from planner.core.jit import kernel
from planner.core.records import Record, Rows, zeros
from planner.datatypes.bodies import Body
from planner.datatypes.forecast import SLICE
from planner.datatypes.negotiation import has_indicator_off
from planner.datatypes.scene import Scene
from planner.datatypes.scene_data import EgoData, SceneData, SensorData, checked_bodies, sensor_data
from planner.geometry.frenet import wrap
from planner.geometry.interpolation import clamp, lerp

LONGEST_PAUSE = 1.0 + 1e-9
"""A scene up to this long after the last one continues it [s]."""
FULL_LOCK = 0.7
"""Share of its speed at which a car's centre moves across its body, when it steers as hard as it can."""
OUTLIER = 3.0
"""Standard deviations from which a speed, or a turn, is no noise."""
_SHORTEST_MEMORY = 1.0  # of a missed car [s]
_GONE = 1e-6  # a car is forgotten once the chance of so many misses in a row is below this
_ASSUMED_MISSES = 0.5  # the chance of a miss, where the sensor does not state it
_LONGEST_USUAL_AGE = 10.0  # [s]
_MOST_SIDESLIP = 1.0  # [m/s]
_UNEVEN_SPEED = 0.75  # the distance that a change of acceleration hides between two speeds [m/s²]
_SPEED_SMOOTHING = 0.6  # time constant of the mean speed [s]
_SMOOTHING = 0.3  # time constant of the acceleration [s]
_TREND_SMOOTHING = 0.9  # and of its trend [s]
_JUMP = 5.0  # the most that noise moves a car [m]
_HARDEST = 10.0  # acceleration, either way [m/s²]
_SIGNIFICANT = 2.0  # standard deviations from which a measured braking counts


class TrackedCar(Record):
    """A `Body`, and what its past adds."""

    body: Body
    acceleration: float
    """Smoothed; 0 at first sight [m/s²]."""
    trend: float
    """The same, smoothed for longer. It shows gentle braking through the noise [m/s²]."""
    sideslip: float
    """Speed of its centre to the left of its body, as its last turn shows: its tail does not slide [m/s]."""
    unseen_for: float
    """Time since it was last measured [s]."""
    previous: int
    """Its row in the last update; −1 at first sight."""
    previous_speed: float
    interval: float
    """The measurement before its last one, and the time between the two [m/s, s]."""
    misses: int
    """Cycles in a row in which it has gone unseen."""
    position_variance: float
    """Of its filtered x, and of its y [m²]."""
    mean_speed: float
    """Smoothed since its last clear change [m/s]."""
    is_follower: bool
    """Whether it was behind the ego in the last cycle."""
    has_indicator_off: bool
    """Known only where drivers signal."""
    is_wreck: bool
    standing_for: float
    """These two are kept up only where drivers are reckless [s]."""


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
        ego = EgoData(x=scene.ego.x, y=scene.ego.y)
        count = track_cars(cars, agents, last, float(elapsed), sensor_data(scene.sensor), ego)
        self._cars = cars[:count]
        self._time = scene.time
        return self._cars


@kernel
def sure_acceleration(car: TrackedCar, speed_sigma: float) -> float:
    """The part of a car's acceleration, either way, that the noise in its speed cannot explain [m/s²]."""
    sudden = _beyond_noise(car.acceleration, speed_sigma / _SMOOTHING)
    if sudden != 0.0 or speed_sigma == 0.0:
        return sudden
    return _beyond_noise(car.trend, speed_sigma / _TREND_SMOOTHING)


@kernel
def _beyond_noise(estimate: float, sigma: float) -> float:
    noise = _SIGNIFICANT * sigma
    return estimate - noise * noise / estimate if abs(estimate) > noise else 0.0


@kernel
def sure_braking(car: TrackedCar, speed_sigma: float) -> float:
    """The part of a car's deceleration that the noise in its speed cannot explain [m/s²]."""
    return max(-sure_acceleration(car, speed_sigma), 0.0)


@kernel
def usual_age(sensor: SensorData) -> float:
    """The mean age of a car's last measurement, at one cycle for each slice [s]."""
    missed_for = (
        SLICE * sensor.miss_probability / max(1.0 - sensor.miss_probability, SLICE / _LONGEST_USUAL_AGE)
    )
    return sensor.latency + missed_for


@kernel
def track_cars(
    cars: Rows[TrackedCar],
    agents: Rows[Body],
    last: Rows[TrackedCar],
    elapsed: float,
    sensor: SensorData,
    ego: EgoData,
) -> int:
    """Fill `cars` with the agents, and those of `last` that may only have been missed. Returns their number."""
    is_noisy = sensor.position_sigma > 0.0 or sensor.speed_sigma > 0.0
    guess = 0
    for i in range(len(agents)):
        car = cars[i]
        car.body = agents[i]
        car.acceleration = car.trend = car.sideslip = car.unseen_for = 0.0
        car.previous = -1
        car.previous_speed = car.interval = 0.0
        car.misses = 0
        car.position_variance = sensor.position_sigma**2
        car.mean_speed = car.body.speed
        car.is_follower = car.has_indicator_off = car.is_wreck = False
        car.standing_for = 0.0
        found = find_car(last, car.body.id, guess)
        if found >= 0 and _could_be(last[found], car.body, elapsed, sensor):
            car.previous = found
            car.is_follower = last[found].is_follower
            car.is_wreck = last[found].is_wreck
            car.standing_for = last[found].standing_for
            _measure_sideslip(car, last[found], elapsed, sensor.heading_sigma)
            if is_noisy:
                _filter_speed(car, last[found], elapsed, sensor.speed_sigma)
                _filter_position(car, last[found], elapsed, sensor)
            _measure_acceleration(car, last[found], elapsed)
            guess = found + 1
    count = len(agents)
    if sensor.misses:
        for i in range(len(last)):
            is_missing = find_car(cars[: len(agents)], last[i].body.id, i) < 0
            if is_missing and _may_be_there(last[i], elapsed, sensor, ego):
                cars[count] = last[i]
                cars[count].previous = i
                _coast(cars[count], elapsed)
                count += 1
    return count


@kernel
def note_indicators(cars: Rows[TrackedCar], scene: SceneData) -> None:
    for car in cars:
        car.has_indicator_off = has_indicator_off(scene.signals, scene.reads_indicators, car.body.id)


@kernel
def find_car(cars: Rows[TrackedCar], car_id: int, guess: int) -> int:
    """The index of an id, or −1. Cars tend to keep their order, so the search starts at `guess`."""
    for index in range(guess, len(cars)):
        if cars[index].body.id == car_id:
            return index
    for index in range(min(guess, len(cars))):
        if cars[index].body.id == car_id:
            return index
    return -1


@kernel
def _could_be(before: TrackedCar, now: Body, elapsed: float, sensor: SensorData) -> bool:
    """Whether a body can be a known car. An id may have been given twice."""
    body = before.body
    reach = _JUMP + OUTLIER * sensor.position_sigma + abs(body.speed) * (elapsed + before.unseen_for)
    return (now.x - body.x) ** 2 + (now.y - body.y) ** 2 < reach * reach


@kernel
def _may_be_there(car: TrackedCar, elapsed: float, sensor: SensorData, ego: EgoData) -> bool:
    """Whether a car that is missed again could still matter: it is in range, and chance can explain the misses."""
    if (car.body.x - ego.x) ** 2 + (car.body.y - ego.y) ** 2 > (sensor.range + 0.5 * car.body.length) ** 2:
        return False
    chance = sensor.miss_probability if sensor.miss_probability > 0.0 else _ASSUMED_MISSES
    return car.unseen_for + elapsed <= _SHORTEST_MEMORY or chance**car.misses > _GONE


@kernel
def _measure_sideslip(car: TrackedCar, before: TrackedCar, elapsed: float, heading_sigma: float) -> None:
    """Give `car` the sideslip of as much of its turn as noise cannot explain."""
    if car.body.heading == before.body.heading:  # most cars, most of the time
        return
    turn = wrap(car.body.heading - before.body.heading)
    sure_turn = max(abs(turn) - OUTLIER * math.sqrt(2.0) * heading_sigma, 0.0)
    car.sideslip = math.copysign(0.5 * car.body.length * sure_turn / (elapsed + before.unseen_for), turn)


@kernel
def _filter_speed(car: TrackedCar, before: TrackedCar, elapsed: float, sigma: float) -> None:
    """Give a slow car its mean speed, or else noise would make one that stands creep to and fro.

    A faster car keeps its measured speed, as a mean would be late to show that it brakes. One that turns cannot
    be standing, whatever the noise says.
    """
    body = car.body
    if abs(body.speed - before.mean_speed) < OUTLIER * sigma:
        interval = elapsed + before.unseen_for
        car.mean_speed = lerp(before.mean_speed, body.speed, interval / (interval + _SPEED_SMOOTHING))
        if abs(car.mean_speed) < OUTLIER * sigma:
            body.speed = car.mean_speed if abs(car.mean_speed) > sigma else 0.0
    if car.sideslip != 0.0 and abs(body.speed) < OUTLIER * sigma:
        body.speed = max(body.speed, min(abs(car.sideslip) / FULL_LOCK, OUTLIER * sigma))


@kernel
def _filter_position(car: TrackedCar, before: TrackedCar, elapsed: float, sensor: SensorData) -> None:
    """A Kalman step for the position of `car`, which is predicted by its last two velocities and its turn."""
    now, then = car.body, before.body
    interval = elapsed + before.unseen_for
    by_then = (elapsed - 0.5 * interval) * then.speed  # it has coasted for the rest of the interval
    by_now = 0.5 * interval * now.speed
    by_turning = interval * car.sideslip
    cos, sin = math.cos(now.heading), math.sin(now.heading)
    x = then.x + by_then * math.cos(then.heading) + by_now * cos - by_turning * sin
    y = then.y + by_then * math.sin(then.heading) + by_now * sin + by_turning * cos
    sideslip = min(FULL_LOCK * abs(now.speed), _MOST_SIDESLIP)
    speed_variance = sensor.speed_sigma**2 + (now.speed * sensor.heading_sigma) ** 2 + sideslip**2
    variance = before.position_variance + speed_variance * interval**2 + (_UNEVEN_SPEED * interval**2) ** 2
    gain = variance / (variance + sensor.position_sigma**2)
    now.x, now.y = lerp(x, now.x, gain), lerp(y, now.y, gain)
    car.position_variance = (1.0 - gain) * variance


@kernel
def _measure_acceleration(car: TrackedCar, before: TrackedCar, elapsed: float) -> None:
    """Move `car`'s estimate from the one `before` towards its change of speed."""
    car.previous_speed = before.body.speed
    car.interval = elapsed + before.unseen_for
    measured = clamp((car.body.speed - car.previous_speed) / car.interval, -_HARDEST, _HARDEST)
    car.acceleration = lerp(before.acceleration, measured, car.interval / (car.interval + _SMOOTHING))
    car.trend = lerp(before.trend, measured, car.interval / (car.interval + _TREND_SMOOTHING))


@kernel
def _coast(car: TrackedCar, elapsed: float) -> None:
    body = car.body
    body.x += body.speed * elapsed * math.cos(body.heading)
    body.y += body.speed * elapsed * math.sin(body.heading)
    car.unseen_for += elapsed
    car.misses += 1


@kernel
def last_seen_at(car: TrackedCar) -> tuple[float, float]:
    """x and y of a car before it began to coast."""
    body = car.body
    if car.unseen_for == 0.0:
        return body.x, body.y
    coasted = body.speed * car.unseen_for
    return body.x - coasted * math.cos(body.heading), body.y - coasted * math.sin(body.heading)
