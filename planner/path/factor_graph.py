"""The same factors as a gtsam graph: for gtsam's Levenberg-Marquardt, and for iSAM2."""

import math
from collections.abc import Iterable
from typing import Any

import gtsam
import numpy as np

from planner.compiled import Floats, lean
from planner.path.banded import MAX_ITERATIONS, TOLERANCE
from planner.path.factors import ALL_FACTORS, CONSTRAINTS, LATERAL, PRIORS, linearise
from planner.path.gp import KNOTS, SEGMENTS
from planner.path.problem import Problem

_UNIT_NOISE = gtsam.noiseModel.Unit.Create(7)


class FactorGraph:
    """Makes gtsam factors for one problem. Variable i is knot i's move from `origin`.

    A segment's nonlinear factors of one kind are batched into a single gtsam factor.
    """

    def __init__(self, problem: Problem, origin: Floats) -> None:
        self._problem = problem
        self._origin = origin.copy()
        self._systems = np.zeros((SEGMENTS, 7, 7))

    def zero(self) -> gtsam.Values:
        values, no_move = gtsam.Values(), np.zeros(3)
        for key in range(KNOTS):
            values.insert(key, no_move)
        return values

    def knots(self, values: gtsam.Values) -> Floats:
        return self._origin + gtsam.utilities.extractVectors(values, "\0")  # plain integer keys

    def priors(self) -> gtsam.NonlinearFactorGraph:
        """The linear factors, which gtsam then handles without calling back."""
        linearise(self._systems, self._problem, self._origin, PRIORS, 0, SEGMENTS)
        upper = self._systems
        full = upper + np.triu(upper, 1).transpose(0, 2, 1)
        descent = -upper[:, :6, 6]
        graph = gtsam.GaussianFactorGraph()
        blocks = (
            full[:, :3, :3],
            full[:, :3, 3:6],
            descent[:, :3],
            full[:, 3:6, 3:6],
            descent[:, 3:],
            full[:, 6, 6],
        )
        for segment, parts in enumerate(zip(*blocks, strict=True)):
            graph.push_back(gtsam.HessianFactor(segment, segment + 1, *parts))
        return gtsam.LinearContainerFactor.ConvertLinearGraph(graph, self.zero())

    def add(self, graph: gtsam.NonlinearFactorGraph, kind: int, segments: Iterable[int]) -> None:
        """Add a factor of a nonlinear kind on each of `segments`."""
        for segment in segments:
            graph.add(gtsam.CustomFactor(_UNIT_NOISE, [segment, segment + 1], self._residual(kind, segment)))

    def active(self, kind: int, knots: Floats) -> set[int]:
        """The segments on which factors of a kind are pushing."""
        linearise(self._systems, self._problem, knots, kind, 0, SEGMENTS)
        return set(np.flatnonzero(self._systems[:, 6, 6]).tolist())

    def _residual(self, kind: int, segment: int) -> Any:
        problem, origin, knots, systems = self._problem, self._origin, self._origin.copy(), self._systems
        root = systems[segment]
        by_first, by_second, residual = root[:, :3], root[:, 3:6], root[:, 6]

        def evaluate(_: Any, values: gtsam.Values, jacobians: Any) -> Floats:
            _move(knots, origin, segment, values.atVector(segment), values.atVector(segment + 1))
            linearise(systems, problem, knots, kind, segment, segment + 1)
            _square_root(root)
            if jacobians is not None:
                jacobians[0], jacobians[1] = by_first, by_second
            return residual

        return evaluate


def optimise(graph: gtsam.NonlinearFactorGraph, initial: gtsam.Values) -> gtsam.Values:
    """gtsam's Levenberg-Marquardt, stopping where the banded solver does."""
    parameters = gtsam.LevenbergMarquardtParams()
    parameters.setMaxIterations(MAX_ITERATIONS)
    parameters.setRelativeErrorTol(TOLERANCE)
    parameters.setAbsoluteErrorTol(1e-7)
    parameters.setlambdaUpperBound(1e12)
    return gtsam.LevenbergMarquardtOptimizer(graph, initial, parameters).optimize()


class GtsamSolver:
    """The reference MAP solver."""

    def solve(self, problem: Problem, knots: Floats, kinds: int = ALL_FACTORS) -> float:
        """Move `knots` to the minimum of the priors and the factors of `kinds`, and return its cost."""
        factors = FactorGraph(problem, knots)
        graph = factors.priors()
        if nonlinear := kinds & (CONSTRAINTS | LATERAL):
            factors.add(graph, nonlinear, range(SEGMENTS))
        result = optimise(graph, factors.zero())
        knots[:] = factors.knots(result)
        return 2.0 * graph.error(result)


@lean
def _move(knots: Floats, origin: Floats, segment: int, first: Floats, second: Floats) -> None:
    for i in range(3):
        knots[segment, i] = origin[segment, i] + first[i]
        knots[segment + 1, i] = origin[segment + 1, i] + second[i]


@lean
def _square_root(system: Floats) -> None:
    """Cholesky in place, to seven rows [J r] with the cost and linearisation of all the segment's factors."""
    smallest = 0.0
    for i in range(6):
        smallest = max(smallest, 1e-13 * system[i, i])
    for i in range(7):
        scale = 1.0 / math.sqrt(system[i, i]) if system[i, i] > (smallest if i < 6 else 0.0) else 0.0
        for j in range(i, 7):
            system[i, j] *= scale
        for j in range(i + 1, 7):
            for k in range(j, 7):
                system[j, k] -= system[i, j] * system[i, k]
