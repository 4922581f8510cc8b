"""highway-env's `IDMVehicle`: the intelligent driver model for speed, and a cascade of controllers for steering.

Its oddities are kept, since the two must agree tick for tick.
"""

import math
from collections.abc import Mapping

from gpir_env.config.limits import LATERAL_ACCELERATION, LATERAL_SPEED
from gpir_env.vehicles.actor import Actor
from gpir_env.vehicles.bodies import Rolling
from gpir_env.vehicles.constants import STOCK_CONSTANTS
from gpir_env.vehicles.driver import IdmDriver, Model, ScriptedDriver
from planner.core.jit import kernel
from planner.geometry.frenet import wrap
from planner.geometry.interpolation import clamp

# As highway-env ships them.
JAM_DISTANCE = STOCK_CONSTANTS["DISTANCE_WANTED"]  # centre to centre [m]
HEADWAY = STOCK_CONSTANTS["TIME_WANTED"]  # [s]
MAX_ACCELERATION = STOCK_CONSTANTS["ACC_MAX"]  # either way [m/s²]
COMFORT_ACCELERATION = STOCK_CONSTANTS["COMFORT_ACC_MAX"]  # [m/s²]
PURSUIT_TIME = STOCK_CONSTANTS["TAU_PURSUIT"]  # a driver steers by the road this far ahead [s]
_LATERAL_GAIN = STOCK_CONSTANTS["KP_LATERAL"]  # [1/s]
_HEADING_GAIN = STOCK_CONSTANTS["KP_HEADING"]  # [1/s]
_MAX_SIN_SLIP = math.sin(math.atan(0.5 * math.tan(STOCK_CONSTANTS["MAX_STEERING_ANGLE"])))

LANE_MARGIN = 1.0  # a car is in a lane while its centre is this near to the lane's edge [m]
_NEARLY_ZERO = 0.01
_MAX_SIN_APPROACH = math.sin(math.pi / 4)  # of the angle at which a car heads for its lane


DRIVER_ATTRIBUTES = {
    "exponent": "DELTA",
    "headway": "TIME_WANTED",
    "jam_distance": "DISTANCE_WANTED",
    "max_acceleration": "ACC_MAX",
    "imposed_braking": "LANE_CHANGE_MAX_BRAKING_IMPOSED",
    "least_gain": "LANE_CHANGE_MIN_ACC_GAIN",
    "timer": "timer",
    "may_change": "enable_lane_change",
}
"""The fields of an `IdmDriver`, and what highway-env's `IDMVehicle` calls them."""


def default_car(lane_width: float, constants: Mapping[str, float] = STOCK_CONSTANTS) -> Actor:
    """highway-env's body and driver, for the constants of a vehicle class."""
    model = Model(
        comfort_acceleration=constants["COMFORT_ACC_MAX"],
        closing_scale=2.0 * math.sqrt(-constants["COMFORT_ACC_MAX"] * constants["COMFORT_ACC_MIN"]),
        jam_distance=constants["DISTANCE_WANTED"],
        max_acceleration=constants["ACC_MAX"],
        min_speed=constants["MIN_SPEED"],
        max_speed=constants["MAX_SPEED"],
        politeness=constants["POLITENESS"],
        decision_period=constants["LANE_CHANGE_DELAY"],
        pursuit_time=constants["TAU_PURSUIT"],
        lateral_gain=constants["KP_LATERAL"],
        heading_gain=constants["KP_HEADING"],
        max_sin_slip=math.sin(math.atan(0.5 * math.tan(constants["MAX_STEERING_ANGLE"]))),
    )
    driver = IdmDriver(
        exponent=constants["DELTA"],
        headway=constants["TIME_WANTED"],
        desired_headway=constants["TIME_WANTED"],
        jam_distance=model.jam_distance,
        max_acceleration=model.max_acceleration,
        imposed_braking=constants["LANE_CHANGE_MAX_BRAKING_IMPOSED"],
        least_gain=constants["LANE_CHANGE_MIN_ACC_GAIN"],
        model=model,
    )
    return Actor(
        length=constants["LENGTH"],
        width=constants["WIDTH"],
        cos=1.0,
        presence=0.5 * lane_width + LANE_MARGIN,
        idm=driver,
        script=ScriptedDriver(
            lateral_speed=LATERAL_SPEED, lateral_acceleration=LATERAL_ACCELERATION, eases_out=True
        ),
    )


@kernel
def _not_zero(value: float) -> float:
    if abs(value) > _NEARLY_ZERO:
        return value
    return _NEARLY_ZERO if value >= 0.0 else -_NEARLY_ZERO


@kernel
def desired_gap(driver: Actor, car: Actor, front: Actor) -> float:
    """IDM's wanted distance between centres. Here and below, `driver` judges `car` by its own habits."""
    closing = car.speed - front.speed * (front.cos * car.cos + front.sin * car.sin)
    idm = driver.idm
    return idm.jam_distance + car.speed * idm.headway + car.speed * closing / idm.model.closing_scale


@kernel
def free_acceleration(driver: Actor, car: Actor) -> float:
    """IDM on an empty road [m/s²]."""
    ratio = max(car.speed, 0.0) / _not_zero(car.target_speed)
    return driver.idm.model.comfort_acceleration * (1.0 - ratio**driver.idm.exponent)


@kernel
def braking_for(driver: Actor, car: Actor, front: Actor, distance: float) -> float:
    """IDM's interaction term [m/s²]."""
    return (
        driver.idm.model.comfort_acceleration * (desired_gap(driver, car, front) / _not_zero(distance)) ** 2
    )


@kernel
def sin_slip_towards(car: Rolling, off_lane: float, road_heading: float) -> float:
    """Steering for a car `off_lane` metres left of its target, with the stock constants."""
    sin_slip = _wanted_sin_slip(car, off_lane, road_heading, _LATERAL_GAIN, _HEADING_GAIN)
    return clamp(sin_slip, -_MAX_SIN_SLIP, _MAX_SIN_SLIP)


@kernel
def own_sin_slip(car: Actor, off_lane: float, road_heading: float) -> float:
    """The same with the car's own constants."""
    model = car.idm.model
    sin_slip = _wanted_sin_slip(car, off_lane, road_heading, model.lateral_gain, model.heading_gain)
    return clamp(sin_slip, -model.max_sin_slip, model.max_sin_slip)


@kernel
def _wanted_sin_slip(
    car: Rolling, off_lane: float, road_heading: float, lateral_gain: float, heading_gain: float
) -> float:
    """highway-env turns it into a wheel angle and back."""
    if off_lane == 0.0 and car.heading == road_heading:  # most cars, most of the time
        return 0.0
    speed = _not_zero(car.speed)
    approach = math.asin(clamp(-lateral_gain * off_lane / speed, -_MAX_SIN_APPROACH, _MAX_SIN_APPROACH))
    # Wrapped in highway-env's mirrored frame, which decides the side of an about-turn.
    yaw_rate = -heading_gain * wrap(car.heading - (approach + road_heading))
    return 0.5 * car.length / speed * yaw_rate
