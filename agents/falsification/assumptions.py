"""What the other drivers did in a drive, measured as the assumptions are stated."""

from typing import NamedTuple

import numpy as np

from agents.falsification.drives import Drive, id_of
from agents.falsification.footprints import Footprints
from agents.falsification.gaps import EGO_BRAKING, OTHERS_BRAKING, assumed_gap, headway_of
from gpir_env.config.falsify import Assumptions
from gpir_env.config.traffic import CutIn
from planner.core.records import Floats

STANDARD = Assumptions()
"""Those that GPIR's safety claim rests on. A search with looser ones reports how far past these it had to go."""
_LONGEST = 10.0  # a headway is capped at this [s]


class Conduct(NamedTuple):
    """The worst of one drive, by the names of `Assumptions`."""

    braking: float
    cut_in_headway: float
    start_headway: float

    def violations(self, assumptions: Assumptions) -> dict[str, float]:
        """For each assumption that is broken, by how much, as a share of its standard value."""
        excesses = {
            "braking": self.braking - assumptions.braking,
            "cut_in_headway": assumptions.cut_in_headway - self.cut_in_headway,
            "start_headway": assumptions.start_headway - self.start_headway,
        }
        return {name: excess / getattr(STANDARD, name) for name, excess in excesses.items() if excess > 0}

    def violation(self, assumptions: Assumptions) -> float:
        return sum(self.violations(assumptions).values())


def conduct_in(drive: Drive, seen: Footprints, moments: range) -> Conduct:
    """What the others did at some moments of a drive."""
    headway = headways(seen)
    start_headway = _least_at_start(drive, seen, headway) if -drive.first in moments else _LONGEST
    figures = (
        _hardest_braking(drive, seen, moments),
        _least_at_cut_ins(drive, headway, moments),
        start_headway,
    )
    return Conduct(*(round(float(figure), 2) for figure in figures))


def headways(seen: Footprints) -> Floats:
    """The reaction time that each gap leaves the rear one of the ego and a body, were they in line [s]."""
    ahead = headway_of(seen.gap, seen.ego_speed, EGO_BRAKING, seen.speed)
    behind = headway_of(seen.gap, seen.speed, OTHERS_BRAKING, seen.ego_speed)
    return np.minimum(np.where(seen.is_ahead, ahead, behind), _LONGEST)


def _least_at_start(drive: Drive, seen: Footprints, headway: Floats) -> float:
    """Where the traffic has chosen both the ego's speed and a car's place, the start is the traffic's own."""
    layout = drive.config.layout
    counts = seen.side_gap[0] < 0
    if layout.ego.speed is None:
        counts &= ~drive.is_car[1:] | (drive.ids[1:] <= len(layout.cars))
    return float(headway[0].min(initial=_LONGEST, where=counts))


def _least_at_cut_ins(drive: Drive, headway: Floats, moments: range) -> float:
    """At the moments at which cars were ordered to change lane."""
    least = _LONGEST
    for event in drive.config.layout.events:
        if isinstance(event, CutIn):
            is_ordered = drive.ids[1:] == id_of(event.car, drive.config)
            moment = drive.index_at(event.time)
            if event.distance is not None:  # it has waited for its cue
                turns = np.flatnonzero(np.diff(drive.actors["target_lane"][:, 1:][:, is_ordered].ravel()))
                moment = min(turns[turns >= moment], default=-1)
            if moment in moments[:-1]:
                least = headway[moment].min(initial=least, where=is_ordered)
    return least


def _hardest_braking(drive: Drive, seen: Footprints, moments: range) -> float:
    """Of the cars ahead, a wreck's included. One so far off that it might as well stand does not count."""
    if drive.outcome.crashed and moments.stop == len(seen.gap):  # the ego's own crash slows the other car too
        moments = moments[:-1]
    # A car that swerves loses speed along the road, and one that ends a swerve loses speed along its path.
    loss = np.minimum(*(-np.diff(speed[moments], axis=0) for speed in (seen.speed, seen.speed_along_road)))
    reach = assumed_gap(float(seen.ego_speed.max()), EGO_BRAKING, 0.0, STANDARD.start_headway)
    counts = (seen.is_ahead & (seen.gap < reach))[moments[:-1]] & seen.is_present[moments[1:]]
    return float(loss.max(initial=0.0, where=counts)) * drive.config.timing.planner_hz
