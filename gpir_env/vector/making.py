"""Making a vector env from a Gymnasium id or spec."""

import dataclasses
from functools import partial
from typing import TYPE_CHECKING, Any, cast

import gymnasium as gym
from gymnasium.envs.registration import EnvSpec
from gymnasium.vector import AutoresetMode, SyncVectorEnv

from gpir_env.config.imports import require
from gpir_env.config.validation import as_json
from gpir_env.env import DrivingEnv
from gpir_env.vector.batch import check_batch, make_batch
from gpir_env.vector.vector_env import DrivingVectorEnv, checked_mode
from gpir_env.vector.wrappers import acts_only_after_steps, wrap
from planner.core.errors import InputError

if TYPE_CHECKING:
    from stable_baselines3.common.vec_env import VecEnv

ENTRY_POINT = "gpir_env.env:DrivingEnv"
VECTOR_ENTRY_POINT = "gpir_env.vector.vector_env:DrivingVectorEnv"


@dataclasses.dataclass(frozen=True)
class _Order:
    """What an id or a spec asks for, with the caller's arguments on top."""

    spec: EnvSpec
    """Of one env."""
    num_envs: int
    num_threads: int | None
    autoreset_mode: AutoresetMode
    wrappers: tuple[Any, ...]

    def needs_a_loop(self) -> bool:
        """Whether a wrapper must be around each env's step itself. One env is made to find out."""
        if self.spec.additional_wrappers or not self.wrappers:
            return bool(self.spec.additional_wrappers)
        with DrivingEnv(**self.spec.kwargs) as env:
            is_plain = acts_only_after_steps(wrap(env, self.wrappers))
        return not is_plain

    @property
    def arguments(self) -> dict[str, Any]:
        """Those of `make_batch`."""
        return self.spec.kwargs | {
            "num_threads": self.num_threads,
            "max_episode_steps": self.spec.max_episode_steps,
            "wrappers": self.wrappers,
        }


def make_vec(
    id: str | EnvSpec,
    num_envs: int | None = None,
    num_threads: int | None = None,
    autoreset_mode: AutoresetMode | str | None = None,
    **arguments: Any,
) -> DrivingVectorEnv | SyncVectorEnv:
    """A Gymnasium `VectorEnv` that steps all its envs in one call, by default on a thread for each core.

    `arguments` are those of `gym.make`, such as `config`. What is not given is taken from the id's spec, or
    else is one env with the mode `NextStep`. Of `wrappers`, those for rewards and observations keep the threads.
    """
    order = _order_for(id, num_envs, num_threads, autoreset_mode, arguments)
    mode = order.autoreset_mode
    if order.needs_a_loop():
        loop = gym.make_vec(order.spec, order.num_envs, "sync", {"autoreset_mode": mode}, order.wrappers)
        return cast(SyncVectorEnv, loop)
    envs = DrivingVectorEnv(order.num_envs, autoreset_mode=mode, **order.arguments)
    kwargs = order.spec.kwargs | {"num_envs": envs.num_envs, "autoreset_mode": mode.value}
    if order.num_threads is not None:
        kwargs["num_threads"] = order.num_threads
    if order.wrappers:
        kwargs["wrappers"] = order.wrappers
    if "config" in kwargs:
        kwargs["config"] = as_json(kwargs["config"])
    envs.spec = dataclasses.replace(order.spec, vector_entry_point=VECTOR_ENTRY_POINT, kwargs=kwargs)
    return envs


def make_sb3_vec(
    id: str | EnvSpec, num_envs: int | None = None, num_threads: int | None = None, **arguments: Any
) -> "VecEnv":
    """The same batch as a stable-baselines3 `VecEnv`, which resets in the same step. It needs the extra `train`."""
    order = _order_for(id, num_envs, num_threads, None, arguments)
    require("stable_baselines3", extra="train")
    from stable_baselines3.common.vec_env import DummyVecEnv

    from gpir_env.vector.sb3 import DrivingVecEnv

    if order.needs_a_loop():
        return DummyVecEnv([partial(_wrapped_env, order)] * order.num_envs)
    return DrivingVecEnv(make_batch(order.num_envs, **order.arguments))


def _wrapped_env(order: _Order) -> gym.Env[Any, Any]:
    return wrap(gym.make(order.spec), order.wrappers)


def _order_for(
    id: str | EnvSpec,
    num_envs: int | None,
    num_threads: int | None,
    autoreset_mode: AutoresetMode | str | None,
    arguments: dict[str, Any],
) -> _Order:
    """The spec of a batch, ours or Gymnasium's, has the batch's own settings among its `kwargs`."""
    spec = _spec_of(id)
    given = {"num_envs": num_envs, "num_threads": num_threads, "autoreset_mode": autoreset_mode}
    kwargs: dict[str, Any] = spec.kwargs | arguments
    kwargs |= {key: value for key, value in given.items() if value is not None}
    kwargs.pop("vectorization_mode", None)
    mode = kwargs.pop("vector_kwargs", {}).get("autoreset_mode", AutoresetMode.NEXT_STEP)
    mode = checked_mode(kwargs.pop("autoreset_mode", mode))
    count = kwargs.pop("num_envs", 1)
    threads = kwargs.pop("num_threads", None)
    wrappers = tuple(kwargs.pop("wrappers", None) or ())
    limit = kwargs.pop("max_episode_steps", None)
    limit = spec.max_episode_steps if limit is None else limit
    check_batch(count, threads, kwargs.get("planner"))
    single = dataclasses.replace(spec, kwargs=kwargs, max_episode_steps=None if limit == -1 else limit)
    return _Order(single, count, threads, mode, wrappers)


def _spec_of(id: str | EnvSpec) -> EnvSpec:
    ours = {name: spec for name, spec in gym.registry.items() if _is_ours(spec)}
    spec = ours.get(id.removeprefix("gpir_env:")) if isinstance(id, str) else id
    if not (isinstance(spec, EnvSpec) and _is_ours(spec)):
        raise InputError(
            f"there is no env {id!r:.80}; choose from {', '.join(ours)}, and give a scenario as config=..."
        )
    return spec


def _is_ours(spec: EnvSpec) -> bool:
    return spec.entry_point in (ENTRY_POINT, "gpir_env:DrivingEnv", DrivingEnv)
