"""The cars and obstacles of an episode."""

import math
from enum import IntEnum

import numpy as np

from gpir_env.config.limits import CAR_LENGTH, CAR_WIDTH
from gpir_env.vehicles.actor import Actor, turn_to
from gpir_env.vehicles.bodies import diagonal, extents
from planner.core.intrinsics import clear
from planner.core.jit import kernel
from planner.core.records import Record, Rows, Shared, Struct, Table, zeros
from planner.datatypes.bodies import Body
from planner.geometry.frenet import Station, to_cartesian
from planner.geometry.road import Road

EGO = 0
NOBODY = -1
PASSING_ROOM = 0.5 * CAR_WIDTH + 0.2
"""Anything nearer to a lane's middle blocks that lane [m]."""


class DriverModel(IntEnum):
    HIGHWAY = 0
    NEGOTIATING = 1


class World(Record):
    model: DriverModel
    time: float
    tick: float
    """[s]"""
    lanes: int
    lane_width: float
    window: float
    """The length of road that has traffic [m]."""
    longest: float
    """The largest diagonal of any actor [m]."""
    egos: int
    """How many of the first cars have a planner."""
    cars: int
    actors: int
    rearmost: int
    foremost: int
    next_id: int
    wrecks: int
    are_obstacles_new: bool
    """Whether one has come or gone since the drivers last surveyed them."""
    is_stock: bool
    """Turns off all that highway-env lacks: respawning, drivers' intentions, and the ban on reversing."""


class Fleet(Struct):
    """Actors on a road: the egos, then the other cars, then the obstacles. The rows have room for more."""

    world: World
    actors: Rows[Actor]
    order: Rows[int]
    """Their indices, from the rearmost to the foremost."""
    line: Shared[Rows[Station]]
    bend_speeds: Shared[Rows[float]]
    """For each row of the line, the speed from which other drivers can take the bends ahead [m/s]."""

    @property
    def ego(self) -> Actor:
        return self.actors[EGO]

    @property
    def cars(self) -> Rows[Actor]:
        return self.actors[: self.world.cars]

    @property
    def obstacles(self) -> Rows[Actor]:
        return self.actors[self.world.cars : self.world.actors]


def make_fleet(road: Road, tick: float, capacity: int, bend_speeds: Rows[float] | None = None) -> Fleet:
    """An empty fleet with room for so many actors. By default nobody slows for bends."""
    return Fleet(
        world=World(tick=tick, egos=1, lanes=len(road.lanes), lane_width=road.lanes[0].width),
        actors=zeros(Actor, capacity),
        order=zeros(int, capacity),
        line=road.map.line,
        bend_speeds=bend_speeds or Rows(np.array([math.inf]), float),
    )


def bodies_of(actors: Rows[Actor]) -> Table:
    """A new BODY array."""
    bodies = zeros(Body, len(actors))
    copy_bodies(bodies, actors)
    return bodies.array


@kernel
def cars_of(fleet: Fleet) -> Rows[Actor]:
    """The ego and the other cars."""
    return fleet.actors[: fleet.world.cars]


@kernel
def others_of(fleet: Fleet) -> Rows[Actor]:
    """The cars without the egos."""
    return fleet.actors[fleet.world.egos : fleet.world.cars]


@kernel
def row_of(fleet: Fleet, car_id: int) -> int:
    """The row of one of the other cars; NOBODY if it is not on the road."""
    for index in range(fleet.world.egos, fleet.world.cars):
        if fleet.actors[index].id == car_id:
            return index
    return NOBODY


@kernel
def middle_of_egos(fleet: Fleet) -> float:
    """The station halfway between the rearmost and the foremost."""
    rear = front = fleet.actors[EGO].s
    for ego in fleet.actors[1 : fleet.world.egos]:
        rear, front = min(rear, ego.s), max(front, ego.s)
    return 0.5 * (rear + front)


@kernel
def obstacles_of(fleet: Fleet) -> Rows[Actor]:
    return fleet.actors[fleet.world.cars : fleet.world.actors]


@kernel
def copy_bodies(bodies: Rows[Body], actors: Rows[Actor]) -> None:
    """Fill `bodies` from as many actors."""
    for index in range(len(bodies)):
        actor = actors[index]
        body = bodies[index]
        body.x, body.y = actor.x, actor.y
        body.heading = actor.heading
        body.speed = actor.speed
        body.length, body.width = actor.length, actor.width
        body.id = actor.id


@kernel
def lane_offset(lane: int, world: World) -> float:
    """d of a lane's middle."""
    return -lane * world.lane_width


@kernel
def lane_at(d: float, world: World) -> int:
    """The lane whose middle is nearest to an offset."""
    return min(max(math.ceil(-d / world.lane_width - 0.5), 0), world.lanes - 1)


