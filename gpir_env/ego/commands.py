"""From commands to a target lane and speed. Lane commands count from the lane that the ego's centre is in."""

import math
from enum import IntEnum
from typing import NamedTuple

from gpir_env.config.limits import MAX_TARGET_SPEEDS
from gpir_env.config.sections import ActionsConfig
from gpir_env.vehicles.bodies import along_road
from gpir_env.vehicles.indicator import SETTLED, next_indicator
from planner.core.enums import NameEnum
from planner.core.intrinsics import clear
from planner.core.jit import kernel
from planner.core.records import Record, Rows
from planner.datatypes.bodies import Body
from planner.datatypes.status import Reason, Status
from planner.geometry.frenet import locate, to_cartesian
from planner.geometry.lanes import LaneRow, lane_exists, nearest_lane
from planner.geometry.road import RoadMap

_GAP_SPEED_STEP = 3.0  # by which faster and slower move the target speed while a request waits [m/s]


class Command(IntEnum):
    """An action. Left and right are the driver's."""

    LEFT = 0
    KEEP = 1
    RIGHT = 2
    FASTER = 3
    SLOWER = 4


def commands_of(config: ActionsConfig) -> tuple[Command, ...]:
    """The commands that an env accepts."""
    return tuple(Command) if config.speed_commands else (Command.LEFT, Command.KEEP, Command.RIGHT)


class LaneState(NamedTuple):
    """Where the ego is on the road, and where it is going. Lane 0 is leftmost."""

    lane: int
    """The lane that its centre is in."""
    target_lane: int
    changing: bool
    """Whether a commanded lane change is under way, or held as a request."""
    s: float
    """Distance along the road's reference line [m]."""
    d: float
    """Distance to the left of that line [m]."""
    speed: float
    target_speed: float


class LaneChange(NameEnum):
    """What is counted of lane changes: each that is asked for, and how it ends."""

    ASKED = "asked"
    DONE = "done"
    REFUSED = "refused"
    ABORTED = "aborted"
    CANCELLED = "cancelled"


class _Counts(Rows[int], length=len(LaneChange)):
    """By `LaneChange`."""


class _TargetSpeeds(Rows[float], length=MAX_TARGET_SPEEDS):
    """Rising [m/s]."""


class Actions(Record):
    """The section `actions`."""

    speed_commands: bool
    target_speeds: _TargetSpeeds
    speeds: int
    """How many of those are in use."""
    cruise_speed: float
    requests: bool
    request_timeout: float
    preview: bool


def actions_of(config: ActionsConfig) -> Actions:
    cruise_speed = math.inf if config.cruise_speed is None else config.cruise_speed
    actions = Actions(
        speed_commands=config.speed_commands,
        speeds=len(config.target_speeds),
        cruise_speed=cruise_speed,
        requests=config.requests,
        request_timeout=config.request_timeout,
        preview=config.preview,
    )
    actions.target_speeds.array[: actions.speeds] = config.target_speeds
    return actions


class Behaviour(Record):
    """The ego's place on the road, and its targets."""

    s: float
    d: float
    lane: int
    target_lane: int
    speed_index: int
    indicator: int
    """−1 left, 0 off, 1 right."""
    changing: bool
    is_accepted: bool
    """Whether the planner has had a cycle with the present target."""
    is_refused: bool
    refusal: Reason
    """Whether a change has been refused or aborted since the last command, and why."""
    is_waiting: bool
    """Whether the change is a request that the last cycle could not carry out."""
    request_age: float
    """Since it was last asked for [s]."""
    has_gap_speed: bool
    gap_speed: float
    """A lower target speed, for as long as the present request waits. With it the planner takes a later gap."""
    waited: float
    """For all the requests of the episode [s]."""
    lane_changes: _Counts
    first_lanes_from_route: int
    """At the start of the episode."""


