"""Levenberg-Marquardt on the chain of knots, whose normal equations are a band six wide."""

import numpy as np

from planner.core.jit import Floats, lean
from planner.path.factors import ALL_FACTORS, RESIDUAL, linearise
from planner.path.problem import Problem

MAX_ITERATIONS = 100
TOLERANCE = 1e-4
"""A step that gains less than this, absolutely or as a share of the cost, ends the solve."""
_BAND = 6


class BandedSolver:
    """The default MAP solver."""

    def solve(self, problem: Problem, knots: Floats, kinds: int = ALL_FACTORS) -> float:
        """Move `knots` to the minimum of the factors of `kinds`, and return its cost."""
        systems, band = np.empty((2, len(knots) - 1, 7, 7)), np.empty((knots.size + _BAND, _BAND + 1))
        return _minimise(problem, knots, kinds, systems, band, np.empty(knots.shape))


@lean
def _assemble(band: Floats, systems: Floats, damping: float) -> None:
    """band[i, j] is entry (i, i + j) of the matrix; the last column is the right-hand side."""
    for i in range(len(band)):
        for j in range(_BAND + 1):
            band[i, j] = damping if j == 0 else 0.0
    for segment in range(len(systems)):
        for i in range(6):
            band[3 * segment + i, _BAND] -= systems[segment, i, RESIDUAL]
            for j in range(i, 6):
                band[3 * segment + i, j - i] += systems[segment, i, j]


@lean
def _step(band: Floats, knots: Floats, trial: Floats) -> float:
    """Solve by LDLᵀ, put the moved knots in `trial`, and return the gain that the model promises."""
    gain = 0.0
    for i in range(knots.size):
        inverse = 1.0 / band[i, 0]
        gain += band[i, _BAND] ** 2 * inverse
        for j in range(1, _BAND):
            ratio = band[i, j] * inverse
            band[i + j, _BAND] -= ratio * band[i, _BAND]
            for k in range(j, _BAND):
                band[i + j, k - j] -= ratio * band[i, k]
    for i in range(knots.size - 1, -1, -1):
        for j in range(1, _BAND):
            band[i, _BAND] -= band[i, j] * band[i + j, _BAND]
        band[i, _BAND] /= band[i, 0]
        trial[i // 3, i % 3] = knots[i // 3, i % 3] + band[i, _BAND]
    return gain


@lean
def _minimise(
    problem: Problem, knots: Floats, kinds: int, systems: Floats, band: Floats, trial: Floats
) -> float:
    current, damping = 0, 1e-6
    cost = linearise(systems[current], problem, knots, kinds)
    for _ in range(MAX_ITERATIONS):
        _assemble(band, systems[current], damping)
        promised = _step(band, knots, trial)
        if not promised > TOLERANCE * cost + 1e-7:
            break
        trial_cost = linearise(systems[1 - current], problem, trial, kinds)
        if trial_cost < cost:
            current, cost, damping = 1 - current, trial_cost, 0.25 * damping
            for i in range(len(knots)):
                for j in range(3):
                    knots[i, j] = trial[i, j]
        else:
            damping = max(8.0 * damping, 3.0)
    return cost
