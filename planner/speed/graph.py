"""The s-t graph: for each time slice, the arc lengths at which the ego would meet something."""

import math

from planner.core.arena import Arena, new, new_rows
from planner.core.intrinsics import clear
from planner.core.jit import kernel
from planner.core.records import Record, Rows, Struct
from planner.datatypes.forecast import SLICES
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
    weight: float
    track: int
    is_hard: bool
    """Otherwise it only costs."""
    is_crossing: bool


class _Counts(Rows[int], length=SLICES):
    """Blocks in use in each slice."""


class Graph(Struct):
    blocks: Rows[Block]
    """`capacity` for each slice."""
    counts: _Counts
    limits: SpeedLimits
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
def add_stop_line(graph: Graph, distance: float, standstill_gap: float, lag: float) -> None:
    """Close the path from an arc length on, for good."""
    for k in range(SLICES):
        block = add_block(graph, k)
        block.low, block.high = max(distance - _STOP_LINE_MARGIN, 0.5 * distance), math.inf
        block.speed = 0.0
        block.standstill_gap = standstill_gap
        block.delay = lag
        block.weight = 1.0
        block.track = NO_TRACK
        block.is_hard = True
        block.is_crossing = False
