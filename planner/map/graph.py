"""A map as lanes that lead to other lanes. Every source is read into one, in the planner's frame."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from planner.core.records import Floats, Rows, Table, zeros
from planner.geometry.frenet import Station
from planner.geometry.lane_graph import NO_LANE, Conduct, LaneGraph, LaneNode
from planner.geometry.reference_line import ReferenceLine
from planner.geometry.road import Lane
from planner.geometry.waypoints import chord_lengths
from planner.map.pavement import Pavement, lengthened, make_pavement

LEFT, RIGHT = 1, -1

HUMAN_DRIVERS = Conduct(
    cornering=5.0, turn_odds=0.4, last_fork=4.0, yielding_speed=math.inf, keeps_acceleration=True
)
HIGHWAY_ENV_DRIVERS = Conduct(
    cornering=math.inf,
    turn_odds=1.0,
    last_fork=math.inf,
    yielding_speed=12.0,
    pull_away=4.0,
    is_reckless=True,
)

_SEAM = 1.0  # pavement past a lane's end that closes the crack to the next [m]
_APRON = 5.0  # pavement past an end at which the map stops [m]
_CUT_SPACING = 1.0  # [m]
_NEAR_AN_END = 0.1  # a point so near would all but repeat the end [m]
_SURVEY_SMOOTHING = 3.0  # of a surveyed lane's middle line [m]
_TURN_LENGTH = 25.0  # the first part of a lane, whose mean curvature says how sharply it turns [m]
_SHORTEST_TURN = 5.0  # [m]


@dataclass(frozen=True, eq=False)
class GraphLane:
    """One lane of a map. It names others by their nodes: their places in the list of all."""

    points: Floats
    """Its middle line, shape (n, 2), in the direction of travel."""
    width: float
    speed_limit: float = math.inf
    successors: Sequence[int] = ()
    """The lanes that a car may take at its end."""
    left: int | None = None
    right: int | None = None
    """The lanes that a car may change to."""
    is_open: bool = True
    """Whether the ego may enter it."""
    is_junction: bool = False
    """Whether others cross it, so that the ego should not wait on it."""
    edges: Floats | None = None
    """Its left and right edge beside each point, shape (2, n, 2). By default, half its width away."""

    @classmethod
    def between(cls, edges: Floats, **fields: Any) -> Self:
        """The lane between two edges, whose distance may vary."""
        width = float(np.linalg.norm(edges[0] - edges[1], axis=1).mean())
        return cls(edges.mean(axis=0), width, edges=edges, **fields)

    @cached_property
    def outline(self) -> Floats:
        """Its `edges`, given or not."""
        if self.edges is not None:
            return self.edges
        return np.array([beside(self.points, side * self.width / 2) for side in (LEFT, RIGHT)])

    @cached_property
    def cuts(self) -> Floats:
        """Its outline, with points about a metre apart or less."""
        along = chord_lengths(self.points)
        if np.diff(along).max() < 1.5 * _CUT_SPACING:
            return self.outline
        even = np.linspace(0.0, along[-1], math.ceil(along[-1] / _CUT_SPACING) + 1)
        return np.array([[np.interp(even, along, axis) for axis in edge.T] for edge in self.outline]).mT

    @cached_property
    def middle(self) -> Floats:
        """The middle of each of its `cuts`."""
        return self.cuts.mean(axis=0)

    @cached_property
    def headings(self) -> Floats:
        """At each of its `cuts`."""
        dx, dy = np.gradient(self.middle, axis=0).T
        return np.unwrap(np.arctan2(dy, dx))

    @cached_property
    def length(self) -> float:
        return float(chord_lengths(self.points)[-1])


class ExactLane(GraphLane):
    """A lane that is given as a `strip` along a `line`, which the fitter takes as it is. It has no successors.

    Its points are made only if they are asked for. An endless lane's stop where the line does.
    """

    line: ReferenceLine
    strip: Lane

    def __init__(self, line: ReferenceLine, strip: Lane, left: int | None, right: int | None) -> None:
        vars(self).update(line=line, strip=strip, width=strip.width, left=left, right=right)

    @cached_property
    def points(self) -> Floats:
        start, end = self.strip.start, self.strip.end
        first = start if start > -math.inf else min(0.0, end - _APRON)
        last = end if end < math.inf else max(self.line.length, start + _APRON)
        rows = self.line.table["s"]
        stations = first, *rows[(first + _NEAR_AN_END < rows) & (rows < last - _NEAR_AN_END)], last
        return np.array([self.line.to_cartesian(s, self.strip.offset)[:2] for s in stations])


@dataclass(frozen=True, eq=False)
class LaneMap:
    """All that a source reads of a map. It is shared between environments: never change it."""

    lanes: Sequence[GraphLane]
    conduct: Conduct = HUMAN_DRIVERS
    is_surveyed: bool = False
    """Whether it follows real kerbs, with noise, and corners that are too tight to drive as they are drawn."""
    has_binding_limits: bool = True
    """Whether the lanes' speed limits hold for the ego too."""
    roadside: Sequence[GraphLane] = ()
    """Pavement that is no lane: sidewalks, shoulders and the like."""

    @cached_property
    def graph(self) -> LaneGraph:
        return lane_graph(self.lanes, self.conduct, _SURVEY_SMOOTHING if self.is_surveyed else 0.0)

    @cached_property
    def pavement(self) -> Pavement:
        return self.pavement_of(range(len(self.lanes)), self.roadside)

    def pavement_of(self, nodes: Sequence[int], roadside: Sequence[GraphLane] = ()) -> Pavement:
        """The ground that some lanes cover. It goes on a little where they stop, as the map is only cut off."""
        seam = 0.0 if self.is_surveyed else _SEAM
        chosen = set(nodes)
        led_into = {successor for node in nodes for successor in self.lanes[node].successors}
        strips = [lane.outline for lane in roadside]
        for node in nodes:
            lane = self.lanes[node]
            after = seam if chosen.intersection(lane.successors) else _APRON
            strips.append(lengthened(lane.outline, seam if node in led_into else _APRON, after))
        return make_pavement(strips)


