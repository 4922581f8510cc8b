"""The path stage: pose the MAP problem, choose sides, solve, and measure how far the result is clear."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from planner.config import PathConfig
from planner.core.jit import Floats, Records, duplicate, single
from planner.datatypes.plan import Reason
from planner.path.banded import BandedSolver
from planner.path.clearance import first_faults
from planner.path.factor_graph import GtsamSolver
from planner.path.factors import ALL_FACTORS, PRIORS
from planner.path.gp import STEPS
from planner.path.points import POINT, fill_polyline, trace
from planner.path.problem import (
    LAYOUT,
    SAMPLE,
    SEGMENTS,
    Aim,
    Problem,
    ease_edge_margin,
    index_boxes,
    inherit,
    lay_out,
    resample,
    sample_road,
)
from planner.path.sides import GAP, MAX_GAPS, PASS, ban_gap, choose_sides, pull_through_gaps, release_pull
from planner.situation import Situation

_FAULTS = (Reason.BLOCKED, Reason.OFF_ROAD, Reason.CURVATURE, Reason.NO_LANE)
_UNHINDERED = (Reason.NONE, Reason.NO_LANE)
_MOST_SEGMENTS = 400
_SIDE_CHOICES = 4
_SAME_TARGET = 0.1  # [m]
_RETRIES = ((1.0, 3.0, 1.0), (0.6, 1.0, 1.0), (0.8, 2.0, 1.07))
"""Gains on the margins, on the curvature factor's weight, and on the curvature at which it starts to push."""


class Solver(Protocol):
    def solve(self, problem: Problem, knots: Floats, kinds: int = ALL_FACTORS) -> float: ...


@dataclass(slots=True)
class Path:
    """A solved path. It can be driven for `clear` metres; `fault` says what ends it there."""

    lane: int
    problem: Problem
    knots: Floats
    points: Records
    clear: float
    fault: Reason

    @classmethod
    def through(cls, knots: Floats, problem: Problem, situation: Situation) -> "Path":
        line, lanes, start, _, tuning, _ = situation
        points = np.empty(len(problem.samples), POINT)
        trace(points, problem, knots, start)
        faults = first_faults(points, problem, line, lanes, start, tuning)
        clear = min(faults)
        fault = Reason.NONE if clear == math.inf else _FAULTS[faults.index(clear)]
        return cls(int(problem.layout["lane"]), problem, knots, points, clear, fault)

    def value_at(self, distance: float, field: str) -> float:
        """A POINT field at an arc length."""
        return float(np.interp(distance, self.points["distance"], self.points[field]))

    @property
    def last_s(self) -> float:
        """The station at which the clear part ends."""
        return self.value_at(self.clear, "s")

    @property
    def weaves(self) -> bool:
        """Whether it needed closer knots than usual, and still has a box to swerve round."""
        return len(self.knots) - 1 > SEGMENTS and bool(self.problem.layout["swerves"])

    def polyline(self, line: Records, spacing: float) -> Floats:
        """x and y of the clear part, shape (n, 2), at most `spacing` apart."""
        stations = self.points["s"]
        stretch = (np.diff(self.points["distance"]) / np.diff(stations)).max()
        last_s = self.last_s
        polyline = np.empty((math.ceil(1.05 * stretch * (last_s - stations[0]) / spacing) + 2, 2))
        fill_polyline(polyline, line, self.problem.layout, self.knots, last_s)
        return polyline


