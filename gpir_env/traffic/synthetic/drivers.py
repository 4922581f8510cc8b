"""highway-env's `IDMVehicle`: IDM for speed, MOBIL for the lane, and a cascade of controllers for steering.

Its oddities are kept, since the two must agree tick for tick. Its politeness, being 0, is left out.
"""

import math

from gpir_env.config.limits import MAX_SPEED
from gpir_env.traffic.synthetic.neighbours import follower, leader
from gpir_env.traffic.synthetic.records import NOBODY
from planner.core.jit import kernel
from planner.core.records import Table, TableRow
from planner.geometry.frenet import frame_at, wrap

COMFORT_ACCELERATION = 3.0  # [m/s²]
COMFORT_BRAKING = 5.0  # [m/s²]
DECISION_PERIOD = 1.0  # between thoughts of changing lane [s]
PURSUIT_TIME = 0.1  # a driver steers by the road this far ahead [s]
_CLOSING_SCALE = 2.0 * math.sqrt(COMFORT_ACCELERATION * COMFORT_BRAKING)  # [m/s²]
_LEAST_CHANGING_SPEED = 1.0  # [m/s]
_LATERAL_GAIN = 1 / 0.6  # [1/s]
_HEADING_GAIN = 1 / 0.2  # [1/s]
_MAX_SIN_APPROACH = math.sin(math.pi / 4)  # of the angle at which a car heads for its lane
_MAX_SIN_SLIP = math.sin(math.atan(0.5 * math.tan(math.pi / 3)))  # at full lock


@kernel
def _not_zero(value: float) -> float:
    if abs(value) > 0.01:
        return value
    return 0.01 if value >= 0.0 else -0.01


@kernel
def _clip(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)


@kernel
def _desired_gap(driver: TableRow, car: TableRow, front: TableRow) -> float:
    closing = car.speed - front.speed * math.cos(front.heading - car.heading)
    return driver.jam_distance + car.speed * driver.headway + car.speed * closing / _CLOSING_SCALE


@kernel
def free_acceleration(driver: TableRow, car: TableRow) -> float:
    """IDM on an empty road. Here and below, `driver` judges `car` by its own habits."""
    ratio = max(car.speed, 0.0) / _not_zero(car.target_speed)
    return COMFORT_ACCELERATION * (1.0 - ratio**driver.exponent)


@kernel
def braking_for(driver: TableRow, car: TableRow, front: TableRow, distance: float) -> float:
    """IDM's interaction term [m/s²]."""
    return COMFORT_ACCELERATION * (_desired_gap(driver, car, front) / _not_zero(distance)) ** 2


@kernel
def braking_in_lane(things: Table, car: TableRow, lane: int, world: TableRow) -> float:
    """`braking_for` whatever is ahead in a lane."""
    front, distance = leader(things, car, lane, world)
    return 0.0 if front == NOBODY else braking_for(car, car, things[front], distance)


@kernel
def _mobil_accepts(things: Table, car: TableRow, lane: int, world: TableRow) -> bool:
    index, distance = follower(things, car, lane, world)
    if index != NOBODY:
        rear = things[index]
        if free_acceleration(car, rear) - braking_for(car, rear, car, distance) < -car.imposed_braking:
            return False
    gain = braking_in_lane(things, car, car.lane, world) - braking_in_lane(things, car, lane, world)
    return gain >= car.least_gain


@kernel
def _has_rival(things: Table, car: TableRow, world: TableRow) -> bool:
    """Whether a car just ahead is moving into the same lane."""
    speed = abs(car.speed)
    furthest = car.s + car.jam_distance + speed * (car.headway + (speed + MAX_SPEED) / _CLOSING_SCALE)
    index = car.ahead
    while index != NOBODY and things[index].s < furthest:
        other = things[index]
        entering = index < world.cars and other.target_lane == car.target_lane != other.lane
        if entering and 0.0 < other.s - car.s < _desired_gap(car, car, other):
            return True
        index = other.ahead
    return False


@kernel
def choose_lane(things: Table, car: TableRow, world: TableRow) -> None:
    if car.lane != car.target_lane:
        if _has_rival(things, car, world):
            car.target_lane = car.lane
    elif car.timer > DECISION_PERIOD:
        car.timer = 0.0
        for lane in (car.lane - 1, car.lane + 1):
            possible = 0 <= lane < world.lanes and abs(car.speed) >= _LEAST_CHANGING_SPEED
            if possible and _mobil_accepts(things, car, lane, world):
                car.target_lane = lane


@kernel
def choose_acceleration(things: Table, car: TableRow, world: TableRow) -> float:
    braking = braking_in_lane(things, car, car.lane, world)
    if car.lane != car.target_lane:
        braking = max(braking, braking_in_lane(things, car, car.target_lane, world))
    return _clip(free_acceleration(car, car) - braking, car.max_acceleration)


@kernel
def sin_slip_towards(car: TableRow, off_lane: float, road_heading: float) -> float:
    """Steering for a car `off_lane` metres left of its target. highway-env turns it into a wheel angle and back."""
    speed = _not_zero(car.speed)
    heading = math.asin(_clip(-_LATERAL_GAIN * off_lane / speed, _MAX_SIN_APPROACH)) + road_heading
    yaw_rate = _HEADING_GAIN * wrap(heading - car.heading)
    return _clip(0.5 * car.length / speed * yaw_rate, _MAX_SIN_SLIP)


@kernel
def choose_sin_slip(line: Table, car: TableRow, world: TableRow) -> float:
    road_heading = frame_at(line, car.s + car.speed * PURSUIT_TIME).heading if len(line) > 2 else 0.0
    return sin_slip_towards(car, car.d + car.target_lane * world.lane_width, road_heading)
