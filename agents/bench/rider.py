"""The load that the benchmarks put on an env: random commands, and a reset after each episode."""

import itertools
import time
from collections.abc import Callable
from typing import Any

import gymnasium as gym
import numpy as np

from gpir_env import EnvConfig


def make_env(config: EnvConfig) -> gym.Env[Any, Any]:
    """Make the env with Gymnasium's default wrappers, which the envs that it is compared with have too."""
    return gym.make("gpir/Highway-v0", config=config)


class Rider:
    """Steps any env with uniformly random actions, and resets it when an episode ends."""

    def __init__(self, env: gym.Env[Any, Any], seed: int) -> None:
        assert isinstance(env.action_space, gym.spaces.Discrete)
        self.env = env
        self._choices = int(env.action_space.n)
        self._rng = np.random.default_rng(seed).spawn(1)[0]
        self._seeds = itertools.count(seed)
        self.reset()
        self.step()  # Gymnasium checks the first one

    def reset(self) -> None:
        self.env.reset(seed=next(self._seeds))

    def step(self) -> None:
        if self._is_over_after_a_step():
            self.reset()

    def drive_episode(self) -> int:
        """Reset, drive to the end, and return the number of steps."""
        self.reset()
        steps = 1
        while not self._is_over_after_a_step():
            steps += 1
        return steps

    def _is_over_after_a_step(self) -> bool:
        _, _, terminated, truncated, _ = self.env.step(int(self._rng.integers(self._choices)))
        return terminated or truncated


def rate(
    action: Callable[[], object], seconds: float, clock: Callable[[], float] = time.process_time
) -> float:
    """Call `action` for at least `seconds`, by default of processor time, and return the calls per second."""
    calls = 0
    elapsed = 0.0
    began = clock()
    while elapsed < seconds:
        action()
        calls += 1
        elapsed = clock() - began
    return calls / elapsed
