"""The path from above, with its covering circles, on the distance field that pushes them."""

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from planner.attempt import Attempt
from planner.core.records import Floats, Rows, Table
from planner.datatypes.context import Box
from planner.datatypes.forecast import Forecast
from planner.geometry.rectangles import signed_distance

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Points = NDArray[np.complex128]
"""x + iy."""

_CORNERS = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])
_SHORTEST_VIEW, _VIEW_PAST = 40.0, 15.0  # [m]
_FIELD_CELLS = 60  # across the road
_BODY_GAP = 1.4  # between the bodies drawn, in lengths


def draw_path(axes: "Axes", attempt: Attempt, forecast: Forecast | None = None) -> None:
    """As far as anything happens, turned so that the road runs from left to right."""
    path = attempt.path
    spec = path.problem.spec
    boxes = attempt.boxes.array
    last_s = max(spec.first_s + _SHORTEST_VIEW, spec.arrival, *boxes["s_high"]) + _VIEW_PAST
    shown = path.points["s"] <= last_s
    samples = path.problem.samples.array[shown]
    points = path.points.array[shown]
    origin = _xy(points)[0]
    chord = _xy(samples)[-1] - _xy(samples)[0]

    def view(places: _Points) -> tuple[Floats, Floats]:
        turned = (places - origin) * np.exp(-1j * np.angle(chord))
        return turned.real, turned.imag

    offsets = np.linspace(samples["right"], samples["left"], _FIELD_CELLS)
    grid = _beside(samples, offsets)
    field = np.minimum(
        np.minimum(samples["left"] - offsets, offsets - samples["right"]), _to_boxes(grid, attempt.boxes)
    )
    mesh = axes.pcolormesh(
        *view(grid), field, shading="gouraud", cmap="Blues_r", vmin=0, alpha=0.8, rasterized=True
    )
    axes.figure.colorbar(mesh, ax=axes, label="distance field [m]", shrink=0.7, pad=0.01)
    for lane in attempt.road.lane_table[1:]:
        axes.plot(
            *view(_beside(samples, lane["offset"] + lane["width"] / 2)), "--", color="grey", linewidth=0.8
        )
    for box in boxes:
        axes.fill(*view(_outline(_xy(box), _axis(box), box["half_length"], box["half_width"])), color="black")

    start = attempt.start
    stride = math.ceil(_BODY_GAP * 2 * start.half_length / (points["distance"][-1] / len(points)))
    centres = spec.circle_spacing * (np.arange(spec.circles) - (spec.circles - 1) / 2)
    circle = spec.circle_radius * np.exp(1j * np.linspace(0, 2 * np.pi, 33))
    clear = points[points["distance"] <= path.clear]
    for point in clear[::stride]:
        circles = _xy(point) + _axis(point) * centres + circle[:, None]
        axes.plot(*view(circles), color="tab:orange", linewidth=0.6)
        body = _outline(_xy(point), _axis(point), start.half_length, start.half_width)
        axes.fill(*view(body), fill=False, edgecolor="tab:red", linewidth=0.8)
    axes.plot(*view(_xy(points)), ":", color="tab:red")
    axes.plot(*view(_xy(clear)), color="tab:red")
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())  # far cars must not widen the view

    for track, poses in zip(*forecast, strict=True) if forecast else ():
        body = _outline(
            _xy(poses[0]), np.exp(1j * poses[0]["heading"]), track["length"] / 2, track["width"] / 2
        )
        axes.fill(*view(body), color="tab:green")
        axes.plot(*view(_xy(poses)), ".", color="tab:green", markersize=2, alpha=track["probability"])
    ending = "" if path.clear == math.inf else f"; it ends after {path.clear:.0f} m ({path.fault})"
    axes.set(aspect="equal", xlabel="[m]", ylabel="[m]", title=f"Path, body and covering circles{ending}")


def _xy(places: Table) -> _Points:
    return places["x"] + 1j * places["y"]


def _axis(places: Table) -> _Points:
    return places["cos"] + 1j * places["sin"]


def _beside(samples: Table, offsets: Floats) -> _Points:
    return _xy(samples) + 1j * _axis(samples) * offsets


def _outline(centre: _Points, axis: _Points, half_length: float, half_width: float) -> _Points:
    return centre + axis * (half_length * _CORNERS.real + 1j * half_width * _CORNERS.imag)


def _to_boxes(grid: _Points, rows: Rows[Box]) -> Floats:
    boxes = list(rows)
    nearest = [
        min((signed_distance(box, place.real, place.imag)[0] for box in boxes), default=math.inf)
        for place in grid.ravel().tolist()
    ]
    return np.reshape(nearest, grid.shape)
