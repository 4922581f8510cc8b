"""A benchmark's scores as tables, and as score.json. An entry is a planner under an agent."""

import json
import math
from collections.abc import Sequence
from typing import Any

from agents.evaluation.cells import Cell, expand
from agents.evaluation.intervals import Estimate
from agents.evaluation.results import Result, by_label, grouped
from agents.evaluation.score import mean_parts, score, score_difference
from agents.evaluation.suite import load_suite
from agents.evaluation.summary import Entry, Row, Table
from planner import PlannerConfig

VERSION = 1
"""Of score.json."""
_CHOICES: Any = {
    **dict.fromkeys(("plugins", "observation", "reward", "rendering"), True),
    "actions": {"speed_commands"},
    "planner": PlannerConfig.model_fields.keys() - {"limits"},
}
"""The settings that an entry may choose."""
_ENTRY = ("planner", "agent")
_PART_TITLES = ("Gates [%]", "Progress [%]", "No near miss [%]", "Comfortable [%]")


def benchmark_cells(overrides: Sequence[str] = (), **flags: Any) -> list[Cell]:
    """The cells of the shipped benchmark. `flags` replace the suite's keys."""
    name, suite, folder = load_suite(["benchmark"])
    return expand(name, suite, folder, flags, overrides)


def benchmark_title(version: int, cells: Sequence[Cell]) -> str:
    """The benchmark's name, which only a run of exactly its episodes may bear."""
    _, suite, _ = load_suite(["benchmark"])
    if version == suite.benchmark and _episodes(cells) == _episodes(benchmark_cells()):
        return f"gpir benchmark {version}"
    return "Scores on other episodes or limits than the benchmark's"


def _episodes(cells: Sequence[Cell]) -> set[tuple[str, range]]:
    """All that an entry may not choose."""
    return {(cell.config.model_dump_json(exclude=_CHOICES), cell.seeds) for cell in cells}


def score_tables(results: Sequence[Result]) -> tuple[Table, Table]:
    """Each entry's score, with its difference from the first's; then its parts in each scenario."""
    return _totals(results), _parts_by_scenario(results)


def stored_scores(scores: dict[str, Any]) -> Table:
    """The entries of a score.json, in all and by scenario."""

    def entry(figures: dict[str, Any]) -> Entry:
        numbers = (figures[key] for key in ("score", "low", "high"))
        return _entry(Estimate(*(math.nan if number is None else number for number in numbers)))

    rows: list[Row] = [
        ([scenario, *(own[factor] for factor in _ENTRY)], [entry(figures)])
        for own in scores["entries"]
        for scenario, figures in {"all": own, **own["scenarios"]}.items()
    ]
    return Table(["scenario", *_ENTRY], ["Score"], rows)


def _totals(results: Sequence[Result]) -> Table:
    entries = grouped(results, _ENTRY)
    first, *others = entries.values()
    hardware = [name for name in by_label(results, "hardware") if name]
    rows: list[Row] = []
    for labels, own in entries.items():
        figures = [_entry(score(own))]
        if own is not first:
            difference = score_difference(own, first)
            figures.append(_entry(difference, "+")._replace(stands_out=difference.excludes_zero))
        elif others:
            figures.append(Entry(""))
        figures += [_entry(score(by_label(own, "hardware").get(name, []))) for name in hardware]
        rows.append((labels, figures))
    titles = ["Score", "Minus the first"] if others else ["Score"]
    titles += [f"{name.capitalize()} hardware" for name in hardware]
    return Table(_ENTRY, titles, rows)


def _parts_by_scenario(results: Sequence[Result]) -> Table:
    """The scenario with the lowest score comes first. Its entries stand together, for comparing."""
    rows: list[Row] = []
    for scenario, group in sorted(
        by_label(results, "scenario").items(), key=lambda item: score(item[1]).value
    ):
        for labels, own in grouped(group, _ENTRY).items():
            shares = [Entry(f"{100 * share:.0f}") for share in mean_parts(own)]
            rows.append(([scenario, *labels], [_entry(score(own)), *shares]))
    return Table(["scenario", *_ENTRY], ["Score", *_PART_TITLES], rows)


def _entry(estimate: Estimate, sign: str = "") -> Entry:
    value, low, high = (f"{number:{sign}z.1f}" for number in estimate)
    return Entry(value, f"{low} to {high}" if estimate.low < estimate.high else "")


def score_json(title: str, results: Sequence[Result]) -> str:
    """The text of score.json: each entry's score and parts, in all and by scenario."""

    def figures(group: Sequence[Result]) -> dict[str, float | None]:
        estimate = (None if math.isnan(number) else number for number in score(group))
        return dict(zip(("score", "low", "high"), estimate, strict=True)) | mean_parts(group)._asdict()

    entries = [
        {
            **dict(zip(_ENTRY, labels, strict=True)),
            **figures(own),
            "scenarios": {name: figures(group) for name, group in by_label(own, "scenario").items()},
        }
        for labels, own in grouped(results, _ENTRY).items()
    ]
    return json.dumps({"version": VERSION, "title": title, "entries": entries}, indent=2) + "\n"
