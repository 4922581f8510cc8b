"""The passing of time, in highway-env's order: every driver decides, every car moves, then collisions."""

import math

from gpir_env.config.limits import MAX_SPEED
from gpir_env.traffic.synthetic.driving import choose_acceleration, choose_lane, choose_sin_slip
from gpir_env.traffic.synthetic.fleet import (
    EGO,
    NOBODY,
    Fleet,
    World,
    cars_of,
    copy_bodies,
    lane_at,
    others_of,
    sort_along_road,
)
from gpir_env.traffic.synthetic.intentions import update_intentions
from gpir_env.vehicles.bodies import Control, contact, roll_along, slip_of
from gpir_env.vehicles.idm import Actor, turn_to
from planner.core.jit import kernel, separate_kernel
from planner.core.records import Rows
from planner.datatypes.bodies import Body
from planner.geometry.frenet import is_straight, project

_BEND_STRETCH = 2.0  # stations per metre on the inside of a tight bend


@separate_kernel
def run_ticks(history: Rows[Body], fleet: Fleet, controls: Rows[Control]) -> int:
    """Run a tick for each control, and return how many ran.

    `controls` has those of each ego in turn, and `history` gets the cars after each tick.
    """
    world = fleet.world
    count = len(controls) // world.egos
    if not world.is_stock:
        update_intentions(fleet)
    ticks = 0
    while goes_on(fleet, ticks, count):
        for index in range(world.egos):
            give_control(fleet.actors[index], controls[index * count + ticks])
        tick(fleet)
        copy_bodies(history[ticks * world.cars : (ticks + 1) * world.cars], fleet.actors)
        ticks += 1
    world.time += ticks * world.tick
    count_wrecks(fleet)
    return ticks


@kernel
def goes_on(fleet: Fleet, ticks: int, count: int) -> bool:
    """Whether another of `count` ticks follows the first `ticks`. A lone ego's crash ends them, after the first."""
    has_crashed = ticks > 0 and fleet.world.egos == 1 and fleet.actors[EGO].crashed
    return ticks < count and not has_crashed


@kernel
def give_control(ego: Actor, control: Control) -> None:
    ego.sin_slip = math.sin(slip_of(control.steering))
    ego.acceleration = control.acceleration


@separate_kernel
def tick(fleet: Fleet) -> None:
    """One tick. The ego's action is already set."""
    for car in others_of(fleet):
        if not car.crashed:
            if car.may_change:
                choose_lane(fleet, car)
            car.sin_slip = choose_sin_slip(fleet, car)
            car.acceleration = choose_acceleration(fleet, car)
    for car in cars_of(fleet):
        move_bicycle(fleet, car)
    sort_along_road(fleet)
    find_collisions(fleet)


@kernel
def move_bicycle(fleet: Fleet, car: Actor) -> None:
    """One tick of a car's action."""
    _move(car, fleet.world)
    _locate(fleet, car)


@kernel
def take_up_poses(fleet: Fleet) -> None:
    """Bring the fleet up to date after something else has moved its cars."""
    for car in cars_of(fleet):
        turn_to(car, car.heading)
        _locate(fleet, car)
    sort_along_road(fleet)
    count_wrecks(fleet)


@kernel
def _locate(fleet: Fleet, car: Actor) -> None:
    """Bring the station, offset and lane of `car` up to date with its position."""
    car.s, car.d = (car.x, car.y) if is_straight(fleet.line) else project(fleet.line, car.x, car.y, car.s)
    car.lane = lane_at(car.d, fleet.world)


@kernel
def _move(car: Actor, world: World) -> None:
    if car.crashed:
        car.sin_slip = 0.0
        car.acceleration = -car.speed
    if car.speed > car.model.max_speed:
        car.acceleration = min(car.acceleration, car.model.max_speed - car.speed)
    elif car.speed < car.model.min_speed:
        car.acceleration = max(car.acceleration, car.model.min_speed - car.speed)
    roll_along(car, car.cos, car.sin, car.sin_slip, car.acceleration, world.tick)
    if car.sin_slip != 0.0:
        turn_to(car, car.heading)
    if car.has_impact:
        car.x += car.impact_x
        car.y += car.impact_y
        car.crashed = True
        car.has_impact = False
    if not world.is_stock:
        car.speed = max(car.speed, 0.0)
    car.timer += world.tick


@kernel
def find_collisions(fleet: Fleet) -> None:
    actors = fleet.actors
    world = fleet.world
    stretch = 1.0 if is_straight(fleet.line) else _BEND_STRETCH
    for index in range(world.actors):
        size = actors[index].length + actors[index].width  # at least its diagonal, and quicker to find
        reach = (0.5 * (min(size, world.longest) + world.longest) + MAX_SPEED * world.tick) * stretch
        other = actors[index].ahead
        while other != NOBODY and actors[other].s - actors[index].s <= reach:
            first, second = min(index, other), max(index, other)
            if first < world.cars:
                _collide(actors[first], actors[second], second < world.cars, world.tick)
            other = actors[other].ahead


@kernel
def _collide(car: Actor, other: Actor, other_moves: bool, tick: float) -> None:
    found = contact(car, other, tick)
    if found.is_imminent:
        share = 0.5 if other_moves else 1.0
        car.impact_x, car.impact_y = share * found.push_x, share * found.push_y
        other.impact_x, other.impact_y = -car.impact_x, -car.impact_y
        car.has_impact = other.has_impact = True
    if found.is_overlapping:
        car.crashed = other.crashed = True


@kernel
def count_wrecks(fleet: Fleet) -> None:
    """Add the other cars that have just crashed to the world's count, unless it was the ego's own crash."""
    for car in others_of(fleet):
        if car.crashed and not car.is_counted and not fleet.actors[EGO].crashed:
            car.is_counted = True
            fleet.world.wrecks += 1
