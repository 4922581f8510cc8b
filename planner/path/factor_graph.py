"""The same factors as a gtsam graph, and gtsam's Levenberg-Marquardt on it."""

import functools
import math
from collections.abc import Callable
from typing import Any

import gtsam
import numpy as np

from planner.core.jit import Floats, Record, Records, lean
from planner.path.banded import MAX_ITERATIONS, TOLERANCE
from planner.path.factors import ALL_FACTORS, RESIDUAL, linearise_segment
from planner.path.problem import Problem

_UNIT_NOISE = gtsam.noiseModel.Unit.Create(7)


class FactorGraph:
    """One problem in gtsam's terms: variable i is knot i, and factor i holds all of segment i's factors.

    They are batched so because each call from gtsam into Python is dear. They read the problem when they are
    evaluated, so a lateral-acceleration factor joins the graph by being set in the problem's samples.
    """

    def __init__(self, problem: Problem, knots: Floats, kinds: int = ALL_FACTORS) -> None:
        self.problem = problem
        self.graph, self.initial = gtsam.NonlinearFactorGraph(), gtsam.Values()
        evaluate = _callback(problem, np.empty(knots.shape), kinds)
        for segment in range(len(knots) - 1):
            callback = functools.partial(evaluate, segment)
            self.graph.add(gtsam.CustomFactor(_UNIT_NOISE, [segment, segment + 1], callback))
        for key, knot in enumerate(knots):
            self.initial.insert(key, knot)


def _callback(problem: Problem, knots: Floats, kinds: int) -> Callable[..., Floats]:
    """What gtsam calls for a segment's residual and Jacobians. It copies them, so one scratch system serves all."""
    (layout, samples, boxes), system = problem, np.empty((7, 7))
    by_first, by_second, residual = system[:, :3], system[:, 3:RESIDUAL], system[:, RESIDUAL]

    def evaluate(segment: int, _: Any, values: gtsam.Values, jacobians: Any) -> Floats:
        knots[segment], knots[segment + 1] = values.atVector(segment), values.atVector(segment + 1)
        _factorise(system, layout, samples, boxes, knots, kinds, segment)
        if jacobians is not None:
            jacobians[0], jacobians[1] = by_first, by_second
        return residual

    return evaluate


def knots_of(values: gtsam.Values) -> Floats:
    return np.ascontiguousarray(gtsam.utilities.extractVectors(values, "\0"))  # plain integer keys


class BatchOptimiser:
    """gtsam's Levenberg-Marquardt on the whole graph, stopping where the banded solver does."""

    def __init__(self, factors: FactorGraph) -> None:
        self._graph, self.values = factors.graph, factors.initial
        self._parameters = gtsam.LevenbergMarquardtParams()
        self._parameters.setMaxIterations(MAX_ITERATIONS)
        self._parameters.setRelativeErrorTol(TOLERANCE)
        self._parameters.setAbsoluteErrorTol(1e-7)
        self._parameters.setlambdaUpperBound(1e12)

    def solve(self) -> Floats:
        """The knots at the minimum, found from the last result."""
        self.values = gtsam.LevenbergMarquardtOptimizer(self._graph, self.values, self._parameters).optimize()
        return knots_of(self.values)


class GtsamSolver:
    """The reference MAP solver."""

    def solve(self, problem: Problem, knots: Floats, kinds: int = ALL_FACTORS) -> float:
        """Move `knots` to the minimum of the factors of `kinds`, and return its cost."""
        factors = FactorGraph(problem, knots, kinds)
        optimiser = BatchOptimiser(factors)
        knots[:] = optimiser.solve()
        return 2.0 * factors.graph.error(optimiser.values)


@lean
def _square_root(system: Floats) -> None:
    """Cholesky in place, to seven rows [J r] with the cost and linearisation of all the segment's factors."""
    smallest = 0.0
    for i in range(RESIDUAL):
        smallest = max(smallest, 1e-13 * system[i, i])
    for i in range(7):
        scale = 1.0 / math.sqrt(system[i, i]) if system[i, i] > (smallest if i < RESIDUAL else 0.0) else 0.0
        for j in range(i, 7):
            system[i, j] *= scale
        for j in range(i + 1, 7):
            for k in range(j, 7):
                system[j, k] -= system[i, j] * system[i, k]


@lean
def _factorise(
    system: Floats, layout: Record, samples: Records, boxes: Records, knots: Floats, kinds: int, segment: int
) -> None:
    """One segment's square-root system. The problem comes in parts, which numba takes quicker than a tuple."""
    linearise_segment(system, Problem(layout, samples, boxes), knots, kinds, segment)
    _square_root(system)
