"""The speed of a batch of each preset, beside EnvPool's ports of highway-env's tasks."""

import contextlib
import math
import time
from collections.abc import Callable, Sequence

import numpy as np

from agents.bench import envpool_peer
from agents.bench.batch import batch_stepper
from agents.bench.machine import one_core
from agents.bench.options import Options
from agents.bench.speed import standalone_presets
from agents.bench.table import Cell, Spread, Table
from agents.shared.progress import track

_PORTED = ("highway", "merge", "exit", "two-way", "roundabout", "u-turn", "intersection")
_ENVS = 16
_STEPS_PER_SECOND = 60  # of a turn's nominal length


def presets(options: Options) -> list[Table]:
    """Every preset that runs on threads and needs no file."""
    return [_speeds("A batch of each preset", standalone_presets(), options)]


def tasks(options: Options) -> list[Table]:
    """Only `highway` and highway-env's tasks."""
    return [_speeds("highway-env's tasks", _PORTED, options)]


def _speeds(title: str, names: Sequence[str], options: Options) -> Table:
    """Steps a second on one thread and on two, with the fastest preset first."""
    steppers = {
        (name, threads): batch_stepper(options.scenario(name), _ENVS, threads, options.seed)
        for name in names
        for threads in (1, 2)
    }
    if envpool_peer.is_installed():
        with one_core():
            steppers |= {
                (name, 0): envpool_peer.stepper(_ENVS, 1, options.seed, f"{name}-v0") for name in _PORTED
            }
    steps = math.ceil(options.seconds * _STEPS_PER_SECOND)
    turns = [
        [_steps_per_second(step, steps, threads) for (_, threads), step in steppers.items()]
        for _ in track(range(options.repeats), "Presets", options.repeats)
    ]
    rates = dict(zip(steppers, np.transpose(turns), strict=True))
    rows: list[list[Cell]] = []
    for name in sorted(names, key=lambda name: -np.median(rates[name, 1])):
        own = rates[name, 1]
        peer = rates.get((name, 0))
        by_peer = (None, None) if peer is None else (Spread.of(peer), Spread.of(own / peer))
        rows.append([f"`{name}`", Spread.of(own), Spread.of(rates[name, 2]), *by_peer])
    header = [
        "Preset",
        "One thread [steps/s]",
        "Two threads [steps/s]",
        "EnvPool, one thread [steps/s]",
        "× EnvPool",
    ]
    note = (
        f"{_ENVS} envs, random commands and resets. Median (least–most) of {options.repeats} "
        f"interleaved turns of {steps} steps, by the wall clock. EnvPool's ports have no planner. "
        f"{'' if envpool_peer.is_installed() else envpool_peer.MISSING}"
    )
    return Table(title, header, rows, note.strip())


def _steps_per_second(step: Callable[[], object], steps: int, threads: int) -> float:
    """An episode's cost changes as it goes on, so a turn runs for a number of steps, and not for a time."""
    with contextlib.nullcontext() if threads == 2 else one_core():
        began = time.perf_counter()
        for _ in range(steps):
            step()
        return _ENVS * steps / (time.perf_counter() - began)
