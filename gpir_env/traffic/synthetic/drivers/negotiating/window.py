"""The window of traffic that moves with the egos. Vehicles enter at its edges, and leave beyond them."""

import math

from gpir_env.streams import Stream, random
from gpir_env.traffic.synthetic.drivers.negotiating.motion import set_pose
from gpir_env.traffic.synthetic.drivers.negotiating.paces import await_slow_driver
from gpir_env.traffic.synthetic.drivers.negotiating.space import (
    STANDSTILL_GAP,
    claim_lanes,
    claims,
    is_gap_safe,
    nose,
    pull_out_gap,
    tail,
)
from gpir_env.traffic.synthetic.drivers.negotiating.vehicles import draw_vehicle, make_slow
from gpir_env.traffic.synthetic.drivers.negotiating.way import way_along
from gpir_env.traffic.synthetic.fleet import NOBODY, add_car, cars_of, remove_car, sort_along_road
from gpir_env.traffic.synthetic.flow import Flow
from gpir_env.traffic.synthetic.placing import bend_speed_at
from gpir_env.vehicles.actor import Actor
from planner.core.jit import kernel
from planner.geometry.frenet import frame_at, stretch

_EDGE = 8.0  # vehicles enter this far inside the window at most, and leave this far outside [m]
_FAR_END = 0.25  # the share of the road ahead in which a slow driver comes into view
_ENTRY_HEADWAY = 0.3  # [s]
_ENTRY_BRAKING = 1.5  # the most that a new vehicle asks of itself or another [m/s²]
_ROOM_FOR_THE_FRONT = 0.85  # of the most cars. A queue behind must not leave the road ahead empty
_FIRST_THOUGHT = 4.0  # at the latest [s]


@kernel
def fill_window(flow: Flow, stream: Stream) -> None:
    """Fill each lane from the front, at its pace, around the egos and what is placed by hand."""
    window = flow.window
    _follow_egos(flow)
    for lane in range(flow.fleet.world.lanes):
        lane_flow = flow.lane_flows[lane]
        draw_vehicle(lane_flow.next_ahead, flow, lane, stream)
        car = lane_flow.next_behind
        draw_vehicle(car, flow, lane, stream)
        s = window.front + random(stream) * _wanted_gap(flow, car, lane, lane_flow.pace)
        while s > window.rear:
            s -= _wanted_gap(flow, car, lane, lane_flow.pace) + 0.5 * car.length
            half_length = 0.5 * car.length
            while s > window.rear and not _enter(flow, car, lane, s, lane_flow.pace, stream):
                s -= STANDSTILL_GAP
            s -= half_length
    sort_along_road(flow.fleet)


@kernel
def move_window(flow: Flow, stream: Stream) -> None:
    """Take away the random vehicles that have left the window or crashed, and let others in."""
    fleet = flow.fleet
    window = flow.window
    _follow_egos(flow)
    for index in range(fleet.world.cars - 1, window.first_random - 1, -1):
        car = fleet.actors[index]
        if car.crashed or not window.rear - _EDGE < car.s < window.front + _EDGE:
            remove_car(fleet, index)
    for lane in range(fleet.world.lanes):
        _enter_ahead(flow, lane, stream)
        if fleet.world.time >= flow.lane_flows[lane].slow_driver_due:
            _meet_slow_driver(flow, lane)
        if fleet.world.cars < _ROOM_FOR_THE_FRONT * flow.settings.most_cars:
            _enter_behind(flow, lane, stream)
    sort_along_road(fleet)


@kernel
def _follow_egos(flow: Flow) -> None:
    """Those that a planner still drives or, if there are none, all."""
    window = flow.window
    egos = flow.fleet.actors[: flow.fleet.world.egos]
    planned = 0
    for ego in egos:
        planned += ego.driver.is_planned
    window.rear, window.front = math.inf, -math.inf
    for ego in egos:
        if ego.driver.is_planned or planned == 0:
            window.rear = min(window.rear, ego.s - flow.conditions.behind)
            window.front = max(window.front, ego.s + flow.conditions.ahead)


