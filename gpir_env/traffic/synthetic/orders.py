"""Orders that overrule a car's driver, of whichever model. Times are the world's."""

import math

from gpir_env.vehicles.actor import Actor
from planner.core.jit import kernel

_LANE_ORDER_TIME = 4.0  # [s]
_CROSSING = 4.0  # for which a scripted lane change gets further time [m]


@kernel
def order_braking(car: Actor, speed: float, deceleration: float, until: float) -> None:
    """Make `car` brake to `speed`, and stay at it and in its lane until the time given."""
    order = car.order
    order.speed = speed
    order.braking = deceleration
    order.until = until
    order.since = order.jerk = 0.0


@kernel
def build_up_braking(car: Actor, since: float, jerk: float) -> None:
    """Make the braking just ordered begin at a time, and build up at `jerk`, or at once if that is 0."""
    car.order.since = since
    car.order.jerk = jerk
    car.script.is_on = car.script.is_on or jerk > 0.0


@kernel
def order_lane(car: Actor, lane: int, now: float) -> None:
    """Make `car` change lane as its driver steers, without looking, and not think better of it on the way."""
    _head_for(car, lane, now, _LANE_ORDER_TIME)


@kernel
def order_cut_in(
    car: Actor, lane: int, now: float, lateral_speed: float, lateral_acceleration: float
) -> None:
    """As `order_lane`, at a given lateral speed. The acceleration may be infinite."""
    _head_for(car, lane, now, _LANE_ORDER_TIME + _CROSSING / lateral_speed)
    script = car.script
    script.is_on = True
    script.lateral_speed = lateral_speed
    script.lateral_acceleration = lateral_acceleration
    script.eases_out = lateral_acceleration < math.inf


@kernel
def order_blocking(car: Actor, until: float) -> None:
    """Make `car` close the gap that an indicator asks for. highway-env's drivers read none, and drive on."""
    car.order.blocks_until = until


@kernel
def _head_for(car: Actor, lane: int, now: float, duration: float) -> None:
    if car.order.until <= now:
        order_braking(car, math.inf, car.idm.model.max_acceleration, now + duration)
    car.target_lane = lane
    car.script.offset = 0.0
    car.script.steers_from = now
