"""An evaluation's folder: what it ran, a journal that survives a kill, and episodes.csv."""

import contextlib
import csv
import io
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import yaml

from agents.drivers.loader import agent_file
from agents.drivers.saved import model_files
from agents.evaluation.cells import Cell
from agents.evaluation.results import Result, all_factors
from agents.rollouts.replay.folder import write_pages
from agents.shared.journal import Journal, fingerprint_of, open_journal
from agents.shared.run_folders import EVALUATION, Line
from agents.shared.versions import package_versions
from gpir_env.config.files import digest, write_file
from gpir_env.config.presets import data_folder

VERSION = 1
CONFIG, EPISODES, REPORT, SCORE = EVALUATION.outputs
_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
_FORMULA = re.compile(r"[=@\t\r]|[+-](?![\d.]+(e[+-]?\d+)?$)")
_OVER_A_BOUND = re.compile(r"uncomfortable_(?!share)(.+)")


def describe(cells: Sequence[Cell], benchmark: int | None) -> dict[str, Any]:
    """All but the code that decides the results: versions, data files, and each cell with its whole config."""
    return {
        "version": VERSION,
        "benchmark": benchmark,
        "packages": package_versions(),
        "sha256": {name: digest(path) for name, path in _data_files(cells).items()},
        "cells": [
            {
                **cell.labels,
                "seeds": {"first": cell.seeds.start, "count": len(cell.seeds)},
                "config": cell.config.model_dump(mode="json"),
            }
            for cell in cells
        ],
    }


def _data_files(cells: Sequence[Cell]) -> dict[str, Path]:
    """The shipped policies, and the user's models, recordings and networks."""
    models = filter(None, map(agent_file, {cell.labels["agent"] for cell in cells}))
    files = {file for model in models for file in model_files(model)}
    files |= {Path(file) for cell in cells for file in cell.config.files.values()}
    shipped = {f"policies/{path.name}": path for path in sorted(data_folder().glob("policies/*"))}
    return shipped | {str(file): file for file in sorted(files) if file.is_file()}


def results_in(lines: Sequence[Line], cells: Sequence[Cell]) -> dict[tuple[int, int], Result]:
    """The last result of each episode in a journal's work, by the number of its cell and its seed."""
    return {
        (line["cell"], line["seed"]): Result(
            cells[line["cell"]], line["seed"], line["metrics"], line["error"]
        )
        for line in lines
    }


class Evaluation:
    """The results so far. Each is written to the journal as it comes."""

    def __init__(self, journal: Journal, cells: Sequence[Cell]) -> None:
        self.journal = journal
        self._cells = cells
        self._numbers = {cell: number for number, cell in enumerate(cells)}
        stored = results_in(journal.lines, cells)
        self._results = {key: result for key, result in stored.items() if not result.error}

    def pending(self) -> list[tuple[Cell, int]]:
        """The episodes still to run, which include those that failed last time."""
        episodes = ((number, seed) for number, cell in enumerate(self._cells) for seed in cell.seeds)
        return [
            (self._cells[number], seed) for number, seed in episodes if (number, seed) not in self._results
        ]

    def add(self, result: Result) -> None:
        number = self._numbers[result.cell]
        self._results[number, result.seed] = result
        self.journal.add(
            {"cell": number, "seed": result.seed, "metrics": result.metrics, "error": result.error}
        )

    def results(self) -> list[Result]:
        """The results in the suite's order, whatever the order in which they ended."""
        return [self._results[key] for key in sorted(self._results)]


def _clear(out: Path, lines: list[Line]) -> None:
    for name in (EPISODES, REPORT, SCORE):
        (out / name).unlink(missing_ok=True)
    write_pages(out, ())


@contextlib.contextmanager
def open_evaluation(
    out: Path | None, name: str, cells: Sequence[Cell], description: dict[str, Any], overwrite: bool
) -> Iterator[Evaluation]:
    """Start an evaluation in `out`, or go on with the same one, and keep other processes out meanwhile."""
    with open_journal(EVALUATION, out, name, fingerprint_of(description), overwrite, _clear) as journal:
        text = yaml.dump(description, Dumper=_DUMPER, sort_keys=False, allow_unicode=True)
        write_file(journal.folder / CONFIG, text)
        yield Evaluation(journal, cells)


def broken_bounds(result: Result) -> str:
    """The comfort bounds that an episode passed, in words."""
    over = (_OVER_A_BOUND.fullmatch(key) for key, ticks in result.metrics.items() if ticks)
    return ", ".join(found[1].replace("_", " ") for found in over if found)


def write_episodes(out: Path, results: Sequence[Result]) -> None:
    """Write a row for each episode: labels, seed, metrics, error, replay command, and the timings last."""
    factors = all_factors(results)
    keys = list(dict.fromkeys(key for result in results for key in result.metrics if key != "seed"))
    timings = [key for key in keys if key.startswith("time_")]
    measured = [key for key in keys if key not in timings]
    columns = ["seed", *measured, "comfort_broken", "error", "replay", *timings]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    factor_columns = [f"grid.{name}" if name in columns else name for name in factors]
    writer.writerow(map(_as_text, [*factor_columns, *columns]))
    for result in results:
        row = {**result.metrics, "seed": result.seed, "error": result.error, "replay": result.replay_command}
        row["comfort_broken"] = broken_bounds(result)
        labels = [result.cell.labels.get(factor, "") for factor in factors]
        writer.writerow(map(_as_text, [*labels, *(row.get(column, "") for column in columns)]))
    write_file(out / EPISODES, text.getvalue())


def _as_text(value: Any) -> Any:
    """Keep a spreadsheet from running a label or a message as a formula."""
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value
