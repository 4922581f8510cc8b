"""Plans a file of tasks, and writes a file of results. A bad line does not stop the others."""

import contextlib
import json
import re
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, TextIO

from agents.planning.solve import Solution, solve
from agents.planning.task import MAX_POINTS, VERSION, Task
from agents.shared.figures import check_figure_path, save_figure
from agents.shared.progress import track
from gpir_env.config.files import atomic_path, read_text
from gpir_env.config.validation import overridden, parse_overrides, validate
from planner import InputError, PlannerConfig
from planner.plots import plot_plan

MAX_LINES = 1_000_000
MAX_LINE_LENGTH = 8 * 2**20  # [characters]
_OPENS_A_TASK = re.compile(r"[\s\ufeff]*\{\s*\S")


def planner_config(overrides: Iterable[str]) -> PlannerConfig:
    """The settings after "KEY=VALUE" strings, whose keys may start with `planner.` as a scenario's do."""
    changes = {key.removeprefix("planner."): value for key, value in parse_overrides(overrides).items()}
    return validate(PlannerConfig, overridden(PlannerConfig, {}, changes), "--set")


def plan_file(
    tasks: Path, out: Path | None, config: PlannerConfig, plot: Path | None = None, only: str | None = None
) -> Counter[str]:
    """Write a result for each line, or for those with the id `only`, and count the statuses."""
    if plot is not None:
        check_figure_path(plot)
    lines = _select(tasks, only)
    statuses: Counter[str] = Counter()
    first: Solution | None = None
    tracked = lines if out is None else track(lines, "Planning", len(lines))
    with _writer(out) as file:
        for number, line in tracked:
            try:
                solution = solve(_task(line), config)
                result = solution.as_json()
                first = first or solution
            except InputError as error:
                print(f"gpir: {tasks}, line {number}: {error}", file=sys.stderr)
                result = {"status": "error", "reason": str(error), "path": [], "trajectory": []}
            statuses[result["status"]] += 1
            result = {"version": VERSION, "id": _id_of(line), "line": number, **result}
            file.write(json.dumps(result, separators=(",", ":")) + "\n")
        if first is None:
            raise InputError(f"{tasks} has no usable task")
    if plot is not None:
        save_figure(plot_plan(first.plan), plot)
    return statuses


def _select(tasks: Path, only: str | None) -> list[tuple[int, str]]:
    """The lines to plan, each with its number."""
    text = read_text(tasks)
    if text.count("\n") > MAX_LINES:
        raise InputError(f"{tasks} is over the limit of {MAX_LINES:,} lines")
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    if not lines:
        raise InputError(f"{tasks} is empty")
    if not any(_OPENS_A_TASK.match(line) for _, line in lines):
        raise InputError(
            f"{tasks} has no usable task: write one JSON object a line, with no array or indenting"
        )
    if only is None:
        return lines
    chosen = [(number, line) for number, line in lines if str(_id_of(line)) == only]
    if not chosen:
        raise InputError(f"{tasks} has no task with the id {only!r}")
    return chosen


@contextlib.contextmanager
def _writer(out: Path | None) -> Iterator[TextIO]:
    if out is None:
        yield sys.stdout
        return
    with atomic_path(out) as scratch, scratch.open("w", encoding="utf-8") as file:
        yield file


def _task(line: str) -> Task:
    data = _parse(line)
    for key, value in data.items():  # before `validate` spends seconds on the items
        if isinstance(value, list) and len(value) > MAX_POINTS:
            raise InputError(f"{key:.60}: {len(value):,} items are over any list's limit of {MAX_POINTS:,}")
    return validate(Task, data)


def _parse(line: str) -> dict[str, Any]:
    if len(line) > MAX_LINE_LENGTH:
        raise InputError(f"the line is longer than the limit of {MAX_LINE_LENGTH >> 20} MB")
    try:  # a byte order mark opens each of the files that were joined into this one
        data = json.loads(line.lstrip("\ufeff").replace("\xa0", " "), object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON at column {error.colno}: {error.msg}") from None
    except RecursionError:
        raise InputError("nested too deeply") from None
    except ValueError as error:  # a repeated key, or an absurdly long number
        raise InputError(str(error)) from None
    if not isinstance(data, dict):
        raise InputError(f"expected a JSON object, got {line.strip():.40}")
    return data


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data = dict(pairs)
    if len(data) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f"the key {key!r:.60} is given twice")
    return data


def _id_of(line: str) -> int | float | str | None:
    """A line's id, even if the line is not a valid task."""
    try:
        name = next((value for key, value in _parse(line).items() if key.strip().lower() == "id"), None)
        json.dumps(name, allow_nan=False)
    except (ValueError, RecursionError):
        return None
    return name if isinstance(name, int | float | str) else None
