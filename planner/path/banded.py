"""Levenberg-Marquardt on the chain of knots, whose normal equations are a band six wide."""

from planner.core.arena import Arena, new_rows
from planner.core.intrinsics import clear, copy_into
from planner.core.jit import kernel, separate_kernel
from planner.core.records import Rows
from planner.path.estimate import evaluate, evaluate_near, new_estimate
from planner.path.factors import RESIDUAL, System
from planner.path.gp import Knot
from planner.path.problem import Problem

MAX_ITERATIONS = 100
ABSOLUTE_TOLERANCE = 1e-7
_TOLERANCE = 1e-4
_REPLANNING_TOLERANCE = 1e-2  # each cycle carries on where the last one stopped
_BAND = 6
_FIRST_DAMPING = 1e-6
_LEAST_RAISED_DAMPING = 3.0
_DAMPING_FALL = 0.25  # after a step that lowers the cost
_DAMPING_RISE = 8.0  # after one that does not


class _BandRow(Rows[float], length=_BAND + 1):
    """Row i of the matrix from its diagonal on: entry j is (i, i + j). The last is the right-hand side."""


@separate_kernel
def solve_banded(knots: Rows[Knot], problem: Problem, kinds: int, arena: Arena) -> float:
    """Move `knots` to the minimum of the factors of `kinds`, and return its cost."""
    best = new_estimate(arena, len(knots))
    trial = new_estimate(arena, len(knots))
    band = new_rows(arena, _BandRow, 3 * len(knots) + _BAND)
    damping = _FIRST_DAMPING
    copy_into(best.knots, knots)
    cost = evaluate(best, problem, kinds)
    for _ in range(MAX_ITERATIONS):
        _assemble(band, best.systems, damping)
        promised = _eliminate(band, 3 * len(knots))
        if not promised > tolerance(problem) * cost + ABSOLUTE_TOLERANCE:
            break
        _substitute(trial.knots, band, best.knots)
        trial_cost = evaluate_near(trial, best, problem, kinds)
        if trial_cost < cost:
            best, trial = trial, best
            cost = trial_cost
            damping *= _DAMPING_FALL
        else:
            damping = max(_DAMPING_RISE * damping, _LEAST_RAISED_DAMPING)
    copy_into(knots, best.knots)
    return cost


@kernel
def tolerance(problem: Problem) -> float:
    """A step that gains less than this share of the cost ends the solve."""
    return _REPLANNING_TOLERANCE if problem.spec.is_replanned else _TOLERANCE


@kernel
def _assemble(band: Rows[_BandRow], systems: Rows[System], damping: float) -> None:
    clear(band)
    for row in band:
        row[0] = damping
    for segment in range(len(systems)):
        system = systems[segment]
        for i in range(RESIDUAL):
            row = band[3 * segment + i]
            row[_BAND] -= system[i][RESIDUAL]
            for j in range(i, RESIDUAL):
                row[j - i] += system[i][j]


@kernel
def _eliminate(band: Rows[_BandRow], unknowns: int) -> float:
    """Factorise `band` in place as LDLᵀ, and return the gain that the model promises."""
    gain = 0.0
    for i in range(unknowns):
        pivot = band[i]
        inverse = 1.0 / pivot[0]
        gain += pivot[_BAND] ** 2 * inverse
        for j in range(1, _BAND):
            row = band[i + j]
            ratio = pivot[j] * inverse
            row[_BAND] -= ratio * pivot[_BAND]
            for k in range(j, _BAND):
                row[k - j] -= ratio * pivot[k]
    return gain


@kernel
def _substitute(trial: Rows[Knot], band: Rows[_BandRow], knots: Rows[Knot]) -> None:
    """Solve the factorised `band` for the step, and put the moved knots in `trial`."""
    for i in range(3 * len(knots) - 1, -1, -1):
        row = band[i]
        step = row[_BAND]
        for j in range(1, _BAND):
            step -= row[j] * band[i + j][_BAND]
        row[_BAND] = step / row[0]
        trial[i // 3][i % 3] = knots[i // 3][i % 3] + row[_BAND]
