"""What keeps traffic flowing around the ego: respawning, slowing for bends, detours, and scripted orders.

It runs between ticks, and sets only what a highway-env vehicle has too, so both engines share it.
"""

import math

from gpir_env.config.limits import CAR_LENGTH
from gpir_env.traffic.synthetic.drivers.highway.driving import braking_in_lane
from gpir_env.traffic.synthetic.fleet import (
    NOBODY,
    PASSING_ROOM,
    Fleet,
    cars_of,
    lane_offset,
    middle_of_egos,
    obstacles_of,
    others_of,
    sort_along_road,
)
from gpir_env.traffic.synthetic.neighbours import follower, is_in_lane, leader
from gpir_env.traffic.synthetic.placing import bend_speed_at, has_room, respawn
from gpir_env.vehicles.actor import Actor
from gpir_env.vehicles.bodies import extents
from gpir_env.vehicles.idm import JAM_DISTANCE
from planner.core.jit import kernel, separate_kernel
from planner.geometry.frenet import frame_at

RELAXATION = 0.1
"""Growth of the headway after a cut-in [s/s]."""
_EDGE_SLACK = 5.0  # so that a car at the window's edge does not flit between its ends [m]
_NOTICE_TIME = 6.0  # before an obstacle, at which a driver starts round it [s]
_NOTICE_DISTANCE = 40.0  # on top of that [m]
_NO_WEAVING = 60.0  # before an obstacle, the only lane changes are detours [m]
_PULL_OUT_TIME = 1.5  # until the next lane notices a car that pulls out [s]
_WAITING_DISTANCE = 17.0  # the jam distance that leaves room to steer out [m]
_SQUEEZING_DISTANCE = 6.5  # and the one while doing so [m]
_APPROACH_BRAKING = 2.5  # towards an obstacle [m/s²]
_CRAWL = 4.0  # [m/s]
_QUEUE_SPEED = 0.5  # a slower leader is standing in a queue [m/s]
_FREE_LANE_BRAKING = 0.3  # IDM's interaction term in a lane that is worth leaving a queue for [m/s²]
_ALONGSIDE = 8.0  # [m]
_MUCH_FASTER = 3.0  # [m/s]
_PATIENCE = 0.85  # even a lane keeper overtakes when held below this share of its speed
_ORDER_TOLERANCE = 1.0  # a car this near its ordered speed eases off [m/s]
_CENTRED = 0.1  # a car this near its lane's middle is not slanting [m]


@separate_kernel
def update_intentions(fleet: Fleet) -> None:
    """Respawn the cars that need it, and set what each driver is to do until the next call."""
    edge = 0.5 * fleet.world.window + _EDGE_SLACK
    middle = middle_of_egos(fleet)
    for car in others_of(fleet):
        if car.respawns and (car.crashed or abs(car.s - middle) > edge):
            respawn(fleet, car)
    sort_along_road(fleet)
    for car in others_of(fleet):
        _set_intention(fleet, car)
    for car in cars_of(fleet):
        if car.speed < _CRAWL:
            _mind_slanting_car(fleet, car)
    for car in others_of(fleet):
        is_stopping = car.target_speed == 0.0 and not car.script.is_blind
        if is_stopping and car.speed <= car.idm.max_acceleration * fleet.world.tick:
            car.speed = car.idm.max_acceleration = 0.0  # IDM would inch forward


@kernel
def _set_intention(fleet: Fleet, car: Actor) -> None:
    now = fleet.world.time
    car.target_speed = min(car.desired_speed, bend_speed_at(fleet, car.s))
    car.idm.may_change = car.changes_lanes or (car.respawns and car.speed < _PATIENCE * car.target_speed)
    if car.idm.may_change and car.lane == car.target_lane and _is_being_passed(fleet, car):
        car.idm.may_change = False
    car.idm.max_acceleration = car.idm.model.max_acceleration
    car.idm.headway = car.idm.desired_headway - RELAXATION * max(car.idm.relaxed_at - now, 0.0)
    car.idm.jam_distance = car.idm.model.jam_distance + 0.5 * max(car.length - CAR_LENGTH, 0.0)
    if now < car.order.until:
        _obey(fleet, car)
    elif car.speed < _CRAWL and (car.respawns or car.changes_lanes):
        _leave_queue(fleet, car)
    notice = _NOTICE_DISTANCE + _NOTICE_TIME * car.speed
    for obstacle in obstacles_of(fleet):
        if -JAM_DISTANCE - obstacle.overhang < obstacle.s - car.s < notice + obstacle.overhang:
            _mind_obstacle(fleet, car, obstacle)


