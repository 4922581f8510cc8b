"""A map as lanes that lead to other lanes, in arrays that kernels can read. In the planner's frame."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.core.jit import allocating_kernel
from planner.core.records import Floats, Table, TableRow, table_dtype
from planner.geometry.frenet import locate
from planner.geometry.reference_line import ReferenceLine

_LANE = table_dtype(
    "length width speed_limit x y radius paved_before paved_after",
    "first_row end_row first_successor end_successor at_fork",
)
"""A circle about (x, y) holds the middle line. The integers are slices of `stations` and `successors`, and
whether the lane leads into or out of a fork."""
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


class LaneGraph(NamedTuple):
    lanes: Table
    stations: Table
    successors: NDArray[np.int64]


def lane_graph(lanes: Sequence[GraphLane], smoothing: float = 0.0) -> LaneGraph:
    """Pack lanes for the kernels. `smoothing` [m] irons out noise in their points."""
    tables = [ReferenceLine(lane.points, smoothing).table for lane in lanes]
    rows = np.cumsum([0, *map(len, tables)])
    links = np.cumsum([0, *(len(lane.successors) for lane in lanes)])
    successors = np.array([index for lane in lanes for index in lane.successors], np.int64)
    at_fork = {j for i, lane in enumerate(lanes) if len(lane.successors) > 1 for j in (i, *lane.successors)}
    packed = np.zeros(len(lanes), _LANE)
    for i, (lane, table) in enumerate(zip(lanes, tables, strict=True)):
        x, y = table["x"].mean(), table["y"].mean()
        radius = np.hypot(table["x"] - x, table["y"] - y).max()
        shape = table["s"][-1], lane.width, lane.speed_limit, x, y, radius
        paved = _SEAM if i in successors else _APRON, _SEAM if lane.successors else _APRON
        packed[i] = *shape, *paved, rows[i], rows[i + 1], links[i], links[i + 1], i in at_fork
    return LaneGraph(packed, np.concatenate(tables, dtype=tables[0].dtype), successors)


@allocating_kernel
def middle_line(graph: LaneGraph, lane: TableRow) -> Table:
    return graph.stations[lane.first_row : lane.end_row]


@allocating_kernel
def is_near(lane: TableRow, x: float, y: float, reach: float) -> bool:
    """False only if the point is further than `reach` from the lane's middle line."""
    return (x - lane.x) ** 2 + (y - lane.y) ** 2 <= (lane.radius + reach) ** 2


@allocating_kernel
def distance_off_lanes(graph: LaneGraph, x: float, y: float) -> float:
    """From a point to the nearest lane; 0 on one."""
    least = math.inf
    for lane in graph.lanes:
        if least > 0.0 and is_near(lane, x, y, least + lane.width + _APRON):
            s, d = locate(middle_line(graph, lane), x, y)
            beside = max(abs(d) - 0.5 * lane.width, 0.0)
            past = max(-s - lane.paved_before, s - lane.length - lane.paved_after, 0.0)
            least = min(least, math.hypot(beside, past))
    return least


@allocating_kernel
def overhang(graph: LaneGraph, bodies: Table) -> float:
    """How far any of the bodies reaches outside all lanes."""
    worst = 0.0
    for body in bodies:
        cos, sin = math.cos(body.heading), math.sin(body.heading)
        for share in (-0.5, -0.25, 0.0, 0.25, 0.5):  # the kerb of a corner can reach in between the corners
            ahead = share * body.length
            for left in (-0.5 * body.width, 0.5 * body.width):
                x, y = body.x + ahead * cos - left * sin, body.y + ahead * sin + left * cos
                worst = max(worst, distance_off_lanes(graph, x, y))
    return worst
