"""The features that `observation.negotiation` adds: the request, the goal, and how each lane looks further on."""

import math
from typing import NamedTuple

from gpir_env.indicators import seen_signals
from gpir_env.observations.nearby import SPEED_DIFFERENCE, Nearby, nearness
from gpir_env.observations.queues import QueuedCar, between, mean_motion, queue_pace, standing_length
from gpir_env.state import EpisodeState, time_left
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
_LONG_QUEUE = 120.0  # [m]
_ACCELERATION = 2.5  # [m/s²]
_CROWDED = 4.0  # cars in a stretch
_HALF_TIME = 12.0  # the time whose nearness is 0.5 [s]

_NEAR = 80.0  # the flow behind is measured up to here [m]
_SOON, _NEXT, _LATER = 6.0, 14.0, 30.0  # [s]
_STRETCH = 40  # [m]
STRETCH_ENDS = tuple(range(_STRETCH, 6 * _STRETCH, _STRETCH))
"""How far ahead of the ego each stretch of a lane ends [m]."""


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
    reset_nearness: float
    time_limit_nearness: float


class OutlookFeatures(NamedTuple):
    """Speeds are relative to the ego's; a lane with no car ahead counts as the target speed."""

    is_requested: float
    lanes_from_route: float
    route_urgency: float
    """Of the stretch of road that is left for each change from here to the route's lane."""
    end_urgency: float
    start_urgency: float
    slowest: float
    queue_length: float
    ahead_length: float
    ahead_signals: float
    ahead_acceleration: float
    entering_nearness: float
    behind_flow: float
    behind_acceleration: float
    front_distance: float
    front_speed: float
    front_acceleration: float
    """Those three are of the furthest car that is seen."""
    soon_pace: float
    next_pace: float
    later_pace: float
    """The mean speed that the queue allows, over three horizons."""


class StretchFeatures(NamedTuple):
    """A wave shows in these as it travels back along a lane."""

    cars: float
    flow: float
    acceleration: float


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
        reset_nearness=_HALF_TIME / (_HALF_TIME + episode.clock.time),
        time_limit_nearness=_HALF_TIME / (_HALF_TIME + time_left(episode)),
    )


@kernel
def describe_outlook(
    episode: EpisodeState, index: int, wanted_speed: float, nearby: Rows[Nearby], cars: Rows[QueuedCar]
) -> OutlookFeatures:
    """Of the lane with this number, which has these `cars`. It may have yet to begin."""
    behaviour = episode.behaviour
    lanes = episode.road.lanes
    lane = lanes[index]
    s = behaviour.s
    signals = seen_signals(episode.indicators)
    queue = between(cars, 0.0, math.inf)
    behind = between(cars, -_NEAR, 0.0)
    speed = episode.ego.speed
    slowest = wanted_speed
    for car in queue:
        slowest = min(slowest, car.speed)
    front_speed, front_acceleration = mean_motion(queue[max(len(queue) - 1, 0) :], wanted_speed)
    _, ahead_acceleration = mean_motion(queue[: min(len(queue), 1)], wanted_speed)
    _, behind_acceleration = mean_motion(behind[max(len(behind) - 1, 0) :], speed)
    behind_flow, _ = mean_motion(behind, speed)
    ahead_length = ahead_signals = front_distance = 0.0
    if len(queue) > 0:
        ahead_length = queue[0].length
        ahead_signals = float(abs(side_signalled(signals, queue[0].id)))
        front_distance = queue[len(queue) - 1].ahead
    traffic = episode.traffic
    changes = abs(index - traffic.route_lane) if traffic.has_route else 0
    road_per_change = (traffic.goal_s - s) / changes if changes > 0 else math.inf
    to_start = math.inf if lane_exists(lanes, index, s) else lane.start - s
    return OutlookFeatures(
        is_requested=1.0 * (behaviour.changing & (behaviour.target_lane == index)),
        lanes_from_route=changes / _LANES_AWAY,
        route_urgency=_urgency(road_per_change),
        end_urgency=_urgency(lane.end - s),
        start_urgency=_urgency(to_start),
        slowest=(slowest - speed) / SPEED_DIFFERENCE,
        queue_length=standing_length(queue) / _LONG_QUEUE,
        ahead_length=ahead_length / _LONGEST,
        ahead_signals=ahead_signals,
        ahead_acceleration=ahead_acceleration / _ACCELERATION,
        entering_nearness=nearness(_nearest_entering(nearby, index, signals)),
        behind_flow=(behind_flow - speed) / SPEED_DIFFERENCE,
        behind_acceleration=behind_acceleration / _ACCELERATION,
        front_distance=front_distance / STRETCH_ENDS[-1],
        front_speed=(front_speed - speed) / SPEED_DIFFERENCE,
        front_acceleration=front_acceleration / _ACCELERATION,
        soon_pace=(queue_pace(queue, _SOON, wanted_speed) - speed) / SPEED_DIFFERENCE,
        next_pace=(queue_pace(queue, _NEXT, wanted_speed) - speed) / SPEED_DIFFERENCE,
        later_pace=(queue_pace(queue, _LATER, wanted_speed) - speed) / SPEED_DIFFERENCE,
    )


@kernel
def describe_stretch(
    cars: Rows[QueuedCar], end: float, wanted_speed: float, ego_speed: float
) -> StretchFeatures:
    """Of the stretch that ends this far ahead. If it is empty, the next car beyond it gives the speed."""
    beyond = between(cars, end, math.inf)
    stretch = between(cars, end - _STRETCH, end)
    speed, acceleration = mean_motion(stretch, beyond[0].speed if len(beyond) > 0 else wanted_speed)
    return StretchFeatures(
        cars=len(stretch) / _CROWDED,
        flow=(speed - ego_speed) / SPEED_DIFFERENCE,
        acceleration=acceleration / _ACCELERATION,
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
def _urgency(distance: float) -> float:
    return _HALF_URGENT / (_HALF_URGENT + max(distance, 0.0))
