"""highway-env's `LidarObservation`: the distance and relative speed of the nearest actor in each sector."""

import math
from typing import NamedTuple

import numpy as np

from gpir_env.stock_observations.view import EGO, Seen, View
from planner.core.jit import kernel
from planner.core.records import Record, Rows, Struct


class Ray(Record):
    """The direction of the middle of a sector, in highway-env's frame."""

    cos: float
    sin: float


class Lidar(Struct):
    rays: Rows[Ray]
    maximum_range: float
    normalize: bool


class _Target(NamedTuple):
    """An actor as the ego sees it, in highway-env's frame: its rectangle and its relative velocity."""

    x: float
    y: float
    cos: float
    sin: float
    half_length: float
    half_width: float
    vx: float
    vy: float


@kernel
def observe_lidar(out: Rows[np.float32], options: Lidar, view: View) -> None:
    """Fill `out`, of shape (cells, 2). Both values of an empty sector are the range."""
    for i in range(len(out)):
        out[i] = np.float32(options.maximum_range)
    for actor in view.actors[1:]:
        _scan(out, options, view.actors[EGO], actor)
    if options.normalize:
        for i in range(len(out)):
            out[i] = out[i] / np.float32(options.maximum_range)


@kernel
def _scan(out: Rows[np.float32], options: Lidar, ego: Seen, actor: Seen) -> None:
    """Enter an actor in the sector of its centre, and in those whose ray hits it."""
    dx, dy = actor.x - ego.x, ego.y - actor.y
    centre_distance = math.sqrt(dx * dx + dy * dy)
    if centre_distance > options.maximum_range:
        return
    cos, sin = actor.cos, -actor.sin
    vx = actor.speed * cos - ego.speed * ego.cos
    vy = actor.speed * sin + ego.speed * ego.sin
    target = _Target(dx, dy, cos, sin, 0.5 * actor.length, 0.5 * actor.width, vx, vy)
    cells = len(options.rays)
    centre_sector = _sector(_bearing(dx, dy, cells), cells)
    _keep_nearer(out, options, centre_sector, centre_distance - target.half_width, target)
    first, last = _covered_sectors(target, cells)
    if last <= first:  # highway-env then goes all the way round, even where the two are equal
        last += cells
    for turn in range(first, last + 1):
        sector = turn % cells
        _keep_nearer(out, options, sector, _hit(options.rays[sector], options.maximum_range, target), target)


@kernel
def _bearing(x: float, y: float, cells: int) -> float:
    """The angle of a point from the edge of sector 0."""
    return math.atan2(y, x) + math.pi / cells


@kernel
def _sector(bearing: float, cells: int) -> int:
    return math.floor(bearing / (2.0 * math.pi / cells)) % cells


@kernel
def _covered_sectors(target: _Target, cells: int) -> tuple[int, int]:
    """The first and the last sector of the target's corners."""
    least = math.inf
    most = -math.inf
    for along in (-target.half_length, target.half_length):
        for across in (-target.half_width, target.half_width):
            x = target.x + along * target.cos - across * target.sin
            y = target.y + along * target.sin + across * target.cos
            bearing = _bearing(x, y, cells)
            least = min(least, bearing)
            most = max(most, bearing)
    if least < -0.5 * math.pi and most > 0.5 * math.pi:  # it lies across the angle π
        return _sector(most, cells), _sector(least + 2.0 * math.pi, cells)
    return _sector(least, cells), _sector(most, cells)


@kernel
def _slab(centre: float, half_size: float, rate: float) -> tuple[float, float]:
    """The distances along a ray between which it is within a strip. `rate` is its progress across the strip."""
    if rate == 0.0:
        return (-math.inf, math.inf) if abs(centre) < half_size else (math.inf, -math.inf)
    middle = centre / rate
    half = half_size / abs(rate)
    return middle - half, middle + half


@kernel
def _hit(ray: Ray, reach: float, target: _Target) -> float:
    """Where a ray enters the target: negative if it starts inside, and infinite if it misses."""
    along = target.x * target.cos + target.y * target.sin
    across = target.y * target.cos - target.x * target.sin
    enters_length, leaves_length = _slab(
        along, target.half_length, ray.cos * target.cos + ray.sin * target.sin
    )
    enters_width, leaves_width = _slab(across, target.half_width, ray.sin * target.cos - ray.cos * target.sin)
    enters = max(enters_length, enters_width)
    leaves = min(leaves_length, leaves_width)
    return enters if enters <= leaves and enters <= reach and leaves >= 0.0 else math.inf


@kernel
def _keep_nearer(
    out: Rows[np.float32], options: Lidar, sector: int, distance: float, target: _Target
) -> None:
    if distance <= out[2 * sector]:
        ray = options.rays[sector]
        out[2 * sector] = np.float32(distance)
        out[2 * sector + 1] = np.float32(target.vx * ray.cos + target.vy * ray.sin)
