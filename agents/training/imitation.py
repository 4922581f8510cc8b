"""A head start for PPO: at first the policy also learns to give a teacher's commands.

The policy drives, and the teacher says what it would do in each state, as in DAgger (Ross, Gordon and Bagnell,
2011). So the policy also learns its way out of states that the teacher never gets into.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray

from agents.drivers import Agent
from agents.training.batched import MixedBatch
from planner import InputError

_BATCH_SIZE = 256  # smaller than PPO's, as a teacher's command is far less noisy than a return


class Lesson:
    """The states of one round, each with the teacher's command."""

    def __init__(self, teacher: Agent, batch: MixedBatch) -> None:
        self._teacher = teacher
        self._batch = batch
        self._observations: list[NDArray[np.float32]] = []
        self._commands: list[int] = []

    def note(self, observations: NDArray[np.float32], infos: Sequence[dict[str, Any]]) -> None:
        """Ask the teacher about the states that a step has led to."""
        for index, env in enumerate(self._batch.envs):
            has_restarted = "summary" in infos[index]
            info = self._batch.reset_infos[index] if has_restarted else infos[index]
            driver = self._teacher(env, 0)  # a new one, as the last was not obeyed
            command = driver(observations[index], info)
            if isinstance(command, bool) or not env.action_space.contains(command):
                raise InputError(f"teacher.agent: it gave {command!r:.50}, which is not a command")
            self._commands.append(int(command))
        self._observations.append(observations.copy())

    def teach(self, policy: Any, epochs: int) -> None:
        """Make the teacher's commands more likely."""
        observations = torch.as_tensor(np.concatenate(self._observations))
        commands = torch.as_tensor(self._commands)
        for _ in range(epochs):
            for chosen in torch.randperm(len(commands)).split(_BATCH_SIZE):
                distribution = policy.get_distribution(observations[chosen])
                loss = -distribution.log_prob(commands[chosen]).mean()
                policy.optimizer.zero_grad()
                loss.backward()
                policy.optimizer.step()
