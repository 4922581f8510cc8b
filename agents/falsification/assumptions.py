"""What the other drivers did in a drive, measured as the assumptions are stated."""

import math
from typing import NamedTuple

import numpy as np

from agents.falsification.footprints import Footprints
from agents.falsification.gaps import EGO_BRAKING, OTHERS_BRAKING, assumed_gap, headway_of
from agents.falsification.simulator import Drive
from gpir_env.config.falsify import Assumptions
from gpir_env.config.traffic import CutIn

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


def conduct_in(drive: Drive, seen: Footprints) -> Conduct:
    in_line = np.flatnonzero(seen.side_gap[0] < 0).tolist()
    start_headway = min((_headway(seen, 0, body) for body in in_line), default=_LONGEST)
    figures = _hardest_braking(drive, seen), _least_cut_in_headway(drive, seen), start_headway
    return Conduct(*(round(float(figure), 2) for figure in figures))


def _headway(seen: Footprints, moment: int, body: int) -> float:
    gap = seen.gap[moment, body]
    ego_speed = seen.ego_speed[moment, 0]
    speed = seen.speed[moment, body]
    if seen.is_ahead[moment, body]:
        return min(headway_of(gap, ego_speed, EGO_BRAKING, speed), _LONGEST)
    return min(headway_of(gap, speed, OTHERS_BRAKING, ego_speed), _LONGEST)


def _least_cut_in_headway(drive: Drive, seen: Footprints) -> float:
    """At the moments at which cars were ordered to change lane."""
    layout = drive.config.layout
    names = [car.name for car in layout.cars]
    least = _LONGEST
    for event in layout.events:
        moment = math.ceil(round(event.time * drive.config.timing.planner_hz, 6))
        if isinstance(event, CutIn) and moment < len(seen.gap) - 1:
            least = min(least, _headway(seen, moment, names.index(event.car)))
    return least


def _hardest_braking(drive: Drive, seen: Footprints) -> float:
    """Of the cars ahead, a wreck's included. One so far off that it might as well stand does not count."""
    moments = len(seen.gap) - drive.crashed  # the ego's own crash slows the other car too
    ids = seen.id[:moments, : drive.cars - 1]
    cars = np.s_[: moments - 1, : drive.cars - 1]
    braking = -np.diff(seen.speed[:moments, : drive.cars - 1], axis=0) * drive.config.timing.planner_hz
    reach = assumed_gap(float(seen.ego_speed.max()), EGO_BRAKING, 0.0, STANDARD.start_headway)
    counts = seen.is_ahead[cars] & (seen.gap[cars] < reach) & (ids[1:] == ids[:-1])
    return float(braking.max(initial=0.0, where=counts))
