"""Tuning of the scripted baselines on training seeds. Run: python -m agents.training.tuning mobil"""

import contextlib
import functools
import statistics
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
import typer
from scipy.stats import qmc

from agents.drivers import Agent
from agents.drivers.lookahead import LookaheadConfig, lookahead
from agents.drivers.mobil import MobilConfig, mobil
from agents.rollouts.episodes import Episode, compile_kernels, play
from agents.shared.parallel import Failure, parallel_map
from agents.shared.progress import track
from agents.shared.tables import print_table
from agents.training.mixture import TRAINING_SEEDS
from gpir_env import EnvConfig, load_config

_MOBIL_RANGES = {
    "threshold": (0.02, 1.0),
    "politeness": (0.001, 0.5),
    "safe_braking": (2.0, 50.0),
    "time_headway": (0.5, 3.0),
    "deceleration": (0.3, 6.0),
}
_LOOKAHEAD_RANGES = {
    "horizon": (6.0, 24.0),
    "threshold": (0.1, 1.5),
    "time_gap": (0.1, 0.8),
    "braking": (3.0, 12.0),
    "onward_share": (0.2, 1.0),
}
_DRIVERS: dict[str, tuple[Any, Any, Mapping[str, tuple[float, float]]]] = {
    "mobil": (mobil, MobilConfig, _MOBIL_RANGES),
    "lookahead": (lookahead, LookaheadConfig, _LOOKAHEAD_RANGES),
}


def spread(ranges: Mapping[str, tuple[float, float]], count: int) -> list[dict[str, float]]:
    """`count` settings that cover the ranges evenly on a log scale, to two digits."""
    low, high = np.log(list(ranges.values())).T
    points = np.exp(qmc.scale(qmc.Halton(len(ranges), rng=0).random(count), low, high))
    return [{key: float(f"{value:.2g}") for key, value in zip(ranges, row, strict=True)} for row in points]


def race(
    agents: Sequence[Agent], config: EnvConfig, episodes: int, workers: int | None
) -> dict[int, list[float]]:
    """Successive halving: the better half goes on to twice the episodes, and all drive the same seeds.

    Returns each agent's returns by its index, the winner first.
    """
    returns: dict[int, list[float]] = {index: [] for index in range(len(agents))}
    racing, dropped, done = list(returns), list[int](), 0
    while len(racing) > 1:
        seeds = TRAINING_SEEDS[done:episodes]
        tasks = [(index, Episode(config, agents[index], seed)) for index in racing for seed in seeds]
        with contextlib.closing(parallel_map(_return, tasks, workers, warm_up=compile_kernels)) as outcomes:
            for (index, _), outcome in track(outcomes, f"{len(racing)} candidates", len(tasks)):
                if isinstance(outcome, Failure):
                    raise outcome.error()
                returns[index].append(outcome)
        racing.sort(key=lambda index: -statistics.fmean(returns[index]))
        racing, dropped = racing[: len(racing) // 2], racing[len(racing) // 2 :] + dropped
        done, episodes = episodes, 2 * episodes
    return {index: returns[index] for index in racing + dropped}


def _return(task: tuple[int, Episode]) -> float:
    return play(task[1])["return"]


def tune(
    driver: Literal["mobil", "lookahead"],
    scenario: str = "highway",
    candidates: int = typer.Option(32, min=2, max=10_000),
    episodes: int = typer.Option(24, min=1, max=10_000, help="For each candidate in the first heat."),
    workers: int | None = None,
) -> None:
    """Race settings of a scripted driver, and print them, the best first."""
    agent, settings, ranges = _DRIVERS[driver]
    choices = spread(ranges, candidates)
    agents = [functools.partial(agent, config=settings(**choice)) for choice in choices]
    rows = [
        [*map(str, choices[index].values()), str(len(returns)), f"{statistics.fmean(returns):.2f}"]
        for index, returns in race(agents, load_config(scenario), episodes, workers).items()
    ]
    print_table(f"{driver} on {scenario}", [*ranges, "episodes", "return"], rows, labels=0)


if __name__ == "__main__":
    typer.run(tune)
