"""The default observation: the ego, then five lanes about its own. Every feature lies in [−1, 1]."""

import math
from typing import NamedTuple

import numpy as np

from gpir_env.config.sections import ObservationConfig
from gpir_env.ego.commands import target_speed
from gpir_env.observations.nearby import SPEED_DIFFERENCE, Nearby, find_nearby, nearness
from gpir_env.observations.negotiation import (
    OutlookFeatures,
    RequestFeatures,
    describe_outlook,
    describe_request,
)
from gpir_env.state import EpisodeState
from planner.core.arena import Arena, new_rows
from planner.core.jit import kernel
from planner.core.records import Rows
from planner.datatypes.scene_data import EgoData
from planner.datatypes.status import Status
from planner.geometry.frenet import Station, frame_at
from planner.geometry.interpolation import clamp
from planner.geometry.lanes import LaneRow, lane_exists
from planner.safety.rss import following_gap

# The scales of the features.
_TOP_SPEED = 40.0  # [m/s]
_ACCELERATION = 4.0  # [m/s²]
_LATERAL_SPEED = 3.0  # [m/s]
_SHARP_BEND = 0.02  # [1/m]
_ROOM = 20.0  # [m]

_BEND_SAMPLES = 16
_BEND_SPACING = 10.0  # [m]
_DRIFT_TIME = 0.5  # a car counts in a lane that it will touch within this time [s]
_GRAZE = 0.2  # a body that reaches less far into a lane is not in it [m]
_PACE_TIME = 12.0  # [s]
_FOLLOWING_GAP = 6.0  # [m]
_FOLLOWING_TIME = 1.1  # [s]
_REACTION_TIME = 0.5  # in a gap that can be entered [s]
_BRAKING = 5.0  # likewise [m/s²]


class EgoFeatures(NamedTuple):
    """Signed features are positive to the left."""

    speed: float
    target_speed: float
    acceleration: float
    lane_offset: float
    lateral_speed: float
    target_side: float
    changing: float
    refused: float
    fallback: float
    route_side: float
    bend: float


class LaneFeatures(NamedTuple):
    """Nearness is 1 at the bumper and 0 with nothing there. Speeds are relative to the ego's."""

    exists: float
    pace: float
    room: float
    ahead_nearness: float
    ahead_speed: float
    second_nearness: float
    second_speed: float
    behind_nearness: float
    behind_speed: float
    obstacle_nearness: float
    obstacle_cover: float
    end_nearness: float


class _Neighbour(NamedTuple):
    gap: float
    speed: float


_NO_LANE = LaneFeatures._make(0.0 for _ in LaneFeatures._fields)._replace(pace=-1.0, room=-1.0)
LANES = ("left2", "left", "own", "right", "right2")
_SLOTS = len(LANES)
_OWN = LANES.index("own")
_EGO_SIZE = len(EgoFeatures._fields)
_LANE_SIZE = len(LaneFeatures._fields)
FEATURES = (*EgoFeatures._fields, *(f"{lane}.{name}" for lane in LANES for name in LaneFeatures._fields))
_PLAIN_SIZE = len(FEATURES)
_REQUEST_SIZE = len(RequestFeatures._fields)
_OUTLOOK_SIZE = len(OutlookFeatures._fields)
NEGOTIATION_FEATURES = (
    *FEATURES,
    *RequestFeatures._fields,
    *(f"{lane}.{name}" for lane in LANES for name in OutlookFeatures._fields),
)


def feature_names(config: ObservationConfig) -> tuple[str, ...]:
    """Empty where one of highway-env's types is in use."""
    if config.highway_env is not None:
        return ()
    return NEGOTIATION_FEATURES if config.negotiation else FEATURES


def features_of_size(size: int) -> tuple[str, ...]:
    """The names in a flat vector of this length."""
    return NEGOTIATION_FEATURES if size == len(NEGOTIATION_FEATURES) else FEATURES


@kernel
def observe_flat(vector: Rows[np.float32], episode: EpisodeState, arena: Arena) -> None:
    """Fill the start of `vector` from what is perceived."""
    behaviour = episode.behaviour
    lanes = episode.road.lanes
    wanted_speed = target_speed(behaviour, episode.settings.actions, episode.traffic.speed_limit)
    features = _describe_ego(episode, wanted_speed)
    for i in range(_EGO_SIZE):
        vector[i] = clamp(features[i], -1.0, 1.0)
    counts = episode.perception.counts
    found = new_rows(arena, Nearby, counts.agents + counts.obstacles)
    nearby = found[: find_nearby(found, episode.perception, episode.road, behaviour.s)]
    for slot in range(_SLOTS):
        index = behaviour.lane + slot - _OWN
        lane = _NO_LANE
        if lane_exists(lanes, index, behaviour.s):
            lane = _describe_lane(lanes[index], episode.ego, behaviour.s, wanted_speed, nearby)
        for i in range(_LANE_SIZE):
            vector[_EGO_SIZE + slot * _LANE_SIZE + i] = clamp(lane[i], -1.0, 1.0)
    if episode.settings.observes_negotiation:
        _observe_negotiation(vector[_PLAIN_SIZE:], episode, wanted_speed, nearby, arena)


