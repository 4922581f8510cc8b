"""The path stage: pose the MAP problem, choose sides, solve, and measure how far the result is clear."""

import math

from planner.core.arena import new, new_copy, new_rows
from planner.core.intrinsics import call_python, clear
from planner.core.jit import kernel, separate_kernel
from planner.core.records import Rows
from planner.datatypes.context import Context
from planner.datatypes.status import Reason
from planner.datatypes.stopwatch import Stage, lap
from planner.datatypes.tuning import Tuning
from planner.path.banded import solve_banded
from planner.path.clearance import Path, last_station, path_through
from planner.path.factor_graph import MapRequest
from planner.path.factors import ALL_FACTORS, PRIORS
from planner.path.gp import STEPS, Knot
from planner.path.problem import (
    MAX_SEGMENTS,
    SEGMENTS,
    SLOWEST_PACE,
    Aim,
    PathSpec,
    Problem,
    Sample,
    ease_edge_margin,
    index_boxes,
    reset_pull,
    sample_road,
    specify,
    weaves,
)
from planner.path.sides import Passage, ban_gap, choose_sides, misses_a_gap, pull_through_gaps, release_pull
from planner.path.warm_start import LastPath, inherit, leads_to, resample

_SIDE_CHOICES = 4
_SAME_TARGET = 0.1  # [m]
_STOPPING_SHORT = 1.0  # a path that ends this near a box has been stopped by it [m]
_STILL = 0.01  # [m/s]
_PAUSE = 0.9  # between two searches for a way past the boxes that hold a standing ego up [s]
_RETRIES = ((1.0, 3.0, 1.0), (0.6, 1.0, 1.0), (0.8, 2.0, 1.07))
"""Gains on the margins, on the curvature factor's weight, and on the curvature at which it starts to push."""


@separate_kernel
def plan_path(context: Context, last: LastPath, aim: Aim) -> Path:
    """The MAP path for an aim, warm-started from the last one if that led to the same lane."""
    if len(context.boxes) == 0:
        problem, knots = _pose(context, last, aim, SEGMENTS)
        path = _optimise(knots, problem, context)
    else:
        path = _plan_among_boxes(context, last, aim)
    lap(context.watch, Stage.PATH)
    return path


@kernel
def rest_of_path(context: Context, last: LastPath) -> Path:
    """The rest of the last path, unchanged, and checked against the present scene."""
    spec = last.summary.spec
    problem, knots = _pose(context, last, Aim(spec.lane, 1.0, 0.0), spec.segments)
    problem.spec.swerves = spec.swerves
    problem.spec.next_try = spec.next_try
    return path_through(knots, problem, context)


@kernel
def path_along_lane(context: Context, last: LastPath) -> Path:
    """A path in the ego's own lane that steers round nothing, and so ends at the first box in its way."""
    open_road = new_copy(context.arena, Context, context)
    open_road.boxes = context.boxes[:0]
    path = plan_path(open_road, last, Aim(context.start.lane, 1.0, 0.0))
    path.problem.boxes = context.boxes
    return path_through(path.knots, path.problem, context)


@kernel
def close_segments(reach: float, half_length: float, tuning: Tuning) -> int:
    """How many segments put the knots half a body, or half the tightest turn's radius, apart."""
    spacing = min(half_length, 0.5 / tuning.max_curvature)
    return min(max(math.ceil(reach / spacing), SEGMENTS), MAX_SEGMENTS)


@kernel
def _plan_among_boxes(context: Context, last: LastPath, aim: Aim) -> Path:
    """If the usual knots find no way, try closer ones, which can bend between boxes."""
    start = context.start
    is_waiting = start.speed < _STILL and aim.lane == start.lane and leads_to(last, aim.lane)
    if is_waiting and context.time < last.summary.spec.next_try:
        return rest_of_path(context, last)
    close = min(close_segments(start.reach, start.half_length, context.tuning), len(last.knots) - 1)
    is_weaving = leads_to(last, aim.lane) and weaves(last.summary.spec)
    path, gave_up = _pass_boxes(context, last, aim, close if is_weaving else SEGMENTS, True)
    # A box in the way of the lane change itself is a reason to refuse it, not to slow down and weave.
    may_weave = aim.lane == start.lane or start.speed < SLOWEST_PACE
    if not (gave_up and (may_weave or last_station(path) > path.problem.spec.arrival)):
        return path
    # The last plan's speeds may be what stood in the way.
    weaving, _ = _pass_boxes(context, last, aim, close, False)
    gets_further = weaving.clear > path.clear + 2.0 * start.half_length
    if gets_further and _can_slow_for(weaving, context):
        return weaving
    path.problem.spec.next_try = context.time + _PAUSE
    return path


