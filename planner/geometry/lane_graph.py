"""A map's lanes and their links, as kernels read them. `planner/map/graph.py` builds one."""

import math

from planner.core.jit import kernel
from planner.core.records import Record, Rows, Struct
from planner.geometry.frenet import Station
from planner.geometry.lanes import LaneRow

NO_LANE = -1


class Conduct(Record):
    """What the drivers on a map are known to do. It says nothing of any one of them."""

    cornering: float
    """The lateral acceleration with which a hasty driver turns [m/s²]."""
    turn_odds: float
    """Of taking a sharp turn, against going straight on."""
    last_fork: float
    """A later fork is taken the likeliest way, or it would thin out what comes before it [s]."""
    yielding_speed: float
    """Up to which a driver at a junction brakes for a car that is already in the way [m/s]."""
    pull_away: float
    """With which a slow car at a junction may speed up, without a sign [m/s²]."""
    keeps_acceleration: bool
    """Whether any car's acceleration lasts a while. If not, only a leader's braking is counted on."""
    is_reckless: bool
    """Whether they crash into each other, reverse, and cut in blindly where one lane leads into another."""


class LaneNode(Record):
    """A `GraphLane` as kernels read it."""

    length: float
    width: float
    speed_limit: float
    lead_in: float
    """The widest gap from the end of a lane that leads into it [m]."""
    turn: float
    """The mean curvature with which it begins [1/m]."""
    x: float
    y: float
    radius: float
    """A circle about (x, y) that holds the middle line [m]."""
    first_row: int
    end_row: int
    """Its slice of the graph's `stations`."""
    first_successor: int
    end_successor: int
    """Its slice of the graph's `successors`."""
    left: int
    right: int
    """The lanes beside it, or NO_LANE."""
    at_fork: bool
    """Whether it leads into or out of a fork."""


class LaneGraph(Struct):
    lanes: Rows[LaneNode]
    stations: Rows[Station]
    successors: Rows[int]
    conduct: Conduct


@kernel
def middle_line(graph: LaneGraph, lane: LaneNode) -> Rows[Station]:
    return graph.stations[lane.first_row : lane.end_row]


@kernel
def _offset_of(graph: LaneGraph, lane: LaneNode, side: float) -> float:
    """Of the middle of the lane on one side: to the left if `side` is positive. 0 if there is none."""
    beside = lane.left if side > 0.0 else lane.right
    return 0.0 if beside == NO_LANE else math.copysign(0.5 * (lane.width + graph.lanes[beside].width), side)


@kernel
def nearest_middle(graph: LaneGraph, lane: LaneNode, d: float) -> float:
    """The offset of the middle that is nearest to d: the lane's own, or that of one beside it."""
    offset = _offset_of(graph, lane, d)
    return offset if abs(d) > 0.5 * abs(offset) else 0.0


@kernel
def lane_at(graph: LaneGraph, node: int, d: float) -> int:
    """The lane at the offset d of another: that one, or one beside it."""
    lane = graph.lanes[node]
    if nearest_middle(graph, lane, d) == 0.0:
        return node
    return lane.left if d > 0.0 else lane.right


@kernel
def cross_section(room: Rows[LaneRow], graph: LaneGraph, lane: LaneNode) -> Rows[LaneRow]:
    """A lane and those beside it, along its middle line and from left to right. They take up to three of `room`."""
    count = 0
    for side in (1.0, 0.0, -1.0):
        offset = 0.0 if side == 0.0 else _offset_of(graph, lane, side)
        if offset != 0.0 or side == 0.0:
            row = room[count]
            row.offset = offset
            row.width = lane.width
            row.start = -math.inf
            row.end = math.inf
            count += 1
    return room[:count]


@kernel
def is_near(lane: LaneNode, x: float, y: float, reach: float) -> bool:
    """False only if the point is further than `reach` from the lane's middle line."""
    return (x - lane.x) ** 2 + (y - lane.y) ** 2 <= (lane.radius + reach) ** 2
