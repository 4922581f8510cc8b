"""How a vehicle moves along the road. Its front bumper steers, and its rear one trails, so no tail swings out."""

import math

from gpir_env.traffic.synthetic.drivers.negotiating.space import nose, tail
from gpir_env.traffic.synthetic.drivers.scripted import steepest_slope
from gpir_env.traffic.synthetic.fleet import Fleet, lane_at
from gpir_env.vehicles.actor import Actor
from planner.core.jit import kernel
from planner.geometry.frenet import Frame, frame_at, is_straight, stretch, to_cartesian
from planner.geometry.interpolation import clamp

_STEERING_RATE = 1.0  # sideways speed for each metre off the aim [1/s]
_SIDEWAYS_SPEED = 1.3  # [m/s]
_SIDEWAYS_ACCELERATION = 1.2  # [m/s²]
_SMALL_YAW = 0.05  # below it, two terms of the series give its arcsine [rad]


@kernel
def move(fleet: Fleet, car: Actor) -> None:
    """One tick."""
    driver = car.driver
    tick = fleet.world.tick
    _steer(car, tick)
    car.s += car.speed * tick * math.sqrt(1.0 - _sin_yaw(car) ** 2) / driver.stretch
    car.speed = max(car.speed + car.acceleration * tick, 0.0)
    set_pose(fleet, car)


@kernel
def _steer(car: Actor, tick: float) -> None:
    driver = car.driver
    wanted = clamp(_STEERING_RATE * (driver.aim_d - driver.front_d), -_SIDEWAYS_SPEED, _SIDEWAYS_SPEED)
    change = _SIDEWAYS_ACCELERATION * tick
    most = steepest_slope(car) * car.speed
    driver.sideways = clamp(clamp(wanted, driver.sideways - change, driver.sideways + change), -most, most)
    driver.front_d += driver.sideways * tick
    driver.rear_d += (driver.front_d - driver.rear_d) * min(car.speed * tick / car.length, 1.0)


@kernel
def _sin_yaw(car: Actor) -> float:
    """Of its heading against the road's."""
    return (car.driver.front_d - car.driver.rear_d) / car.length


@kernel
def set_pose(fleet: Fleet, car: Actor) -> None:
    """Put `car` on the map, from its station and the offsets of its bumpers."""
    driver = car.driver
    at = frame_at(fleet.line, car.s)
    car.d = 0.5 * (driver.front_d + driver.rear_d)
    car.lane = lane_at(car.d, fleet.world)
    car.x, car.y = at.x - car.d * at.sin, at.y + car.d * at.cos
    driver.stretch = stretch(at.curvature, car.d)
    driver.road_heading = at.heading
    sin = _sin_yaw(car) if is_straight(fleet.line) else _span_bend(fleet, car, at)
    cos = math.sqrt(1.0 - sin * sin)
    car.heading = at.heading + (sin + sin**3 / 6.0 if abs(sin) < _SMALL_YAW else math.asin(sin))
    car.cos, car.sin = at.cos * cos - at.sin * sin, at.sin * cos + at.cos * sin


@kernel
def _span_bend(fleet: Fleet, car: Actor, at: Frame) -> float:
    """Put the middle of `car` as far inside its path as its ends are outside. Returns the sine of its yaw."""
    driver = car.driver
    front_x, front_y, _ = to_cartesian(fleet.line, nose(car), driver.front_d)
    rear_x, rear_y, _ = to_cartesian(fleet.line, tail(car), driver.rear_d)
    sag = (0.5 * (front_y + rear_y) - car.y) * at.cos - (0.5 * (front_x + rear_x) - car.x) * at.sin
    car.x -= 0.5 * sag * at.sin
    car.y += 0.5 * sag * at.cos
    driver.bulge = 0.5 * abs(sag)
    dx, dy = front_x - rear_x, front_y - rear_y
    return (dy * at.cos - dx * at.sin) / math.sqrt(dx * dx + dy * dy)


@kernel
def take_up_pose(fleet: Fleet, car: Actor) -> None:
    """The inverse of `set_pose`, for a car that the bicycle model or a script has moved."""
    driver = car.driver
    at = frame_at(fleet.line, car.s)
    sin = car.sin * at.cos - car.cos * at.sin
    driver.front_d = car.d + 0.5 * car.length * sin
    driver.rear_d = car.d - 0.5 * car.length * sin
    driver.sideways = car.speed * (sin + car.sin_slip)
    driver.bulge = 0.0
    driver.stretch = stretch(at.curvature, car.d)
    driver.road_heading = at.heading
