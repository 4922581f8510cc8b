"""The s-t graph: for each time slice, the arc lengths at which the ego would meet something."""

import math

from planner.core.arena import Arena, new, new_rows
from planner.core.intrinsics import clear
from planner.core.jit import kernel
from planner.core.records import Record, Rows, Struct
from planner.datatypes.forecast import SLICES
from planner.datatypes.negotiation import Opening
from planner.prediction.relevance import STANDING
from planner.speed.pacing import Pacing
from planner.speed.speed_limits import SpeedLimits

NO_TRACK = -1
_STOP_LINES = 2  # the path's end, and where the ego gives way or waits for a light
_STOP_LINE_MARGIN = 0.3  # [m]


class Block(Record):
    """Arc lengths that are closed to the ego's centre in one slice."""

    low: float
    high: float
    speed: float
    """Along the path."""
    standstill_gap: float
    delay: float
    """By which the ego would be late to brake for it: the age of the measurement, and the lag [s]."""
    lag: float
    slowest: float
    """The speed from which it may brake to a stop, if a safe gap is to be kept to it; else infinite."""
    weight: float
    track: int
    is_hard: bool
    """Otherwise it only costs."""
    is_crossing: bool
    is_leader: bool
    """Whether a safe gap is owed to it: it is hard, goes the ego's way, and is in line even without margins."""


class _Counts(Rows[int], length=SLICES):
    """Blocks in use in each slice."""


class Graph(Struct):
    blocks: Rows[Block]
    """`capacity` for each slice."""
    counts: _Counts
    limits: SpeedLimits
    openings: Rows[Opening]
    """The gaps that the ego works towards, if any."""
    last_chance: float
    least_speed: float
    """The arc length by which it stops to wait for one, and the speed down to which it drops back before that."""
    pacing: Pacing
    is_paced: bool
    """If not, it has no `pacing`."""
    capacity: int
    junction_start: float
    junction_end: float
    """The arc lengths between which cars cross the path; ∞ and −∞ if none does."""


@kernel
def new_graph(arena: Arena, tracks: int) -> Graph:
    """An empty graph with room for so many tracks. Its limits are yet to be filled."""
    graph = new(arena, Graph)
    graph.capacity = tracks + _STOP_LINES
    graph.blocks = new_rows(arena, Block, SLICES * graph.capacity)
    graph.counts = new(arena, _Counts)
    clear(graph.counts)
    graph.limits = new(arena, SpeedLimits)
    graph.junction_start, graph.junction_end = math.inf, -math.inf
    return graph


@kernel
def blocks_at(graph: Graph, k: int) -> Rows[Block]:
    """The blocks of slice k."""
    return graph.blocks[k * graph.capacity : k * graph.capacity + graph.counts[k]]


@kernel
def add_block(graph: Graph, k: int) -> Block:
    """A further block in slice k, yet to be filled."""
    graph.counts[k] += 1
    return graph.blocks[k * graph.capacity + graph.counts[k] - 1]


@kernel
def has_junction(graph: Graph) -> bool:
    return graph.junction_start < math.inf


@kernel
def last_way_out(graph: Graph) -> float:
    """The arc length up to which the ego keeps its standstill gap to whatever ends up standing ahead."""
    last = math.inf
    for block in blocks_at(graph, SLICES - 1):
        if block.is_hard and block.speed < STANDING and not block.is_crossing:
            last = min(last, block.low - block.standstill_gap)
    return last


@kernel
def first_standing(graph: Graph) -> float:
    """The arc length of the nearest hard block that stands from the first slice to the last."""
    first = math.inf
    for block in blocks_at(graph, SLICES - 1):
        if block.is_hard and block.speed < STANDING and not block.is_crossing:
            for now in blocks_at(graph, 0):
                if now.track == block.track:
                    first = min(first, block.low)
    return first


@kernel
def add_stop_line(graph: Graph, distance: float, standstill_gap: float, lag: float) -> None:
    """Close the path from an arc length on, for good."""
    for k in range(SLICES):
        block = add_block(graph, k)
        block.low, block.high = max(distance - _STOP_LINE_MARGIN, 0.5 * distance), math.inf
        block.speed = 0.0
        block.standstill_gap = standstill_gap
        block.delay = block.lag = lag
        block.slowest = math.inf
        block.weight = 1.0
        block.track = NO_TRACK
        block.is_hard = True
        block.is_crossing = False
        block.is_leader = True
