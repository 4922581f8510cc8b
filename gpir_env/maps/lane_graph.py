"""A map as lanes that lead to other lanes, in arrays that kernels can read. In the planner's frame."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planner.core.jit import kernel
from planner.core.records import Floats, Record, Rows, Struct, Table, zeros
from planner.geometry.frenet import Station, locate
from planner.geometry.reference_line import ReferenceLine

_SEAM = 1.0  # pavement past a lane's end that closes the crack to the next [m]
_APRON = 5.0  # pavement past an end at which the map stops [m]


class GraphLane(NamedTuple):
    """One lane of a map."""

    points: Floats
    """Its middle line, shape (n, 2), in the direction of travel."""
    width: float
    speed_limit: float
    successors: Sequence[int]
    """The lanes that a car may take at its end."""


class LaneNode(Record):
    """A `GraphLane` as kernels read it."""

    length: float
    width: float
    speed_limit: float
    x: float
    y: float
    radius: float
    """A circle about (x, y) that holds the middle line [m]."""
    paved_before: float
    paved_after: float
    """Pavement beyond its ends [m]."""
    first_row: int
    end_row: int
    """Its slice of the graph's `stations`."""
    first_successor: int
    end_successor: int
    """Its slice of the graph's `successors`."""
    at_fork: bool
    """Whether it leads into or out of a fork."""


class LaneGraph(Struct):
    lanes: Rows[LaneNode]
    stations: Rows[Station]
    successors: Rows[int]


def lane_graph(lanes: Sequence[GraphLane], smoothing: float = 0.0) -> LaneGraph:
    """Pack lanes for the kernels. `smoothing` [m] irons out noise in their points."""
    tables = [ReferenceLine(lane.points, smoothing).table for lane in lanes]
    rows = np.cumsum([0, *map(len, tables)])
    links = np.cumsum([0, *(len(lane.successors) for lane in lanes)])
    successors = np.array([index for lane in lanes for index in lane.successors], np.int64)
    at_fork = {j for i, lane in enumerate(lanes) if len(lane.successors) > 1 for j in (i, *lane.successors)}
    nodes = zeros(LaneNode, len(lanes))
    for i, (lane, table) in enumerate(zip(lanes, tables, strict=True)):
        x, y = table["x"].mean(), table["y"].mean()
        nodes[i] = LaneNode(
            length=table["s"][-1],
            width=lane.width,
            speed_limit=lane.speed_limit,
            x=x,
            y=y,
            radius=np.hypot(table["x"] - x, table["y"] - y).max(),
            paved_before=_SEAM if i in successors else _APRON,
            paved_after=_SEAM if lane.successors else _APRON,
            first_row=rows[i],
            end_row=rows[i + 1],
            first_successor=links[i],
            end_successor=links[i + 1],
            at_fork=i in at_fork,
        )
    stations = np.concatenate(tables, dtype=tables[0].dtype)
    return LaneGraph(lanes=nodes, stations=Rows(stations, Station), successors=Rows(successors, int))


@kernel
def middle_line(graph: LaneGraph, lane: LaneNode) -> Rows[Station]:
    return graph.stations[lane.first_row : lane.end_row]


@kernel
def is_near(lane: LaneNode, x: float, y: float, reach: float) -> bool:
    """False only if the point is further than `reach` from the lane's middle line."""
    return (x - lane.x) ** 2 + (y - lane.y) ** 2 <= (lane.radius + reach) ** 2


@kernel
def _distance_off_lanes(graph: LaneGraph, x: float, y: float) -> float:
    """From a point to the nearest lane; 0 on one."""
    least = math.inf
    for lane in graph.lanes:
        if least > 0.0 and is_near(lane, x, y, least + lane.width + _APRON):
            s, d = locate(middle_line(graph, lane), x, y)
            beside = max(abs(d) - 0.5 * lane.width, 0.0)
            past = max(-s - lane.paved_before, s - lane.length - lane.paved_after, 0.0)
            least = min(least, math.hypot(beside, past))
    return least


@kernel
def overhang(graph: LaneGraph, bodies: Table) -> float:
    """How far any of the bodies reaches outside all lanes."""
    worst = 0.0
    for body in bodies:
        cos, sin = math.cos(body.heading), math.sin(body.heading)
        for share in (-0.5, -0.25, 0.0, 0.25, 0.5):  # the kerb of a corner can reach in between the corners
            ahead = share * body.length
            for left in (-0.5 * body.width, 0.5 * body.width):
                x, y = body.x + ahead * cos - left * sin, body.y + ahead * sin + left * cos
                worst = max(worst, _distance_off_lanes(graph, x, y))
    return worst
