"""The sample of UN R157's cases, for each planner beside the two reference drivers."""

from collections.abc import Sequence
from typing import Any

from agents.bench.options import Options
from agents.bench.suites import drive_cells, suite_cells
from agents.bench.table import Cell, Table
from agents.evaluation.r157.cells import grid_cells
from agents.evaluation.r157.grids import cases_of
from agents.evaluation.r157.references import CarefulDriver, FuzzyModel, collides
from agents.evaluation.results import Result, by_label

_ENTRIES: dict[str, dict[str, Any]] = {
    "GPIR": {},
    "GPIR, ordinary hardware": {"hardware": "ordinary"},
    "Lattice": {"plugins.planner": "lattice"},
}


def r157(options: Options) -> list[Table]:
    """Collisions in each grid, and those of them that the careful driver does not have."""
    driven = {}
    for name, settings in _ENTRIES.items():
        cells = grid_cells(suite_cells("r157", options, planners={name: settings}), is_whole=False)
        driven[name] = by_label(drive_cells(cells, name), "sweep")
    cases = {grid: [cases_of(grid)[one.seed] for one in results] for grid, results in driven["GPIR"].items()}
    careful, fuzzy = (
        {grid: [collides(driver(), case) for case in own] for grid, own in cases.items()}
        for driver in (CarefulDriver, FuzzyModel)
    )
    rows: list[list[Cell]] = [
        ["Careful driver", *map(sum, careful.values())],
        ["Fuzzy model", *map(sum, fuzzy.values())],
    ]
    for name, own in driven.items():
        rows.append([name, *(_collisions(own[grid], careful[grid]) for grid in cases)])
    header = ["Driver", *(f"{grid.capitalize()}, of {len(own):,}" for grid, own in cases.items())]
    survived = sum(outcomes.count(False) for outcomes in careful.values())
    note = (
        f"The avoidable collisions are in brackets. The careful driver survives {survived:,} of the "
        f"{sum(map(len, cases.values())):,} cases."
    )
    return [Table("Collisions in the sample", header, rows, note)]


def _collisions(results: Sequence[Result], has_careful_crashed: Sequence[bool]) -> str:
    shared = [both for one, both in zip(results, has_careful_crashed, strict=True) if one.metrics["crashed"]]
    return f"{len(shared)} ({shared.count(False)})"
