"""Runs episodes one after another, records them, and prints a summary."""

import contextlib
import statistics
from pathlib import Path

from agents.rollouts.dataset import record_dataset
from agents.rollouts.episodes import Metrics, StepListener, agent_named, outcome, run_episode
from agents.rollouts.plot import record_plot
from agents.rollouts.replay.page import record_page
from agents.rollouts.solution import record_solution
from agents.rollouts.trace import record_trace
from agents.rollouts.video import record_video
from agents.shared.progress import track
from agents.shared.tables import print_table
from gpir_env import DrivingEnv, EnvConfig

_COLUMNS = {
    "return": "return",
    "steps": "steps",
    "mean_speed": "speed\n[m/s]",
    "traffic_speed": "traffic\n[m/s]",
    "lane_changes": "lane\nchanges",
    "lane_changes_refused": "refused",
    "min_ttc": "least\nTTC [s]",
}


def roll_out(
    config: EnvConfig,
    agent_name: str,
    seeds: range,
    trace: Path | None,
    video: Path | None,
    plot: Path | None,
    solution: Path | None,
    dataset: Path | None,
    html: Path | None,
    title: str,
) -> list[Metrics]:
    """Drive an episode for each seed, and return their metrics. The files appear only if all episodes finish."""
    agent = agent_named(agent_name)
    wanted = ((record_trace, trace), (record_video, video), (record_plot, plot), (record_solution, solution))
    recorders = [(recorder, path) for recorder, path in wanted if path]
    results = []
    with DrivingEnv(config) as env, contextlib.ExitStack() as stack:
        env.tick_listeners.extend(stack.enter_context(recorder(env, path)) for recorder, path in recorders)
        step_listeners: list[StepListener] = []
        if dataset:
            step_listeners.append(stack.enter_context(record_dataset(env, dataset, agent_name)))
        if html:
            step_listeners.append(stack.enter_context(record_page(env, html, f"{title}, seed {seeds[0]}")))
        for seed in stack.enter_context(contextlib.closing(track(seeds, "Driving", len(seeds)))):
            results.append(run_episode(env, agent, seed, step_listeners))
    return results


def print_episodes(episodes: list[Metrics], title: str) -> None:
    """Print a row for each episode, and one with their means."""
    rows = [[episode["seed"], *(episode[key] for key in _COLUMNS), outcome(episode)] for episode in episodes]
    if len(episodes) > 1:
        means = [statistics.fmean(episode[key] for episode in episodes) for key in _COLUMNS]
        crashes = sum(episode["crashed"] for episode in episodes)
        faults = sum(episode["at_fault"] for episode in episodes)
        rows.append(["mean", *means, f"{crashes} crashed, {faults} at fault"])
    cells = [[f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in row] for row in rows]
    print_table(title, ["seed", *_COLUMNS.values(), "outcome"], cells)
