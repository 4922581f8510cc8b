"""How often GPIR, and highway-env's own controller, reach the goals of highway-env's tasks."""

import statistics

from agents.bench.options import Options
from agents.bench.suites import counts, suite_cells
from agents.bench.table import Cell, Table
from agents.drivers import load_agent
from agents.rollouts.episodes import run_episode
from agents.shared.progress import track
from gpir_env import DrivingEnv

_EPISODES = 50


def task_goals(options: Options) -> list[Table]:
    """A row for each cell of the suite `tasks`."""
    rows: list[list[Cell]] = []
    cells = suite_cells("tasks", options, episodes=_EPISODES, seed=options.seed)
    for cell in track(cells, "Tasks", len(cells)):
        labels = cell.labels
        with DrivingEnv(cell.config) as env:
            episodes = [run_episode(env, load_agent(labels["agent"]), seed) for seed in cell.seeds]
        times = [episode["duration"] for episode in episodes if episode["is_success"]]
        task = f"`{labels['scenario']}`" + ("" if labels["sweep"] == "presets" else f", {labels['sweep']}")
        outcomes = counts(episodes, "is_success", "crashed", "at_fault", "off_road")
        rows.append([task, labels["planner"], *outcomes, statistics.fmean(times) if times else None])
    header = ["Task", "Planner", "Goals", "Collisions", "At fault", "Off the road", "Mean time to goal [s]"]
    note = f"{len(cells[0].seeds)} episodes a row from seed {options.seed}, with `route`."
    return [Table("Goals of highway-env's tasks", header, rows, note)]
