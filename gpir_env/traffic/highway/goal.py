"""How a task ends: with the ego's arrival, with its failure, or because time or road has run out."""

import enum
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from highway_env.envs.common.abstract import AbstractEnv
from highway_env.road.road import LaneIndex

from gpir_env.traffic.highway.corridor import TaskCorridor
from planner import ReferenceLine

END_MARGIN = 20.0
"""The road counts as over this far before its last lane ends [m]."""
_STEP_BACK = 1.0  # beyond the last cycle's travel, to be sure to get behind a finish line [m]


class Outcome(enum.Enum):
    RUNNING = enum.auto()
    ARRIVED = enum.auto()
    FAILED = enum.auto()
    """The ego has crashed, or met a condition of the task's own that is neither a goal nor a time limit."""
    EXHAUSTED = enum.auto()
    """The road, or a time limit in the task's `_is_terminated`, has run out."""


class Goal:
    """The task's `_is_success` where it has one.

    Otherwise the first of these: a finish line of the task, the end of the ego's route, the end of the road.
    """

    def __init__(self, task: AbstractEnv, planned: list[LaneIndex], corridor: TaskCorridor) -> None:
        is_loop = corridor.road.reference.is_loop
        self._task = task
        self.has_own_test = hasattr(task, "_is_success")
        self.road_end = math.inf if is_loop else corridor.leg_ends[-1] - END_MARGIN
        self.station = self.road_end  # at which the ego arrives, if the task has no test of its own
        if planned and not is_loop:
            ends = dict(zip(corridor.legs, corridor.leg_ends, strict=True))
            self.station = min(ends.get(planned[-1][:2], math.inf), self.road_end)
        self._is_given = self.has_own_test or (bool(planned) and not is_loop)
        lanes = corridor.road.lanes
        winning = self._winning_lanes(corridor) if self.has_own_test else []
        leading = winning or [i for i, lane in enumerate(lanes) if lane.end >= self.station]
        self._route_lanes = [] if len(leading) == len(lanes) else leading

    def exists(self, reach: float) -> bool:
        """`reach` is the furthest station that the ego can get to in time."""
        return self._is_given or self.road_end <= reach

    def lane_from(self, lane: int) -> int | None:
        """The nearest lane that leads to the goal; None if all do."""
        return min(self._route_lanes, key=lambda other: abs(other - lane), default=None)

    def outcome(self, line: ReferenceLine, s: float, d: float, travelled: float) -> Outcome:
        """Judge the ego at (s, d) of `line`. It has `travelled` so far since it was last judged [m]."""
        task = self._task
        ego = task.vehicle
        if ego.crashed:
            return Outcome.FAILED
        if self.has_own_test:
            # The exit task reads only the target lane, so it would count a signal as success.
            is_in_target_lane = ego.lane_index == ego.target_lane_index
            if is_in_target_lane and task._is_success():
                return Outcome.ARRIVED
        elif s >= self.station:
            return Outcome.ARRIVED
        if not task._is_terminated():
            return Outcome.EXHAUSTED if s >= self.road_end else Outcome.RUNNING
        if self._is_time_limit():
            return Outcome.EXHAUSTED
        if self.has_own_test or not ego.on_road:
            return Outcome.FAILED
        if self._is_finish_line(*line.to_cartesian(s - travelled - _STEP_BACK, d)):
            return Outcome.ARRIVED
        warnings.warn(
            f"{type(task).__name__}._is_terminated ended the episode, and not at a finish line, so it counts "
            "as a failure. If the task means it as a success, give it a method _is_success.",
            stacklevel=2,
        )
        return Outcome.FAILED

    def _is_time_limit(self) -> bool:
        """Whether the task, which has ended, would go on if its clock were at zero."""
        with _changed(self._task, time=0, steps=0):
            return not self._task._is_terminated()

    def _is_finish_line(self, x: float, y: float, heading: float) -> bool:
        """Whether the task has ended only because the ego has got past a pose just behind it.

        highway-env has one method for good ends and bad ones. So the task is asked twice more: it must also
        end with the ego alone on the road, and must not end with the ego moved back to that pose.
        """
        task = self._task
        ego = task.vehicle
        try:
            with _changed(task.road, vehicles=[ego], objects=[]):
                if not task._is_terminated():
                    return False
        except (LookupError, ValueError):  # it reads the other cars, and finds none
            return False
        position = np.array([x, -y])
        lane_index = task.road.network.get_closest_lane_index(position, -heading)
        lane = task.road.network.get_lane(lane_index)
        with _changed(ego, position=position, lane_index=lane_index, lane=lane):
            return not task._is_terminated()

    def _winning_lanes(self, corridor: TaskCorridor) -> list[int]:
        """Ask the task in which lanes the ego would have succeeded."""
        winning = set()
        for leg, indices in enumerate(corridor.lane_indices):
            for lane, index in enumerate(indices):
                with _changed(self._task.vehicle, lane_index=index, target_lane_index=index):
                    if corridor.has_lane(leg, lane) and self._task._is_success():
                        winning.add(lane)
        return sorted(winning)


@contextmanager
def _changed(owner: object, **attributes: object) -> Iterator[None]:
    """Give an object other attributes for the length of the block."""
    actual = {name: vars(owner)[name] for name in attributes}
    vars(owner).update(attributes)
    try:
        yield
    finally:
        vars(owner).update(actual)
