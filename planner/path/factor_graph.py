"""The same factors as a gtsam graph: for gtsam's Levenberg-Marquardt, and for iSAM2."""

import math
from collections.abc import Iterable
from typing import Any

import gtsam
import numpy as np

from planner.compiled import Floats, Record, Records, lean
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
        self._views = list(
            zip(self._systems[:, :, :3], self._systems[:, :, 3:6], self._systems[:, :, 6], strict=True)
        )
        self._knots = origin.copy()

    def zero(self) -> gtsam.Values:
        values, no_move = gtsam.Values(), np.zeros(3)
        for key in range(KNOTS):
            values.insert(key, no_move)
        return values

    def knots(self, values: gtsam.Values) -> Floats:
        return self._origin + gtsam.utilities.extractVectors(values, "\0")  # plain integer keys

    def priors(self, zero: gtsam.Values) -> gtsam.NonlinearFactorGraph:
        """The linear factors, which gtsam then handles without calling back."""
        _factorise(self._systems, self._problem, self._origin, PRIORS, 0, SEGMENTS)
        self._systems[:, :, 6] *= -1.0  # gtsam's linear factors are Ax − b
        graph = gtsam.GaussianFactorGraph()
        for segment, (by_first, by_second, descent) in enumerate(self._views):
            graph.add(segment, by_first, segment + 1, by_second, descent, _UNIT_NOISE)
        return gtsam.LinearContainerFactor.ConvertLinearGraph(graph, zero)

    def add(self, graph: gtsam.NonlinearFactorGraph, kind: int, segments: Iterable[int]) -> None:
        """Add a factor of a nonlinear kind on each of `segments`."""
        for segment in segments:
            graph.add(gtsam.CustomFactor(_UNIT_NOISE, [segment, segment + 1], self._residual(kind, segment)))

    def active(self, kind: int, knots: Floats) -> set[int]:
        """The segments on which factors of a kind are pushing."""
        linearise(self._systems, self._problem, knots, kind, 0, SEGMENTS)
        return set(np.flatnonzero(self._systems[:, 6, 6]).tolist())

    def _residual(self, kind: int, segment: int) -> Any:
        layout, samples, boxes = self._problem
        origin, knots, systems = self._origin, self._knots, self._systems
        by_first, by_second, residual = self._views[segment]

        def evaluate(_: Any, values: gtsam.Values, jacobians: Any) -> Floats:
            first, second = values.atVector(segment), values.atVector(segment + 1)
            _evaluate(systems, layout, samples, boxes, origin, knots, first, second, kind, segment)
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
        zero = factors.zero()
        graph = factors.priors(zero)
        if nonlinear := kinds & (CONSTRAINTS | LATERAL):
            factors.add(graph, nonlinear, range(SEGMENTS))
        result = optimise(graph, zero)
        knots[:] = factors.knots(result)
        return 2.0 * graph.error(result)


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


@lean
def _factorise(systems: Floats, problem: Problem, knots: Floats, kinds: int, first: int, end: int) -> None:
    linearise(systems, problem, knots, kinds, first, end)
    for segment in range(first, end):
        _square_root(systems[segment])


@lean
def _evaluate(
    systems: Floats,
    layout: Record,
    samples: Records,
    boxes: Records,
    origin: Floats,
    knots: Floats,
    first: Floats,
    second: Floats,
    kind: int,
    segment: int,
) -> None:
    """One segment's square-root system, with its knots moved by `first` and `second`."""
    for i in range(3):
        knots[segment, i] = origin[segment, i] + first[i]
        knots[segment + 1, i] = origin[segment + 1, i] + second[i]
    _factorise(systems, Problem(layout, samples, boxes), knots, kind, segment, segment + 1)
