"""The episodes of training: which seeds they use, and the scenario that each seed draws."""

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
from gpir_env import DrivingEnv, EnvConfig, load_config
from gpir_env.config.presets import find_yaml, is_recording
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

    @property
    def overrides(self) -> dict[str, float]:
        return {} if self.density is None else {"traffic.density": self.density}


@dataclass(frozen=True)
class Mixture:
    """A recipe's scenarios: each entry of its list, and the config that the entry names."""

    entries: Sequence[WeightedScenario]
    configs: Sequence[EnvConfig]

    @classmethod
    def of(cls, recipe: Recipe, folder: Path) -> Self:
        """Load the scenarios of `recipe`, whose paths start from `folder`."""
        configs = []
        for entry in recipe.scenarios:
            name = entry.scenario
            file = folder / name if is_recording(name) else find_yaml("scenarios", name, folder)
            configs.append(load_config(file.absolute(), recipe.set))
        return cls(recipe.scenarios, configs)

    def draw(self, seed: int) -> Draw:
        """The scenario of the episode with this seed."""
        rng = np.random.default_rng([seed, _DRAW_STREAM])
        weights = np.array([entry.weight for entry in self.entries])
        index = int(rng.choice(len(weights), p=weights / weights.sum()))
        densities = self.entries[index].density
        if densities is None:
            return Draw(index)
        return Draw(index, round(rng.uniform(*densities), 2))

    def make_env(self, draw: Draw) -> DrivingEnv:
        config = self.configs[draw.entry]
        return DrivingEnv(load_config(config, draw.overrides) if draw.overrides else config)

    def check(self) -> None:
        """Make each scenario's env, at both ends of its densities, so that none fails in the middle of a run."""
        with self.make_env(Draw()) as first:
            spaces = (first.observation_space, first.action_space)
        for index, entry in enumerate(self.entries):
            for density in entry.density or [None]:
                with self.make_env(Draw(index, density)) as env:
                    if (env.observation_space, env.action_space) != spaces:
                        raise InputError(
                            f"scenarios: {entry.scenario} and {self.entries[0].scenario} differ in "
                            "their observations or actions, so one policy cannot drive both"
                        )


class MixedEnv(gym.Env[Any, int]):
    """An env that draws a training seed for each episode, and from that seed a scenario of the mixture.

    The last step's `info["summary"]` holds the episode's metrics, and all that is needed to replay it.
    """

    def __init__(self, mixture: Mixture) -> None:
        self._mixture = mixture
        self._drawn = Draw()
        self._env = mixture.make_env(self._drawn)
        self.observation_space = self._env.observation_space
        self.action_space = self._env.action_space

    def reset(self, *, seed: int | None = None, options: Any = None) -> tuple[Any, dict[str, Any]]:
        super().reset(seed=seed)
        self._begin(int(self.np_random.integers(TRAINING_SEEDS.start, TRAINING_SEEDS.stop)))
        return self._env.reset(seed=self._seed)

    def step(self, action: int) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        self._commands.append(int(action))
        observation, reward, terminated, truncated, info = self._env.step(action)
        if terminated or truncated:
            info["summary"] = self._summary()
        return observation, reward, terminated, truncated, info

    def action_masks(self) -> NDArray[np.bool_]:
        return self._env.action_masks()

    def run_episode(self, agent: Agent, seed: int) -> Metrics:
        """Let `agent` drive the episode of `seed`, and return its summary."""

        def recording_agent(env: DrivingEnv, seed: int) -> Driver:
            driver = agent(env, seed)

            def drive(observation: Any, info: dict[str, Any]) -> int:
                command = driver(observation, info)
                self._commands.append(command)
                return command

            return drive

        self._begin(seed)
        run_episode(self._env, recording_agent, seed)
        return self._summary()

    def close(self) -> None:
        self._env.close()

    def _begin(self, seed: int) -> None:
        """Prepare for the episode of `seed`. The env is replaced only if the scenario changes."""
        self._seed = seed
        self._commands: list[int] = []
        drawn = self._mixture.draw(seed)
        if drawn != self._drawn:
            self._env.close()
            self._env = self._mixture.make_env(drawn)
            self._drawn = drawn

    def _summary(self) -> Metrics:
        return self._env.metrics() | {
            "scenario": self._mixture.entries[self._drawn.entry].scenario,
            "set": self._drawn.overrides,
            "seed": self._seed,
            "commands": [int(command) for command in self._commands],
        }
