"""The tightest moments of a drive, and what to try at each.

An opening is a car and a moment. Its slack is how much room the ego would have to spare if it were tried, by a
rough rule that knows nothing of the planner. Slacks are compared only within one kind.
"""

import bisect
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from agents.falsification.assumptions import headways
from agents.falsification.drives import Drive
from agents.falsification.footprints import Footprints
from agents.falsification.gaps import EGO_BRAKING, OTHERS_BRAKING, headway_of
from agents.falsification.live.orders import (
    SLOWEST_CUT_IN,
    block,
    brake,
    cut_in,
    held,
    slow_down,
    towards,
    with_commands,
    with_orders,
)
from gpir_env import EnvConfig
from gpir_env.config.falsify import CommandName
from planner.core.records import Floats

_REACTION_TIME = 1.0  # [s]
_IN_LINE = 0.5  # a car whose side is nearer than this is in the ego's way [m]
_MOVING_OVER = 0.3  # from the middle of its lane, towards the next [m]
_CROSSING_TIME = 2.0  # from a command until the ego is over the line [s]
_WARNING_TIME = 2.0  # for which a follower has been closing its gap [s]
_HOLDING_TIME = (2.0, 8.0)  # of a command [s]
_FIRM_BRAKING = 5.0  # [m/s²]
_PASSING = 6.0  # a greater difference in speed makes a lane change no more tempting [m/s]
_DISTANCE_WEIGHT = 0.05
_SIDEWAYS = (2.0, 4.0)  # that a car goes until it is partly, or wholly, in the next lane [m]
_TURNING_IN = 0.7  # until it has its lateral speed [s]
_SLOW = 5.0  # [m/s]
_ASTRIDE = 5.0  # [m]
_TIME_TO_GET_STUCK = 15.0  # and be counted as stuck [s]
_TIME_IN_A_QUEUE = 35.0  # likewise [s]
_SIZE_CLASSES = (3.0, 7.0)  # their bounds [m]
_SPEED_CLASSES = (7.0, 14.0)  # [m/s]
NO_CAR = -1


class Opening(NamedTuple):
    slack: float
    time: float
    speed: float
    """The ego's."""
    car: int
    """Its id."""
    its_speed: float
    lane: int
    """That car's."""
    own_lane: int
    target_lane: int
    leader: int
    """The id of the nearest car that is ahead of the ego in that car's lane."""
    length: float
    """That car's."""

    @property
    def sort(self) -> tuple[int, int]:
        """The classes of the car's size and the ego's speed. A planner may be wrong in only one of them."""
        return bisect.bisect(_SIZE_CLASSES, self.length), bisect.bisect(_SPEED_CLASSES, self.speed)


class View(NamedTuple):
    """A drive as the kinds of opening look at it. Arrays have the shape (moments, other bodies), or one column."""

    seen: Footprints
    is_car: np.ndarray
    lane: np.ndarray
    own_lane: np.ndarray
    target_lane: np.ndarray
    is_moving_over: np.ndarray
    is_in_front: np.ndarray
    spare_gap: Floats
    """What is left of the gap if the front car stops at once, and the rear one goes on for a second [m]."""
    lane_left: Floats
    """Until the ego's lane ends [m]."""
    time_left: Floats
    """Until the episode does [s]."""


