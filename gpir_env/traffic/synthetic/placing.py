"""Where a car or an obstacle can be put without endangering anyone."""

import math

from gpir_env.config.limits import CAR_LENGTH
from gpir_env.streams import Stream, uniform
from gpir_env.traffic.synthetic.fleet import EGO, NOBODY, Fleet, add_obstacle, lane_offset, middle_of_egos
from gpir_env.traffic.synthetic.neighbours import is_in_lane
from gpir_env.vehicles.actor import Actor, turn_to
from planner.core.jit import kernel
from planner.core.records import Record, Rows
from planner.geometry.frenet import to_cartesian
from planner.geometry.interpolation import clamp, index_within
from planner.safety.rss import entering_gap

EGO_LANE = -1
"""Stands for the ego's lane in an event that names none."""
PLACE_STEP = 4.0
"""Between the places tried for a car [m]."""
BEND_BRAKING = 1.2
"""How other drivers slow for a bend [m/s²]."""
_LEANING = 0.3  # a car this far off its lane's middle may stick into the next [m]
_REACTION_TIME = 0.4  # [s]
_FIRM_BRAKING = 3.5  # the most that a new neighbour may ask of anyone [m/s²]
_PULL_OUT_LENGTHS = 5.0  # further room to steer round an obstacle, for each metre that a vehicle is longer
_EGO_HEADWAY = 0.4  # further room around the ego [s]
_SPEED_SHARES = (1.0, 0.7, 0.4)  # at which a car tries to enter
_ENTRY_ZONE = 0.1  # share of the window, at each end, in which cars may appear
_LONGEST_SEARCH = 200.0  # for a place to enter [m]


class Shape(Record):
    """An obstacle to be put on the road."""

    s: float
    """Its station or, in an event, its distance ahead of the ego [m]."""
    lane: int
    offset: float
    length: float
    width: float
    angle: float
    """[rad]"""


@kernel
def add_shape(fleet: Fleet, shape: Shape, origin: float) -> None:
    """Put an obstacle on the road. Its station counts from `origin`."""
    d = lane_offset(named_lane(fleet, shape.lane), fleet.world) + shape.offset
    add_obstacle(fleet, origin + shape.s, d, shape.length, shape.width, shape.angle)


@kernel
def add_placed_shapes(fleet: Fleet, shapes: Rows[Shape], spread: float, stream: Stream) -> None:
    """Each is moved along the road by up to `spread` [m]."""
    for shape in shapes:
        add_shape(fleet, shape, uniform(stream, -spread, spread) if spread > 0.0 else 0.0)


@kernel
def named_lane(fleet: Fleet, lane: int) -> int:
    return fleet.actors[EGO].lane if lane == EGO_LANE else lane


@kernel
def endangers(fleet: Fleet, car: Actor, index: int, lane: int, delay: float) -> bool:
    """Whether `car` in a lane would be too near another actor, which as a follower reacts `delay` seconds late."""
    other = fleet.actors[index]
    if not _claims(fleet, index, lane):
        return False
    rear, front = (car, other) if car.s <= other.s else (other, car)
    needed = entering_gap(rear.speed, front.speed, _REACTION_TIME, _FIRM_BRAKING)
    if other.s < car.s:
        needed += delay * max(other.speed - car.speed, 0.0)
    if index < fleet.world.egos:
        needed += _EGO_HEADWAY * rear.speed
    return front.s - rear.s - 0.5 * (front.length + rear.length) < needed


@kernel
def _claims(fleet: Fleet, index: int, lane: int) -> bool:
    """Whether an actor is in a lane, on its way there, or not yet quite out of it."""
    actor = fleet.actors[index]
    world = fleet.world
    if is_in_lane(actor, lane, world):
        return True
    is_leaning = abs(actor.d - lane_offset(lane, world)) < world.lane_width - _LEANING
    return index < world.cars and (is_leaning or actor.target_lane == lane)


@kernel
def has_room(fleet: Fleet, car: Actor, lane: int, delay: float, minds_ego: bool) -> bool:
    """Whether a car could be in `lane` at its station and speed."""
    for index in range(EGO if minds_ego else EGO + 1, fleet.world.actors):
        if fleet.actors[index].id != car.id and endangers(fleet, car, index, lane, delay):
            return False
    return True


@kernel
def endangered_car(fleet: Fleet, s: float, lane: int) -> int:
    """A car that is at station s of a lane, or could not stop for an obstacle there; NOBODY if none."""
    for index in range(fleet.world.cars):
        car = fleet.actors[index]
        gap = s - car.s - 0.5 * (car.length + CAR_LENGTH)
        needed = entering_gap(car.speed, 0.0, _REACTION_TIME, _FIRM_BRAKING) + 2.0 * CAR_LENGTH
        needed += _PULL_OUT_LENGTHS * max(car.length - CAR_LENGTH, 0.0)
        if -2.0 * car.length - CAR_LENGTH < gap < needed and _claims(fleet, index, lane):
            return index
    return NOBODY


@kernel
def bend_speed_at(fleet: Fleet, s: float) -> float:
    """The speed that the bends ahead allow. Before s = 0 there is room to brake for the first of them."""
    if len(fleet.bend_speeds) == 1:
        return math.inf
    speed = fleet.bend_speeds[index_within(s / fleet.line[1].s, len(fleet.bend_speeds) - 1)]
    return speed if s >= 0.0 else math.sqrt(speed**2 - 2.0 * BEND_BRAKING * s)


@kernel
def put_in_lane(fleet: Fleet, car: Actor, lane: int) -> None:
    """Set `car` down in a lane, at its station and its offset."""
    car.lane = car.target_lane = lane
    car.d = lane_offset(lane, fleet.world) + car.script.offset
    car.x, car.y, heading = to_cartesian(fleet.line, car.s, car.d)
    turn_to(car, heading)
    car.crashed = car.impact.is_counted = car.impact.is_due = False


@kernel
def move_to(fleet: Fleet, car: Actor, s: float, speed: float) -> bool:
    """Put `car` at station s, if a lane has room there at up to `speed`."""
    old_s = car.s
    old_speed = car.speed
    speed = min(speed, bend_speed_at(fleet, s))
    car.s = s
    for share in _SPEED_SHARES:
        car.speed = share * speed
        for shift in range(fleet.world.lanes):
            lane = (car.target_lane + shift) % fleet.world.lanes
            if has_room(fleet, car, lane, 0.0, True):
                put_in_lane(fleet, car, lane)
                return True
    car.s = old_s
    car.speed = old_speed
    return False


@kernel
def respawn(fleet: Fleet, car: Actor) -> bool:
    """Bring `car` back as a new one at the window's far edge, if there is room.

    One that has left the window goes round the ring, to where its neighbours have seen it. Any other car looks
    for a place.
    """
    world = fleet.world
    ego_s = middle_of_egos(fleet)
    side = math.copysign(1.0, ego_s - car.s)
    away = abs(car.s - ego_s)
    nearest = (0.5 - _ENTRY_ZONE) * world.window
    distance = clamp(world.window - away, nearest, 0.5 * world.window)
    stop = distance if away > 0.5 * world.window else max(nearest, distance - _LONGEST_SEARCH)
    while distance >= stop:
        if move_to(fleet, car, ego_s + side * distance, car.desired_speed if car.crashed else car.speed):
            car.id = world.next_id
            car.order.until = car.idm.relaxed_at = car.script.sideways = 0.0
            car.script.is_on = False
            world.next_id += 1
            return True
        distance -= PLACE_STEP
    return False
