"""highway-env's `OccupancyGrid`: a layer of cells about the ego for each feature. It shows no obstacles."""

import math

import numpy as np

from gpir_env.stock_observations.features import Column, Feature, clipped, relative_value, scaled
from gpir_env.stock_observations.view import EGO, View
from gpir_env.traffic.tasks.network import place_on, point_on
from planner.core.intrinsics import clear
from planner.core.jit import kernel
from planner.core.records import Record, Rows, Struct
from planner.geometry.frenet import frame_at
from planner.geometry.interpolation import clamp

_ROAD_REACH = 100.0  # the road layer shows the lanes this far ahead and behind [m]
_OUTSIDE = -1


class Axis(Record):
    """`cells` of size `step` from `start` [m]. `position` is the feature along it, with its range if it has one."""

    start: float
    step: float
    cells: int
    position: Column


class Grid(Struct):
    """The options of highway-env's `OccupancyGridObservation`. No lane starts before −`lead_in` [m]."""

    columns: Rows[Column]
    x: Axis
    y: Axis
    align_to_vehicle_axes: bool
    clip: bool
    as_image: bool
    lead_in: float


@kernel
def observe_grid(out: Rows[np.float32], options: Grid, view: View) -> None:
    """Fill `out`, of shape (features, x cells, y cells). Of several cars in a cell, the first shows."""
    clear(out)
    ego = view.actors[EGO]
    heading = -ego.heading if options.align_to_vehicle_axes else 0.0
    cos, sin = math.cos(heading), math.sin(heading)
    cells = options.x.cells * options.y.cells
    for number in range(view.cars - 1, -1, -1):
        car = view.actors[number]
        dx = _round_trip(options.x.position, car.x - ego.x)
        dy = _round_trip(options.y.position, ego.y - car.y)
        cell = _cell(options, dx, dy, cos, sin)
        if cell == _OUTSIDE:
            continue
        for layer in range(len(options.columns)):
            column = options.columns[layer]
            if column.feature != Feature.ON_ROAD:
                value = scaled(column, relative_value(column.feature, car, view))
                out[layer * cells + cell] = np.float32(_shown(options, value))
    for layer in range(len(options.columns)):
        if options.columns[layer].feature == Feature.ON_ROAD:
            if view.is_on_network:
                _draw_network(out[layer * cells : (layer + 1) * cells], options, view, cos, sin)
            else:
                _draw_lanes(out[layer * cells : (layer + 1) * cells], options, view, cos, sin)


@kernel
def _round_trip(column: Column, value: float) -> float:
    """Scale a position and back, as highway-env does: the rounding decides for an ego on a cell's edge."""
    if not column.is_scaled:
        return value
    return column.low + (scaled(column, value) + 1.0) * (column.high - column.low) / 2.0


@kernel
def _cell(options: Grid, dx: float, dy: float, cos: float, sin: float) -> int:
    """The index within a layer of an offset from the ego. `cos` and `sin` are those of the grid's heading."""
    along = (cos * dx + sin * dy - options.x.start) / options.x.step
    across = (cos * dy - sin * dx - options.y.start) / options.y.step
    if 0.0 <= along < options.x.cells and 0.0 <= across < options.y.cells:
        return int(along) * options.y.cells + int(across)
    return _OUTSIDE


@kernel
def _shown(options: Grid, value: float) -> float:
    if options.as_image:
        return float(int((clipped(value) + 1.0) / 2.0 * 255.0))
    return clipped(value) if options.clip else value


@kernel
def _draw_lanes(layer: Rows[np.float32], options: Grid, view: View, cos: float, sin: float) -> None:
    """Mark the cells of points along each lane's middle. They are spaced and rounded as by `np.arange`."""
    ego = view.actors[EGO]
    spacing = min(options.x.step, options.y.step)
    first = ego.s + options.lead_in - _ROAD_REACH
    last = ego.s + options.lead_in + _ROAD_REACH
    stride = (first + spacing) - first
    for point in range(math.ceil((last - first) / spacing)):
        s = max(first + point * stride, 0.0) - options.lead_in
        here = frame_at(view.road.line, s)
        for lane in view.road.lanes:
            d = lane.offset
            on_lane = clamp(s, lane.start, lane.end)
            frame = here if on_lane == s else frame_at(view.road.line, on_lane)
            cell = _cell(
                options, frame.x - d * frame.sin - ego.x, ego.y - (frame.y + d * frame.cos), cos, sin
            )
            if cell != _OUTSIDE:
                layer[cell] = np.float32(_shown(options, 1.0))


@kernel
def _draw_network(layer: Rows[np.float32], options: Grid, view: View, cos: float, sin: float) -> None:
    """As `_draw_lanes`, for lanes that each have stations of their own."""
    ego = view.actors[EGO]
    spacing = min(options.x.step, options.y.step)
    for lane in view.network.lanes:
        s, _ = place_on(lane, ego.x, ego.y)
        first = s - _ROAD_REACH
        stride = (first + spacing) - first
        for point in range(math.ceil((s + _ROAD_REACH - first) / spacing)):
            x, y = point_on(lane, clamp(first + point * stride, 0.0, lane.length))
            cell = _cell(options, x - ego.x, ego.y - y, cos, sin)
            if cell != _OUTSIDE:
                layer[cell] = np.float32(_shown(options, 1.0))