@kernel
def _outermost(flow: Flow, lane: int, direction: float) -> int:
    """The foremost car of a lane in the window, or with a `direction` of −1 the rearmost."""
    cars = cars_of(flow.fleet)
    found = NOBODY
    for index in range(len(cars)):
        car = cars[index]
        is_candidate = claims(car, lane) and flow.window.rear - _EDGE < car.s < flow.window.front + _EDGE
        if is_candidate and (found == NOBODY or direction * (car.s - cars[found].s) > 0.0):
            found = index
    return found


@kernel
def _wanted_gap(flow: Flow, car: Actor, lane: int, speed: float) -> float:
    """Ahead of `car`."""
    wanted = car.driver.standstill_gap + car.driver.headway * min(speed, car.desired_speed)
    return wanted + car.driver.slack * flow.lane_flows[lane].spare


@kernel
def _enter_ahead(flow: Flow, lane: int, stream: Stream) -> None:
    lane_flow = flow.lane_flows[lane]
    car = lane_flow.next_ahead
    s = flow.window.front - _EDGE
    index = _outermost(flow, lane, 1.0)
    if index != NOBODY:
        first = flow.fleet.actors[index]
        s = max(s, nose(first) + _wanted_gap(flow, first, lane, lane_flow.pace) + 0.5 * car.length)
    if s <= flow.window.front:
        _enter(flow, car, lane, s, lane_flow.pace, stream)


@kernel
def _meet_slow_driver(flow: Flow, lane: int) -> None:
    """The lane's first car, at the window's edge, turns out to be one."""
    index = _outermost(flow, lane, 1.0)
    if index != NOBODY:
        car = flow.fleet.actors[index]
        if car.respawns and car.s > flow.window.front - _FAR_END * flow.conditions.ahead:
            make_slow(car, flow.lane_flows[lane].pace, flow.window.whims)
    await_slow_driver(flow, lane, flow.window.whims)


@kernel
def _enter_behind(flow: Flow, lane: int, stream: Stream) -> None:
    car = flow.lane_flows[lane].next_behind
    s = flow.window.rear + _EDGE
    speed = flow.lane_flows[lane].pace
    index = _outermost(flow, lane, -1.0)
    if index != NOBODY:
        last = flow.fleet.actors[index]
        gap = tail(last) - s
        speed = min(
            max(speed, last.speed), math.sqrt(last.speed**2 + _ENTRY_BRAKING * max(gap - 2.0 * _EDGE, 0.0))
        )
        s = min(s, tail(last) - _wanted_gap(flow, car, lane, speed) - 0.5 * car.length)
    if s >= flow.window.rear:
        _enter(flow, car, lane, s, speed, stream)


@kernel
def _enter(flow: Flow, car: Actor, lane: int, s: float, speed: float, stream: Stream) -> bool:
    """Put a copy of `car` on the road at up to `speed`, if that is safe. Then `car` is drawn anew."""
    fleet = flow.fleet
    driver = car.driver
    car.s = s
    driver.stretch = stretch(frame_at(fleet.line, s).curvature, flow.lanes[lane].offset)
    car.speed = min(speed, car.desired_speed, bend_speed_at(fleet, s))
    way = way_along(flow, car, lane)
    room = way.end - nose(car) - pull_out_gap(car, fleet.world)
    if fleet.world.cars == flow.settings.most_cars or tail(car) < flow.lanes[lane].start or room < 0.0:
        return False
    car.speed = min(car.speed, math.sqrt(2.0 * _ENTRY_BRAKING * room))
    car.target_lane = lane
    driver.front_d = driver.rear_d = driver.aim_d = way.aim_d
    set_pose(fleet, car)
    claim_lanes(car, fleet.world)
    for other in cars_of(fleet):
        rear, front = (car, other) if other.s > s else (other, car)
        if claims(other, lane) and not is_gap_safe(rear, front, _ENTRY_HEADWAY, _ENTRY_BRAKING):
            return False
    driver.next_thought = fleet.world.time + _FIRST_THOUGHT * random(stream)
    add_car(fleet, car)
    draw_vehicle(car, flow, lane, stream)
    return True
