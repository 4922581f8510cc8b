"""A recipe as a stable-baselines3 model, which learns one round at a time."""

import functools
import logging
import multiprocessing
from pathlib import Path
from typing import Any

import numpy as np
from gymnasium import spaces
from sb3_contrib import MaskablePPO
from stable_baselines3 import DQN, PPO
from stable_baselines3.common.callbacks import ConvertCallback
from stable_baselines3.common.utils import ConstantSchedule, LinearSchedule
from stable_baselines3.common.vec_env import DummyVecEnv, SubprocVecEnv, VecMonitor

from agents.rollouts.episodes import Metrics
from agents.training.mixture import MixedEnv, Mixture
from agents.training.policies import DuellingLanePolicy, LanePolicy, MaskableLanePolicy
from agents.training.recipe import Recipe
from gpir_env.config.files import atomic_path

_ALGORITHMS: dict[str, tuple[Any, Any]] = {
    "ppo": (PPO, LanePolicy),
    "maskable-ppo": (MaskablePPO, MaskableLanePolicy),
    "dqn": (DQN, DuellingLanePolicy),
}


def _make_envs(recipe: Recipe, mixture: Mixture) -> VecMonitor:
    """The vector env. Its episodes are the same whether or not it uses subprocesses."""
    makers: list[Any] = [functools.partial(MixedEnv, mixture)] * recipe.envs
    if not recipe.subprocesses:
        return VecMonitor(DummyVecEnv(makers))
    if multiprocessing.current_process().daemon:  # as a Dask worker is, by default
        logging.getLogger(__name__).warning(
            "subprocesses: this worker may not start processes, so it steps the envs itself."
        )
        return VecMonitor(DummyVecEnv(makers))
    return VecMonitor(SubprocVecEnv(makers))


class Learner:
    """The model and its vector env."""

    def __init__(self, recipe: Recipe, mixture: Mixture, checkpoint: Path | None = None) -> None:
        self._recipe = recipe
        self._envs = _make_envs(recipe, mixture)
        self.model = self._saved_model(checkpoint) if checkpoint else self._new_model()

    def _saved_model(self, checkpoint: Path) -> Any:
        # DQN saves the buffer class that it chose for itself, and on loading warns that one was given.
        return _ALGORITHMS[self._recipe.algorithm][0].load(
            checkpoint, self._envs, "cpu", custom_objects={"replay_buffer_class": None}
        )

    def _new_model(self) -> Any:
        recipe, network = self._recipe, self._recipe.network
        algorithm, policy = _ALGORITHMS[recipe.algorithm]
        shape: dict[str, Any] = {"net_arch": list(network.widths)}
        if network.kind == "lanes":
            shape["initial_value"] = network.initial_value
        else:
            is_dict = isinstance(self._envs.observation_space, spaces.Dict)
            policy = "MultiInputPolicy" if is_dict else "MlpPolicy"
        if recipe.ppo:
            arguments = recipe.ppo.model_dump() | {"n_steps": recipe.steps_per_env}
        elif recipe.dqn:
            arguments = recipe.dqn.model_dump() | {"train_freq": 1}
        shared = {"gamma": recipe.gamma, "learning_rate": recipe.learning_rate, "seed": self._seed_at(0)}
        return algorithm(policy, self._envs, policy_kwargs=shape, device="cpu", **shared, **arguments)

    @property
    def rounds_done(self) -> int:
        return self.model.num_timesteps // self._recipe.round_steps

    def restart(self) -> None:
        """Begin new episodes, with all chance reseeded from the step count.

        Done at each checkpoint, this makes a resumed run the same as one that was never stopped.
        """
        self.model.set_random_seed(self._seed_at(self.model.num_timesteps))
        self.model.set_env(self._envs, force_reset=True)
        if self._recipe.dqn and (buffer := self.model.replay_buffer).size():
            cut_short = buffer.dones[buffer.pos - 1] == 0  # n-step returns must not run on into new episodes
            buffer.dones[buffer.pos - 1, cut_short] = buffer.timeouts[buffer.pos - 1, cut_short] = 1

    def learn_round(self) -> list[Metrics]:
        """Collect a round of steps and learn from it. Returns the episodes that ended."""
        recipe, ended = self._recipe, list[Metrics]()
        left = 1 - self.rounds_done / recipe.rounds(recipe.steps)
        self.model.lr_schedule = ConstantSchedule(recipe.learning_rate * left)
        if recipe.ppo:
            self.model.ent_coef = recipe.ppo.ent_coef * left
        if dqn := recipe.dqn:
            falling = LinearSchedule(
                dqn.exploration_initial_eps, dqn.exploration_final_eps, dqn.exploration_fraction
            )
            self.model.exploration_schedule = ConstantSchedule(falling(left))

        def note_episodes(step: dict[str, Any], _: Any) -> bool:
            ended.extend(info["summary"] for info in step["infos"] if "summary" in info)
            return True

        callback = ConvertCallback(note_episodes)
        self.model.learn(recipe.round_steps, callback, log_interval=None, reset_num_timesteps=False)
        return ended

    def save(self, path: Path) -> None:
        with atomic_path(path) as scratch:
            self.model.save(scratch)

    def close(self) -> None:
        """End the environments' processes outright: after Ctrl-C, they may never answer a request."""
        for process in getattr(self._envs.venv, "processes", ()):
            process.kill()

    def _seed_at(self, step: int) -> int:
        return int(np.random.SeedSequence([self._recipe.seed, step]).generate_state(1)[0])
