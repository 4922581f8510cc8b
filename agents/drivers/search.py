"""A search through the real env, by snapshots. It knows the future, so no policy can expect to earn as much.

It is Bertsekas's rollout algorithm. It keeps the best sequence of commands that it has found. At each step it
tries the other first moves, lets `tactical` drive on from there, and takes a sequence that earns more.
"""

import copy
from typing import Any, NamedTuple

from agents.drivers.protocol import Driver
from agents.drivers.tactical import tactical
from gpir_env import Command, DrivingEnv

_HORIZON = 90  # a longer episode is searched in parts of so many steps
_COMMITMENT = 4  # steps for which a first move is kept to, before `tactical` takes over
_MOVES = Command.LEFT, Command.KEEP, Command.RIGHT


class _Step(NamedTuple):
    command: int
    reward: float


def search(env: DrivingEnv, seed: int) -> Driver:
    """Drive the best sequence found so far. It never earns less than `tactical`, and takes 50 times as long."""
    twin = copy.deepcopy(env)
    base = tactical(twin, seed)
    best: list[_Step] = []

    def roll_out(opening: list[Command], steps: int, observation: Any, info: dict[str, Any]) -> list[_Step]:
        twin.restore(env.snapshot())
        driven: list[_Step] = []
        is_over = False
        while not is_over and len(driven) < steps:
            command = opening[len(driven)] if len(driven) < len(opening) else base(observation, info)
            observation, reward, terminated, truncated, info = twin.step(command)
            driven.append(_Step(command, reward))
            is_over = terminated or truncated
        return driven

    steps_left = 0

    def drive(observation: Any, info: dict[str, Any]) -> int:
        nonlocal best, steps_left
        if not best:
            steps_left = _HORIZON
            best = roll_out([], steps_left, observation, info)
        for move in _MOVES:
            if move != best[0].command and info["action_mask"][move]:
                other = roll_out([move] + [Command.KEEP] * (_COMMITMENT - 1), steps_left, observation, info)
                best = max(best, other, key=_earnings)
        steps_left -= 1
        return best.pop(0).command

    return drive


def _earnings(steps: list[_Step]) -> float:
    return sum(step.reward for step in steps)
