"""The features that `observation.negotiation` adds: the request, the goal, and how each lane looks further on."""

import math
from typing import NamedTuple

from gpir_env.ego.indicators import seen_signals
from gpir_env.observations.nearby import SPEED_DIFFERENCE, Nearby, nearness
from gpir_env.state import EpisodeState, time_left
from planner.core.arena import Arena, new_rows
from planner.core.intrinsics import copy_into
from planner.core.jit import kernel
from planner.core.records import Rows
from planner.datatypes.negotiation import Signal, is_unwilling, side_signalled
from planner.geometry.lanes import lane_exists

# The scales of the features.
_GAP_OFFSET = 30.0  # [m]
_WAIT = 12.0  # [s]
_HALF_URGENT = 200.0  # the distance whose urgency is 0.5 [m]
_LONG_EPISODE = 100.0  # [s]
_LANES_AWAY = 4.0
_LONGEST = 20.0  # [m]

_NEAR = 80.0  # the flow ahead is measured up to here, and again beyond [m]
_BEHIND = 40.0  # [m]
_CROWDED = 8.0  # cars in the stretch from behind to near
_SOON, _LATER = 8.0, 24.0  # [s]
_QUEUE_GAP = 2.5  # [m]
_QUEUE_HEADWAY = 1.2  # [s]


class RequestFeatures(NamedTuple):
    """Urgency is 1 at the place, and 0 with none ahead."""

    waiting: float
    request_age: float
    gap_offset: float
    gap_wait: float
    is_ignored: float
    has_goal: float
    goal_urgency: float
    time_left: float
    """To reach the goal, if there is one."""


class OutlookFeatures(NamedTuple):
    """Speeds are relative to the ego's; a stretch with no car counts as the target speed."""

    is_requested: float
    lanes_from_route: float
    end_urgency: float
    start_urgency: float
    near_flow: float
    far_flow: float
    slowest: float
    crowding: float
    ahead_length: float
    ahead_signals: float
    entering_nearness: float
    route_urgency: float
    """Of the stretch of road that is left for each change from here to the route's lane."""
    behind_flow: float
    front_speed: float
    """Of the furthest car that is seen."""
    soon_pace: float
    later_pace: float
    """The mean speed that the queue allows, over two horizons."""


_NO_LANE = OutlookFeatures._make(0.0 for _ in OutlookFeatures._fields)


@kernel
def describe_request(episode: EpisodeState) -> RequestFeatures:
    behaviour = episode.behaviour
    negotiation = episode.memory.cycle.negotiation
    has_gap = behaviour.is_waiting and episode.memory.cycle.is_known and negotiation.has_gap
    age = behaviour.request_age / episode.settings.actions.request_timeout
    return RequestFeatures(
        waiting=1.0 if behaviour.is_waiting else 0.0,
        request_age=age if behaviour.is_waiting else 0.0,
        gap_offset=negotiation.offset / _GAP_OFFSET if has_gap else 0.0,
        gap_wait=negotiation.wait / _WAIT if has_gap else 0.0,
        is_ignored=1.0 if has_gap and is_unwilling(negotiation, negotiation.follower) else 0.0,
        has_goal=1.0 if episode.traffic.has_goal else 0.0,
        goal_urgency=_urgency(episode.traffic.goal_s - behaviour.s),
        time_left=time_left(episode) / _LONG_EPISODE if episode.traffic.has_goal else 0.0,
    )


