"""The findings as text, and their tables in the terminal."""

import statistics
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from agents.evaluation.cells import FACTORS
from agents.evaluation.intervals import rate_interval
from agents.evaluation.measures import (
    LANE_CHANGES,
    NEAR_MISSES,
    PAIRED,
    RETURN,
    SPEED,
    UNKNOWN,
    Measure,
)
from agents.evaluation.results import Result, by_label, finished, grouped, varying
from agents.rollouts.episodes import outcome
from agents.shared.tables import print_table

_MAX_ROWS = 40  # in the terminal, before cells are pooled
_MAX_ERRORS = 3  # that are printed
_MAX_REFERENCES = 3  # agents that each later agent is compared with
_GOAL_KINDS = ("with a position", "only to last", "none, or not read")
_SHORT_TITLES = {
    NEAR_MISSES: "near\nmisses",
    SPEED: "speed\n[m/s]",
    LANE_CHANGES: "lane\nchanges",
    RETURN: "return",
}


class Entry(NamedTuple):
    """A table's figure, with its interval."""

    text: str
    interval: str = ""
    stands_out: bool = False


Row: TypeAlias = tuple[Sequence[str], Sequence[Entry]]
"""Labels, then figures."""


class Table(NamedTuple):
    """The titles of the label columns and of the figure columns, and the rows."""

    label_titles: Sequence[str]
    titles: Sequence[str]
    rows: list[Row]

    def transposed(self) -> "Table":
        """A row for each figure, for a table with many of those and few rows."""
        columns = zip(*(entries for _, entries in self.rows), strict=True)
        rows: list[Row] = [([title], column) for title, column in zip(self.titles, columns, strict=True)]
        return Table([""], [", ".join(labels) for labels, _ in self.rows], rows)


def verdict(results: Sequence[Result]) -> str:
    """The count of at-fault collisions, with its upper confidence bound."""
    episodes = finished(results)
    if not episodes:
        return "no episode finished."
    faults, crashes, off_road, steps = _totals(results, "at_fault", "crashed", "off_road", "steps")
    return (
        f"{faults} at-fault collisions in {steps:,} decisions and {len(episodes):,} episodes "
        f"(at most {1e5 * rate_interval(faults, steps).high:,.1f} in 100,000 decisions, at 95% confidence); "
        f"{crashes} collisions of any kind, {off_road} off the road, {len(results) - len(episodes)} errors."
    )


def measured(results: Sequence[Result], factors: Sequence[str], measures: Sequence[Measure]) -> Table:
    """A row for each combination of `factors`."""

    def entry(measure: Measure, group: list[Result]) -> Entry:
        estimate = measure.estimate(group)
        return Entry(measure.number(estimate.value), measure.interval(estimate))

    rows: list[Row] = [
        (labels, [Entry(f"{len(finished(group)):,}"), *(entry(measure, group) for measure in measures)])
        for labels, group in grouped(results, factors).items()
    ]
    return Table(factors, ["Episodes", *(measure.title for measure in measures)], rows)


def paired(results: Sequence[Result]) -> Table | None:
    """Differences on the same seeds. An entry stands out if its interval excludes zero.

    Each planner is compared with the first. With only one planner, each agent is compared with the first
    few, in each scenario. Returns None if there is nothing to compare.
    """
    (first, reference), *others = by_label(results, "planner").items()
    rows: list[Row]
    if others:
        label_titles = [f"minus {first}"]
        rows = [([planner], _differences(group, reference, "planner")) for planner, group in others]
    else:
        label_titles = ["scenario", "agent", "minus"]
        rows = _agent_differences(results)
    if all(entries[0].text == UNKNOWN for _, entries in rows):
        return None
    return Table(label_titles, [measure.title for measure in PAIRED], rows)


def _agent_differences(results: Sequence[Result]) -> list[Row]:
    rows: list[Row] = []
    for scenario, own in by_label(results, "scenario").items():
        agents = list(by_label(own, "agent").items())
        for position, (agent, group) in enumerate(agents):
            for earlier, reference in agents[: min(position, _MAX_REFERENCES)]:
                rows.append(([scenario, agent, earlier], _differences(group, reference, "agent")))
    return rows


def _differences(group: list[Result], reference: list[Result], factor: str) -> list[Entry]:
    entries = []
    for measure in PAIRED:
        change = measure.difference(group, reference, factor)
        text = measure.number(change.value, "+")
        entries.append(Entry(text, measure.interval(change, "+"), change.excludes_zero))
    return entries


