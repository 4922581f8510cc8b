"""Drawing what comes up along a road: tapers, closed lanes, arrows before a lane ends, and an exit."""

import math

import numpy as np
from numpy.typing import ArrayLike

from gpir_env.rendering.canvas import Canvas, Points
from gpir_env.rendering.colours import ASPHALT, GREEN, PAINT, WORKS
from gpir_env.rendering.lanes import PAINT_WIDTH
from gpir_env.sources.segments.course import TAPER
from planner.core.records import Table
from planner.geometry.road import Lane, Road

_ARROWS = 25.0, 65.0, 105.0  # before a lane's end or an exit [m]
_ARROW_LENGTH = 6.0  # [m]
_GORE = 150.0  # the length that is drawn of the island after an exit [m]
_GORE_WIDTH = 1.2  # [m]
_EXIT_GATE = (*GREEN, 150)


def draw_course(canvas: Canvas, road: Road, exit_s: float) -> None:
    """On top of the lanes. The exit, if `exit_s` is finite, is in the rightmost one."""
    through = next(lane for lane in road.lanes if lane.start == -math.inf and lane.end == math.inf)
    for lane in road.lanes:
        outwards = math.copysign(1.0, lane.offset - through.offset)
        if lane.start > -math.inf:
            _draw_taper(canvas, road, lane, lane.start, -TAPER, outwards)
        if lane.end < math.inf:
            _draw_taper(canvas, road, lane, lane.end, TAPER, outwards)
            _draw_arrows(canvas, road, lane, lane.end, -outwards)
    if exit_s < math.inf:
        _draw_exit(canvas, road, road.lanes[-1], exit_s)


def draw_closed_lanes(canvas: Canvas, road: Road, obstacles: Table) -> None:
    """Under the lanes. One that ends in cones is still there behind them, as a building site."""
    s, _ = road.reference.to_frenet(canvas.focus.real, canvas.focus.imag)
    for lane in road.lanes:
        if lane.end < s + 1.5 * canvas.reach:
            [end] = on_map(road, [lane.end], lane.offset)
            if (abs(obstacles["x"] + 1j * obstacles["y"] - end) < 0.5 * lane.width).any():
                stations = np.linspace(max(lane.end, s - 1.5 * canvas.reach), s + 1.5 * canvas.reach, 64)
                left, right = (
                    on_map(road, stations, lane.offset + side * lane.width / 2) for side in (1, -1)
                )
                canvas.polygon(np.r_[left, right[::-1]], WORKS)


def on_map(road: Road, s: ArrayLike, d: ArrayLike) -> Points:
    places = zip(*np.broadcast_arrays(s, d), strict=True)
    return np.array(
        [complex(*road.reference.to_cartesian(station, offset)[:2]) for station, offset in places]
    )


def _draw_taper(canvas: Canvas, road: Road, lane: Lane, s: float, length: float, outwards: float) -> None:
    """A lane's width runs out over `length` from station s."""
    shares = np.linspace(-0.05, 1.0, 8)  # the lane's own paving may stop a step short
    stations = s + length * shares
    inner_d = lane.offset - outwards * 0.5 * lane.width
    outer = on_map(road, stations, inner_d + outwards * lane.width * (1.0 - shares.clip(0.0)))
    canvas.polygon(np.r_[outer, on_map(road, stations[::-1], inner_d - outwards * PAINT_WIDTH)], ASPHALT)
    canvas.line(outer, PAINT, PAINT_WIDTH)


def _draw_arrows(canvas: Canvas, road: Road, lane: Lane, before_s: float, side: float) -> None:
    """They point to the left if `side` is 1, and to the right if it is −1."""
    for distance in _ARROWS:
        s = before_s - distance
        if s - _ARROW_LENGTH > lane.start:
            shaft = on_map(
                road,
                s - _ARROW_LENGTH * np.array([1, 0.5, 0.2]),
                lane.offset + side * np.array([-0.5, -0.5, 0.3]),
            )
            head = on_map(
                road, s - np.array([0.0, 1.9, 0.9]), lane.offset + side * np.array([1.0, 0.7, -0.3])
            )
            canvas.line(shaft, PAINT, 1.5 * PAINT_WIDTH)
            canvas.polygon(head, PAINT)


def _draw_exit(canvas: Canvas, road: Road, lane: Lane, exit_s: float) -> None:
    _draw_arrows(canvas, road, lane, exit_s, -1.0)
    line = lane.offset + 0.5 * lane.width
    canvas.line(on_map(road, exit_s, [line, line - lane.width]), _EXIT_GATE, 1.0)
    stations = np.linspace(exit_s, exit_s + _GORE, 16)
    half_width = 0.5 * _GORE_WIDTH * np.minimum((stations - exit_s) / TAPER, 1.0)
    island = np.r_[on_map(road, stations, line + half_width), on_map(road, stations, line - half_width)[::-1]]
    canvas.polygon(island, PAINT)
