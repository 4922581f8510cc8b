"""Estimates the ego's acceleration, for a loop that measures only its pose and speed."""

import math

import numpy as np

from planner.config import Limits
from planner.core.records import Table, copied
from planner.datatypes.plan import Plan
from planner.datatypes.scene import Scene
from planner.prediction.tracking import LONGEST_PAUSE


class Accelerometer:
    """Takes the last plan's acceleration, and corrects it by how far the speed has strayed from that plan.

    The change of speed alone gives the mean over the last cycle, which lags when the braking builds up.
    """

    _trajectory: Table

    def __init__(self) -> None:
        self._time = -math.inf
        self._speed = 0.0

    def estimate(self, scene: Scene, limits: Limits) -> float:
        """The acceleration at the scene's time; 0 unless the scene follows the last [m/s²]."""
        elapsed = scene.time - self._time
        if not 0.0 < elapsed <= LONGEST_PAUSE:
            return 0.0
        last = self._trajectory
        planned = np.interp(elapsed, last["t"], last["acceleration"])
        planned_gain = np.interp(elapsed, last["t"], last["speed"]) - last["speed"][0]
        shortfall = planned_gain - (scene.ego.speed - self._speed)
        estimate = float(planned - shortfall / elapsed)
        return min(max(estimate, -limits.emergency_deceleration), limits.max_acceleration)

    def remember(self, scene: Scene, plan: Plan) -> None:
        self._time = scene.time
        self._speed = scene.ego.speed
        self._trajectory = copied(plan.trajectory)
