"""What highway-env's intersection adds: the right of way, and cars that come and go."""

import math

from gpir_env.streams import Stream, integer, normal, random, uniform
from gpir_env.traffic.synthetic.fleet import cars_of
from gpir_env.traffic.tasks.network import heading_on, point_on
from gpir_env.traffic.tasks.routes import pose_along
from gpir_env.traffic.tasks.world import TaskWorld, put_on_lane, remove_car, want_speed
from gpir_env.vehicles.actor import Actor, turn_to
from planner.core.arena import Arena, new_rows
from planner.core.intrinsics import clear
from planner.core.jit import kernel, separate_kernel
from planner.core.records import Record, Rows

_FORESIGHT_STEP = 0.25  # [s]
_FORESIGHT_STEPS = 11
_HALF_LENGTH, _HALF_WIDTH = 0.75, 0.45  # of the rectangle that must stay free, as shares of the car's size
_LEAVING = 4.0  # a car is gone this many of its lengths before the end of an arm
_ENTRY_STATION = 5.0  # [m]
_ENTRY_SPEED = 8.0  # [m/s]
_ENTRY_ROOM = 15.0  # [m]


class _Pose(Record):
    x: float
    y: float
    heading: float


@separate_kernel
def rule_right_of_way(world: TaskWorld, arena: Arena) -> None:
    """Of two cars that would meet along their routes at constant speed, one stops until the next ruling."""
    cars = cars_of(world.fleet)
    lanes = world.network.lanes
    poses = new_rows(arena, _Pose, len(cars) * _FORESIGHT_STEPS)
    for index in range(len(cars)):
        trip = world.trips[index]
        if trip.is_yielding:
            trip.is_yielding = False
            want_speed(world, index, lanes[cars[index].lane].speed_limit)
        for step in range(_FORESIGHT_STEPS):
            pose = poses[index * _FORESIGHT_STEPS + step]
            s = cars[index].s + cars[index].speed * (step + 1) * _FORESIGHT_STEP
            pose.x, pose.y, pose.heading = pose_along(trip.route, world.network, cars[index].lane, s)
    for first in range(len(cars)):
        for second in range(first + 1, len(cars)):
            one, other = poses[first * _FORESIGHT_STEPS :], poses[second * _FORESIGHT_STEPS :]
            if _would_meet(cars[first], one, cars[second], other):
                yielding = first if _must_yield(world, cars[first], cars[second]) else second
                if yielding >= world.fleet.world.egos:
                    world.trips[yielding].is_yielding = True
                    want_speed(world, yielding, 0.0)


@kernel
def _would_meet(car: Actor, poses: Rows[_Pose], other: Actor, other_poses: Rows[_Pose]) -> bool:
    for step in range(_FORESIGHT_STEPS):
        a, b = poses[step], other_poses[step]
        is_near = (a.x - b.x) ** 2 + (a.y - b.y) ** 2 <= car.length**2
        if is_near and (_reaches_into(car, a, other, b) or _reaches_into(other, b, car, a)):
            return True
    return False


@kernel
def _reaches_into(car: Actor, pose: _Pose, other: Actor, other_pose: _Pose) -> bool:
    """Tests nine points of a rectangle. highway-env turns them by the other's heading, where it should undo it."""
    cos, sin = math.cos(pose.heading), math.sin(pose.heading)
    other_cos, other_sin = math.cos(other_pose.heading), math.sin(other_pose.heading)
    for along in (-_HALF_LENGTH * car.length, 0.0, _HALF_LENGTH * car.length):
        for across in (-_HALF_WIDTH * car.width, 0.0, _HALF_WIDTH * car.width):
            dx = pose.x + along * cos - across * sin - other_pose.x
            dy = pose.y + along * sin + across * cos - other_pose.y
            is_level = abs(dx * other_cos - dy * other_sin) <= _HALF_LENGTH * other.length
            if is_level and abs(dx * other_sin + dy * other_cos) <= _HALF_WIDTH * other.width:
                return True
    return False


@kernel
def _must_yield(world: TaskWorld, car: Actor, other: Actor) -> bool:
    """The one on the lesser lane does or, between equals, the one that has the other further ahead."""
    priority, other_priority = (
        world.network.lanes[car.lane].priority,
        world.network.lanes[other.lane].priority,
    )
    if priority != other_priority:
        return priority < other_priority
    dx, dy = other.x - car.x, other.y - car.y
    return dx * car.cos + dy * car.sin > -(dx * other.cos + dy * other.sin)


@separate_kernel
def come_and_go(world: TaskWorld) -> None:
    """Take away the cars that are far down an arm, and perhaps bring a new one."""
    counts = world.fleet.world
    for index in range(counts.cars - 1, counts.egos - 1, -1):
        car = world.fleet.actors[index]
        is_on_arm = world.rules.finishes[car.lane] < math.inf
        if is_on_arm and car.s >= world.network.lanes[car.lane].length - _LEAVING * car.length:
            remove_car(world, index)
    if random(world.progress.stream) <= world.rules.spawn_probability:
        _bring_car(world)


@kernel
def _bring_car(world: TaskWorld) -> None:
    """The draws are highway-env's, in its order. A junction has no obstacles, so the new car's row is the last."""
    rules = world.rules
    stream = world.progress.stream
    counts = world.fleet.world
    entry, arm = _two_of(stream, len(rules.entries))
    lane = world.network.lanes[rules.entries[entry]]
    s = _ENTRY_STATION + normal(stream)
    speed = _ENTRY_SPEED + normal(stream)
    x, y = point_on(lane, s)
    for other in cars_of(world.fleet):
        if (other.x - x) ** 2 + (other.y - y) ** 2 < _ENTRY_ROOM**2:
            return
    if counts.actors == len(world.fleet.actors):
        return

    index = counts.cars
    world.fleet.actors[index] = world.progress.newcomer
    car = world.fleet.actors[index]
    car.id = counts.next_id
    car.x, car.y = x, y
    turn_to(car, heading_on(lane, s))
    car.speed = speed
    car.lane = car.target_lane = rules.entries[entry]
    car.idm.timer = (x - y) * math.pi % car.idm.model.decision_period
    car.idm.exponent = uniform(stream, rules.exponents[0], rules.exponents[1])
    clear(world.trips[index])
    world.trips[index].route = rules.routes[entry * len(rules.entries) + arm]
    world.trips[index].wanted_speed = speed
    counts.next_id += 1
    counts.cars += 1
    counts.actors += 1
    put_on_lane(world, index)


@kernel
def _two_of(stream: Stream, count: int) -> tuple[int, int]:
    """numpy's `choice` without replacement: Floyd's algorithm, then a shuffle."""
    first = integer(stream, count - 1)
    second = integer(stream, count)
    if second == first:
        second = count - 1
    return (first, second) if integer(stream, 2) == 1 else (second, first)
