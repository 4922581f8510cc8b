"""Frenét transforms on a reference line's table: s runs along the line, d to its left.

On a loop, stations and headings count on from lap to lap, so that the seam is a place like any other.
"""

import math
from typing import NamedTuple, Protocol

from planner.core.jit import kernel
from planner.core.records import Record, Rows
from planner.geometry.interpolation import index_within

_SMALLEST_STRETCH = 0.05  # of 1 − κd, which vanishes at the centre of a bend
_NEWTON_STEPS = 20
_NEWTON_TOLERANCE = 1e-2  # of its last step, which leaves an error of the order of its square [m]
_DAMPED_STRETCH = 0.3  # the least 1 − κd that a Newton step divides by
_LARGEST_TURN = 0.5  # further than this, the tangent says little about a bend [rad]
_STRIDE = 4  # of the search for the nearest row, which only has to give Newton's method a start


class Station(Record):
    """One row of a line's table. Rows are evenly spaced from s = 0, and headings are unwrapped."""

    s: float
    x: float
    y: float
    heading: float
    cos: float
    sin: float
    curvature: float
    curvature_rate: float


class Frame(NamedTuple):
    """The line at one station. `cos` and `sin` are the heading's."""

    x: float
    y: float
    heading: float
    cos: float
    sin: float
    curvature: float
    curvature_rate: float


class Curved(Protocol):
    """Any record of the line's curvature at a station."""

    curvature: float
    curvature_rate: float


@kernel
def wrap(angle: float) -> float:
    """The same angle in [−π, π)."""
    return angle - 2.0 * math.pi * math.floor(angle / (2.0 * math.pi) + 0.5)


@kernel
def is_straight(line: Rows[Station]) -> bool:
    """A straight line has only its two ends for rows."""
    return len(line) == 2


@kernel
def is_loop(line: Rows[Station]) -> bool:
    """A loop's last row repeats its first, a lap later."""
    first, last = line[0], line[-1]
    return first.x == last.x and first.y == last.y and first.cos == last.cos and first.sin == last.sin


@kernel
def nearest_lap(line: Rows[Station], s: float, near: float) -> float:
    """The station s, on a loop moved by whole laps to within half a lap of `near`."""
    if not is_loop(line):
        return s
    lap = line[-1].s
    return s + lap * math.floor((near - s) / lap + 0.5)


@kernel
def on_first_lap(line: Rows[Station], s: float) -> float:
    """The station s, on a loop from 0 to its length."""
    return nearest_lap(line, s, 0.5 * line[-1].s)


@kernel
def frame_at(line: Rows[Station], s: float) -> Frame:
    """The line at station s. Past the ends of an open line it is straight."""
    last = len(line) - 1
    is_within = 0.0 <= s < line[last].s
    if is_straight(line) or not (is_within or is_loop(line)):
        end = line[0 if s < 0.0 or is_straight(line) else last]
        beyond = s - end.s
        return Frame(
            end.x + beyond * end.cos, end.y + beyond * end.sin, end.heading, end.cos, end.sin, 0.0, 0.0
        )
    turned = 0.0
    if not is_within:
        laps = math.floor(s / line[last].s)
        s -= laps * line[last].s
        turned = laps * (line[last].heading - line[0].heading)
    per_metre = 1.0 / line[1].s  # a division that need not wait for s
    return _frame_after(line[index_within(s * per_metre, last)], s, turned)


@kernel
def _frame_after(row: Station, s: float, turned: float) -> Frame:
    """Follow the clothoid that starts at a row, by its Taylor series. Earlier laps have `turned` so far."""
    along = s - row.s
    turn = along * (row.curvature + 0.5 * along * row.curvature_rate)
    forward = along * (1.0 - turn * turn * (1 / 6))
    left = along * along * (0.5 * row.curvature + along * row.curvature_rate * (1 / 6))
    cos_turn = 1.0 - 0.5 * turn * turn
    sin_turn = turn * (1.0 - turn * turn * (1 / 6))
    return Frame(
        x=row.x + forward * row.cos - left * row.sin,
        y=row.y + forward * row.sin + left * row.cos,
        heading=row.heading + turn + turned,
        cos=row.cos * cos_turn - row.sin * sin_turn,
        sin=row.sin * cos_turn + row.cos * sin_turn,
        curvature=row.curvature + along * row.curvature_rate,
        curvature_rate=row.curvature_rate,
    )


@kernel
def to_cartesian(line: Rows[Station], s: float, d: float) -> tuple[float, float, float]:
    """x, y and the line's heading."""
    at = frame_at(line, s)
    return at.x - d * at.sin, at.y + d * at.cos, at.heading


@kernel
def _offset_from(at: Frame, x: float, y: float) -> tuple[float, float]:
    """How far a point lies ahead of a frame, and to its left."""
    return (x - at.x) * at.cos + (y - at.y) * at.sin, (y - at.y) * at.cos - (x - at.x) * at.sin


@kernel
def project(line: Rows[Station], x: float, y: float, s: float) -> tuple[float, float]:
    """s and d of a point, from a nearby `s`."""
    if not is_straight(line):
        return _project_on_bends(line, x, y, s)
    along, d = _offset_from(frame_at(line, s), x, y)
    return s + along, d


