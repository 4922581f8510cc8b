"""The features that `observation.negotiation` adds: the request, the goal, and how each lane looks further on."""

import math
from typing import NamedTuple

from gpir_env.indicators import seen_signals
from gpir_env.observations.nearby import Nearby, nearness
from gpir_env.state import EpisodeState, time_left
from planner.core.jit import kernel
from planner.core.records import Rows
from planner.datatypes.negotiation import side_signalled
from planner.geometry.lanes import lane_exists

# The scales of the features.
_GAP_OFFSET = 30.0  # [m]
_WAIT = 12.0  # [s]
_HALF_URGENT = 200.0  # the distance whose urgency is 0.5 [m]
_LONG_EPISODE = 100.0  # [s]
_LANES_AWAY = 4.0
_SPEED_DIFFERENCE = 15.0  # [m/s]
_LONGEST = 20.0  # [m]

_NEAR = 80.0  # the flow ahead is measured up to here, and again beyond [m]
_BEHIND = 40.0  # [m]
_CROWDED = 8.0  # cars in the stretch from behind to near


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
        is_ignored=1.0 if has_gap and negotiation.unwilling == negotiation.follower else 0.0,
        has_goal=1.0 if episode.traffic.has_goal else 0.0,
        goal_urgency=_urgency(episode.traffic.goal_s - behaviour.s),
        time_left=time_left(episode) / _LONG_EPISODE if episode.traffic.has_goal else 0.0,
    )


@kernel
def describe_outlook(
    episode: EpisodeState, index: int, wanted_speed: float, nearby: Rows[Nearby]
) -> OutlookFeatures:
    """Of the lane with this number. Unlike the default features, it describes one that has yet to begin."""
    behaviour = episode.behaviour
    lanes = episode.road.lanes
    if not 0 <= index < len(lanes) or lanes[index].end < behaviour.s:
        return _NO_LANE
    signals = seen_signals(episode.indicators)
    ahead = entering = math.inf
    ahead_length = ahead_signals = 0.0
    slowest = wanted_speed
    for other in nearby:
        if other.is_obstacle:
            continue
        side = side_signalled(signals, other.id)
        if side != 0 and other.lane + side == index:
            entering = min(entering, abs(other.ahead))
        if other.lane == index and other.ahead > 0.0:
            slowest = min(slowest, other.speed)
            if other.ahead < ahead:
                ahead, ahead_length, ahead_signals = other.ahead, other.length, float(abs(side))
    speed = episode.ego.speed
    near_flow, _ = _flow(nearby, index, 0.0, _NEAR, wanted_speed)
    far_flow, _ = _flow(nearby, index, _NEAR, math.inf, wanted_speed)
    _, around = _flow(nearby, index, -_BEHIND, _NEAR, wanted_speed)
    traffic = episode.traffic
    return OutlookFeatures(
        is_requested=1.0 if behaviour.changing and behaviour.target_lane == index else 0.0,
        lanes_from_route=abs(index - traffic.route_lane) / _LANES_AWAY if traffic.has_route else 0.0,
        end_urgency=_urgency(lanes[index].end - behaviour.s),
        start_urgency=0.0
        if lane_exists(lanes, index, behaviour.s)
        else _urgency(lanes[index].start - behaviour.s),
        near_flow=(near_flow - speed) / _SPEED_DIFFERENCE,
        far_flow=(far_flow - speed) / _SPEED_DIFFERENCE,
        slowest=(slowest - speed) / _SPEED_DIFFERENCE,
        crowding=around / _CROWDED,
        ahead_length=ahead_length / _LONGEST,
        ahead_signals=ahead_signals,
        entering_nearness=nearness(entering),
    )


@kernel
def _flow(nearby: Rows[Nearby], lane: int, start: float, end: float, if_empty: float) -> tuple[float, int]:
    """The mean speed and the number of the cars in a stretch of a lane, measured from the ego."""
    total = 0.0
    count = 0
    for other in nearby:
        if other.lane == lane and start < other.ahead <= end and not other.is_obstacle:
            total += other.speed
            count += 1
    return total / count if count > 0 else if_empty, count


@kernel
def _urgency(distance: float) -> float:
    return _HALF_URGENT / (_HALF_URGENT + max(distance, 0.0))
