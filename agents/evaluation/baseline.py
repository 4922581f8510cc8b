"""`--baseline`: each episode beside the same one of an earlier evaluation, and what got worse."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import NamedTuple

from agents.evaluation.cells import Cell
from agents.evaluation.intervals import mean_interval
from agents.evaluation.measures import PAIRED, SCORE, SUCCESS
from agents.evaluation.results import Result
from agents.evaluation.stored import Stored
from agents.evaluation.summary import Entry, Row, Table, print_figures
from agents.rollouts.episodes import outcome
from planner import InputError

_ENTRY = ("planner", "agent")
_SCORE_LOSS = 10.0  # in one episode; smaller changes come with any change of a planner [points]
_MAX_PRINTED = 20


class Regression(NamedTuple):
    result: Result
    change: str


class Comparison(NamedTuple):
    """An evaluation against its baseline."""

    title: str
    differences: Table
    regressions: list[Regression]
    """The gravest first."""
    results: list[Result]
    """The evaluation's. Those with a partner have the metric `worse`."""


class Baseline:
    """Two episodes are partners if they have the same seed and labels.

    Where the baseline has only one planner, or one agent, that label need not match: so one planner can be held
    against another. Scenario files match by their names, wherever they lie.
    """

    def __init__(self, stored: Stored, cells: Sequence[Cell], benchmark: int | None) -> None:
        self._folder = stored.folder
        self._has_same_scores = benchmark is not None and benchmark == stored.benchmark
        self._has_other_scores = bool(benchmark and stored.scores) and not self._has_same_scores
        earlier = {result.cell for result in stored.results}
        self._ignored = {factor for factor in ("sweep", *_ENTRY) if len(_labels(earlier, factor)) == 1}
        scenarios = _labels(earlier, "scenario")
        self._by_name = len({PurePath(scenario).name for scenario in scenarios}) == len(scenarios)
        self._partners = {self._key(result.cell, result.seed): result for result in stored.results}
        if not any(self._key(cell, seed) in self._partners for cell in cells for seed in cell.seeds):
            raise InputError(
                f"--baseline {stored.folder} has none of these episodes: scenarios, seeds and labels must match"
            )

    def compare(self, results: Sequence[Result]) -> Comparison:
        pairs = []
        regressions = []
        marked = []
        for result in results:
            if partner := self._partners.get(self._key(result.cell, result.seed)):
                pairs.append((result, partner))
                change = self._change_for_the_worse(result, partner)
                result = replace(result, metrics=result.metrics | {"worse": bool(change)})
                if change:
                    regressions.append(Regression(result, change))
            marked.append(result)
        regressions.sort(key=lambda regression: _harm(regression.result), reverse=True)
        title = f"Against {self._folder}: {len(regressions):,} of {len(pairs):,} paired episodes got worse."
        if unpaired := len(results) - len(pairs):
            title += f" {unpaired:,} more have no partner."
        if self._has_other_scores:
            title += " Its scores are those of another version of the benchmark, and are not compared."
        return Comparison(title, self._differences(pairs), regressions, marked)

    def _key(self, cell: Cell, seed: int) -> Hashable:
        labels = {factor: label for factor, label in cell.labels.items() if factor not in self._ignored}
        if self._by_name:
            labels["scenario"] = PurePath(labels["scenario"]).name
        return seed, frozenset(labels.items())

    def _change_for_the_worse(self, result: Result, partner: Result) -> str:
        if _harm(result) != _harm(partner):
            return f"{_ending(partner)} → {_ending(result)}" if _harm(result) > _harm(partner) else ""
        if result.error:
            return ""
        now, before = result.metrics, partner.metrics
        changes = []
        if now["near_misses"] > before["near_misses"]:
            changes.append(f"near misses {before['near_misses']} → {now['near_misses']}")
        if self._has_same_scores and now["score"] < before["score"] - _SCORE_LOSS:
            changes.append(f"score {before['score']:.0f} → {now['score']:.0f}")
        return "; ".join(changes)

    def _differences(self, pairs: Sequence[tuple[Result, Result]]) -> Table:
        """For each planner and agent, the mean changes over the pairs that both finished."""
        measures = [*([SCORE] if self._has_same_scores else []), SUCCESS, *PAIRED]
        entries: dict[tuple[str, ...], list[tuple[Result, Result]]] = {}
        for now, before in pairs:
            if not (now.error or before.error):
                entries.setdefault(tuple(now.cell.labels[factor] for factor in _ENTRY), []).append(
                    (now, before)
                )
        rows: list[Row] = []
        for labels, own in entries.items():
            figures = []
            for measure in measures:
                changes = [float(measure.of(now.metrics)) - measure.of(before.metrics) for now, before in own]
                mean = mean_interval([measure.scale * change for change in changes])
                figures.append(
                    Entry(measure.number(mean.value, "+"), measure.interval(mean, "+"), mean.excludes_zero)
                )
            rows.append((labels, figures))
        return Table(_ENTRY, [measure.title for measure in measures], rows)


def _labels(cells: set[Cell], factor: str) -> set[str]:
    return {cell.labels[factor] for cell in cells}


def _harm(result: Result) -> int:
    """How badly an episode ended, from 0 for a success."""
    if result.error:
        return 5
    metrics = result.metrics
    endings = (True, not metrics["is_success"], metrics["crashed"], metrics["off_road"], metrics["at_fault"])
    return max(grade for grade, happened in enumerate(endings) if happened)


def _ending(result: Result) -> str:
    return "an error" if result.error else outcome(result.metrics)


def print_comparison(comparison: Comparison) -> None:
    print_figures("Minus the baseline, with 95% intervals", comparison.differences, "{}\n{}")
    print(comparison.title)
    for result, change in comparison.regressions[:_MAX_PRINTED]:
        print(f"{result.cell.labels['scenario']}, seed {result.seed}: {change}\n  {result.replay_command}")
    if len(comparison.regressions) > _MAX_PRINTED:
        print("The column `worse` of episodes.csv marks them all.")
