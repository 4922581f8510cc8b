"""Incremental inference on a path's factor graph, with gtsam's iSAM2."""

import math

import gtsam
import numpy as np

from planner.core.jit import Floats, Records, lean, record
from planner.path.factor_graph import FactorGraph, knots_of
from planner.path.factors import CONSTRAINTS, LATERAL, RESIDUAL, linearise_segment
from planner.path.gp import STEPS
from planner.path.problem import Problem

_MAX_UPDATES = 24
_SETTLED = 0.01  # an update that moves no knot further than this ends the solve [m]
_UNMOVED = 0.001  # a factor is not linearised again for a smaller move [m]
_NO_VALUES = gtsam.Values()

_SEGMENT = record("step drift", "limited pushes pushed stale")
"""A segment's knots moved by `step` in the last update, and by up to `drift` since its factor was linearised.
A constraint `pushes` on it now, or `pushed` then. `limited` of its samples have a lateral-acceleration factor."""


class BayesTree:
    """Keeps the eliminated graph between solves, and swaps in new linearisations only where a constraint pushes.

    Elsewhere a segment's factor is linear, and stays right however far its knots move. iSAM2's own rule, to
    linearise each knot once it has moved far enough, is off: a new knot beside an old one makes a kink that is
    not in the path, the constraints push against it, and the updates go round in circles.
    """

    def __init__(self, factors: FactorGraph) -> None:
        parameters = gtsam.ISAM2Params()
        parameters.enableRelinearization = False
        self._isam, self._factors = gtsam.ISAM2(parameters), factors
        self._estimate = factors.initial
        self._knots = self._surveyed = knots_of(self._estimate)
        self._system = np.empty((7, 7))
        self._segments = np.zeros(len(self._knots) - 1, _SEGMENT)
        self._segments["limited"] = -1  # not yet looked at
        self._stale = self._segments["stale"]
        self._slots: list[int] = []  # the index in iSAM2 of each segment's factor

    def solve(self) -> Floats:
        """The knots at the minimum, found by Gauss-Newton steps from the last result."""
        for _ in range(_MAX_UPDATES):
            last, self._surveyed = self._surveyed, self._knots
            if _settled(self._segments, self._system, self._factors.problem, self._knots, last):
                break
            update = self._swap if self._slots else self._build
            update(self._stale.nonzero()[0].tolist())
            self._estimate = self._isam.calculateEstimate()
            self._knots = knots_of(self._estimate)
        return self._knots

    def _build(self, stale: list[int]) -> None:
        """Eliminate the whole graph, with the knots that later updates will touch at the root."""
        at_root = gtsam.KeyGroupMap()
        for key in {*stale, *(segment + 1 for segment in stale)}:
            at_root.insert2(key, 1)
        self._isam.update(self._factors.graph, self._estimate, [], at_root)
        self._slots = list(range(len(self._segments)))

    def _swap(self, stale: list[int]) -> None:
        """Replace some segments' factors by their linearisations at the estimate."""
        factors, old = gtsam.NonlinearFactorGraph(), []
        for slot, segment in enumerate(stale, max(self._slots) + 1):
            factors.add(self._factors.graph.at(segment))
            old.append(self._slots[segment])
            self._slots[segment] = slot
        linear = factors.linearize(self._estimate)
        self._isam.update(
            gtsam.LinearContainerFactor.ConvertLinearGraph(linear, self._estimate), _NO_VALUES, old
        )


@lean
def _survey(segments: Records, system: Floats, problem: Problem, knots: Floats, last: Floats) -> None:
    """Bring the segments up to date with the step from `last` to `knots`. `system` is scratch."""
    for i in range(len(segments)):
        segment, limited = segments[i], 0
        segment.step = 0.0
        for j in range(3):
            segment.step = max(
                segment.step, abs(knots[i, j] - last[i, j]), abs(knots[i + 1, j] - last[i + 1, j])
            )
        for j in range(1, STEPS + 1):
            limited += problem.samples[i * STEPS + j].limited_speed > 0.0
        segment.drift += segment.step
        changed = limited != segment.limited
        if changed:  # what the tree holds is another factor, and has to go
            segment.limited, segment.drift, segment.pushed = limited, math.inf, limited > 0
        if changed or segment.step > 0.0:
            linearise_segment(system, problem, knots, CONSTRAINTS | LATERAL, i)
            segment.pushes = system[RESIDUAL, RESIDUAL] > 0.0
        segment.stale = segment.drift > _UNMOVED and (segment.pushes or segment.pushed) != 0


@lean
def _settled(segments: Records, system: Floats, problem: Problem, knots: Floats, last: Floats) -> bool:
    """Whether the solve is over. If it is not, the `stale` segments must be linearised at `knots` next."""
    _survey(segments, system, problem, knots, last)
    any_stale, furthest = False, 0.0
    for segment in segments:
        any_stale |= segment.stale != 0
        furthest = max(furthest, segment.drift if segment.stale else segment.step)
    if not any_stale or furthest < _SETTLED:
        return True
    for segment in segments:
        if segment.stale:
            segment.drift, segment.pushed = 0.0, segment.pushes
    return False
