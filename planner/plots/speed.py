"""The s-t graph: blocked regions, the search's kept and truncated states, and the smoothed curve."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from planner.attempt import Attempt
from planner.core.records import Floats, Table
from planner.datatypes.forecast import HORIZON, SLICE
from planner.datatypes.plan import Plan
from planner.geometry.kinematics import advance
from planner.speed.costs import ROUND, ROUNDS, meets_hard_block
from planner.speed.edges import SHARES, Node, option

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_EDGE_TIMES = np.linspace(0.0, ROUND, 5)


def draw_st_graph(axes: "Axes", attempt: Attempt) -> None:
    """A blocked region holds the arc lengths that are closed to the ego's centre; a pale one only costs.

    A car beyond the ego's leader is drawn only at the times at which the search looks at it.
    """
    from matplotlib.collections import LineCollection

    profile = attempt.profile
    edges = list(search_edges(attempt))
    top = 1.15 * max([10.0, *(edge[-1, 1] for edge, _ in edges)])
    for is_kept, label, colour, width in ((False, "truncated", "0.7", 0.5), (True, "kept", "0.2", 0.8)):
        lines = [edge for edge, kept in edges if kept == is_kept]
        axes.add_collection(LineCollection(lines, colors=colour, linewidths=width, label=label))
    counts = profile.graph.counts.array
    slices = profile.graph.blocks.array.reshape(len(counts), -1)
    blocks = np.concatenate([row[:count] for row, count in zip(slices, counts, strict=True)])
    times = np.repeat(SLICE * np.arange(len(counts)), counts)
    _draw_blocks(axes, times, blocks, top)
    if profile.is_found:
        rounds = ROUND * np.arange(ROUNDS + 1)
        axes.plot(
            rounds, profile.chain["distance"], "o", color="tab:orange", label="cheapest chain", zorder=4
        )
        axes.plot(
            profile.trajectory["t"],
            profile.trajectory["distance"],
            color="tab:red",
            label="smoothed",
            zorder=5,
        )
    _label(axes, top, "s-t graph")


def draw_driven(axes: "Axes", plan: Plan) -> None:
    """The trajectory that is driven, among the blocks on its own path if the planner gives them."""
    trajectory = plan.trajectory
    top = 1.15 * max(10.0, HORIZON * trajectory["speed"].max())
    if plan.st_graph is not None:
        _draw_blocks(axes, plan.st_graph["t"], plan.st_graph, top)
    axes.plot(trajectory["t"], trajectory["distance"], color="tab:red", label="driven", zorder=5)
    _label(axes, top, "s-t graph of the plan that is driven")


def _draw_blocks(axes: "Axes", times: Floats, blocks: Table, top: float) -> None:
    for is_hard, label, alpha in ((True, "blocked", 0.6), (False, "may be blocked", 0.2)):
        chosen = (blocks["is_hard"] == is_hard) & (blocks["low"] < top)
        if chosen.any():
            low, high = blocks["low"][chosen], np.minimum(blocks["high"][chosen], top)
            axes.bar(
                times[chosen], high - low, SLICE, low, color="tab:blue", alpha=alpha, label=label, zorder=3
            )


def _label(axes: "Axes", top: float, title: str) -> None:
    axes.set(xlim=(0, HORIZON), ylim=(0, top), xlabel="time [s]", ylabel="arc length [m]", title=title)
    axes.legend(loc="upper left", fontsize="small")


def search_edges(attempt: Attempt) -> Iterator[tuple[Floats, bool]]:
    """Each unblocked edge as (time, arc length) points, and whether truncation kept its end.

    The search stores only what it keeps, so the others are expanded again here.
    """
    nodes = attempt.profile.nodes
    slots = len(nodes) // (ROUNDS + 1)
    for round_ in range(ROUNDS):
        children = nodes[(round_ + 1) * slots : (round_ + 2) * slots]
        kept = {(child.parent, child.acceleration) for child in children if child.cost < math.inf}
        for index, parent in enumerate(nodes[round_ * slots : (round_ + 1) * slots]):
            for acceleration in _open_accelerations(parent, round_, attempt):
                yield _edge(parent, acceleration, round_), (index, acceleration) in kept


def _open_accelerations(parent: Node, round_: int, attempt: Attempt) -> list[float]:
    if parent.cost == math.inf:
        return []
    graph = attempt.profile.graph
    options = sorted({option(share, parent.speed, attempt.start, attempt.tuning) for share in SHARES})
    return [one for one in options if not meets_hard_block(graph, parent.distance, parent.speed, one, round_)]


def _edge(parent: Node, acceleration: float, round_: int) -> Floats:
    distances = [advance(parent.distance, parent.speed, acceleration, t)[0] for t in _EDGE_TIMES]
    return np.column_stack([ROUND * round_ + _EDGE_TIMES, distances])