@kernel
def begin_behaviour(
    behaviour: Behaviour, actions: Actions, road: RoadMap, x: float, y: float, speed: float
) -> None:
    """Start `behaviour` in the lane of a point, with the nearest target speed."""
    clear(behaviour)
    _place(behaviour, road, x, y)
    behaviour.target_lane = behaviour.lane
    behaviour.speed_index = _nearest_speed(actions, speed)


@kernel
def target_speed(behaviour: Behaviour, actions: Actions, speed_limit: float) -> float:
    wanted = actions.target_speeds[behaviour.speed_index] if actions.speed_commands else actions.cruise_speed
    if _is_dropping_back(behaviour):
        wanted = min(wanted, behaviour.gap_speed)
    return min(wanted, speed_limit)


@kernel
def _is_dropping_back(behaviour: Behaviour) -> bool:
    return behaviour.is_waiting and behaviour.has_gap_speed


@kernel
def turned_down(behaviour: Behaviour) -> int:
    """Lane changes that were refused or aborted."""
    return (
        behaviour.lane_changes[LaneChange.REFUSED.position]
        + behaviour.lane_changes[LaneChange.ABORTED.position]
    )


@kernel
def fill_mask(mask: Rows[bool], behaviour: Behaviour, actions: Actions, lanes: Rows[LaneRow]) -> None:
    """Mark the commands that have a lane or a speed to go to."""
    mask[Command.LEFT.value] = lane_exists(lanes, lane_towards(behaviour, -1), behaviour.s)
    mask[Command.KEEP.value] = True
    mask[Command.RIGHT.value] = lane_exists(lanes, lane_towards(behaviour, 1), behaviour.s)
    if actions.speed_commands:
        mask[Command.FASTER.value] = behaviour.speed_index < actions.speeds - 1 or _is_dropping_back(
            behaviour
        )
        if behaviour.is_waiting:
            mask[Command.SLOWER.value] = target_speed(behaviour, actions, math.inf) > 0.0
        else:
            mask[Command.SLOWER.value] = behaviour.speed_index > 0


@kernel
def take_command(
    behaviour: Behaviour, command: int, actions: Actions, lanes: Rows[LaneRow], speed: float
) -> None:
    """Change the targets of `behaviour`. Faster and slower count from the ego's `speed`.

    In a queue every one of `target_speeds` may be out of reach, so a waiting request has finer steps of its own.
    """
    behaviour.is_refused = False
    if command == Command.SLOWER and behaviour.is_waiting:
        behaviour.gap_speed = max(
            min(target_speed(behaviour, actions, math.inf), speed) - _GAP_SPEED_STEP, 0.0
        )
        behaviour.has_gap_speed = True
    elif command == Command.FASTER and _is_dropping_back(behaviour):
        behaviour.gap_speed = max(behaviour.gap_speed, speed) + _GAP_SPEED_STEP
        behaviour.has_gap_speed = behaviour.gap_speed < actions.target_speeds[behaviour.speed_index]
    elif command == Command.FASTER:
        faster = min(_nearest_speed(actions, speed) + 1, actions.speeds - 1)
        behaviour.speed_index = max(behaviour.speed_index, faster)
    elif command == Command.SLOWER:
        slower = max(_nearest_speed(actions, speed) - 1, 0)
        behaviour.speed_index = min(behaviour.speed_index, slower)
    elif command != Command.KEEP:
        _ask_for(behaviour, lane_towards(behaviour, command - Command.KEEP.value), lanes)


@kernel
def accept_plan(
    behaviour: Behaviour, actions: Actions, status: Status, reason: Reason, lane: int, period: float
) -> None:
    """Where the planner fell back on another lane, that lane becomes the target, unless a request is held."""
    has_fallen_back = status != Status.OK and lane != behaviour.target_lane
    behaviour.is_waiting = has_fallen_back and _holds_request(behaviour, actions, reason, lane)
    behaviour.request_age += period
    if behaviour.is_waiting:
        behaviour.waited += period
        behaviour.is_accepted = False
        return
    if has_fallen_back:
        if behaviour.changing:
            behaviour.is_refused = True
            behaviour.refusal = reason
        _end_change(behaviour, LaneChange.ABORTED if behaviour.is_accepted else LaneChange.REFUSED)
        behaviour.target_lane = lane
    behaviour.is_accepted = True


