"""Refinement (the paper's Algorithm 2): lateral-acceleration factors, only where the limit is broken."""

import numpy as np

from planner.compiled import Floats, Record, Records, duplicate, lean
from planner.geometry.indices import index_within
from planner.path.bayes_tree import BayesTree
from planner.path.factor_graph import BatchOptimiser, FactorGraph
from planner.path.gp import STEPS
from planner.path.planner import Path
from planner.path.points import mix
from planner.path.problem import Problem
from planner.records import WAYPOINTS

_NEAR_LIMIT = 0.97


class Refiner:
    """Refines one path. It builds the path's whole factor graph once; each round only adds to it."""

    def __init__(self, path: Path, incremental: bool) -> None:
        self.problem = Problem(path.problem.layout, duplicate(path.problem.samples), path.problem.boxes)
        self.knots = path.knots
        factors = FactorGraph(self.problem, path.knots)
        self._solver = BayesTree(factors) if incremental else BatchOptimiser(factors)
        self._limited = np.zeros(len(path.knots) - 1, np.bool_)

    def refine(self, path: Path, trajectory: Records, tuning: Record) -> Floats | None:
        """Knots with factors on the segments where `trajectory` breaks the limit; None if they all have one."""
        wanted = np.zeros_like(self._limited)
        _place_factors(wanted, self.problem.samples, self._limited, path.points, trajectory, tuning)
        if not (wanted & ~self._limited).any():
            return None
        self._limited |= wanted
        try:
            knots = self._solver.solve()
        except RuntimeError:  # gtsam found the system indeterminate
            return None
        if not np.isfinite(knots).all():
            return None
        self.knots = knots
        return knots


@lean
def _place_factors(
    added: Records, samples: Records, limited: Records, points: Records, trajectory: Records, tuning: Record
) -> None:
    """Give the planned speed to the samples of each segment that needs a factor and has none.

    Marks those segments in `added`, and those that inherited a factor from the last cycle.
    """
    step = samples[1].s - samples[0].s
    for at in trajectory:
        if abs(at.curvature) * at.speed**2 > _NEAR_LIMIT * tuning.max_lateral_acceleration:
            segment = index_within((at.s - samples[0].s) / (step * STEPS), len(added) - 1)
            added[segment] = not limited[segment]
    j = 0
    for i in range(1, len(samples)):
        while j < WAYPOINTS - 2 and trajectory[j + 1].distance < points[i].distance:
            j += 1
        if added[(i - 1) // STEPS]:
            a, b = trajectory[j], trajectory[j + 1]
            share = min(max((points[i].distance - a.distance) / max(b.distance - a.distance, 1e-9), 0.0), 1.0)
            samples[i].limited_speed = max(mix(a.speed, b.speed, share), 0.1)
    for i in range(1, len(samples)):
        added[(i - 1) // STEPS] |= samples[i].limited_speed > 0.0