@kernel
def describe_outlook(
    episode: EpisodeState, index: int, wanted_speed: float, nearby: Rows[Nearby], arena: Arena
) -> OutlookFeatures:
    """Of the lane with this number. Unlike the default features, it describes one that has yet to begin."""
    behaviour = episode.behaviour
    lanes = episode.road.lanes
    if not 0 <= index < len(lanes) or lanes[index].end < behaviour.s:
        return _NO_LANE
    lane = lanes[index]
    s = behaviour.s
    signals = seen_signals(episode.indicators)
    cars = _cars_in_lane(nearby, index, arena)
    queue = cars[_count_up_to(cars, 0.0) :]
    slowest = front_speed = wanted_speed
    for car in queue:
        slowest = min(slowest, car.speed)
        front_speed = car.speed
    ahead_length = queue[0].length if len(queue) > 0 else 0.0
    ahead_side = side_signalled(signals, queue[0].id) if len(queue) > 0 else 0
    traffic = episode.traffic
    changes = abs(index - traffic.route_lane) if traffic.has_route else 0
    road_per_change = (traffic.goal_s - s) / changes if changes > 0 else math.inf
    to_start = math.inf if lane_exists(lanes, index, s) else lane.start - s
    speed = episode.ego.speed
    return OutlookFeatures(
        is_requested=1.0 * (behaviour.changing & (behaviour.target_lane == index)),
        lanes_from_route=changes / _LANES_AWAY,
        end_urgency=_urgency(lane.end - s),
        start_urgency=_urgency(to_start),
        near_flow=(_flow(cars, 0.0, _NEAR, wanted_speed) - speed) / SPEED_DIFFERENCE,
        far_flow=(_flow(cars, _NEAR, math.inf, wanted_speed) - speed) / SPEED_DIFFERENCE,
        slowest=(slowest - speed) / SPEED_DIFFERENCE,
        crowding=(_count_up_to(cars, _NEAR) - _count_up_to(cars, -_BEHIND)) / _CROWDED,
        ahead_length=ahead_length / _LONGEST,
        ahead_signals=float(abs(ahead_side)),
        entering_nearness=nearness(_nearest_entering(nearby, index, signals)),
        route_urgency=_urgency(road_per_change),
        behind_flow=(_flow(cars, -_NEAR, 0.0, speed) - speed) / SPEED_DIFFERENCE,
        front_speed=(front_speed - speed) / SPEED_DIFFERENCE,
        soon_pace=(_queue_pace(queue, _SOON, wanted_speed) - speed) / SPEED_DIFFERENCE,
        later_pace=(_queue_pace(queue, _LATER, wanted_speed) - speed) / SPEED_DIFFERENCE,
    )


@kernel
def _nearest_entering(nearby: Rows[Nearby], lane: int, signals: Rows[Signal]) -> float:
    """The distance to the nearest car that signals into a lane."""
    nearest = math.inf
    for other in nearby:
        side = 0 if other.is_obstacle else side_signalled(signals, other.id)
        if side != 0 and other.lane + side == lane:
            nearest = min(nearest, abs(other.ahead))
    return nearest


@kernel
def _cars_in_lane(nearby: Rows[Nearby], lane: int, arena: Arena) -> Rows[Nearby]:
    """From rear to front."""
    cars = new_rows(arena, Nearby, len(nearby))
    count = 0
    for other in nearby:
        if other.lane == lane and not other.is_obstacle:
            place = _count_up_to(cars[:count], other.ahead)
            copy_into(cars[place + 1 : count + 1], cars[place:count])
            cars[place] = other
            count += 1
    return cars[:count]


@kernel
def _count_up_to(cars: Rows[Nearby], ahead: float) -> int:
    count = 0
    for car in cars:
        count += car.ahead <= ahead
    return count


@kernel
def _flow(cars: Rows[Nearby], start: float, end: float, if_empty: float) -> float:
    """The mean speed of the cars in a stretch, measured from the ego."""
    stretch = cars[_count_up_to(cars, start) : _count_up_to(cars, end)]
    total = 0.0
    for car in stretch:
        total += car.speed
    return total / len(stretch) if len(stretch) > 0 else if_empty


@kernel
def _queue_pace(queue: Rows[Nearby], horizon: float, wanted_speed: float) -> float:
    """The ego's mean speed if each car held its own, and those behind it closed up (Newell's model)."""
    pace = wanted_speed
    standing_length = 0.0
    for i in range(len(queue)):
        car = queue[i]
        standing_length += car.length + _QUEUE_GAP
        moving_length = standing_length + (i + 1) * _QUEUE_HEADWAY * max(car.speed, 0.0)
        pace = min(pace, car.speed + (car.ahead - moving_length) / horizon)
    return pace


@kernel
def _urgency(distance: float) -> float:
    return _HALF_URGENT / (_HALF_URGENT + max(distance, 0.0))
