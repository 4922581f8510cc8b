"""The fallback ladder: the commanded lane, else another, else the last plan, else an emergency stop."""

import math
from typing import NamedTuple

import numpy as np

from planner.attempt import Attempt, Cycle, Pipeline, judge_entry
from planner.config import PlannerConfig
from planner.core.jit import Records, duplicate
from planner.datatypes.plan import Reason, Status
from planner.elbow_room import lane_shift
from planner.fallback import boxes_in, emergency_stop, rest_of_plan
from planner.path.planner import Path
from planner.path.problem import SLOWEST_PACE
from planner.roles import ALIGNED
from planner.verification import stops_in_time

_ABORT_HASTE, _CANCEL_HASTE = 0.5, 0.7  # shares of the usual time in which a change is undone
_COMMITTED = 0.5  # sideways speed from which a lane change has begun [m/s]
_ACCEPTED_COURTESY = 0.6
_IN_LANE = 0.6  # a path that ends further than this from its lane's middle has not got there [m]
_TRAP_SHARE, _REACTION = 0.85, 0.5  # of the braking limit and of the standstill gap; to build up braking [s]
_ROOM_TO_STOP = 0.4  # [m]
_SHELF_LIFE = 1.0 + 1e-9  # of a verified plan [s]


class Outcome(NamedTuple):
    status: Status
    reason: Reason
    path: Path
    trajectory: Records
    attempt: Attempt
    """The one that gave the trajectory or, on the last two rungs, the one that failed in the ego's lane."""
    time: float
    planned_at: float
    """When an attempt last succeeded."""


class Ladder:
    def __init__(self, config: PlannerConfig) -> None:
        self._pipeline = Pipeline(config)

    def descend(self, cycle: Cycle, target: int | None, last: Outcome | None, now: float) -> Outcome:
        """The first rung that holds. `last` is the outcome that the ego is following, if any."""
        outcome = self._first_rung(cycle, target, last, now)
        if outcome.status <= Status.OTHER_LANE and boxes_in(outcome.attempt.timing, cycle.situation):
            path, trajectory = emergency_stop([outcome.path], cycle)
            cycle.watch.lap("verification")
            if stops_in_time(trajectory, path, outcome.attempt.timing.graph, cycle.others, cycle.situation):
                stop = Status.EMERGENCY_STOP, Reason.BLOCKED, path, trajectory
                return Outcome(*stop, outcome.attempt, now, -math.inf)
        return outcome

    def _first_rung(self, cycle: Cycle, target: int | None, last: Outcome | None, now: float) -> Outcome:
        own = int(cycle.situation.start["lane"])
        target = own if target is None else target
        reason, change = Reason.NONE, None
        if target != own:
            change = self._change_lane(target, cycle)
            if change and change.reason is Reason.NONE:
                return _success(change, reason, now)
            reason = change.reason if change else Reason.NO_LANE
        keep = self._keep_lane(own, cycle, _CANCEL_HASTE if target == own else _ABORT_HASTE)
        if keep.reason is not Reason.NONE or _is_trap(keep.path, cycle):
            onward = self._carry_on_changing(cycle, change)
            if onward:
                fault = keep.path.fault if keep.reason is Reason.NONE else keep.reason
                return _success(onward, Reason.NONE if onward.path.lane == target else fault, now)
        if keep.reason is Reason.NONE:
            return _success(keep, reason, now)
        reason = keep.reason if reason is Reason.NONE else reason
        status, path, trajectory = self._fall_back(keep, cycle, last, now)
        cycle.watch.lap("verification")
        planned_at = last.planned_at if last and status is Status.LAST_PLAN else -math.inf
        return Outcome(status, reason, path, trajectory, keep, now, planned_at)

    def _change_lane(self, lane: int, cycle: Cycle) -> Attempt | None:
        """None if there is no such lane beside the ego."""
        start, lanes = cycle.situation.start, cycle.situation.lanes
        if not (0 <= lane < len(lanes) and lanes[lane]["start"] <= start["s"] <= lanes[lane]["end"]):
            return None
        path = self._pipeline.paths.solve(cycle.situation, lane, cycle.last_path)
        cycle.watch.lap("path")
        attempt = self._pipeline.attempt(path, cycle)
        path, accepted = attempt.path, cycle.last_path is not None and cycle.last_path.lane == lane
        if path.clear < math.inf:
            short = 0.0 if accepted else cycle.situation.tuning["standstill_gap"]
            astride = abs(path.value_at(path.clear - short, "d") - lanes[lane]["offset"]) > _IN_LANE
            if astride or (not accepted and _is_trap(path, cycle)):
                attempt.reason = path.fault
        if attempt.reason is Reason.NONE:
            courtesy = 0.0 if _has_begun(path, cycle, accepted) else _ACCEPTED_COURTESY if accepted else 1.0
            judge_entry(attempt, cycle, courtesy)
        return attempt

    def _carry_on_changing(self, cycle: Cycle, commanded: Attempt | None) -> Attempt | None:
        """It is too late to turn back: go on with the change under way, or wait on its path for a gap."""
        lane = _lane_under_way(cycle)
        if lane == cycle.situation.start["lane"]:
            return None
        attempt = commanded if commanded and commanded.path.lane == lane else self._change_lane(lane, cycle)
        if attempt is None or attempt.reason is Reason.NONE:
            return attempt
        creeping = cycle.situation.start["speed"] < SLOWEST_PACE and attempt.reason is not attempt.path.fault
        hold = _stopping_distance(cycle) + _ROOM_TO_STOP if creeping else attempt.unsafe_entry
        if hold < math.inf:
            attempt = self._pipeline.attempt(attempt.path, cycle, hold)
        return attempt if attempt.reason is Reason.NONE else None

    def _keep_lane(self, lane: int, cycle: Cycle, haste: float) -> Attempt:
        """A swerve over the lane's line waits for a gap; too late to wait, it takes a tighter one."""
        undoing = cycle.last_path is not None and cycle.last_path.lane != lane
        situation = cycle.situation
        aside = lane_shift(*cycle.others, situation.lanes, situation.start, situation.tuning)
        path = self._pipeline.paths.solve(situation, lane, cycle.last_path, haste if undoing else 1.0, aside)
        cycle.watch.lap("path")
        attempt = self._pipeline.attempt(path, cycle)
        if (
            attempt.reason is Reason.NO_SPEED_PROFILE
            and not undoing
            and (relaxed := _without_pursuers(cycle))
        ):
            attempt = self._pipeline.attempt(path, relaxed)
        if undoing or attempt.reason is not Reason.NONE or not path.problem.layout["swerves"]:
            return attempt
        judge_entry(attempt, cycle, courtesy=1.0)
        if attempt.reason is Reason.NONE:
            return attempt
        waiting = self._pipeline.attempt(attempt.path, cycle, hold=attempt.unsafe_entry)
        if waiting.reason is Reason.NONE:
            return waiting
        judge_entry(attempt, cycle, courtesy=0.0)
        return attempt

    def _fall_back(
        self, failed: Attempt, cycle: Cycle, last: Outcome | None, now: float
    ) -> tuple[Status, Path, Records]:
        if last is None:
            return Status.EMERGENCY_STOP, *emergency_stop([failed.path], cycle)
        rest = self._pipeline.paths.carry_on(cycle.situation, last.path)
        if now - last.planned_at <= _SHELF_LIFE and failed.unsafe_entry == math.inf:
            trajectory = rest_of_plan(rest, last.trajectory, now - last.time, cycle)
            if trajectory is not None:
                return Status.LAST_PLAN, rest, trajectory
        paths = [rest, failed.path] if rest.lane == failed.path.lane else [failed.path, rest]
        return Status.EMERGENCY_STOP, *emergency_stop(paths, cycle)