def beside(points: Floats, offset: float) -> Floats:
    """The polyline `offset` to the left of another."""
    dx, dy = np.gradient(points, axis=0, edge_order=2 if len(points) > 2 else 1).T
    angle = np.arctan2(dy, dx)
    return points + offset * np.column_stack([-np.sin(angle), np.cos(angle)])


def lane_graph(
    lanes: Sequence[GraphLane], conduct: Conduct = HUMAN_DRIVERS, smoothing: float = 0.0
) -> LaneGraph:
    """Pack lanes for the kernels. `smoothing` [m] irons out noise in their points."""
    tables = [ReferenceLine(lane.points, smoothing).table for lane in lanes]
    rows = np.cumsum([0, *map(len, tables)])
    links = np.cumsum([0, *(len(lane.successors) for lane in lanes)])
    successors = np.array([index for lane in lanes for index in lane.successors], np.int64)
    at_fork = {j for i, lane in enumerate(lanes) if len(lane.successors) > 1 for j in (i, *lane.successors)}
    lead_ins = np.zeros(len(lanes))
    for lane in lanes:
        for index in lane.successors:
            lead_ins[index] = max(lead_ins[index], math.dist(lane.points[-1], lanes[index].points[0]))
    nodes = zeros(LaneNode, len(lanes))
    for i, (lane, table) in enumerate(zip(lanes, tables, strict=True)):
        x, y = table["x"].mean(), table["y"].mean()
        nodes[i] = LaneNode(
            length=table["s"][-1],
            width=lane.width,
            speed_limit=lane.speed_limit,
            lead_in=lead_ins[i],
            turn=_turn_curvature(table),
            x=x,
            y=y,
            radius=np.hypot(table["x"] - x, table["y"] - y).max(),
            first_row=rows[i],
            end_row=rows[i + 1],
            first_successor=links[i],
            end_successor=links[i + 1],
            left=NO_LANE if lane.left is None else lane.left,
            right=NO_LANE if lane.right is None else lane.right,
            at_fork=i in at_fork,
        )
    stations: Rows[Station] = Rows(np.concatenate(tables, dtype=Station.dtype), Station)
    return LaneGraph(lanes=nodes, stations=stations, successors=Rows(successors, int), conduct=conduct)


def _turn_curvature(line: Table) -> float:
    first_part = line[line["s"] < _TURN_LENGTH]
    return float(np.ptp(first_part["heading"]) / max(first_part["s"][-1], _SHORTEST_TURN))
