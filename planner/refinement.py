"""Refinement (the paper's Algorithm 2): lateral-acceleration factors, only where the limit is broken."""

import numpy as np
from numpy.typing import NDArray

from planner.core.jit import Floats, Record, Records, duplicate, lean
from planner.datatypes.records import WAYPOINTS
from planner.geometry.indices import index_within
from planner.path.bayes_tree import BayesTree
from planner.path.factor_graph import BatchOptimiser, FactorGraph
from planner.path.gp import STEPS
from planner.path.planner import Path
from planner.path.points import mix
from planner.path.problem import Problem

_NEAR_LIMIT = 0.97  # share of the limit from which a segment gets factors


class Refiner:
    """Refines one path. It builds the path's whole factor graph once; each round only adds to it."""

    def __init__(self, path: Path, incremental: bool) -> None:
        self.problem = Problem(path.problem.layout, duplicate(path.problem.samples), path.problem.boxes)
        self.knots = path.knots
        factors = FactorGraph(self.problem, path.knots)
        self._solver = BayesTree(factors) if incremental else BatchOptimiser(factors)
        self._limited = np.zeros(len(path.knots) - 1, np.bool_)

    def refine(self, path: Path, trajectory: Records, tuning: Record) -> Floats | None:
        """Knots with factors on the segments where `trajectory` breaks the limit; None if that cannot help.

        A path that weaves has no room to be flattened, and is for the speed stage to slow down for.
        """
        if path.weaves or not _place_factors(
            self._limited, self.problem.samples, path.points, trajectory, tuning
        ):
            return None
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
    limited: NDArray[np.bool_], samples: Records, points: Records, trajectory: Records, tuning: Record
) -> bool:
    """Put factors on each segment that needs them and is not yet `limited`. False if there is none.

    Those that the path inherited from the last cycle count as new, once.
    """
    length, added = STEPS * (samples[1].s - samples[0].s), False
    for at in trajectory:
        segment = index_within((at.s - samples[0].s) / length, len(limited) - 1)
        near_limit = abs(at.curvature) * at.speed**2 > _NEAR_LIMIT * tuning.max_lateral_acceleration
        if near_limit and not limited[segment]:
            _set_speeds(samples, segment, points, trajectory)
            limited[segment] = added = True
    for i in range(1, len(samples)):
        if samples[i].limited_speed > 0.0 and not limited[(i - 1) // STEPS]:
            limited[(i - 1) // STEPS] = added = True
    return added


@lean
def _set_speeds(samples: Records, segment: int, points: Records, trajectory: Records) -> None:
    """Give a segment's samples the speed at which the trajectory passes them."""
    j = 0
    for i in range(segment * STEPS + 1, (segment + 1) * STEPS + 1):
        while j < WAYPOINTS - 2 and trajectory[j + 1].distance < points[i].distance:
            j += 1
        a, b = trajectory[j], trajectory[j + 1]
        share = min(max((points[i].distance - a.distance) / max(b.distance - a.distance, 1e-9), 0.0), 1.0)
        samples[i].limited_speed = max(mix(a.speed, b.speed, share), 0.1)
