"""Every planner on the benchmark, under its default driver."""

import math
import statistics
import time
from collections.abc import Sequence
from typing import Any

from agents.bench.options import Options
from agents.bench.suites import counts, drive_cells, suite_cells
from agents.bench.table import Cell, Table
from agents.evaluation.intervals import Estimate
from agents.evaluation.results import Result, by_label
from agents.evaluation.score import mean_parts, score, score_difference
from agents.evaluation.scoreboard import benchmark_cells
from agents.rollouts.episodes import EpisodeSpec, Metrics, compile_kernels, run_in_new_env
from planner.datatypes.stopwatch import STAGES

PLANNERS: dict[str, dict[str, Any]] = {
    "GPIR": {},
    "no curvature factor": {"planner.path.curvature_factor": False},
    "no refinement": {"planner.refinement.mode": "off"},
    "no uncertainty model": {"planner.uncertainty.risk": 0.5},
    "lattice": {"plugins.planner": "lattice"},
    "stock controller": {"plugins.planner": "stock"},
}


def planners(options: Options) -> list[Table]:
    """Each planner's score, paired by seed with GPIR's: in all, and in each scenario."""
    compile_kernels()  # so that no episode's time includes compiling
    entries = {
        name: drive_cells(suite_cells("benchmark", options, planners={name: settings}), name, _timed)
        for name, settings in PLANNERS.items()
    }
    return [_totals(entries), _by_scenario(entries)]


def _totals(entries: dict[str, list[Result]]) -> Table:
    reference = entries["GPIR"]
    header = ["Planner", "Score", "Minus GPIR"]
    header += [f"{hardware.capitalize()} hardware" for hardware in by_label(reference, "hardware")]
    header += ["Collisions", "At fault", "Comfortable [%]", "Cycle [ms]"]
    cell = reference[0].cell
    note = (
        f"{len(cell.seeds)} of the benchmark's {len(benchmark_cells()[0].seeds)} seeds, so {len(reference):,} "
        f"episodes a row, under `{cell.labels['agent']}`. Intervals are at 95%. A cycle's time is the mean "
        "processor time of the planner's stages."
    )
    rows = [[name, *_figures(own, reference)] for name, own in entries.items()]
    return Table("Planners on the benchmark", header, rows, note)


def _by_scenario(entries: dict[str, list[Result]]) -> Table:
    others = {name: by_label(own, "scenario") for name, own in entries.items()}
    rows: list[list[Cell]] = [
        [
            f"`{scenario}`",
            _with_interval(score(reference)),
            *(_with_interval(score_difference(own[scenario], reference), "+") for own in others.values()),
        ]
        for scenario, reference in others.pop("GPIR").items()
    ]
    note = "GPIR's score, and each other planner's difference from it, paired by seed, with 95% intervals."
    return Table("By scenario", ["Scenario", "GPIR", *others], rows, note)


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
    return [
        _with_interval(score(results)),
        None if results is reference else _with_interval(score_difference(results, reference), "+"),
        *(score(group).value for group in by_label(results, "hardware").values()),
        *counts(episodes, "crashed", "at_fault"),
        round(100 * mean_parts(results).comfort),
        statistics.fmean([metrics["cycle_ms"] for metrics in episodes], weights=cycles),
    ]


def _with_interval(estimate: Estimate, sign: str = "") -> str:
    """The value and the longer side of its interval. A single seed gives no interval."""
    value = f"{estimate.value:{sign}z.1f}"
    margin = max(estimate.high - estimate.value, estimate.value - estimate.low)
    return value if math.isnan(margin) else f"{value} ± {margin:.1f}"
