"""Drawing the road: the planner's parallel lanes, or a highway-env lane graph."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gpir_env.rendering.canvas import Canvas, Points
from gpir_env.rendering.colours import ASPHALT, PAINT
from planner.geometry.road import Road

if TYPE_CHECKING:
    from highway_env.road.lane import AbstractLane
    from highway_env.road.road import RoadNetwork

PAINT_WIDTH = 0.2
"""Of a road marking [m]."""
_STEP = 1.5  # between the points of a line [m]
_DASH = 2  # length of a dash, in steps
_DASH_PERIOD = 6  # from one dash to the next, in steps


class Marking(NamedTuple):
    points: Points
    first: int
    """Number of the first point along the whole lane, which keeps the dashes in place."""
    dashed: bool


def draw_road(canvas: Canvas, road: Road) -> None:
    """Draw the planner's lanes, as far as they are in view."""
    s, _ = road.reference.to_frenet(canvas.focus.real, canvas.focus.imag)
    first = math.floor((s - 1.5 * canvas.reach) / _STEP)
    stations = _STEP * np.arange(first, first + 3 * canvas.reach / _STEP)
    x, y, heading = np.array([road.reference.to_cartesian(station) for station in stations]).T
    middle = x + 1j * y
    left = 1j * np.exp(1j * heading)
    nowhere = np.zeros(len(stations), bool)
    exists = [(lane.start <= stations) & (stations <= lane.end) for lane in road.lanes]
    markings = []
    for lane, before, here, after in zip(
        road.lanes, [nowhere, *exists], exists, [*exists[1:], nowhere], strict=False
    ):
        left_edge, right_edge = (middle + left * (lane.offset + side * lane.width / 2) for side in (1, -1))
        for run in _runs(here):
            _pave(canvas, left_edge[run], right_edge[run])
        for edge, where, dashed in (
            (left_edge, here & ~before, False),
            (right_edge, here & ~after, False),
            (right_edge, here & after, True),
        ):
            markings += [Marking(edge[run], first + run.start, dashed) for run in _runs(where)]
    _paint(canvas, markings)


def draw_lane_graph(canvas: Canvas, network: "RoadNetwork") -> None:
    from highway_env.road.lane import LineType

    markings = []
    for lane in network.lanes_list():
        first, stations = _stations_in_view(canvas, lane)
        if len(stations) > 1:
            edges = [
                np.array([lane.position(s, side * lane.width_at(s) / 2) for s in stations]) @ [1, -1j]
                for side in (-1, 1)
            ]
            _pave(canvas, *edges)
            for edge, kind in zip(edges, lane.line_types, strict=True):
                if kind != LineType.NONE:
                    markings.append(Marking(edge, first, kind == LineType.STRIPED))
    _paint(canvas, markings)


def _stations_in_view(canvas: Canvas, lane: "AbstractLane") -> tuple[int, list[float]]:
    first = 0
    last = math.ceil(lane.length / _STEP)
    if lane.length > 4 * canvas.reach:
        s, _ = lane.local_coordinates(np.array([canvas.focus.real, -canvas.focus.imag]))
        first = max(first, int((s - canvas.reach) / _STEP))
        last = min(last, int((s + canvas.reach) / _STEP) + 1)
    return first, [min(step * _STEP, lane.length) for step in range(first, last + 1)]


def _runs(flags: np.ndarray) -> list[slice]:
    """The stretches of at least two true values."""
    ends = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return [slice(start, stop) for start, stop in ends.reshape(-1, 2) if stop - start > 1]


def _pave(canvas: Canvas, left_edge: Points, right_edge: Points) -> None:
    canvas.polygon(np.r_[left_edge, right_edge[::-1]], ASPHALT, ASPHALT)


def _paint(canvas: Canvas, markings: list[Marking]) -> None:
    for points, first, dashed in markings:
        if dashed:
            for start in range(-first % _DASH_PERIOD, len(points) - 1, _DASH_PERIOD):
                canvas.line(points[start : start + _DASH + 1], PAINT, PAINT_WIDTH)
        else:
            canvas.line(points, PAINT, PAINT_WIDTH)
