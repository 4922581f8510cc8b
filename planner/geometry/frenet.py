"""Frenét transforms on a reference line's table: s runs along the line, d to its left."""

import math
from typing import NamedTuple

from planner.core.jit import Record, Records, lean, record
from planner.geometry.indices import index_within

STATION = record("s x y heading cos sin curvature curvature_rate")
"""One row of a line's table. Rows are evenly spaced from s = 0, and headings are unwrapped."""

_SMALLEST_STRETCH = 0.05  # of 1 − κd, which vanishes at the centre of a bend


class Frame(NamedTuple):
    """The line at one station. `cos` and `sin` are the heading's."""

    x: float
    y: float
    heading: float
    cos: float
    sin: float
    curvature: float
    curvature_rate: float


@lean
def wrap(angle: float) -> float:
    """The same angle in [−π, π)."""
    return angle - 2.0 * math.pi * math.floor(angle / (2.0 * math.pi) + 0.5)


@lean
def frame_at(line: Records, s: float) -> Frame:
    """Past its ends the line is straight."""
    last = len(line) - 1
    if last == 1 or not 0.0 <= s < line[last].s:
        end = line[0 if s < 0.0 or last == 1 else last]
        beyond = s - end.s
        x, y = end.x + beyond * end.cos, end.y + beyond * end.sin
        return Frame(x, y, end.heading, end.cos, end.sin, 0.0, 0.0)
    row = line[min(int(s / line[1].s), last)]
    along = s - row.s
    turn = along * (row.curvature + 0.5 * along * row.curvature_rate)
    forward = along * (1.0 - turn * turn / 6.0)
    left = along * along * (0.5 * row.curvature + along * row.curvature_rate / 6.0)
    cos_turn, sin_turn = 1.0 - 0.5 * turn * turn, turn * (1.0 - turn * turn / 6.0)
    return Frame(
        row.x + forward * row.cos - left * row.sin,
        row.y + forward * row.sin + left * row.cos,
        row.heading + turn,
        row.cos * cos_turn - row.sin * sin_turn,
        row.sin * cos_turn + row.cos * sin_turn,
        row.curvature + along * row.curvature_rate,
        row.curvature_rate,
    )


@lean
def to_cartesian(line: Records, s: float, d: float) -> tuple[float, float, float]:
    """x, y and the line's heading."""
    at = frame_at(line, s)
    return at.x - d * at.sin, at.y + d * at.cos, at.heading


@lean
def project(line: Records, x: float, y: float, s: float) -> tuple[float, float]:
    """s and d of a point, by Newton's method from a nearby `s`."""
    d = 0.0
    for _ in range(20):
        at = frame_at(line, s)
        along = (x - at.x) * at.cos + (y - at.y) * at.sin
        d = (y - at.y) * at.cos - (x - at.x) * at.sin
        if len(line) == 2:
            return s + along, d
        step = along / max(1.0 - at.curvature * d, 0.3)
        if abs(step * at.curvature) > 0.5:  # further than this, the tangent says little about a bend
            step = math.copysign(0.5 / at.curvature, step)
        s += step
        if abs(step) < 1e-4:
            break
    return s, d


@lean
def locate_between(line: Records, x: float, y: float, low: float, high: float) -> tuple[float, float]:
    """s and d of a point, from the nearest row between two stations. Rows that cannot win are skipped."""
    if len(line) == 2:
        return project(line, x, y, 0.0)
    spacing, end = line[1].s, len(line) - 1
    first, last = index_within(low / spacing, end), index_within(high / spacing, end)
    nearest, least, i = first, math.inf, first
    for coarse in range(first, last + 1, 1 + (last - first) // 16):
        distance = math.sqrt((line[coarse].x - x) ** 2 + (line[coarse].y - y) ** 2)
        if distance < least:
            nearest, least = coarse, distance
    while i <= last:
        distance = math.sqrt((line[i].x - x) ** 2 + (line[i].y - y) ** 2)
        if distance < least:
            nearest, least = i, distance
        i += 4 + index_within((distance - least) / spacing, end)
    return project(line, x, y, line[nearest].s)


@lean
def locate(line: Records, x: float, y: float) -> tuple[float, float]:
    """s and d of a point, with no guess."""
    return locate_between(line, x, y, 0.0, math.inf)


@lean
def stretch(curvature: float, d: float) -> float:
    """Length of a parallel at offset d, per metre of the line."""
    return max(1.0 - curvature * d, _SMALLEST_STRETCH)


@lean
def path_curvature(frame: Record, d: float, slope: float, bend: float) -> tuple[float, float, float, float]:
    """Curvature of the path d(s) with d′ = slope and d″ = bend, and its derivatives by those three.

    This is Werling's closed form with tan θ = d′ / (1 − κd) substituted. `frame` has the line's
    `curvature` and `curvature_rate`.
    """
    k, rate = frame.curvature, frame.curvature_rate
    q = stretch(k, d)
    inverse = 1.0 / (q * q + slope * slope)
    scale = inverse * math.sqrt(inverse)
    curvature = (q * bend + rate * d * slope + k * (2.0 * slope * slope + q * q)) * scale
    by_d = (rate * slope - k * bend - 2.0 * k * k * q) * scale + 3.0 * curvature * q * k * inverse
    by_slope = (rate * d + 4.0 * k * slope) * scale - 3.0 * curvature * slope * inverse
    return curvature, by_d, by_slope, q * scale


@lean
def lateral_state(line: Records, s: float, d: float, course: float, curvature: float) -> tuple[float, float]:
    """d′ and d″ of a point that moves along `course` with `curvature`: the inverse of `path_curvature`."""
    frame = frame_at(line, s)
    k, rate = frame.curvature, frame.curvature_rate
    q = stretch(k, d)
    slope = q * math.tan(course - frame.heading)
    norm = (q * q + slope * slope) ** 1.5
    return slope, (curvature * norm - rate * d * slope - k * (2.0 * slope * slope + q * q)) / q
