"""A recipe's episodes on the batched env. They are those that single `MixedEnv`s would give."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.utils import seeding
from stable_baselines3.common.vec_env.base_vec_env import VecEnvObs, VecEnvStepReturn

from agents.drivers.saved import takes_masks
from agents.rollouts.episodes import Metrics
from agents.training.mixture import EpisodeLog, Mixture, draw_training_seed
from gpir_env.vector.batch import make_batch
from gpir_env.vector.sb3 import DrivingVecEnv


class MixedBatch(DrivingVecEnv):
    """Each env draws a training seed for each episode. The last step's `info["summary"]` can replay it."""

    def __init__(self, mixture: Mixture, envs: int, threads: int | None) -> None:
        super().__init__(make_batch(envs, threads, config=mixture.configs[0]))
        self.batch.before_restart = self._next_episode
        self._logs = [EpisodeLog(mixture) for _ in range(envs)]
        self._generators = [seeding.np_random()[0] for _ in range(envs)]
        self._summaries: dict[int, Metrics] = {}

    def set_steps(self, steps: float) -> None:
        """Episodes that start from now on get the schedule's settings for so many steps."""
        for log in self._logs:
            log.steps = steps

    def reset(self) -> VecEnvObs:
        for index, seed in enumerate(self._seeds):
            if seed is not None:
                self._generators[index] = seeding.np_random(seed)[0]
        self._seeds = [self._begin(index) for index in range(self.num_envs)]
        return super().reset()

    def step_wait(self) -> VecEnvStepReturn:
        for log, command in zip(self._logs, np.asarray(self._actions).tolist(), strict=True):
            log.commands.append(command)
        scales = [log.reward_scale for log in self._logs]  # before the step, which may begin new episodes
        observations, rewards, dones, infos = super().step_wait()
        while self._summaries:
            index, summary = self._summaries.popitem()
            infos[index]["summary"] = summary
        return observations, rewards * np.array(scales, rewards.dtype), dones, infos

    def evaluate(self, policy: Any, seeds: Sequence[int]) -> list[Metrics]:
        """The summaries of the episodes of `seeds`, driven greedily by a stable-baselines3 policy."""
        shares = (seeds[first : first + self.num_envs] for first in range(0, len(seeds), self.num_envs))
        return [summary for share in shares for summary in self._evaluate_at_once(policy, share)]

    def _evaluate_at_once(self, policy: Any, seeds: Sequence[int]) -> list[Metrics]:
        """Envs that have finished, or that no seed is left for, drive on uncounted."""
        self._seeds = [self._begin(index, seeds[index % len(seeds)]) for index in range(self.num_envs)]
        observations = super().reset()
        summaries: dict[int, Metrics] = {}
        while len(summaries) < len(seeds):
            masks = {"action_masks": np.array(self.env_method("action_masks"))} if takes_masks(policy) else {}
            commands, _ = policy.predict(observations, deterministic=True, **masks)
            observations, _, _, infos = self.step(commands)
            for index, info in enumerate(infos[: len(seeds)]):
                if "summary" in info:
                    summaries.setdefault(index, info["summary"])
        return [summaries[index] for index in range(len(seeds))]

    def _next_episode(self, index: int) -> int:
        self._summaries[index] = self._logs[index].summary(self.envs[index])
        return self._begin(index)

    def _begin(self, index: int, seed: int | None = None) -> int:
        """Prepare an env for the episode of `seed`, or of the next that it draws."""
        seed = draw_training_seed(self._generators[index]) if seed is None else seed
        self._logs[index].begin(self.envs[index], seed)
        return seed
