"""Planning one task, and saying truthfully whether it was solved."""

import functools
import math
import time
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from agents.planning.judge import RUN_OUT, SPACING, finish_line, judge, start_line
from agents.planning.task import Task
from planner import InputError, Plan, Planner, PlannerConfig, Reason, Scene, Status
from planner.core.records import Floats
from planner.path.clearance import last_station

MAX_REACH = 990.0
"""From the start to the finish line [m]."""
_LENGTH_STEP = 10.0  # path lengths are rounded up to this, so that tasks share planners [m]
_TIMED_FIELDS = ("t", "x", "y", "heading", "curvature", "speed", "acceleration")


@dataclass(frozen=True)
class Solution:
    status: Literal["ok", "refused", "infeasible"]
    reason: Reason
    path: Floats
    """x and y, shape (n, 2); empty if infeasible."""
    scene: Scene
    plan: Plan
    seconds: float
    """Processor time of the planning cycle."""

    def as_json(self) -> dict[str, Any]:
        waypoints = self.plan.trajectory[list(_TIMED_FIELDS)].tolist()
        return {
            "status": self.status,
            "reason": None if self.reason is Reason.NONE else self.reason.value,
            "lane": self.plan.lane,
            "refinements": self.plan.refinements,
            "path": self.path.tolist(),
            "trajectory": [dict(zip(_TIMED_FIELDS, waypoint, strict=True)) for waypoint in waypoints],
        }


def solve(task: Task, config: PlannerConfig) -> Solution:
    """A planning cycle from a cold start, so that no task depends on another."""
    scene = task.scene()
    planner = _planner(_fitted(config, task, scene))
    planner.reset()
    began = time.process_time()
    plan = planner.plan(scene)
    seconds = time.process_time() - began
    path, fault = _checked_path(plan, scene, planner.config.limits.max_curvature)
    if fault is not Reason.NONE:
        return Solution("infeasible", fault, np.empty((0, 2)), scene, plan, seconds)
    return Solution("ok" if plan.status is Status.OK else "refused", plan.reason, path, scene, plan, seconds)


def _fitted(config: PlannerConfig, task: Task, scene: Scene) -> PlannerConfig:
    """`config` with the task's curvature limit, and a path long enough to reach its finish line."""
    reach = finish_line(scene) - start_line(scene)
    if reach > MAX_REACH:
        raise InputError(
            f"obstacles: one is {reach - RUN_OUT:.0f} m ahead; the limit is {MAX_REACH - RUN_OUT:g} m"
        )
    length = max(config.path.min_length, _LENGTH_STEP * math.ceil((reach + 1.0) / _LENGTH_STEP))
    curvature = task.max_curvature or config.limits.max_curvature
    if "max_curvature" in config.limits.model_fields_set:
        curvature = min(curvature, config.limits.max_curvature)
    limits = config.limits.model_copy(update={"max_curvature": curvature})
    path = config.path.model_copy(update={"min_length": length})
    return config.model_copy(update={"limits": limits, "path": path})


@functools.lru_cache(maxsize=16)
def _planner(config: PlannerConfig) -> Planner:
    planner = Planner(config)
    planner.warm_up()
    return planner


def _checked_path(plan: Plan, scene: Scene, max_curvature: float) -> tuple[Floats, Reason]:
    """To the planner, waiting behind a box is a good plan. Here it is a failure."""
    if plan.attempt is None or plan.status is Status.EMERGENCY_STOP:
        return np.empty((0, 2)), plan.reason
    path = plan.attempt.path
    first_s = path.points[0].s
    last_s = last_station(path)
    # The road's last point, or half a lap of a loop, ends the path, unless the task or the trajectory needs more.
    needed = max(finish_line(scene) + 2 * SPACING, plan.trajectory[-1]["s"], first_s + 1)
    line = scene.road.reference
    wanted = max(first_s + line.length / 2 if line.is_loop else line.length, needed)
    if path.clear < math.inf and last_s < wanted:
        return np.empty((0, 2)), path.fault
    points = plan.attempt.polyline(SPACING)
    points = points[np.linspace(first_s, last_s, len(points)) <= wanted]
    return points, judge(points, scene, max_curvature)
