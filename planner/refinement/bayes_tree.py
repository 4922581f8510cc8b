"""Incremental inference on a path's factor graph, with gtsam's iSAM2."""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import gtsam
import numpy as np

from planner.core.intrinsics import copy_into
from planner.core.jit import kernel, load
from planner.core.records import Floats, Record, Rows, zeros
from planner.path.estimate import descend, estimate_at, evaluate
from planner.path.factor_graph import BatchOptimiser, factorise
from planner.path.factors import ALL_FACTORS, CONSTRAINTS, RESIDUAL, System, linearise_segment
from planner.path.gp import STEPS, Knot
from planner.path.problem import Problem
from planner.refinement.lateral_factors import Refinement

_MAX_UPDATES = 24
_SETTLED = 0.01  # an update that moves no knot further than this ends the solve [m]
_HOPELESS = 1e4  # a path that costs this much is far beyond some limit
_STALLED = 0.1  # and is given up once an update gains less than this share of that
_UNMOVED = 0.001  # a factor is not linearised again for a smaller move [m]
_KNOT_SIZE = 3
_NO_VALUES = gtsam.Values()
_UNIT_NOISE = gtsam.noiseModel.Unit.Create(RESIDUAL)


class Refiner:
    """Solves the rounds of one refinement after another. A thread needs one of its own."""

    def __call__(self, refinement: Refinement) -> bool:
        """Move the refinement's knots to the minimum of its factors. False if gtsam finds none."""
        knots = refinement.knots.array
        if refinement.rounds == 0:
            solver = BayesTree if refinement.is_incremental else BatchOptimiser
            self._solver = solver(refinement.problem, knots)
        try:
            knots[:] = self._solver.solve()
        except RuntimeError as error:
            if "Indetermina" not in str(error):  # gtsam has no class of its own for a singular system
                raise
            return False
        return bool(np.isfinite(knots).all())


class _Segment(Record):
    step: float
    """How far its knots moved in the last update [m]."""
    drift: float
    """A bound on how far they have moved since its factor was linearised [m]."""
    limited: int
    """Samples that have a lateral-acceleration factor; −1 before the first look."""
    pushes: bool
    """Whether a constraint acts on it now."""
    pushed: bool
    """Whether one did when it was linearised."""
    is_stale: bool


class GaussNewton(ABC):
    """Steps, halved where they would raise the cost, until the path settles.

    A subclass solves each step's linear system. Variable i is the move of knot i from where it began, so a
    linearised factor stays valid from step to step.
    """

    def __init__(self, problem: Problem, knots: Floats) -> None:
        self._problem = problem
        self._initial: Rows[Knot] = Rows(knots.copy(), Knot)
        self._knots: Rows[Knot] = Rows(knots.copy(), Knot)
        self._estimate = estimate_at(self._knots)
        self._trial = estimate_at(Rows(knots.copy(), Knot))
        self._surveyed: Rows[Knot] = Rows(knots.copy(), Knot)
        self._segments = zeros(_Segment, len(knots) - 1)
        self._segments["limited"] = -1

    def solve(self) -> Floats:
        """The knots at the minimum, found from the last result."""
        check = load(is_settled)
        cost = load(evaluate)(self._estimate, self._problem, ALL_FACTORS)
        for _ in range(_MAX_UPDATES):
            if check(self._segments, self._surveyed, self._trial.systems, self._problem, self._knots):
                break
            moves = self._step(self._segments["is_stale"].nonzero()[0].tolist())
            self._trial.knots.array[:] = self._initial.array + moves.vector().reshape(-1, _KNOT_SIZE)
            last_cost = cost
            cost = load(descend)(self._estimate, self._trial, self._problem, last_cost)
            least_gain = _STALLED * cost if cost > _HOPELESS else 0.0
            if last_cost - cost <= least_gain:
                break
        return self._knots.array

    @abstractmethod
    def _step(self, stale: list[int]) -> gtsam.VectorValues:
        """The next moves. Only the `stale` segments' factors differ from their last linearisations."""

    def _linear_factors(self, segments: Sequence[int]) -> gtsam.GaussianFactorGraph:
        """Some segments' factors, linearised at the present knots."""
        systems = self._trial.systems  # which is free between two steps
        chosen: Rows[int] = Rows(np.array(segments), int)
        load(fill_linear_factors)(systems, self._problem, self._knots, self._initial, chosen)
        rows = systems.array[: len(segments), :RESIDUAL]
        blocks = rows[..., :_KNOT_SIZE], rows[..., _KNOT_SIZE:RESIDUAL], rows[..., RESIDUAL]
        factors = gtsam.GaussianFactorGraph()
        for segment, by_first, by_second, wanted in zip(segments, *blocks, strict=True):
            factors.add(segment, by_first, segment + 1, by_second, wanted, _UNIT_NOISE)
        return factors


