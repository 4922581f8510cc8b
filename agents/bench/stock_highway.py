"""Stock `highway-v0` in heavy traffic: `mobil` through GPIR, and through highway-env's own controller."""

from typing import Any

import numpy as np

from agents.bench.options import Options
from agents.bench.roads import percent_of_traffic_speed
from agents.bench.table import Cell, Table
from agents.drivers import load_agent
from agents.rollouts.episodes import Metrics, run_episode
from agents.shared.progress import track
from gpir_env import DrivingEnv, EnvConfig
from gpir_env.traffic.engines import make_traffic
from gpir_env.traffic.protocol import CONTROL

_ROADS = (4, 2.0), (5, 2.5), (5, 3.0)  # lanes, and highway-env's density
_STARTS = 100
_DURATION = 30  # [s]
_BRAKING_LEVELS = 10
_BRAKING_TIME = 6.0  # a start is hopeless if every way of braking crashes within this time [s]


def stock_highway(options: Options) -> list[Table]:
    """Count each controller's crashes, apart from the starts in which no braking avoids one."""
    rows: list[list[Cell]] = []
    hopeless_starts = []
    for lanes, density in _ROADS:
        settings: dict[str, Any] = {
            "task.config": {"lanes_count": lanes, "vehicles_density": density},
            "timing.duration": _DURATION,
        }
        config = options.scenario("stock-highway", settings)
        gpir = _drive(config, options)
        stock = _drive(options.scenario("stock-highway", settings | {"plugins.planner": "stock"}), options)
        hopeless = [one["seed"] for one in gpir if one["crashed"] and is_hopeless(config, one["seed"])]
        hopeless_starts.append(f"{lanes} lanes at {density:g}: {', '.join(map(str, hopeless)) or 'none'}")
        for name, episodes in (("GPIR", gpir), ("stock", stock)):
            rows.append([f"{lanes} lanes, density {density:g}", name, *_figures(episodes, hopeless)])
    header = [
        "Traffic",
        "Controller",
        "Hopeless starts",
        "Others",
        "Crashed",
        "At fault",
        "Speed [% of traffic]",
    ]
    note = f"{len(gpir)} starts a row, from seed {options.seed}. "
    note += f"Seeds of the hopeless starts. {'; '.join(hopeless_starts)}."
    return [Table("Stock highway-v0 under `mobil`", header, rows, note)]


def is_hopeless(config: EnvConfig, seed: int) -> bool:
    """Whether the ego crashes in its lane at every steady braking from none to the most that it has.

    No planner is involved, and highway-env itself steps the cars.
    """
    engine = config.traffic.model_copy(update={"engine": "stock"})
    traffic = make_traffic(config.model_copy(update={"traffic": engine}))
    tick = 1 / config.timing.simulation_hz
    control = np.zeros(1, CONTROL)
    for braking in np.linspace(config.tracker.max_deceleration, 0.0, _BRAKING_LEVELS):
        traffic.reset(np.random.default_rng(seed))
        lane = traffic.highway_road().vehicles[0].lane_index[2]
        for _ in range(round(_BRAKING_TIME / tick)):
            control["acceleration"] = -min(braking, traffic.cars[0]["speed"] / tick)
            traffic.advance(control, lane, traffic.speed_limit)
            if traffic.crashed:
                break
        else:
            return False
    return True


def _drive(config: EnvConfig, options: Options) -> list[Metrics]:
    env = DrivingEnv(config)
    mobil = load_agent("mobil")
    seeds = options.seeds(_STARTS)
    return [run_episode(env, mobil, seed) for seed in track(seeds, "stock-highway", len(seeds))]


def _figures(episodes: list[Metrics], hopeless: list[int]) -> list[Cell]:
    others = [one for one in episodes if one["seed"] not in hopeless]
    uncrashed = [one for one in others if not one["crashed"]]
    at_fault = sum(one["at_fault"] for one in others)
    return [
        len(hopeless),
        len(others),
        len(others) - len(uncrashed),
        at_fault,
        percent_of_traffic_speed(uncrashed),
    ]
