"""GPIR along one lane: path, speed, refinement and verification."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from planner.config import PlannerConfig
from planner.datatypes.plan import Reason
from planner.gaps import judge_entries
from planner.path.planner import Path, PathPlanner
from planner.refinement import Refiner
from planner.situation import Situation
from planner.speed.planner import Others, SpeedPlanner, Timing
from planner.stopwatch import Stopwatch
from planner.verification import breaks_lateral_limit, verify

_ENTRY_REASONS = (Reason.NONE, Reason.FRONT_GAP, Reason.REAR_GAP, Reason.MERGING_CAR)
_RESTRAINTS = (0.0, 1.0, 1.5)
"""How much the speed stage minds the path's own bends: first not at all, to let refinement flatten them."""


class Cycle(NamedTuple):
    """What the attempts of one planning cycle share."""

    situation: Situation
    others: Others
    last_path: Path | None
    """The path that the ego is on, if it is on one."""
    watch: Stopwatch


class Iterate(NamedTuple):
    path: Path
    timing: Timing


@dataclass(slots=True)
class Attempt:
    """A path and its timing, with the verdict on them."""

    situation: Situation
    iterates: list[Iterate] = field(default_factory=list)
    """The first solution, then one for each round of refinement or of slowing. The last is the result."""
    reason: Reason = Reason.NONE
    unsafe_entry: float = math.inf
    """The arc length at which it would enter another lane unsafely."""

    @property
    def path(self) -> Path:
        return self.iterates[-1].path

    @property
    def timing(self) -> Timing:
        return self.iterates[-1].timing


class Pipeline:
    def __init__(self, config: PlannerConfig) -> None:
        self.paths = PathPlanner(config.path)
        self.speeds = SpeedPlanner()
        self._refinement = config.refinement

    def attempt(self, path: Path, cycle: Cycle, hold: float = math.inf) -> Attempt:
        """Time a path, refine both until the ride is within limits, and verify the result."""
        attempt = Attempt(cycle.situation)
        last_round = cycle.watch.refinements + self._refinement.max_rounds
        for restraint in _RESTRAINTS:
            attempt.iterates.append(self._time(path, cycle, hold, restraint))
            if not _rides_too_hard(attempt):
                break
            if self._refinement.mode != "off" and cycle.watch.refinements < last_round:
                self._refine(attempt, cycle, hold, restraint, last_round)
            if not _rides_too_hard(attempt):
                break
            path = attempt.path
        path, timing = attempt.iterates[-1]
        if timing.trajectory is None:
            attempt.reason = Reason.NO_SPEED_PROFILE
        else:
            attempt.reason = verify(timing.trajectory, path, timing.graph, cycle.others, cycle.situation)
        cycle.watch.lap("verification")
        return attempt

    def _time(self, path: Path, cycle: Cycle, hold: float, restraint: float) -> Iterate:
        timing = self.speeds.solve(path, cycle.others, cycle.situation, restraint, hold)
        cycle.watch.lap("speed")
        return Iterate(path, timing)

    def _refine(self, attempt: Attempt, cycle: Cycle, hold: float, restraint: float, last_round: int) -> None:
        refiner = Refiner(attempt.path, incremental=self._refinement.mode == "incremental")
        while cycle.watch.refinements < last_round:
            knots = refiner.refine(attempt.path, attempt.timing.trajectory, cycle.situation.tuning)
            cycle.watch.lap("refinement")
            if knots is None:
                return
            cycle.watch.refinements += 1
            path = Path.through(knots, refiner.problem, cycle.situation)
            cycle.watch.lap("path")
            if path.clear < attempt.path.clear - 1.0:  # there is no room for a gentler path
                return
            iterate = self._time(path, cycle, hold, restraint)
            if iterate.timing.trajectory is None:
                return
            attempt.iterates.append(iterate)
            if not _rides_too_hard(attempt):
                return


def judge_entry(attempt: Attempt, cycle: Cycle, courtesy: float) -> None:
    """Fail an attempt that enters another lane without safe gaps."""
    path, timing = attempt.iterates[-1]
    verdict, attempt.unsafe_entry = judge_entries(
        timing.trajectory, path.points, cycle.others, cycle.situation, path.lane, courtesy
    )
    attempt.reason = _ENTRY_REASONS[verdict]
    cycle.watch.lap("verification")


def _rides_too_hard(attempt: Attempt) -> bool:
    trajectory = attempt.timing.trajectory
    return trajectory is not None and breaks_lateral_limit(trajectory, attempt.situation.tuning)
