"""Keeps the planner's road under the ego as it drives, and says what the map asks of it there."""

import math

from gpir_env.traffic.recorded.lights import colour_of
from gpir_env.traffic.recorded.world import (
    Course,
    Fit,
    FitRequest,
    RecordedWorld,
    Stretch,
    course_of,
    step_at,
    time_of,
)
from planner.core.arena import Arena, new, new_rows
from planner.core.intrinsics import call_python
from planner.core.jit import kernel, separate_kernel
from planner.core.records import Rows, Struct
from planner.datatypes.rules import ArrivalData, Light, StopLineData
from planner.geometry.frenet import is_loop, nearest_lap, on_first_lap, project
from planner.geometry.lane_graph import NO_LANE
from planner.geometry.lanes import applies_to, lane_exists, locate_car, nearest_lane
from planner.map.route import lane_under
from planner.path.problem import SLOWEST_PACE

_OBSTACLE_SIGHT = 60.0  # within which the route leaves a lane that a static obstacle blocks [m]
_LANE_CHANGE_TIME = 2.5  # from the command until the ego is well in its new lane [s]
_STEERING_DELAY = 0.8  # an obstacle in the next lane that the ego passes this soon is out of the way [s]
_QUEUE_AT_A_LIGHT = 100.0  # an ego this near a light that is not green may be waiting for it [m]


class Demands(Struct):
    """What the lights and the goal ask of the ego now."""

    stop_lines: Rows[StopLineData]
    arrivals: Rows[ArrivalData]


@separate_kernel
def take_course(world: RecordedWorld, index: int) -> None:
    world.ride.course = index
    road = course_of(world).road
    ego = world.cars[0]
    world.ride.s, d = locate_car(road.line, road.lanes, ego.x, ego.y, ego.heading)
    world.ride.lane = nearest_lane(road.lanes, world.ride.s, d)


@kernel
def follow_ego(world: RecordedWorld, target_lane: int, arena: Arena) -> None:
    """Once the ego has changed lanes, the road is laid along its new lane."""
    ride = world.ride
    course = course_of(world)
    line = course.road.line
    ego = world.cars[0]
    s, d = project(line, ego.x, ego.y, ride.s)
    ride.s = on_first_lap(line, s)
    ride.lane = nearest_lane(course.road.lanes, ride.s, d)
    ride.last_course = ride.course
    node = NO_LANE
    if ride.lane == course.own_lane:
        stretch = _stretch_at(course, ride.s)
        if stretch.side != 0 and _route_lane(world) == NO_LANE:  # the lane to change to is not on this road
            node = stretch.node
    elif ride.lane == target_lane:
        node = lane_under(course.road.graph, world.atlas.costs, ego)
        for stretch in course.stretches:
            node = NO_LANE if stretch.node == node else node
    if node == NO_LANE:
        return
    if world.atlas.fits[node] == Fit.UNKNOWN:
        request = new(arena, FitRequest)
        request.node = node
        call_python(world.atlas.fit, request)
    if world.atlas.fits[node] == Fit.READY:
        take_course(world, node)


@separate_kernel
def read_the_map(world: RecordedWorld, arena: Arena) -> None:
    """Give the ride's status its speed limit and its route, and say whether the ego has a reason to stand."""
    ride = world.ride
    status = ride.status
    road = course_of(world).road
    status.speed_limit = road.speed_limit
    for zone in road.speed_zones:
        if zone.start <= ride.s < zone.end and applies_to(zone.lane, ride.lane):
            status.speed_limit = min(status.speed_limit, zone.limit)
    lane = _route_lane(world) if world.script.has_goal else NO_LANE
    status.has_route = lane != NO_LANE
    status.route_lane = max(lane, 0)
    status.is_held = False
    demands = demands_of(world, arena)
    for arrival in demands.arrivals:
        status.is_held |= time_of(world) - world.script.start_time < arrival.time
    for line in demands.stop_lines:
        status.is_held |= 0.0 <= nearest_lap(road.line, line.s, ride.s) - ride.s < _QUEUE_AT_A_LIGHT


