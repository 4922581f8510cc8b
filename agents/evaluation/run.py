"""Running an evaluation from start to report."""

import contextlib
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from agents.evaluation.baseline import Baseline, Comparison, print_comparison
from agents.evaluation.cells import Cell
from agents.evaluation.folder import (
    EPISODES,
    REPORT,
    SCORE,
    Evaluation,
    describe,
    open_evaluation,
    write_episodes,
)
from agents.evaluation.report import render_report
from agents.evaluation.results import Result, episode_of, finished, grouped
from agents.evaluation.score import score_metrics
from agents.evaluation.scoreboard import benchmark_title, score_json, score_tables, stored_scores
from agents.evaluation.stored import Stored
from agents.evaluation.summary import print_figures, print_summary, print_verdicts
from agents.evaluation.worst import picture_worst
from agents.rollouts.episodes import Metrics, agent_named, run_in_new_env
from agents.rollouts.replay.folder import write_pages
from agents.shared.gate import Requirement, unmet
from agents.shared.parallel import Failure
from agents.shared.progress import track
from agents.shared.versions import package_versions
from gpir_env import DrivingEnv
from gpir_env.config.files import write_file
from planner import InputError

_WRITING_SHARE = 0.02  # largest share of the time that goes to keeping episodes.csv up to date


class Job(NamedTuple):
    """What to evaluate."""

    name: str
    notes: dict[str, str]
    """The description of each sweep by its name, and the suite's under ""."""
    cells: Sequence[Cell]
    benchmark: int | None = None
    baseline: Baseline | None = None
    present: Callable[[Sequence[Result], Path], None] | None = None
    """Writes the report into a folder and prints the summary, in place of the usual ones."""


def evaluate(
    job: Job, out: Path | None, overwrite: bool, workers: int | None, cluster: str | None
) -> list[Result]:
    """Run the episodes that `out` lacks, then write the report and print the summary, or a benchmark's scores."""
    description = describe(job.cells, job.benchmark)
    with open_evaluation(out, job.name, job.cells, description, overwrite) as evaluation:
        out = evaluation.journal.folder
        try:
            _run_pending(evaluation, bool(job.benchmark), workers, cluster)
            results = evaluation.results()
            comparison = job.baseline.compare(results) if job.baseline else None
            if comparison:
                results = comparison.results
                write_episodes(out, results)
            if job.present:
                job.present(results, out)
            else:
                _present(job, results, comparison, out, workers, cluster)
        except KeyboardInterrupt:
            kept = len(finished(evaluation.results()))
            raise KeyboardInterrupt(f"{out} keeps {kept} episodes: run the same command to go on.") from None
    if comparison:
        print_comparison(comparison)
    print(f"Wrote {out / REPORT} and {out / EPISODES}", file=sys.stderr)
    return results


def _present(
    job: Job,
    results: Sequence[Result],
    comparison: Comparison | None,
    out: Path,
    workers: int | None,
    cluster: str | None,
) -> None:
    title = benchmark_title(job.benchmark, job.cells) if job.benchmark else ""
    if title:
        write_file(out / SCORE, score_json(title, results))
    worst = picture_worst(results, workers, cluster)
    write_pages(out, (moment.page for moment in worst))
    page = render_report(job.name, job.notes, results, worst, package_versions(), title, comparison)
    write_file(out / REPORT, page)
    if title:
        totals, parts = score_tables(results)
        print_figures("By scenario", parts)
        print_figures(f"{title}, with 95% intervals", totals)
    else:
        print_summary(job.name, results)
    print_verdicts(results)


def show(stored: Stored, earlier: Stored | None, requirements: Sequence[Requirement]) -> list[str]:
    """Print what a folder holds, as it was measured then, and return its `shortfalls`."""
    results = stored.results
    print(f"{stored.folder} holds {len(results):,} episodes. None is driven again.", file=sys.stderr)
    print_summary(stored.folder.name, results)
    if stored.scores:
        print_figures(f"{stored.scores['title']}, with 95% intervals", stored_scores(stored.scores))
    print_verdicts(results)
    if earlier:
        cells = list({result.cell for result in results})
        comparison = Baseline(earlier, cells, stored.benchmark).compare(results)
        print_comparison(comparison)
        results = comparison.results
    unfinished = [f"{stored.missing:,} episodes were never driven"] if stored.missing else []
    return unfinished + shortfalls(results, requirements)


def shortfalls(results: Sequence[Result], requirements: Sequence[Requirement]) -> list[str]:
    """Why the results do not pass: errors, and each requirement that a planner fails under an agent."""
    errors = [result for result in results if result.error]
    sentences = []
    if errors:
        sentences.append(
            f"{len(errors):,} of {len(results):,} episodes had an error. The first: {errors[0].error}"
        )
    if len(errors) == len(results):
        return sentences
    entries = {
        f"{planner} under {agent}": [
            {**result.metrics, "scenario": result.cell.labels["scenario"], "seed": result.seed}
            for result in own
        ]
        for (planner, agent), own in grouped(results, ("planner", "agent")).items()
    }
    return sentences + unmet(requirements, entries)


def check_that_cells_start(cells: Sequence[Cell], every: bool) -> None:
    """Refuse a bad agent, plug-in or recording now, and compile the kernels before the workers start.

    Unless `every` cell must start, it is enough that one does.
    """
    distinct = {(cell.labels["scenario"], cell.labels["agent"], cell.config.plugins): cell for cell in cells}
    agents = {name: agent_named(name) for name in dict.fromkeys(cell.labels["agent"] for cell in cells)}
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


def _run_pending(evaluation: Evaluation, is_scored: bool, workers: int | None, cluster: str | None) -> None:
    """Run the episodes that the journal lacks. The cells take turns, so a partial result covers them all."""
    out = evaluation.journal.folder
    pending = sorted(evaluation.pending(), key=_number_in_cell)
    done = len(evaluation.results())
    if done:
        print(
            f"{out} has {done} of {done + len(pending)} episodes already (--overwrite starts again).",
            file=sys.stderr,
        )
    tasks = [(index, cell, seed) for index, (cell, seed) in enumerate(pending)]
    next_writing = 0.0
    try:
        with (
            contextlib.closing(evaluation.journal.map(_run_task, tasks, workers, cluster)) as outcomes,
            contextlib.closing(track(outcomes, "Evaluating", done + len(tasks), done)) as tracked,
        ):
            for (index, *_), outcome in tracked:
                cell, seed = pending[index]
                if isinstance(outcome, Failure):
                    result = Result(cell, seed, {}, outcome.message, outcome.traceback)
                else:
                    result = Result(cell, seed, outcome)
                if is_scored:
                    result = replace(result, metrics=score_metrics(result) | result.metrics)
                evaluation.add(result)
                start = time.monotonic()
                if start > next_writing:
                    write_episodes(out, evaluation.results())
                    next_writing = start + (time.monotonic() - start) / _WRITING_SHARE
    finally:
        write_episodes(out, evaluation.results())
