"""What a driver sees of a lane itself: where it ends or is blocked, and how to pass what reaches into it."""

import math
from typing import NamedTuple

from gpir_env.config.fleet import MAX_LENGTH
from gpir_env.config.limits import CAR_LENGTH
from gpir_env.traffic.synthetic.drivers.negotiating.space import nose, tail
from gpir_env.traffic.synthetic.fleet import PASSING_ROOM, Fleet
from gpir_env.traffic.synthetic.flow import Block, Flow
from gpir_env.vehicles.actor import Actor
from planner.core.jit import kernel
from planner.core.records import Rows
from planner.core.sorting import count_below
from planner.geometry.frenet import frame_at, stretch
from planner.geometry.interpolation import clamp
from planner.geometry.lanes import LaneRow

_SIGHT = 400.0  # [m]
_LEAST_SPARE = 0.3  # of the width beside an obstacle, for a vehicle to pass [m]
_CLEARANCE = 0.6  # that it keeps from the obstacle, if it can [m]
_CLEARANCE_SHARE = 0.8  # of the spare width, otherwise
_LAG_SHARE = 0.75  # of a lane's width, by which the rear lags when the front has just left the lane
_ROUNDING = 1e-6  # so that what ends at a line does not reach over it [m]
_LEAST_LAG = 0.05  # [m]
_PAST = 0.5  # beyond an obstacle, from where a vehicle has passed it [m]
_STEERING_TIME = 2.5  # [s]
_STEERING_ROOM = 10.0  # on top of that, and of two lengths in which the rear lines up [m]
_SLALOM_TIME = 1.5  # from one side of the lane to the other [s]
_CROSSING_TIME = 6.0  # of a lane change [s]
_SPEEDING_UP = 4.0  # that a driver allows for meanwhile [m/s]


class Way(NamedTuple):
    aim_d: float
    """The offset to steer for."""
    end: float
    """The station beyond which this vehicle cannot go on in the lane."""


@kernel
def survey_obstacles(flow: Flow) -> None:
    """Bring the blocks up to date."""
    fleet = flow.fleet
    if not fleet.world.are_obstacles_new:
        return
    fleet.world.are_obstacles_new = False
    count = 0
    foremost = -math.inf
    for index in fleet.order[: fleet.world.actors]:
        if index >= fleet.world.cars:
            obstacle = fleet.actors[index]
            half_length = obstacle.overhang + 0.5 * min(CAR_LENGTH, obstacle.length + obstacle.width)
            curvature = frame_at(fleet.line, obstacle.s).curvature
            half_length /= stretch(curvature, obstacle.d)
            half_width = obstacle.presence - PASSING_ROOM - _ROUNDING
            block = flow.blocks[count]
            block.rear, block.front = obstacle.s - half_length, obstacle.s + half_length + _PAST
            block.right, block.left = obstacle.d - half_width, obstacle.d + half_width
            block.curvature = _sharpest_near(fleet, obstacle)
            flow.fronts[count] = foremost = max(foremost, block.front)
            count += 1
    flow.window.blocks = count
    for lane in range(fleet.world.lanes):
        flow.lane_flows[lane].narrowest = _narrowest(flow.lanes[lane], flow.blocks[:count])


@kernel
def _sharpest_near(fleet: Fleet, obstacle: Actor) -> float:
    """The curvature that a vehicle may span while it is beside an obstacle, to either side [1/m]."""
    sharpest = 0.0
    for quarter in range(-4, 5):
        curvature = frame_at(fleet.line, obstacle.s + 0.25 * quarter * MAX_LENGTH).curvature
        sharpest = max(sharpest, abs(curvature) / stretch(curvature, obstacle.d))
    return sharpest


@kernel
def _narrowest(lane: LaneRow, blocks: Rows[Block]) -> float:
    right, left = lane.offset - 0.5 * lane.width, lane.offset + 0.5 * lane.width
    narrowest = math.inf
    for block in blocks:
        if block.rear <= lane.end and block.left > right and block.right < left:
            narrowest = min(
                narrowest, max(left - block.left, block.right - right) - _sweep(block, MAX_LENGTH)
            )
    return narrowest


