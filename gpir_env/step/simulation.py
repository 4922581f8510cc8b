"""All that one set of settings makes of an environment: its traffic, planner, observation and spaces."""

from typing import TYPE_CHECKING, Any

import numpy as np
from gymnasium import spaces

from gpir_env.config.scenario import EnvConfig
from gpir_env.ego.commands import Command, commands_of
from gpir_env.ego.plugins import PlannerSource, PredictorSource, make_planner, planner_identity
from gpir_env.observations.highway import HighwayObservation
from gpir_env.observations.spaces import from_buffer, observation_space
from gpir_env.state import StepSpace
from gpir_env.step.episode import Episode
from gpir_env.step.idle_settings import warn_of_idle_settings
from gpir_env.step.stages import wanted_speed
from gpir_env.stock_observations.compiled import CompiledObservation, compile_observation
from gpir_env.traffic.engines import make_traffic
from gpir_env.traffic.mirror.read_only import overwrite
from gpir_env.traffic.protocol import Traffic
from gpir_env.traffic.tasks.world import TaskWorld
from gpir_env.vehicles.bodies import steering_for
from planner.core.errors import InputError
from planner.datatypes.plan import Plan
from planner.datatypes.scene import Scene
from planner.datatypes.trajectory import WAYPOINT, WAYPOINTS

if TYPE_CHECKING:
    from highway_env.road.road import Road


class Simulation:
    """Making one compiles every kernel that it needs, and meets what is wrong with the scenario."""

    def __init__(
        self, config: EnvConfig, planner: PlannerSource | None, predictor: PredictorSource | None
    ) -> None:
        self.config = config
        self.commands = commands_of(config.actions)
        self.action_space = spaces.Discrete(len(self.commands))
        self.observation_space = observation_space(config.observation)
        traffic = make_traffic(config)
        self.observer = None if config.observation.highway_env is None else HighwayObservation(config)
        """What observes in Python, where the kernels do not."""
        if self.observer is not None or not traffic.starts_in_kernels:
            self._rehearse(Episode(config, traffic, _Parked()))
        warn_of_idle_settings(config, traffic)
        compiled = self._compile_observer(traffic)
        plugin = make_planner(config, planner, predictor)
        self.planner_identity = planner_identity(config, planner, predictor)
        if config.actions.preview and plugin is not None:
            raise InputError("actions.preview: only GPIR with its own predictor can plan without driving")
        self.episode = Episode(config, traffic, plugin, compiled)
        self._is_watched = False
        self.episode.load_kernels()

    @property
    def is_compiled(self) -> bool:
        """Whether a step needs no Python, and the whole state is plain data."""
        return self.episode.is_compiled and self.observer is None

    def reset(self, rng: np.random.Generator, space: StepSpace | None = None) -> None:
        self._is_watched = False
        self.episode.reset(rng, space)
        if self.observer is not None:
            self.observer.begin(rng)

    def close(self) -> None:
        """Release what an engine holds outside this process."""
        self.episode.traffic.close()

    def observe(self) -> Any:
        """A new observation of the present."""
        state = self.episode.state
        self.update_watched_road()
        if self.observer is not None:
            return self.observer.observe(self.episode.traffic, state)
        return from_buffer(self.observation_space, state.observation.array)

    def highway_road(self) -> "Road":
        """highway-env's objects. From now until the next reset, they follow each step."""
        self._is_watched = True
        state = self.episode.state
        road = self.episode.traffic.highway_road()
        ego = road.vehicles[0]
        speeds = np.array(self.config.actions.target_speeds)
        overwrite(ego, target_speeds=speeds, speed_index=state.behaviour.speed_index)
        overwrite(ego, target_speed=wanted_speed(state))
        if state.is_recorded:  # whose arrays hold only poses
            steering = -steering_for(state.controller.slip)
            overwrite(ego, action={"steering": steering, "acceleration": state.controller.acceleration})
            overwrite(ego, target_lane_index=(*ego.lane_index[:2], state.behaviour.target_lane))
        return road

    def update_watched_road(self) -> None:
        """Bring highway-env's objects up to date, if someone may be holding one."""
        if self._is_watched:
            self.highway_road()

    def _compile_observer(self, traffic: Traffic) -> CompiledObservation | None:
        """Replace the observer by a kernel, if there is one for its type and the engine."""
        is_on_task = isinstance(traffic.kernel_world, TaskWorld)
        if self.observer is None or not (is_on_task or traffic.starts_in_kernels):
            return None
        compiled = compile_observation(self.observer.observation_type, has_routes=is_on_task)
        if compiled is not None:
            self.observer = None
        return compiled

    def _rehearse(self, episode: Episode) -> None:
        """highway-env's parts show their spaces and their faults only once they run."""
        rng = np.random.default_rng(0)
        episode.reset(rng)
        traffic = episode.traffic
        if self.observer is not None:
            self.observer.begin(rng)
            self.observation_space = self.observer.space(traffic, episode.state)
        episode.step(Command.KEEP, ())


class _Parked:
    """The planner of the rehearsal."""

    def reset(self) -> None:
        pass

    def plan(self, scene: Scene) -> Plan:
        return Plan(np.zeros(WAYPOINTS, WAYPOINT), scene.target_lane or 0)
