"""Forward search in the s-t graph, with local truncation (the paper's Algorithm 1)."""

import math
from typing import NamedTuple

from planner.core.arena import Arena, new_rows
from planner.core.jit import kernel, separate_kernel
from planner.core.records import Rows
from planner.datatypes.forecast import SLICE
from planner.datatypes.start import Start
from planner.datatypes.tuning import Tuning
from planner.geometry.interpolation import clamp, index_within
from planner.geometry.kinematics import advance
from planner.speed.costs import (
    ROUND,
    SLICES_PER_ROUND,
    bend_cost,
    free_distance,
    meets_hard_block,
    waiting_cost,
)
from planner.speed.edges import SHARES, Edges, Node, add_edges, add_headway_costs, new_edges, option
from planner.speed.graph import Graph
from planner.speed.lining_up import add_lining_costs
from planner.speed.pacing import overspeed_cost, pacing_cost

CELLS = 14
"""A round's span of arc lengths is cut into this many cells, and only each cell's cheapest state goes on."""
JUNCTION_BANDS = 8
JUNCTION_CELLS = 2 * CELLS * JUNCTION_BANDS
"""A gap in crossing traffic is narrow and needs a run-up, so there the cells are finer, and cut by speed too."""
_NO_EDGE = -1


class _Round(NamedTuple):
    """One step of the search, from the slots of `parents` along `edges` to those of `children`."""

    number: int
    parents: Rows[Node]
    edges: Edges
    children: Rows[Node]
    graph: Graph
    free: float
    """No hard block lies before this arc length."""


class _Grid(NamedTuple):
    """The cells of one round."""

    low: float
    per_metre: float
    places: int
    per_speed: float
    bands: int


@separate_kernel
def search(
    nodes: Rows[Node],
    chain: Rows[Node],
    graph: Graph,
    start: Start,
    tuning: Tuning,
    truncate: bool,
    arena: Arena,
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
    edges = new_edges(arena, slots * len(SHARES) if truncate else slots)
    favourites = new_rows(arena, int, slots)
    for number in range(rounds):
        parents = nodes[number * slots : (number + 1) * slots]
        children = nodes[(number + 1) * slots : (number + 2) * slots]
        round_ = _Round(number, parents, edges, children, graph, free_distance(graph, number))
        _expand(round_, start, tuning)
        if truncate:
            _keep_safest(round_, tuning)  # first, as the next spoils the costs of the edges
            _keep_cheapest(round_, favourites, _grid_for(parents, slots - 1, start, tuning))
        else:
            for edge in range(edges.count):
                _offer(round_, edge, children[edge])

    leaves = nodes[rounds * slots :]
    cheapest = 0
    for slot in range(slots):
        if leaves[slot].cost < math.inf:
            leaves[slot].cost += waiting_cost(graph, leaves[slot].distance, tuning)
        if leaves[slot].cost < leaves[cheapest].cost:
            cheapest = slot
    if not leaves[cheapest].cost < math.inf:
        return False
    for number in range(rounds, -1, -1):
        chain[number] = nodes[number * slots + cheapest]
        cheapest = chain[number].parent
    return True


@kernel
def _expand(round_: _Round, start: Start, tuning: Tuning) -> None:
    """Try every acceleration from every parent."""
    round_.edges.count = 0
    for index in range(len(round_.parents)):
        if round_.parents[index].cost < math.inf:
            add_edges(round_.edges, round_.parents, index, round_.number, start, tuning)
    add_headway_costs(round_.edges, round_.graph, round_.number, tuning)
    add_lining_costs(round_.edges, round_.graph, round_.number, start)


@kernel
def _keep_cheapest(round_: _Round, favourites: Rows[int], grid: _Grid) -> None:
    """Local truncation: each cell keeps its cheapest edge.

    The passage is dear to judge and can only add to the cost. So each cell's favourite without it goes first,
    and the others are judged only if they could still beat that.
    """
    edges, children = round_.edges, round_.children
    distances, speeds, costs, slots = edges.distance, edges.speed, edges.cost, edges.slot
    count = edges.count
    for edge in range(count):
        slots[edge] = _cell(grid, distances[edge], speeds[edge])
    for edge in range(count):
        child = children[slots[edge]]
        child.cost = min(child.cost, costs[edge])
    for slot in range(len(favourites)):
        favourites[slot] = _NO_EDGE
    for edge in range(count):
        slot = slots[edge]
        favourites[slot if costs[edge] == children[slot].cost else len(favourites) - 1] = edge

    is_any_dearer = False
    for slot in range(len(favourites) - 1):
        if favourites[slot] != _NO_EDGE:
            children[slot].cost = math.inf
            _offer(round_, favourites[slot], children[slot])
            is_any_dearer |= children[slot].cost > costs[favourites[slot]]
            costs[favourites[slot]] = math.inf  # it has been judged
    if is_any_dearer:
        for edge in range(count):
            is_repeat = edge > 0 and edges.acceleration[edge] == edges.acceleration[edge - 1]
            if costs[edge] < children[slots[edge]].cost and not is_repeat:
                _offer(round_, edge, children[slots[edge]])


@kernel
def _keep_safest(round_: _Round, tuning: Tuning) -> None:
    """The last slot keeps the state that could stop soonest, which may be the only one to survive."""
    edges = round_.edges
    safest = round_.children[len(round_.children) - 1]
    soonest_stop = math.inf
    for edge in range(len(SHARES) - 1, edges.count, len(SHARES)):
        stop = edges.distance[edge] + 0.5 * edges.speed[edge] ** 2 / tuning.max_deceleration
        if stop < soonest_stop:
            cost = _whole_cost(round_, edge, math.inf)
            if cost < math.inf:
                soonest_stop = stop
                _store_edge(safest, edges, edge, cost)


@kernel
def _offer(round_: _Round, edge: int, child: Node) -> None:
    """Give a slot to an edge, if that is cheaper than what the slot has."""
    cost = _whole_cost(round_, edge, child.cost)
    if cost < child.cost:
        _store_edge(child, round_.edges, edge, cost)


@kernel
def _whole_cost(round_: _Round, edge: int, to_beat: float) -> float:
    """An edge's cost with that of its passage. If that is under `to_beat`, a hard block makes it infinite."""
    edges, graph = round_.edges, round_.graph
    parent = round_.parents[edges.parent[edge]]
    acceleration = edges.acceleration[edge]
    cost = edges.cost[edge]
    if max(parent.speed, edges.speed[edge]) > graph.limits.lowest:
        cost += bend_cost(graph.limits, parent.distance, parent.speed, acceleration)
    if graph.is_paced:
        cost += pacing_cost(graph.pacing, parent.distance, parent.speed, acceleration, round_.number)
        cost += overspeed_cost(graph.limits, edges.distance[edge], edges.speed[edge])
    may_be_blocked = cost < to_beat and edges.distance[edge] > round_.free
    if may_be_blocked and meets_hard_block(graph, parent.distance, parent.speed, acceleration, round_.number):
        return math.inf
    return cost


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
def _store_edge(node: Node, edges: Edges, edge: int, cost: float) -> None:
    _store(node, edges.distance[edge], edges.speed[edge], edges.acceleration[edge], cost, edges.parent[edge])


@kernel
def chain_at(chain: Rows[Node], k: int) -> tuple[float, float]:
    """Arc length and speed of a chain at slice k ≥ 1."""
    round_ = (k - 1) // SLICES_PER_ROUND
    t = (k - round_ * SLICES_PER_ROUND) * SLICE
    return advance(chain[round_].distance, chain[round_].speed, chain[round_ + 1].acceleration, t)
