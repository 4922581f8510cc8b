"""The batch as a stable-baselines3 `VecEnv`. Importing this module loads torch."""

from collections.abc import Iterable, Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from stable_baselines3.common.env_util import is_wrapped
from stable_baselines3.common.vec_env import VecEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices, VecEnvObs, VecEnvStepReturn

from gpir_env.config.scenario import ConfigSource
from gpir_env.env import config_option, info_of
from gpir_env.vector.batch import Batch
from planner.core.guard import Guard, reads


class DrivingVecEnv(VecEnv):
    """Gives what stable-baselines3's `DummyVecEnv` of the same envs would, from a pool of threads."""

    def __init__(self, batch: Batch) -> None:
        self.batch = batch
        self.envs = batch.envs
        super().__init__(len(batch.envs), batch.observation_space, batch.action_space)
        self.metadata = self.envs[0].metadata
        self._actions: Any = None

    @reads
    def reset(self) -> VecEnvObs:
        for env, options in zip(self.envs, self._options, strict=True):
            if options:
                env.configure(config_option(options))
        transition = self.batch.reset(self._seeds, range(self.num_envs))
        self.reset_infos = [env._info() for env in self.envs]
        self._reset_seeds()
        self._reset_options()
        return transition.observations

    def step_async(self, actions: np.ndarray) -> None:
        self._actions = actions

    @reads
    def step_wait(self) -> VecEnvStepReturn:
        transition = self.batch.step(self._actions, resets_at_once=True)
        steps = transition.steps
        present = self.batch.present
        masks = transition.masks.view(np.int8)
        infos = [info_of(result, mask) for result, mask in zip(present, masks, strict=True)]
        for index, ending in transition.endings.items():
            self.reset_infos[index] = infos[index]
            infos[index] = ending.info | {"terminal_observation": ending.observation}
        for info, is_truncated in zip(infos, steps["truncated"].tolist(), strict=True):
            info["TimeLimit.truncated"] = is_truncated
        dones = steps["terminated"] | steps["truncated"]
        return transition.observations, steps["reward"].astype(np.float32), dones, infos

    def configure(self, config: ConfigSource, indices: Iterable[int] | None = None) -> None:
        """Change the settings of some envs, or all, from the next reset of each on."""
        self.batch.configure(config, indices)

    def close(self) -> None:
        self.batch.close()

    def get_images(self) -> Sequence[np.ndarray | None]:
        return [env.render() for env in self.envs]

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return [env.get_wrapper_attr(attr_name) for env in self._chosen(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        for env in self._chosen(indices):
            setattr(env, attr_name, value)

    def env_method(
        self, method_name: str, *arguments: Any, indices: VecEnvIndices = None, **keywords: Any
    ) -> list[Any]:
        return [env.get_wrapper_attr(method_name)(*arguments, **keywords) for env in self._chosen(indices)]

    def env_is_wrapped(self, wrapper_class: type[gym.Wrapper], indices: VecEnvIndices = None) -> list[bool]:
        return [is_wrapped(env, wrapper_class) for env in self._chosen(indices)]

    @property
    def _guard(self) -> Guard:
        return self.batch._guard

    def _chosen(self, indices: VecEnvIndices) -> Sequence[gym.Env[Any, Any]]:
        envs = self.batch.wrapped or self.envs
        return envs if indices is None else [envs[index] for index in self.batch.checked_indices(indices)]
