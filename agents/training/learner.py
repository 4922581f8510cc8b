"""A recipe as a stable-baselines3 model, which learns one round at a time."""

import functools
import logging
import multiprocessing
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces
from sb3_contrib import MaskablePPO
from stable_baselines3 import DQN, PPO
from stable_baselines3.common.callbacks import ConvertCallback
from stable_baselines3.common.utils import ConstantSchedule, LinearSchedule
from stable_baselines3.common.vec_env import SubprocVecEnv, VecEnv, VecMonitor

from agents.drivers import load_agent
from agents.rollouts.episodes import Metrics
from agents.training.attention import VehicleAttention
from agents.training.batched import MixedBatch
from agents.training.imitation import Lesson
from agents.training.mixture import MixedEnv, Mixture
from agents.training.policies import DuellingLanePolicy, LanePolicy, MaskableLanePolicy
from agents.training.recipe import Recipe
from gpir_env.config.files import atomic_path


class _Algorithm(NamedTuple):
    model_class: Any
    lane_policy: Any


_ALGORITHMS = {
    "ppo": _Algorithm(PPO, LanePolicy),
    "maskable-ppo": _Algorithm(MaskablePPO, MaskableLanePolicy),
    "dqn": _Algorithm(DQN, DuellingLanePolicy),
}


def _make_envs(recipe: Recipe, mixture: Mixture, threads: int | None) -> VecEnv:
    """The vector env. Its episodes are the same on threads and in subprocesses."""
    if recipe.subprocesses and not multiprocessing.current_process().daemon:
        makers: list[Any] = [functools.partial(MixedEnv, mixture)] * recipe.envs
        return SubprocVecEnv(makers)
    if recipe.subprocesses:  # a Dask worker is a daemon, by default
        logging.getLogger(__name__).warning(
            "subprocesses: this worker may not start processes, so it steps the envs itself."
        )
    return MixedBatch(mixture, recipe.envs, threads)


class Learner:
    """A stable-baselines3 model and its vector env. With a `checkpoint`, the model is loaded from it."""

    def __init__(
        self, recipe: Recipe, mixture: Mixture, checkpoint: Path | None = None, threads: int | None = None
    ) -> None:
        self._recipe = recipe
        self._algorithm = _ALGORITHMS[recipe.algorithm]
        self._envs = VecMonitor(_make_envs(recipe, mixture, threads))
        self.model = self._saved_model(checkpoint) if checkpoint else self._new_model()

    def _saved_model(self, checkpoint: Path) -> Any:
        # DQN saves the buffer class that it chose for itself, and on loading warns that one was given.
        return self._algorithm.model_class.load(
            checkpoint, self._envs, "cpu", custom_objects={"replay_buffer_class": None}
        )

    def _new_model(self) -> Any:
        recipe = self._recipe
        policy_arguments: dict[str, Any] = {"net_arch": list(recipe.network.widths)}
        if recipe.network.kind == "lanes":
            policy = self._algorithm.lane_policy
            policy_arguments["initial_value"] = recipe.network.initial_value
        elif isinstance(self._envs.observation_space, spaces.Dict):
            policy = "MultiInputPolicy"
            if recipe.network.kind == "attention":
                policy_arguments["features_extractor_class"] = VehicleAttention
        else:
            policy = "MlpPolicy"
        if recipe.ppo:
            arguments = recipe.ppo.model_dump() | {"n_steps": recipe.steps_per_env}
        elif recipe.dqn:
            arguments = recipe.dqn.model_dump() | {"train_freq": 1}
        return self._algorithm.model_class(
            policy,
            self._envs,
            policy_kwargs=policy_arguments,
            gamma=recipe.gamma,
            learning_rate=recipe.learning_rate,
            seed=self._seed_at(0),
            device="cpu",
            **arguments,
        )

    @property
    def rounds_done(self) -> int:
        return self.model.num_timesteps // self._recipe.round_steps

    def restart(self) -> None:
        """Begin new episodes, with every random generator reseeded from the step count.

        Done at each checkpoint, this makes a resumed run the same as one that was never stopped.
        """
        self.model.set_random_seed(self._seed_at(self.model.num_timesteps))
        self._follow_schedule()
        self.model.set_env(self._envs, force_reset=True)
        if self._recipe.dqn:
            self._truncate_buffered_episodes()

    def _truncate_buffered_episodes(self) -> None:
        """Mark the unfinished episodes as timed out, so that n-step returns do not run on into new ones."""
        buffer = self.model.replay_buffer
        if buffer.size():
            last = buffer.pos - 1
            unfinished = buffer.dones[last] == 0
            buffer.dones[last, unfinished] = 1
            buffer.timeouts[last, unfinished] = 1

    def learn_round(self) -> list[Metrics]:
        """Collect a round of steps and learn from it. Returns the episodes that ended."""
        self._anneal()
        self._follow_schedule()
        ended: list[Metrics] = []
        lesson = self._lesson()

        def note_step(step: dict[str, Any], _: Any) -> bool:
            ended.extend(info["summary"] for info in step["infos"] if "summary" in info)
            if lesson:
                lesson.note(step["new_obs"], step["infos"])
            return True

        callback = ConvertCallback(note_step)
        self.model.learn(self._recipe.round_steps, callback, log_interval=None, reset_num_timesteps=False)
        if lesson:
            lesson.teach(self.model.policy, self.model.n_epochs)
        return ended

    def _lesson(self) -> Lesson | None:
        """An empty one for this round, unless there is no teacher or its time is over."""
        teacher = self._recipe.teacher
        if teacher is None or self.model.num_timesteps >= teacher.steps:
            return None
        assert isinstance(self._envs.venv, MixedBatch)
        return Lesson(load_agent(teacher.agent), self._envs.venv)

    def _follow_schedule(self) -> None:
        envs = self._envs.venv
        if isinstance(envs, MixedBatch):
            envs.set_steps(self.model.num_timesteps)
        else:
            envs.env_method("set_steps", self.model.num_timesteps)

    def _anneal(self) -> None:
        """Set the learning rate and the exploration for this round. They fall linearly over the run."""
        recipe = self._recipe
        share_left = 1 - self.rounds_done / recipe.rounds(recipe.steps)
        self.model.lr_schedule = ConstantSchedule(recipe.learning_rate * share_left)
        if recipe.ppo:
            self.model.ent_coef = recipe.ppo.ent_coef * share_left
        if dqn := recipe.dqn:
            epsilon = LinearSchedule(
                dqn.exploration_initial_eps, dqn.exploration_final_eps, dqn.exploration_fraction
            )
            self.model.exploration_schedule = ConstantSchedule(epsilon(share_left))

    def save(self, path: Path) -> None:
        """Write the model atomically, as a stable-baselines3 zip."""
        with atomic_path(path) as scratch:
            self.model.save(scratch)

    def close(self) -> None:
        """Stop the batch's threads, or kill the processes: after Ctrl-C, those may never answer a request."""
        if isinstance(self._envs.venv, MixedBatch):
            self._envs.close()
        for process in getattr(self._envs.venv, "processes", ()):
            process.kill()

    def _seed_at(self, step: int) -> int:
        return int(np.random.SeedSequence([self._recipe.seed, step]).generate_state(1)[0])
