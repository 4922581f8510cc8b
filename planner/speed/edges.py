"""The edges of one round of the search, in columns, so that the processor works on several at once."""

import numpy as np

from planner.core.arena import Arena, new, new_rows
from planner.core.jit import kernel
from planner.core.records import Record, Rows, Struct
from planner.datatypes.start import Start
from planner.datatypes.tuning import Tuning
from planner.geometry.kinematics import advance
from planner.speed.costs import (
    ROUND,
    SLICES_PER_ROUND,
    headway_cost,
    headway_to,
    motion_cost,
    motion_weights,
)
from planner.speed.graph import Graph, blocks_at

SHARES = np.array([0, 1, 2, 3, 4, 5, 6, -1, -2, -3, -4, -5, -6]) / 6
"""The 13 accelerations, as shares of the limit in their direction. The last is the hardest braking."""
_FASTEST = int(SHARES.argmax())


class Node(Record):
    """A state at the end of a round, reached at constant `acceleration`. An empty slot costs infinity."""

    distance: float
    speed: float
    acceleration: float
    cost: float
    parent: int


class Edges(Struct):
    """The first `count` rows of each column are in use."""

    count: int
    parent: Rows[int]
    acceleration: Rows[float]
    distance: Rows[float]
    speed: Rows[float]
    cost: Rows[float]
    """From the start of the plan, without the costs of the passage."""
    headway: Rows[float]
    """The part of that for being too near whatever is ahead."""
    slot: Rows[int]
    """Of the next round, for which the edge competes."""


@kernel
def new_edges(arena: Arena, capacity: int) -> Edges:
    edges = new(arena, Edges)
    edges.parent = new_rows(arena, int, capacity)
    edges.acceleration = new_rows(arena, float, capacity)
    edges.distance = new_rows(arena, float, capacity)
    edges.speed = new_rows(arena, float, capacity)
    edges.cost = new_rows(arena, float, capacity)
    edges.headway = new_rows(arena, float, capacity)
    edges.slot = new_rows(arena, int, capacity)
    return edges


@kernel
def option(share: float, speed: float, start: Start, tuning: Tuning) -> float:
    """One of the 13 accelerations, cut short so as to land on the target speed."""
    if share <= 0.0:
        return share * tuning.max_deceleration
    return min(share * tuning.max_acceleration, max(start.target_speed - speed, 0.0) / ROUND)


@kernel
def add_edges(
    edges: Edges, parents: Rows[Node], index: int, round_: int, start: Start, tuning: Tuning
) -> None:
    """Add an edge from a parent for each acceleration, with the cost of its motion."""
    parent = parents[index]
    from_distance, from_speed = parent.distance, parent.speed
    from_acceleration, from_cost = parent.acceleration, parent.cost
    weights = motion_weights(round_, start, tuning)
    first = edges.count
    edges.count += len(SHARES)
    for choice in range(len(SHARES)):
        acceleration = option(SHARES[choice], from_speed, start, tuning)
        distance, speed = advance(from_distance, from_speed, acceleration, ROUND)
        edges.parent[first + choice] = index
        edges.acceleration[first + choice] = acceleration
        edges.distance[first + choice] = distance
        edges.speed[first + choice] = speed
        edges.cost[first + choice] = from_cost + motion_cost(weights, acceleration, from_acceleration, speed)


@kernel
def add_headway_costs(edges: Edges, graph: Graph, round_: int, tuning: Tuning) -> None:
    """Charge each edge for the block that it ends too near to, or the worst of several."""
    distances, speeds, costs, worst = edges.distance, edges.speed, edges.cost, edges.headway
    count = edges.count
    furthest = fastest = 0.0
    for i in range(count):
        worst[i] = 0.0
    for i in range(_FASTEST, count, len(SHARES)):
        furthest = max(furthest, distances[i])
        fastest = max(fastest, speeds[i])
    for block in blocks_at(graph, (round_ + 1) * SLICES_PER_ROUND):
        headway = headway_to(block, tuning)
        if furthest < block.low and headway_cost(headway, furthest, fastest) == 0.0:
            continue
        for i in range(count):
            worst[i] = max(worst[i], headway_cost(headway, distances[i], speeds[i]))
    for i in range(count):
        costs[i] += worst[i]
