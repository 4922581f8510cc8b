"""Which bodies can be seen from a point: those of which no nearer ones cover every part.

Seen from outside, a rectangle hides just what the chord between its two outermost corners does. The chords'
ends cut the view into sectors. Chords of bodies that do not overlap never cross, so within a sector one is
nearest throughout. A segment tree over the sectors finds it for each, in O(n log n) in all.
"""

import math

from planner.core.arena import Arena, new_rows
from planner.core.jit import kernel, separate_kernel
from planner.core.records import Record, Rows
from planner.core.sorting import argsort
from planner.datatypes.bodies import Body
from planner.geometry.trigonometry import cos_sin

_NONE = -1


class _Point(Record):
    """From the eye [m]."""

    x: float
    y: float


@separate_kernel
def find_visible(is_visible: Rows[bool], bodies: Rows[Body], x: float, y: float, arena: Arena) -> None:
    """Mark in `is_visible` each body of which any part shows from (x, y). One around that point hides nothing."""
    ends = new_rows(arena, _Point, 2 * len(bodies))  # of chord i: 2i and, counter-clockwise from it, 2i + 1
    for i in range(len(bodies)):
        is_visible[i] = not _find_chord(ends[2 * i], ends[2 * i + 1], bodies[i], x, y)

    bearings = new_rows(arena, float, len(ends))
    for i in range(len(ends)):
        bearings[i] = _bearing(ends[i])
    order = argsort(arena, bearings)
    ranks = new_rows(arena, int, len(ends))
    rays = new_rows(arena, _Point, len(ends))  # sector k lies between the ends of rank k and k + 1
    for rank in range(len(order)):
        ranks[order[rank]] = rank
        _aim_between(rays[rank], ends[order[rank]], ends[order[(rank + 1) % len(order)]])

    tree = new_rows(arena, int, 2 * len(rays))  # node k has the children 2k and 2k + 1; the sectors come last
    for node in range(len(tree)):
        tree[node] = _NONE
    for chord in range(len(bodies)):
        if not is_visible[chord]:
            first, last = ranks[2 * chord], ranks[2 * chord + 1]
            if last < first:  # it lies across the bearing at which the order starts again
                _enter(tree, chord, first, len(rays), ends, rays)
                first = 0
            _enter(tree, chord, first, last, ends, rays)

    for sector in range(len(rays)):
        has_width = bearings[order[sector]] != bearings[order[(sector + 1) % len(order)]]
        nearest = _nearest_in(tree, sector, ends, rays) if has_width else _NONE
        if nearest != _NONE:
            is_visible[nearest] = True


@kernel
def _find_chord(right: _Point, left: _Point, body: Body, x: float, y: float) -> bool:
    """Fill in the corners of a body that are furthest to the `right` and `left`. False if the eye is inside it."""
    cos, sin = cos_sin(body.heading)
    dx, dy = body.x - x, body.y - y
    right.x = left.x = dx
    right.y = left.y = dy
    for along in (-0.5 * body.length, 0.5 * body.length):
        for across in (-0.5 * body.width, 0.5 * body.width):
            corner_x, corner_y = dx + along * cos - across * sin, dy + along * sin + across * cos
            if right.x * corner_y < right.y * corner_x:
                right.x, right.y = corner_x, corner_y
            if left.x * corner_y > left.y * corner_x:
                left.x, left.y = corner_x, corner_y
    return abs(dx * cos + dy * sin) > 0.5 * body.length or abs(dy * cos - dx * sin) > 0.5 * body.width


@kernel
def _bearing(point: _Point) -> float:
    """A number from −2 to 2 that rises with the angle, and is quicker to find."""
    size = abs(point.x) + abs(point.y)
    return math.copysign(1.0 - point.x / size, point.y) if size > 0.0 else 0.0


@kernel
def _aim_between(ray: _Point, one: _Point, other: _Point) -> None:
    one_size, other_size = abs(one.x) + abs(one.y), abs(other.x) + abs(other.y)
    ray.x = one.x * other_size + other.x * one_size
    ray.y = one.y * other_size + other.y * one_size


@kernel
def _enter(
    tree: Rows[int], chord: int, first: int, last: int, ends: Rows[_Point], rays: Rows[_Point]
) -> None:
    """Offer a chord to the nodes that make up the sectors from `first` up to `last`. Each keeps its nearest."""
    low, high = first + len(rays), last + len(rays)
    while low < high:
        if low & 1:
            tree[low] = _nearer(tree[low], chord, ends, _ray_within(low, rays))
            low += 1
        if high & 1:
            high -= 1
            tree[high] = _nearer(tree[high], chord, ends, _ray_within(high, rays))
        low >>= 1
        high >>= 1


@kernel
def _ray_within(node: int, rays: Rows[_Point]) -> _Point:
    while node < len(rays):
        node *= 2
    return rays[node - len(rays)]


@kernel
def _nearest_in(tree: Rows[int], sector: int, ends: Rows[_Point], rays: Rows[_Point]) -> int:
    nearest = _NONE
    node = sector + len(rays)
    while node > 0:
        nearest = _nearer(nearest, tree[node], ends, rays[sector])
        node >>= 1
    return nearest


@kernel
def _nearer(one: int, other: int, ends: Rows[_Point], ray: _Point) -> int:
    """Of two chords that the ray meets, or `_NONE`."""
    if one == _NONE or other == _NONE:
        return max(one, other)
    return one if _depth(one, ends, ray) <= _depth(other, ends, ray) else other


@kernel
def _depth(chord: int, ends: Rows[_Point], ray: _Point) -> float:
    """Where a ray meets a chord, in lengths of the ray."""
    right, left = ends[2 * chord], ends[2 * chord + 1]
    return (right.x * left.y - right.y * left.x) / (ray.x * (left.y - right.y) - ray.y * (left.x - right.x))
