"""The passing of time, in highway-env's order: every driver decides, every car moves, then collisions."""

import math

from gpir_env.config.limits import MAX_SPEED
from gpir_env.traffic.synthetic.drivers import choose_acceleration, choose_lane, choose_sin_slip
from gpir_env.traffic.synthetic.neighbours import Order, sort_along_road
from gpir_env.traffic.synthetic.records import EGO, NOBODY
from gpir_env.traffic.synthetic.upkeep import keep_up
from gpir_env.vehicles.bodies import contact, roll, slip_of
from planner.core.jit import kernel
from planner.core.records import Floats, Table, TableRow
from planner.geometry.frenet import project

_BEND_STRETCH = 2.0  # stations per metre on the inside of a tight bend


@kernel
def track_on_road(car: TableRow, line: Table, world: TableRow) -> None:
    """Bring a car's station, offset and lane up to date with its position."""
    car.s, car.d = project(line, car.x, car.y, car.s) if len(line) > 2 else (car.x, car.y)
    car.lane = min(max(math.ceil(-car.d / world.lane_width - 0.5), 0), world.lanes - 1)


@kernel
def _move(car: TableRow, world: TableRow) -> None:
    if car.crashed:
        car.sin_slip, car.acceleration = 0.0, -car.speed
    if car.speed > MAX_SPEED:
        car.acceleration = min(car.acceleration, MAX_SPEED - car.speed)
    roll(car, car.sin_slip, car.acceleration, world.tick)
    if car.has_impact:
        car.x, car.y = car.x + car.impact_x, car.y + car.impact_y
        car.crashed, car.has_impact = 1, 0
    if not world.as_stock:
        car.speed = max(car.speed, 0.0)
    car.timer += world.tick


@kernel
def _collide(car: TableRow, other: TableRow, other_moves: bool, tick: float) -> None:
    overlapping, imminent, push_x, push_y = contact(car, other, tick)
    if imminent:
        share = 0.5 if other_moves else 1.0
        car.impact_x, car.impact_y, car.has_impact = share * push_x, share * push_y, 1
        other.impact_x, other.impact_y, other.has_impact = -share * push_x, -share * push_y, 1
    if overlapping:
        car.crashed = other.crashed = 1


@kernel
def _find_collisions(things: Table, line: Table, world: TableRow) -> None:
    reach = (world.longest + MAX_SPEED * world.tick) * (_BEND_STRETCH if len(line) > 2 else 1.0)
    for index in range(len(things)):
        other = things[index].ahead
        while other != NOBODY and things[other].s - things[index].s <= reach:
            first, second = min(index, other), max(index, other)
            if first < world.cars:
                _collide(things[first], things[second], second < world.cars, world.tick)
            other = things[other].ahead


@kernel
def _tick(things: Table, order: Order, line: Table, world: TableRow) -> None:
    """The ego's action is already set."""
    for index in range(1, world.cars):
        car = things[index]
        if not car.crashed:
            if car.may_change:
                choose_lane(things, car, world)
            car.sin_slip = choose_sin_slip(line, car, world)
            car.acceleration = choose_acceleration(things, car, world)
    for index in range(world.cars):
        _move(things[index], world)
        track_on_road(things[index], line, world)
    sort_along_road(things, order, world)
    _find_collisions(things, line, world)


@kernel
def count_wrecks(things: Table, world: TableRow) -> int:
    """The number of other cars that have crashed so far, leaving out the ego's own crash."""
    for index in range(1, world.cars):
        car = things[index]
        if car.crashed and not car.counted and not things[EGO].crashed:
            car.counted = 1
            world.wrecks += 1
    return world.wrecks


@kernel
def copy_bodies(things: Table, bodies: Table) -> None:
    """Fill a BODY array from the first things."""
    for index in range(len(bodies)):
        thing, body = things[index], bodies[index]
        body.x, body.y, body.heading, body.speed = thing.x, thing.y, thing.heading, thing.speed
        body.length, body.width, body.id = thing.length, thing.width, thing.id


@kernel
def run_ticks(
    things: Table,
    order: Order,
    line: Table,
    bend_speeds: Floats,
    worlds: Table,
    now: float,
    controls: Table,
    target: tuple[int, float],
    history: Table,
) -> tuple[int, bool, int]:
    """Run a tick for each control into `history`. Returns how many ran, the ego's crash, and the wrecks."""
    world, ego = worlds[0], things[EGO]
    ego.target_lane, ego.target_speed = target
    if not world.as_stock:
        keep_up(things, order, line, bend_speeds, world, now)
    ticks = 0
    for control in controls:
        ego.sin_slip, ego.acceleration = math.sin(slip_of(control.steering)), control.acceleration
        _tick(things, order, line, world)
        copy_bodies(things, history[ticks])
        ticks += 1
        if ego.crashed:
            break
    return ticks, ego.crashed != 0, count_wrecks(things, world)


@kernel
def settle(
    things: Table, order: Order, line: Table, bend_speeds: Floats, world: TableRow, ticks: int, calm: int
) -> None:
    """Let traffic find its speeds; IDM drives the ego. No lane change starts in the last `calm` ticks."""
    ego = things[EGO]
    for remaining in range(ticks, 0, -1):
        if remaining % calm == 0:
            keep_up(things, order, line, bend_speeds, world, 0.0)
        if remaining == calm:
            for car in things:
                car.timer = -calm * world.tick
        ego.acceleration = choose_acceleration(things, ego, world)
        _tick(things, order, line, world)