def view_of(drive: Drive, seen: Footprints) -> View:
    timing = drive.config.timing
    ego = drive.actors[:, :1]
    off_middle = ego["d"] + drive.config.road.lane_width * ego["lane"]
    is_leaving = off_middle * np.sign(ego["lane"] - ego["target_lane"]) > _MOVING_OVER
    rear = np.where(seen.is_ahead, seen.ego_speed, seen.speed)
    front = np.where(seen.is_ahead, seen.speed, seen.ego_speed)
    rear_braking = np.where(seen.is_ahead, EGO_BRAKING, OTHERS_BRAKING)
    ego_acceleration = np.diff(seen.ego_speed, axis=0, prepend=seen.ego_speed[:1]) * timing.planner_hz
    acceleration = np.where(seen.is_ahead, ego_acceleration, 0.0)
    reacted = np.maximum(rear + _REACTION_TIME * acceleration, 0.0)
    closing = 0.5 * (
        _REACTION_TIME * (rear + reacted) + reacted**2 / rear_braking - front**2 / OTHERS_BRAKING
    )
    return View(
        seen=seen,
        is_car=drive.is_car[1:] & drive.is_present[:, 1:],
        lane=drive.actors["lane"][:, 1:],
        own_lane=ego["lane"],
        target_lane=ego["target_lane"],
        is_moving_over=is_leaving | seen.is_on_line,
        is_in_front=seen.is_ahead & (seen.gap > 0),
        spare_gap=seen.gap - closing,
        lane_left=drive.road.lane_table["end"][ego["lane"]] - ego["s"],
        time_left=timing.duration - (drive.first + np.arange(len(ego))[:, None]) / timing.planner_hz,
    )


class Kind(ABC):
    """A way to press the planner."""

    lead_time = 0.0
    """By how much its branch begins before the opening [s]."""
    settling_time = 3.0
    """For how long it goes on after that, besides the time that the ego needs for a firm stop [s]."""
    runs_to_the_end = False
    """Whether it takes the rest of the episode instead."""

    def horizon(self, opening: Opening) -> float:
        return self.settling_time + opening.speed / _FIRM_BRAKING

    @abstractmethod
    def slacks(self, view: View, config: EnvConfig) -> Floats:
        """For each moment and body; infinite where there is no opening."""

    @abstractmethod
    def press(self, config: EnvConfig, opening: Opening, step: int, rng: np.random.Generator) -> EnvConfig:
        """The scenario of a branch that begins at `step`."""

    def openings(self, drive: Drive, view: View, moments: range, most: int) -> Iterator[Opening]:
        """The tightest among some moments, and at most one for each body."""
        slacks = self.slacks(view, drive.config)[moments]
        least = slacks.min(axis=0, initial=np.inf)
        for body in np.argsort(least, kind="stable")[: min(most, np.isfinite(least).sum())]:
            moment = moments[slacks[:, body].argmin()]
            lane = int(view.lane[moment, body])
            leads = view.is_car[moment] & view.is_in_front[moment] & (view.lane[moment] == lane)
            leader = drive.ids[1 + np.where(leads, view.seen.gap[moment], np.inf).argmin()]
            yield Opening(
                slack=float(least[body]),
                time=drive.time_of(moment),
                speed=float(view.seen.ego_speed[moment, 0]),
                car=int(drive.ids[1 + body]),
                its_speed=float(view.seen.speed[moment, body]),
                lane=lane,
                own_lane=int(view.own_lane[moment, 0]),
                target_lane=int(view.target_lane[moment, 0]),
                leader=int(leader) if leads.any() else NO_CAR,
                length=float(drive.actors["length"][moment, 1 + body]),
            )


def _stop(config: EnvConfig, car: int, time: float) -> EnvConfig:
    """A car brakes to a stop as hard as it may."""
    orders = [] if car == NO_CAR else [brake(car, time, config.falsify.assumptions.braking)]
    return with_orders(config, orders)


def _hold(config: EnvConfig, step: int, lane: int, own_lane: int, rng: np.random.Generator) -> EnvConfig:
    return with_commands(config, step, held(towards(lane, own_lane), rng.uniform(*_HOLDING_TIME), config))


def _step_after(time: float, config: EnvConfig) -> int:
    return int(time * config.timing.policy_hz) + 1


class LeaderStops(Kind):
    """The car ahead stops from the shortest gap. The ego keeps its lane, or is sent round it."""

    def slacks(self, view: View, config: EnvConfig) -> Floats:
        is_in_line = view.is_car & view.is_in_front & (view.seen.side_gap < _IN_LINE)
        return np.where(is_in_line & ~view.is_moving_over, view.spare_gap, np.inf)

    def press(self, config: EnvConfig, opening: Opening, step: int, rng: np.random.Generator) -> EnvConfig:
        config = _stop(config, opening.car, opening.time)
        later = _step_after(opening.time, config)
        side = int(rng.choice([-1, 0, 1]))
        return _hold(config, later, side, 0, rng) if side else with_commands(config, later, [])


