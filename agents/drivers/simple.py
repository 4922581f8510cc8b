"""Drivers that do not try to drive well: a baseline, and three ways to provoke the planner."""

import itertools
from typing import Any

import numpy as np

from agents.drivers.neighbours import lanes_beside, neighbours
from agents.drivers.protocol import Driver
from gpir_env import Command, DrivingEnv

_MAX_HOLD = 3  # for which `flap` repeats one command [steps]
_HORIZON = 2.0  # how far ahead `worst_gap` extrapolates [s]


def keep(env: DrivingEnv, seed: int) -> Driver:
    """Never change lane."""
    return lambda observation, info: Command.KEEP


def random(env: DrivingEnv, seed: int) -> Driver:
    """Give any command with equal chance, masked ones included."""
    rng = _own_stream(seed)
    return lambda observation, info: int(rng.integers(len(info["action_mask"])))


def flap(env: DrivingEnv, seed: int) -> Driver:
    """Ask for left and right in turn, each for one to three steps, to turn back at any stage of a change."""
    hold = int(_own_stream(seed).integers(1, _MAX_HOLD + 1))
    commands = itertools.cycle([Command.LEFT] * hold + [Command.RIGHT] * hold)
    return lambda observation, info: next(commands)


def worst_gap(env: DrivingEnv, seed: int) -> Driver:
    """Always ask for the side on which a car is, or soon will be, nearest."""

    def smallest_gap(lane: int) -> float:
        leader, follower = neighbours(env, lane)
        speed = env.lane_state.speed
        return min(
            leader.gap + _HORIZON * min(leader.speed - speed, 0.0),
            follower.gap + _HORIZON * min(speed - follower.speed, 0.0),
        )

    def drive(observation: Any, info: dict[str, Any]) -> int:
        lanes = lanes_beside(env)
        return min(lanes, key=lambda command: smallest_gap(lanes[command]), default=Command.LEFT)

    return drive


def _own_stream(seed: int) -> np.random.Generator:
    """A generator that is independent of the env's, which is `default_rng(seed)`."""
    return np.random.default_rng(seed).spawn(1)[0]
