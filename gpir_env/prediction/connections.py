"""Prediction at the joints between highway-env's roads, across which its drivers cannot see.

Those that can, with `neighbour_vehicles_connected_lanes`, still cut in there.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from gpir_env.prediction.lane_graph import GUESS
from planner.datatypes.forecast import SLICE, Forecast
from planner.datatypes.plan import Predictor
from planner.datatypes.scene import Scene
from planner.prediction.relevance import ALIGNED

_BLIND_REACH = 20.0  # past a joint; a cut-in further on leaves time to brake [m]


class BlindJointPredictor:
    """Adds to another predictor that a car ahead may take the ego's lane as soon as it is past a joint."""

    def __init__(self, predictor: Predictor, joints: Callable[[], Sequence[float]]) -> None:
        """`joints` gives their stations along the scene's road, in order."""
        self._predictor, self._joints = predictor, joints

    def __call__(self, scene: Scene) -> Forecast:
        (tracks, poses), line, ego = self._predictor(scene), scene.road.reference, scene.ego
        joints = self._joints()
        if not joints or len(scene.road.lanes) == 1:
            return Forecast(tracks, poses)
        ego_s, ego_d = line.to_frenet(ego.x, ego.y)
        joint = next((s for s in joints if s > ego_s), None)
        if joint is None:
            return Forecast(tracks, poses)
        width, rows, swerves = scene.road.lanes[0].width, [], []
        for row in np.flatnonzero((tracks["probability"] > 0.5) & (poses["speed"][:, 0] > 0.5)):
            now = poses[row, 0]
            s, d = line.to_frenet(now["x"], now["y"])
            if not (ego_s < s < joint + _BLIND_REACH and 0.5 * width < abs(ego_d - d) < 1.5 * width):
                continue
            if math.cos(now["heading"] - line.to_cartesian(s, d)[2]) > ALIGNED:
                swerve = poses[row].copy()
                shift = (ego_d - d) * (s + SLICE * np.cumsum(swerve["speed"]) > joint)
                swerve["x"] -= shift * np.sin(swerve["heading"])
                swerve["y"] += shift * np.cos(swerve["heading"])
                rows.append(row)
                swerves.append(swerve)
        guesses = tracks[rows]
        guesses["probability"] = GUESS
        tracks["probability"][rows] -= GUESS
        return Forecast(
            np.concatenate([tracks, guesses]), np.concatenate([poses, *(one[None] for one in swerves)])
        )
