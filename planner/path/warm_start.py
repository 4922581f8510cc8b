"""What a path leaves to the next cycle."""

import math

from planner.core.arena import Arena, new, new_copy, new_rows_copy
from planner.core.intrinsics import copy_into
from planner.core.jit import kernel
from planner.core.records import Record, Rows, Struct, zeros
from planner.datatypes.start import Start
from planner.datatypes.status import Reason
from planner.geometry.interpolation import index_within
from planner.path.clearance import Path
from planner.path.gp import STEPS, Knot, Lateral
from planner.path.problem import PathSpec, Problem, lateral_at

STITCH_OFFSET = 0.2  # [m]
_STITCH_ANGLE = 0.15  # [rad]


class _SampleMemory(Record):
    slip: float
    limited_speed: float


class _Summary(Record):
    spec: PathSpec
    sample_spacing: float
    is_followed: bool
    """Whether there is such a path, and the ego is on it."""


class LastPath(Struct):
    """The path of the last plan. Its rows have room for any path, and `summary.spec` says how many are in use."""

    summary: _Summary
    knots: Rows[Knot]
    samples: Rows[_SampleMemory]


def make_last_path(most_segments: int) -> LastPath:
    knots = zeros(Knot, most_segments + 1)
    return LastPath(summary=_Summary(), knots=knots, samples=zeros(_SampleMemory, most_segments * STEPS + 1))


@kernel
def copy_of_path(last: LastPath, arena: Arena) -> LastPath:
    copy = new(arena, LastPath)
    copy.summary = new_copy(arena, _Summary, last.summary)
    copy.knots = new_rows_copy(arena, Knot, last.knots)
    copy.samples = new_rows_copy(arena, _SampleMemory, last.samples)
    return copy


@kernel
def remember_path(last: LastPath, path: Path) -> None:
    """Make `last` of a path.

    One that leaves the road hands on no lateral-acceleration factors. They may be what made it cut a bend, for a
    speed that the ego, stopping short of that place, would never have again.
    """
    keeps_factors = path.fault is not Reason.OFF_ROAD
    samples = path.problem.samples
    last.summary.spec = path.problem.spec
    last.summary.sample_spacing = samples[1].s - samples[0].s
    last.summary.is_followed = True
    copy_into(last.knots, path.knots)
    for i in range(len(samples)):
        last.samples[i].slip = path.points[i].course - path.points[i].heading
        last.samples[i].limited_speed = samples[i].limited_speed if keeps_factors else 0.0


@kernel
def leads_to(last: LastPath, lane: int) -> bool:
    """Whether the ego is on a path to this lane."""
    return last.summary.is_followed and last.summary.spec.lane == lane


@kernel
def leads_elsewhere(last: LastPath, lane: int) -> bool:
    """Whether the ego is on a path to any other lane."""
    return last.summary.is_followed and last.summary.spec.lane != lane


@kernel
def _lateral_on(last: LastPath, s: float) -> Lateral:
    spec = last.summary.spec
    return lateral_at(last.knots[: spec.segments + 1], spec, s)


@kernel
def stitch(start: Start, last: LastPath) -> bool:
    """Move `start` on to the last path if it is close to it, so that tracking error does not steer the plan."""
    d, slope, bend = _lateral_on(last, start.s)
    if abs(d - start.d) > STITCH_OFFSET or abs(math.atan(slope) - math.atan(start.slope)) > _STITCH_ANGLE:
        return False
    start.d, start.slope, start.bend = d, slope, bend
    return True


@kernel
def resample(knots: Rows[Knot], spec: PathSpec, last: LastPath) -> None:
    """Put `knots` on the last path."""
    for i in range(len(knots)):
        d, slope, bend = _lateral_on(last, spec.first_s + i * spec.spacing)
        knots[i][0], knots[i][1], knots[i][2] = d, slope * spec.spacing, bend * spec.spacing**2


@kernel
def inherit(problem: Problem, last: LastPath) -> None:
    """Give the samples the last path's slip, and the lateral-acceleration factors that refinement placed on it."""
    spec = last.summary.spec
    count = spec.segments * STEPS + 1
    per_metre = 1.0 / last.summary.sample_spacing
    for at in problem.samples:
        i = index_within((at.s - spec.first_s) * per_metre + 0.5, count)
        if i < count:
            at.slip = last.samples[i].slip
            at.limited_speed = last.samples[i].limited_speed
