"""A smooth line through points, parameterised by arc length."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from planner.core.errors import InputError
from planner.core.records import Floats, Table
from planner.geometry.frenet import Station, frame_at, is_loop, locate, to_cartesian
from planner.geometry.waypoints import chord_lengths, closed, scatter, without_repeats

MAX_COORDINATE = 1e8
"""Beyond this, doubles no longer resolve a path's curvature [m]."""
MAX_LENGTH = 1e6
"""Longest bent line [m]."""
_SPACING = 0.5  # between table rows [m]
_MAX_ROWS = 200_000
_SHARPEST_STEP = 0.5  # between table rows [rad]
_SAME_POINT = 1e-3  # [m]
_SLACK = 1.5  # the scatter that a fit may leave, as a multiple of the estimate
_CUSP_RATE = 0.05  # arc length per chord length, below which the spline is turning on the spot


class ReferenceLine:
    """A C² spline through (n, 2) points. Past its ends it runs on straight, and a closed one is a loop.

    It touches exact points, and passes rounded ones within about their rounding. With `smoothing` [m] above
    zero it also irons out kinks shorter than about that length.
    """

    def __init__(self, points: ArrayLike, smoothing: float = 0.0) -> None:
        if not 0 <= smoothing <= MAX_LENGTH:
            raise InputError(f"reference line: smoothing must be 0 to {MAX_LENGTH:g} m, got {smoothing}")
        distinct, mismatch = without_repeats(_checked_points(points))
        self.table: Table = (
            _straight(distinct) if len(distinct) == 2 else _bent(distinct, smoothing, mismatch)
        )

    @classmethod
    def from_curvature(cls, curvature: ArrayLike, spacing: float) -> "ReferenceLine":
        """The line from the origin along +x whose curvature [1/m] is linear between evenly spaced values."""
        values = np.asarray(curvature, dtype=float)
        if values.ndim != 1 or len(values) < 3 or not 0 < spacing * len(values) <= MAX_LENGTH:
            raise InputError(f"reference line: needs 3 or more curvatures, over 0 to {MAX_LENGTH:g} m")
        if not (np.abs(values) * spacing <= _SHARPEST_STEP).all():
            raise InputError(
                f"reference line: each curvature times the spacing must be within ±{_SHARPEST_STEP}"
            )
        heading = np.r_[0.0, np.cumsum(spacing * (values[1:] + values[:-1]) / 2)]
        midway = heading[:-1] + spacing * (3 * values[:-1] + values[1:]) / 8
        simpson = np.exp(1j * heading[:-1]) + 4 * np.exp(1j * midway) + np.exp(1j * heading[1:])
        position = np.r_[0.0, np.cumsum(spacing * simpson / 6)]
        line = cls.__new__(cls)
        line.table = _table(spacing, position.real, position.imag, heading, values)
        return line

    @property
    def length(self) -> float:
        return float(self.table["s"][-1])

    @property
    def is_loop(self) -> bool:
        """Whether the line is closed. Then stations a `length` apart are the same place."""
        return is_loop(self.table)

    def to_frenet(self, x: float, y: float) -> tuple[float, float]:
        """Distance along the line, and to its left."""
        return locate(self.table, float(x), float(y))

    def to_cartesian(self, s: float, d: float = 0.0) -> tuple[float, float, float]:
        """x, y and the line's heading."""
        return to_cartesian(self.table, float(s), float(d))

    def curvature(self, s: float) -> tuple[float, float]:
        """Curvature [1/m] and its derivative by s [1/m²]."""
        frame = frame_at(self.table, float(s))
        return frame.curvature, frame.curvature_rate


def _checked_points(points: ArrayLike) -> Floats:
    try:
        array = np.asarray(points, dtype=float)
    except (TypeError, ValueError):
        raise InputError("reference line: expected a list of [x, y] points") from None
    if array.ndim != 2 or array.shape[1] != 2:
        raise InputError(f"reference line: expected a list of [x, y] points, got shape {array.shape}")
    if not (np.abs(array) <= MAX_COORDINATE).all():
        raise InputError(f"reference line: coordinates must be finite and within ±{MAX_COORDINATE:g} m")
    if not (np.linalg.norm(array - array[:1], axis=1) > _SAME_POINT).any():
        raise InputError("reference line: needs at least two distinct points")
    return array


