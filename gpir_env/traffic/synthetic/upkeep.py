"""What keeps traffic flowing around the ego: re-entry, slowing for bends, detours, and scripted orders.

It runs between ticks, and sets only what a highway-env vehicle has too, so both engines share it.
"""

import math

from gpir_env.config.limits import CAR_LENGTH
from gpir_env.traffic.synthetic.drivers import COMFORT_ACCELERATION, braking_in_lane
from gpir_env.traffic.synthetic.neighbours import Order, follower, is_in_lane, leader, sort_along_road
from gpir_env.traffic.synthetic.placing import PLACE_STEP, bend_speed_at, find_place, has_room, put_in_lane
from gpir_env.traffic.synthetic.records import (
    EGO,
    JAM_DISTANCE,
    MAX_ACCELERATION,
    NOBODY,
    PASSING_ROOM,
    RELAXATION,
)
from gpir_env.vehicles.bodies import extents
from planner.core.jit import kernel
from planner.core.records import Floats, Table, TableRow
from planner.geometry.frenet import frame_at

_EDGE_SLACK = 5.0  # so that a car at the window's edge does not flit between its ends [m]
_ENTRY_ZONE = 0.1  # share of the window, at each end, in which cars may appear
_LONGEST_SEARCH = 200.0  # for a place to enter [m]
_NOTICE_TIME, _NOTICE_DISTANCE = 6.0, 40.0  # at which a driver starts round an obstacle [s, m]
_NO_WEAVING = 60.0  # before an obstacle, the only lane changes are detours [m]
_PULL_OUT_TIME = 1.5  # until the next lane notices a car that pulls out [s]
_WAITING_DISTANCE, _SQUEEZING_DISTANCE = 17.0, 6.5  # jam distances that leave room to steer out [m]
_APPROACH_BRAKING = 2.5  # towards an obstacle [m/s²]
_CRAWL = 4.0  # [m/s]
_FREE_LANE_BRAKING = 0.3  # IDM's interaction term in a lane that is worth leaving a queue for [m/s²]
_ALONGSIDE, _MUCH_FASTER = 8.0, 3.0  # [m, m/s]
_PATIENCE = 0.85  # even a lane keeper overtakes when held below this share of its speed


@kernel
def re_enter(things: Table, car: TableRow, line: Table, bend_speeds: Floats, world: TableRow) -> bool:
    """Bring a car back as a new one at the window's far edge, if there is room.

    A stray goes round the ring, to where its neighbours have seen it. Any other car looks for a place.
    """
    ego = things[EGO]
    side, away = math.copysign(1.0, ego.s - car.s), abs(car.s - ego.s)
    nearest = (0.5 - _ENTRY_ZONE) * world.window
    distance = min(max(world.window - away, nearest), 0.5 * world.window)
    stop = distance if away > 0.5 * world.window else max(nearest, distance - _LONGEST_SEARCH)
    while distance >= stop:
        s = ego.s + side * distance
        speed = min(car.desired_speed if car.crashed else car.speed, bend_speed_at(bend_speeds, s, world))
        lane = find_place(things, car, s, speed, world)
        if lane >= 0:
            put_in_lane(car, lane, line, world)
            car.id, car.order_until = world.next_id, 0.0
            world.next_id += 1
            return True
        distance -= PLACE_STEP
    return False


@kernel
def _obey(things: Table, car: TableRow, world: TableRow) -> None:
    """Keep the lane, and brake to the ordered speed: IDM with a target of 0 brakes as hard as it may."""
    car.may_change = 0
    if car.speed > car.order_speed + 1.0:
        car.target_speed = 0.0
        if braking_in_lane(things, car, car.lane, world) < COMFORT_ACCELERATION + car.order_braking:
            car.max_acceleration = car.order_braking
    elif car.order_speed < car.target_speed:
        car.target_speed, car.max_acceleration = car.order_speed, car.order_braking


@kernel
def _is_being_passed(things: Table, car: TableRow) -> bool:
    """Whether a much faster car is alongside. IDM wants no gap to such a leader, so MOBIL would hit it."""
    for forwards in (True, False):
        index = car.ahead if forwards else car.behind
        while index != NOBODY and abs(things[index].s - car.s) < _ALONGSIDE:
            other = things[index]
            if other.speed > car.speed + _MUCH_FASTER and abs(other.lane - car.lane) == 1:
                return True
            index = other.ahead if forwards else other.behind
    return False


@kernel
def _is_way_round(things: Table, car: TableRow, lane: int, past: float, world: TableRow) -> bool:
    """Whether a car can pull out into a lane, and no obstacle stands there before station `past`."""
    for index in range(world.cars, len(things)):
        other = things[index]
        if is_in_lane(other, lane, world) and car.s < other.s < past + other.overhang:
            return False
    return 0 <= lane < world.lanes and has_room(things, car, lane, _PULL_OUT_TIME, world)


