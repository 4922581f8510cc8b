"""How several agents get on in negotiating traffic."""

import time
from typing import Any

import numpy as np

from agents.bench.options import Options
from agents.bench.table import Cell, Table
from agents.shared.progress import track
from gpir_env import DrivingEnv, parallel_env

_AGENTS = 8
_TEAM_EPISODES = 420


def agents(options: Options) -> list[Table]:
    """Collisions among eight agents, and the cost of a decision against the single env's."""
    config = options.scenario("dense-v1")
    world = parallel_env(config, _AGENTS)
    single = DrivingEnv(config)
    seeds = options.seeds(_TEAM_EPISODES)
    totals = np.zeros((2, 3))
    # They take turns, so that both meet the same load on the machine.
    for seed in track(seeds, "Agents", len(seeds)):
        totals += _drive_alone(single, seed), _drive_together(world, seed)
    rows: list[list[Cell]] = [
        [name, int(decisions), int(collisions), 1e6 * seconds / decisions]
        for name, (decisions, collisions, seconds) in zip(
            ("Single env", f"{_AGENTS} agents"), totals, strict=True
        )
    ]
    header = ["Env", "Decisions", "Collisions", "CPU time of a decision [µs]"]
    return [Table("Several agents", header, rows, "Random commands on dense-v1, resets included.")]


def _drive_alone(env: DrivingEnv, seed: int) -> tuple[int, int, float]:
    """The decisions, collisions and processor time [s] of one episode."""
    commands = np.random.default_rng(seed).integers(3, size=env.config.timing.steps).tolist()
    began = time.process_time()
    env.reset(seed=seed)
    for command in commands:
        _, _, terminated, _, _ = env.step(command)
        if terminated:
            break
    seconds = time.process_time() - began
    metrics = env.metrics()
    return int(metrics["steps"]), int(metrics["crashed"]), seconds


def _drive_together(env: Any, seed: int) -> tuple[int, int, float]:
    """As `_drive_alone`, summed over the agents."""
    commands = iter(np.random.default_rng(seed).integers(3, size=_AGENTS * env.config.timing.steps).tolist())
    began = time.process_time()
    env.reset(seed=seed)
    while env.agents:
        env.step({agent: next(commands) for agent in env.agents})
    seconds = time.process_time() - began
    metrics = [env.metrics(agent) for agent in env.possible_agents]
    return sum(one["steps"] for one in metrics), sum(one["crashed"] for one in metrics), seconds
