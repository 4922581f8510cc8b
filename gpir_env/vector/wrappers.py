"""Gymnasium's reward and observation wrappers on the batch.

They act only on what a step has given. So the envs can all be stepped first, on threads.
"""

import functools
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import gymnasium as gym

Wrap: TypeAlias = Callable[[gym.Env[Any, Any]], gym.Env[Any, Any]]

_PLAIN_METHODS = {(kind.step, kind.reset) for kind in (gym.RewardWrapper, gym.ObservationWrapper)}


def wrap(env: gym.Env[Any, Any], wrappers: Sequence[Wrap]) -> gym.Env[Any, Any]:
    """The first of `wrappers` is the innermost."""
    return functools.reduce(lambda inner, wrapper: wrapper(inner), wrappers, env)


def acts_only_after_steps(env: gym.Env[Any, Any]) -> bool:
    """Whether each wrapper is a `RewardWrapper` or an `ObservationWrapper` with no `step` or `reset` of its own."""
    while isinstance(env, gym.Wrapper):
        if (type(env).step, type(env).reset) not in _PLAIN_METHODS:
            return False
        env = env.env
    return True


def wrapped_reward(env: gym.Env[Any, Any], reward: float) -> float:
    """What the wrappers make of the innermost env's reward."""
    if not isinstance(env, gym.Wrapper):
        return reward
    inner = wrapped_reward(env.env, reward)
    return float(env.reward(inner)) if isinstance(env, gym.RewardWrapper) else inner


def wrapped_observation(env: gym.Env[Any, Any], observation: Any) -> Any:
    """What the wrappers make of the innermost env's observation."""
    if not isinstance(env, gym.Wrapper):
        return observation
    inner = wrapped_observation(env.env, observation)
    return env.observation(inner) if isinstance(env, gym.ObservationWrapper) else inner
