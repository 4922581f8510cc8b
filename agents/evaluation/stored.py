"""An evaluation's folder, read as it is. Any release may have written it, and nothing is driven."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from agents.evaluation.cells import Cell
from agents.evaluation.folder import CONFIG, EPISODES, SCORE, VERSION, results_in
from agents.evaluation.results import Result
from agents.shared.journal import command_of, work_in
from agents.shared.run_folders import EVALUATION, RunFolder
from gpir_env import load_config
from planner import InputError

_LOADER: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class Stored(NamedTuple):
    folder: Path
    results: list[Result]
    missing: int
    """Episodes that it had still to drive."""
    benchmark: int | None
    """The version of the scores in the results' metrics, if they have any."""
    scores: dict[str, Any] | None
    """The content of score.json."""


@dataclass(frozen=True, eq=False)
class _StoredCell(Cell):
    def replay_command(self, seed: int) -> str:
        return f"{EPISODES} has the command that replays it."


def holds_evaluation(folder: Path) -> bool:
    lines = RunFolder(folder, EVALUATION).read_journal()
    return bool(lines) and command_of(lines) == "evaluate"


def read_evaluation(folder: Path) -> Stored:
    if not holds_evaluation(folder):
        raise InputError(f"{folder} is not the folder of an evaluation")
    try:
        description = yaml.load((folder / CONFIG).read_bytes(), _LOADER)
        if description["version"] > VERSION:
            raise InputError(f"{folder} was written by a newer release: upgrade gpir-env")
        cells = list(map(_cell, description["cells"]))
        results = results_in(work_in(RunFolder(folder, EVALUATION).read_journal()), cells)
        scores = json.loads((folder / SCORE).read_bytes()) if (folder / SCORE).exists() else None
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError, yaml.YAMLError) as error:
        raise InputError(f"the evaluation in {folder} is damaged ({error!r:.200})") from None
    if not results:
        raise InputError(f"the evaluation in {folder} has no episode yet")
    missing = sum(len(cell.seeds) for cell in cells) - len(results)
    return Stored(
        folder, [results[key] for key in sorted(results)], missing, description.get("benchmark"), scores
    )


def _cell(stored: dict[str, Any]) -> Cell:
    labels = {factor: label for factor, label in stored.items() if factor not in ("seeds", "config")}
    first = stored["seeds"]["first"]
    return _StoredCell(
        labels, (), load_config(stored["config"]), range(first, first + stored["seeds"]["count"])
    )
