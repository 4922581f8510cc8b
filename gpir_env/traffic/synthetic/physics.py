"""How cars move by the bicycle model, and collide, whoever drives them."""

import math

from gpir_env.config.limits import MAX_SPEED
from gpir_env.traffic.synthetic.fleet import (
    EGO,
    NOBODY,
    Fleet,
    World,
    cars_of,
    lane_at,
    others_of,
    sort_along_road,
)
from gpir_env.vehicles.actor import Actor, turn_to
from gpir_env.vehicles.bodies import Control, contact, roll_along, slip_of
from planner.core.jit import kernel, separate_kernel
from planner.geometry.frenet import is_straight, project

_BEND_STRETCH = 2.0  # stations per metre on the inside of a tight bend


@kernel
def give_control(ego: Actor, control: Control) -> None:
    ego.sin_slip = math.sin(slip_of(control.steering))
    ego.acceleration = control.acceleration


@kernel
def move_bicycle(fleet: Fleet, car: Actor) -> None:
    """One tick of a car's action."""
    roll_car(car, fleet.world)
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
def roll_car(car: Actor, world: World) -> None:
    """Take `car` one tick on. Its station and its lane are left as they were."""
    if car.crashed:
        car.sin_slip = 0.0
        car.acceleration = -car.speed
    if car.speed > car.idm.model.max_speed:
        car.acceleration = min(car.acceleration, car.idm.model.max_speed - car.speed)
    elif car.speed < car.idm.model.min_speed:
        car.acceleration = max(car.acceleration, car.idm.model.min_speed - car.speed)
    roll_along(car, car.cos, car.sin, car.sin_slip, car.acceleration, world.tick)
    if car.sin_slip != 0.0:
        turn_to(car, car.heading)
    if car.impact.is_due:
        car.x += car.impact.x
        car.y += car.impact.y
        car.crashed = True
        car.impact.is_due = False
    if not world.is_stock:
        car.speed = max(car.speed, 0.0)
    car.idm.timer += world.tick


@separate_kernel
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
                collide(actors[first], actors[second], second < world.cars, world.tick)
            other = actors[other].ahead


@kernel
def collide(car: Actor, other: Actor, other_moves: bool, tick: float) -> None:
    """Give two actors that touch, or are about to, their crash or their push."""
    found = contact(car, other, tick)
    if found.is_imminent:
        share = 0.5 if other_moves else 1.0
        car.impact.x, car.impact.y = share * found.push_x, share * found.push_y
        other.impact.x, other.impact.y = -car.impact.x, -car.impact.y
        car.impact.is_due = other.impact.is_due = True
    if found.is_overlapping:
        car.crashed = other.crashed = True


@kernel
def count_wrecks(fleet: Fleet) -> None:
    """Add the other cars that have just crashed to the world's count, unless it was the ego's own crash."""
    for car in others_of(fleet):
        if car.crashed and not car.impact.is_counted and not fleet.actors[EGO].crashed:
            car.impact.is_counted = True
            fleet.world.wrecks += 1
