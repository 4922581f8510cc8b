"""Forward search in the s-t graph, with local truncation (the paper's Algorithm 1)."""

import math

import numpy as np

from planner.core.jit import Floats, Record, Records, lean, record
from planner.datatypes.records import HORIZON, SLICE
from planner.geometry.indices import index_within
from planner.speed.caps import cap_at
from planner.speed.graph import Graph

NODE = record("distance speed acceleration cost", "parent")
"""A state at the end of a round, reached at constant `acceleration`. An empty slot costs infinity."""

ROUND = 1.0
"""[s]"""
ROUNDS = round(HORIZON / ROUND)
SLICES_PER_ROUND = round(ROUND / SLICE)
CELLS = 14
"""A round's span of arc lengths is cut into this many cells, and only each cell's cheapest state goes on."""
JUNCTION_BANDS = 8
JUNCTION_CELLS = 2 * CELLS * JUNCTION_BANDS
"""A gap in crossing traffic is narrow and needs a run-up, so there the cells are finer, and cut by speed too."""
SHARES = np.array([0, 1, 2, 3, 4, 5, 6, -1, -2, -3, -4, -5, -6]) / 6
"""The 13 accelerations, as shares of the limit in their direction."""

_PROGRESS, _EFFORT, _JERK, _HEADWAY, _OVER_CAP, _INTRUSION = 4.4, 2.0, 0.5, 25.0, 12.0, 20.0
_IMPATIENCE = 0.4  # progress is worth this much less each round, or a plan would always leave it for later
_APPROACH = 2.0  # the wanted gap leaves room to match a leader's speed by braking at this [m/s²]
_CROSSING_HEADWAY = 0.5  # [s]
_WAITING = 300.0  # for ending short of a junction's far side: the wait for the next gap lies past the horizon
_CREEPING, _WAITING_ROOM = 2.0 * _PROGRESS, 8.0  # for each metre nearer to the junction than this [1/m, m]


@lean
def advance(distance: float, speed: float, acceleration: float, t: float) -> tuple[float, float]:
    """Constant acceleration, ending in a stop and not a reversal."""
    if speed + acceleration * t < 0.0:
        return distance - 0.5 * speed * speed / acceleration, 0.0
    return distance + t * (speed + 0.5 * acceleration * t), speed + acceleration * t


@lean
def option(share: float, speed: float, start: Record, tuning: Record) -> float:
    """One of the 13 accelerations, cut short so as to land on the target speed."""
    if share <= 0.0:
        return share * tuning.max_deceleration
    return min(share * tuning.max_acceleration, max(start.target_speed - speed, 0.0) / ROUND)


@lean
def motion_cost(parent: Record, acceleration: float, speed: float, round_: int, start: Record) -> float:
    """The part of an edge's cost that needs no look at the graph."""
    over_limit = max(speed - start.speed_limit, 0.0)
    effort = _EFFORT * acceleration**2 + _JERK * (acceleration - parent.acceleration) ** 2
    return (_PROGRESS - _IMPATIENCE * round_) * abs(start.target_speed - speed) + 2.0 * over_limit + effort


@lean
def _shortfall_cost(block: Record, distance: float, speed: float, tuning: Record) -> float:
    if block.crossing:
        wanted = 2.0 + _CROSSING_HEADWAY * speed
    else:
        closing = max(speed - max(block.speed, 0.0), 0.0)
        wanted = block.rest + tuning.time_headway * speed + closing * closing / (2.0 * _APPROACH)
    gap = block.low - distance
    if gap >= wanted:
        return 0.0
    shortfall = 1.0 - max(gap, 0.0) / wanted
    return block.weight * (
        _HEADWAY * shortfall * (1.0 + 3.0 * shortfall) + (_INTRUSION if gap < 0.0 else 0.0)
    )


@lean
def headway_cost(graph: Graph, k: int, distance: float, speed: float, tuning: Record) -> float:
    """The cost of being too near whatever is ahead in slice k."""
    cost = 0.0
    for j in range(graph.counts[k]):
        if distance < graph.blocks[k, j].high:
            cost = max(cost, _shortfall_cost(graph.blocks[k, j], distance, speed, tuning))
    return cost


@lean
def passage_cost(graph: Graph, parent: Record, acceleration: float, round_: int) -> float:
    """Infinite if an edge meets a hard block anywhere along its length; else the cost of breaking the caps."""
    over_cap = 0.0
    for step in range(SLICES_PER_ROUND, 0, -1):
        distance, speed = advance(parent.distance, parent.speed, acceleration, step * SLICE)
        k = round_ * SLICES_PER_ROUND + step
        for j in range(graph.counts[k]):
            block = graph.blocks[k, j]
            if block.low < distance < block.high and block.hard:
                return math.inf
        over_cap = max(over_cap, speed - cap_at(graph.caps, graph.cap_spacing, distance))
    return _OVER_CAP * over_cap * (2.0 + over_cap)