@kernel
def _sweep(block: Block, length: float) -> float:
    """The further width that a straight body sweeps, in the bend at a block."""
    return block.curvature * length**2 / 8.0


@kernel
def _blocks_from(flow: Flow, s: float) -> Rows[Block]:
    """The blocks from the first that reaches station s on."""
    count = flow.window.blocks
    return flow.blocks[count_below(flow.fronts[:count], s) : count]


@kernel
def way_along(flow: Flow, car: Actor, lane: int) -> Way:
    row = flow.lanes[lane]
    end = row.end
    wanted_d = row.offset + car.driver.offset + car.script.offset
    if flow.window.blocks == 0:
        return Way(wanted_d, end)
    right, left = row.offset - 0.5 * row.width, row.offset + 0.5 * row.width
    lowest, highest = right, left  # for its middle
    steers_before = nose(car) + _steering_distance(car)
    sight = car.s + _SIGHT
    if flow.lane_flows[lane].narrowest >= car.width + _LEAST_SPARE:  # nothing further on can stop it
        sight = min(sight, steers_before)
    passed = last_front = tail(car)
    for block in _blocks_from(flow, passed):
        if block.rear > sight:
            break
        if block.front < passed or block.left <= right or block.right >= left:
            continue
        if block.rear > end - _PAST:  # such as the first cone of a taper
            break
        sweep = _sweep(block, car.length)
        spare = max(left - block.left, block.right - right) - car.width - sweep
        low, high = lowest, highest
        if block.rear < steers_before:
            distance = 0.5 * (car.width + sweep) + min(_CLEARANCE, _CLEARANCE_SHARE * spare)
            if left - block.left > block.right - right:
                low = max(low, block.left + distance)
            else:
                high = min(high, block.right - distance)
        has_time_to_swerve = block.rear - last_front > _STEERING_ROOM + car.length + _SLALOM_TIME * car.speed
        if spare < _LEAST_SPARE or (low > high and not has_time_to_swerve):
            end = block.rear - _run_to_clear(car, row, block, sweep)
            break
        if low <= high:
            lowest, highest = low, high
            last_front = block.front
    return Way(clamp(wanted_d, lowest, highest), end)


@kernel
def _run_to_clear(car: Actor, lane: LaneRow, block: Block, sweep: float) -> float:
    """How far before a block the front of `car` must have left the lane, for its rear to miss the block [m].

    The rear trails the front, and its lag shrinks by a factor of e with each length that it drives.
    """
    to_line = 0.5 * lane.width - max(block.left - lane.offset, lane.offset - block.right)
    allowed_lag = max(to_line, 0.0) + 0.5 * (lane.width - car.width - sweep) - 0.5 * _LEAST_SPARE
    lag = _LAG_SHARE * lane.width
    return car.length * max(math.log(lag / max(allowed_lag, _LEAST_LAG)) - 1.0, 0.0)


@kernel
def is_line_clear(flow: Flow, car: Actor, lane: int, own_end: float) -> bool:
    """Whether nothing stands between its own lane's middle and the next one's, on the way over."""
    own_d, next_d = flow.lanes[car.lane].offset, flow.lanes[lane].offset
    crossing = _CROSSING_TIME * (car.speed + _SPEEDING_UP) + 3.0 * car.length
    furthest = min(nose(car) + crossing, own_end)
    for block in _blocks_from(flow, tail(car)):
        if block.front > tail(car) and block.rear < furthest and _is_between(block, own_d, next_d):
            return False
    return True


@kernel
def _is_between(block: Block, one_d: float, other_d: float) -> bool:
    return block.left > min(one_d, other_d) and block.right < max(one_d, other_d)


@kernel
def _steering_distance(car: Actor) -> float:
    return _STEERING_ROOM + 2.0 * car.length + _STEERING_TIME * car.speed
