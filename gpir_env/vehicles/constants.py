"""The class constants of highway-env's drivers, which programs change in place.

Importing this module does not load highway-env.
"""

import math
import sys
from collections.abc import Mapping
from numbers import Real

from planner.core.errors import InputError

STOCK_CONSTANTS = {
    "LENGTH": 5.0,
    "WIDTH": 2.0,
    "MAX_SPEED": 40.0,
    "MIN_SPEED": -40.0,
    "KP_HEADING": 1 / 0.2,
    "KP_LATERAL": 1 / 0.6,
    "TAU_PURSUIT": 0.1,
    "MAX_STEERING_ANGLE": math.pi / 3,
    "ACC_MAX": 6.0,
    "COMFORT_ACC_MAX": 3.0,
    "COMFORT_ACC_MIN": -5.0,
    "DISTANCE_WANTED": 10.0,
    "TIME_WANTED": 1.5,
    "DELTA": 4.0,
    "POLITENESS": 0.0,
    "LANE_CHANGE_MIN_ACC_GAIN": 0.2,
    "LANE_CHANGE_MAX_BRAKING_IMPOSED": 2.0,
    "LANE_CHANGE_DELAY": 1.0,
}
"""Those that bear on how an `IDMVehicle` moves, as highway-env ships them."""

LONGEST = 30.0  # [m]
WIDEST = 8.0  # [m]
_OPEN_RANGES = {
    "LENGTH": (0.0, LONGEST),
    "WIDTH": (0.0, WIDEST),
    "MAX_STEERING_ANGLE": (0.0, math.pi / 2),
    "COMFORT_ACC_MAX": (0.0, math.inf),
    "COMFORT_ACC_MIN": (-math.inf, 0.0),
    "DELTA": (0.0, math.inf),
}
"""Beyond these the model has no meaning."""


def constants_of(vehicle: object) -> dict[str, float]:
    """Those of a vehicle or its class. One that is no `IDMVehicle` has the stock values for what it lacks."""
    return {name: getattr(vehicle, name, value) for name, value in STOCK_CONSTANTS.items()}


def current_constants() -> Mapping[str, float]:
    """`IDMVehicle`'s, as this process has left them."""
    behavior = sys.modules.get("highway_env.vehicle.behavior")
    return STOCK_CONSTANTS if behavior is None else constants_of(behavior.IDMVehicle)


def changed_constants() -> list[str]:
    """The names of those that this process has changed."""
    return [name for name, value in current_constants().items() if value != STOCK_CONSTANTS[name]]


def check_constants(constants: Mapping[str, float]) -> None:
    """Refuse values with which no car could be simulated."""
    for name, value in constants.items():
        low, high = _OPEN_RANGES.get(name, (-math.inf, math.inf))
        if not (isinstance(value, Real) and low < value < high):
            raise InputError(f"IDMVehicle.{name} must be above {low:g} and below {high:g}, got {value!r}")