@kernel
def _leave_queue(things: Table, car: TableRow, world: TableRow) -> None:
    """Pull out of a standing queue into a free lane. MOBIL never does: it needs the car to be moving."""
    car.may_change = 0
    if car.lane != car.target_lane:
        car.jam_distance = _SQUEEZING_DISTANCE
        return
    index, distance = leader(things, car, car.lane, world)
    if index == NOBODY or things[index].speed > 0.5 or not JAM_DISTANCE - 1.0 < distance < _NOTICE_DISTANCE:
        return
    for lane in (car.lane - 1, car.lane + 1):
        is_free = braking_in_lane(things, car, lane, world) < _FREE_LANE_BRAKING
        if is_free and _is_way_round(things, car, lane, car.s + 2 * _NOTICE_DISTANCE, world):
            car.target_lane = lane
            return


@kernel
def _mind_obstacle(things: Table, car: TableRow, obstacle: TableRow, world: TableRow) -> None:
    """Slow down for an obstacle in the lane, even one hidden by other cars, and take the first way round."""
    distance = obstacle.s - obstacle.overhang - car.s
    if distance < _NO_WEAVING:
        car.may_change = 0
    if obstacle.s < car.s or not is_in_lane(obstacle, car.lane, world):
        return
    if car.lane != car.target_lane:
        return
    car.jam_distance = _WAITING_DISTANCE
    approach = math.sqrt(_CRAWL**2 + 2.0 * _APPROACH_BRAKING * max(distance - _WAITING_DISTANCE, 0.0))
    car.target_speed = min(car.target_speed, approach)
    if car.roams or car.changes_lanes:
        for lane in (car.lane - 1, car.lane + 1):
            if _is_way_round(things, car, lane, obstacle.s + _NOTICE_DISTANCE, world):
                car.target_lane = lane
                return


@kernel
def _mind_slanting_car(things: Table, car: TableRow, line: Table, world: TableRow) -> None:
    """Stop the follower in a lane that a slow car sticks into or edges towards. IDM sees only its centre."""
    offset = car.d + car.lane * world.lane_width
    lane = car.lane - 1 if offset > 0.0 else car.lane + 1
    if abs(offset) < 0.1 or not 0 <= lane < world.lanes or is_in_lane(car, lane, world):
        return
    _, across = extents(car.length, car.width, car.heading - frame_at(line, car.s).heading)
    if lane == car.target_lane or world.lane_width - abs(offset) - 0.5 * across < PASSING_ROOM:
        index, distance = follower(things, car, lane, world)
        if index not in (NOBODY, EGO) and distance > car.length:
            room = max(distance - JAM_DISTANCE, 0.0)
            speed = math.sqrt(car.speed**2 + 2.0 * _APPROACH_BRAKING * room)
            things[index].target_speed = min(things[index].target_speed, speed)


@kernel
def keep_up(
    things: Table, order: Order, line: Table, bend_speeds: Floats, world: TableRow, now: float
) -> None:
    """Recycle the cars that need it, and set what each driver is to do until the next call."""
    for index in range(1, world.cars):
        car = things[index]
        if car.roams and (car.crashed or abs(car.s - things[EGO].s) > 0.5 * world.window + _EDGE_SLACK):
            re_enter(things, car, line, bend_speeds, world)
    sort_along_road(things, order, world)
    for index in range(1, world.cars):
        car = things[index]
        car.target_speed = min(car.desired_speed, bend_speed_at(bend_speeds, car.s, world))
        car.may_change = car.changes_lanes or (car.roams and car.speed < _PATIENCE * car.target_speed)
        if car.may_change and car.lane == car.target_lane and _is_being_passed(things, car):
            car.may_change = 0
        car.max_acceleration = MAX_ACCELERATION
        car.headway = car.desired_headway - RELAXATION * max(car.relaxed_at - now, 0.0)
        car.jam_distance = JAM_DISTANCE + 0.5 * max(car.length - CAR_LENGTH, 0.0)
        if now < car.order_until:
            _obey(things, car, world)
        elif car.speed < _CRAWL and (car.roams or car.changes_lanes):
            _leave_queue(things, car, world)
        notice = _NOTICE_DISTANCE + _NOTICE_TIME * car.speed
        for other in range(world.cars, len(things)):
            obstacle = things[other]
            if -JAM_DISTANCE - obstacle.overhang < obstacle.s - car.s < notice + obstacle.overhang:
                _mind_obstacle(things, car, obstacle, world)
    for index in range(world.cars):
        if things[index].speed < _CRAWL:
            _mind_slanting_car(things, things[index], line, world)
    for index in range(1, world.cars):
        car = things[index]
        if car.target_speed == 0.0 and car.speed <= car.max_acceleration * world.tick:
            car.speed = car.max_acceleration = 0.0  # IDM would inch forward
