"""Cars that move exactly as they are told: at an offset, at a lateral speed, with a jerk, or reacting to nothing.

They move along the road and across it, so a script means the same in a bend as on a straight.
"""

import math

from gpir_env.traffic.synthetic.fleet import Fleet, World, lane_at, lane_offset
from gpir_env.traffic.synthetic.physics import move_bicycle
from gpir_env.vehicles.actor import Actor, turn_to
from planner.core.jit import kernel, separate_kernel
from planner.geometry.frenet import frame_at, stretch, to_cartesian, wrap
from planner.geometry.interpolation import clamp

_BLIND_ACCELERATION = 2.0  # either way, towards its target speed [m/s²]
_BLIND_SLOPE = 1.2  # the steepest, of its path against the road
_STEEPEST_SLOPE = 0.4  # of any driver's
_SWEPT_WIDTH = 4.5  # which the slope of a long vehicle keeps it within [m]
_THERE = 0.001  # [m]
_IN_LINE = 0.002  # [rad]


@kernel
def steepest_slope(car: Actor) -> float:
    """Of the path that its driver can steer, against the road."""
    return min(_STEEPEST_SLOPE, _SWEPT_WIDTH / car.length)


@separate_kernel
def move_scripted(fleet: Fleet, car: Actor) -> None:
    """One tick. A car that reacts has its driver's acceleration set."""
    if car.crashed and car.script.is_blind:  # it stops dead
        car.speed = car.acceleration = 0.0
        car.impact.is_due = False
    elif car.crashed or car.impact.is_due:
        move_bicycle(fleet, car)
    else:
        _follow_script(fleet, car)


@kernel
def _follow_script(fleet: Fleet, car: Actor) -> None:
    world = fleet.world
    script = car.script
    at = frame_at(fleet.line, car.s)
    yaw = wrap(car.heading - at.heading)
    forward = car.speed * math.cos(yaw)
    car.acceleration = max(_acceleration(car, forward, world), -forward / world.tick)
    travel = (forward + 0.5 * car.acceleration * world.tick) * world.tick
    forward = max(forward + car.acceleration * world.tick, 0.0)
    car.s += travel / stretch(at.curvature, car.d)
    aim = lane_offset(car.target_lane, world) + script.offset
    _steer(car, aim, forward, world)
    if forward > 0.0:
        course = math.atan(script.sideways / forward)
        turning = (
            1.0 if script.is_blind else min(2.0 * travel / car.length, 1.0)
        )  # the rear trails the centre
        yaw += turning * (course - yaw)

    car.x, car.y, road_heading = to_cartesian(fleet.line, car.s, car.d)
    turn_to(car, road_heading + yaw)
    car.speed = forward / math.cos(yaw)
    car.sin_slip = 0.0
    car.lane = lane_at(car.d, world)
    is_steering = script.offset != 0.0 or car.d != aim or abs(yaw) > _IN_LINE
    is_braking = car.order.jerk > 0.0 and world.time < car.order.until
    script.is_on = script.is_blind or is_steering or is_braking


@kernel
def _acceleration(car: Actor, forward: float, world: World) -> float:
    """Along the road, as the mean over the next tick."""
    acceleration = car.acceleration
    if car.script.is_blind:
        acceleration = clamp(
            (car.desired_speed - forward) / world.tick, -_BLIND_ACCELERATION, _BLIND_ACCELERATION
        )
    order = car.order
    elapsed = world.time + world.tick - order.since
    if elapsed <= 0.0 or world.time >= order.until:
        return acceleration
    braking_time = min(elapsed, world.tick)
    braking = order.braking
    if order.jerk > 0.0:
        braking = min(braking, order.jerk * (elapsed - 0.5 * braking_time))
    return min(acceleration, max(order.speed - forward, -braking * braking_time) / world.tick)


@kernel
def _steer(car: Actor, aim: float, forward: float, world: World) -> None:
    """Take the offset of `car`, and its lateral speed, a tick on towards `aim`."""
    script = car.script
    time = min(world.time + world.tick - script.steers_from, world.tick)
    if time <= 0.0:
        return
    miss = aim - car.d
    speed = script.lateral_speed
    change = script.lateral_acceleration * time
    if script.eases_out:  # the speed at the tick's end from which it just stops at the aim
        left = max(abs(miss) - 0.5 * abs(script.sideways) * time, 0.0)
        speed = min(
            speed, math.sqrt(0.25 * change**2 + 2.0 * script.lateral_acceleration * left) - 0.5 * change
        )
    before = script.sideways
    after = clamp(math.copysign(speed, miss), before - change, before + change)
    most = forward * (_BLIND_SLOPE if script.is_blind else steepest_slope(car))
    script.sideways = clamp(after, -most, most)
    ramp = min(abs(script.sideways - before) / script.lateral_acceleration, time)
    shift = 0.5 * (before + script.sideways) * ramp + script.sideways * (time - ramp)
    car.d += shift
    if math.copysign(1.0, miss) * (miss - shift) < _THERE:
        car.d = aim
        script.sideways = 0.0