@kernel
def begin_fleet(fleet: Fleet, cars: int, window: float) -> None:
    """Start an episode with the first `cars` actors, and number them."""
    world = fleet.world
    world.time = 0.0
    world.window = window
    world.cars = world.actors = world.next_id = cars
    world.wrecks = 0
    world.are_obstacles_new = True
    for index in range(cars):
        fleet.actors[index].id = index
        fleet.order[index] = index
    _measure_longest(fleet)


@kernel
def _measure_longest(fleet: Fleet) -> None:
    fleet.world.longest = 0.0
    for actor in fleet.actors[: fleet.world.actors]:
        fleet.world.longest = max(fleet.world.longest, diagonal(actor))


@kernel
def sort_along_road(fleet: Fleet) -> None:
    """Insertion sort, which is linear when few have overtaken, and the links that follow from it."""
    actors = fleet.actors
    order = fleet.order[: fleet.world.actors]
    for rank in range(1, len(order)):
        moved = order[rank]
        while rank > 0 and actors[order[rank - 1]].s > actors[moved].s:
            order[rank] = order[rank - 1]
            rank -= 1
        order[rank] = moved
    previous = NOBODY
    for index in order:
        actors[index].behind = previous
        if previous != NOBODY:
            actors[previous].ahead = index
        previous = index
    actors[previous].ahead = NOBODY
    fleet.world.rearmost = order[0]
    fleet.world.foremost = previous


@kernel
def add_car(fleet: Fleet, car: Actor) -> None:
    """Add a copy of `car`, with a new id. The fleet must have room, and has to be sorted afterwards."""
    world = fleet.world
    fleet.order[world.actors] = world.cars
    if world.actors > world.cars:
        _move_row(fleet, world.cars, world.actors)
    fleet.actors[world.cars] = car
    fleet.actors[world.cars].id = world.next_id
    world.next_id += 1
    world.cars += 1
    world.actors += 1
    world.longest = max(world.longest, diagonal(car))


@kernel
def remove_car(fleet: Fleet, index: int) -> None:
    """The last car takes its row. The fleet has to be sorted afterwards."""
    world = fleet.world
    _drop_from_order(fleet, index)
    world.cars -= 1
    world.actors -= 1
    _move_row(fleet, world.cars, index)
    _move_row(fleet, world.actors, world.cars)


@kernel
def _drop_from_order(fleet: Fleet, dropped: int) -> None:
    """Close the gap that a row leaves in the order. The count of actors is left as it is."""
    rank = 0
    for index in fleet.order[: fleet.world.actors]:
        if index != dropped:
            fleet.order[rank] = index
            rank += 1


@kernel
def _move_row(fleet: Fleet, source: int, target: int) -> None:
    fleet.actors[target] = fleet.actors[source]
    for rank in range(fleet.world.actors):
        if fleet.order[rank] == source:
            fleet.order[rank] = target


@kernel
def add_obstacle(fleet: Fleet, s: float, d: float, length: float, width: float, angle: float) -> None:
    """Put a rectangle on the road, turned by `angle` [rad] against it."""
    world = fleet.world
    if world.actors == len(fleet.actors):
        raise IndexError("the fleet has no room for another obstacle")
    obstacle = fleet.actors[world.actors]
    clear(obstacle)
    obstacle.s, obstacle.d = s, d
    obstacle.x, obstacle.y, road_heading = to_cartesian(fleet.line, s, d)
    turn_to(obstacle, road_heading + angle)
    obstacle.length, obstacle.width = length, width
    along, across = extents(length, width, angle)
    obstacle.presence = 0.5 * across + PASSING_ROOM
    obstacle.overhang = 0.5 * max(along - CAR_LENGTH, 0.0)
    obstacle.id = world.next_id
    world.are_obstacles_new = True
    fleet.order[world.actors] = world.actors
    world.next_id += 1
    world.actors += 1
    world.longest = max(world.longest, diagonal(obstacle))
    sort_along_road(fleet)


@kernel
def drop_obstacles_before(fleet: Fleet, s: float) -> None:
    """Take away the obstacles behind station s."""
    world = fleet.world
    for index in range(world.actors - 1, world.cars - 1, -1):
        if fleet.actors[index].s < s:
            _remove_obstacle(fleet, index)
    _measure_longest(fleet)
    sort_along_road(fleet)


@kernel
def _remove_obstacle(fleet: Fleet, removed: int) -> None:
    """The later obstacles each move up a row."""
    _drop_from_order(fleet, removed)
    fleet.world.actors -= 1
    fleet.world.are_obstacles_new = True
    for index in range(removed, fleet.world.actors):
        _move_row(fleet, index + 1, index)
