"""The episodes of training: which seeds they use, and the scenario that each seed draws."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Self

import gymnasium as gym
import numpy as np
from numpy.typing import NDArray

from agents.drivers import Agent, Driver
from agents.rollouts.episodes import Metrics, run_episode
from agents.training.recipe import Recipe, WeightedScenario
from agents.training.schedule import Milestone, settings_at
from gpir_env import DrivingEnv, EnvConfig, load_config
from gpir_env.config.presets import find_yaml, is_recording, is_sumo_file
from planner import InputError

EVALUATION_SEEDS = range(900_000_000, 1_000_000_000)
TRAINING_SEEDS = range(1_000_000_000, 2_000_000_000)
"""Both lie far above the seeds that people test on."""

_DRAW_STREAM = 1  # keeps the draw of a scenario apart from the traffic's own draws


class Draw(NamedTuple):
    """The scenario of one episode."""

    entry: int = 0
    """Index into the mixture's entries."""
    density: float | None = None
    """Replaces `traffic.density`, if the entry has a range of densities [cars/km/lane]."""


@dataclass(frozen=True)
class Mixture:
    """A recipe's scenarios: each entry of its list, and the config that the entry names."""

    entries: Sequence[WeightedScenario]
    configs: Sequence[EnvConfig]
    schedule: Sequence[Milestone] = ()

    @classmethod
    def of(cls, recipe: Recipe, folder: Path) -> Self:
        """Load the scenarios of `recipe`, whose paths start from `folder`."""
        configs = []
        for entry in recipe.scenarios:
            name = entry.scenario
            is_road = is_recording(name) or is_sumo_file(name)
            file = folder / name if is_road else find_yaml("scenarios", name, folder)
            # One load, because a scenario may be valid only with the recipe's settings.
            source = {"extends": str(file.absolute()), **entry.set} if entry.set else file.absolute()
            config = load_config(source, recipe.set)
            for (
                section,
                path,
            ) in config.files.items():  # the run's folder stores it, and is read from elsewhere
                config = load_config(config, {f"{section}.file": str(Path(path).absolute())})
            configs.append(config)
        return cls(recipe.scenarios, configs, recipe.schedule)

    def draw(self, seed: int) -> Draw:
        """The scenario of the episode with this seed."""
        rng = np.random.default_rng([seed, _DRAW_STREAM])
        weights = np.array([entry.weight for entry in self.entries])
        index = int(rng.choice(len(weights), p=weights / weights.sum()))
        densities = self.entries[index].density
        if densities is None:
            return Draw(index)
        return Draw(index, round(rng.uniform(*densities), 2))

    def overrides(self, draw: Draw, steps: float) -> dict[str, Any]:
        """What a draw, and the schedule after so many steps, lay over the scenario."""
        drawn = {} if draw.density is None else {"traffic.density": draw.density}
        return drawn | settings_at(self.schedule, steps, self.configs[draw.entry])

    def config(self, entry: int, overrides: dict[str, Any]) -> EnvConfig:
        return load_config(self.configs[entry], overrides) if overrides else self.configs[entry]

    def check(self) -> None:
        """Make each scenario's env at its extreme densities and at each milestone, so that none fails later."""
        with DrivingEnv(self.configs[0]) as first:
            spaces = (first.observation_space, first.action_space)
        moments = sorted({0, *(milestone.steps for milestone in self.schedule)})
        for index, entry in enumerate(self.entries):
            for density, steps in itertools.product(entry.density or [None], moments):
                overrides = self.overrides(Draw(index, density), steps)
                with DrivingEnv(self.config(index, overrides)) as env:
                    if (env.observation_space, env.action_space) != spaces:
                        scheduled = f", with the schedule's {', '.join(overrides)}," if self.schedule else ""
                        raise InputError(
                            f"scenarios: {entry.scenario}{scheduled} and {self.entries[0].scenario} differ in "
                            "their observations or actions, so one policy cannot drive both"
                        )


def draw_training_seed(generator: np.random.Generator) -> int:
    return int(generator.integers(TRAINING_SEEDS.start, TRAINING_SEEDS.stop))


class EpisodeLog:
    """Gives one env the scenario of each episode, and keeps all that is needed to replay it."""

    def __init__(self, mixture: Mixture) -> None:
        self._mixture = mixture
        self._entry = 0
        self._overrides: dict[str, Any] = {}
        self._seed = 0
        self.commands: list[int] = []
        self.steps = math.inf
        """How far the schedule has got. Evaluation leaves it at its end."""

    @property
    def reward_scale(self) -> float:
        """That of the present episode's scenario."""
        return self._mixture.entries[self._entry].reward_scale

    def begin(self, env: DrivingEnv, seed: int) -> None:
        """Configure `env` for the episode of `seed`. It must have had the mixture's first scenario."""
        draw = self._mixture.draw(seed)
        overrides = self._mixture.overrides(draw, self.steps)
        if (draw.entry, overrides) != (self._entry, self._overrides):
            env.configure(self._mixture.config(draw.entry, overrides))
        self._entry = draw.entry
        self._overrides = overrides
        self._seed = seed
        self.commands = []

    def summary(self, env: DrivingEnv) -> Metrics:
        """The metrics of the episode that `env` has just ended, and how to replay it."""
        return env.metrics() | {
            "scenario": self._mixture.entries[self._entry].scenario,
            "set": self._overrides,
            "seed": self._seed,
            "commands": [int(command) for command in self.commands],
        }


class MixedEnv(gym.Env[Any, int]):
    """An env that draws a training seed for each episode, and from that seed a scenario of the mixture.

    The last step's `info["summary"]` holds the episode's metrics, and all that is needed to replay it.
    """

    def __init__(self, mixture: Mixture) -> None:
        self._log = EpisodeLog(mixture)
        self._env = DrivingEnv(mixture.configs[0])
        self.observation_space = self._env.observation_space
        self.action_space = self._env.action_space

    def set_steps(self, steps: float) -> None:
        """Episodes that start from now on get the schedule's settings for so many steps."""
        self._log.steps = steps

    def reset(self, *, seed: int | None = None, options: Any = None) -> tuple[Any, dict[str, Any]]:
        super().reset(seed=seed)
        episode_seed = draw_training_seed(self.np_random)
        self._log.begin(self._env, episode_seed)
        return self._env.reset(seed=episode_seed)

    def step(self, action: int) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        self._log.commands.append(int(action))
        observation, reward, terminated, truncated, info = self._env.step(action)
        if terminated or truncated:
            info["summary"] = self._log.summary(self._env)
        return observation, reward * self._log.reward_scale, terminated, truncated, info

    def action_masks(self) -> NDArray[np.bool_]:
        return self._env.action_masks()

    def run_episode(self, agent: Agent, seed: int) -> Metrics:
        """Let `agent` drive the episode of `seed`, and return its summary."""

        def recording_agent(env: DrivingEnv, seed: int) -> Driver:
            driver = agent(env, seed)

            def drive(observation: Any, info: dict[str, Any]) -> int:
                command = driver(observation, info)
                self._log.commands.append(command)
                return command

            return drive

        self._log.begin(self._env, seed)
        run_episode(self._env, recording_agent, seed)
        return self._log.summary(self._env)

    def close(self) -> None:
        self._env.close()
