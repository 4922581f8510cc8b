"""The s-t graph: blocked regions, the search's kept and truncated states, and the smoothed curve."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from planner.attempt import Attempt
from planner.core.jit import Floats, Record
from planner.datatypes.records import HORIZON, SLICE
from planner.speed.search import ROUND, ROUNDS, accelerations, advance, passage_cost

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_EDGE_TIMES = np.linspace(0.0, ROUND, 5)


def draw_st_graph(axes: "Axes", attempt: Attempt) -> None:
    """A blocked region holds the arc lengths that are closed to the ego's centre; a pale one only costs."""
    from matplotlib.collections import LineCollection

    timing = attempt.timing
    edges = list(search_edges(attempt))
    top = 1.15 * max([10.0, *(edge[-1, 1] for edge, _ in edges)])
    for is_kept, label, colour, width in ((False, "truncated", "0.7", 0.5), (True, "kept", "0.2", 0.8)):
        lines = [edge for edge, kept in edges if kept == is_kept]
        axes.add_collection(LineCollection(lines, colors=colour, linewidths=width, label=label))
    blocks = np.concatenate(
        [row[:count] for row, count in zip(timing.graph.blocks, timing.graph.counts, strict=True)]
    )
    times = np.repeat(SLICE * np.arange(len(timing.graph.counts)), timing.graph.counts)
    for is_hard, label, alpha in ((True, "blocked", 0.6), (False, "may be blocked", 0.2)):
        chosen = (blocks["hard"].astype(bool) == is_hard) & (blocks["low"] < top)
        if chosen.any():
            low, high = blocks["low"][chosen], np.minimum(blocks["high"][chosen], top)
            axes.bar(
                times[chosen], high - low, SLICE, low, color="tab:blue", alpha=alpha, label=label, zorder=3
            )
    if timing.trajectory is not None:
        rounds = ROUND * np.arange(ROUNDS + 1)
        axes.plot(rounds, timing.best["distance"], "o", color="tab:orange", label="cheapest chain", zorder=4)
        axes.plot(
            timing.trajectory["t"], timing.trajectory["distance"], color="tab:red", label="smoothed", zorder=5
        )
    axes.set(xlim=(0, HORIZON), ylim=(0, top), xlabel="time [s]", ylabel="arc length [m]", title="s-t graph")
    axes.legend(loc="upper left", fontsize="small")


def search_edges(attempt: Attempt) -> Iterator[tuple[Floats, bool]]:
    """Each unblocked edge as (time, arc length) points, and whether truncation kept its end.

    The search stores only what it keeps, so the others are expanded again here.
    """
    timing, start, tuning = attempt.timing, attempt.situation.start, attempt.situation.tuning
    for round_ in range(ROUNDS):
        children = timing.nodes[round_ + 1]
        kept = set(children[children["cost"] < math.inf][["parent", "acceleration"]].tolist())
        for index in np.flatnonzero(timing.nodes[round_]["cost"] < math.inf).tolist():
            parent = timing.nodes[round_, index]
            for acceleration in np.unique(accelerations(parent["speed"], start, tuning)).tolist():
                if passage_cost(timing.graph, parent, acceleration, round_) < math.inf:
                    yield _edge(parent, acceleration, round_), (index, acceleration) in kept


def _edge(parent: Record, acceleration: float, round_: int) -> Floats:
    distances = [advance(parent["distance"], parent["speed"], acceleration, t)[0] for t in _EDGE_TIMES]
    return np.column_stack([ROUND * round_ + _EDGE_TIMES, distances])
