"""Making a vector env from a Gymnasium id."""

import dataclasses
from typing import TYPE_CHECKING, Any

import gymnasium as gym
from gymnasium.envs.registration import EnvSpec
from gymnasium.vector import AutoresetMode

from gpir_env.config.imports import require
from gpir_env.vector.batch import make_batch
from gpir_env.vector.vector_env import DrivingVectorEnv
from planner.core.errors import InputError

if TYPE_CHECKING:
    from gpir_env.vector.sb3 import DrivingVecEnv

ENTRY_POINT = "gpir_env.env:DrivingEnv"
VECTOR_ENTRY_POINT = "gpir_env.vector.vector_env:DrivingVectorEnv"


def make_vec(
    id: str,
    num_envs: int = 1,
    num_threads: int | None = None,
    autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
    **arguments: Any,
) -> DrivingVectorEnv:
    """A Gymnasium `VectorEnv` that steps all its envs in one call, by default on a thread for each core.

    `arguments` are those of `gym.make`, such as `config`. Envs that need Python are stepped in turn.
    """
    spec = _spec_of(id)
    arguments = spec.kwargs | arguments
    envs = DrivingVectorEnv(num_envs, num_threads, autoreset_mode, **arguments)
    envs.spec = dataclasses.replace(spec, kwargs=arguments)
    return envs


def make_sb3_vec(
    id: str, num_envs: int = 1, num_threads: int | None = None, **arguments: Any
) -> "DrivingVecEnv":
    """The same batch as a stable-baselines3 `VecEnv`. It needs the extra `train`."""
    arguments = _spec_of(id).kwargs | arguments
    require("stable_baselines3", extra="train")
    from gpir_env.vector.sb3 import DrivingVecEnv

    return DrivingVecEnv(make_batch(num_envs, num_threads, **arguments))


def _spec_of(id: str) -> EnvSpec:
    ours = {name: spec for name, spec in gym.registry.items() if spec.entry_point == ENTRY_POINT}
    name = id.removeprefix("gpir_env:") if isinstance(id, str) else id
    if not isinstance(name, str) or name not in ours:
        raise InputError(
            f"there is no env {id!r:.80}; choose from {', '.join(ours)}, and give a scenario as config=..."
        )
    return ours[name]
