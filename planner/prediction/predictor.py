"""The default predictor, as an object that users can call and wrap."""

import math

from planner.config import PlannerConfig
from planner.core.arena import Arena, make_arena, release
from planner.core.guard import Guard, changes
from planner.core.jit import separate_kernel
from planner.core.records import copied
from planner.datatypes.forecast import Forecast
from planner.datatypes.scene import Scene
from planner.datatypes.scene_data import SceneData, checked_scene
from planner.datatypes.start import Start, place_on_road, read_ego
from planner.datatypes.tuning import Tuning, tuning_of
from planner.prediction.forecasting import forecast_cars
from planner.prediction.hypothesis import PredictionRequest
from planner.prediction.tracking import Tracker, note_indicators
from planner.prediction.wreck_detection import detect_wrecks


class LanePredictor:
    """The planner's own `Predictor`: cars follow their lanes through forks, go on braking, and may change lane.

    Call it once a cycle, as it estimates braking from one scene to the next. `config` tells it how far ahead
    the planner looks.
    """

    def __init__(self, config: PlannerConfig | None = None) -> None:
        self._tuning = tuning_of(config or PlannerConfig())
        self._tracker = Tracker()
        self._arena = make_arena()
        self._guard = Guard()

    @changes
    def __call__(self, scene: Scene) -> Forecast:
        data = checked_scene(scene)
        cars = self._tracker.update(scene)
        request = PredictionRequest(road=data.road, start=Start(), sensor=data.sensor, cars=cars)
        _predict(request, data, self._tuning, self._arena)
        return Forecast(copied(request.tracks.array), copied(request.poses.array))


@separate_kernel
def _predict(request: PredictionRequest, scene: SceneData, tuning: Tuning, arena: Arena) -> None:
    release(arena)
    read_ego(request.start, scene)
    place_on_road(request.start, scene, tuning, math.nan)
    note_indicators(request.cars, scene)
    if scene.road.graph.conduct.is_reckless:
        detect_wrecks(request.cars, scene.sensor)
    forecast_cars(request, arena)
