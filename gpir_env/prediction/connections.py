"""Prediction at the lane connections between highway-env's roads, across which its drivers cannot see.

Those that can, with `neighbour_vehicles_connected_lanes`, still cut in there.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from gpir_env.prediction.lane_graph import GUESS
from planner.core.jit import kernel
from planner.core.records import Record, Rows
from planner.datatypes.forecast import SLICE, Forecast, Poses, Track
from planner.datatypes.plan import Predictor
from planner.datatypes.scene import Scene
from planner.geometry.frenet import Station, frame_at, locate
from planner.prediction.relevance import ALIGNED

_BLIND_REACH = 20.0  # past a connection; a cut-in further on leaves time to brake [m]
_LIKELY = 0.5  # only a hypothesis above this probability gets a cut-in
_MOVING = 0.5  # [m/s]


class _Approach(Record):
    """The ego at (s, d) in a lane of `lane_width`, and the station of the next connection ahead of it [m]."""

    s: float
    d: float
    lane_width: float
    connection: float


class BlindCutInPredictor:
    """Adds to another predictor that a car ahead may take the ego's lane as soon as it is past a connection."""

    def __init__(self, predictor: Predictor, connections: Callable[[], Sequence[float]]) -> None:
        """`connections` gives their stations along the scene's road, in order."""
        self._predictor = predictor
        self._connections = connections

    def __call__(self, scene: Scene) -> Forecast:
        forecast = self._predictor(scene)
        road = scene.road
        s, d = road.reference.to_frenet(scene.ego.x, scene.ego.y)
        connection = next((station for station in self._connections() if station > s), None)
        if connection is None or len(road.lanes) == 1:
            return forecast
        approach = _Approach(s=s, d=d, lane_width=road.lanes[0].width, connection=connection)
        count = len(forecast.tracks)
        tracks = np.tile(forecast.tracks, 2)
        poses = np.tile(forecast.poses, (2, 1))
        count = _add_cut_ins(Rows(tracks, Track), Rows(poses, Poses), count, road.map.line, approach)
        return Forecast(tracks[:count], poses[:count])


@kernel
def _add_cut_ins(
    tracks: Rows[Track], poses: Rows[Poses], count: int, line: Rows[Station], ego: _Approach
) -> int:
    """Append to the `count` hypotheses a cut-in for each car in a next lane. Returns their new number."""
    total = count
    for i in range(count):
        now = poses[i][0]
        if tracks[i].probability <= _LIKELY or now.speed <= _MOVING:
            continue
        s, d = locate(line, now.x, now.y)
        is_near = ego.s < s < ego.connection + _BLIND_REACH
        is_in_next_lane = 0.5 * ego.lane_width < abs(ego.d - d) < 1.5 * ego.lane_width
        if is_near and is_in_next_lane and math.cos(now.heading - frame_at(line, s).heading) > ALIGNED:
            tracks[total] = tracks[i]
            tracks[total].probability = GUESS
            tracks[i].probability -= GUESS
            poses[total] = poses[i]
            _shift_after(poses[total], ego.connection - s, ego.d - d)
            total += 1
    return total


@kernel
def _shift_after(poses: Poses, distance: float, left: float) -> None:
    """Move the poses that lie beyond `distance` to the `left` [m]."""
    travelled = 0.0
    for pose in poses:
        travelled += pose.speed * SLICE
        if travelled > distance:
            pose.x -= left * math.sin(pose.heading)
            pose.y += left * math.cos(pose.heading)
