"""One seed's training: learn a round, log it, and evaluate and save at intervals."""

import contextlib
import math
import statistics
import sys
import threading
import time
from collections.abc import Iterator, Sequence

from stable_baselines3.common.logger import configure

from agents.drivers import Agent, load_agent
from agents.drivers.saved import MODEL, save_weights, saved_agent, takes_masks
from agents.evaluation.intervals import Estimate, mean_interval
from agents.rollouts.episodes import Metrics
from agents.shared.progress import track
from agents.training import folder as files
from agents.training.batched import MixedBatch
from agents.training.curve import draw_curve
from agents.training.folder import TrainingFolder
from agents.training.learner import Learner
from agents.training.mixture import EVALUATION_SEEDS, MixedEnv
from agents.training.policies import actor_weights
from gpir_env.config.files import atomic_path
from planner import InputError

_LOGGED = {
    "reward": ("return", "reward_progress", "reward_comfort", "reward_violations"),
    "driving": ("mean_speed", "lane_changes", "lane_changes_refused", "comfortable", "is_success"),
    "safety": ("crashed", "at_fault", "off_road", "near_misses", "min_ttc", "status_emergency_stop"),
}
_EVALUATION_ENVS = 64  # the most that evaluate side by side
_GLOBAL_GENERATORS = threading.Lock()  # stable-baselines3 draws from them, and a Dask worker has threads


def train_in(folder: TrainingFolder, is_alone: bool = False) -> None:
    """Train the run in `folder` to its end, from its last checkpoint. Alone, it gets a bar and every core."""
    if not (folder / files.RECIPE).exists():
        raise InputError(f"a worker cannot see {folder.path}: --out must be a folder that all machines share")
    with (
        _GLOBAL_GENERATORS,
        folder.locked(),
        contextlib.closing(_Training(folder, None if is_alone else 1)) as training,
    ):
        recipe = training.recipe
        rounds = training.rounds()
        if is_alone:
            title = f"Rounds of {recipe.round_steps:,} steps"
            rounds = track(rounds, title, recipe.rounds(recipe.steps), training.learner.rounds_done)
        for _ in rounds:
            pass
        training.finish()