@kernel
def _pose(context: Context, last: LastPath, aim: Aim, segments: int) -> tuple[Problem, Rows[Knot]]:
    """The problem, and a first guess: the last path if it led to the same lane, else the priors' mean."""
    problem = new(context.arena, Problem)
    problem.spec = spec = new(context.arena, PathSpec)
    problem.samples = new_rows(context.arena, Sample, segments * STEPS + 1)
    problem.boxes = context.boxes
    specify(spec, context, aim, segments)
    spec.next_try = context.time
    last_spec = last.summary.spec
    last_margin = last_spec.edge_margin if last.summary.is_followed else -math.inf
    if last_margin < spec.edge_margin and len(context.boxes) == 0:
        ease_edge_margin(spec, context, last_margin)
    spec.is_replanned = last.summary.is_followed
    is_warm = leads_to(last, aim.lane)
    # An arrival that moved on with the ego would put a lane change off for ever.
    if is_warm and abs(spec.target - last_spec.target) < _SAME_TARGET:
        spec.arrival = min(spec.arrival, last_spec.arrival)
    sample_road(problem, context)

    knots = new_rows(context.arena, Knot, segments + 1)
    if is_warm:
        resample(knots, spec, last)
        inherit(problem, last)
    else:
        clear(knots)
        solve_banded(knots, problem, PRIORS, context.arena)
    return problem, knots


@kernel
def _solve(knots: Rows[Knot], problem: Problem, context: Context) -> Path:
    """Move `knots` to the minimum of all factors, with the solver that the settings name."""
    if context.tuning.solves_with_gtsam:
        request = new(context.arena, MapRequest)
        request.problem = problem
        request.knots = knots
        call_python(context.workspace.solve_path, request)
    else:
        solve_banded(knots, problem, ALL_FACTORS, context.arena)
    return path_through(knots, problem, context)


@kernel
def _optimise(knots: Rows[Knot], problem: Problem, context: Context) -> Path:
    """Solve. If the exact check then finds a fault, solve again with the true slip and stiffer limits."""
    spec = problem.spec
    path = _solve(knots, problem, context)
    for margin, stiffness, onset in _RETRIES:
        if _is_as_intended(path, context):
            break
        for i in range(len(path.points)):
            problem.samples[i].slip = path.points[i].course - path.points[i].heading
        spec.box_margin *= margin
        spec.edge_margin = min(spec.edge_margin, spec.box_margin)
        spec.curvature_weight *= stiffness
        spec.max_curvature *= onset
        path = _solve(knots, problem, context)
    return path


@kernel
def _pass_boxes(
    context: Context, last: LastPath, aim: Aim, segments: int, keeps_speeds: bool
) -> tuple[Path, bool]:
    """Try the best choice of sides, then the next best, until one works as intended.

    Also says whether it gave up: the path stops short, though there seemed to be a way through.
    """
    passages = new_rows(context.arena, Passage, len(context.boxes))
    clear(passages)
    furthest = new(context.arena, Path)
    furthest.clear = -math.inf
    for choice in range(_SIDE_CHOICES):
        problem, knots = _pose(context, last, aim, segments)
        if not keeps_speeds:
            for at in problem.samples:
                at.limited_speed = 0.0
        path = _try_sides(passages, knots, problem, context)
        if _is_as_intended(path, context):
            return path, choice > 0 and not _is_unhindered(path)
        if path.clear > furthest.clear:
            furthest = path
        if not ban_gap(passages, path.problem, last_station(path)):
            break
    return furthest, True


@kernel
def _try_sides(passages: Rows[Passage], knots: Rows[Knot], problem: Problem, context: Context) -> Path:
    choose_sides(passages, problem, knots, context)
    index_boxes(problem)
    release_pull(problem, passages, context)
    if misses_a_gap(knots, problem, passages):
        pull_through_gaps(problem, passages)
        solve_banded(knots, problem, PRIORS, context.arena)
        reset_pull(problem)
        release_pull(problem, passages, context)
    return _optimise(knots, problem, context)


@kernel
def _can_slow_for(path: Path, context: Context) -> bool:
    """Whether the ego can brake to the speed that each of a path's bends allows."""
    tuning = context.tuning
    for point in path.points:
        squared_speed = context.start.speed**2 - 2.0 * tuning.max_deceleration * point.distance
        if (
            point.distance < path.clear
            and not squared_speed * abs(point.curvature) <= tuning.max_lateral_acceleration
        ):
            return False
    return True


@kernel
def _is_unhindered(path: Path) -> bool:
    return path.fault is Reason.NONE or path.fault is Reason.NO_LANE


@kernel
def _is_as_intended(path: Path, context: Context) -> bool:
    """Whether nothing stops the path but its lane's end, or a box that it never meant to pass."""
    if _is_unhindered(path):
        return True
    passed = path.problem.spec.passed
    if passed == len(context.boxes):
        return False
    start = context.start
    return (
        last_station(path)
        > context.boxes[passed].s_low - start.half_length - start.half_width - _STOPPING_SHORT
    )
