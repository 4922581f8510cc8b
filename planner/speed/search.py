"""Forward search in the s-t graph, with local truncation (the paper's Algorithm 1)."""

import math
from typing import NamedTuple

import numpy as np

from planner.core.jit import kernel, separate_kernel
from planner.core.records import Record, Rows
from planner.datatypes.forecast import SLICE
from planner.datatypes.start import Start
from planner.datatypes.tuning import Tuning
from planner.geometry.interpolation import clamp, index_within
from planner.geometry.kinematics import advance
from planner.speed.costs import (
    ROUND,
    SLICES_PER_ROUND,
    free_distance,
    headway_cost,
    motion_cost,
    passage_cost,
    waiting_cost,
)
from planner.speed.graph import Graph
from planner.speed.pacing import overspeed_cost, pacing_cost

CELLS = 14
"""A round's span of arc lengths is cut into this many cells, and only each cell's cheapest state goes on."""
JUNCTION_BANDS = 8
JUNCTION_CELLS = 2 * CELLS * JUNCTION_BANDS
"""A gap in crossing traffic is narrow and needs a run-up, so there the cells are finer, and cut by speed too."""
SHARES = np.array([0, 1, 2, 3, 4, 5, 6, -1, -2, -3, -4, -5, -6]) / 6
"""The 13 accelerations, as shares of the limit in their direction. The last is the hardest braking."""


class Node(Record):
    """A state at the end of a round, reached at constant `acceleration`. An empty slot costs infinity."""

    distance: float
    speed: float
    acceleration: float
    cost: float
    parent: int


class _Grid(NamedTuple):
    """The cells of one round."""

    low: float
    per_metre: float
    places: int
    per_speed: float
    bands: int


@separate_kernel
def search(
    nodes: Rows[Node], chain: Rows[Node], graph: Graph, start: Start, tuning: Tuning, truncate: bool
) -> bool:
    """Fill `nodes` round by round, and put the cheapest chain in `chain`. False if there is none.

    `chain` has a node for the start and one for each round; `nodes` has the same number of slots for each.
    Without `truncate`, there must be a slot for every sequence of accelerations.
    """
    rounds = len(chain) - 1
    slots = len(nodes) // len(chain)
    for node in nodes:
        node.cost = math.inf
    acceleration = clamp(start.acceleration, -tuning.max_deceleration, tuning.max_acceleration)
    _store(nodes[0], 0.0, start.speed, acceleration, 0.0, 0)
    for round_ in range(rounds):
        parents = nodes[round_ * slots : (round_ + 1) * slots]
        children = nodes[(round_ + 1) * slots : (round_ + 2) * slots]
        _expand(children, parents, round_, graph, start, tuning, truncate)

    leaves = nodes[rounds * slots :]
    cheapest = 0
    for slot in range(slots):
        if leaves[slot].cost < math.inf:
            leaves[slot].cost += waiting_cost(graph, leaves[slot].distance, tuning)
        if leaves[slot].cost < leaves[cheapest].cost:
            cheapest = slot
    if not leaves[cheapest].cost < math.inf:
        return False
    for round_ in range(rounds, -1, -1):
        chain[round_] = nodes[round_ * slots + cheapest]
        cheapest = chain[round_].parent
    return True


@kernel
def _expand(
    children: Rows[Node],
    parents: Rows[Node],
    round_: int,
    graph: Graph,
    start: Start,
    tuning: Tuning,
    truncate: bool,
) -> None:
    """One round. The last slot keeps the state that could stop soonest, which may be the only one to survive."""
    cells = len(children) - 1
    grid = _grid_for(parents, cells, start, tuning)
    per_squared_speed = 0.5 / tuning.max_deceleration
    free = free_distance(graph, round_)
    soonest_stop = math.inf
    for turn in range(len(parents)):
        index = cells - 1 - turn if turn < cells else cells  # the further, the cheaper, as a rule
        parent = parents[index]
        if parent.cost == math.inf:
            continue
        tried = math.nan
        for choice in range(len(SHARES)):
            acceleration = option(SHARES[choice], parent.speed, start, tuning)
            if acceleration == tried:
                continue
            tried = acceleration
            distance, speed = advance(parent.distance, parent.speed, acceleration, ROUND)
            child = children[_cell(grid, distance, speed) if truncate else index * len(SHARES) + choice]
            stop = distance + speed * speed * per_squared_speed
            is_safest = truncate and choice == len(SHARES) - 1 and stop < soonest_stop
            # The parts of the cost come cheapest first, and most edges are out after the first.
            cost = parent.cost + motion_cost(acceleration, parent.acceleration, speed, round_, start, tuning)
            if cost >= child.cost and not is_safest:
                continue
            cost += headway_cost(graph, (round_ + 1) * SLICES_PER_ROUND, distance, speed, tuning)
            if cost >= child.cost and not is_safest:
                continue
            if distance > free or max(parent.speed, speed) > graph.limits.lowest:
                cost += passage_cost(graph, parent.distance, parent.speed, acceleration, round_)
            if graph.is_paced:
                cost += pacing_cost(graph.pacing, parent.distance, parent.speed, acceleration, round_)
                cost += overspeed_cost(graph.limits, distance, speed)
            if cost < child.cost:
                _store(child, distance, speed, acceleration, cost, index)
            if is_safest and cost < math.inf:
                soonest_stop = stop
                _store(children[cells], distance, speed, acceleration, cost, index)


@kernel
def option(share: float, speed: float, start: Start, tuning: Tuning) -> float:
    """One of the 13 accelerations, cut short so as to land on the target speed."""
    if share <= 0.0:
        return share * tuning.max_deceleration
    return min(share * tuning.max_acceleration, max(start.target_speed - speed, 0.0) / ROUND)


@kernel
def _grid_for(parents: Rows[Node], cells: int, start: Start, tuning: Tuning) -> _Grid:
    """Cells from the least to the greatest arc length that the next round can reach."""
    low, high = math.inf, -math.inf
    for parent in parents:
        if parent.cost < math.inf:
            fastest = option(1.0, parent.speed, start, tuning)
            low = min(low, advance(parent.distance, parent.speed, -tuning.max_deceleration, ROUND)[0])
            high = max(high, advance(parent.distance, parent.speed, fastest, ROUND)[0])
    bands = JUNCTION_BANDS if cells == JUNCTION_CELLS else 1
    places = cells // bands
    per_metre = (places - 1e-6) / max(high - low, 1e-6)
    return _Grid(low, per_metre, places, bands / max(max(start.speed, start.target_speed), 1.0), bands)


@kernel
def _cell(grid: _Grid, distance: float, speed: float) -> int:
    place = index_within((distance - grid.low) * grid.per_metre, grid.places - 1)
    if grid.bands == 1:
        return place
    return place * grid.bands + index_within(speed * grid.per_speed, grid.bands - 1)


@kernel
def _store(node: Node, distance: float, speed: float, acceleration: float, cost: float, parent: int) -> None:
    node.distance = distance
    node.speed = speed
    node.acceleration = acceleration
    node.cost = cost
    node.parent = parent


@kernel
def chain_at(chain: Rows[Node], k: int) -> tuple[float, float]:
    """Arc length and speed of a chain at slice k ≥ 1."""
    round_ = (k - 1) // SLICES_PER_ROUND
    t = (k - round_ * SLICES_PER_ROUND) * SLICE
    return advance(chain[round_].distance, chain[round_].speed, chain[round_ + 1].acceleration, t)
