"""Long runs: memory must stay flat, and the traffic must last."""

import math

import numpy as np

from agents.bench.machine import in_fresh_process, resident_mb
from agents.bench.options import Options
from agents.bench.rider import Rider, make_env
from agents.bench.table import Cell, Table
from agents.drivers import load_agent
from agents.rollouts.episodes import compile_kernels
from agents.shared.progress import track
from gpir_env import DrivingEnv, EnvConfig
from gpir_env.traffic.synthetic.setup import AROUND

_CHECKPOINTS = 10
_MINUTES = 60.0
_PARTS = 6


def soak(options: Options) -> list[Table]:
    """Memory over 500,000 steps with resets."""
    compile_kernels()
    rows = in_fresh_process(_memory_by_steps, options)
    return [
        Table("Memory over a long run", ["Steps", "Resident [MB]"], rows, "`highway`, with random commands.")
    ]


def _memory_by_steps(options: Options) -> list[list[Cell]]:
    rider = Rider(make_env(options.scenario("highway")), options.seed)
    rows: list[list[Cell]] = []
    for step in track(range(1, options.steps + 1), "Soak", options.steps):
        rider.step()
        if step % (options.steps // _CHECKPOINTS) == 0:
            rows.append([step, resident_mb()])
    return rows


def density(options: Options) -> list[Table]:
    """The density around the ego through an hour-long episode."""
    duration = math.ceil(60 * (options.minutes or _MINUTES))
    rows: list[list[Cell]] = []
    for preset in ("highway", "dense"):
        config = options.scenario(preset, {"timing.duration": duration})
        seen, setting = _densities(config, options.seed), float(np.mean(config.traffic.density))
        parts = [part.mean() for part in np.array_split(seen, min(_PARTS, len(seen)))]
        minutes = len(seen) / config.timing.policy_hz / 60
        rows.append(
            [preset, minutes, setting, seen.mean(), 100 * (seen.mean() / setting - 1), min(parts), max(parts)]
        )
    header = ["Preset", "Driven [min]", "Setting", "Mean", "Off by [%]", "Thinnest sixth", "Densest sixth"]
    note = f"Cars per km per lane within {AROUND:g} m of the ego, in one episode of random commands."
    return [Table("Density in a long episode", header, rows, note)]


def _densities(config: EnvConfig, seed: int) -> np.ndarray:
    counts = []
    with DrivingEnv(config) as env:
        observation, info = env.reset(seed=seed)
        driver = load_agent("random")(env, seed)
        for _ in track(range(config.timing.steps), "Density", config.timing.steps):
            observation, _, terminated, truncated, info = env.step(driver(observation, info))
            ego = env.traffic.cars[0]
            others = env.traffic.cars[1:]
            counts.append(np.count_nonzero(np.hypot(others["x"] - ego["x"], others["y"] - ego["y"]) < AROUND))
            if terminated or truncated:
                break
    return np.array(counts) / (2 * AROUND / 1e3 * config.road.most_lanes)
