"""Batch Gauss-Newton in gtsam: what iSAM2 is fairly compared with. The steps and the stopping rule are the same."""

import gtsam

from planner.core.records import Floats
from planner.path.problem import Problem
from planner.refinement.bayes_tree import GaussNewton


class BatchGaussNewton(GaussNewton):
    """Each step linearises and eliminates the whole graph."""

    def __init__(self, problem: Problem, knots: Floats) -> None:
        super().__init__(problem, knots)
        self._ordering = gtsam.Ordering()  # along the chain, which causes no fill-in
        for key in range(len(knots)):
            self._ordering.push_back(key)

    def _step(self, stale: list[int]) -> gtsam.VectorValues:
        return self._linearise(stale).optimize(self._ordering)

    def _linearise(self, stale: list[int]) -> gtsam.GaussianFactorGraph:
        return self._linear_factors(range(len(self._segments)))


class LazyGaussNewton(BatchGaussNewton):
    """Each step eliminates the whole graph, but evaluates again only the factors that iSAM2 would."""

    def __init__(self, problem: Problem, knots: Floats) -> None:
        super().__init__(problem, knots)
        self._kept: dict[int, gtsam.GaussianFactor] = {}

    def _linearise(self, stale: list[int]) -> gtsam.GaussianFactorGraph:
        segments = stale if self._kept else range(len(self._segments))
        fresh = self._linear_factors(segments)
        self._kept |= {segment: fresh.at(index) for index, segment in enumerate(segments)}
        factors = gtsam.GaussianFactorGraph()
        for factor in self._kept.values():
            factors.push_back(factor)
        return factors
