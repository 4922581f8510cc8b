"""What an edge of the search costs: one round at constant acceleration."""

import math
from typing import NamedTuple

from planner.core.jit import kernel
from planner.datatypes.forecast import HORIZON, SLICE
from planner.datatypes.start import Start
from planner.datatypes.tuning import Tuning
from planner.geometry.kinematics import advance
from planner.speed.graph import Block, Graph, blocks_at
from planner.speed.speed_limits import SpeedLimits, speed_limit_at

ROUND = 1.0
"""[s]"""
ROUNDS = round(HORIZON / ROUND)
SLICES_PER_ROUND = round(ROUND / SLICE)

_IMPATIENCE = 0.4  # progress is worth this much less each round, or a plan would always leave it for later
_SPEEDING_WEIGHT = 2.0  # for each m/s over the road's limit
_BEND_WEIGHT = 12.0  # of the speed over what a bend or a passage allows
_BEND_TOLERANCE = 0.07  # share of the speed by which it may be over, before verification would fail
_SKID_WEIGHT = 300.0  # for each m/s beyond that
_UNSAFE_SHARE = 1.6  # of the headway's weight, for each metre that the safe gap lacks
_SAFE_SPARE = 3.5  # on top of that gap [m]
_INTRUSION = 20.0  # for being inside a block that is not hard
_SHORTFALL_GROWTH = 3.0  # a gap that is gone costs this much more, for each metre, than one just short
_APPROACH = 2.0  # the wanted gap leaves room to match a leader's speed by braking at this [m/s²]
_LEAST_GAP = 1e-9  # keeps a wanted gap of zero from dividing [m]
_CROSSING_GAP = 2.0  # [m]
_CROSSING_HEADWAY = 0.5  # [s]
_WAITING = 300.0  # for ending short of a junction's far side: the wait for the next gap lies past the horizon
_WAITING_ROOM = 8.0  # before a junction, within which creeping up costs twice what progress gains [m]


class MotionWeights(NamedTuple):
    """What motion costs in one round."""

    target_speed: float
    speed_limit: float
    progress: float
    acceleration: float
    jerk: float


class Headway(NamedTuple):
    """The gap that the ego wants before a block, and what it costs to come nearer."""

    low: float
    high: float
    speed: float
    standstill_gap: float
    time_gap: float
    per_squared_closing: float
    shortfall_cost: float
    intrusion_cost: float
    reaction_time: float
    per_squared_speed: float
    its_braking_distance: float
    unsafe_cost: float
    """Those four are for the safe gap, which is far dearer to fall short of."""


@kernel
def motion_weights(round_: int, start: Start, tuning: Tuning) -> MotionWeights:
    progress = tuning.progress_weight - _IMPATIENCE * round_
    return MotionWeights(
        start.target_speed, start.speed_limit, progress, tuning.acceleration_weight, tuning.jerk_weight
    )


@kernel
def motion_cost(weights: MotionWeights, acceleration: float, last_acceleration: float, speed: float) -> float:
    """The part of an edge's cost that needs no look at the graph."""
    progress = weights.progress * abs(weights.target_speed - speed)
    speeding = _SPEEDING_WEIGHT * max(speed - weights.speed_limit, 0.0)
    effort = weights.acceleration * acceleration**2 + weights.jerk * (acceleration - last_acceleration) ** 2
    return progress + speeding + effort


@kernel
def headway_to(block: Block, tuning: Tuning) -> Headway:
    return Headway(
        low=block.low,
        high=block.high,
        speed=max(block.speed, 0.0),
        standstill_gap=_CROSSING_GAP if block.is_crossing else block.standstill_gap,
        time_gap=block.delay + (_CROSSING_HEADWAY if block.is_crossing else tuning.time_headway),
        per_squared_closing=0.0 if block.is_crossing else 0.5 / _APPROACH,
        shortfall_cost=block.weight * tuning.headway_weight,
        intrusion_cost=block.weight * _INTRUSION,
        reaction_time=tuning.reaction_time + block.lag,
        per_squared_speed=0.5 / tuning.emergency_deceleration,
        its_braking_distance=0.5 * block.slowest**2 / tuning.others_deceleration,
        unsafe_cost=_UNSAFE_SHARE * tuning.headway_weight if block.slowest < math.inf else 0.0,
    )


@kernel
def wanted_gap(headway: Headway, speed: float) -> float:
    closing = max(speed - headway.speed, 0.0)
    return headway.standstill_gap + headway.time_gap * speed + headway.per_squared_closing * closing**2


@kernel
def headway_cost(headway: Headway, distance: float, speed: float) -> float:
    """The cost of being too near a block. It has no early return, which would keep loops from vectorising."""
    wanted = wanted_gap(headway, speed)
    gap = headway.low - distance
    shortfall = max(1.0 - max(gap, 0.0) / max(wanted, _LEAST_GAP), 0.0)
    cost = headway.shortfall_cost * shortfall * (1.0 + _SHORTFALL_GROWTH * shortfall)
    braking = max(headway.per_squared_speed * speed**2 - headway.its_braking_distance, 0.0)
    cost += headway.unsafe_cost * max(_SAFE_SPARE + headway.reaction_time * speed + braking - gap, 0.0)
    cost += headway.intrusion_cost if gap < 0.0 else 0.0
    return cost if distance < headway.high else 0.0


@kernel
def meets_hard_block(graph: Graph, distance: float, speed: float, acceleration: float, round_: int) -> bool:
    """Whether the edge from this state does, at any time in its round."""
    for step in range(SLICES_PER_ROUND, 0, -1):
        there, _ = advance(distance, speed, acceleration, step * SLICE)
        for block in blocks_at(graph, round_ * SLICES_PER_ROUND + step):
            if (
                (block.low < there) & (there < block.high) & block.is_hard
            ):  # one branch, which is rarely taken
                return True
    return False


@kernel
def bend_cost(limits: SpeedLimits, distance: float, speed: float, acceleration: float) -> float:
    """For the most by which the edge from this state is faster than a bend or a passage allows."""
    excess = 0.0
    for step in range(1, SLICES_PER_ROUND + 1):
        t = step * SLICE
        speed_there = speed + acceleration * t  # below zero after a stop, where nothing is in excess anyway
        there = distance + t * (speed + 0.5 * acceleration * t)
        excess = max(excess, speed_there - speed_limit_at(limits, there))
    return _BEND_WEIGHT * excess * (2.0 + excess) + _SKID_WEIGHT * max(excess - _BEND_TOLERANCE * speed, 0.0)


@kernel
def free_distance(graph: Graph, round_: int) -> float:
    """The arc length up to which no hard block lies at any time in a round."""
    free = math.inf
    for step in range(1, SLICES_PER_ROUND + 1):
        for block in blocks_at(graph, round_ * SLICES_PER_ROUND + step):
            if block.is_hard:
                free = min(free, block.low)
    return free


@kernel
def waiting_cost(graph: Graph, distance: float, tuning: Tuning) -> float:
    """For ending short of a junction's far side, and more for creeping up to where cars will turn next."""
    if distance >= graph.junction_end:
        return 0.0
    return _WAITING + 2.0 * tuning.progress_weight * max(distance - graph.junction_start + _WAITING_ROOM, 0.0)