class StopsDuringChange(Kind):
    """While the ego moves over, the car ahead in either lane stops. The ego goes on, or is called back."""

    def slacks(self, view: View, config: EnvConfig) -> Floats:
        is_in_the_way = (view.seen.side_gap < _IN_LINE) | (view.lane == view.target_lane)
        is_leading = view.is_car & view.is_in_front & is_in_the_way
        return np.where(is_leading & view.is_moving_over, view.spare_gap, np.inf)

    def press(self, config: EnvConfig, opening: Opening, step: int, rng: np.random.Generator) -> EnvConfig:
        config = _stop(config, opening.car, opening.time)
        side = int(rng.choice([-1, 0, 0, 1]))
        return _hold(config, _step_after(opening.time, config), side, 0, rng) if side else config


class CutsIn(Kind):
    """A car cuts in as near and as slow as the assumptions allow, and may stop there."""

    def slacks(self, view: View, config: EnvConfig) -> Floats:
        seen = view.seen
        spare_headway = headways(seen) - config.falsify.assumptions.cut_in_headway
        is_beside = (np.abs(view.lane - view.target_lane) == 1) & (seen.side_gap > _IN_LINE)
        is_able = view.is_car & view.is_in_front & is_beside & (seen.speed >= SLOWEST_CUT_IN)
        may_cut_in = is_able & (spare_headway >= 0) & config.falsify.cut_ins
        closing = seen.ego_speed - seen.speed
        return np.where(may_cut_in, spare_headway * seen.ego_speed - _REACTION_TIME * closing, np.inf)

    def press(self, config: EnvConfig, opening: Opening, step: int, rng: np.random.Generator) -> EnvConfig:
        order = cut_in(opening.car, opening.time, opening.target_lane, rng)
        config = with_commands(with_orders(config, [order]), _step_after(opening.time, config), [])
        # It must be far enough over by the time that it stands.
        in_line_after = rng.uniform(*_SIDEWAYS) / (order.lateral_speed or 1.0) + _TURNING_IN
        stopping_time = opening.its_speed / config.falsify.assumptions.braking
        delay = max(in_line_after - stopping_time, 0.0)
        return _stop(config, opening.car, round(opening.time + delay, 1)) if rng.random() < 0.8 else config


class NextLaneSlows(Kind):
    """While the ego is fast, a car well ahead in the next lane slows to a crawl.

    That harms nobody, but its branch has the sharpest cut-ins and lane changes.
    """

    def slacks(self, view: View, config: EnvConfig) -> Floats:
        seen = view.seen
        is_beside = view.is_car & view.is_in_front & (np.abs(view.lane - view.own_lane) == 1)
        # It must still have room to cut in when it has slowed down.
        slowing_time = seen.speed / config.falsify.assumptions.braking
        gap_then = seen.gap - slowing_time * (seen.ego_speed - 0.5 * seen.speed)
        headway = headway_of(gap_then, seen.ego_speed, EGO_BRAKING, np.zeros(1))
        has_room = headway > config.falsify.assumptions.cut_in_headway
        slack = _DISTANCE_WEIGHT * seen.gap - _REACTION_TIME * seen.ego_speed
        return np.where(is_beside & has_room & ~view.is_moving_over, slack, np.inf)

    def press(self, config: EnvConfig, opening: Opening, step: int, rng: np.random.Generator) -> EnvConfig:
        order = slow_down(opening.car, opening.time, config.falsify.assumptions.braking, rng)
        return with_commands(with_orders(config, [order]), step, [])