@kernel
def _observe_negotiation(
    vector: Rows[np.float32], episode: EpisodeState, wanted_speed: float, nearby: Rows[Nearby], arena: Arena
) -> None:
    request = describe_request(episode)
    for i in range(_REQUEST_SIZE):
        vector[i] = clamp(request[i], -1.0, 1.0)
    for slot in range(_SLOTS):
        outlook = describe_outlook(episode, episode.behaviour.lane + slot - _OWN, wanted_speed, nearby, arena)
        for i in range(_OUTLOOK_SIZE):
            vector[_REQUEST_SIZE + slot * _OUTLOOK_SIZE + i] = clamp(outlook[i], -1.0, 1.0)


@kernel
def _describe_ego(episode: EpisodeState, wanted_speed: float) -> EgoFeatures:
    ego = episode.ego
    behaviour = episode.behaviour
    lane = episode.road.lanes[behaviour.lane]
    road_heading = frame_at(episode.road.line, behaviour.s).heading
    return EgoFeatures(
        speed=ego.speed / _TOP_SPEED,
        target_speed=wanted_speed / _TOP_SPEED,
        acceleration=ego.acceleration / _ACCELERATION,
        lane_offset=2 * (behaviour.d - lane.offset) / lane.width,
        lateral_speed=ego.speed * math.sin(ego.heading + ego.slip - road_heading) / _LATERAL_SPEED,
        target_side=float(behaviour.lane - behaviour.target_lane),
        changing=1.0 if behaviour.changing else 0.0,
        refused=1.0 if behaviour.is_refused else 0.0,
        fallback=max(episode.result.status.value - Status.OTHER_LANE.value, 0) / 2,
        route_side=(behaviour.lane - episode.traffic.route_lane) / 2 if episode.traffic.has_route else 0.0,
        bend=_sharpest_curvature(episode.road.line, behaviour.s) / _SHARP_BEND,
    )


@kernel
def _sharpest_curvature(line: Rows[Station], s: float) -> float:
    sharpest = 0.0
    for sample in range(_BEND_SAMPLES):
        curvature = frame_at(line, s + sample * _BEND_SPACING).curvature
        if abs(curvature) > abs(sharpest):
            sharpest = curvature
    return sharpest


@kernel
def _describe_lane(
    lane: LaneRow, ego: EgoData, s: float, wanted_speed: float, nearby: Rows[Nearby]
) -> LaneFeatures:
    ahead = second = behind = _Neighbour(math.inf, ego.speed)
    obstacle_gap = room = math.inf
    obstacle_cover = 0.0
    end = lane.end - s - 0.5 * ego.length
    pace = min(wanted_speed, _pace_behind(end, 0.0))
    for other in nearby:
        free = _free_width(lane, other)
        if free > lane.width - _GRAZE:
            continue
        gap = abs(other.ahead) - 0.5 * (ego.length + other.length)
        if other.is_obstacle:
            if (other.ahead > 0.0 or gap < 0.0) and gap < obstacle_gap:
                obstacle_gap = gap
                obstacle_cover = 1.0 - free / lane.width
            if free > ego.width + 2 * _GRAZE or (other.ahead < 0.0 < gap):
                continue
        elif other.ahead <= 0.0:
            behind = _Neighbour(gap, other.speed) if gap < behind.gap else behind
        elif gap < ahead.gap:
            second = ahead
            ahead = _Neighbour(gap, other.speed)
        elif gap < second.gap:
            second = _Neighbour(gap, other.speed)
        if other.ahead > 0.0:
            pace = min(pace, _pace_behind(gap, other.speed))
            room = min(room, gap - following_gap(ego.speed, other.speed, _REACTION_TIME, _BRAKING))
        else:
            room = min(room, gap - following_gap(other.speed, ego.speed, _REACTION_TIME, _BRAKING))
    return LaneFeatures(
        exists=1.0,
        pace=(pace - ego.speed) / SPEED_DIFFERENCE,
        room=room / _ROOM,
        ahead_nearness=nearness(ahead.gap),
        ahead_speed=(ahead.speed - ego.speed) / SPEED_DIFFERENCE,
        second_nearness=nearness(second.gap),
        second_speed=(second.speed - ego.speed) / SPEED_DIFFERENCE,
        behind_nearness=nearness(behind.gap),
        behind_speed=(behind.speed - ego.speed) / SPEED_DIFFERENCE,
        obstacle_nearness=nearness(obstacle_gap),
        obstacle_cover=obstacle_cover,
        end_nearness=nearness(end),
    )


@kernel
def _free_width(lane: LaneRow, other: Nearby) -> float:
    """The wider of the two strips of the lane that a body leaves free."""
    drift = other.lateral_speed * _DRIFT_TIME
    left = other.d + 0.5 * other.width + max(drift, 0.0)
    right = other.d - 0.5 * other.width + min(drift, 0.0)
    return max(max(lane.offset + 0.5 * lane.width - left, right - lane.offset + 0.5 * lane.width), 0.0)


@kernel
def _pace_behind(gap: float, speed: float) -> float:
    """The mean speed that ends up following a car after _PACE_TIME."""
    return speed + (gap - _FOLLOWING_GAP - _FOLLOWING_TIME * max(speed, 0.0)) / _PACE_TIME
