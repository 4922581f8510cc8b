"""An evaluation's folder: what it ran, a journal that survives a kill, and episodes.csv."""

import contextlib
import csv
import hashlib
import io
import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, TextIO

import yaml

from agents.drivers.loader import NAMED_AGENTS
from agents.evaluation.cells import Cell
from agents.evaluation.results import Result, all_factors
from agents.shared.run_folders import append_line, check_folder, digest, locked, plugin_file, read_lines
from agents.shared.versions import package_versions
from gpir_env import load_config
from gpir_env.config.files import read_text, write_file
from gpir_env.control.plugins import NAMED_PLANNERS
from planner import InputError

VERSION = 1
CONFIG = "config.yaml"
JOURNAL = "journal.jsonl"
EPISODES = "episodes.csv"
REPORT = "report.html"
SCORE = "score.json"
_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
_LOADER: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_FORMULA = re.compile(r"[=@\t\r]|[+-](?![\d.]+(e[+-]?\d+)?$)")


def describe(cells: Sequence[Cell]) -> dict[str, Any]:
    """Everything that decides the results: versions, the users' files, and each cell with its whole config."""
    return {
        "version": VERSION,
        "packages": package_versions(),
        "sha256": {name: digest(path) for name, path in _users_files(cells).items()},
        "cells": [
            {
                **cell.labels,
                "seeds": {"first": cell.seeds.start, "count": len(cell.seeds)},
                "config": cell.config.model_dump(mode="json"),
            }
            for cell in cells
        ],
    }


def fingerprint(description: dict[str, Any]) -> str:
    """A hash of the description. An evaluation resumes only from one with the same."""
    return hashlib.sha256(json.dumps(description).encode()).hexdigest()


def _users_files(cells: Sequence[Cell]) -> dict[str, Path]:
    """Find the models, recordings and plug-in modules, so that an edit of one makes old results invalid."""
    names = set()
    for cell in cells:
        config = cell.config
        names |= {
            cell.labels["agent"],
            config.recording.file,
            config.plugins.planner,
            config.plugins.predictor,
        }
    files: dict[str, Path] = {}
    for name in sorted(filter(None, names - {*NAMED_PLANNERS, *NAMED_AGENTS})):
        path = Path(name).expanduser()
        if path.is_dir():
            files |= {str(model): model for model in sorted(path.glob("*.zip"))}
        elif path.is_file():
            files[name] = path
        elif file := plugin_file(name):
            files[name] = file
    return files


class Journal:
    """A line for each episode, written as it ends. The first line says which evaluation this is."""

    def __init__(self, file: TextIO, cells: Sequence[Cell], lines: list[dict[str, Any]]) -> None:
        self._file = file
        self._cells = cells
        self._numbers = {cell: number for number, cell in enumerate(cells)}
        self._results = {
            (line["cell"], line["seed"]): Result(cells[line["cell"]], line["seed"], line["metrics"])
            for line in lines
            if not line["error"]
        }

    def pending(self) -> list[tuple[Cell, int]]:
        """The episodes still to run, which include those that failed last time."""
        episodes = ((number, seed) for number, cell in enumerate(self._cells) for seed in cell.seeds)
        return [
            (self._cells[number], seed) for number, seed in episodes if (number, seed) not in self._results
        ]

    def add(self, result: Result) -> None:
        """Keep a result, and write it to the file at once."""
        number = self._numbers[result.cell]
        self._results[number, result.seed] = result
        line = {"cell": number, "seed": result.seed, "metrics": result.metrics, "error": result.error}
        append_line(self._file, line)

    def results(self) -> list[Result]:
        """The results in the suite's order, whatever the order in which they ended."""
        return [self._results[key] for key in sorted(self._results)]


@contextlib.contextmanager
def open_journal(
    out: Path, cells: Sequence[Cell], description: dict[str, Any], overwrite: bool
) -> Iterator[Journal]:
    """Start an evaluation in `out`, or go on with the same one, and keep other processes out meanwhile."""
    advice = "choose another --out, or add --overwrite to replace it"
    taken = [name for name in (CONFIG, EPISODES, REPORT, SCORE) if (out / name).exists()]
    if taken and not overwrite and not (out / JOURNAL).exists():
        raise InputError(f"{out / taken[0]} exists, and is not from a run that can be resumed: {advice}")
    check_folder(out)
    header = {"version": VERSION, "fingerprint": fingerprint(description)}
    with locked(out, "evaluation"), (out / JOURNAL).open("a+", encoding="utf-8", errors="replace") as file:
        lines = [] if overwrite else read_lines(file)
        if lines and lines[0].get("version", VERSION) > VERSION:
            raise InputError(f"{out} was written by a newer release: upgrade gpir-env, or {advice}")
        has_other_header = bool(lines) and lines[0] != header
        if has_other_header and not _differs_only_by_new_settings(out, lines[0], description):
            raise InputError(f"{out} holds an evaluation with other settings, code or versions: {advice}")
        if not lines:
            for name in (EPISODES, REPORT, SCORE):
                (out / name).unlink(missing_ok=True)
            file.truncate(0)
            append_line(file, header)
        if not has_other_header:
            text = yaml.dump(description, Dumper=_DUMPER, sort_keys=False, allow_unicode=True)
            write_file(out / CONFIG, text)
        yield Journal(file, cells, lines[1:])


def _differs_only_by_new_settings(out: Path, header: dict[str, Any], description: dict[str, Any]) -> bool:
    """Whether `out` holds this evaluation, from before some settings existed. Those take their defaults."""
    try:
        stored = yaml.load(read_text(out / CONFIG), _LOADER)
        if fingerprint(stored) != header.get("fingerprint"):
            return False
    except (InputError, yaml.YAMLError, TypeError):
        return False
    for cell in stored["cells"]:
        cell["config"] = load_config(cell["config"]).model_dump(mode="json")
    return stored == json.loads(json.dumps(description))


def write_episodes(out: Path, results: Sequence[Result]) -> None:
    """Write a row for each episode: labels, seed, metrics, error, replay command, and the timings last."""
    factors = all_factors(results)
    keys = list(dict.fromkeys(key for result in results for key in result.metrics if key != "seed"))
    timings = [key for key in keys if key.startswith("time_")]
    measured = [key for key in keys if key not in timings]
    columns = ["seed", *measured, "error", "replay", *timings]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    factor_columns = [f"grid.{name}" if name in columns else name for name in factors]
    writer.writerow(map(_as_text, [*factor_columns, *columns]))
    for result in results:
        row = {**result.metrics, "seed": result.seed, "error": result.error, "replay": result.replay_command}
        labels = [result.cell.labels.get(factor, "") for factor in factors]
        writer.writerow(map(_as_text, [*labels, *(row.get(column, "") for column in columns)]))
    write_file(out / EPISODES, text.getvalue())


def _as_text(value: Any) -> Any:
    """Keep a spreadsheet from running a label or a message as a formula."""
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value
