"""A scene, checked and laid out for the kernels."""

import math
import operator
from typing import NamedTuple

import numpy as np

from planner.core.errors import InputError
from planner.core.jit import Record, Records, lean, single
from planner.datatypes.plan import Forecast
from planner.datatypes.records import BODY, POSE, SLICES, TRACK
from planner.datatypes.scene import Scene
from planner.geometry.reference_line import MAX_COORDINATE
from planner.start import BOX, STANDING, START, add_boxes

MAX_SPEED = 150.0
"""Of the ego or another car [m/s]."""
MAX_SIZE = 1000.0
"""Of another car or an obstacle [m]."""
MAX_BODIES = 10_000
"""Cars, or obstacles, in a scene."""

_NO_BOXES = np.zeros(0, BOX)
_NOT_PLACED = (0,) * 6  # the last fields of START, which `place_on_road` fills
_EGO_RANGES = {
    "x": (-MAX_COORDINATE, MAX_COORDINATE),
    "y": (-MAX_COORDINATE, MAX_COORDINATE),
    "heading": (-1e6, 1e6),
    "speed": (-1.0, MAX_SPEED),
    "acceleration": (-1e4, 1e4),
    "slip": (-1.6, 1.6),
    "length": (0.1, 30.0),
    "width": (0.1, 10.0),
    "rear_axle": (0.0, 30.0),
}
_EGO_VALUES = operator.attrgetter(*_EGO_RANGES)
_EGO_LOWS, _EGO_HIGHS = zip(*_EGO_RANGES.values(), strict=True)


class Situation(NamedTuple):
    """What every stage of one planning cycle reads."""

    line: Records
    lanes: Records
    start: Record
    boxes: Records
    """BOX array, in order along the road."""
    tuning: Record
    junctions: tuple[tuple[float, float], ...]


def read_start(scene: Scene) -> Record:
    """The ego as a START record, not yet placed on the road."""
    ego, road, sensor = scene.ego, scene.road, scene.sensor
    values = _EGO_VALUES(ego)
    if not (all(map(operator.le, _EGO_LOWS, values)) and all(map(operator.le, values, _EGO_HIGHS))):
        for (name, (low, high)), value in zip(_EGO_RANGES.items(), values, strict=True):
            if not low <= value <= high:
                raise InputError(f"ego.{name} must be {low:g} to {high:g}, got {value}")
    if ego.curvature is not None and not math.isfinite(ego.curvature):
        raise InputError(f"ego.curvature must be finite, got {ego.curvature}")
    if not math.isfinite(scene.time):
        raise InputError(f"time must be finite, got {scene.time}")
    if scene.target_speed is not None and not scene.target_speed >= 0:
        raise InputError(f"target_speed must be 0 or more, got {scene.target_speed}")
    wanted = math.inf if scene.target_speed is None else scene.target_speed
    curvature = math.nan if ego.curvature is None else ego.curvature
    pose = ego.x, ego.y, ego.heading, ego.heading + ego.slip, curvature
    motion = max(ego.speed, 0.0), ego.acceleration
    body = ego.length / 2, ego.width / 2, ego.rear_axle
    rules = min(wanted, road.speed_limit), road.speed_limit, road.shoulder
    doubts = sensor.latency, sensor.position_sigma, sensor.speed_sigma, sensor.heading_sigma
    return single(START, (*pose, *motion, *body, *rules, *doubts, *_NOT_PLACED))


def checked_bodies(bodies: Records, name: str) -> Records:
    """The same BODY array in the memory layout that the kernels are compiled for."""
    bodies = _plain(bodies, BODY, 1, name)
    if len(bodies) > MAX_BODIES:
        raise InputError(f"{name}: {len(bodies)} is more than the limit of {MAX_BODIES}")
    if len(bodies) and (index := _first_unusable(bodies)) >= 0:
        fields = dict(zip(BODY.names or (), bodies[index].item(), strict=True))
        raise InputError(
            f"{name}[{index}] needs finite values, x and y within ±{MAX_COORDINATE:g} m, a size above 0 and "
            f"up to {MAX_SIZE:g} m, and a speed up to {MAX_SPEED:g} m/s: {fields}"
        )
    return bodies


def checked_forecast(forecast: Forecast) -> Forecast:
    """A user's forecast, safe to hand to the kernels."""
    if not isinstance(forecast, Forecast):
        raise InputError(f"the predictor must return a Forecast, got {type(forecast).__name__}")
    tracks = _plain(forecast.tracks, TRACK, 1, "forecast.tracks")
    poses = _plain(forecast.poses, POSE, 2, "forecast.poses")
    if poses.shape != (len(tracks), SLICES):
        raise InputError(f"forecast.poses must have shape {(len(tracks), SLICES)}, got {poses.shape}")
    if (index := _first_unusable_track(tracks, poses)) >= 0:
        raise InputError(f"forecast track {index} needs finite poses and sigmas, a size, and a probability")
    return Forecast(tracks, poses)


def standing_boxes(obstacles: Records, agents: Records, start: Record, line: Records) -> Records:
    """The obstacles and standing cars within reach, in order along the road."""
    boxes = np.empty(len(obstacles) + len(agents), BOX)
    count = add_boxes(boxes, 0, obstacles, math.inf, start, line) if len(obstacles) else 0
    count = add_boxes(boxes, count, agents, STANDING, start, line)
    return boxes.take(boxes["s_low"][:count].argsort(kind="stable")) if count else _NO_BOXES


def _plain(array: Records, dtype: np.dtype[np.void], dimensions: int, name: str) -> Records:
    if not isinstance(array, np.ndarray) or array.dtype != dtype or array.ndim != dimensions:
        raise InputError(f"{name} must be a {dimensions}-dimensional array with the fields {dtype.names}")
    return array if type(array) is np.ndarray and array.flags.carray else np.array(array, dtype, order="C")


@lean
def _first_unusable(bodies: Records) -> int:
    for index in range(len(bodies)):
        body = bodies[index]
        placed = abs(body.x) <= MAX_COORDINATE and abs(body.y) <= MAX_COORDINATE and abs(body.heading) <= 1e6
        sized = 0.0 < body.length <= MAX_SIZE and 0.0 < body.width <= MAX_SIZE
        if not (placed and sized and abs(body.speed) <= MAX_SPEED):
            return index
    return -1


@lean
def _first_unusable_track(tracks: Records, poses: Records) -> int:
    for index in range(len(tracks)):
        track = tracks[index]
        total = abs(track.position_sigma) + abs(track.speed_sigma)
        for pose in poses[index]:
            total += abs(pose.x) + abs(pose.y) + abs(pose.heading) + abs(pose.speed)
        sized = 0.0 < track.length <= MAX_SIZE and 0.0 < track.width <= MAX_SIZE
        if not (total < 1e12 and sized and 0.0 <= track.probability <= 1.0 + 1e-9):
            return index
    return -1
