"""A grid as a cell of an evaluation, whose seeds are the numbers of its cases."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from agents.evaluation.cells import Cell
from agents.evaluation.r157.grids import GRIDS, KMH, Case, cases_of
from agents.evaluation.r157.references import CarefulDriver, FuzzyModel, collides
from agents.evaluation.r157.scenarios import kept_gap, settings_of
from agents.rollouts.episodes import Metrics
from planner import InputError

_PRESETS = {f"r157/{grid}": grid for grid in GRIDS}
_FOLLOWING_SPEEDS = [kmh * KMH for kmh in range(10, 131, 10)]
_FIXED = (
    "road",
    "traffic",
    "obstacles",
    "layout",
    "timing.duration",
    "actions.cruise_speed",
    "actions.speed_commands",
)
"""What the cases decide. The reference drivers would know nothing of a change."""


@dataclass(frozen=True, eq=False)
class GridCell(Cell):
    grid: str
    following_gaps: tuple[float, ...]
    """That the planner keeps at each of `_FOLLOWING_SPEEDS` [m]."""

    def case_of(self, seed: int) -> Case:
        return cases_of(self.grid)[seed]

    def following_gap(self, case: Case) -> float:
        return round(float(np.interp(case.ego_kmh * KMH, _FOLLOWING_SPEEDS, self.following_gaps)), 1)

    def assignments_of(self, seed: int) -> tuple[str, ...]:
        case = self.case_of(seed)
        settings = settings_of(case, self.following_gap(case))
        return *self.assignments, *(f"{key}={value}" for key, value in settings.items())

    def annotated(self, seed: int, metrics: Metrics) -> Metrics:
        """A collision is `avoidable` if the careful driver has none in that case."""
        case = self.case_of(seed)
        careful_crashed = collides(CarefulDriver(), case)
        return {
            **case._asdict(),
            "avoidable": metrics["crashed"] and not careful_crashed,
            "careful_crashed": careful_crashed,
            "fuzzy_crashed": collides(FuzzyModel(), case),
            **metrics,
        }


def grid_cells(cells: Sequence[Cell], is_whole: bool) -> list[Cell]:
    """The suite's cells, with as many cases as each has seeds, or with all."""
    for cell in cells:
        _check(cell)
    return [_grid_cell(cell, is_whole) for cell in cells]


def _check(cell: Cell) -> None:
    scenario = cell.labels["scenario"]
    if scenario not in _PRESETS:
        raise InputError(f"standard: r157 takes the scenarios {', '.join(_PRESETS)}, not {scenario!r}")
    for assignment in cell.assignments:
        key = assignment.partition("=")[0]
        if any(f"{key}.".startswith(f"{fixed}.") for fixed in _FIXED):
            raise InputError(f"{key} is fixed by the cases of R157. To vary one, use gpir rollout {scenario}")
    count = len(cases_of(_PRESETS[scenario]))
    if cell.seeds.start >= count:
        raise InputError(f"the seed is the number of a case, and {scenario} has only {count:,}")


def _grid_cell(cell: Cell, is_whole: bool) -> GridCell:
    grid = _PRESETS[cell.labels["scenario"]]
    cases = range(len(cases_of(grid)))
    seeds = cases if is_whole else cases[cell.seeds.start : cell.seeds.stop]
    has_leader = grid != "cut-in"
    gaps = tuple(kept_gap(cell.config, speed) if has_leader else 0.0 for speed in _FOLLOWING_SPEEDS)
    return GridCell(cell.labels, cell.assignments, cell.config, seeds, grid, gaps)
