"""Drivers against the best scripted one, on the same episodes."""

from collections.abc import Sequence

import numpy as np

from agents.bench.options import NEGOTIATING, Options
from agents.bench.table import Cell, Table
from agents.drivers import load_agent
from agents.evaluation.intervals import mean_interval
from agents.rollouts.episodes import Metrics, run_episode
from agents.shared.progress import track
from gpir_env import DrivingEnv
from gpir_env.config.imports import require


def drivers(options: Options) -> list[Table]:
    """The shipped policies and the scripted drivers, in light and in negotiating traffic."""
    light = ("highway", "obstacles", "curves", "dense"), ("mobil", "keep", "lookahead", "trained")
    return [
        _compare("Light traffic", *light, options, 200),
        _compare("Negotiating traffic", NEGOTIATING, ("tactical", "keep", "route", "trained"), options, 400),
    ]


def sumo_drivers(options: Options) -> list[Table]:
    """The shipped policy in traffic that it was not trained in."""
    require("libsumo", extra="sumo")
    return [
        _compare("SUMO's traffic", ("sumo-motorway", "sumo-lane-drop"), ("tactical", "trained"), options, 100)
    ]


def searches(options: Options) -> list[Table]:
    """What a search gains with what the ego can see, and with the true future."""
    return [_compare("Searches", NEGOTIATING, ("tactical", "fair-search", "search"), options, 16)]


def _compare(title: str, presets: Sequence[str], names: Sequence[str], options: Options, count: int) -> Table:
    """The first of `names` is the baseline."""
    seeds = options.seeds(count)
    driven: dict[str, list[list[Metrics]]] = {name: [] for name in names}
    for preset in presets:
        with DrivingEnv(options.scenario(preset)) as env:
            for name in names:
                shown = track(seeds, f"{preset}, {name}", len(seeds))
                driven[name].append([run_episode(env, load_agent(name), seed) for seed in shown])
    rows: list[list[Cell]] = []
    for name, scenarios in driven.items():
        returns = [
            float(_returns(base).mean()) if name == names[0] else _lead(episodes, base)
            for episodes, base in zip(scenarios, driven[names[0]], strict=True)
        ]
        shares = (100 * np.mean([one["is_success"] for one in episodes]) for episodes in scenarios)
        collisions = sum(one["crashed"] for episodes in scenarios for one in episodes)
        rows.append(
            [f"`{name}`", *returns, ", ".join(f"{round(share, 1):g}" for share in shares), collisions]
        )
    header = ["Driver", *(f"`{preset}`" for preset in presets), "Successes in each [%]", "Collisions"]
    note = (
        f"The first row is a mean return, and the others are differences from it. {len(seeds)} episodes a cell, "
        f"from seed {options.seed}."
    )
    return Table(title, header, rows, note)


def _returns(episodes: Sequence[Metrics]) -> np.ndarray:
    return np.array([episode["return"] for episode in episodes])


def _lead(episodes: Sequence[Metrics], base: Sequence[Metrics]) -> str:
    """The paired difference and half its 95% interval, in percent of the baseline's mean return."""
    lead = mean_interval(100 * (_returns(episodes) - _returns(base)) / abs(_returns(base).mean()))
    return f"{lead.value:+.1f} ± {lead.high - lead.value:.1f}%".replace("-", "−")
