"""Running an evaluation from start to report."""

import contextlib
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from agents.drivers import load_agent
from agents.evaluation.cells import Cell
from agents.evaluation.folder import (
    EPISODES,
    REPORT,
    SCORE,
    Journal,
    describe,
    fingerprint,
    open_journal,
    write_episodes,
)
from agents.evaluation.report import render_report
from agents.evaluation.results import Result, episode_of, finished
from agents.evaluation.scoreboard import benchmark_title, score_json, score_tables
from agents.evaluation.summary import print_figures, print_summary, print_verdicts
from agents.evaluation.worst import picture_worst
from agents.rollouts.episodes import Metrics, run_in_new_env
from agents.shared.parallel import Failure, parallel_map
from agents.shared.progress import track
from gpir_env import DrivingEnv
from gpir_env.config.files import write_file
from planner import InputError

_WRITING_SHARE = 0.02  # largest share of the time that goes to keeping episodes.csv up to date


def evaluate(
    name: str,
    notes: dict[str, str],
    cells: Sequence[Cell],
    out: Path | None,
    overwrite: bool,
    workers: int | None,
    cluster: str | None,
    benchmark: int | None = None,
) -> None:
    """Run the episodes that `out` lacks, then write the report and print the summary, or a benchmark's scores."""
    title = benchmark_title(benchmark, cells) if benchmark else ""
    description = describe(cells)
    out = out or Path("runs") / f"{name}-{fingerprint(description)[:6]}"
    with open_journal(out, cells, description, overwrite) as journal:
        try:
            _run_pending(journal, out, workers, cluster)
            results = journal.results()
            if benchmark:
                write_file(out / SCORE, score_json(title, results))
            worst = picture_worst(results, workers, cluster)
            write_file(
                out / REPORT, render_report(name, notes, results, worst, description["packages"], title)
            )
        except KeyboardInterrupt:
            kept = len(finished(journal.results()))
            raise KeyboardInterrupt(f"{out} keeps {kept} episodes: run the same command to go on.") from None
    if benchmark:
        totals, parts = score_tables(results)
        print_figures("By scenario", parts)
        print_figures(f"{title}, with 95% intervals", totals)
    else:
        print_summary(name, results)
    print_verdicts(results)
    print(f"Wrote {out / REPORT} and {out / EPISODES}", file=sys.stderr)
    if not finished(results):
        raise InputError(f"every episode failed. The first: {results[0].error}")


def check_that_cells_start(cells: Sequence[Cell], every: bool) -> None:
    """Refuse a bad agent, plug-in or recording now, and compile the kernels before the workers start.

    Unless `every` cell must start, it is enough that one does.
    """
    distinct = {(cell.labels["scenario"], cell.labels["agent"], cell.config.plugins): cell for cell in cells}
    agents = {name: load_agent(name) for name in dict.fromkeys(cell.labels["agent"] for cell in cells)}
    refusals = []
    for cell in distinct.values():
        try:
            with DrivingEnv(cell.config) as env:
                env.reset(seed=cell.seeds.start)
                agents[cell.labels["agent"]](env, cell.seeds.start)
        except InputError as error:
            if every:
                raise
            refusals.append(error)
        except Exception:  # a plug-in's own error is a result, which the sweep will record
            continue
        else:
            if not every:
                return
    if len(refusals) == len(distinct):
        raise refusals[0]


def _run_task(task: tuple[int, Cell, int]) -> Metrics:
    _, cell, seed = task
    return cell.annotated(seed, run_in_new_env(episode_of(cell, seed)))


def _number_in_cell(episode: tuple[Cell, int]) -> int:
    cell, seed = episode
    return seed - cell.seeds.start


def _run_pending(journal: Journal, out: Path, workers: int | None, cluster: str | None) -> None:
    """Run the episodes that the journal lacks. The cells take turns, so a partial result covers them all."""
    pending = sorted(journal.pending(), key=_number_in_cell)
    done = len(journal.results())
    if done:
        print(
            f"{out} has {done} of {done + len(pending)} episodes already (--overwrite starts again).",
            file=sys.stderr,
        )
    tasks = [(index, cell, seed) for index, (cell, seed) in enumerate(pending)]
    next_writing = 0.0
    try:
        with (
            contextlib.closing(parallel_map(_run_task, tasks, workers, cluster)) as outcomes,
            contextlib.closing(track(outcomes, "Evaluating", done + len(tasks), done)) as tracked,
        ):
            for (index, *_), outcome in tracked:
                cell, seed = pending[index]
                if isinstance(outcome, Failure):
                    journal.add(Result(cell, seed, {}, outcome.message, outcome.traceback))
                else:
                    journal.add(Result(cell, seed, outcome))
                start = time.monotonic()
                if start > next_writing:
                    write_episodes(out, journal.results())
                    next_writing = start + (time.monotonic() - start) / _WRITING_SHARE
    finally:
        write_episodes(out, journal.results())
