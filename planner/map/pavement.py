"""The ground that lanes cover, and how far a car is inside or outside it."""

import math
from collections.abc import Sequence

import numpy as np

from planner.core.jit import kernel, separate_kernel
from planner.core.records import Floats, Record, Rows, Struct
from planner.datatypes.bodies import Body
from planner.geometry.interpolation import clamp

_GROUP = 32  # quadrilaterals that a search skips at once
_SIDE_POINTS = 13  # a kerb's corner can reach in between the corners of a car
_ROOM_POINTS = 5  # along a side, from which the room is measured
_CRACK = 0.05  # a point this near a lane is in a gap that is an error of the survey [m]
_PROBE_STEP = 0.35  # a narrower traffic island may be missed [m]
_PROBE_ROUNDS = 4
_ON = 1e-9  # [m]


class Edge(Record):
    """One side of a polygon."""

    x: float
    y: float
    to_x: float
    to_y: float


class Bounds(Record):
    """A box along the axes."""

    low_x: float
    low_y: float
    high_x: float
    high_y: float


class Pavement(Struct):
    """A union of quadrilaterals."""

    edges: Rows[Edge]
    """Four for each."""
    bounds: Rows[Bounds]
    groups: Rows[Bounds]
    """About each run of _GROUP of them."""


def make_pavement(strips: Sequence[Floats]) -> Pavement:
    """Each strip is a left and a right edge, of shape (2, n, 2)."""
    corners = np.concatenate(
        [np.stack([left[:-1], left[1:], right[1:], right[:-1]], axis=1) for left, right in strips]
    )
    low, high = corners.min(axis=1), corners.max(axis=1)
    firsts = np.arange(0, len(corners), _GROUP)
    return Pavement(
        edges=rows_from(Edge, corners, np.roll(corners, -1, axis=1)),
        bounds=rows_from(Bounds, low, high),
        groups=rows_from(Bounds, np.minimum.reduceat(low, firsts), np.maximum.reduceat(high, firsts)),
    )


def rows_from(kind: type[Edge | Bounds], first: Floats, second: Floats) -> Rows:
    """Rows of two points each."""
    return Rows(np.concatenate([first, second], axis=-1).ravel().view(kind.dtype), kind)


def lengthened(strip: Floats, before: float, after: float) -> Floats:
    """A strip that goes straight on for so far at its ends [m]."""
    middle = strip.mean(axis=0)
    back, on = (step / max(np.hypot(*step), _ON) for step in (middle[0] - middle[1], middle[-1] - middle[-2]))
    return np.concatenate([strip[:, :1] + before * back, strip, strip[:, -1:] + after * on], axis=1)


@kernel
def distance_to_polygon(edges: Rows[Edge], x: float, y: float) -> float:
    """0 inside it. The edges may make several rings, and holes."""
    is_inside = False
    for edge in edges:
        if (edge.y > y) != (edge.to_y > y):
            is_inside ^= x < edge.x + (y - edge.y) * (edge.to_x - edge.x) / (edge.to_y - edge.y)
    if is_inside:
        return 0.0
    least = math.inf
    for edge in edges:
        dx, dy = edge.to_x - edge.x, edge.to_y - edge.y
        share = clamp(((x - edge.x) * dx + (y - edge.y) * dy) / (dx * dx + dy * dy + _ON * _ON), 0.0, 1.0)
        least = min(least, (edge.x + share * dx - x) ** 2 + (edge.y + share * dy - y) ** 2)
    return math.sqrt(least)


@kernel
def _is_within(bounds: Bounds, x: float, y: float, reach: float) -> bool:
    return (
        bounds.low_x - reach < x < bounds.high_x + reach and bounds.low_y - reach < y < bounds.high_y + reach
    )


@kernel
def _distance_off(pavement: Pavement, x: float, y: float, first_group: int) -> tuple[float, int]:
    """From a point to the pavement, and the group that it is on: the best one to try first for the next point."""
    groups = len(pavement.groups)
    for reach in (_ON, 1.0, math.inf):
        least = reach
        for turn in range(groups):
            group = first_group + turn - (groups if first_group + turn >= groups else 0)
            if not _is_within(pavement.groups[group], x, y, least):
                continue
            for i in range(group * _GROUP, min((group + 1) * _GROUP, len(pavement.bounds))):
                if _is_within(pavement.bounds[i], x, y, least):
                    least = min(least, distance_to_polygon(pavement.edges[4 * i : 4 * i + 4], x, y))
                    if least == 0.0:
                        return 0.0, group
        if least < reach:
            return least, first_group
    return math.inf, first_group


@separate_kernel
def overhang(pavement: Pavement, body: Body) -> float:
    """How far a body reaches outside [m]."""
    cos, sin = math.cos(body.heading), math.sin(body.heading)
    worst = 0.0
    group = 0
    for point in range(2 * _SIDE_POINTS):
        ahead = body.length * (point // 2 / (_SIDE_POINTS - 1) - 0.5)
        left = body.width * (point % 2 - 0.5)
        x, y = body.x + ahead * cos - left * sin, body.y + ahead * sin + left * cos
        distance, group = _distance_off(pavement, x, y, group)
        worst = max(worst, distance)
    return worst


@separate_kernel
def fill_room(rooms: Rows[float], pavement: Pavement, bodies: Rows[Body], side: float, most: float) -> None:
    """Fill `rooms` with how far each body can move to the left (+1) or the right (−1), up to `most` [m].

    It is negative for a side that is off the pavement.
    """
    group = 0
    for i in range(len(bodies)):
        body = bodies[i]
        cos, sin = math.cos(body.heading), math.sin(body.heading)
        rooms[i] = most
        for point in range(_ROOM_POINTS):
            ahead = body.length * (point / (_ROOM_POINTS - 1) - 0.5)
            room = 0.0
            rounds = 0  # after the probe has stepped off, it comes back by its distance from the kerb
            while rounds < _PROBE_ROUNDS and (rounds > 0 or room < rooms[i] + _PROBE_STEP + _CRACK):
                left = side * (0.5 * body.width + room)
                x, y = body.x + ahead * cos - left * sin, body.y + ahead * sin + left * cos
                distance, group = _distance_off(pavement, x, y, group)
                rounds += rounds > 0 or distance > _CRACK
                room += -distance if rounds > 0 else _PROBE_STEP
            rooms[i] = min(rooms[i], room)