def goals(results: Sequence[Result]) -> Table | None:
    """How the episodes with a CommonRoad goal ended, for each agent and planner. None if there are none."""
    with_goal = [result for result in results if result.cell.config.recording.goal]
    if not with_goal:
        return None
    groups = grouped(with_goal, ["agent", "planner"])
    rows: list[Row] = []
    for kind in _GOAL_KINDS:
        tallies = [
            Counter(_ending(one) for one in group if _goal_kind(one) == kind) for group in groups.values()
        ]
        endings = sum(tallies, Counter[str]())
        for ending in sorted(endings, key=lambda ending: (ending != "success", -endings[ending])):
            rows.append(
                ([kind, ending], [Entry(f"{tally[ending]:,}", f"of {tally.total():,}") for tally in tallies])
            )
    lights = [sum(metrics["red_lights"] for metrics in finished(group)) for group in groups.values()]
    rows.append((["any", "red lights run"], [Entry(f"{count:,}") for count in lights]))
    return Table(["goal", "outcome"], [", ".join(labels) for labels in groups], rows)


def _goal_kind(result: Result) -> str:
    """A goal without a position only asks the ego to last, so it says far less of a planner."""
    with_position, time_only, unknown = _GOAL_KINDS
    if "goal_has_position" not in result.metrics or result.metrics["goal_not_given"]:
        return unknown
    return with_position if result.metrics["goal_has_position"] else time_only


def _ending(result: Result) -> str:
    return "refused, or an error" if result.error else outcome(result.metrics)


def every_metric(results: Sequence[Result]) -> Table:
    """Each metric's mean and range over episodes, for each planner."""
    planners = {name: finished(group) for name, group in by_label(results, "planner").items()}

    def entry(key: str, episodes: list[dict[str, float]]) -> Entry:
        values = [metrics[key] for metrics in episodes if key in metrics]
        if not values:
            return Entry(UNKNOWN)
        return Entry(f"{statistics.fmean(values):.4g}", f"{min(values):.4g} to {max(values):.4g}")

    keys = dict.fromkeys(key for metrics in finished(results) for key in metrics if key != "seed")
    rows: list[Row] = [([key], [entry(key, own) for own in planners.values()]) for key in keys]
    return Table(["metric"], list(planners), rows)


def print_summary(name: str, results: Sequence[Result]) -> None:
    """Print a row for each cell or, if there are many, for each sweep, scenario, agent and planner."""
    factors = varying(results) or ["scenario", "agent"]
    if len(grouped(results, factors)) > _MAX_ROWS:
        factors = [factor for factor in factors if factor in FACTORS] or factors[:1]
    if len(grouped(results, factors)) > _MAX_ROWS and goals(results):
        factors = ["agent", "planner"]  # the report has a row for each file
    rows = [
        [
            *labels,
            *map(str, (len(finished(group)), *_totals(group, "crashed", "at_fault"))),
            *(measure.number(measure.estimate(group).value) for measure in _SHORT_TITLES),
        ]
        for labels, group in grouped(results, factors).items()
    ]
    titles = [factor.replace(".", ".\n") for factor in factors]
    print_table(name, [*titles, "runs", "crashes", "at\nfault", *_SHORT_TITLES.values()], rows, len(factors))
    for sweep, group in by_label(results, "sweep").items():
        if table := paired(group):
            print_figures(f"{sweep}: paired by seed, with 95% intervals", table, "{}\n{}")
    if table := goals(results):
        print_figures("Goals", table, "{} {}")


def print_figures(title: str, table: Table, layout: str = "{} ({})") -> None:
    """Print a table. `layout` joins a figure and its interval."""

    def text(entry: Entry) -> str:
        return layout.format(entry.text, entry.interval) if entry.interval else entry.text

    rows = [[*labels, *map(text, entries)] for labels, entries in table.rows]
    print_table(title, [*table.label_titles, *table.titles], rows, len(table.label_titles))


def print_verdicts(results: Sequence[Result]) -> None:
    """Print each planner's collisions, and the first errors."""
    for planner, group in by_label(results, "planner").items():
        print(f"{planner}: {verdict(group)}")
    for result in [result for result in results if result.error][:_MAX_ERRORS]:
        print(f"Seed {result.seed} failed with {result.error}\n  {result.replay_command}")


def _totals(results: Sequence[Result], *keys: str) -> list[int]:
    return [sum(metrics[key] for metrics in finished(results)) for key in keys]
