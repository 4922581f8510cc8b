"""A predictor that knows what the other cars will do. It is for finding faults: no real car has one."""

from typing import Any

import numpy as np

from gpir_env import EnvConfig
from gpir_env.config.imports import import_object
from gpir_env.step.episode import Episode
from gpir_env.step.stages import wanted_speed
from gpir_env.traffic.protocol import CONTROL
from gpir_env.traffic.synthetic.scenario import ScenarioTraffic
from gpir_env.vehicles.actor import turn_to
from gpir_env.vehicles.bodies import coasted
from planner import POSE, SLICE, SLICES, TRACK, Forecast, Predictor, Scene
from planner.core.records import Table, owned_memory
from planner.prediction.predictor import LanePredictor

_INTANGIBLE = -100.0  # a body of this width touches nothing, and drivers still react to its centre [m]


class TrueFutures:
    """Runs a copy of an episode's traffic ahead, with the ego on its last plan."""

    def __init__(self, config: EnvConfig) -> None:
        self.episode: Episode | None = None
        """Until it is set, the forecasts are those of the scenario's own predictor."""
        name = config.plugins.predictor
        own: Any = LanePredictor(config.planner) if name is None else import_object(name)
        self._own: Predictor = own() if isinstance(own, type) else own
        self._ghost = ScenarioTraffic(config)

    def __call__(self, scene: Scene) -> Forecast:
        if self.episode is None:
            return self._own(scene)
        times, future = self._run_ahead(self.episode)
        seen = future[0][np.isin(future[0]["id"], scene.agents["id"])]
        moments = np.concatenate(future)
        tracks = np.zeros(len(seen), TRACK)
        for name in ("id", "length", "width"):
            tracks[name] = seen[name]
        tracks["probability"] = 1.0
        poses = np.zeros((len(seen), SLICES), POSE)
        for row, car in enumerate(seen):
            course = _rolled_on(moments[moments["id"] == car["id"]], times)
            for name in ("x", "y", "heading", "speed"):
                poses[name][row] = np.interp(SLICE * np.arange(SLICES), times, course[name])
        return Forecast(tracks, poses)

    def _run_ahead(self, episode: Episode) -> tuple[np.ndarray, list[Table]]:
        """Times from now [s], and the cars at each of them."""
        assert isinstance(episode.traffic, ScenarioTraffic)
        ghost = self._ghost
        for copy, memory in zip(
            owned_memory(ghost.scenario), owned_memory(episode.traffic.scenario), strict=True
        ):
            copy[:] = memory
        ghost.fleet.ego.width = _INTANGIBLE

        timing = episode.config.timing
        cycle = 1 / timing.planner_hz
        times = np.arange(0.0, SLICE * SLICES + cycle, cycle)
        coasting = np.zeros(timing.ticks_per_cycle, CONTROL)
        future = [ghost.cars]
        for time in times[:-1]:
            self._put_on_last_plan(episode, time + cycle)
            ghost.advance(coasting, episode.state.behaviour.target_lane, wanted_speed(episode.state))
            future.append(ghost.cars)
        return times, future

    def _put_on_last_plan(self, episode: Episode, age: float) -> None:
        if episode.state.clock.ticks == 0:
            return
        plan = episode.state.trajectory.array
        ego = self._ghost.fleet.ego
        if age <= plan["t"][-1]:
            ego.x, ego.y, heading, ego.speed = (
                float(np.interp(age, plan["t"], plan[name])) for name in ("x", "y", "heading", "speed")
            )
            turn_to(ego, heading)


def _rolled_on(course: Table, times: np.ndarray) -> Table:
    """One car through time. If it leaves the traffic before the end, it holds its last velocity."""
    last = len(course) - 1
    rest = coasted(np.repeat(course[last], len(times) - last), times[last:] - times[last])
    return np.concatenate([course[:last], rest])
