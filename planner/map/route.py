"""The way through a lane graph to a goal, lane changes included."""

import heapq
import math
from collections.abc import Collection, Sequence

import numpy as np

from planner.core.jit import separate_kernel
from planner.core.records import Floats, Rows
from planner.datatypes.bodies import Body
from planner.geometry.frenet import frame_at, locate, wrap
from planner.geometry.interpolation import clamp
from planner.geometry.lane_graph import NO_LANE, LaneGraph, is_near, middle_line
from planner.map.graph import LEFT, RIGHT, GraphLane

_NEAR_A_LANE = 1.0  # furthest that the ego's centre may be outside a lane that it is on [m]
_ALONG_A_LANE = math.radians(45)  # at a larger angle to a lane, the ego is on it only for want of another
_ACROSS_A_LANE = math.radians(75)  # at a larger angle it is not on it
_U_TURN = math.radians(135)  # the route takes a tight turn by more than this only if the goal lies beyond it
_TIGHT = 0.2  # mean curvature [1/m]
_CORNER = 0.02  # behind the ego, the route begins after a lane with this mean curvature [1/m]
_SHORTEST_TURN = 5.0  # curvature is averaged over at least this, or a stub's noise would be a turn [m]
_SIDESTEP = 2.0  # a link is a lane change if a neighbour ends this much nearer to the next lane [m]

# Costs, in metres of driving.
_LANE_CHANGE = 50.0
_CLOSED_LANE = 1e4
_PER_RADIAN_ASKEW = 20.0  # between the ego and the lane that it starts on


