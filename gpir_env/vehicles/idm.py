"""highway-env's `IDMVehicle`: the intelligent driver model for speed, and a cascade of controllers for steering.

Its oddities are kept, since the two must agree tick for tick.
"""

import math

from gpir_env.config.limits import CAR_LENGTH, CAR_WIDTH
from gpir_env.vehicles.bodies import Rolling
from gpir_env.vehicles.driver import Driver
from planner.core.jit import kernel
from planner.core.records import Record
from planner.geometry.frenet import wrap
from planner.geometry.interpolation import clamp
from planner.geometry.trigonometry import cos_sin

JAM_DISTANCE = 10.0  # centre to centre [m]
HEADWAY = 1.5  # [s]
MAX_ACCELERATION = 6.0  # either way [m/s²]
COMFORT_ACCELERATION = 3.0  # [m/s²]
COMFORT_BRAKING = 5.0  # [m/s²]
CLOSING_SCALE = 2.0 * math.sqrt(COMFORT_ACCELERATION * COMFORT_BRAKING)  # [m/s²]
LANE_MARGIN = 1.0  # a car is in a lane while its centre is this near to the lane's edge [m]
PURSUIT_TIME = 0.1  # a driver steers by the road this far ahead [s]
_EXPONENT = 4.0
_IMPOSED_BRAKING = 2.0  # [m/s²]
_LEAST_GAIN = 0.2  # [m/s²]
_NEARLY_ZERO = 0.01
_LATERAL_GAIN = 1 / 0.6  # [1/s]
_HEADING_GAIN = 1 / 0.2  # [1/s]
_MAX_SIN_APPROACH = math.sin(math.pi / 4)  # of the angle at which a car heads for its lane
_MAX_SIN_SLIP = math.sin(math.atan(0.5 * math.tan(math.pi / 3)))  # at full lock


class Actor(Record):
    """A car with its driver, or an obstacle, in the planner's frame."""

    x: float
    y: float
    heading: float
    speed: float
    length: float
    width: float
    id: int
    cos: float
    sin: float
    """Of the heading. `turn_to` keeps them up to date."""

    s: float
    d: float
    lane: int
    target_lane: int
    presence: float
    """It counts as in every lane whose middle is this near to d [m]."""
    overhang: float
    """Drivers measure centre to centre, as if everything were 5 m long. An obstacle starts this much sooner [m]."""
    ahead: int
    behind: int
    """These link all actors in order of s."""

    # This tick's action, and the push of a collision that the next tick will bring.
    sin_slip: float
    acceleration: float
    impact_x: float
    impact_y: float

    # highway-env's parameters: see DRIVER_ATTRIBUTES.
    target_speed: float
    exponent: float
    headway: float
    jam_distance: float
    max_acceleration: float
    imposed_braking: float
    least_gain: float
    timer: float

    # What the driver likes, and when it will have dropped back to that headway after a cut-in.
    desired_speed: float
    desired_headway: float
    relaxed_at: float

    # An order that overrules the driver.
    order_speed: float
    order_braking: float
    order_until: float

    changes_lanes: bool
    may_change: bool
    respawns: bool
    """Whether it comes back as a new car when it leaves the window."""
    has_impact: bool
    crashed: bool
    is_counted: bool
    """Among the wrecks."""

    driver: Driver
    """In negotiating traffic."""


DRIVER_ATTRIBUTES = {
    "target_speed": "target_speed",
    "exponent": "DELTA",
    "headway": "TIME_WANTED",
    "jam_distance": "DISTANCE_WANTED",
    "max_acceleration": "ACC_MAX",
    "imposed_braking": "LANE_CHANGE_MAX_BRAKING_IMPOSED",
    "least_gain": "LANE_CHANGE_MIN_ACC_GAIN",
    "timer": "timer",
    "may_change": "enable_lane_change",
}
"""An actor's fields, and what highway-env's `IDMVehicle` calls them."""


def default_car(lane_width: float) -> Actor:
    """highway-env's default body and driver."""
    return Actor(
        length=CAR_LENGTH,
        width=CAR_WIDTH,
        cos=1.0,
        presence=0.5 * lane_width + LANE_MARGIN,
        exponent=_EXPONENT,
        headway=HEADWAY,
        desired_headway=HEADWAY,
        jam_distance=JAM_DISTANCE,
        max_acceleration=MAX_ACCELERATION,
        imposed_braking=_IMPOSED_BRAKING,
        least_gain=_LEAST_GAIN,
    )


@kernel
def turn_to(actor: Actor, heading: float) -> None:
    """Give `actor` a heading."""
    actor.heading = heading
    actor.cos, actor.sin = cos_sin(heading)


@kernel
def _not_zero(value: float) -> float:
    if abs(value) > _NEARLY_ZERO:
        return value
    return _NEARLY_ZERO if value >= 0.0 else -_NEARLY_ZERO


@kernel
def desired_gap(driver: Actor, car: Actor, front: Actor) -> float:
    """IDM's wanted distance between centres. Here and below, `driver` judges `car` by its own habits."""
    closing = car.speed - front.speed * (front.cos * car.cos + front.sin * car.sin)
    return driver.jam_distance + car.speed * driver.headway + car.speed * closing / CLOSING_SCALE


@kernel
def free_acceleration(driver: Actor, car: Actor) -> float:
    """IDM on an empty road [m/s²]."""
    ratio = max(car.speed, 0.0) / _not_zero(car.target_speed)
    return COMFORT_ACCELERATION * (1.0 - ratio**driver.exponent)


@kernel
def braking_for(driver: Actor, car: Actor, front: Actor, distance: float) -> float:
    """IDM's interaction term [m/s²]."""
    return COMFORT_ACCELERATION * (desired_gap(driver, car, front) / _not_zero(distance)) ** 2


@kernel
def sin_slip_towards(car: Rolling, off_lane: float, road_heading: float) -> float:
    """Steering for a car `off_lane` metres left of its target. highway-env turns it into a wheel angle and back."""
    if off_lane == 0.0 and car.heading == road_heading:  # most cars, most of the time
        return 0.0
    speed = _not_zero(car.speed)
    approach = math.asin(clamp(-_LATERAL_GAIN * off_lane / speed, -_MAX_SIN_APPROACH, _MAX_SIN_APPROACH))
    yaw_rate = _HEADING_GAIN * wrap(approach + road_heading - car.heading)
    return clamp(0.5 * car.length / speed * yaw_rate, -_MAX_SIN_SLIP, _MAX_SIN_SLIP)