@kernel
def set_indicator(behaviour: Behaviour, body: Body, road: RoadMap) -> None:
    lane = road.lanes[behaviour.lane]
    _, _, _, across = along_road(body, road.line, behaviour.s)
    to_go = behaviour.target_lane - behaviour.lane
    behaviour.indicator = next_indicator(
        behaviour.indicator, to_go, behaviour.d - lane.offset, lane.width - across
    )


@kernel
def _holds_request(behaviour: Behaviour, actions: Actions, reason: Reason, lane: int) -> bool:
    """A request lapses with time, and where its lane is gone or no longer the next one."""
    is_reachable = reason is not Reason.NO_LANE and abs(behaviour.target_lane - lane) == 1
    is_fresh = behaviour.request_age < actions.request_timeout - 1e-9
    return actions.requests and behaviour.changing and is_reachable and is_fresh


@kernel
def move_to(behaviour: Behaviour, s: float, d: float, width: float, lanes: Rows[LaneRow]) -> None:
    """Note where the ego, `width` wide, has got to. A change is done once it is wholly in its lane."""
    behaviour.s, behaviour.d = s, d
    behaviour.lane = nearest_lane(lanes, s, d)
    target = lanes[behaviour.target_lane]
    if abs(d - target.offset) <= max(SETTLED, (target.width - width) / 2):
        _end_change(behaviour, LaneChange.DONE)


@kernel
def switch_road(behaviour: Behaviour, old: RoadMap, road: RoadMap, x: float, y: float) -> None:
    """Carry the target over to a road whose lanes may be numbered differently."""
    target_x, target_y, _ = to_cartesian(old.line, behaviour.s, old.lanes[behaviour.target_lane].offset)
    _place(behaviour, road, target_x, target_y)
    behaviour.target_lane = behaviour.lane
    _place(behaviour, road, x, y)


@kernel
def _place(behaviour: Behaviour, road: RoadMap, x: float, y: float) -> None:
    behaviour.s, behaviour.d = locate(road.line, x, y)
    behaviour.lane = nearest_lane(road.lanes, behaviour.s, behaviour.d)


@kernel
def lane_towards(behaviour: Behaviour, side: int) -> int:
    """The lane that a command to the left (−1) or to the right (+1) asks for."""
    is_turning_back = (behaviour.target_lane - behaviour.lane) * side < 0
    return behaviour.lane if is_turning_back else behaviour.lane + side


@kernel
def _ask_for(behaviour: Behaviour, lane: int, lanes: Rows[LaneRow]) -> None:
    exists = lane_exists(lanes, lane, behaviour.s)
    if exists:
        behaviour.request_age = 0.0
    if lane == behaviour.target_lane:
        return
    if not exists:
        behaviour.lane_changes[LaneChange.ASKED.position] += 1
        behaviour.lane_changes[LaneChange.REFUSED.position] += 1
        behaviour.is_refused = True
        behaviour.refusal = Reason.NO_LANE
        return
    if behaviour.changing and lane == behaviour.lane:
        _end_change(behaviour, LaneChange.CANCELLED)
    else:
        _end_change(behaviour, LaneChange.DONE)  # if one is under way, it has crossed its line
        behaviour.lane_changes[LaneChange.ASKED.position] += 1
        behaviour.changing = True
        behaviour.is_accepted = False
    behaviour.target_lane = lane


@kernel
def _end_change(behaviour: Behaviour, outcome: LaneChange) -> None:
    behaviour.lane_changes[outcome.position] += behaviour.changing
    behaviour.changing = behaviour.is_waiting = behaviour.has_gap_speed = False


@kernel
def _nearest_speed(actions: Actions, speed: float) -> int:
    nearest = 0
    for index in range(actions.speeds):
        if abs(actions.target_speeds[index] - speed) < abs(actions.target_speeds[nearest] - speed):
            nearest = index
    return nearest
