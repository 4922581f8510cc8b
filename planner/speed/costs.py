"""What an edge of the search costs: one round at constant acceleration."""

import math

from planner.core.jit import kernel
from planner.datatypes.forecast import HORIZON, SLICE
from planner.datatypes.start import Start
from planner.datatypes.tuning import Tuning
from planner.geometry.kinematics import advance
from planner.speed.graph import Block, Graph, blocks_at
from planner.speed.speed_limits import speed_limit_at

ROUND = 1.0
"""[s]"""
ROUNDS = round(HORIZON / ROUND)
SLICES_PER_ROUND = round(ROUND / SLICE)

_IMPATIENCE = 0.4  # progress is worth this much less each round, or a plan would always leave it for later
_SPEEDING_WEIGHT = 2.0  # for each m/s over the road's limit
_BEND_WEIGHT = 12.0  # of the speed over what a bend or a passage allows
_INTRUSION = 20.0  # for being inside a block that is not hard
_SHORTFALL_GROWTH = 3.0  # a gap that is gone costs this much more, for each metre, than one just short
_APPROACH = 2.0  # the wanted gap leaves room to match a leader's speed by braking at this [m/s²]
_CROSSING_GAP = 2.0  # [m]
_CROSSING_HEADWAY = 0.5  # [s]
_WAITING = 300.0  # for ending short of a junction's far side: the wait for the next gap lies past the horizon
_WAITING_ROOM = 8.0  # before a junction, within which creeping up costs twice what progress gains [m]


@kernel
def motion_cost(
    acceleration: float, last_acceleration: float, speed: float, round_: int, start: Start, tuning: Tuning
) -> float:
    """The part of an edge's cost that needs no look at the graph."""
    progress = (tuning.progress_weight - _IMPATIENCE * round_) * abs(start.target_speed - speed)
    speeding = _SPEEDING_WEIGHT * max(speed - start.speed_limit, 0.0)
    effort = (
        tuning.acceleration_weight * acceleration**2
        + tuning.jerk_weight * (acceleration - last_acceleration) ** 2
    )
    return progress + speeding + effort


@kernel
def headway_cost(graph: Graph, k: int, distance: float, speed: float, tuning: Tuning) -> float:
    """The cost of being too near whatever is ahead in slice k."""
    cost = 0.0
    for block in blocks_at(graph, k):
        if distance < block.high:
            cost = max(cost, _shortfall_cost(block, distance, speed, tuning))
    return cost


@kernel
def _shortfall_cost(block: Block, distance: float, speed: float, tuning: Tuning) -> float:
    if block.is_crossing:
        wanted = _CROSSING_GAP + _CROSSING_HEADWAY * speed
    else:
        closing = max(speed - max(block.speed, 0.0), 0.0)
        wanted = block.standstill_gap + tuning.time_headway * speed + closing * closing / (2.0 * _APPROACH)
    gap = block.low - distance
    if gap >= wanted:
        return 0.0
    shortfall = 1.0 - max(gap, 0.0) / wanted
    cost = tuning.headway_weight * shortfall * (1.0 + _SHORTFALL_GROWTH * shortfall)
    return block.weight * (cost + (_INTRUSION if gap < 0.0 else 0.0))


@kernel
def passage_cost(graph: Graph, distance: float, speed: float, acceleration: float, round_: int) -> float:
    """Infinite if the edge from this state meets a hard block anywhere; else the cost of its speed in bends."""
    may_be_too_fast = max(speed, speed + acceleration * ROUND) > graph.limits.lowest
    excess = 0.0
    for step in range(SLICES_PER_ROUND, 0, -1):
        there, speed_there = advance(distance, speed, acceleration, step * SLICE)
        for block in blocks_at(graph, round_ * SLICES_PER_ROUND + step):
            if block.low < there < block.high and block.is_hard:
                return math.inf
        if may_be_too_fast:
            excess = max(excess, speed_there - speed_limit_at(graph.limits, there))
    return _BEND_WEIGHT * excess * (2.0 + excess)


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
