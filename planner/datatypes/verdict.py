"""What the checks say of a candidate, as kernels write it. `cause.py` gives it to Python."""

import math

from planner.core.arena import Arena, new, new_copy, new_rows
from planner.core.intrinsics import clear
from planner.core.jit import kernel
from planner.core.records import Record, Rows, Struct
from planner.datatypes.status import Culprit, Maneuver, Reason
from planner.datatypes.trajectory import Trajectory

UNSET = -1
"""The track or the lane of a verdict that is about none."""
_MOST_REJECTIONS = 12  # more than a cycle has candidates


class Verdict(Record):
    """A `Cause`. One of zeros says that the candidate passes."""

    reason: Reason
    culprit: Culprit
    id: int
    track: int
    probability: float
    lane: int
    time: float
    actual: float
    needed: float
    """The two gaps if there is a culprit, and else a peak and its limit. They may be NaN."""
    age: float


class Rejection(Struct):
    """A `Rejected`."""

    maneuver: Maneuver
    lane: int
    verdict: Verdict
    trajectory: Trajectory


class Rejections(Struct):
    """Those of one cycle, in order. The first `count` rows are in use."""

    rows: Rows[Rejection]
    count: int


@kernel
def passes(verdict: Verdict) -> bool:
    return verdict.reason is Reason.NONE


@kernel
def blame(verdict: Verdict, reason: Reason, culprit: Culprit) -> None:
    """Begin `verdict` afresh, with no figures."""
    clear(verdict)
    verdict.reason = reason
    verdict.culprit = culprit
    verdict.track = verdict.lane = UNSET
    verdict.probability = 1.0
    verdict.actual = verdict.needed = math.nan


@kernel
def add_figures(verdict: Verdict, time: float, actual: float, needed: float) -> None:
    verdict.time = time
    verdict.actual = actual
    verdict.needed = needed


@kernel
def new_rejections(arena: Arena) -> Rejections:
    rejections = new(arena, Rejections)
    rejections.rows = new_rows(arena, Rejection, _MOST_REJECTIONS)
    return rejections


@kernel
def add_rejection(
    rejections: Rejections,
    maneuver: Maneuver,
    lane: int,
    verdict: Verdict,
    trajectory: Trajectory,
    arena: Arena,
) -> None:
    """Note a candidate with its verdict as that is now."""
    if rejections.count == len(rejections.rows):
        return
    rejection = new(arena, Rejection)
    rejection.maneuver = maneuver
    rejection.lane = lane
    rejection.verdict = new_copy(arena, Verdict, verdict)
    rejection.trajectory = trajectory
    rejections.rows[rejections.count] = rejection
    rejections.count += 1