@lean
def waiting_cost(graph: Graph, distance: float) -> float:
    """For ending short of a junction's far side, and more for creeping up to where cars will turn next."""
    begin, end = graph.junction
    return _WAITING + _CREEPING * max(distance - begin + _WAITING_ROOM, 0.0) if distance < end else 0.0


@lean
def _span(parents: Records, start: Record, tuning: Record) -> tuple[float, float]:
    """The least and the greatest arc length that the next round can reach."""
    low, high = math.inf, -math.inf
    for parent in parents:
        if parent.cost < math.inf:
            fastest = option(1.0, parent.speed, start, tuning)
            low = min(low, advance(parent.distance, parent.speed, -tuning.max_deceleration, ROUND)[0])
            high = max(high, advance(parent.distance, parent.speed, fastest, ROUND)[0])
    return low, high


@lean
def _store(
    node: Record, distance: float, speed: float, acceleration: float, cost: float, parent: int
) -> None:
    node.distance, node.speed, node.acceleration, node.cost, node.parent = (
        distance,
        speed,
        acceleration,
        cost,
        parent,
    )


@lean
def _expand(
    parents: Records,
    children: Records,
    round_: int,
    graph: Graph,
    start: Record,
    tuning: Record,
    truncate: bool,
) -> None:
    """One round. The last slot keeps the state that could stop soonest, which may be the only one to survive."""
    for child in children:
        child.cost = math.inf
    cells, safest, soonest = len(children) - 1, children[len(children) - 1], math.inf
    low, high = _span(parents, start, tuning)
    bands = JUNCTION_BANDS if cells == JUNCTION_CELLS else 1
    places, per_band = cells // bands, bands / max(start.speed, start.target_speed, 1.0)
    per_metre, per_speed = (places - 1e-6) / max(high - low, 1e-6), 0.5 / tuning.max_deceleration
    for turn in range(len(parents)):
        index = cells - 1 - turn if turn < cells else cells  # the further, the cheaper, as a rule
        parent, tried = parents[index], math.nan
        for choice in range(len(SHARES) if parent.cost < math.inf else 0):
            acceleration = option(SHARES[choice], parent.speed, start, tuning)
            if acceleration == tried:
                continue
            tried = acceleration
            distance, speed = advance(parent.distance, parent.speed, acceleration, ROUND)
            cell = index_within((distance - low) * per_metre, places - 1)
            if bands > 1:
                cell = cell * bands + index_within(speed * per_band, bands - 1)
            child = children[cell if truncate else index * len(SHARES) + choice]
            cost = parent.cost + motion_cost(parent, acceleration, speed, round_, start)
            stop = distance + speed * speed * per_speed
            safer = truncate and stop < soonest and choice == len(SHARES) - 1
            if cost >= child.cost and not safer:
                continue
            cost += headway_cost(graph, (round_ + 1) * SLICES_PER_ROUND, distance, speed, tuning)
            if cost >= child.cost and not safer:
                continue
            cost += passage_cost(graph, parent, acceleration, round_)
            if cost < child.cost:
                _store(child, distance, speed, acceleration, cost, index)
            if safer and cost < math.inf:
                soonest = stop
                _store(safest, distance, speed, acceleration, cost, index)


@lean
def search(
    nodes: Records, best: Records, graph: Graph, start: Record, tuning: Record, truncate: bool
) -> bool:
    """Fill `nodes`, shape (rounds + 1, slots), and put the cheapest chain in `best`. False if there is none.

    Without `truncate`, there must be a slot for every sequence of accelerations.
    """
    rounds = len(nodes) - 1
    for node in nodes[0]:
        node.cost = math.inf
    acceleration = min(max(start.acceleration, -tuning.max_deceleration), tuning.max_acceleration)
    _store(nodes[0, 0], 0.0, start.speed, acceleration, 0.0, rounds)  # the root's parent is never followed
    for round_ in range(rounds):
        _expand(nodes[round_], nodes[round_ + 1], round_, graph, start, tuning, truncate)
    for node in nodes[rounds]:
        node.cost += waiting_cost(graph, node.distance)
    index = 0
    for slot in range(nodes.shape[1]):
        if nodes[rounds, slot].cost < nodes[rounds, index].cost:
            index = slot
    if not nodes[rounds, index].cost < math.inf:
        return False
    for round_ in range(rounds, -1, -1):
        node = nodes[round_, index]
        _store(best[round_], node.distance, node.speed, node.acceleration, node.cost, node.parent)
        index = node.parent
    return True


@lean
def along(best: Records, k: int) -> tuple[float, float]:
    """Arc length and speed of a chain at slice k ≥ 1."""
    round_ = (k - 1) // SLICES_PER_ROUND
    t = (k - round_ * SLICES_PER_ROUND) * SLICE
    return advance(best[round_].distance, best[round_].speed, best[round_ + 1].acceleration, t)


def accelerations(speed: float, start: Record, tuning: Record) -> Floats:
    """The accelerations that the search tries from a state, for plots."""
    return np.array([option(share, speed, start, tuning) for share in SHARES])
