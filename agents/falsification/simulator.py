"""Drives scripted scenarios one after another, with no env, and keeps what the bodies did."""

import functools
import itertools
import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from agents.rollouts.episodes import seeded_globals
from agents.rollouts.script import commands_of
from gpir_env import EnvConfig
from gpir_env.config.falsify import ScriptConfig
from gpir_env.control.plugins import make_planner
from gpir_env.episode import Episode
from gpir_env.stages import begin_step, finish_step
from gpir_env.state import make_step_space
from gpir_env.step import run_cycle
from gpir_env.traffic.synthetic.scenario import ScenarioTraffic
from gpir_env.vehicles.idm import Actor
from planner import Road, TrajectoryPlanner
from planner.core.records import Table


class Drive(NamedTuple):
    """One episode, as it truly went."""

    config: EnvConfig
    road: Road
    actors: Table
    """`Actor`s at the start and after each planning cycle, shape (moments, bodies). The ego is first."""
    is_present: np.ndarray
    """Whether each of those is on the road."""
    cars: int
    """How many of the bodies are cars. The rest are obstacles."""
    crashed: bool
    at_fault: bool
    off_road: bool
    error: str
    """The type and message of an exception that the planner raised, or nothing."""


def script_of(config: EnvConfig) -> ScriptConfig:
    return config.script or ScriptConfig()


class Simulator:
    """Holds what a scenario's scenes share: the planner, and the memory that kernels work in."""

    def __init__(self, scenario: EnvConfig) -> None:
        self._space = make_step_space()
        self._planner = make_planner(scenario, None, None, ScenarioTraffic(scenario))

    def drive(self, config: EnvConfig) -> Drive:
        """Drive as `gpir rollout` would."""
        return self.drive_episode(self.episode_of(config))

    def episode_of(self, config: EnvConfig, planner: TrajectoryPlanner | None = None) -> Episode:
        return Episode(config, ScenarioTraffic(config), planner or self._planner)

    def drive_episode(
        self, episode: Episode, after_sensing: Callable[[Episode], None] | None = None
    ) -> Drive:
        """`after_sensing` may change what the planner is about to be told."""
        assert isinstance(episode.traffic, ScenarioTraffic)
        fleet = episode.traffic.fleet
        world = fleet.world
        memory = fleet.actors.array.view(np.uint8)
        moments: list[bytes] = []
        counts: list[int] = []

        def note() -> None:
            moments.append(memory.tobytes())
            counts.append(world.actors)
            if after_sensing:
                after_sensing(episode)

        error = self._run(episode, note)
        actors = np.frombuffer(b"".join(moments), Actor.dtype).reshape(len(moments), -1)[:, : max(counts)]
        is_present = np.arange(max(counts)) < np.array(counts)[:, None]
        result = episode.state.result
        off_road = episode.state.recorder.safety.off_road > 0
        outcome = result.crashed, result.at_fault, off_road, error
        return Drive(episode.config, episode.road, actors, is_present, world.cars, *outcome)

    def _run(self, episode: Episode, note: Callable[[], None]) -> str:
        """Returns the planner's error, if it raises one."""
        script = script_of(episode.config)
        result = episode.state.result
        with seeded_globals(script.seed):
            episode.reset(np.random.default_rng(script.seed), self._space)
            note()
            try:
                for command in itertools.islice(commands_of(script), episode.config.timing.steps):
                    self._step(episode, int(command), note)
                    if result.terminated:
                        break
            except Exception as error:
                if episode.planner is None:
                    raise
                return f"{type(error).__name__}: {error!s:.300}"
        return ""

    def _step(self, episode: Episode, command: int, note: Callable[[], None]) -> None:
        """As `Episode.step`, with a look after each planning cycle. A listener would cost a `Plan` each time."""
        begin_step(episode.state, command)
        goes_on = True
        while goes_on:
            if episode.is_compiled:
                goes_on = run_cycle(episode.state, episode.traffic.scenario, self._space)  # type: ignore[attr-defined]
            else:
                goes_on = episode._run_cycle(self._space, ())
            note()
        finish_step(episode.state, self._space.arena)


@functools.lru_cache(maxsize=64)
def _simulator_for(settings: str, thread: int) -> Simulator:
    return Simulator(EnvConfig.model_validate_json(settings))


def simulator_for(scenario: EnvConfig) -> Simulator:
    """This thread's simulator: a Dask worker has several. A user's planner may be slow to make, so it is kept."""
    return _simulator_for(scenario.model_dump_json(exclude_unset=True), threading.get_ident())