class Router:
    """Knows the cost of reaching the goal from each lane.

    `end_costs` are those of ending the route on each lane [m]. Without them it leads straight on. The `avoided`
    lanes count as closed.
    """

    def __init__(
        self, lanes: Sequence[GraphLane], end_costs: Floats | None = None, avoided: Collection[int] = ()
    ) -> None:
        self._lanes = lanes
        self._is_open = [lane.is_open and node not in avoided for node, lane in enumerate(lanes)]
        self._successors = [self._in_line_after(node) for node in range(len(lanes))]
        self._predecessors: list[list[int]] = [[] for _ in lanes]
        for node, successors in enumerate(self._successors):
            for successor in successors:
                self._predecessors[successor].append(node)
        self._end_costs = np.zeros(len(lanes)) if end_costs is None else end_costs
        self.costs = self._costs_to_go()

    def chain(self, first: int) -> list[int]:
        """One lane's nodes through `first`: from behind it, towards the goal, and on to the map's edge."""
        nodes = [first]
        while self.costs[nodes[-1]] < self._end_costs[nodes[-1]]:
            best = min(self._successors[nodes[-1]], key=self.costs.__getitem__, default=None)
            if best is None or self.costs[best] >= self.costs[nodes[-1]]:
                break
            nodes.append(best)
        nodes = self._straight_on(nodes)
        return nodes if self.is_loop(nodes) else self._straight_on(nodes[::-1], backwards=True)[::-1]

    def is_loop(self, chain: Sequence[int]) -> bool:
        return chain[0] in self._successors[chain[-1]]

    def way_on(self, chain: list[int]) -> tuple[int, list[int]]:
        """If a chain's lane ends while the road goes on: the side on which it does, and the nodes that follow."""
        for side in (LEFT, RIGHT) if not self.is_loop(chain) else ():
            passed = [*chain]
            while (neighbour := self._beside(passed[-1], side)) is not None and neighbour not in passed:
                passed.append(neighbour)
                if onward := self._straight_on(passed)[len(passed) :]:
                    return side, onward
        return 0, []

    def side(self, node: int) -> int:
        """LEFT or RIGHT if a lane change from this lane leads to the goal, and otherwise 0."""
        for side, neighbour in self._neighbours(node).items():
            if self.costs[neighbour] < self.costs[node] - _LANE_CHANGE / 2:
                return side
        return 0

    def _straight_on(self, nodes: list[int], backwards: bool = False) -> list[int]:
        """`nodes`, continued by the lane that turns least until the map ends or a ring closes."""
        chain = list(nodes)
        far_end = 0 if backwards else -1
        while True:
            last = chain[-1]
            alignments = {}
            for node in (self._predecessors if backwards else self._successors)[last]:
                option = self._lanes[node]
                allowed = self._is_open[node] or not self._is_open[last]
                too_sharp = _mean_curvature(option) >= _CORNER if backwards else _is_u_turn(option)
                if allowed and not too_sharp and node not in chain:
                    alignments[node] = math.cos(
                        option.headings[far_end] - self._lanes[last].headings[far_end]
                    )
            if not alignments:
                return chain
            chain.append(max(alignments, key=alignments.__getitem__))

    def _beside(self, node: int, side: int) -> int | None:
        return self._lanes[node].left if side == LEFT else self._lanes[node].right

    def _neighbours(self, node: int) -> dict[int, int]:
        sides = {side: self._beside(node, side) for side in (LEFT, RIGHT)}
        return {side: other for side, other in sides.items() if other is not None and self._is_open[other]}

    def _in_line_after(self, node: int) -> list[int]:
        """A lane's successors, but for those that other drivers reach by jumping sideways."""
        lane = self._lanes[node]
        rivals = [self._lanes[other] for other in (lane.left, lane.right) if other is not None]

        def is_in_line(successor: int) -> bool:
            start = self._lanes[successor].points[0]
            gaps = [math.dist(one.points[-1], start) for one in rivals if successor in one.successors]
            return math.dist(lane.points[-1], start) < min(gaps, default=math.inf) + _SIDESTEP

        return list(filter(is_in_line, lane.successors))

    def _costs_to_go(self) -> Floats:
        """Dijkstra's search backwards from the goal. scipy's takes longer to set up than this does to run."""
        ways_in: list[list[tuple[int, float]]] = [[] for _ in self._lanes]
        for node, lane in enumerate(self._lanes):
            for successor in self._successors[node]:
                ways_in[successor].append((node, lane.length + (not self._is_open[successor]) * _CLOSED_LANE))
            for neighbour in self._neighbours(node).values():
                ways_in[neighbour].append((node, _LANE_CHANGE))
        costs = [math.inf] * len(self._lanes)
        queue = sorted((cost, node) for node, cost in enumerate(self._end_costs.tolist()))
        while queue:
            cost, node = heapq.heappop(queue)
            if cost < costs[node]:
                costs[node] = cost
                for before, step in ways_in[node]:
                    heapq.heappush(queue, (cost + step, before))
        return np.array(costs)


@separate_kernel
def lane_under(graph: LaneGraph, costs: Rows[float], ego: Body) -> int:
    """The lane that the ego is driving on, or NO_LANE. Where several overlap, the best by a router's `costs`."""
    best = NO_LANE
    least = (True, math.inf, math.inf)
    for node in range(len(graph.lanes)):
        lane = graph.lanes[node]
        if not is_near(lane, ego.x, ego.y, 0.5 * lane.width + _NEAR_A_LANE):
            continue
        line = middle_line(graph, lane)
        s, d = locate(line, ego.x, ego.y)
        nearest = clamp(s, 0.0, lane.length)
        outside = math.hypot(s - nearest, d) - 0.5 * lane.width
        askew = abs(wrap(frame_at(line, nearest).heading - ego.heading))
        rank = (askew >= _ALONG_A_LANE, max(outside, 0.0), costs[node] + outside + _PER_RADIAN_ASKEW * askew)
        if outside <= _NEAR_A_LANE and askew < _ACROSS_A_LANE and rank < least:
            best = node
            least = rank
    return best


def _mean_curvature(lane: GraphLane) -> float:
    return abs(lane.headings[-1] - lane.headings[0]) / max(lane.length, _SHORTEST_TURN)


def _is_u_turn(lane: GraphLane) -> bool:
    return abs(lane.headings[-1] - lane.headings[0]) > _U_TURN and _mean_curvature(lane) >= _TIGHT
