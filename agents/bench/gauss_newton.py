"""Batch Gauss-Newton in gtsam: what iSAM2 is fairly compared with. The steps and the stopping rule are the same."""

import gtsam

from planner.path.factor_graph import FactorGraph
from planner.refinement.bayes_tree import GaussNewton


class BatchGaussNewton(GaussNewton):
    """Each step linearises and eliminates the whole graph."""

    def __init__(self, factors: FactorGraph) -> None:
        super().__init__(factors)
        self._ordering = gtsam.Ordering()  # along the chain, which causes no fill-in
        for key in range(factors.initial.size()):
            self._ordering.push_back(key)

    def _step(self, stale: list[int]) -> gtsam.Values:
        return self._estimate.retract(self._linearise(stale).optimize(self._ordering))

    def _linearise(self, stale: list[int]) -> gtsam.GaussianFactorGraph:
        return self._factors.graph.linearize(self._estimate)


class LazyGaussNewton(BatchGaussNewton):
    """Each step eliminates the whole graph, but evaluates again only the factors that iSAM2 would."""

    _kept: gtsam.NonlinearFactorGraph | None = None

    def _linearise(self, stale: list[int]) -> gtsam.GaussianFactorGraph:
        if self._kept is None:
            linear = super()._linearise(stale)
            self._kept = gtsam.LinearContainerFactor.ConvertLinearGraph(linear, self._estimate)
            return linear
        fresh = self._linear_factors(stale)
        for index, segment in enumerate(stale):
            self._kept.replace(segment, fresh.at(index))
        return self._kept.linearize(self._estimate)
