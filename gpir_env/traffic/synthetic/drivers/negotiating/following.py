"""A driver's speed: IDM+ (Schakel, van Arem and Netten, 2010), with hard braking only where it is needed.

Plain IDM answers any short gap with the hardest braking, even one that is opening. Here its braking is held to
a comfortable level, and goes beyond that only as far as kinematics ask.
"""

import math

from gpir_env.traffic.synthetic.drivers.negotiating.space import STANDSTILL_GAP, gap_between, needed_braking
from gpir_env.traffic.synthetic.drivers.negotiating.whims import SHORTEST_HEADWAY
from gpir_env.vehicles.actor import Actor
from planner.core.jit import kernel
from planner.geometry.interpolation import lerp

COMFORTABLE_BRAKING = 2.0
"""[m/s²]"""
_EASING_OFF = 1.2  # down to a lower wanted speed [m/s²]
_URGENT = 1.6  # a smaller need is left to IDM [m/s²]
_EMERGENCY_STOP = 8.0  # of an ego [m/s²]
_RESPONSE_TIME = 0.8  # [s]
_IN_HAND = 1.1  # drivers brake this much more than they need
_LAST_METRES = 1.5  # the gap that urgent braking aims to leave [m]


@kernel
def free_acceleration(car: Actor, wanted_speed: float) -> float:
    if wanted_speed <= 0.0:
        return -_EASING_OFF
    ratio = (car.speed / wanted_speed) ** 2
    return max(car.driver.acceleration * (1.0 - ratio * ratio), -_EASING_OFF)


@kernel
def easing_behind(car: Actor, gap: float, lead_speed: float, headway: float, standstill_gap: float) -> float:
    """IDM's interaction term, within comfort."""
    most = car.driver.acceleration
    closing_time = (car.speed - lead_speed) / (2.0 * math.sqrt(most * COMFORTABLE_BRAKING))
    wanted = standstill_gap + car.speed * max(headway + closing_time, 0.0)
    return max(most * (1.0 - (wanted / max(gap, 0.1)) ** 2), -COMFORTABLE_BRAKING)


@kernel
def following(car: Actor, leader: Actor, headway: float, standstill_gap: float) -> float:
    """The acceleration behind a vehicle. Even a tailgater keeps a gap within which it could stop."""
    lead_braking = _EMERGENCY_STOP if leader.driver.is_planned else leader.driver.braking
    stopping_lag = 0.5 * car.speed * max(1.0 / car.driver.braking - 1.0 / lead_braking, 0.0)
    headway = max(headway, SHORTEST_HEADWAY + stopping_lag)
    gap = gap_between(car, leader)
    easing = easing_behind(car, gap, leader.speed, headway, standstill_gap)
    if gap < 0.0:  # it is pushing in alongside, and no braking would help
        return easing
    return _urged(easing, needed_braking(gap - _LAST_METRES, car.speed, leader.speed, -leader.acceleration))


@kernel
def stopping(car: Actor, gap: float, standstill_gap: float) -> float:
    """The acceleration before the end of a lane, or what blocks it."""
    easing = easing_behind(car, gap, 0.0, 0.5 * car.driver.headway, standstill_gap)
    room = gap - (standstill_gap - STANDSTILL_GAP + _LAST_METRES)
    return _urged(easing, needed_braking(room, car.speed, 0.0, 0.0))


@kernel
def responding(car: Actor, wanted: float, period: float) -> float:
    """The acceleration after a `period` of going over to a wanted one. This lag is what makes waves grow.

    Urgent braking begins at once.
    """
    if wanted < min(-_URGENT, car.acceleration):
        return wanted
    return lerp(car.acceleration, wanted, min(period / _RESPONSE_TIME, 1.0))


@kernel
def _urged(easing: float, needed: float) -> float:
    return min(easing, -_IN_HAND * needed) if needed > _URGENT else easing
