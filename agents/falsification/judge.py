"""Whether a drive is a failure of the planner, and of which kind."""

from typing import NamedTuple

import numpy as np

from agents.falsification.assumptions import STANDARD, Conduct, conduct_in
from agents.falsification.drives import Drive
from agents.falsification.footprints import Footprints, footprints_of
from agents.falsification.margin import Hazard, Margin, margins_of
from agents.falsification.stuck import free_way, standing_since

_STANDING = 0.5  # [m/s]
_BRAKING = 1.0  # a car that loses more speed than this in the last seconds is braking [m/s]
_MOVED_OVER = 0.5  # and one that moves further across the road is changing lane [m]
_LAST_SECONDS = 3.0
_EXCUSED_FOR = 10.0  # after another driver has broken an assumption [s]
STUCK = "is stuck"


class Verdict(NamedTuple):
    kind: str
    """What went wrong, in words; nothing if the drive went well."""
    margins: dict[Hazard, Margin]
    conduct: Conduct
    excess: float
    """By how much the other drivers broke the scenario's assumptions."""
    began: float
    """As `time`; but for an ego that is stuck, when it came to a stand [s]."""
    time: float
    """When it went wrong, or else ended [s]."""
    impact_speed: float
    """[m/s]"""
    error: str

    @property
    def margin(self) -> float:
        return 0.0 if self.kind else min(margin.actual for margin in self.margins.values())

    @property
    def is_failure(self) -> bool:
        return bool(self.kind) and self.excess == 0

    @property
    def is_stuck(self) -> bool:
        return self.kind.startswith(STUCK)

    @property
    def violation(self) -> float:
        """By how much they broke the standard assumptions."""
        return self.conduct.violation(STANDARD)

    @property
    def signature(self) -> tuple[str, ...]:
        """Failures with the same one are not told apart."""
        return self.kind, *self.conduct.violations(STANDARD)

    @property
    def rank(self) -> tuple[float, float]:
        """Of two failures, the one that needs the smaller violation comes first, and then the harder impact."""
        return self.violation, -self.impact_speed


def judge(drive: Drive) -> Verdict:
    seen = footprints_of(drive)
    outcome = drive.outcome
    began = moment = len(drive.actors) - 1
    kind = ""
    impact_speed = 0.0
    if outcome.error:
        kind = f"raises {outcome.error.partition(':')[0]}"
    elif outcome.at_fault:
        kind, impact_speed = _collision(drive, seen)
    elif drive.left_road_at is not None:
        kind = "leaves the road"
        began = moment = drive.left_road_at
    elif outcome.stuck and (way := free_way(drive, seen)):
        kind = f"{STUCK} {way}"
        began = standing_since(drive)

    earliest = max(began - round(_EXCUSED_FOR * drive.config.timing.planner_hz), 0) if kind else 0
    conduct = conduct_in(drive, seen, range(earliest, moment + 1))
    # Nothing that others do is a reason to raise.
    excess = 0.0 if outcome.error else conduct.violation(drive.config.falsify.assumptions)
    times = drive.time_of(began), drive.time_of(moment)
    return Verdict(kind, margins_of(seen, drive.config), conduct, excess, *times, impact_speed, outcome.error)


def _collision(drive: Drive, seen: Footprints) -> tuple[str, float]:
    """Its kind, and the difference of the two speeds just before it."""
    body = int(np.maximum(seen.gap[-1], seen.side_gap[-1]).argmin())
    before = len(drive.actors) - 2
    first = max(before - round(_LAST_SECONDS * drive.config.timing.planner_hz), 0)
    recently = np.s_[first : before + 1, body + 1]
    other = drive.actors[recently][drive.is_present[recently]]
    if not len(other):  # an event has put it in the ego's way in the last cycle
        other = drive.actors[-1:, body + 1]
    if not drive.is_car[body + 1]:
        what = "an obstacle"
    elif other["speed"].max() < _STANDING:
        what = "a standing car"
    elif np.ptp(other["d"]) > _MOVED_OVER:
        what = "a merging car"
    elif seen.is_ahead[before, body] and other["speed"].max() - other["speed"][-1] > _BRAKING:
        what = "a braking car"
    else:
        what = "a car"

    if seen.gap[before, body] < seen.side_gap[before, body]:
        how = "sideswipes"
    else:
        how = "runs into" if seen.is_ahead[before, body] else "cuts off"
    has_moved_over = np.ptp(drive.actors["d"][first : before + 1, 0]) > _MOVED_OVER
    where = "while moving over" if has_moved_over else "in its lane"
    return f"{how} {what} {where}", round(abs(float(seen.ego_speed[before, 0] - other["speed"][-1])), 1)
