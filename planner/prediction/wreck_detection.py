"""Tells from the tracker's cars which are wrecks, or are about to be, where drivers are reckless."""

import math

from planner.core.jit import kernel
from planner.core.records import Rows
from planner.datatypes.bodies import Body, rectangle_after
from planner.datatypes.scene_data import SensorData
from planner.geometry.interpolation import clamp
from planner.geometry.rectangles import separation
from planner.geometry.trigonometry import ahead_and_left
from planner.prediction.relevance import ALIGNED
from planner.prediction.tracking import TrackedCar, sure_braking

SLIDING_TIME = 1.0
"""In which a wreck's speed falls to 1/e [s]."""
_DRIVERS_BRAKING = 6.0  # highway-env's `IDMVehicle.ACC_MAX` [m/s²]
_FULL_BRAKING = 5.5  # nearly all of that [m/s²]
_HARDEST_BRAKING = 7.0  # beyond any driver's [m/s²]
_CONTACT_HORIZON = 0.4  # cars that will touch this soon cannot avoid it [s]
_REAR_END_HORIZON = 1.5  # nor can one that brakes fully, and would still hit its leader this soon [s]
_TAILGATING = 1.3  # at this headway between centres, a driver at up to 30 m/s brakes all it can [s]
_STANDING_SPEED = 1.0  # [m/s]
_STUCK_TIME = 5.0  # a car that stays below that speed for so long is as good as a wreck [s]
_CREEPING_BACK = 0.1  # a car that moves backwards faster is not standing [m/s]
_Z_SCORE = 4.0  # standard deviations by which a measurement must pass a threshold


@kernel
def detect_wrecks(cars: Rows[TrackedCar], sensor: SensorData) -> None:
    """Bring `is_wreck` up to date in `cars`, which the tracker has just updated."""
    _correct_accelerations(cars, sensor)
    for car in cars:
        if car.unseen_for == 0.0 and car.previous >= 0:
            _detect_sliding(car, _speed_margin(sensor))
    _detect_contacts(cars, _Z_SCORE * (sensor.position_sigma + _CONTACT_HORIZON * sensor.speed_sigma))
    _detect_rear_end_collisions(cars, sensor)


@kernel
def _correct_accelerations(cars: Rows[TrackedCar], sensor: SensorData) -> None:
    """Correct the tracker's estimates in `cars` for highway-env's drivers, who switch their brakes at once.

    No estimate stays further from the last change of speed than noise explains. At first sight there is no
    such change, and a car on another's tail is taken to brake fully: by the next it may be a wreck.
    """
    for car in cars:
        if car.interval > 0.0:
            measured = (car.body.speed - car.previous_speed) / car.interval
            margin = _speed_margin(sensor) / car.interval
            car.acceleration = clamp(car.acceleration, measured - margin, measured + margin)
            continue
        for front in cars:
            if _lead(front.body, car.body) < _TAILGATING * car.body.speed:
                car.acceleration = -_DRIVERS_BRAKING


@kernel
def _speed_margin(sensor: SensorData) -> float:
    """The most that noise adds to the difference of two measured speeds [m/s]."""
    return _Z_SCORE * math.sqrt(2.0) * sensor.speed_sigma


@kernel
def _detect_sliding(car: TrackedCar, margin: float) -> None:
    """A wreck stays one for as long as it goes on losing speed as wrecks do, or stands."""
    speed = abs(car.body.speed)
    lost = abs(car.previous_speed) - speed
    stands = -_CREEPING_BACK - margin < car.body.speed < _STANDING_SPEED + margin
    car.standing_for = car.standing_for + car.interval if stands else 0.0
    least_loss = 0.0 if stands else 0.5 * speed * car.interval / SLIDING_TIME
    slides_on = car.is_wreck and lost >= least_loss - margin
    has_crashed = lost > _HARDEST_BRAKING * car.interval + margin
    car.is_wreck = slides_on or has_crashed or car.standing_for > _STUCK_TIME


@kernel
def _detect_contacts(cars: Rows[TrackedCar], margin: float) -> None:
    """Mark cars that overlap by more than `margin`, or are about to."""
    for i in range(len(cars)):
        one = cars[i].body
        for j in range(i):
            other = cars[j].body
            reach = one.length + other.length + _CONTACT_HORIZON * (abs(one.speed) + abs(other.speed))
            if abs(one.x - other.x) > reach or abs(one.y - other.y) > reach:
                continue
            for time in (0.0, _CONTACT_HORIZON):
                if separation(rectangle_after(one, time), rectangle_after(other, time)) < -margin:
                    cars[i].is_wreck = True
                    cars[j].is_wreck = True


@kernel
def _detect_rear_end_collisions(cars: Rows[TrackedCar], sensor: SensorData) -> None:
    """Mark a car that brakes all it can and will still hit its leader, and that leader."""
    margin = _Z_SCORE * sensor.position_sigma + _REAR_END_HORIZON * _speed_margin(sensor)
    for i in range(len(cars)):
        rear = cars[i].body
        braking = sure_braking(cars[i], sensor.speed_sigma)
        if braking <= _FULL_BRAKING or rear.speed <= 0.0:
            continue
        time = min(_REAR_END_HORIZON, rear.speed / braking)
        for j in range(len(cars)):
            front = cars[j].body
            extra_braking = braking - sure_braking(cars[j], sensor.speed_sigma)
            mean_closing = rear.speed - front.speed - 0.5 * extra_braking * time
            if _lead(front, rear) < 0.5 * (rear.length + front.length) + mean_closing * time - margin:
                cars[i].is_wreck = True
                cars[j].is_wreck = True


@kernel
def _lead(front: Body, rear: Body) -> float:
    """How far one car's centre is ahead of another's. Infinitely far if it is not in line ahead of it."""
    ahead, beside = ahead_and_left(front.x - rear.x, front.y - rear.y, rear.heading)
    in_line = abs(beside) < 0.5 * rear.width and math.cos(front.heading - rear.heading) > ALIGNED
    return ahead if in_line and ahead > 0.0 else math.inf
