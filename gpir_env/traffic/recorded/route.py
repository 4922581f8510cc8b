"""The way through the lanelet graph to the goal, lane changes included."""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from scipy.sparse import csgraph, dok_array

from gpir_env.traffic.recorded.goal import GoalState
from gpir_env.traffic.recorded.recording import Lanelet
from planner.datatypes.bodies import Body

LEFT, RIGHT = 1, -1

_NEAR_A_LANE = 1.0  # furthest that the ego's centre may be outside a lanelet that it is on [m]
_ALONG_A_LANE = math.radians(45)  # at a larger angle to a lanelet, the ego is on it only for want of another
_ACROSS_A_LANE = math.radians(75)  # at a larger angle it is not on it
_U_TURN = math.radians(135)  # the route takes a tight turn by more than this only if the goal lies beyond it
_TIGHT = 0.2  # mean curvature [1/m]
_CORNER = 0.02  # behind the ego, the route begins after a lanelet with this mean curvature [1/m]
_SHORTEST_TURN = 5.0  # curvature is averaged over at least this, or a stub's noise would be a turn [m]

# Costs, in metres of driving.
_LANE_CHANGE = 50.0
_CLOSED_LANELET = 1e4
_PER_METRE_MISSED = 1e3  # between the route's end and the goal's area
_PARTLY_IN_GOAL = 300.0  # for a lanelet that only grazes the area, as one that crosses a junction does
_PER_RADIAN_ASKEW = 20.0  # between the ego and the lanelet that it starts on


class Router:
    """Knows the cost of reaching the goal from each lanelet. Without a goal's area it leads straight on."""

    def __init__(self, lanelets: dict[int, Lanelet], goal: Sequence[GoalState]) -> None:
        self._lanelets = lanelets
        has_area = bool(goal) and all(state.area is not None for state in goal)
        self._end_costs = _end_costs(lanelets, goal) if has_area else dict.fromkeys(lanelets, 0.0)
        self._costs = self._costs_to_go()

    def lanelet_under(self, ego: Body) -> int | None:
        """The lanelet that the ego is driving on. Where several overlap, the best one for the goal."""
        outside = {}
        askew = {}
        for key, lanelet in self._lanelets.items():
            distances = np.hypot(*(lanelet.centre - [ego.x, ego.y]).T)
            nearest = distances.argmin()
            outside[key] = distances[nearest] - lanelet.widths[nearest] / 2
            askew[key] = abs(math.remainder(lanelet.headings[nearest] - ego.heading, math.tau))
        for widest in (_ALONG_A_LANE, _ACROSS_A_LANE):
            if near := [key for key in outside if outside[key] <= _NEAR_A_LANE and askew[key] < widest]:
                least = max(min(outside[key] for key in near), 0.0)
                under = [key for key in near if outside[key] <= least]
                return min(
                    under, key=lambda key: self._costs[key] + outside[key] + _PER_RADIAN_ASKEW * askew[key]
                )
        return None

    def chain(self, first: int) -> list[int]:
        """The lanelets of one lane through `first`: from behind it, towards the goal, and on to the map's edge."""
        keys = [first]
        while self._costs[keys[-1]] < self._end_costs[keys[-1]]:
            best = min(self._lanelets[keys[-1]].successors, key=self._costs.__getitem__, default=None)
            if best is None or self._costs[best] >= self._costs[keys[-1]]:
                break
            keys.append(best)
        keys = self.straight_on(keys)
        return self.straight_on(keys[::-1], backwards=True)[::-1]

    def side(self, key: int) -> int:
        """LEFT or RIGHT if a lane change from this lanelet leads to the goal, and otherwise 0."""
        for side, neighbour in self._neighbours(key).items():
            if self._costs[neighbour] < self._costs[key] - _LANE_CHANGE / 2:
                return side
        return 0

    def straight_on(self, keys: list[int], backwards: bool = False) -> list[int]:
        """`keys`, continued by the lanelet that turns least until the map ends or a ring closes."""
        chain = list(keys)
        far_end = 0 if backwards else -1
        while True:
            last = self._lanelets[chain[-1]]
            alignments = {}
            for key in last.predecessors if backwards else last.successors:
                option = self._lanelets[key]
                allowed = option.open_to_cars or not last.open_to_cars
                too_sharp = _mean_curvature(option) >= _CORNER if backwards else _is_u_turn(option)
                if allowed and not too_sharp and key not in chain:
                    alignments[key] = math.cos(option.headings[far_end] - last.headings[far_end])
            if not alignments:
                return chain
            chain.append(max(alignments, key=alignments.__getitem__))

    def _neighbours(self, key: int) -> dict[int, int]:
        lanelet = self._lanelets[key]
        sides = {LEFT: lanelet.left_neighbour, RIGHT: lanelet.right_neighbour}
        return {
            side: other
            for side, other in sides.items()
            if other is not None and self._lanelets[other].open_to_cars
        }

    def _costs_to_go(self) -> dict[int, float]:
        """Dijkstra's search backwards from one more node, which stands for the goal."""
        nodes = {key: node for node, key in enumerate(self._lanelets)}
        goal_node = len(nodes)
        backwards = dok_array((goal_node + 1, goal_node + 1))
        for key, lanelet in self._lanelets.items():
            backwards[goal_node, nodes[key]] = self._end_costs[key] + 1.0  # to csgraph, 0 is no edge
            for successor in lanelet.successors:
                closed = not self._lanelets[successor].open_to_cars
                backwards[nodes[successor], nodes[key]] = lanelet.length + closed * _CLOSED_LANELET
            for neighbour in self._neighbours(key).values():
                backwards[nodes[neighbour], nodes[key]] = _LANE_CHANGE
        costs = csgraph.dijkstra(backwards.tocsr(), indices=goal_node)
        return {key: float(costs[node]) - 1.0 + 1e-6 for key, node in nodes.items()}


def _mean_curvature(lanelet: Lanelet) -> float:
    return abs(lanelet.headings[-1] - lanelet.headings[0]) / max(lanelet.length, _SHORTEST_TURN)


def _is_u_turn(lanelet: Lanelet) -> bool:
    return abs(lanelet.headings[-1] - lanelet.headings[0]) > _U_TURN and _mean_curvature(lanelet) >= _TIGHT


def _end_costs(lanelets: dict[int, Lanelet], goal: Sequence[GoalState]) -> dict[int, float]:
    """The cost of ending the route on each lanelet, for the goal state that suits it best."""
    middles = [shapely.LineString(lanelet.centre) for lanelet in lanelets.values()]
    costs = np.full(len(middles), np.inf)
    for state in goal:
        heads_right = np.array([state.allows_heading(part.headings).any() for part in lanelets.values()])
        inside = shapely.length(shapely.intersection(middles, state.area)) * heads_right
        share = inside / inside.max() if inside.any() else heads_right
        missed = shapely.distance(middles, state.area)
        costs = np.minimum(costs, _PER_METRE_MISSED * missed + _PARTLY_IN_GOAL * (1.0 - share))
    return dict(zip(lanelets, costs.tolist(), strict=True))
