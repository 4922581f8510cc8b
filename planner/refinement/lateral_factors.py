"""Refinement (the paper's Algorithm 2): lateral-acceleration factors, only where the limit is broken."""

from planner.core.arena import new, new_rows, new_rows_copy
from planner.core.intrinsics import call_python, clear
from planner.core.jit import kernel
from planner.core.records import Rows, Struct
from planner.datatypes.context import Context
from planner.datatypes.trajectory import WAYPOINTS, Trajectory
from planner.datatypes.tuning import Tuning
from planner.geometry.interpolation import clamp, index_within, lerp
from planner.path.clearance import Path
from planner.path.gp import STEPS, Knot
from planner.path.points import Point
from planner.path.problem import Problem, Sample, copy_problem, weaves

_NEAR_LIMIT = 0.97  # share of the limit from which a segment gets factors
_SLOWEST = 0.1  # a factor at no speed at all would not be one [m/s]


class Refinement(Struct):
    """The refinement of one path. Its factor graph is built once, and each round only adds to it."""

    problem: Problem
    knots: Rows[Knot]
    """The latest solution."""
    is_limited: Rows[bool]
    """For each segment, whether it has its factors."""
    is_incremental: bool
    rounds: int


@kernel
def begin_refinement(path: Path, context: Context) -> Refinement:
    refinement = new(context.arena, Refinement)
    refinement.problem = copy_problem(context.arena, path.problem)
    refinement.knots = path.knots
    refinement.is_limited = new_rows(context.arena, bool, len(path.knots) - 1)
    clear(refinement.is_limited)
    refinement.is_incremental = context.tuning.refines_incrementally
    return refinement


@kernel
def refine(refinement: Refinement, path: Path, trajectory: Trajectory, context: Context) -> bool:
    """Add factors where `trajectory` breaks the limit, and solve for new knots. False if that cannot help.

    A path that weaves has no room to be flattened, and is for the speed stage to slow down for.
    """
    if weaves(path.problem.spec) or not place_factors(refinement, path.points, trajectory, context.tuning):
        return False
    refinement.knots = new_rows_copy(context.arena, Knot, refinement.knots)
    is_solved = call_python(context.workspace.refine_path, refinement)
    refinement.rounds += 1
    return is_solved


@kernel
def place_factors(
    refinement: Refinement, points: Rows[Point], trajectory: Trajectory, tuning: Tuning
) -> bool:
    """Put factors on each segment that needs them and has none yet. False if there is no such segment.

    Those that the path inherited from the last cycle count as new, once.
    """
    samples = refinement.problem.samples
    is_limited = refinement.is_limited
    length = STEPS * (samples[1].s - samples[0].s)
    has_added = False
    for at in trajectory:
        segment = index_within((at.s - samples[0].s) / length, len(is_limited) - 1)
        is_near_limit = abs(at.curvature) * at.speed**2 > _NEAR_LIMIT * tuning.max_lateral_acceleration
        if is_near_limit and not is_limited[segment]:
            _set_speeds(samples, segment, points, trajectory)
            is_limited[segment] = has_added = True
    for i in range(1, len(samples)):
        if samples[i].limited_speed > 0.0 and not is_limited[(i - 1) // STEPS]:
            is_limited[(i - 1) // STEPS] = has_added = True
    return has_added


@kernel
def _set_speeds(samples: Rows[Sample], segment: int, points: Rows[Point], trajectory: Trajectory) -> None:
    """Give a segment's samples the speed at which the trajectory passes them."""
    j = 0
    for i in range(segment * STEPS + 1, (segment + 1) * STEPS + 1):
        while j < WAYPOINTS - 2 and trajectory[j + 1].distance < points[i].distance:
            j += 1
        before, after = trajectory[j], trajectory[j + 1]
        share = (points[i].distance - before.distance) / max(after.distance - before.distance, 1e-9)
        samples[i].limited_speed = max(lerp(before.speed, after.speed, clamp(share, 0.0, 1.0)), _SLOWEST)
