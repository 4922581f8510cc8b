"""The episodes of training: which seeds they use, and the scenario that each seed draws."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import gymnasium as gym
import numpy as np
from numpy.typing import NDArray

from agents.drivers import Agent, Driver
from agents.rollouts.episodes import Metrics, run_episode
from agents.training.recipe import Ingredient, Recipe
from gpir_env import DrivingEnv, EnvConfig, load_config
from gpir_env.config.presets import find_yaml, is_recording
from planner import InputError

EVALUATION_SEEDS = range(900_000_000, 1_000_000_000)
TRAINING_SEEDS = range(1_000_000_000, 2_000_000_000)
"""Both lie far above the seeds that people test on."""

_DRAW_STREAM = 1  # keeps the draw of a scenario apart from the traffic's own draws


@dataclass(frozen=True)
class Mixture:
    """A recipe's scenarios, resolved."""

    ingredients: Sequence[Ingredient]
    configs: Sequence[EnvConfig]

    @classmethod
    def of(cls, recipe: Recipe, folder: Path) -> Self:
        names = [ingredient.scenario for ingredient in recipe.scenarios]
        files = [
            folder / name if is_recording(name) else find_yaml("scenarios", name, folder) for name in names
        ]
        return cls(recipe.scenarios, [load_config(file.absolute(), recipe.set) for file in files])

    def draw(self, seed: int) -> tuple[int, float | None]:
        """The ingredient's index for an episode, and its density if that varies."""
        rng = np.random.default_rng([seed, _DRAW_STREAM])
        weights = np.array([ingredient.weight for ingredient in self.ingredients])
        index = int(rng.choice(len(weights), p=weights / weights.sum()))
        densities = self.ingredients[index].density
        return index, densities and round(rng.uniform(*densities), 2)

    def make_env(self, index: int, density: float | None) -> DrivingEnv:
        config = self.configs[index]
        return DrivingEnv(config if density is None else load_config(config, {"traffic.density": density}))

    def check(self) -> None:
        """Refuse now what would fail in the middle of a run."""
        with self.make_env(0, None) as first:
            spaces = first.observation_space, first.action_space
        for index, ingredient in enumerate(self.ingredients):
            for density in ingredient.density or [None]:
                with self.make_env(index, density) as env:
                    if (env.observation_space, env.action_space) != spaces:
                        raise InputError(
                            f"scenarios: {ingredient.scenario} and {self.ingredients[0].scenario} differ in "
                            "their observations or actions, so one policy cannot drive both"
                        )


class MixedEnv(gym.Env[Any, int]):
    """Gives each episode a training seed of its own. The last step's `info["summary"]` can replay it."""

    def __init__(self, mixture: Mixture) -> None:
        self._mixture = mixture
        self._drawn: tuple[int, float | None] = (0, None)
        self._env = mixture.make_env(*self._drawn)
        self.observation_space, self.action_space = self._env.observation_space, self._env.action_space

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

    def play(self, agent: Agent, seed: int) -> Metrics:
        """The summary of the episode of `seed`, driven by `agent`."""

        def noting(env: DrivingEnv, seed: int) -> Driver:
            driver = agent(env, seed)

            def drive(observation: Any, info: dict[str, Any]) -> int:
                self._commands.append(command := driver(observation, info))
                return command

            return drive

        self._begin(seed)
        run_episode(self._env, noting, seed)
        return self._summary()

    def close(self) -> None:
        self._env.close()

    def _begin(self, seed: int) -> None:
        self._seed = seed
        self._commands: list[int] = []
        if (drawn := self._mixture.draw(seed)) != self._drawn:
            self._env.close()
            self._env, self._drawn = self._mixture.make_env(*drawn), drawn

    def _summary(self) -> Metrics:
        index, density = self._drawn
        return self._env.metrics() | {
            "scenario": self._mixture.ingredients[index].scenario,
            "set": {} if density is None else {"traffic.density": density},
            "seed": self._seed,
            "commands": [int(command) for command in self._commands],
        }
