"""Where a step's time goes, and how much of it is still Python."""

import contextlib
import time
from collections import defaultdict
from collections.abc import Callable
from typing import Any
from unittest.mock import patch

import gpir_env.step.episode
from agents.bench.machine import one_core
from agents.bench.options import Options
from agents.bench.rider import Rider, make_env
from agents.bench.table import Cell, Table
from gpir_env import DrivingEnv
from planner import InputError
from planner.datatypes.stopwatch import STAGES


def stages(options: Options) -> list[Table]:
    """Where a step's time goes: by stage, and compiled code against Python."""
    with one_core():
        seconds = _drive(options)
    compiled = seconds["step"] + seconds["reset"]
    python = {"Python outside the callbacks": seconds["whole"] - compiled}
    by_stage = {
        **{f"planner: {stage}": seconds[stage] for stage in STAGES},
        "traffic, control, metrics, observation": seconds["step"] - sum(seconds[stage] for stage in STAGES),
        "reset": seconds["reset"],
    }
    by_code = {
        "numba kernels": compiled - seconds["OSQP"] - seconds["gtsam"],
        "OSQP, with its callback": seconds["OSQP"],
        "gtsam, with its callbacks": seconds["gtsam"],
    }
    note = f"`highway`, {options.episodes} episodes of random commands, by the wall clock."
    return [
        _shares("A step by stage", by_stage | python, seconds["whole"], note),
        _shares("A step by kind of code", by_code | python, seconds["whole"], ""),
    ]


def _shares(title: str, parts: dict[str, float], whole: float, note: str) -> Table:
    rows: list[list[Cell]] = [[name, 1e3 * seconds, 100 * seconds / whole] for name, seconds in parts.items()]
    return Table(title, ["Part", "Time [ms]", "Share [%]"], [["whole step", 1e3 * whole, 100.0], *rows], note)


def _drive(options: Options) -> dict[str, float]:
    """Seconds a step: as a whole, in each of the planner's stages, and in each timed call."""
    rider = Rider(make_env(options.scenario("highway")), options.seed)
    env = rider.env.unwrapped
    assert isinstance(env, DrivingEnv)
    episode = env._episode
    if not episode.is_compiled:
        raise InputError("stages times the compiled step, and these settings need Python between its stages")
    workspace = episode._own_space().planner
    calls = [
        ("step", episode, "_step_compiled"),
        ("reset", gpir_env.step.episode, "reset_compiled"),
        ("OSQP", workspace.solve_qp, "function"),
        ("gtsam", workspace.refine_path, "function"),
        ("gtsam", workspace.solve_path, "function"),
    ]
    seconds: dict[str, float] = defaultdict(float)
    steps = 0
    with contextlib.ExitStack() as patches:
        for account, owner, name in calls:
            patches.enter_context(patch.object(owner, name, _timed(getattr(owner, name), seconds, account)))
        for _ in range(options.episodes):
            steps += _timed(rider.drive_episode, seconds, "whole")()
            for stage, times in env.planning_times().items():
                seconds[stage] += float(times.sum())
    return defaultdict(float, {name: total / steps for name, total in seconds.items()})


def _timed(function: Callable[..., Any], seconds: dict[str, float], account: str) -> Callable[..., Any]:
    def call(*arguments: Any) -> Any:
        began = time.perf_counter()
        result = function(*arguments)
        seconds[account] += time.perf_counter() - began
        return result

    return call
