"""Where a step's time goes, and how much of it is still Python."""

import contextlib
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any
from unittest.mock import patch

import osqp

from agents.bench.machine import loaded_kernels, one_core
from agents.bench.options import Options
from agents.bench.table import Cell, Table
from agents.drivers import load_agent
from agents.rollouts.episodes import run_episode
from gpir_env import DrivingEnv
from gpir_env.control.controller import Tracker
from gpir_env.metrics.recorder import Recorder
from gpir_env.observations.flat import FlatObservation
from planner.datatypes.stopwatch import STAGES
from planner.refinement.bayes_tree import Refiner

_Probe = tuple[str, Any, str]
"""An account, and the object and attribute whose calls are booked to it."""


def stages(options: Options) -> list[Table]:
    """Where a step's time goes: by stage, and compiled code against Python."""
    with DrivingEnv(options.scenario("highway")) as env, one_core():
        _drive(env, options, [])  # from here on nothing is compiled or loaded
        parts = [
            ("traffic", type(env.traffic), "advance"),
            ("tracker", Tracker, "controls"),
            ("metrics and reward", Recorder, "add_ticks"),
            ("observation", FlatObservation, "observe"),
            ("reset", DrivingEnv, "reset"),
        ]
        native: list[_Probe] = [("numba kernels", module, name) for module, name, _ in loaded_kernels()]
        native += [("OSQP", osqp.OSQP().ext.OSQPSolver, name) for name in ("update_data_vec", "solve")]
        native += [("gtsam, with its callbacks", Refiner, "__call__")]
        plain = _drive(env, options, [])
        by_part, by_code = _drive(env, options, parts), _drive(env, options, native)
    by_stage = {f"planner: {stage}": by_part[stage] for stage in STAGES} | _accounts(by_part, parts)
    load = f"`highway`, {options.episodes} episodes of random commands, by the wall clock."
    method = "Python's share is what the timed calls leave of the same episodes driven without timers."
    return [
        _shares("A step by stage", by_stage, "the rest", by_part["step"], load),
        _shares(
            "A step by kind of code", _accounts(by_code, native), "Python and numpy", plain["step"], method
        ),
    ]


def _accounts(seconds: dict[str, float], probes: Iterable[_Probe]) -> dict[str, float]:
    return {account: seconds[account] for account, _, _ in probes}


def _shares(title: str, parts: dict[str, float], rest: str, whole: float, note: str) -> Table:
    parts = parts | {rest: whole - sum(parts.values())}
    rows: list[list[Cell]] = [[name, 1e3 * seconds, 100 * seconds / whole] for name, seconds in parts.items()]
    return Table(title, ["Part", "Time [ms]", "Share [%]"], [["whole step", 1e3 * whole, 100.0], *rows], note)


def _drive(env: DrivingEnv, options: Options, probes: Iterable[_Probe]) -> dict[str, float]:
    """Seconds a step: as a whole, in each of the planner's stages, and in each account."""
    steps = 0
    with _timing(probes) as seconds:
        for seed in range(options.seed, options.seed + options.episodes):
            began = time.perf_counter()
            steps += run_episode(env, load_agent("random"), seed)["steps"]
            seconds["step"] += time.perf_counter() - began
            for stage, times in env.planning_times().items():
                seconds[stage] += float(times.sum())
    return defaultdict(float, {name: total / steps for name, total in seconds.items()})


@contextlib.contextmanager
def _timing(probes: Iterable[_Probe]) -> Iterator[dict[str, float]]:
    """Book each probed call, unless it is inside another."""
    seconds: dict[str, float] = defaultdict(float)
    is_inside = False

    def timed(account: str, function: Any) -> Any:
        def call(*arguments: Any, **keywords: Any) -> Any:
            nonlocal is_inside
            if is_inside:
                return function(*arguments, **keywords)
            is_inside, began = True, time.perf_counter()
            result = function(*arguments, **keywords)
            ended, is_inside = time.perf_counter(), False
            seconds[account] += ended - began
            return result

        return call

    with contextlib.ExitStack() as patches:
        for account, owner, name in probes:
            patches.enter_context(patch.object(owner, name, timed(account, getattr(owner, name))))
        yield seconds
