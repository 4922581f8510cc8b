"""A search that knows no more than the ego can see. It is the reference for what can be learnt.

It is Monte Carlo rollout (Tesauro and Galperin, 1996). Each first move is tried in the same few futures, which
`DrivingEnv.redraw` draws, and `tactical` drives on from there. A move must be clearly better than `tactical`'s own.
"""

import copy
from typing import Any

import numpy as np
from pydantic import Field

from agents.drivers.protocol import Driver
from agents.drivers.tactical import tactical
from gpir_env import Command, DrivingEnv
from planner.core.settings import Settings

_TAIL = 5.0  # a rollout that is cut short is taken to earn its last reward for so many more steps


class FairSearchConfig(Settings):
    """How much it searches. Its time grows with the first two."""

    futures: int = Field(default=8, ge=2, le=1000)
    """The most that a move is tried in. One that is behind is dropped sooner."""
    horizon: int = Field(default=20, ge=1, le=1000)
    """Steps of a rollout. With a goal ahead, it goes on until that is reached or missed."""
    commitment: int = Field(default=3, ge=1, le=100)
    """Steps for which a first move is kept to, both in a rollout and on the road."""
    caution: float = Field(default=0.5, ge=0, le=10)
    """Standard errors by which a move must lead."""


def fair_search(env: DrivingEnv, seed: int, config: FairSearchConfig = FairSearchConfig()) -> Driver:  # noqa: B008
    """Improve on `tactical` by rollouts in which attitudes and future events are drawn anew."""
    twin = copy.deepcopy(env)
    twin.redraw(seed)  # which refuses other traffic at once
    base = tactical(twin, seed)
    rng = np.random.default_rng(seed).spawn(1)[0]
    opening: list[int] = []

    def roll_out(commands: list[int], future: int, observation: Any, info: dict[str, Any]) -> float:
        twin.restore(env.snapshot())
        twin.redraw(future)
        total = 0.0
        steps = 0
        while True:
            command = commands[steps] if steps < len(commands) else base(observation, info)
            observation, reward, terminated, truncated, info = twin.step(command)
            total += reward
            steps += 1
            if terminated or truncated:
                return total
            if steps >= config.horizon and not twin.traffic.has_goal:
                return total + _TAIL * reward

    def best_opening(usual: int, observation: Any, info: dict[str, Any]) -> list[int]:
        """Or none, to drive as `tactical` does."""
        moves = [int(move) for move in np.flatnonzero(info["action_mask"]) if move != usual]
        gains: dict[int, list[float]] = {move: [] for move in moves}
        for count in range(1, config.futures + 1):
            if not gains:
                break
            future = int(rng.integers(2**63))
            usual_return = roll_out([], future, observation, info)
            for move, tried in gains.items():
                tried.append(roll_out(_held(move, config), future, observation, info) - usual_return)
            if count > 1:
                gains = {move: tried for move, tried in gains.items() if np.mean(tried) > 0}
        leads = {move: _cautious_mean(tried, config) for move, tried in gains.items()}
        best = max(leads, key=leads.__getitem__, default=None)
        return _held(best, config) if best is not None and leads[best] > 0 else []

    def drive(observation: Any, info: dict[str, Any]) -> int:
        if not opening:
            twin.restore(env.snapshot())
            usual = base(observation, info)
            state = env.lane_state
            is_moving_over = state.lane != state.target_lane and not env.is_waiting
            opening[:] = ([] if is_moving_over else best_opening(usual, observation, info)) or [usual]
        return opening.pop(0)

    return drive


def _held(move: int, config: FairSearchConfig) -> list[int]:
    return [move] + [Command.KEEP] * (config.commitment - 1)


def _cautious_mean(gains: list[float], config: FairSearchConfig) -> float:
    return float(np.mean(gains) - config.caution * np.std(gains, ddof=1) / np.sqrt(len(gains)))