class BayesTree(GaussNewton):
    """Keeps the eliminated graph between solves, and swaps in new linearisations only where a constraint pushes.

    Elsewhere a segment's factor is linear, and stays right however far its knots move. iSAM2's own rule, to
    linearise each knot once it has moved far enough, is off: a new knot beside an old one makes a kink that is
    not in the path, the constraints push against it, and the updates go round in circles.
    """

    def __init__(self, problem: Problem, knots: Floats) -> None:
        super().__init__(problem, knots)
        parameters = gtsam.ISAM2Params()
        parameters.enableRelinearization = False
        self._isam = gtsam.ISAM2(parameters)
        self._slots: list[int] = []  # the index in iSAM2 of each segment's factor

    def _step(self, stale: list[int]) -> gtsam.VectorValues:
        update = self._swap if self._slots else self._build
        update(stale)
        return self._isam.getDelta()

    def _build(self, stale: list[int]) -> None:
        """Eliminate the whole graph, with the knots that later updates will touch at the root."""
        at_root = gtsam.KeyGroupMap()
        for key in {*stale, *(segment + 1 for segment in stale)}:
            at_root.insert2(key, 1)
        self._slots = list(range(len(self._segments)))
        self._isam.update(self._fixed_factors(self._slots), _no_moves(len(self._knots)), [], at_root)

    def _swap(self, stale: list[int]) -> None:
        """Replace some segments' factors by their linearisations at the present knots."""
        old_slots = [self._slots[segment] for segment in stale]
        for slot, segment in enumerate(stale, max(self._slots) + 1):
            self._slots[segment] = slot
        self._isam.update(self._fixed_factors(stale), _NO_VALUES, old_slots)

    def _fixed_factors(self, segments: list[int]) -> gtsam.NonlinearFactorGraph:
        """iSAM2 takes linear factors only in containers."""
        return gtsam.LinearContainerFactor.ConvertLinearGraph(self._linear_factors(segments))


@functools.cache
def _no_moves(knots: int) -> gtsam.Values:
    values = gtsam.Values()
    for key in range(knots):
        values.insert(key, np.zeros(_KNOT_SIZE))
    return values


@kernel
def fill_linear_factors(
    systems: Rows[System], problem: Problem, knots: Rows[Knot], initial: Rows[Knot], segments: Rows[int]
) -> None:
    """Fill the first of `systems` with the factors of `segments`."""
    for i in range(len(segments)):
        _fill_linear_factor(systems[i], problem, knots, initial, segments[i])


@kernel
def _fill_linear_factor(
    system: System, problem: Problem, knots: Rows[Knot], initial: Rows[Knot], segment: int
) -> None:
    """Fill `system` with rows [A b], such that A·move − b is a segment's residual near `knots`."""
    factorise(system, problem, knots, segment)
    for row in system:
        row[RESIDUAL] = -row[RESIDUAL]
        for column in range(RESIDUAL):
            knot, value = segment + column // _KNOT_SIZE, column % _KNOT_SIZE
            row[RESIDUAL] += row[column] * (knots[knot][value] - initial[knot][value])


@kernel
def is_settled(
    segments: Rows[_Segment], surveyed: Rows[Knot], scratch: Rows[System], problem: Problem, knots: Rows[Knot]
) -> bool:
    """Bring `segments` and `surveyed` up to date with `knots`, and say whether the solve is over.

    If it is not, the stale segments must be linearised at `knots` next.
    """
    is_any_stale = False
    furthest = 0.0
    for i in range(len(segments)):
        segment = segments[i]
        segment.step = max(_distance(knots[i], surveyed[i]), _distance(knots[i + 1], surveyed[i + 1]))
        _survey(segment, i, scratch[i], problem, knots)
        is_any_stale |= segment.is_stale
        furthest = max(furthest, segment.drift if segment.is_stale else segment.step)
    copy_into(surveyed, knots)
    if not is_any_stale or furthest < _SETTLED:
        return True
    for segment in segments:
        if segment.is_stale:
            segment.drift = 0.0
            segment.pushed = segment.pushes
    return False


@kernel
def _distance(a: Knot, b: Knot) -> float:
    return max(max(abs(a[0] - b[0]), abs(a[1] - b[1])), abs(a[2] - b[2]))


@kernel
def _survey(segment: _Segment, index: int, system: System, problem: Problem, knots: Rows[Knot]) -> None:
    limited = 0
    for at in problem.samples[index * STEPS + 1 : (index + 1) * STEPS + 1]:
        limited += at.limited_speed > 0.0
    segment.drift += segment.step
    has_changed = limited != segment.limited
    if has_changed:  # what the tree holds is another factor, and has to go
        segment.limited = limited
        segment.drift = math.inf
        segment.pushed = limited > 0
    if has_changed or segment.step > 0.0:
        linearise_segment(system, problem, knots, CONSTRAINTS, index)
        segment.pushes = system[RESIDUAL][RESIDUAL] > 0.0
    segment.is_stale = segment.drift > _UNMOVED and (segment.pushes or segment.pushed)