class PathPlanner:
    """`solver` finds the MAP path; first guesses always come from the banded one."""

    def __init__(self, config: PathConfig) -> None:
        self._guesser = BandedSolver()
        self.solver: Solver = GtsamSolver() if config.solver == "gtsam" else self._guesser

    def solve(
        self, situation: Situation, lane: int, last: Path | None, haste: float = 1.0, aside: float = 0.0
    ) -> Path:
        """The path to `aside` of a lane's middle. `last` is the path that the ego is on, if it is on one."""
        aim = Aim(lane, haste, aside)
        if not len(situation.boxes):
            return self._optimise(situation, *self._pose(situation, aim, last, SEGMENTS))
        segments = _close_segments(situation) if last and last.lane == lane and last.weaves else SEGMENTS
        path, gave_up = self._pass_boxes(situation, *self._pose(situation, aim, last, segments))
        # A box in the way of the lane change itself is a reason to refuse it, not to slow down and weave.
        if gave_up and (lane == situation.start["lane"] or path.last_s > path.problem.layout["arrival"]):
            return self._weave(situation, aim, last, path)
        return path

    def carry_on(self, situation: Situation, last: Path) -> Path:
        """The rest of the last path, unchanged, and checked against the present scene."""
        problem, knots = self._pose(situation, Aim(last.lane), last, len(last.knots) - 1)
        return Path.through(knots, problem, situation)

    def _weave(self, situation: Situation, aim: Aim, last: Path | None, failed: Path) -> Path:
        """Try again with closer knots, which can bend between boxes as the usual ones cannot."""
        problem, knots = self._pose(situation, aim, last, _close_segments(situation))
        problem.samples["limited_speed"] = 0.0  # the last plan's speeds may be what stood in the way
        path, _ = self._pass_boxes(situation, problem, knots)
        further = path.clear > failed.clear + 2.0 * situation.start["half_length"]
        return path if further and _can_slow_for(path, situation) else failed

    def _pose(
        self, situation: Situation, aim: Aim, last: Path | None, segments: int
    ) -> tuple[Problem, Floats]:
        """The problem, and a first guess: the last path if it led to the same lane, else the priors' mean."""
        line, lanes, start, boxes, tuning, _ = situation
        layout, samples = single(LAYOUT), np.empty(segments * STEPS + 1, SAMPLE)
        problem, knots = Problem(layout, samples, boxes), np.zeros((segments + 1, 3))
        lay_out(layout, start, lanes, tuning, aim, segments)
        last_margin = last.problem.layout["edge_margin"] if last else -math.inf
        if last_margin < layout["edge_margin"] and not len(boxes):
            ease_edge_margin(layout, lanes, start, last_margin)
        guide = last if last and last.lane == aim.lane else None
        # An arrival that moved on with the ego would put a lane change off for ever.
        if guide and abs(layout["target"] - guide.problem.layout["target"]) < _SAME_TARGET:
            layout["arrival"] = min(layout["arrival"], guide.problem.layout["arrival"])
        sample_road(layout, samples, line, lanes, start)
        if guide:
            resample(knots, layout, guide.knots, guide.problem.layout)
            inherit(samples, guide.problem.samples, guide.points)
        else:
            self._guesser.solve(problem, knots, PRIORS)
        return problem, knots

    def _optimise(self, situation: Situation, problem: Problem, knots: Floats) -> Path:
        """Solve; if the exact check then finds a fault, solve again with the true slip and stiffer limits."""
        self.solver.solve(problem, knots)
        path = Path.through(knots, problem, situation)
        layout = problem.layout
        for margin, stiffness, onset in _RETRIES:
            if _as_intended(path, situation):
                break
            problem.samples["slip"] = path.points["course"] - path.points["heading"]
            layout["box_margin"] *= margin
            layout["edge_margin"] = min(layout["edge_margin"], layout["box_margin"])
            layout["curvature_weight"] *= stiffness
            layout["max_curvature"] *= onset
            knots = knots.copy()
            self.solver.solve(problem, knots)
            path = Path.through(knots, problem, situation)
        return path

    def _pass_boxes(self, situation: Situation, posed: Problem, expected: Floats) -> tuple[Path, bool]:
        """Try the best choice of sides, then the next best, until one works as intended.

        Also says whether it gave up: the path stops short, though there seemed to be a way through.
        """
        boxes = situation.boxes
        passes, gaps = np.zeros(len(boxes), PASS), np.zeros((len(boxes), MAX_GAPS), GAP)
        tried: list[Path] = []
        for _ in range(_SIDE_CHOICES):
            problem = Problem(single(LAYOUT, posed.layout.item()), duplicate(posed.samples), boxes)
            knots = expected.copy()
            choose_sides(problem, knots, situation.start, situation.lanes, passes, gaps)
            index_boxes(problem.layout, problem.samples, boxes)
            release_pull(problem, passes)
            if pull_through_gaps(problem, knots, passes):
                self._guesser.solve(problem, knots, PRIORS)
                release_pull(problem, passes)
            path = self._optimise(situation, problem, knots)
            if _as_intended(path, situation):
                return path, bool(tried) and path.fault not in _UNHINDERED
            tried.append(path)
            if not ban_gap(problem, passes, path.last_s):
                break
        return max(tried, key=lambda path: path.clear), True


def _close_segments(situation: Situation) -> int:
    """How many segments put the knots half a body, or half the tightest turn's radius, apart."""
    spacing = min(situation.start["half_length"], 0.5 / situation.tuning["max_curvature"])
    return min(max(math.ceil(situation.start["reach"] / spacing), SEGMENTS), _MOST_SEGMENTS)


def _can_slow_for(path: Path, situation: Situation) -> bool:
    """Whether the ego can brake to the speed that each of a path's bends allows."""
    points, tuning = path.points[path.points["distance"] < path.clear], situation.tuning
    squared_speeds = situation.start["speed"] ** 2 - 2.0 * tuning["max_deceleration"] * points["distance"]
    return bool((squared_speeds * np.abs(points["curvature"]) <= tuning["max_lateral_acceleration"]).all())


def _as_intended(path: Path, situation: Situation) -> bool:
    """Whether nothing stops the path but its lane's end, or a box that it never meant to pass."""
    if path.fault in _UNHINDERED:
        return True
    passed, start = path.problem.layout["passed"], situation.start
    if passed == len(situation.boxes):
        return False
    return bool(
        path.last_s > situation.boxes[passed]["s_low"] - start["half_length"] - start["half_width"] - 1.0
    )
