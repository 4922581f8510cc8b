"""The class constants of highway-env's drivers, which programs change in place.

The compiled engine has these values built in. Importing this module does not load highway-env.
"""

import math
import sys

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


def changed_constants() -> list[str]:
    """The constants of `IDMVehicle` that this process has changed."""
    behavior = sys.modules.get("highway_env.vehicle.behavior")
    if behavior is None:
        return []
    return [name for name, value in STOCK_CONSTANTS.items() if getattr(behavior.IDMVehicle, name) != value]
