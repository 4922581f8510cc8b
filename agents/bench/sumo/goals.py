"""How often each planner merges and takes the exit, in our traffic and in SUMO's on a like road."""

import functools
import itertools
import statistics
from collections.abc import Callable
from typing import Any

from agents.bench.options import Options
from agents.bench.suites import counts
from agents.bench.table import Cell, Table
from agents.drivers.tactical import tactical
from agents.rollouts.episodes import run_episode
from gpir_env import DrivingEnv

Rows = list[list[Cell]]

_EPISODES = 15
_PLANNERS = {"GPIR": "gpir", "lattice": "lattice", "stock controller": "stock"}
_ALIKE = {"traffic.density": 28, "timing.duration": 120}
_OUR_ROAD = {"road": {"lanes": 4, "lane_width": 3.7, "speed_limit": 29}, "traffic.incidents": 0}
_OUR_MERGE = {"road.on_ramp.end": 250, "timing.duration": 60}
_OUR_EXIT = {"road.off_ramp": {"start": 790, "exit": 1040, "speed": 20}, "layout.ego.lane": 0}
_SCENARIOS: dict[tuple[str, str], tuple[str, dict[str, Any]]] = {
    ("Merge", "ours"): ("on-ramp", _OUR_ROAD | _OUR_MERGE),
    ("Merge", "SUMO"): ("sumo-motorway", {"sumo.last_edge": "middle"}),
    ("Exit", "ours"): ("off-ramp", _OUR_ROAD | _OUR_EXIT),
    ("Exit", "SUMO"): ("sumo-motorway", {"sumo.first_edge": "start"}),
}


def goal_jobs(options: Options) -> list[Callable[[], Rows]]:
    """Each drives one task in one kind of traffic."""
    return [functools.partial(_rows, options, task, traffic) for task, traffic in _SCENARIOS]


def goals(options: Options, results: list[Rows]) -> Table:
    """Of the results of `goal_jobs`."""
    count = len(options.seeds(_EPISODES))
    note = (
        f"{count} episodes a row from seed {options.seed}, with `tactical`. Both roads have three lanes "
        "at density 28, and ramps of 250 m. For the exit, the ego starts in the left lane, 1,040 m before it. "
        "Only in SUMO does it pass an on-ramp on the way."
    )
    header = ["Task", "Traffic", "Planner", "Succeeded", "Collisions", "At fault", "Speed [m/s]"]
    return Table("Merging and leaving", header, [row for rows in results for row in rows], note)


def _rows(options: Options, task: str, traffic: str) -> Rows:
    preset, settings = _SCENARIOS[task, traffic]
    rows: Rows = []
    seeds: list[int] = []
    for name, planner in _PLANNERS.items():
        with DrivingEnv(options.scenario(preset, _ALIKE | settings | {"plugins.planner": planner})) as env:
            usable = (
                seed for seed in itertools.count(options.seed) if task == "Merge" or _is_left(env, seed)
            )
            seeds = seeds or list(itertools.islice(usable, len(options.seeds(_EPISODES))))
            results = [run_episode(env, tactical, seed) for seed in seeds]
        outcomes = counts(results, "is_success", "crashed", "at_fault")
        rows.append([task, traffic, name, *outcomes, statistics.fmean(one["mean_speed"] for one in results)])
    return rows


def _is_left(env: DrivingEnv, seed: int) -> bool:
    env.reset(seed=seed)
    return env.lane_state.lane == 0
