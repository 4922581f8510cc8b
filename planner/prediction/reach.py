"""The reachable set: how far a car may be from its likely forecast, within what is assumed of other drivers.

It grows with the sensor's noise, and with the age of the car's last measurement: the latency, and the time for
which it has been missed or hidden. Every safe gap and clearance allows for it.
"""

import math

from planner.core.jit import kernel
from planner.datatypes.forecast import Reach, Track
from planner.datatypes.tuning import Tuning
from planner.geometry.kinematics import advance

_ACCELERATION = 3.0  # the most with which another car speeds up [m/s²]
_SIDEWAYS_ACCELERATION = 1.0  # with which it sets out for the next lane [m/s²]
_ACCELERATION_SIGMA = 0.4  # of a car that is predicted to hold its speed [m/s²]
_TRUSTED = 2.5  # the variance grows for this long; by then the ego has seen, and planned, anew [s]


@kernel
def fill_reach(reach: Reach, track: Track, speed: float, age: float, tuning: Tuning) -> None:
    """For a car that was measured `age` ago, and may have braked, sped up or steered ever since."""
    speed_error = tuning.z_score * track.speed_sigma
    measured = max(speed - speed_error, 0.0)
    travel, _ = advance(0.0, measured, -tuning.others_deceleration, age)
    reach.behind = (measured + speed_error) * age - travel
    reach.slower = speed_error + tuning.others_deceleration * age
    reach.ahead = 0.5 * _ACCELERATION * age**2
    reach.faster = speed_error + _ACCELERATION * age
    reach.aside = reach_aside(age)


@kernel
def reach_aside(time: float) -> float:
    """How far sideways from its forecast a car gets in this time [m]."""
    return 0.5 * _SIDEWAYS_ACCELERATION * time**2


@kernel
def time_to_cross(clearance: float) -> float:
    """The least in which a car that keeps its lane gets across a `clearance` beside it [s]."""
    return math.sqrt(2.0 * max(clearance, 0.0) / _SIDEWAYS_ACCELERATION)


@kernel
def position_sigma(track: Track, t: float) -> float:
    """Standard deviation of a predicted position along its way [m]."""
    t = min(t, _TRUSTED)
    by_acceleration = 0.5 * _ACCELERATION_SIGMA * t * t
    return math.sqrt(track.position_sigma**2 + (track.speed_sigma * t) ** 2 + by_acceleration**2)
