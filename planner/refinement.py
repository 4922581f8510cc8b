"""Refinement (the paper's Algorithm 2): lateral-acceleration factors, only where the limit is broken."""

import gtsam
import numpy as np

from planner.compiled import Floats, Record, Records, duplicate, lean
from planner.geometry.indices import index_within
from planner.path.factor_graph import FactorGraph, optimise
from planner.path.factors import CONSTRAINTS, LATERAL
from planner.path.gp import SAMPLES, SEGMENTS, STEPS
from planner.path.planner import Path
from planner.path.points import mix
from planner.path.problem import Problem
from planner.records import WAYPOINTS

_MAX_UPDATES = 12
_SETTLED = 0.004  # an update that moves no knot further than this ends a round [m]
_NEAR_LIMIT = 0.97


class Refiner:
    """Refines one path. It builds the factor graph once; each round only adds to it."""

    def __init__(self, path: Path, incremental: bool) -> None:
        self.problem = Problem(path.problem.layout, duplicate(path.problem.samples), path.problem.boxes)
        self.knots = path.knots
        self.reeliminated: list[int] = []
        """Variables that each iSAM2 update eliminated again."""
        self._factors = FactorGraph(self.problem, path.knots)
        samples = self.problem.samples[1:].reshape(SEGMENTS, STEPS)
        near_boxes = np.flatnonzero((samples["first_box"] < samples["last_box"]).any(axis=1))
        self._constrained = self._factors.active(CONSTRAINTS, path.knots) | set(near_boxes.tolist())
        self._limited = samples["limited_speed"].any(axis=1)
        self._graph = self._factors.priors()
        self._factors.add(self._graph, CONSTRAINTS, sorted(self._constrained))
        self._factors.add(self._graph, LATERAL, np.flatnonzero(self._limited).tolist())
        self._values = self._factors.zero()
        self._tree = _bayes_tree(self._graph, self._values) if incremental else None

    def refine(self, path: Path, trajectory: Records, tuning: Record) -> Floats | None:
        """Knots with factors on the segments where `trajectory` breaks the limit; None if they all have one."""
        added = np.zeros(SEGMENTS, np.bool_)
        _place_factors(added, self.problem.samples, self._limited, path.points, trajectory, tuning)
        pressed = self._factors.active(CONSTRAINTS, self.knots) - self._constrained
        if not (added.any() or pressed):
            return None
        new = gtsam.NonlinearFactorGraph()
        self._factors.add(new, LATERAL, np.flatnonzero(added).tolist())
        self._factors.add(new, CONSTRAINTS, sorted(pressed))
        self._limited |= added
        self._constrained |= pressed
        self.knots = self._solve_again(new) if self._tree is None else self._update(self._tree, new)
        return self.knots

    def _solve_again(self, new: gtsam.NonlinearFactorGraph) -> Floats:
        self._graph.push_back(new)
        self._values = optimise(self._graph, self._values)
        return self._factors.knots(self._values)

    def _update(self, tree: gtsam.ISAM2, new: gtsam.NonlinearFactorGraph) -> Floats:
        nothing = gtsam.NonlinearFactorGraph()
        try:
            for _ in range(_MAX_UPDATES):
                self.reeliminated.append(tree.update(new).getVariablesReeliminated())
                new = nothing
                if np.abs(tree.getDelta().vector()).max() < _SETTLED:
                    break
            return self._factors.knots(tree.calculateEstimate())
        except RuntimeError:  # gtsam found the system indeterminate; the path stays as it is
            return self.knots


def _bayes_tree(graph: gtsam.NonlinearFactorGraph, values: gtsam.Values) -> gtsam.ISAM2:
    parameters = gtsam.ISAM2Params()
    parameters.setRelinearizeThreshold(_SETTLED)
    parameters.relinearizeSkip = 1
    tree = gtsam.ISAM2(parameters)
    tree.update(graph, values)
    return tree


@lean
def _place_factors(
    added: Records, samples: Records, limited: Records, points: Records, trajectory: Records, tuning: Record
) -> None:
    """Mark the segments that need a factor and have none, and give their samples the planned speed."""
    step = samples[1].s - samples[0].s
    for at in trajectory:
        if abs(at.curvature) * at.speed**2 > _NEAR_LIMIT * tuning.max_lateral_acceleration:
            segment = index_within((at.s - samples[0].s) / (step * STEPS), len(added) - 1)
            added[segment] = not limited[segment]
    j = 0
    for i in range(1, SAMPLES):
        while j < WAYPOINTS - 2 and trajectory[j + 1].distance < points[i].distance:
            j += 1
        if added[(i - 1) // STEPS]:
            a, b = trajectory[j], trajectory[j + 1]
            share = min(max((points[i].distance - a.distance) / max(b.distance - a.distance, 1e-9), 0.0), 1.0)
            samples[i].limited_speed = max(mix(a.speed, b.speed, share), 0.1)
