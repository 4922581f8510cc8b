"""Choosing the planner and the predictor: ours, or the user's."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from gpir_env.config import EnvConfig
from gpir_env.imports import import_object
from gpir_env.stock_planner import StockPlanner
from gpir_env.traffic.protocol import Traffic
from planner.config import PlannerConfig
from planner.errors import InputError
from planner.plan import Forecast, Plan, Predictor, Reason, Status, TrajectoryPlanner
from planner.planner import Planner
from planner.records import WAYPOINT, WAYPOINTS
from planner.scene import Scene

PlannerSource: TypeAlias = TrajectoryPlanner | Callable[[PlannerConfig], TrajectoryPlanner] | str
PredictorSource: TypeAlias = Predictor | type[Predictor] | str


def make_planner(
    config: EnvConfig, source: PlannerSource | None, predictor: PredictorSource | None, traffic: Traffic
) -> TrajectoryPlanner:
    """The planner that `source`, or else the config, names."""
    source = config.plugins.planner if source is None else source
    predictor = config.plugins.predictor if predictor is None else predictor
    name = source.strip().lower() if isinstance(source, str) else None
    if name == "gpir":
        if predictor is None and traffic.predictor is not None:
            predictor = partial(_predict_with_map, traffic)
        return _warmed(Planner(config.planner, None if predictor is None else _load_predictor(predictor)))
    if predictor is not None:
        raise InputError(
            "plugins.predictor: only the gpir planner takes a predictor; set only one of the two"
        )
    if name == "stock":
        return _warmed(StockPlanner(config.timing.simulation_hz))
    if name is not None and ":" not in name:
        raise InputError(f"plugins.planner: should be gpir, stock or module:callable, got {source!r}")
    planner: Any = import_object(source) if isinstance(source, str) else source
    if isinstance(planner, type) or (callable(planner) and not hasattr(planner, "plan")):
        planner = planner(config.planner)
    if not all(callable(getattr(planner, method, None)) for method in ("plan", "reset")):
        raise InputError(f"plugins.planner: {planner!r:.80} needs the methods plan(scene) and reset()")
    return _Checked(_warmed(planner))


def _warmed(planner: TrajectoryPlanner) -> TrajectoryPlanner:
    if hasattr(planner, "warm_up"):
        planner.warm_up()
    return planner


def _predict_with_map(traffic: Traffic, scene: Scene) -> Forecast:
    """An engine may make a new predictor at each reset."""
    assert traffic.predictor is not None
    return traffic.predictor(scene)


def _load_predictor(source: PredictorSource) -> Predictor:
    predictor: Any = import_object(source) if isinstance(source, str) else source
    if isinstance(predictor, type):
        predictor = predictor()
    if not callable(predictor):
        raise InputError(f"plugins.predictor: {predictor!r:.80} is not a function from a Scene to a Forecast")
    return predictor


class _Checked:
    """Keeps a faulty plan away from the kernels, which check no bounds."""

    def __init__(self, planner: TrajectoryPlanner) -> None:
        self._planner = planner

    def reset(self) -> None:
        self._planner.reset()

    def plan(self, scene: Scene) -> Plan:
        plan, who = self._planner.plan(scene), f"{type(self._planner).__name__}.plan"
        if not isinstance(plan, Plan):
            raise InputError(f"{who} must return a planner.Plan, got {plan!r:.60}")
        trajectory = np.array(plan.trajectory)
        if trajectory.dtype != WAYPOINT or trajectory.shape != (WAYPOINTS,):
            raise InputError(f"{who}: the trajectory must be an array like np.zeros(WAYPOINTS, WAYPOINT)")
        if not np.isfinite(trajectory.view(float)).all():
            raise InputError(f"{who}: the trajectory has a NaN or an infinity")
        if plan.lane not in range(len(scene.road.lanes)):
            raise InputError(f"{who}: the road has no lane {plan.lane}")
        status, reason = Status(plan.status), Reason(plan.reason)
        return replace(plan, trajectory=trajectory, lane=int(plan.lane), status=status, reason=reason)
