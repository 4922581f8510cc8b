"""Fits the courses along one route through a network, and lays its lights and its goal on them."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gpir_env.config.limits import CAR_LENGTH, CAR_WIDTH, MAX_SPEED
from gpir_env.sources.sumo.network import Link, Network
from gpir_env.sources.sumo.routes import GOAL_LENGTH, Route
from gpir_env.traffic.recorded.atlas import CourseFitter
from gpir_env.traffic.recorded.lights import ANY_WAY
from gpir_env.traffic.recorded.world import Course, SignalPlace
from planner.core.errors import InputError
from planner.core.records import Floats
from planner.datatypes.bodies import Body
from planner.map.corridor import Corridor, fit_corridor
from planner.map.graph import LEFT, GraphLane
from planner.map.pavement import lengthened
from planner.map.route import Router

_RUN_OUT = 120.0  # for which a lane that leaves the route is followed [m]
_OFF_ROUTE = 1e6  # the cost of ending anywhere but at the goal, in metres of driving


class Guidance(NamedTuple):
    changes: int | None
    """How many lanes to the right the route goes on, or to the left if negative. None if any lane will do."""
    due: float
    """The station by which to have made them. That is early if more must follow, as into an exit's own lane."""
    last_chance: float
    """The station at which the ego's lane leaves the route, ends, or reaches the goal."""


class RouteCourses(CourseFitter):
    """Its map has the network's nodes, but a lane leads only along the route, or else a little way off it."""

    def __init__(self, network: Network, route: Route, first: int) -> None:
        self.route = route
        self.on_route = {node for name in route.edges for node in network.edges[name].lanes.values()}
        """The nodes from which the ego has not yet missed its way."""
        links = self._choose_links(network)
        self.lights = {node: one[0].light for node, one in links.items() if one and one[0].light}
        """By the node at whose end each holds."""
        self._goal_nodes = list(network.edges[route.edges[-1]].open_lanes.values())
        lanes = _narrowed(network, links)
        end_costs = np.full(len(lanes), _OFF_ROUTE)
        end_costs[self._goal_nodes] = 0.0
        share = route.end / network.edges[route.edges[-1]].length
        self.goal = [_stretch_before(lanes[node], share) for node in self._goal_nodes]
        """On each lane of the last edge."""
        lane = lanes[first]
        index = round((len(lane.middle) - 1) * route.start / network.edges[route.edges[0]].length)
        x, y = lane.middle[index]
        ego = Body(x=x, y=y, heading=lane.headings[index], length=CAR_LENGTH, width=CAR_WIDTH)
        self.start = ego
        narrowed = replace(network.map, lanes=lanes)
        vars(narrowed).update(graph=network.map.graph, pavement=network.map.pavement)  # others go anywhere
        router = Router(lanes, end_costs)
        if router.costs[first] >= _OFF_ROUTE:
            raise InputError("lanes that are closed to cars cut the ego's lane off from its route")
        self._guidance: dict[tuple[int, int], Guidance] = {}
        super().__init__(narrowed, router, first, ego)

    def _choose_links(self, network: Network) -> dict[int, list[Link]]:
        """Those that each lane of the route, and of the ways off it, keeps."""
        links = {}
        leaving = []
        for name, following in pairwise([*self.route.edges, ""]):
            for node in network.edges[name].lanes.values():
                links[node] = [link for link in network.links[node] if link.to_edge == following]
                self.on_route.update(passed for link in links[node] for passed in link.nodes)
                if not links[node]:
                    leaving.append(node)
        lanes = network.map.lanes
        for node in leaving:
            length = 0.0
            while length < _RUN_OUT:
                options = [link for link in network.links[node] if link.to_edge not in self.route.edges]
                if not options:
                    break
                heading = lanes[node].headings[-1]
                link = max(options, key=lambda one: math.cos(lanes[one.nodes[-1]].headings[0] - heading))
                links[node] = [link]
                length += sum(lanes[passed].length for passed in link.nodes)
                node = link.nodes[-1]
                links.setdefault(node, [])
        return links

    def _fit(self, node: int, ego: Body) -> tuple[Corridor, Course]:
        if not self.map.lanes[node].is_open:
            raise InputError("the lane is no part of the route")
        corridor = fit_corridor(self.map, self.router, node, ego, MAX_SPEED)
        line = corridor.road.reference
        signals = [
            SignalPlace(
                s=line.to_frenet(*self.map.lanes[lit].points[-1])[0], lane=lane, signal=number, turn=ANY_WAY
            )
            for number, lit in enumerate(self.lights)
            for lane, nodes in enumerate(corridor.stretches)
            if lit in nodes
        ]
        return corridor, self._course_of(corridor, signals, [], [])

    def guidance(self, index: int, node: int) -> Guidance:
        """For an ego in the own lane of one of the atlas's courses, on `node`."""
        if (index, node) not in self._guidance:
            self._guidance[index, node] = self._guide(self.corridor(index), node)
        return self._guidance[index, node]

    def _guide(self, corridor: Corridor, node: int) -> Guidance:
        lanes = self.map.lanes
        line = corridor.road.reference
        chain = list(corridor.stretches[corridor.own_lane])
        last = next((one for one in reversed(chain) if one in self.on_route), chain[0])
        last_lane = self.goal[self._goal_nodes.index(last)] if last in self._goal_nodes else lanes[last]
        last_chance, _ = line.to_frenet(*last_lane.points[-1])
        if node not in self.on_route:
            return Guidance(None, last_chance, last_chance)
        changes = 0
        while side := self.router.side(node):
            node = (lanes[node].left if side == LEFT else lanes[node].right) or 0
            changes -= side
        beside = (other for other in (lanes[node].left, lanes[node].right) if other is not None)
        if not any(lanes[other].is_open and self.router.side(other) for other in beside):
            return Guidance(None, last_chance, last_chance)
        onward = self.router.chain(node)
        later = [one for one in onward[onward.index(node) :] if self.router.side(one)] if changes else []
        due = line.to_frenet(*lanes[later[0]].points[0])[0] if later else last_chance
        return Guidance(changes, min(due, last_chance), last_chance)


def _narrowed(network: Network, links: dict[int, list[Link]]) -> list[GraphLane]:
    """The network's lanes with no links but these. The others are closed, and shrunk so as to cost no time."""
    successors: dict[int, list[int]] = {node: [] for node in links}
    for node, kept in links.items():
        for link in kept:
            for before, after in pairwise((node, *link.nodes)):
                successors.setdefault(before, []).append(after)
    unused = GraphLane(network.map.lanes[0].points[:2], 1.0, is_open=False)
    return [
        replace(lane, successors=successors[node]) if node in successors else unused
        for node, lane in enumerate(network.map.lanes)
    ]


def _stretch_before(lane: GraphLane, share: float) -> GraphLane:
    """The goal's stretch of a lane, which ends at a share of its length."""
    spacing = lane.length / (len(lane.points) - 1)
    last = max(round((len(lane.points) - 1) * share), 1)
    first = max(last - math.ceil(GOAL_LENGTH / spacing), 0)
    edges: Floats = lane.outline[:, first : last + 1]
    missing = GOAL_LENGTH - (last - first) * spacing
    return GraphLane.between(lengthened(edges, missing, spacing) if missing > spacing else edges)
