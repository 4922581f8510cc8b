"""Holding left from the right lane of `dense-v1`: how often, and how soon, the ego crosses all three lanes."""

import math

import numpy as np

from agents.bench.options import Options
from agents.bench.table import Cell, Table
from agents.shared.progress import track
from gpir_env import Command, DrivingEnv

_STARTS = 300
_DURATION = 40  # [s]
_ROWS = (30, 0), (30, 20), (30, 40), (30, 60), (30, 90), (50, 20), (50, 60)
"""The density, and the share who yield [%]."""


def merging(options: Options) -> list[Table]:
    """Against the share of drivers who yield, at two densities."""
    seeds = options.seeds(_STARTS)
    rows: list[list[Cell]] = []
    for density, yielding in _ROWS:
        traffic = {"traffic.density": density, "traffic.cooperation.yields": yielding / 100}
        env = DrivingEnv(
            options.scenario("dense-v1", traffic | {"layout.ego.lane": 3, "timing.duration": _DURATION})
        )
        outcomes = [_cross(env, seed) for seed in track(seeds, f"Density {density}", len(seeds))]
        times, crashes = np.array(outcomes).T
        median = float(np.median(times))
        crossed = 100 * float(np.isfinite(times).mean())
        rows.append([density, yielding, crossed, median if median < math.inf else None, int(crashes.sum())])
    header = [
        "Cars/km/lane",
        "Yielding [%]",
        f"Crossed in {_DURATION} s [%]",
        "Median time [s]",
        "Collisions",
    ]
    return [Table("Holding left", header, rows, f"{len(seeds)} episodes a row, from seed {options.seed}.")]


def _cross(env: DrivingEnv, seed: int) -> tuple[float, bool]:
    """When the ego's centre reached the left lane, or infinity; and whether it crashed."""
    env.reset(seed=seed)
    while True:
        *_, terminated, truncated, info = env.step(Command.LEFT)
        if env.lane_state.lane == 0:
            return env.time, info["crashed"]
        if terminated or truncated:
            return math.inf, info["crashed"]
