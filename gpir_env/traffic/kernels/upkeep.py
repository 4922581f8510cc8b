"""What keeps traffic flowing around the ego: re-entry, slowing for bends, detours, and scripted orders.

It runs between ticks, and sets only what a highway-env vehicle has too, so both engines share it.
"""

import math

from gpir_env.traffic.kernels.drivers import COMFORT_ACCELERATION, braking_in_lane
from gpir_env.traffic.kernels.neighbours import Order, is_in_lane, sort_along_road
from gpir_env.traffic.kernels.placing import PLACE_STEP, bend_speed_at, find_place, has_room, put_in_lane
from gpir_env.traffic.kernels.records import CAR_LENGTH, EGO, JAM_DISTANCE, MAX_ACCELERATION
from planner.compiled import Floats, Record, Records, kernel

_EDGE_SLACK = 5.0  # so that a car at the window's edge does not flit between its ends [m]
_ENTRY_ZONE = 0.1  # share of the window, at each end, in which cars may appear
_NOTICE_TIME, _NOTICE_DISTANCE = 6.0, 40.0  # at which a driver starts round an obstacle [s, m]
_NO_WEAVING = 60.0  # before an obstacle, the only lane changes are detours [m]
_PULL_OUT_TIME = 1.5  # until the next lane notices a car that pulls out [s]
_WAITING_DISTANCE, _SQUEEZING_DISTANCE = 17.0, 8.0  # jam distances that leave room to steer out [m]
_APPROACH_BRAKING, _CRAWL = 2.5, 4.0  # towards an obstacle [m/s², m/s]


@kernel
def re_enter(things: Records, car: Record, line: Records, bend_speeds: Floats, world: Record) -> None:
    """Bring a stray or a wreck back as a new car at the window's far edge, as soon as there is room."""
    ego = things[EGO]
    side = math.copysign(1.0, ego.s - car.s)
    nearest = (0.5 - _ENTRY_ZONE) * world.window
    distance = min(max(world.window - abs(car.s - ego.s), nearest), 0.5 * world.window)
    stop = max(nearest, distance - 50 * PLACE_STEP) if car.crashed else distance
    while distance >= stop:
        s = ego.s + side * distance
        speed = min(car.desired_speed if car.crashed else car.speed, bend_speed_at(bend_speeds, s, world))
        lane = find_place(things, car, s, speed, world)
        if lane >= 0:
            put_in_lane(car, lane, line, world)
            car.id, car.order_until = world.next_id, 0.0
            world.next_id += 1
            return
        distance -= PLACE_STEP


@kernel
def _obey(things: Records, car: Record, world: Record) -> None:
    """Keep the lane, and brake to the ordered speed: IDM with a target of 0 brakes as hard as it may."""
    car.may_change = 0
    if car.speed > car.order_speed + 1.0:
        car.target_speed = 0.0
        if braking_in_lane(things, car, car.lane, world) < COMFORT_ACCELERATION + car.order_braking:
            car.max_acceleration = car.order_braking
    elif car.order_speed < car.target_speed:
        car.target_speed, car.max_acceleration = car.order_speed, car.order_braking


@kernel
def _is_way_round(things: Records, car: Record, lane: int, past: float, world: Record) -> bool:
    for index in range(world.cars, len(things)):
        other = things[index]
        if is_in_lane(other, lane, world) and car.s < other.s < past + other.overhang:
            return False
    return 0 <= lane < world.lanes


@kernel
def _mind_obstacle(things: Records, car: Record, obstacle: Record, world: Record) -> None:
    """Slow down for an obstacle in the lane, even one hidden by other cars, and take the first way round."""
    distance = obstacle.s - obstacle.overhang - car.s
    if distance < _NO_WEAVING:
        car.may_change = 0
    if obstacle.s < car.s or not is_in_lane(obstacle, car.lane, world):
        return
    if car.lane != car.target_lane:
        car.jam_distance = _SQUEEZING_DISTANCE if distance < 2 * _WAITING_DISTANCE else JAM_DISTANCE
        return
    car.jam_distance = _WAITING_DISTANCE
    approach = math.sqrt(_CRAWL**2 + 2.0 * _APPROACH_BRAKING * max(distance - _WAITING_DISTANCE, 0.0))
    car.target_speed = min(car.target_speed, approach)
    if car.roams or car.changes_lanes:
        for lane in (car.lane - 1, car.lane + 1):
            is_open = _is_way_round(things, car, lane, obstacle.s + _NOTICE_DISTANCE, world)
            if is_open and has_room(things, car, lane, _PULL_OUT_TIME, world):
                car.target_lane = lane
                return


@kernel
def keep_up(
    things: Records, order: Order, line: Records, bend_speeds: Floats, world: Record, now: float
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
        car.may_change, car.max_acceleration = car.changes_lanes, MAX_ACCELERATION
        car.jam_distance = JAM_DISTANCE + 0.5 * max(car.length - CAR_LENGTH, 0.0)
        if now < car.order_until:
            _obey(things, car, world)
        if car.target_speed == 0.0 and car.speed <= car.max_acceleration * world.tick:
            car.speed = car.max_acceleration = 0.0  # IDM would inch forward
        notice = _NOTICE_DISTANCE + _NOTICE_TIME * car.speed
        for other in range(world.cars, len(things)):
            obstacle = things[other]
            if -JAM_DISTANCE - obstacle.overhang < obstacle.s - car.s < notice + obstacle.overhang:
                _mind_obstacle(things, car, obstacle, world)
