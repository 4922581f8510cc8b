"""Choosing the planner and the predictor: ours, or the user's."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np

from gpir_env.config.imports import call_users, import_object
from gpir_env.config.scenario import EnvConfig
from gpir_env.ego.stock_planner import StockPlanner
from planner.core.errors import InputError
from planner.datatypes.cause import Cause, Rejected
from planner.datatypes.plan import ST_BLOCK, Plan, Predictor, TrajectoryPlanner
from planner.datatypes.scene import Scene
from planner.datatypes.scene_data import checked_forecast
from planner.datatypes.status import Reason, Status
from planner.datatypes.trajectory import WAYPOINT, WAYPOINTS
from planner.geometry.reference_line import MAX_COORDINATE
from planner.lattice.planner import LatticePlanner
from planner.planner import Planner
from planner.prediction.predictor import LanePredictor

NAMED_PLANNERS = ("gpir", "lattice", "stock")

PlannerSource: TypeAlias = TrajectoryPlanner | Callable[..., TrajectoryPlanner] | str
PredictorSource: TypeAlias = Predictor | type[Predictor] | str


def make_planner(
    config: EnvConfig, source: PlannerSource | None, predictor: PredictorSource | None
) -> TrajectoryPlanner | None:
    """The planner that `source`, or else the config, names. None for GPIR with its own predictor."""
    source = config.plugins.planner if source is None else source
    predictor = config.plugins.predictor if predictor is None else predictor
    settings = config.told_planner
    name = source.strip().lower() if isinstance(source, str) else None
    given = None if predictor is None else _load_predictor(predictor)
    if name == "gpir":
        return None if given is None else _warmed(Planner(settings, given))
    if name == "lattice":
        return _warmed(LatticePlanner(settings, given))
    if name == "stock":
        _refuse_predictor(predictor)
        return _warmed(StockPlanner(config.timing.simulation_hz))
    if name is not None and ":" not in name:
        raise InputError(
            f"plugins.planner: should be {', '.join(NAMED_PLANNERS)} or module:callable, got {source!r}"
        )
    planner: Any = _imported("plugins.planner", source)
    is_factory = isinstance(planner, type) or (callable(planner) and not hasattr(planner, "plan"))
    if is_factory and _asks_for_predictor(planner):
        planner = partial(planner, predictor=LanePredictor(settings) if given is None else given)
    else:
        _refuse_predictor(predictor)
    if is_factory:
        planner = call_users("plugins.planner is made from the PlannerConfig", planner, settings)
    if not all(callable(getattr(planner, method, None)) for method in ("plan", "reset")):
        raise InputError(f"plugins.planner: {planner!r:.80} needs the methods plan(scene) and reset()")
    _refuse_false_hopes(planner, config)
    return _Checked(_warmed(planner))


def planner_identity(
    config: EnvConfig, source: PlannerSource | None, predictor: PredictorSource | None
) -> tuple[str, str]:
    """Names for the planner and the predictor, which are equal in two envs that drive alike."""
    planner = config.plugins.planner if source is None else source
    return _name_of(planner), _name_of(config.plugins.predictor if predictor is None else predictor)


def _name_of(source: Any) -> str:
    if source is None:
        return "the default predictor"
    if isinstance(source, str):
        return source.strip() if ":" in source else source.strip().lower()
    if isinstance(source, partial):
        return f"{_name_of(source.func)} with {source.args} and {source.keywords}"
    named = source if hasattr(source, "__qualname__") else type(source)
    own_settings = source.config.model_dump(exclude_defaults=True) if isinstance(source, Planner) else ""
    return f"{named.__module__}:{named.__qualname__}{own_settings or ''}"


def _refuse_false_hopes(planner: TrajectoryPlanner, config: EnvConfig) -> None:
    """A planner that comes ready-made cannot be told of weak brakes or a slow cycle."""
    if not isinstance(planner, Planner):
        return
    possible = config.within_means(planner.config).model_dump()
    for section, values in planner.config.model_dump().items():
        for key, value in values.items():
            if value != possible[section][key]:
                raise InputError(
                    f"planner: it has {section}.{key} = {value:g}, but this env's `tracker` and `timing` allow "
                    f"{possible[section][key]:g}. Set that, or pass a class, which is given the true values"
                )


def _refuse_predictor(predictor: PredictorSource | None) -> None:
    if predictor is not None:
        raise InputError(
            "plugins.predictor: this planner takes no predictor. gpir and lattice do, and so does a "
            "callable that requires the argument `predictor`"
        )


def _asks_for_predictor(factory: Callable[..., object]) -> bool:
    """Whether it requires an argument `predictor`. One with a default is left to that default."""
    try:
        parameter = inspect.signature(factory).parameters.get("predictor")
    except ValueError:  # some built-in callables show no signature
        return False
    return parameter is not None and parameter.default is parameter.empty


def _warmed(planner: TrajectoryPlanner) -> TrajectoryPlanner:
    if hasattr(planner, "warm_up"):
        call_users("plugins.planner: warm_up() gets no arguments", planner.warm_up)
    return planner


def _imported(key: str, source: object) -> object:
    try:
        return import_object(source) if isinstance(source, str) else source
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def _load_predictor(source: PredictorSource) -> Predictor:
    predictor: Any = _imported("plugins.predictor", source)
    if isinstance(predictor, type):
        predictor = call_users("plugins.predictor: a class is made with no arguments", predictor)
    if not callable(predictor):
        raise InputError(f"plugins.predictor: {predictor!r:.80} is not a function from a Scene to a Forecast")
    return partial(call_users, "plugins.predictor gets a Scene", predictor)


class _Checked:
    """Keeps a faulty plan away from the kernels, which check no bounds."""

    def __init__(self, planner: TrajectoryPlanner) -> None:
        self._planner = planner

    def reset(self) -> None:
        call_users("plugins.planner: reset() gets no arguments", self._planner.reset)

    def plan(self, scene: Scene) -> Plan:
        plan = call_users("plugins.planner: plan() gets a Scene", self._planner.plan, scene)
        try:
            return _checked_plan(plan, len(scene.road.lanes))
        except ValueError as error:
            raise InputError(f"{type(self._planner).__name__}.plan: {error}") from None


def _checked_plan(plan: object, lanes: int) -> Plan:
    if not isinstance(plan, Plan):
        raise ValueError(f"it must return a planner.Plan, got {plan!r:.60}")
    trajectory = np.array(plan.trajectory)
    if trajectory.dtype != WAYPOINT or trajectory.shape != (WAYPOINTS,):
        raise ValueError("the trajectory must be an array like np.zeros(WAYPOINTS, WAYPOINT)")
    if not (abs(trajectory.view(float)) <= 2 * MAX_COORDINATE).all():
        raise ValueError(f"the trajectory has a NaN, or a value beyond ±{2 * MAX_COORDINATE:g}")
    if not (isinstance(plan.lane, Real) and plan.lane in range(lanes)):
        raise ValueError(f"the road has no lane {plan.lane!r:.60}")
    if not isinstance(plan.refinements, Integral):
        raise ValueError(f"refinements must be a whole number, got {plan.refinements!r:.60}")
    if not (isinstance(plan.timings, dict) and all(isinstance(t, Real) for t in plan.timings.values())):
        raise ValueError(f"timings must be a dict of seconds by stage, got {plan.timings!r:.60}")
    _check_explanation(plan)
    return replace(
        plan,
        trajectory=trajectory,
        lane=int(plan.lane),
        status=Status(plan.status),
        reason=Reason(plan.reason),
        forecast=None if plan.forecast is None else checked_forecast(plan.forecast),
    )


def _check_explanation(plan: Plan) -> None:
    if not isinstance(plan.cause, Cause | None):
        raise ValueError(f"cause must be a planner.Cause, got {plan.cause!r:.60}")
    if not isinstance(plan.rejected, tuple | list) or not all(
        isinstance(one, Rejected) and getattr(one.trajectory, "dtype", None) == WAYPOINT
        for one in plan.rejected
    ):
        raise ValueError("rejected must be a tuple of planner.Rejected, each with a WAYPOINT array")
    if plan.st_graph is not None and getattr(plan.st_graph, "dtype", None) != ST_BLOCK:
        raise ValueError("st_graph must be an array like np.zeros(n, ST_BLOCK)")