class _Training:
    """A run in progress: its learner, its history and its logs."""

    def __init__(self, folder: TrainingFolder, threads: int | None) -> None:
        self._folder = folder
        self._history = folder.history()
        self._cpu_start = time.process_time() - self._history.cpu_seconds
        self._episodes = self._history.episodes
        self.recipe, mixture = folder.recipe()
        checkpoint = folder.checkpoint(self._history.steps) if self._history.steps else None
        if checkpoint:
            saved_agent(checkpoint)  # raises a clear error if it is damaged
        self.learner = Learner(self.recipe, mixture, checkpoint, threads)
        self._model = self.learner.model
        if checkpoint and self.recipe.dqn:
            self._load_replay_buffer()
        self._logger = configure(str(folder / files.TENSORBOARD), ["tensorboard"])
        self._model.set_logger(self._logger)
        self._baseline_env = MixedEnv(mixture)
        self._seeds = EVALUATION_SEEDS[: self.recipe.evaluation.episodes]
        shares = math.ceil(len(self._seeds) / _EVALUATION_ENVS)
        self._evaluation_envs = MixedBatch(mixture, math.ceil(len(self._seeds) / shares), threads)

    def rounds(self) -> Iterator[None]:
        """Train the remaining rounds, and yield after each."""
        recipe = self.recipe
        learner = self.learner
        history = self._history
        last = recipe.rounds(recipe.steps)
        if not history.steps:
            for name in recipe.evaluation.baselines:
                history.baselines[name] = _mean_return(self._drive(load_agent(name)))
        learner.restart()
        for number in range(learner.rounds_done + 1, last + 1):
            episodes = learner.learn_round()
            self._episodes += len(episodes)
            self._log(episodes, "training")
            if episodes:
                history.training[self._steps] = _mean_return(episodes).value
            if number == last or number % recipe.rounds(recipe.evaluation.every) == 0:
                self._evaluate()
            if number == last or number % recipe.rounds(recipe.checkpoint_every) == 0:
                self._save_checkpoint()
                learner.restart()
            self._model.dump_logs()
            yield
        if self._steps not in history.evaluations:  # resumed with --steps cut down to its checkpoint
            self._evaluate()
            self._save_checkpoint()

    def finish(self) -> None:
        """Write the plain weights, the learning curve and the final model."""
        folder = self._folder
        policy = self._model.policy
        if self.recipe.network.kind == "lanes":
            about = {
                "recipe": self.recipe.model_dump(mode="json", exclude_none=True),
                "packages": files.training_versions(),
            }
            save_weights(folder / files.WEIGHTS, actor_weights(policy), takes_masks(policy), about)
        draw_curve({self.recipe.algorithm: folder.history()}, folder / files.CURVE)
        self.learner.save(folder / MODEL)

    def close(self) -> None:
        self._logger.close()
        self._baseline_env.close()
        self._evaluation_envs.close()
        self.learner.close()

    @property
    def _steps(self) -> int:
        return self._model.num_timesteps

    def _drive(self, agent: Agent) -> list[Metrics]:
        """Let `agent` drive the evaluation episodes."""
        return [self._baseline_env.run_episode(agent, seed) for seed in self._seeds]

    def _evaluate(self) -> None:
        """Score the greedy policy, and save it if it is the best so far."""
        history = self._history
        episodes = self._evaluation_envs.evaluate(self._model.policy, self._seeds)
        self._log(episodes, "evaluation")
        score = _mean_return(episodes)
        if all(score.value > earlier.value for earlier in history.evaluations.values()):
            self.learner.save(self._folder / files.BEST_MODEL)
        history.evaluations[self._steps] = score
        draw_curve({self.recipe.algorithm: history}, self._folder / files.CURVE)
        others = "".join(f", {name} {baseline.value:.2f}" for name, baseline in history.baselines.items())
        print(
            f"Seed {self.recipe.seed}, step {self._steps:,}: return {score.value:.2f}{others}",
            file=sys.stderr,
        )

    def _log(self, episodes: Sequence[Metrics], phase: str) -> None:
        """Record the collisions in the folder, and the mean metrics for TensorBoard."""
        self._folder.note_collisions(episodes, self._steps, phase)
        if not episodes:
            return
        for group, keys in _LOGGED.items():
            for key in keys:
                mean = statistics.fmean(episode[key] for episode in episodes)
                self._logger.record(f"{phase}_{group}/{key.removeprefix('reward_')}", mean)

    def _save_checkpoint(self) -> None:
        """Save the model, then the history that points to it. Only the newest replay buffer is kept."""
        folder = self._folder
        steps = self._steps
        self.learner.save(folder.checkpoint(steps))
        if self.recipe.dqn:
            with atomic_path(folder.replay_buffer(steps)) as scratch:
                self._model.save_replay_buffer(scratch)
        cpu_seconds = round(time.process_time() - self._cpu_start, 1)
        counts = {"steps": steps, "episodes": self._episodes, "cpu_seconds": cpu_seconds}
        folder.write_history(self._history.model_copy(update=counts))
        for buffer in set((folder / files.CHECKPOINTS).glob("*.pkl")) - {folder.replay_buffer(steps)}:
            buffer.unlink()

    def _load_replay_buffer(self) -> None:
        path = self._folder.replay_buffer(self._steps)
        try:
            self._model.load_replay_buffer(path)
        except Exception as error:  # unpickling can raise anything
            raise InputError(f"the replay buffer {path} is missing or damaged ({error})") from None


def _mean_return(episodes: Sequence[Metrics]) -> Estimate:
    returns = [episode["return"] for episode in episodes]
    if len(returns) > 1:
        return mean_interval(returns)
    [only] = returns
    return Estimate(only, low=only, high=only)