@kernel
def _project_on_bends(line: Rows[Station], x: float, y: float, s: float) -> tuple[float, float]:
    """Newton's method."""
    d = 0.0
    for _ in range(_NEWTON_STEPS):
        at = frame_at(line, s)
        along, d = _offset_from(at, x, y)
        step = along / max(1.0 - at.curvature * d, _DAMPED_STRETCH)
        if abs(step * at.curvature) > _LARGEST_TURN:
            step = math.copysign(_LARGEST_TURN / at.curvature, step)
        s += step
        is_damped = 1.0 - at.curvature * d < _DAMPED_STRETCH
        if abs(step) < (_NEWTON_TOLERANCE**2 if is_damped else _NEWTON_TOLERANCE):
            return s, d - 0.5 * at.curvature * along * step
    return s, d


@kernel
def _squared_distance(line: Rows[Station], index: int, x: float, y: float) -> float:
    """To a row. An index past the last lies in a loop's second lap."""
    row = line[index if index < len(line) else index - len(line) + 1]
    return (row.x - x) ** 2 + (row.y - y) ** 2


@kernel
def _nearest_row(line: Rows[Station], x: float, y: float, first: int, last: int) -> int:
    """The rows are taken in blocks. One whose middle is much further away than the nearest middle is left out."""
    half = _STRIDE * (1 + index_within(0.25 * math.sqrt(last - first), len(line)))
    least = math.inf
    for begin in range(first, last + 1, 2 * half):
        least = min(least, _squared_distance(line, min(begin + half, last), x, y))
    furthest = (math.sqrt(least) + half * line[1].s) ** 2
    nearest = first
    least = math.inf
    for begin in range(first, last + 1, 2 * half):
        if _squared_distance(line, min(begin + half, last), x, y) > furthest:
            continue
        for i in range(begin, min(begin + 2 * half, last + _STRIDE), _STRIDE):
            squared = _squared_distance(line, min(i, last), x, y)
            if squared < least:
                nearest = min(i, last)
                least = squared
    return nearest


@kernel
def locate_between(line: Rows[Station], x: float, y: float, low: float, high: float) -> tuple[float, float]:
    """s and d of a point, from the nearest row between the stations `low` and `high`, at most a lap on."""
    if is_straight(line):
        return project(line, x, y, 0.0)
    spacing = line[1].s
    lap_start = line[-1].s * (low // line[-1].s) if is_loop(line) else 0.0
    first = index_within((low - lap_start) / spacing, len(line) - 1)
    last = index_within((high - lap_start) / spacing, len(line) - 1 + (first if is_loop(line) else 0))
    return _project_on_bends(line, x, y, lap_start + spacing * _nearest_row(line, x, y, first, last))


@kernel
def locate(line: Rows[Station], x: float, y: float) -> tuple[float, float]:
    """s and d of a point, with no guess."""
    return locate_between(line, x, y, 0.0, math.inf)


@kernel
def locate_around(line: Rows[Station], x: float, y: float, near: float) -> tuple[float, float]:
    """s and d of a point, with no guess. On a loop, s is within half a lap of `near`."""
    s, d = locate(line, x, y)
    return nearest_lap(line, s, near), d


@kernel
def stretch(curvature: float, d: float) -> float:
    """Length of a parallel at offset d, per metre of the line."""
    return max(1.0 - curvature * d, _SMALLEST_STRETCH)


@kernel
def turning_of(at: Curved, d: float, slope: float, bend: float) -> float:
    """The curvature of the path d(s), times the cube of its arc length per metre of the line."""
    q = stretch(at.curvature, d)
    return q * bend + at.curvature_rate * d * slope + at.curvature * (2.0 * slope * slope + q * q)


@kernel
def path_curvature(at: Curved, d: float, slope: float, bend: float) -> tuple[float, float, float, float]:
    """Curvature of the path d(s) with d′ = slope and d″ = bend, and its derivatives by those three.

    This is Werling's closed form with tan θ = d′ / (1 − κd) substituted.
    """
    k = at.curvature
    rate = at.curvature_rate
    q = stretch(k, d)
    inverse = 1.0 / (q * q + slope * slope)
    scale = inverse * math.sqrt(inverse)
    curvature = turning_of(at, d, slope, bend) * scale
    by_d = (rate * slope - k * bend - 2.0 * k * k * q) * scale + 3.0 * curvature * q * k * inverse
    by_slope = (rate * d + 4.0 * k * slope) * scale - 3.0 * curvature * slope * inverse
    return curvature, by_d, by_slope, q * scale


@kernel
def lateral_state(
    line: Rows[Station], s: float, d: float, course: float, curvature: float
) -> tuple[float, float]:
    """d′ and d″ of a point that moves along `course` with `curvature`: the inverse of `path_curvature`."""
    at = frame_at(line, s)
    k = at.curvature
    q = stretch(k, d)
    slope = q * math.tan(course - at.heading)
    norm = (q * q + slope * slope) ** 1.5
    return slope, (curvature * norm - at.curvature_rate * d * slope - k * (2.0 * slope * slope + q * q)) / q
