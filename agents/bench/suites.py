"""Driving the cells of an evaluation suite in this process, with no folder of results."""

from collections.abc import Callable, Sequence
from typing import Any

from agents.bench.options import Options
from agents.evaluation.cells import Cell, expand
from agents.evaluation.results import Result, episode_of
from agents.evaluation.suite import load_suite
from agents.rollouts.episodes import EpisodeSpec, Metrics, run_in_new_env
from agents.shared.progress import track


def suite_cells(suite_name: str, options: Options, **flags: Any) -> list[Cell]:
    """The cells of a shipped suite. `flags` replace its keys, and `--starts` its number of episodes."""
    name, suite, folder = load_suite([suite_name])
    size = {"episodes": options.starts} if options.starts else {}
    return expand(name, suite, folder, flags | size, options.overrides)


def drive_cells(
    cells: Sequence[Cell], label: str, drive: Callable[[EpisodeSpec], Metrics] = run_in_new_env
) -> list[Result]:
    """The episodes that `gpir evaluate` would drive. An exception ends the run."""
    episodes = [(cell, seed) for cell in cells for seed in cell.seeds]
    return [
        Result(cell, seed, drive(episode_of(cell, seed)))
        for cell, seed in track(episodes, label, len(episodes))
    ]


def counts(episodes: Sequence[Metrics], *keys: str) -> list[int]:
    """For each key, the number of episodes in which that metric is true or above zero."""
    return [sum(bool(episode[key]) for episode in episodes) for key in keys]
