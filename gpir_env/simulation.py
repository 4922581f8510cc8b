"""All that one set of settings makes of an environment: its traffic, planner, observation and spaces."""

from typing import Any

import numpy as np
from gymnasium import spaces

from gpir_env.config.scenario import EnvConfig
from gpir_env.control.commands import Command
from gpir_env.control.plugins import PlannerSource, PredictorSource, make_planner
from gpir_env.episode import Episode
from gpir_env.observations.flat import flat_space
from gpir_env.observations.highway import HighwayObservation
from gpir_env.state import StepSpace
from gpir_env.traffic.engines import make_traffic
from gpir_env.traffic.synthetic.scenario import ScenarioTraffic
from planner.datatypes.plan import Plan
from planner.datatypes.scene import Scene
from planner.datatypes.trajectory import WAYPOINT, WAYPOINTS


class Simulation:
    """Making one compiles every kernel that it needs, and meets what is wrong with the scenario."""

    def __init__(
        self, config: EnvConfig, planner: PlannerSource | None, predictor: PredictorSource | None
    ) -> None:
        self.config = config
        self.commands = tuple(Command)[: 5 if config.actions.speed_commands else 3]
        self.action_space = spaces.Discrete(len(self.commands))
        self.observation_space: spaces.Space[Any] = flat_space()
        traffic = make_traffic(config)
        self.observer = None if config.observation.highway_env is None else HighwayObservation(config)
        """What observes in Python, where the kernels do not."""
        if self.observer is not None or type(traffic) is not ScenarioTraffic:
            self._rehearse(Episode(config, traffic, _Parked()))
        self.episode = Episode(config, traffic, make_planner(config, planner, predictor, traffic))
        self.episode.load_kernels()

    @property
    def is_compiled(self) -> bool:
        """Whether a step needs no Python, and the whole state is plain data."""
        return self.episode.is_compiled and self.observer is None

    def reset(self, rng: np.random.Generator, space: StepSpace | None = None) -> None:
        self.episode.reset(rng, space)
        if self.observer is not None:
            self.observer.begin(rng)

    def observe(self) -> Any:
        """A new observation of the present."""
        state = self.episode.state
        if self.observer is None:
            return state.observation.array.copy()
        return self.observer.observe(self.episode.traffic, state.behaviour.speed_index)

    def _rehearse(self, episode: Episode) -> None:
        """highway-env's parts show their spaces, their predictors and their faults only once they run."""
        rng = np.random.default_rng(0)
        episode.reset(rng)
        traffic = episode.traffic
        if self.observer is not None:
            self.observer.begin(rng)
            self.observation_space = self.observer.space(traffic, episode.state.behaviour.speed_index)
        if traffic.predictor is not None:
            traffic.predictor(episode.scene)
        episode.step(Command.KEEP, ())


class _Parked:
    """The planner of the rehearsal."""

    def reset(self) -> None:
        pass

    def plan(self, scene: Scene) -> Plan:
        return Plan(np.zeros(WAYPOINTS, WAYPOINT), scene.target_lane or 0)
