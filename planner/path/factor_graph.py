"""The same factors as a gtsam graph, and gtsam's Levenberg-Marquardt on it."""

import functools
import math
from typing import Any

import gtsam
import numpy as np

from planner.core.jit import in_python, kernel, load
from planner.core.records import Floats, Rows, Struct, zeros
from planner.path.banded import ABSOLUTE_TOLERANCE, MAX_ITERATIONS, tolerance
from planner.path.factors import ALL_FACTORS, RESIDUAL, System, linearise_segment
from planner.path.gp import Knot
from planner.path.problem import Problem

_UNIT_NOISE = gtsam.noiseModel.Unit.Create(RESIDUAL + 1)
_LARGEST_DAMPING = 1e12
_NEGLIGIBLE_PIVOT = 1e-13  # as a share of the largest


class MapRequest(Struct):
    """A problem for gtsam, and the knots that it is to move from their guess to the minimum."""

    problem: Problem
    knots: Rows[Knot]


def solve_with_gtsam(request: MapRequest) -> bool:
    """The reference MAP solver."""
    knots = request.knots.array
    knots[:] = BatchOptimiser(request.problem, knots).solve()
    return True


class _Evaluator:
    """What gtsam calls for a segment's residual and Jacobians. It copies them, so one system serves all."""

    def __init__(self, problem: Problem, knots: int) -> None:
        self._problem = problem
        self._knots = zeros(Knot, knots)
        self._system = System()
        self._factorise = load(factorise)

    def __call__(self, segment: int, _: Any, values: gtsam.Values, jacobians: Any) -> Floats:
        self._knots.array[segment] = values.atVector(segment)
        self._knots.array[segment + 1] = values.atVector(segment + 1)
        self._factorise(self._system, self._problem, self._knots, segment)
        rows = self._system.array
        if jacobians is not None:
            jacobians[0], jacobians[1] = rows[:, :3], rows[:, 3:RESIDUAL]
        return rows[:, RESIDUAL]


def knots_of(values: gtsam.Values) -> Floats:
    """Shape (knots, 3)."""
    return np.ascontiguousarray(gtsam.utilities.extractVectors(values, "\0"))  # plain integer keys


class BatchOptimiser:
    """gtsam's Levenberg-Marquardt on the whole graph, stopping where the banded solver does.

    Variable i is knot i, and factor i holds all of segment i's factors, because each call from gtsam into Python
    is dear. They read the problem when they are evaluated, so a lateral-acceleration factor joins the graph by
    being set in the problem's samples.
    """

    def __init__(self, problem: Problem, knots: Floats) -> None:
        self.graph = gtsam.NonlinearFactorGraph()
        evaluate = _Evaluator(problem, len(knots))
        for segment in range(len(knots) - 1):
            callback = functools.partial(evaluate, segment)
            self.graph.add(gtsam.CustomFactor(_UNIT_NOISE, [segment, segment + 1], callback))
        self.values = gtsam.Values()
        for key, knot in enumerate(knots):
            self.values.insert(key, knot)
        self._parameters = gtsam.LevenbergMarquardtParams()
        self._parameters.setMaxIterations(MAX_ITERATIONS)
        self._parameters.setRelativeErrorTol(in_python(tolerance)(problem))
        self._parameters.setAbsoluteErrorTol(ABSOLUTE_TOLERANCE)
        self._parameters.setlambdaUpperBound(_LARGEST_DAMPING)

    def solve(self) -> Floats:
        """The knots at the minimum, found from the last result."""
        self.values = gtsam.LevenbergMarquardtOptimizer(self.graph, self.values, self._parameters).optimize()
        return knots_of(self.values)


@kernel
def factorise(system: System, problem: Problem, knots: Rows[Knot], segment: int) -> None:
    """Fill `system` with seven rows [J r] that have the cost and the linearisation of a segment's factors."""
    linearise_segment(system, problem, knots, ALL_FACTORS, segment)
    _cholesky(system)


@kernel
def _cholesky(system: System) -> None:
    negligible = 0.0
    for i in range(RESIDUAL):
        negligible = max(negligible, _NEGLIGIBLE_PIVOT * system[i][i])
    for i in range(RESIDUAL + 1):
        row = system[i]
        scale = 1.0 / math.sqrt(row[i]) if row[i] > (negligible if i < RESIDUAL else 0.0) else 0.0
        for j in range(i, RESIDUAL + 1):
            row[j] *= scale
        for j in range(i + 1, RESIDUAL + 1):
            for k in range(j, RESIDUAL + 1):
                system[j][k] -= row[j] * row[k]