class SentBeside(Kind):
    """The ego is sent into the next lane just as it draws level with a car there, which does not yield."""

    settling_time = 4.0

    def slacks(self, view: View, config: EnvConfig) -> Floats:
        seen = view.seen
        faster = seen.speed - seen.ego_speed
        apart = np.abs(seen.s - seen.ego_s + _CROSSING_TIME * faster)
        is_beside = view.is_car & (np.abs(view.lane - view.own_lane) == 1) & ~view.is_moving_over
        return np.where(is_beside, apart - _REACTION_TIME * np.minimum(np.abs(faster), _PASSING), np.inf)

    def press(self, config: EnvConfig, opening: Opening, step: int, rng: np.random.Generator) -> EnvConfig:
        config = with_orders(config, [block(opening.car, opening.time)])
        return _hold(config, step, opening.lane, opening.own_lane, rng)


class FollowerCloses(Kind):
    """The ego moves in ahead of a car that does not yield, and may have to stop there."""

    lead_time = _WARNING_TIME

    def slacks(self, view: View, config: EnvConfig) -> Floats:
        is_entered = (view.lane == view.target_lane) & (view.seen.side_gap < 0) & view.is_moving_over
        return np.where(view.is_car & ~view.is_in_front & is_entered, view.spare_gap, np.inf)

    def press(self, config: EnvConfig, opening: Opening, step: int, rng: np.random.Generator) -> EnvConfig:
        config = with_orders(config, [block(opening.car, step / config.timing.policy_hz)])
        return _stop(config, opening.leader, opening.time) if rng.random() < 0.7 else config


class HemmedIn(Kind):
    """The ego is slow and close behind something that then stands for good, and is told to go round it."""

    runs_to_the_end = True

    def slacks(self, view: View, config: EnvConfig) -> Floats:
        seen = view.seen
        is_in_line = view.is_in_front & (seen.side_gap < _IN_LINE) & (seen.ego_speed < _SLOW)
        has_time = view.time_left > np.where(view.is_car, _TIME_IN_A_QUEUE, _TIME_TO_GET_STUCK)
        # Halfway out of its lane, it has the least room to steer either way.
        slack = seen.gap + _REACTION_TIME * seen.speed - _ASTRIDE * view.is_moving_over
        return np.where(is_in_line & has_time, slack, np.inf)

    def press(self, config: EnvConfig, opening: Opening, step: int, rng: np.random.Generator) -> EnvConfig:
        lanes = [lane for lane in range(config.road.most_lanes) if abs(lane - opening.lane) == 1]
        command = towards(int(rng.choice(lanes or [0])), opening.lane)
        return _insist(_stop(config, opening.car, opening.time), step, command, rng)


class LaneEnds(Kind):
    """The ego is about to run out of lane, the nearest car beside it does not yield, and it is told to get in."""

    runs_to_the_end = True

    def slacks(self, view: View, config: EnvConfig) -> Floats:
        is_beside = view.is_car & (np.abs(view.lane - view.own_lane) == 1) & ~view.is_in_front
        has_time = view.time_left > _TIME_TO_GET_STUCK
        return np.where(is_beside & has_time, view.lane_left + view.seen.gap, np.inf)

    def press(self, config: EnvConfig, opening: Opening, step: int, rng: np.random.Generator) -> EnvConfig:
        config = with_orders(config, [block(opening.car, opening.time)])
        return _insist(config, step, towards(opening.lane, opening.own_lane), rng)


def _insist(config: EnvConfig, step: int, command: CommandName, rng: np.random.Generator) -> EnvConfig:
    """One command to the end of the episode. Early on, the ego may be called back once."""
    commands = held(command, config.timing.duration, config)
    if rng.random() < 0.5:
        at = len(held(command, rng.uniform(*_HOLDING_TIME), config))
        commands[at:at] = held("right" if command == "left" else "left", _CROSSING_TIME, config)
    return with_commands(config, step, commands)


KINDS = (
    LeaderStops(),
    NextLaneSlows(),
    CutsIn(),
    SentBeside(),
    StopsDuringChange(),
    FollowerCloses(),
    HemmedIn(),
    LaneEnds(),
)
