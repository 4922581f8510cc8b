"""Random commands, for ever: the load that the benchmarks put on an env."""

import itertools
import time
from collections.abc import Callable
from typing import Any

import gymnasium as gym
import numpy as np

from gpir_env import EnvConfig


def make_env(config: EnvConfig) -> gym.Env[Any, Any]:
    """With the wrappers that a user gets, as the stock envs have theirs."""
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
        _, _, terminated, truncated, _ = self.env.step(int(self._rng.integers(self._choices)))
        if terminated or truncated:
            self.reset()


def rate(
    action: Callable[[], object], seconds: float, clock: Callable[[], float] = time.process_time
) -> float:
    """Calls a second, over at least `seconds` of the processor's time or another clock's."""
    calls, began, elapsed = 0, clock(), 0.0
    while elapsed < seconds:
        action()
        calls, elapsed = calls + 1, clock() - began
    return calls / elapsed
