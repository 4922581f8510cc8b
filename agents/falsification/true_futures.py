"""A predictor that knows what the other cars will do. It is for finding faults: no real car has one."""

import numpy as np

from gpir_env.episode import Episode
from gpir_env.stages import wanted_speed
from gpir_env.traffic.protocol import CONTROL
from gpir_env.traffic.synthetic.scenario import ScenarioTraffic
from gpir_env.vehicles.actor import turn_to
from gpir_env.vehicles.bodies import coasted
from planner import POSE, SLICE, SLICES, TRACK, Forecast, Scene
from planner.core.records import Table, owned_memory

_INTANGIBLE = -100.0  # a body of this width touches nothing, and drivers still react to its centre [m]


class TrueFutures:
    """Runs a copy of an episode's traffic ahead, with the ego on its last plan."""

    episode: Episode
    """To be set before the first forecast."""

    def __call__(self, scene: Scene) -> Forecast:
        times, future = self._run_ahead()
        seen = np.flatnonzero(np.isin(future[0]["id"], scene.agents["id"]))
        tracks = np.zeros(len(seen), TRACK)
        for name in ("id", "length", "width"):
            tracks[name] = future[0][name][seen]
        tracks["probability"] = 1.0
        poses = np.zeros((len(seen), SLICES), POSE)
        for row, car in enumerate(seen):
            course = _until_respawned(future[:, car], times)
            for name in ("x", "y", "heading", "speed"):
                poses[name][row] = np.interp(SLICE * np.arange(SLICES), times, course[name])
        return Forecast(tracks, poses)

    def _run_ahead(self) -> tuple[np.ndarray, Table]:
        """Times from now [s], and the cars at each of them."""
        episode = self.episode
        assert isinstance(episode.traffic, ScenarioTraffic)
        ghost = ScenarioTraffic(episode.config)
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
            self._put_on_last_plan(ghost, time + cycle)
            ghost.advance(coasting, episode.state.behaviour.target_lane, wanted_speed(episode.state))
            future.append(ghost.cars)
        return times, np.array(future)

    def _put_on_last_plan(self, ghost: ScenarioTraffic, age: float) -> None:
        if self.episode.state.clock.ticks == 0:
            return
        plan = self.episode.state.trajectory.array
        ego = ghost.fleet.ego
        if age <= plan["t"][-1]:
            ego.x, ego.y, heading, ego.speed = (
                float(np.interp(age, plan["t"], plan[name])) for name in ("x", "y", "heading", "speed")
            )
            turn_to(ego, heading)


def _until_respawned(course: Table, times: np.ndarray) -> Table:
    """One row of the fleet through time. Where another car takes the row over, the first one rolls on."""
    last = int(np.count_nonzero(course["id"] == course["id"][0])) - 1
    rest = coasted(np.repeat(course[last], len(course) - last), times[last:] - times[last])
    return np.concatenate([course[:last], rest])