def _straight(ends: Floats) -> Table:
    dx, dy = ends[1] - ends[0]
    return _table(np.hypot(dx, dy), ends[:, 0], ends[:, 1], np.full(2, np.arctan2(dy, dx)), np.zeros(2))


def _bent(points: Floats, smoothing: float, mismatch: float) -> Table:
    loop = closed(points)
    points = points if loop is None else loop
    origin = points[0]
    local = points - origin
    chord = chord_lengths(local)
    if chord[-1] > MAX_LENGTH:
        raise InputError(f"reference line: {chord[-1]:g} m is longer than the limit of {MAX_LENGTH:g} m")
    rows = int(np.clip(np.ceil(chord[-1] / _SPACING), 4, _MAX_ROWS)) + 1
    if smoothing > 0:
        spline = _smoothed(chord, local, rows, smoothing, is_closed=loop is not None)
    else:
        spline = _fitted(
            chord, local, len(points) * (_SLACK * scatter(points)) ** 2 + mismatch, loop is not None
        )
    fine = np.linspace(0.0, chord[-1], 4 * rows)
    rate = np.linalg.norm(spline(fine, 1), axis=1)
    if rate.min() < _CUSP_RATE:
        raise InputError(
            f"reference line: it doubles back near {(spline(fine[rate.argmin()]) + origin).round(1)}"
        )
    arc = np.r_[0.0, np.cumsum(np.diff(fine) * (rate[1:] + rate[:-1]) / 2)]
    at = np.interp(np.linspace(0.0, arc[-1], rows), arc, fine)
    x, y = (spline(at) + origin).T
    dx, dy = spline(at, 1).T
    ddx, ddy = spline(at, 2).T
    curvature = (dx * ddy - dy * ddx) / np.hypot(dx, dy) ** 3
    table = _table(arc[-1] / (rows - 1), x, y, np.unwrap(np.arctan2(dy, dx)), curvature)
    if loop is not None:
        for name in ("x", "y", "cos", "sin", "curvature_rate"):
            table[name][-1] = table[name][0]
    return table


def _fitted(chord: Floats, points: Floats, squared_error: float, is_closed: bool) -> Callable[..., Floats]:
    """A cubic spline with as few knots as keep the sum of its squared distances from the points so small."""
    from scipy.interpolate import BSpline, CubicSpline, splprep  # slow to import

    if squared_error == 0 or len(points) < 5:
        return CubicSpline(chord, points, bc_type="periodic" if is_closed else "not-a-knot")
    # With `full_output`, a fit that has not quite reached its error is returned without a warning.
    ((knots, coefficients, degree), _), *_ = splprep(
        points.T, u=chord, s=squared_error, per=is_closed, full_output=True
    )
    return BSpline(knots, np.transpose(coefficients), degree)


def _smoothed(
    chord: Floats, points: Floats, count: int, smoothing: float, is_closed: bool
) -> Callable[..., Floats]:
    """The smoothing spline of `count` even samples of a polyline. On a loop that is a filter of its harmonics."""
    from scipy.interpolate import CubicSpline, make_smoothing_spline

    even = np.linspace(0.0, chord[-1], count)
    samples = np.column_stack([np.interp(even, chord, axis) for axis in points.T])
    if not is_closed:
        return make_smoothing_spline(even, samples, lam=(smoothing / np.pi) ** 4 / even[1])
    gain = 1 / (1 + (2 * smoothing * np.fft.rfftfreq(count - 1, even[1])) ** 4)
    lap = np.fft.irfft(gain[:, None] * np.fft.rfft(samples[:-1], axis=0), count - 1, axis=0)
    return CubicSpline(even, np.r_[lap, lap[:1]], bc_type="periodic")


def _table(spacing: float, x: Floats, y: Floats, heading: Floats, curvature: Floats) -> Table:
    table = np.zeros(len(x), Station.dtype)
    table["s"] = spacing * np.arange(len(x))
    table["x"], table["y"] = x, y
    table["heading"] = heading
    table["cos"], table["sin"] = np.cos(heading), np.sin(heading)
    table["curvature"] = curvature
    table["curvature_rate"][:-1] = np.diff(curvature) / spacing
    return table
