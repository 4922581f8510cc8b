"""Where a car or an obstacle can be put without endangering anyone."""

import math

import numpy as np
from numpy.typing import NDArray

from gpir_env.config.limits import CAR_LENGTH
from gpir_env.traffic.synthetic.neighbours import is_in_lane, leader
from gpir_env.traffic.synthetic.records import EGO, NOBODY
from planner.core.jit import kernel
from planner.core.records import Floats, Table, TableRow
from planner.geometry.frenet import to_cartesian

PLACE_STEP = 4.0
"""Between the places tried for a car [m]."""
BEND_BRAKING = 1.2
"""How other drivers slow for a bend [m/s²]."""
_LEANING = 0.3  # a car this far off its lane's middle may stick into the next [m]
_LEAST_GAP = 2.0  # [m]
_REACTION_TIME = 0.4  # [s]
_FIRM_BRAKING = 3.5  # [m/s²]
_EGO_HEADWAY = 0.4  # further room around the ego [s]


@kernel
def _safe_gap(rear_speed: float, front_speed: float) -> float:
    """The gap between bumpers that needs no more than firm braking [m]."""
    stopping = max(rear_speed**2 - front_speed**2, 0.0) / (2.0 * _FIRM_BRAKING)
    return _LEAST_GAP + _REACTION_TIME * rear_speed + stopping


@kernel
def _claims(things: Table, index: int, lane: int, world: TableRow) -> bool:
    """Whether a thing is in a lane, on its way there, or not yet quite out of it."""
    thing = things[index]
    if is_in_lane(thing, lane, world):
        return True
    leaning = abs(thing.d + lane * world.lane_width) < world.lane_width - _LEANING
    return index < world.cars and (leaning or thing.target_lane == lane)


@kernel
def _is_too_near(car: TableRow, other: TableRow, delay: float) -> bool:
    rear, front = (car, other) if car.s <= other.s else (other, car)
    needed = _safe_gap(rear.speed, front.speed)
    if other.s < car.s:
        needed += delay * max(other.speed - car.speed, 0.0)
    if other.id == EGO:
        needed += _EGO_HEADWAY * rear.speed
    return front.s - rear.s - 0.5 * (front.length + rear.length) < needed


@kernel
def has_room(things: Table, car: TableRow, lane: int, delay: float, world: TableRow) -> bool:
    """Whether a car could be in `lane` at its station and speed, with followers `delay` seconds late."""
    if _claims(things, EGO, lane, world) and _is_too_near(car, things[EGO], delay):
        return False
    return has_room_but_for_the_ego(things, car, lane, delay, world)


@kernel
def has_room_but_for_the_ego(things: Table, car: TableRow, lane: int, delay: float, world: TableRow) -> bool:
    for index in range(1, len(things)):
        other = things[index]
        if other.id != car.id and _claims(things, index, lane, world) and _is_too_near(car, other, delay):
            return False
    return True


@kernel
def endangered_car(things: Table, s: float, lane: int, world: TableRow) -> int:
    """A car that is at station s of a lane, or could not stop for an obstacle there; NOBODY if none."""
    for index in range(world.cars):
        car = things[index]
        gap = s - car.s - 0.5 * (car.length + CAR_LENGTH)
        near = -2.0 * car.length - CAR_LENGTH < gap < _safe_gap(car.speed, 0.0) + 2.0 * CAR_LENGTH
        if near and _claims(things, index, lane, world):
            return index
    return NOBODY


@kernel
def bend_speed_at(bend_speeds: Floats, s: float, world: TableRow) -> float:
    """`bend_speeds` starts at s = 0; before that, there is room to brake for its first value."""
    speed = bend_speeds[min(max(int(s / world.bend_spacing), 0), len(bend_speeds) - 1)]
    return speed if s >= 0.0 else math.sqrt(speed**2 - 2.0 * BEND_BRAKING * s)


@kernel
def put_in_lane(car: TableRow, lane: int, line: Table, world: TableRow) -> None:
    """Set a car down in the middle of a lane, at its station."""
    car.lane = car.target_lane = lane
    car.d = -lane * world.lane_width
    car.x, car.y, car.heading = to_cartesian(line, car.s, car.d)
    car.crashed = car.counted = car.has_impact = 0


@kernel
def find_place(things: Table, car: TableRow, s: float, speed: float, world: TableRow) -> int:
    """Move a car to station s if a lane has room there, slower if need be. Returns the lane, or −1."""
    old_s, old_speed = car.s, car.speed
    for share in (1.0, 0.7, 0.4):
        car.s, car.speed = s, share * speed
        for shift in range(world.lanes):
            lane = (car.target_lane + shift) % world.lanes
            if has_room(things, car, lane, 0.0, world):
                return lane
    car.s, car.speed = old_s, old_speed
    return -1


@kernel
def _must_move(things: Table, car: TableRow, fixed: NDArray[np.int64], world: TableRow) -> bool:
    ahead, distance = leader(things, car, car.lane, world)
    if ahead != NOBODY and abs(distance) < car.length + _LEAST_GAP:
        return True
    for index in fixed:
        if _claims(things, index, car.lane, world) and _is_too_near(car, things[index], 0.0):
            return True
    return False


@kernel
def line_up(cars: Table, line: Table, bend_speeds: Floats, world: TableRow) -> None:
    """Set each car down in its target lane. All but the placed ones go no faster than the bends allow."""
    for index in range(len(cars)):
        car = cars[index]
        put_in_lane(car, car.target_lane, line, world)
        if car.roams or index == EGO:
            car.speed = min(car.speed, bend_speed_at(bend_speeds, car.s, world))


@kernel
def make_room(
    things: Table, fixed: NDArray[np.int64], line: Table, bend_speeds: Floats, world: TableRow
) -> None:
    """Move each roaming car that crowds a `fixed` row, or touches its leader, to the rear of the window.

    Where that is full it waits further back, and re-enters like any stray.
    """
    for index in range(1, world.cars):
        car = things[index]
        if not car.roams or not _must_move(things, car, fixed, world):
            continue
        lane, s = -1, things[EGO].s - 0.4 * world.window
        while lane < 0:
            lane = find_place(things, car, s, min(car.speed, bend_speed_at(bend_speeds, s, world)), world)
            s -= PLACE_STEP
        put_in_lane(car, lane, line, world)