@kernel
def _obey(fleet: Fleet, car: Actor) -> None:
    """Keep the lane, and brake to the ordered speed. No order keeps a driver from braking for the car ahead."""
    car.idm.may_change = False
    if car.script.is_on:  # the script brakes
        return
    if car.speed > car.order.speed + _ORDER_TOLERANCE:
        car.target_speed = 0.0  # at which IDM brakes as hard as it may
    elif car.order.speed < car.target_speed:
        car.target_speed = car.order.speed
    else:
        return
    if braking_in_lane(fleet, car, car.lane) < car.idm.model.comfort_acceleration + car.order.braking:
        car.idm.max_acceleration = car.order.braking


@kernel
def _is_being_passed(fleet: Fleet, car: Actor) -> bool:
    """Whether a much faster car is alongside. IDM wants no gap to such a leader, so MOBIL would hit it."""
    for forwards in (True, False):
        index = car.ahead if forwards else car.behind
        while index != NOBODY and abs(fleet.actors[index].s - car.s) < _ALONGSIDE:
            other = fleet.actors[index]
            if other.speed > car.speed + _MUCH_FASTER and abs(other.lane - car.lane) == 1:
                return True
            index = other.ahead if forwards else other.behind
    return False


@kernel
def _is_way_round(fleet: Fleet, car: Actor, lane: int, past: float) -> bool:
    """Whether a car can pull out into a lane, and no obstacle stands there before station `past`."""
    for obstacle in obstacles_of(fleet):
        if is_in_lane(obstacle, lane, fleet.world) and car.s < obstacle.s < past + obstacle.overhang:
            return False
    return 0 <= lane < fleet.world.lanes and has_room(fleet, car, lane, _PULL_OUT_TIME, True)


@kernel
def _leave_queue(fleet: Fleet, car: Actor) -> None:
    """Pull out of a standing queue into a free lane. MOBIL never does: it needs the car to be moving."""
    car.idm.may_change = False
    if car.lane != car.target_lane:
        car.idm.jam_distance = _SQUEEZING_DISTANCE
        return
    index, distance = leader(fleet, car, car.lane)
    is_queueing = index != NOBODY and fleet.actors[index].speed <= _QUEUE_SPEED
    if not (
        is_queueing and min(JAM_DISTANCE, car.idm.model.jam_distance) - 1.0 < distance < _NOTICE_DISTANCE
    ):
        return
    for lane in (car.lane - 1, car.lane + 1):
        is_free = braking_in_lane(fleet, car, lane) < _FREE_LANE_BRAKING
        if is_free and _is_way_round(fleet, car, lane, car.s + 2 * _NOTICE_DISTANCE):
            car.target_lane = lane
            return


@kernel
def _mind_obstacle(fleet: Fleet, car: Actor, obstacle: Actor) -> None:
    """Slow down for an obstacle in the lane, even one hidden by other cars, and take the first way round."""
    distance = obstacle.s - obstacle.overhang - car.s
    if distance < _NO_WEAVING:
        car.idm.may_change = False
    if obstacle.s < car.s or not is_in_lane(obstacle, car.lane, fleet.world) or car.lane != car.target_lane:
        return
    car.idm.jam_distance = max(_WAITING_DISTANCE, car.idm.model.jam_distance)
    approach = math.sqrt(_CRAWL**2 + 2.0 * _APPROACH_BRAKING * max(distance - _WAITING_DISTANCE, 0.0))
    car.target_speed = min(car.target_speed, approach)
    if car.respawns or car.changes_lanes:
        for lane in (car.lane - 1, car.lane + 1):
            if _is_way_round(fleet, car, lane, obstacle.s + _NOTICE_DISTANCE):
                car.target_lane = lane
                return


@kernel
def _mind_slanting_car(fleet: Fleet, car: Actor) -> None:
    """Stop the follower in a lane that a slow car sticks into or edges towards. IDM sees only its centre."""
    world = fleet.world
    offset = car.d - lane_offset(car.lane, world)
    lane = car.lane - 1 if offset > 0.0 else car.lane + 1
    if abs(offset) < _CENTRED or not 0 <= lane < world.lanes or is_in_lane(car, lane, world):
        return
    _, across = extents(car.length, car.width, car.heading - frame_at(fleet.line, car.s).heading)
    if lane == car.target_lane or world.lane_width - abs(offset) - 0.5 * across < PASSING_ROOM:
        index, distance = follower(fleet, car, lane)
        if index >= world.egos and distance > car.length:
            speed = math.sqrt(car.speed**2 + 2.0 * _APPROACH_BRAKING * max(distance - JAM_DISTANCE, 0.0))
            fleet.actors[index].target_speed = min(fleet.actors[index].target_speed, speed)