def _success(attempt: Attempt, reason: Reason, now: float) -> Outcome:
    status = Status.OK if reason is Reason.NONE else Status.OTHER_LANE
    return Outcome(status, reason, attempt.path, attempt.timing.trajectory, attempt, now, now)


def _stopping_distance(cycle: Cycle) -> float:
    """With a little braking in hand."""
    speed, braking = cycle.situation.start["speed"], _TRAP_SHARE * cycle.situation.tuning["max_deceleration"]
    return float(speed * (_REACTION + 0.5 * speed / braking))


def _is_trap(path: Path, cycle: Cycle) -> bool:
    """Whether a path would stop the ego too near its end to steer out again."""
    if path.clear == math.inf:
        return False
    return bool(
        path.clear - _stopping_distance(cycle) < _TRAP_SHARE * cycle.situation.tuning["standstill_gap"]
    )


def _without_pursuers(cycle: Cycle) -> Cycle | None:
    """Make followers of cars that squeeze in beside the ego's rear half: braking would only meet them.

    None if there are none, or if it is the ego that is over the line.
    """
    (_, poses, roles), start = cycle.others, cycle.situation.start
    same_way = np.cos(poses["heading"][:, 0] - start["heading"]) > ALIGNED
    pursuers = same_way & (roles["s"] < start["s"]) & (roles["follower"] == 0)
    if _is_over_the_line(cycle) or not pursuers.any():
        return None
    roles = duplicate(roles)
    roles["follower"][pursuers] = True
    return cycle._replace(others=cycle.others._replace(roles=roles))


def _is_over_the_line(cycle: Cycle) -> bool:
    start = cycle.situation.start
    lane = cycle.situation.lanes[start["lane"]]
    return bool(abs(start["d"] - lane["offset"]) + start["half_width"] > lane["width"] / 2)


def _has_begun(path: Path, cycle: Cycle, accepted: bool) -> bool:
    """Whether the ego is bound for a path's lane already. Such a change is given up only if it must be."""
    start, lane = cycle.situation.start, cycle.situation.lanes[path.lane]
    away = lane["offset"] - start["d"]
    sideways = math.copysign(1.0, away) * start["slope"] * start["speed"]
    over_the_line = abs(away) - lane["width"] / 2 < path.points[0]["half_span"]
    return bool((accepted and over_the_line) or (sideways > _COMMITTED and (accepted or over_the_line)))


def _lane_under_way(cycle: Cycle) -> int:
    """The lane of the last plan, or the one that the ego is sliding into; else its own."""
    start, lanes = cycle.situation.start, cycle.situation.lanes
    own = int(start["lane"])
    if cycle.last_path is not None and cycle.last_path.lane != own:
        return cycle.last_path.lane
    offset, sideways = start["d"] - lanes[own]["offset"], start["slope"] * start["speed"]
    sliding = offset * sideways > 0 and abs(sideways) > _COMMITTED
    return own - int(math.copysign(1, offset)) if sliding and _is_over_the_line(cycle) else own
