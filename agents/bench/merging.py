"""Holding left from the right lane of `dense-v1`: how often, and how soon, the ego crosses all three lanes."""

import math

import numpy as np

from agents.bench.options import Options
from agents.bench.table import Cell, Table
from agents.shared.progress import track
from gpir_env import Command, DrivingEnv

_STARTS = 300
_DURATION = 40  # [s]
_DRIVERS = {"default": {}, "none yields": {"traffic.cooperation.yields": 0}}


def merging(options: Options) -> list[Table]:
    """At two densities, with the default drivers and with none who yields."""
    seeds = options.seeds(_STARTS)
    rows: list[list[Cell]] = []
    for drivers, settings in _DRIVERS.items():
        for density in (30, 50):
            start = {"traffic.density": density, "layout.ego.lane": 3, "timing.duration": _DURATION}
            env = DrivingEnv(options.scenario("dense-v1", start | settings))
            outcomes = [_cross(env, seed) for seed in track(seeds, f"Density {density}", len(seeds))]
            times, crashes = np.array(outcomes).T
            median = float(np.median(times))
            crossed = 100 * float(np.isfinite(times).mean())
            rows.append(
                [drivers, density, crossed, median if median < math.inf else None, int(crashes.sum())]
            )
    header = ["Drivers", "Cars/km/lane", f"Crossed in {_DURATION} s [%]", "Median time [s]", "Collisions"]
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