@separate_kernel
def demands_of(world: RecordedWorld, arena: Arena) -> Demands:
    demands = new(arena, Demands)
    demands.stop_lines = _stop_lines_ahead(world, arena)
    demands.arrivals = _next_arrivals(world, arena)
    return demands


@kernel
def _stop_lines_ahead(world: RecordedWorld, arena: Arena) -> Rows[StopLineData]:
    """Those whose light is not green now."""
    course = course_of(world)
    step = step_at(world.script, time_of(world))
    lines = new_rows(arena, StopLineData, len(course.signals))
    count = 0
    for place in course.signals:
        if place.s > world.ride.s or is_loop(course.road.line):
            line = lines[count]
            line.s = place.s
            line.lane = place.lane
            line.light = colour_of(world.script.signals, place.signal, step, place.turn)
            count += line.light != Light.GREEN
    return lines[:count]


@kernel
def _next_arrivals(world: RecordedWorld, arena: Arena) -> Rows[ArrivalData]:
    """One for the first goal state that can still be reached, or none. Its time counts from the episode's start.

    It leaves time for the lane changes that are still to come.
    """
    course = course_of(world)
    s = world.ride.s
    time = time_of(world)
    arrivals = new_rows(arena, ArrivalData, 1)
    count = 0
    for one in course.appointments:
        if world.script.has_goal and time <= one.latest and s <= one.arrival.end:
            is_in_reach = one.arrival.start - s <= course.road.speed_limit * (one.latest - time)
            if count == 0 or is_in_reach:
                in_lane = min(time + _LANE_CHANGE_TIME * _lane_changes_to(world, one.lane), one.latest)
                arrivals[0] = one.arrival
                arrivals[0].time = max(one.arrival.time, in_lane - world.script.start_time)
                count = 1
            if is_in_reach:
                break
    return arrivals[:count]


@kernel
def _lane_changes_to(world: RecordedWorld, lane: int) -> int:
    """Those that are worth slowing down for. At a crawl they take distance, and no longer time."""
    ride = world.ride
    if world.cars[0].speed < SLOWEST_PACE:
        return 0
    via = ride.status.route_lane if ride.status.has_route else ride.lane
    return abs(via - ride.lane) + abs(lane - via)


@kernel
def _stretch_at(course: Course, s: float) -> Stretch:
    index = 0
    while index + 1 < len(course.stretches) and course.stretches[index + 1].start < s:
        index += 1
    return course.stretches[index]


@separate_kernel
def _route_lane(world: RecordedWorld) -> int:
    """The next lane on the way to the goal. NO_LANE if the route needs a lane that the road lacks."""
    ride = world.ride
    course = course_of(world)
    lanes = course.road.lanes
    wanted = course.own_lane - _stretch_at(course, ride.s).side
    if not (0 <= wanted < len(lanes) and ride.s <= lanes[wanted].end):
        return NO_LANE
    best = ride.lane
    longest = -math.inf
    for lane in (ride.lane, ride.lane - 1, ride.lane + 1):
        if lane_exists(lanes, lane, ride.s):
            run = _free_run(world, lane)
            if run > longest or (run == longest and abs(lane - wanted) < abs(best - wanted)):
                best = lane
                longest = run
    return best


@kernel
def _free_run(world: RecordedWorld, lane: int) -> float:
    """How far a lane is free of static obstacles, as far as that matters yet [m]."""
    ride = world.ride
    course = course_of(world)
    first = ride.s if lane == ride.lane else ride.s + _STEERING_DELAY * world.cars[0].speed
    last = math.inf
    for one in course.appointments:
        last = min(last, one.arrival.start)
    run = _OBSTACLE_SIGHT
    for blockage in course.blockages:
        if blockage.lane == lane and first < blockage.s < last:
            run = min(run, blockage.s - ride.s)
    return run
