"""Every planner on the benchmark, under the scripted and the trained driver."""

import math
import statistics
import time
from collections.abc import Sequence
from typing import Any

from agents.bench.options import Options
from agents.bench.table import Cell, Table
from agents.evaluation.intervals import Estimate
from agents.evaluation.results import Result, by_label, episode_of
from agents.evaluation.score import mean_parts, score, score_difference
from agents.evaluation.scoreboard import benchmark_cells
from agents.rollouts.episodes import EpisodeSpec, Metrics, run_in_new_env
from agents.shared.progress import track
from gpir_env import DrivingEnv
from planner.datatypes.stopwatch import STAGES

DRIVERS = ("tactical", "trained")
PLANNERS: dict[str, dict[str, Any]] = {
    "GPIR": {},
    "no curvature factor": {"planner.path.curvature_factor": False},
    "no refinement": {"planner.refinement.mode": "off"},
    "no uncertainty model": {"planner.uncertainty.risk": 0.5},
    "lattice": {"plugins.planner": "lattice"},
    "stock controller": {"plugins.planner": "stock"},
}


def planners(options: Options) -> list[Table]:
    """Each planner's score, paired by seed with GPIR's under the same driver."""
    rows = []
    for agent in DRIVERS:
        entries = {planner: drive_entry(planner, agent, options) for planner in PLANNERS}
        rows += [[agent, planner, *_figures(own, entries["GPIR"])] for planner, own in entries.items()]
    reference = entries["GPIR"]
    header = [
        "Driver",
        "Planner",
        "Score",
        "Minus GPIR",
        *by_label(reference, "scenario"),
        "Ordinary hardware",
    ]
    header += ["At fault", "Comfortable [%]", "Cycle [ms]"]
    note = (
        f"{len(reference[0].cell.seeds)} of the benchmark's {len(benchmark_cells()[0].seeds)} seeds, so "
        f"{len(reference):,} episodes a row, with 95% intervals. At fault counts episodes. A cycle's time is the "
        "mean processor time of the planner's stages."
    )
    return [Table("Planners on the benchmark", header, rows, note)]


def drive_entry(planner: str, agent: str, options: Options) -> list[Result]:
    """The benchmark's episodes for one of PLANNERS."""
    flags = {"episodes": options.starts} if options.starts else {}
    cells = benchmark_cells(options.overrides, planners={planner: PLANNERS[planner]}, agents=[agent], **flags)
    DrivingEnv(cells[0].config).close()  # so that no episode's time includes compiling
    episodes = [(cell, seed) for cell in cells for seed in cell.seeds]
    return [
        Result(cell, seed, _timed(episode_of(cell, seed)))
        for cell, seed in track(episodes, f"{planner}, {agent}", len(episodes))
    ]


def _timed(episode: EpisodeSpec) -> Metrics:
    """Adds `cycle_ms`. Stages are timed by the wall clock, so this counts only the share that the process ran."""
    began = time.perf_counter()
    processor_began = time.process_time()
    metrics = run_in_new_env(episode)
    running_share = min((time.process_time() - processor_began) / (time.perf_counter() - began), 1.0)
    stages = sum(metrics.get(f"time_{stage}_mean_ms", 0.0) for stage in STAGES)
    return metrics | {"cycle_ms": running_share * (stages or metrics["time_total_mean_ms"])}


def _figures(results: Sequence[Result], reference: Sequence[Result]) -> list[Cell]:
    episodes = [result.metrics for result in results]
    cycles = [metrics["cycles"] for metrics in episodes]
    groups = [*by_label(results, "scenario").values(), by_label(results, "hardware")["ordinary"]]
    return [
        _with_interval(score(results)),
        None if results is reference else _with_interval(score_difference(results, reference), "+"),
        *(round(score(group).value) for group in groups),
        sum(metrics["at_fault"] for metrics in episodes),
        round(100 * mean_parts(results).comfort),
        statistics.fmean([metrics["cycle_ms"] for metrics in episodes], weights=cycles),
    ]


def _with_interval(estimate: Estimate, sign: str = "") -> str:
    """The value and the longer side of its interval. A single seed gives no interval."""
    value = f"{estimate.value:{sign}z.1f}"
    margin = max(estimate.high - estimate.value, estimate.value - estimate.low)
    return value if math.isnan(margin) else f"{value} ± {margin:.1f}"
