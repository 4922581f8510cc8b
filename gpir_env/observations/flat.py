"""The default observation: the ego, then five lanes about its own. Every feature lies in [−1, 1]."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from planner.core.jit import allocating_kernel, kernel
from planner.core.records import Table, TableRow
from planner.datatypes.status import Status
from planner.geometry.frenet import frame_at

if TYPE_CHECKING:
    from gpir_env.episode import Episode

_TOP_SPEED = 40.0  # [m/s]
_SPEED_DIFFERENCE = 15.0  # [m/s]
_ACCELERATION = 4.0  # [m/s²]
_LATERAL_SPEED = 3.0  # [m/s]
_SHARP_BEND = 0.02  # [1/m]
_BEND_SAMPLES, _BEND_SPACING = 16, 10.0  # [m]
_HALF_NEAR = 30.0  # the gap whose nearness is 0.5 [m]
_DRIFT_TIME = 0.5  # a car counts in a lane that it will touch within this time [s]
_GRAZE = 0.2  # a body that reaches less far into a lane is not in it [m]
_PACE_TIME = 12.0  # [s]
_FOLLOWING_GAP, _FOLLOWING_TIME = 6.0, 1.1  # [m, s]
_LEAST_GAP, _LEAST_TIME, _BRAKING = 2.0, 0.5, 5.0  # of a gap that can be entered [m, s, m/s²]
_ROOM = 20.0  # [m]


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


class _Viewpoint(NamedTuple):
    s: float
    speed: float
    target_speed: float
    length: float
    width: float


_NO_LANE = LaneFeatures._make(0.0 for _ in LaneFeatures._fields)._replace(pace=-1.0, room=-1.0)
_LANES = ("left2", "left", "own", "right", "right2")
_OWN = _LANES.index("own")
_EGO_SIZE, _LANE_SIZE = len(EgoFeatures._fields), len(LaneFeatures._fields)
_NAMES = (*EgoFeatures._fields, *(f"{lane}.{name}" for lane in _LANES for name in LaneFeatures._fields))
_SIZE = len(_NAMES)


class FlatObservation:
    """Builds the vector from what is perceived."""

    names: tuple[str, ...] = _NAMES

    def space(self, episode: "Episode") -> spaces.Space:
        return spaces.Box(-1.0, 1.0, (_SIZE,), np.float32)

    def observe(self, episode: "Episode") -> NDArray[np.float32]:
        ego, state, road = episode.ego, episode.lane_state, episode.behaviour.road
        lane, route_lane = road.lanes[state.lane], episode.traffic.route_lane
        road_heading, curvature = _road_ahead(road.reference.table, state.s)
        features = EgoFeatures(
            speed=ego.speed / _TOP_SPEED,
            target_speed=state.target_speed / _TOP_SPEED,
            acceleration=ego.acceleration / _ACCELERATION,
            lane_offset=2 * (state.d - lane.offset) / lane.width,
            lateral_speed=ego.speed * math.sin(ego.heading + ego.slip - road_heading) / _LATERAL_SPEED,
            target_side=float(state.lane - state.target_lane),
            changing=float(state.changing),
            refused=float(episode.behaviour.refusal is not None),
            fallback=max(episode.status - Status.OTHER_LANE, 0) / 2,
            route_side=0.0 if route_lane is None else (state.lane - route_lane) / 2,
            bend=curvature / _SHARP_BEND,
        )
        viewpoint = _Viewpoint(state.s, ego.speed, state.target_speed, ego.length, ego.width)
        return _assemble(features, viewpoint, episode.nearby, road.lane_table, state.lane)


@kernel
def _road_ahead(line: Table, s: float) -> tuple[float, float]:
    """The heading here, and the sharpest curvature to come."""
    sharpest = 0.0
    for sample in range(_BEND_SAMPLES):
        curvature = frame_at(line, s + sample * _BEND_SPACING).curvature
        if abs(curvature) > abs(sharpest):
            sharpest = curvature
    return frame_at(line, s).heading, sharpest


@allocating_kernel
def _assemble(
    features: EgoFeatures, ego: _Viewpoint, nearby: Table, lanes: Table, own: int
) -> NDArray[np.float32]:
    vector = np.zeros(_SIZE, np.float32)
    for i in range(_EGO_SIZE):
        vector[i] = min(max(features[i], -1.0), 1.0)
    for slot in range(2 * _OWN + 1):
        index = own + slot - _OWN
        if 0 <= index < len(lanes) and lanes[index].start <= ego.s <= lanes[index].end:
            lane = _describe(lanes[index], ego, nearby)
        else:
            lane = _NO_LANE
        for i in range(_LANE_SIZE):
            vector[_EGO_SIZE + slot * _LANE_SIZE + i] = min(max(lane[i], -1.0), 1.0)
    return vector


@kernel
def _describe(lane: TableRow, ego: _Viewpoint, nearby: Table) -> LaneFeatures:
    ahead = second = behind = (math.inf, ego.speed)  # gap and speed
    obstacle = (math.inf, 0.0)  # gap and cover
    end = lane.end - ego.s - 0.5 * ego.length
    pace, room = min(ego.target_speed, _pace_behind(end, 0.0)), math.inf
    for other in nearby:
        free = _free_width(lane, other)
        if free > lane.width - _GRAZE:
            continue
        gap = abs(other.ahead) - 0.5 * (ego.length + other.length)
        if other.is_obstacle:
            if (other.ahead > 0.0 or gap < 0.0) and gap < obstacle[0]:
                obstacle = (gap, 1.0 - free / lane.width)
            if free > ego.width + 2 * _GRAZE or (other.ahead < 0.0 < gap):
                continue
        elif other.ahead <= 0.0:
            behind = (gap, other.speed) if gap < behind[0] else behind
        elif gap < ahead[0]:
            ahead, second = (gap, other.speed), ahead
        elif gap < second[0]:
            second = (gap, other.speed)
        if other.ahead > 0.0:
            pace = min(pace, _pace_behind(gap, other.speed))
            room = min(room, gap - _needed_gap(ego.speed, other.speed))
        else:
            room = min(room, gap - _needed_gap(other.speed, ego.speed))
    return LaneFeatures(
        exists=1.0,
        pace=(pace - ego.speed) / _SPEED_DIFFERENCE,
        room=room / _ROOM,
        ahead_nearness=_nearness(ahead[0]),
        ahead_speed=(ahead[1] - ego.speed) / _SPEED_DIFFERENCE,
        second_nearness=_nearness(second[0]),
        second_speed=(second[1] - ego.speed) / _SPEED_DIFFERENCE,
        behind_nearness=_nearness(behind[0]),
        behind_speed=(behind[1] - ego.speed) / _SPEED_DIFFERENCE,
        obstacle_nearness=_nearness(obstacle[0]),
        obstacle_cover=obstacle[1],
        end_nearness=_nearness(end),
    )


@kernel
def _free_width(lane: TableRow, other: TableRow) -> float:
    """The wider of the two strips of the lane that a body leaves free."""
    drift = other.lateral_speed * _DRIFT_TIME
    left = other.d + 0.5 * other.width + max(drift, 0.0)
    right = other.d - 0.5 * other.width + min(drift, 0.0)
    return max(lane.offset + 0.5 * lane.width - left, right - lane.offset + 0.5 * lane.width, 0.0)


@kernel
def _pace_behind(gap: float, speed: float) -> float:
    """The mean speed that ends up following a car after _PACE_TIME."""
    return speed + (gap - _FOLLOWING_GAP - _FOLLOWING_TIME * max(speed, 0.0)) / _PACE_TIME


@kernel
def _needed_gap(rear_speed: float, front_speed: float) -> float:
    braking = (rear_speed * abs(rear_speed) - front_speed * abs(front_speed)) / (2.0 * _BRAKING)
    return _LEAST_GAP + max(_LEAST_TIME * rear_speed + braking, 0.0)


@kernel
def _nearness(gap: float) -> float:
    return _HALF_NEAR / (_HALF_NEAR + max(gap, 0.0))
