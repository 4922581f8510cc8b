"""Drives scripted scenarios by the env's own step, from their start or from a snapshot."""

import contextlib
import copy
import functools
import itertools
import random
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from agents.falsification.drives import STATE, Drive, Moment, Outcome, drive_of, script_of
from agents.rollouts.episodes import seeded_globals
from agents.rollouts.script import commands_of
from gpir_env import EnvConfig
from gpir_env.ego.plugins import make_planner
from gpir_env.state import StepSpace, make_step_space
from gpir_env.step.episode import Episode
from gpir_env.traffic.synthetic.scenario import ScenarioTraffic
from planner import TrajectoryPlanner

Meddling: TypeAlias = Callable[[Episode], None]
"""Is called before each planning cycle, and may change what the planner is about to be told."""


class Snapshot(NamedTuple):
    """An episode between two steps."""

    step: int
    state: bytes | None
    """None if the planner cannot be copied. The episode is then driven again up to here."""
    planner: TrajectoryPlanner | None
    generators: tuple[Any, Any] | None
    """The states of the global ones, from which a plug-in may draw."""
    moments: Sequence[Moment]
    """Those that led up to it."""


class Run:
    """An episode that is under way."""

    def __init__(self, episode: Episode, space: StepSpace, meddle: Meddling | None) -> None:
        assert isinstance(episode.traffic, ScenarioTraffic)
        self.episode = episode
        self.moments: list[Moment] = []
        self.generators: tuple[Any, Any] | None = None
        self._meddle = meddle
        self._world = episode.traffic.fleet.world
        self._actors = episode.traffic.fleet.actors.array[list(STATE.names or ())]
        self._error = ""
        script = script_of(episode.config)
        self._seed = script.seed
        self._commands = list(map(int, itertools.islice(commands_of(script), episode.config.timing.steps)))
        self._space = space

    @property
    def step(self) -> int:
        return self.episode.state.clock.steps

    @property
    def is_over(self) -> bool:
        result = self.episode.state.result
        return bool(self._error) or result.terminated or result.truncated

    def reset(self) -> "Run":
        with self._own_generators():
            self.episode.reset(np.random.default_rng(self._seed), self._space)
            self._note()
        return self

    def advance(self, until: int | None = None) -> "Run":
        """Give the script's commands up to a step, or to the end."""
        with self._own_generators():
            while not self.is_over and self.step != until:
                self._carry_out(self._commands[self.step])
        return self

    @contextlib.contextmanager
    def _own_generators(self) -> Iterator[None]:
        """A plug-in may draw from the global generators, so they are as they would be in one unbroken episode."""
        if self.episode.planner is None:
            yield
            return
        with seeded_globals(self._seed):
            if self.generators:
                random.setstate(self.generators[0])
                np.random.set_state(self.generators[1])  # noqa: NPY002
            yield
            self.generators = random.getstate(), np.random.get_state()  # noqa: NPY002

    def _carry_out(self, command: int) -> None:
        try:
            self.episode.step(command, (), after_cycle=self._note, space=self._space)
        except Exception as error:
            if self.episode.planner is None:
                raise
            self._error = f"{type(error).__name__}: {error!s:.300}"

    def _note(self) -> None:
        number = self.moments[-1].number + 1 if self.moments else 0
        bodies = self._actors[: self._world.actors].astype(STATE)
        has_left_road = self.episode.state.recorder.safety.off_road > 0
        self.moments.append(Moment(number, bodies, self._world.cars, has_left_road))
        if self._meddle:
            self._meddle(self.episode)

    def _last(self, count: int | None) -> list[Moment]:
        return self.moments[-(count or len(self.moments)) :]

    def snapshot(self, last: int | None = None) -> Snapshot:
        """It remembers so many of the last moments, or all."""
        past = self._last(last)
        try:
            planner = copy.deepcopy(self.episode.planner)
        except Exception:  # it holds a lock, a socket or a foreign library's handle
            return Snapshot(self.step, None, None, None, past)
        return Snapshot(self.step, self.episode.dump(), planner, self.generators, past)

    def drive(self, last: int | None = None) -> Drive:
        """What has happened so far, or in so many of the last moments."""
        episode = self.episode
        result = episode.state.result
        outcome = Outcome(result.crashed, result.at_fault, result.truncated and result.is_stuck, self._error)
        return drive_of(episode.config, episode.road, self._last(last), outcome)


class Simulator:
    """Holds what a scenario's scenes share: the planner, and the memory that kernels work in."""

    def __init__(self, scenario: EnvConfig, meddle: Meddling | None = None) -> None:
        self._space = make_step_space()
        self._planner = make_planner(scenario, None, None)
        self._meddle = meddle

    def drive(self, config: EnvConfig, until: int | None = None) -> Drive:
        """Drive as `gpir rollout` would, up to a step or to the end."""
        return self.start(config).advance(until).drive()

    def start(
        self, config: EnvConfig, planner: TrajectoryPlanner | None = None, meddle: Meddling | None = None
    ) -> Run:
        """A run may use the simulator's own planner, so it is of use only until the next one starts."""
        episode = Episode(config, ScenarioTraffic(config), planner or self._planner)
        return Run(episode, self._space, meddle or self._meddle).reset()

    def resume(self, snapshot: Snapshot, config: EnvConfig) -> Run:
        """`config` may differ from the snapshot's in the commands and the orders that are yet to come."""
        if snapshot.state is None:
            run = self.start(config).advance(snapshot.step)
        else:
            episode = Episode(config, ScenarioTraffic(config), copy.deepcopy(snapshot.planner))
            episode.load(snapshot.state)
            run = Run(episode, self._space, self._meddle)
            run.generators = snapshot.generators
        run.moments = list(snapshot.moments)
        return run


@functools.lru_cache(maxsize=64)
def _simulator_for(settings: str, thread: int) -> Simulator:
    return Simulator(EnvConfig.model_validate_json(settings))


def simulator_for(scenario: EnvConfig) -> Simulator:
    """This thread's simulator: a Dask worker has several. A user's planner may be slow to make, so it is kept."""
    return _simulator_for(scenario.model_dump_json(exclude_unset=True), threading.get_ident())
