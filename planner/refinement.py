"""Refinement (the paper's Algorithm 2): lateral-acceleration factors, only where the limit is broken."""

import gtsam
import numpy as np
from numpy.typing import NDArray

from planner.compiled import Floats, Record, Records, duplicate, lean
from planner.geometry.indices import index_within
from planner.path.factor_graph import FactorGraph, optimise
from planner.path.factors import CONSTRAINTS, LATERAL
from planner.path.gp import KNOTS, SAMPLES, SEGMENTS, STEPS
from planner.path.planner import Path
from planner.path.points import mix
from planner.path.problem import Problem
from planner.records import WAYPOINTS

_MAX_UPDATES = 16
_SETTLED = 0.01  # a knot that an update moves less than this is not linearised again [m]
_NEAR_LIMIT = 0.97


class Refiner:
    """Refines one path. It builds the path's whole factor graph once; each round only adds to it."""

    def __init__(self, path: Path, incremental: bool) -> None:
        self.problem = Problem(path.problem.layout, duplicate(path.problem.samples), path.problem.boxes)
        self.knots = path.knots
        self.reeliminated: list[int] = []
        """How many variables each iSAM2 update eliminated. The first builds the Bayes tree."""
        self._factors = FactorGraph(self.problem, path.knots)
        self._values = self._factors.zero()
        self._graph = self._factors.priors(self._values)
        self._factors.add(self._graph, CONSTRAINTS, range(SEGMENTS))
        self._tree = _empty_tree() if incremental else None
        self._limited = np.zeros(SEGMENTS, np.bool_)

    def refine(self, path: Path, trajectory: Records, tuning: Record) -> Floats | None:
        """Knots with factors on the segments where `trajectory` breaks the limit; None if they all have one."""
        wanted = np.zeros(SEGMENTS, np.bool_)
        _place_factors(wanted, self.problem.samples, self._limited, path.points, trajectory, tuning)
        new = np.flatnonzero(wanted & ~self._limited).tolist()
        if not new:
            return None
        self._factors.add(self._graph, LATERAL, new)
        self._limited |= wanted
        try:
            knots = self._solve_again() if self._tree is None else self._update(self._tree)
        except RuntimeError:  # gtsam found the system indeterminate
            return None
        if not np.isfinite(knots).all():
            return None
        self.knots = knots
        return knots

    def _solve_again(self) -> Floats:
        self._values = optimise(self._graph, self._values)
        return self._factors.knots(self._values)

    def _update(self, tree: gtsam.ISAM2) -> Floats:
        """Hand the tree what it does not have yet, and update it until the knots settle.

        Knots on which no nonlinear factor pushes need no new linearisation. They are ordered first, so that
        they are the tree's leaves and an update leaves them alone.
        """
        factors, values = self._graph, self._values
        self._graph, self._values = gtsam.NonlinearFactorGraph(), gtsam.Values()
        samples = self.problem.samples[1:]
        near_boxes = (samples["first_box"] < samples["last_box"]).reshape(SEGMENTS, STEPS).any(axis=1)
        live = self._factors.active(CONSTRAINTS, self.knots)
        live.update(np.flatnonzero(self._limited | near_boxes).tolist())
        moving, at_root, resting = _split_knots(live)
        for _ in range(_MAX_UPDATES):
            result = tree.update(factors, values, [], at_root, resting)
            self.reeliminated.append(result.getVariablesReeliminated())
            factors, values, at_root = self._graph, self._values, None
            if abs(tree.getDelta().vector()[moving]).max() < _SETTLED:
                knots = self._factors.knots(tree.calculateEstimate())
                pushed = self._factors.active(CONSTRAINTS, knots)
                if pushed <= live:
                    return knots
                live |= pushed
                moving, _, resting = _split_knots(live)
        return self._factors.knots(tree.calculateEstimate())


def _split_knots(segments: set[int]) -> tuple[NDArray[np.bool_], gtsam.KeyGroupMap, gtsam.KeyList]:
    """The knots of some segments, as a mask over all values and as a group; and the other knots."""
    mask, group, others = np.zeros((KNOTS, 3), np.bool_), gtsam.KeyGroupMap(), gtsam.KeyList()
    for key in range(KNOTS):
        if key in segments or key - 1 in segments:
            mask[key] = True
            group.insert2(key, 1)
        else:
            others.push_back(key)
    return mask.ravel(), group, others


def _empty_tree() -> gtsam.ISAM2:
    parameters = gtsam.ISAM2Params()
    parameters.setRelinearizeThreshold(_SETTLED)
    parameters.relinearizeSkip = 1
    return gtsam.ISAM2(parameters)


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
    for i in range(1, SAMPLES):
        while j < WAYPOINTS - 2 and trajectory[j + 1].distance < points[i].distance:
            j += 1
        if added[(i - 1) // STEPS]:
            a, b = trajectory[j], trajectory[j + 1]
            share = min(max((points[i].distance - a.distance) / max(b.distance - a.distance, 1e-9), 0.0), 1.0)
            samples[i].limited_speed = max(mix(a.speed, b.speed, share), 0.1)
    for i in range(1, SAMPLES):
        added[(i - 1) // STEPS] |= samples[i].limited_speed > 0.0
