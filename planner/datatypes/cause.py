"""Why a planner refused a command or fell back, and the candidates that it rejected."""

import math
from dataclasses import dataclass

from planner.core.records import Table, copied
from planner.datatypes.status import Culprit, Maneuver, Reason
from planner.datatypes.verdict import UNSET, Rejections, Verdict

_WITH_CULPRIT = {
    Reason.FRONT_GAP: "Too near behind {}",
    Reason.REAR_GAP: "Too near ahead of {}",
    Reason.MERGING_CAR: "Too near to {} (which may take the same gap)",
    Reason.COLLISION: "The ego would touch {}",
    Reason.NO_SPEED_PROFILE: "No speed within the limits keeps clear of {}",
    Reason.ACCELERATION: "It would take a jolt to keep the wanted gap to {}",
}
_NO_ROOM = "Too little room before {}"
_WITHOUT_CULPRIT = {
    Reason.NO_LANE: "There is no such lane here",
    Reason.BLOCKED: "The ego would not get into that lane",
    Reason.NO_SPEED_PROFILE: "No speed profile keeps to the limits",
    Reason.OFF_ROAD: "The ego is not along the road",
    Reason.LATERAL_ACCELERATION: "The lateral acceleration is too high",
    Reason.ACCELERATION: "The ride is too harsh",
    Reason.SPEED: "The speed is too high",
}
_PLACES = {
    Culprit.LANE_END: "the lane's end",
    Culprit.ROAD_EDGE: "the place where the path leaves the road",
    Culprit.BEND: "a bend that is too sharp",
    Culprit.STOP_LINE: "the place to stop",
    Culprit.UNSEEN: "a car that the sensor may have missed so far",
}
_UNITS = {Reason.SPEED: "m/s", Reason.CURVATURE: "/m"}
_SURE = 0.9  # the probability of a likelier forecast is not worth a mention


@dataclass(frozen=True, slots=True)
class Cause:
    """What a candidate failed on. `str` gives it as a sentence."""

    reason: Reason
    culprit: Culprit = Culprit.NONE
    id: int | None = None
    """Of the car or the obstacle."""
    gap: float | None = None
    """Between the bumpers along the road, as forecast for `time`; negative if the two overlap [m]."""
    needed: float | None = None
    """The gap that would have passed, with all margins [m]."""
    peak: float | None = None
    limit: float | None = None
    """In place of the gaps, where the reason is a limit of the ride."""
    time: float = 0.0
    """From the candidate's start [s]."""
    lane: int | None = None
    """The lane that the ego would be entering then."""
    track: int | None = None
    probability: float = 1.0
    """The car's hypothesis: its row in `Plan.forecast`, and how likely it is."""
    age: float = 0.0
    """Since the candidate was planned. A request whose gap is seconds away is not tried in every cycle [s]."""

    def __str__(self) -> str:
        words = self._headline()
        if self.lane is not None:
            words += f" on entering lane {self.lane}"
        if self.time > 0:
            words += f" in {self.time:.1f} s"
        if self.gap is not None and self.needed is not None:
            gap, needed = _told_apart(self.gap, self.needed)
            words += f": the gap is {gap} m, and {needed} m is needed"
        elif self.peak is not None and self.limit is not None:
            peak, limit = _told_apart(self.peak, self.limit)
            words += f": {peak} {_UNITS.get(self.reason, 'm/s²')}, and the limit is {limit}"
        if self.probability < _SURE:
            words += f", on a forecast that is {self.probability:.0%} likely"
        return words + (f" (last tried {self.age:.1f} s ago)." if self.age > 0 else ".")

    def _headline(self) -> str:
        if self.culprit == Culprit.NONE:
            return _WITHOUT_CULPRIT.get(self.reason, f"It fails with the reason {self.reason}")
        name = _PLACES.get(self.culprit, f"{self.culprit} {self.id}")
        if self.reason == Reason.FRONT_GAP and self.culprit in _PLACES:
            return _NO_ROOM.format(name)
        return _WITH_CULPRIT.get(self.reason, _NO_ROOM).format(name)


def _told_apart(one: float, other: float) -> tuple[str, str]:
    digits = 1 if abs(one - other) >= 0.1 else 2
    return f"{one:z.{digits}f}", f"{other:z.{digits}f}"


@dataclass(frozen=True, slots=True)
class Rejected:
    """A candidate that was planned, and is not driven."""

    maneuver: Maneuver
    lane: int
    """The lane that it leads to."""
    trajectory: Table
    """As `Plan.trajectory`. For a path that got no speed profile, braking along it at the planned limit."""
    cause: Cause


def cause_of(verdict: Verdict) -> Cause | None:
    if verdict.reason is Reason.NONE:
        return None
    figures = (None, None) if math.isnan(verdict.actual) else (verdict.actual, verdict.needed)
    gap, needed = (None, None) if verdict.culprit is Culprit.NONE else figures
    peak, limit = figures if verdict.culprit is Culprit.NONE else (None, None)
    return Cause(
        reason=verdict.reason,
        culprit=verdict.culprit,
        id=verdict.id if verdict.culprit in (Culprit.CAR, Culprit.OBSTACLE) else None,
        gap=gap,
        needed=needed,
        peak=peak,
        limit=limit,
        time=verdict.time,
        lane=None if verdict.lane == UNSET else verdict.lane,
        track=None if verdict.track == UNSET else verdict.track,
        probability=verdict.probability,
        age=verdict.age,
    )


def rejected_of(rejections: Rejections) -> tuple[Rejected, ...]:
    """Copy them out of their workspace."""
    return tuple(
        Rejected(one.maneuver, one.lane, copied(one.trajectory.array), cause)
        for one in rejections.rows[: rejections.count]
        if (cause := cause_of(one.verdict))
    )
