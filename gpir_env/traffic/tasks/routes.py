"""A driver's way through the network, as highway-env plans it and follows it."""

import math

from gpir_env.config.limits import CAR_LENGTH
from gpir_env.traffic.tasks.network import NO_LANE, Network, distance_to, heading_on, place_on, point_on
from planner.core.arena import Arena, new_rows
from planner.core.intrinsics import clear
from planner.core.jit import kernel
from planner.core.records import Record, Rows

_LONGEST_ROUTE = 16  # once round the roundabout, with its way in and out, is 12 roads
_SIGHT = 3  # roads ahead that count as connected


class _Roads(Rows[int], length=_LONGEST_ROUTE):
    """In the order in which they are driven."""


class Route(Record):
    """The roads from `first` up to `end` are still to come."""

    roads: _Roads
    first: int
    end: int
    number: int
    """Of its lane on the very first road. The others name none."""


class _Visit(Record):
    road: int
    next_leg: int
    depth: int


@kernel
def named_number(route: Route) -> int:
    """The lane that the route names on its next road, or NO_LANE."""
    return route.number if route.first == 0 and route.end > 0 else NO_LANE


@kernel
def follow_road(route: Route, network: Network, target: int, x: float, y: float) -> int:
    """A car's target lane: the one so far or, near its end, the next. `route` loses the road that it leaves."""
    lane = network.lanes[target]
    s, _ = place_on(lane, x, y)
    if not s > lane.length - 0.5 * CAR_LENGTH:
        return target
    road = network.roads[lane.road]
    if route.first < route.end and route.roads[route.first] == lane.road:
        route.first += 1
    x, y = point_on(lane, s)
    if route.first < route.end and network.roads[route.roads[route.first]].start == road.end:
        return _lane_on(network, target, route.roads[route.first], named_number(route), x, y)[0]
    nearest = target
    least = math.inf
    for next_road in range(road.first_next, road.end_next):
        candidate, distance = _lane_on(network, target, next_road, NO_LANE, x, y)
        if distance < least:
            nearest = candidate
            least = distance
    return nearest


@kernel
def _lane_on(
    network: Network, last: int, next_road: int, number: int, x: float, y: float
) -> tuple[int, float]:
    """The lane of the next road that follows `last`, and its distance: the same, or the nearest if they differ."""
    road = network.roads[next_road]
    first, end = road.first_lane, road.first_lane + road.lanes
    if network.roads[network.lanes[last].road].lanes == road.lanes:
        first += network.lanes[last].number if number == NO_LANE else number
        end = first + 1
    nearest = first
    least = math.inf
    for index in range(first, end):
        s, d = place_on(network.lanes[index], x, y)
        distance = distance_to(network.lanes[index], s, d)
        if distance < least:
            nearest = index
            least = distance
    return nearest, least


@kernel
def pose_along(route: Route, network: Network, own_lane: int, s: float) -> tuple[float, float, float]:
    """x, y and heading at a station, which counts from the start of the route's next road."""
    lane = network.lanes[own_lane]
    own_number = lane.number
    for leg in range(route.first, route.end):
        if leg > route.first:
            s -= lane.length
        road = network.roads[route.roads[leg]]
        lane = network.lanes[
            road.first_lane + (route.number if leg == 0 else min(own_number, road.lanes - 1))
        ]
        if not s > lane.length:
            break
    x, y = point_on(lane, s)
    return x, y, heading_on(lane, s)


@kernel
def connected_roads(route: Route, network: Network, own_road: int, arena: Arena) -> Rows[bool]:
    """For each road, whether it is, or leads into, one of the next few: along the route while there is one."""
    is_connected = new_rows(arena, bool, len(network.roads))
    clear(is_connected)
    stack = new_rows(arena, _Visit, _SIGHT * len(network.roads) + 1)
    count = _push(stack, 0, own_road, route.first, _SIGHT)
    while count > 0:
        count -= 1
        index, leg, depth = stack[count].road, stack[count].next_leg, stack[count].depth
        road = network.roads[index]
        for other in range(len(network.roads)):
            is_connected[other] |= other == index or network.roads[other].end == road.start
        if depth == 0:
            continue
        if leg < route.end and route.roads[leg] == index:
            count = _push(stack, count, index, leg + 1, depth)
        elif leg < route.end and network.roads[route.roads[leg]].start == road.end:
            count = _push(stack, count, route.roads[leg], leg + 1, depth - 1)
        else:
            for next_road in range(road.first_next, road.end_next):
                count = _push(stack, count, next_road, leg, depth - 1)
    return is_connected


@kernel
def _push(stack: Rows[_Visit], count: int, road: int, next_leg: int, depth: int) -> int:
    stack[count].road = road
    stack[count].next_leg = next_leg
    stack[count].depth = depth
    return count + 1
