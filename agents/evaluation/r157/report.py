"""The outcome of the grids, in the terminal and as report.html."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from agents.evaluation.cells import Cell
from agents.evaluation.folder import REPORT
from agents.evaluation.r157.cells import GridCell
from agents.evaluation.r157.grids import GRIDS, Braking, Case, CutIn, cases_of
from agents.evaluation.r157.maps import collision_maps, has_collisions
from agents.evaluation.results import Result, finished, grouped, varying
from agents.evaluation.worst import picture_worst
from agents.rollouts.replay.folder import write_pages
from agents.shared.pages import render_page
from agents.shared.tables import print_table
from agents.shared.versions import package_versions
from gpir_env.config.files import write_file

_SHOWN = 8  # avoidable collisions of each planner that the report leads with, each with a replay page
_LISTED = 100  # and that it lists; episodes.csv has all
_HEADER = (
    "planner",
    "grid",
    "cases",
    "avoidable collisions",
    "all collisions",
    "careful driver",
    "fuzzy model",
    "off the road",
    "errors",
)


class Entrant(NamedTuple):
    """A planner with one choice of settings, and its results by grid."""

    name: str
    results: dict[str, list[Result]]

    @property
    def avoidable(self) -> list[Result]:
        """The collisions that the careful driver does not have. First come those that the fuzzy model avoids too,
        and the grids take turns."""
        ranked = [
            (result.metrics["fuzzy_crashed"], turn, result)
            for results in self.results.values()
            for turn, result in enumerate(result for result in results if result.metrics.get("avoidable"))
        ]
        return [result for *_, result in sorted(ranked, key=lambda entry: entry[:2])]

    @property
    def verdict(self) -> str:
        episodes = [episode for results in self.results.values() for episode in finished(results)]
        survived = sum(not episode["careful_crashed"] for episode in episodes)
        if not survived:
            return f"{self.name} finished no case that the careful driver survives."
        count = len(self.avoidable)
        return (
            f"{self.name} collides in {count:,} of the {survived:,} cases that the careful driver "
            f"survives: {count / survived:.2%}."
        )


def entrants_of(results: Sequence[Result]) -> list[Entrant]:
    factors = [
        "planner",
        *(name for name in varying(results) if name not in ("planner", "sweep", "scenario")),
    ]
    return [
        Entrant(", ".join(labels), {grid: of for grid in GRIDS if (of := _of_grid(own, grid))})
        for labels, own in grouped(results, factors).items()
    ]


def _cell_of(result: Result) -> GridCell:
    assert isinstance(result.cell, GridCell)
    return result.cell


def _of_grid(results: Sequence[Result], grid: str) -> list[Result]:
    return [result for result in results if _cell_of(result).grid == grid]


def _rows(entrants: Sequence[Entrant]) -> list[list[str]]:
    return [
        [entrant.name, grid, f"{len(results):,} of {len(cases_of(grid)):,}", *_counts(results)]
        for entrant in entrants
        for grid, results in entrant.results.items()
    ]


def _counts(results: Sequence[Result]) -> list[str]:
    episodes = finished(results)

    def count(key: str) -> int:
        return sum(bool(episode[key]) for episode in episodes)

    survived = len(episodes) - count("careful_crashed")
    collisions = (
        _share(count(key), len(episodes)) for key in ("crashed", "careful_crashed", "fuzzy_crashed")
    )
    errors = len(results) - len(episodes)
    return [_share(count("avoidable"), survived), *collisions, f"{count('off_road'):,}", f"{errors:,}"]


def _share(count: int, total: int) -> str:
    return f"{count:,} ({count / total:.1%})" if count else "0"


def in_words(case: Case) -> str:
    if isinstance(case, Braking):
        return f"At {case.ego_kmh} km/h, the leader brakes at {case.braking_g:g} g"
    if isinstance(case, CutIn):
        other = f"a car at {case.other_kmh} km/h cuts in at {case.lateral_speed:g} m/s, {case.gap_m} m ahead"
    else:
        other = f"the leader leaves at {case.lateral_speed:g} m/s, {case.gap_m} m before a standing car"
    return f"At {case.ego_kmh} km/h, {other}"


def present(results: Sequence[Result], out: Path) -> None:
    """Write the report into the evaluation's folder, and print the counts."""
    entrants = entrants_of(results)
    shown = (result for entrant in entrants for result in entrant.avoidable[:_SHOWN])
    moments = [moment for result in shown for moment in picture_worst([result], 0, None) if moment.page]
    write_pages(out, (moment.page for moment in moments))
    links = {(moment.result.cell, moment.result.seed): moment.link for moment in moments}
    write_file(out / REPORT, _render(results, entrants, links))
    print_table(
        "UN R157. A collision is avoidable if the careful driver has none", _HEADER, _rows(entrants), 2
    )
    for entrant in entrants:
        print(entrant.verdict)


def _render(
    results: Sequence[Result], entrants: Sequence[Entrant], pages: dict[tuple[Cell, int], str]
) -> str:
    """`pages` has the addresses of the replay pages, by cell and seed."""
    maps = [
        (grid, entrant.name, collision_maps(grid, entrant.name, episodes))
        for grid in GRIDS
        for entrant in entrants
        if has_collisions(episodes := finished(entrant.results.get(grid, ())))
    ]
    return render_page(
        Path(__file__).with_name("report.html.jinja"),
        entrants=entrants,
        header=_HEADER,
        rows=_rows(entrants),
        shown=_SHOWN,
        listed=_LISTED,
        in_words=lambda result: in_words(_cell_of(result).case_of(result.seed)),
        pages=pages,
        maps=maps,
        errors=[result for result in results if result.error],
        versions=package_versions(),
    )
