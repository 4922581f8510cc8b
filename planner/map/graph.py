"""A map as lanes that lead to other lanes. Every source is read into one, in the planner's frame."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planner.core.records import Floats, Rows, Table, zeros
from planner.geometry.frenet import Station
from planner.geometry.lane_graph import APRON, NO_LANE, Conduct, LaneGraph, LaneNode
from planner.geometry.reference_line import ReferenceLine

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
_TURN_LENGTH = 25.0  # the first part of a lane, whose mean curvature says how sharply it turns [m]
_SHORTEST_TURN = 5.0  # [m]


class GraphLane(NamedTuple):
    """One lane of a map. It names others by their places in the list of all."""

    points: Floats
    """Its middle line, shape (n, 2), in the direction of travel."""
    width: float
    speed_limit: float
    successors: Sequence[int] = ()
    """The lanes that a car may take at its end."""
    left: int | None = None
    right: int | None = None
    """The lanes that a car may change to."""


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
            paved_before=_SEAM if i in successors else APRON,
            paved_after=_SEAM if lane.successors else APRON,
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
