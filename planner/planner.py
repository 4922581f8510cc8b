"""The planner as Python sees it: a `Scene` goes in, and a `Plan` comes out."""

from dataclasses import replace
from typing import Any

from planner.accelerometer import Accelerometer
from planner.attempt import attempt_of, st_graph_of
from planner.config import PlannerConfig
from planner.core.errors import InputError
from planner.core.guard import Guard, changes
from planner.core.jit import load
from planner.core.records import Callback, Rows, copied
from planner.cycle import load_planner, make_memory, make_room_for_cars, make_workspace, plan_cycle
from planner.datatypes.cause import cause_of, rejected_of
from planner.datatypes.forecast import Forecast, Poses, Track
from planner.datatypes.negotiation import gap_of
from planner.datatypes.plan import Plan, Predictor
from planner.datatypes.scene import Scene
from planner.datatypes.scene_data import (
    SceneData,
    checked_forecast,
    checked_scene,
    first_unusable_body,
    first_unusable_track,
)
from planner.datatypes.stopwatch import STAGES
from planner.datatypes.tuning import tuning_of
from planner.geometry.road import Road
from planner.maneuvers.selector import Decision
from planner.prediction.hypothesis import PredictionRequest


class Planner:
    """GPIR. Call `plan` once a cycle; each plan warm-starts the next.

    `predictor` replaces the default forecast, `LanePredictor`, in which cars follow their lanes. Threads that
    share a planner take turns.
    """

    def __init__(self, config: PlannerConfig | None = None, predictor: Predictor | None = None) -> None:
        if not isinstance(config, PlannerConfig | None):
            raise InputError(f"config must be a PlannerConfig, got {type(config).__name__}")
        self.config = config or PlannerConfig()
        self.predictor = predictor
        self._tuning = tuning_of(self.config)
        self._memory = make_memory()
        self._road: Road | None = None
        self._accelerometer = Accelerometer()
        self._workspace = make_workspace()
        self._guard = Guard()

    @changes
    def reset(self) -> None:
        """Forget the last plan."""
        self._memory.cycle.is_known = False
        self._accelerometer = Accelerometer()

    def warm_up(self) -> None:
        """Compile or load every kernel now, so that no later cycle has to."""
        load_planner()
        load(first_unusable_body)
        load(first_unusable_track)

    @changes
    def plan(self, scene: Scene) -> Plan:
        """A drivable trajectory: in the target lane if that is safe, else from the first fallback that is."""
        data = checked_scene(scene)
        if scene.road is not self._road:
            self._memory.cycle.is_known = False
            self._road = scene.road
        if scene.ego.acceleration is None:
            data.ego.acceleration = self._accelerometer.estimate(scene, self.config.limits)
        make_room_for_cars(self._memory, len(data.agents))
        self._workspace.predict = None if self.predictor is None else _callback_for(self.predictor, scene)  # type: ignore[assignment]
        plan = self._run_cycle(data, scene.road)
        self._accelerometer.remember(scene, plan)
        return plan

    def _run_cycle(self, data: SceneData, road: Road) -> Plan:
        return plan_of(plan_cycle(self._memory, data, self._tuning, self._workspace), road)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_workspace": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _workspace=make_workspace())


def _callback_for(predictor: Predictor, scene: Scene) -> Callback:
    """The predictor sees the scene with the cars that the sensor has only missed."""
    kept_alive = []

    def predict(request: PredictionRequest) -> bool:
        cars = request.cars
        tracked = scene if len(cars) == len(scene.agents) else replace(scene, agents=cars["body"].copy())
        forecast = checked_forecast(predictor(tracked))
        kept_alive.append(forecast)
        request.tracks = Rows(forecast.tracks, Track)
        request.poses = Rows(forecast.poses, Poses)
        return True

    return Callback(predict, PredictionRequest)


def plan_of(decision: Decision, road: Road) -> Plan:
    """Copy a decision out of its workspace."""
    context = decision.context
    is_on_road = decision.is_on_road
    return Plan(
        trajectory=copied(decision.trajectory.array),
        lane=decision.lane,
        status=decision.status,
        reason=decision.reason,
        forecast=Forecast(copied(context.tracks.array), copied(context.poses.array)) if is_on_road else None,
        refinements=context.watch.refinements,
        timings=dict(zip(STAGES, context.watch.seconds.array.tolist(), strict=True)),
        attempt=attempt_of(decision, road) if is_on_road else None,
        gap=gap_of(decision.negotiation),
        cause=cause_of(decision.cause),
        rejected=rejected_of(context.rejections),
        st_graph=st_graph_of(decision.graph, context) if is_on_road else None,
    )
