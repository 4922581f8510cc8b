"""The batch as a Gymnasium `VectorEnv`."""

from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

from gpir_env.config.scenario import ConfigSource
from gpir_env.env import DrivingEnv, config_option
from gpir_env.reward import Costs, Rewards
from gpir_env.vector.batch import Transition, make_batch
from planner.core.errors import InputError
from planner.core.guard import Guard, reads


class DrivingVectorEnv(VectorEnv):
    """Gives what Gymnasium's `SyncVectorEnv` of `DrivingEnv(**arguments)` would, from a pool of threads."""

    metadata = {**DrivingEnv.metadata, "autoreset_mode": AutoresetMode.NEXT_STEP}  # noqa: RUF012 (Gymnasium's)

    def __init__(
        self,
        num_envs: int = 1,
        num_threads: int | None = None,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        **arguments: Any,
    ) -> None:
        self.autoreset_mode = checked_mode(autoreset_mode)
        self._batch = make_batch(num_envs, num_threads, **arguments)
        self.envs = self._batch.envs
        self.num_envs = len(self.envs)
        self.num_threads = self._batch.threads
        self.metadata = {**self.envs[0].metadata, "autoreset_mode": self.autoreset_mode}
        self.render_mode = self.envs[0].render_mode
        self.single_observation_space = self._batch.observation_space
        self.single_action_space = self._batch.action_space
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)

    @reads
    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """Env i gets `seed + i`. The options are `reset_mask`, and `config` for the envs that are reset."""
        options = dict(options or {})
        chosen = self._checked_mask(options.pop("reset_mask", np.ones(self.num_envs, bool)))
        indices = np.flatnonzero(chosen).tolist()
        seeds = self._checked_seeds(seed)
        if options:
            self.configure(config_option(options), indices)
        transition = self._batch.reset(seeds, indices)
        return transition.observations, _infos(transition, chosen)

    @reads
    def step(
        self, actions: Any
    ) -> tuple[Any, NDArray[np.float64], NDArray[np.bool_], NDArray[np.bool_], dict[str, Any]]:
        if self.autoreset_mode is AutoresetMode.DISABLED:
            for index in filter(self._batch.has_ended, range(self.num_envs)):
                raise gym.error.ResetNeeded(
                    f"env {index} has ended: reset it with options={{'reset_mask': ...}}"
                )
        transition = self._batch.step(actions, self.autoreset_mode is AutoresetMode.SAME_STEP)
        infos = _infos(transition, np.ones(self.num_envs, bool))
        for index, ending in transition.endings.items():
            infos = self._add_info(infos, {"final_obs": ending.observation, "final_info": ending.info}, index)
        steps = transition.steps
        return (
            transition.observations,
            steps["reward"].copy(),
            steps["terminated"].copy(),
            steps["truncated"].copy(),
            infos,
        )

    def configure(self, config: ConfigSource, indices: Iterable[int] | None = None) -> None:
        """Change the settings of some envs, or all, from the next reset of each on."""
        self._batch.configure(config, indices)

    def action_masks(self) -> NDArray[np.bool_]:
        """Which commands have a lane or a speed to go to; shape (envs, commands)."""
        return np.array(self.call("action_masks"))

    def render(self) -> tuple[Any, ...]:
        return self.call("render")

    @reads
    def call(self, name: str, *arguments: Any, **keywords: Any) -> tuple[Any, ...]:
        """Each env's attribute or, if that is a method, its result."""
        values = (env.get_wrapper_attr(name) for env in self._batch.wrapped or self.envs)
        return tuple(value(*arguments, **keywords) if callable(value) else value for value in values)

    def get_attr(self, name: str) -> tuple[Any, ...]:
        return self.call(name)

    def set_attr(self, name: str, values: Any) -> None:
        """Set an attribute of each env, from a list or a tuple with one value for each, or to one value."""
        each = values if isinstance(values, list | tuple) else [values] * self.num_envs
        if len(each) != self.num_envs:
            raise InputError(f"{name}: needs one value for each of {self.num_envs} envs, got {len(each)}")
        for env, value in zip(self._batch.wrapped or self.envs, each, strict=True):
            env.set_wrapper_attr(name, value)

    @property
    def np_random_seed(self) -> tuple[int, ...]:  # type: ignore[override]
        return self.get_attr("np_random_seed")

    @property  # type: ignore[misc]
    def np_random(self) -> tuple[np.random.Generator, ...]:  # type: ignore[override]
        return self.get_attr("np_random")

    @property
    def _guard(self) -> Guard:
        return self._batch._guard

    def close_extras(self, **keywords: Any) -> None:
        self._batch.close()

    def _checked_seeds(self, seed: Any) -> list[int | None]:
        if seed is None or isinstance(seed, Integral):
            return [None if seed is None else int(seed) + index for index in range(self.num_envs)]
        if not isinstance(seed, Sequence | np.ndarray) or len(seed) != self.num_envs:
            raise InputError(f"seed must be a whole number, or {self.num_envs} of them, got {seed!r:.60}")
        return [int(one) if isinstance(one, Integral) else one for one in seed]

    def _checked_mask(self, mask: Any) -> NDArray[np.bool_]:
        chosen = np.asarray(mask)
        if chosen.dtype != bool or chosen.shape != (self.num_envs,):
            raise InputError(f"reset_mask must be {self.num_envs} booleans, got {mask!r:.60}")
        return chosen


def checked_mode(mode: AutoresetMode | str) -> AutoresetMode:
    try:
        return AutoresetMode(mode)
    except ValueError:
        choices = ", ".join(repr(one.value) for one in AutoresetMode)
        raise InputError(f"autoreset_mode must be one of {choices}, got {mode!r:.60}") from None


def _infos(transition: Transition, has_info: NDArray[np.bool_]) -> dict[str, Any]:
    """In Gymnasium's layout: beside each key's array, `_key` says which envs have it. The others have zeros."""
    without_info = np.flatnonzero(~has_info).tolist()

    def with_masks(columns: dict[str, Any]) -> dict[str, Any]:
        infos: dict[str, Any] = {}
        for key, column in columns.items():
            if isinstance(column, dict):
                infos[key] = with_masks(column)
            else:
                infos[key] = column.copy()
                if without_info:
                    infos[key][without_info] = 0
            infos[f"_{key}"] = has_info.copy()
        return infos

    present = transition.present
    return with_masks(
        {
            **{key: present[key] for key in ("speed", "crashed", "at_fault", "is_success", "cost")},
            "costs": {part: present["costs"][part] for part in Costs.fields},
            "action_mask": transition.masks.view(np.int8),
            "planner_status": present["status"],
            "rewards": {term: present["rewards"][term] for term in Rewards.fields},
        }
    )
