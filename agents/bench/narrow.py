"""Seeded slaloms past three boxes on an 8 m road. Each is built round a path that solves it."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from agents.planning.judge import clearance_to_edges, clearance_to_obstacles, peak_curvature
from agents.planning.task import Box, RoadShape, Start, Task
from planner import Scene, bodies
from planner.core.records import Floats

MAX_CURVATURE = 0.2
"""The paper's curvature limit [1/m]."""
SPARE = 0.2
"""Least clearance on every side of the built-in solution [m]."""
_ROAD_LENGTH = 110.0  # [m]
_HALF_WIDTH = 4.0  # [m]
_MAX_ROAD_CURVATURE = 0.02  # [1/m]
_STRAIGHT_SHARE = 0.25  # of the roads
_TURNS = (0.165, 0.2)  # curvature of the built-in solution's turns, against the road [1/m]
_STEP = 0.2  # between the points of that solution [m]
_EASING = 0.6  # length over which one of its turns blends into the next [m]
_STATIONS = np.arange(0.0, 80.0, _STEP)
_FIRST_APEX = (17.0, 25.0)  # station [m]
_APEX_OFFSET = (0.8, 2.2)  # from the middle of the road [m]
_BOX_LENGTH = (1.0, 4.0)  # [m]
_BOX_EXTRA_WIDTH = (1.2, 2.0)  # over the offset of the apex [m]
_MAX_BOX_SKEW = 0.4  # against the road [rad]
_SLIDING_ROUNDS = 5


class NarrowTask(NamedTuple):
    """A task, with the proof that it can be solved."""

    task: Task
    witness: Floats
    """A path that solves it, shape (n, 2)."""


class _Arc(NamedTuple):
    """A reference line of constant curvature. Points are x + iy."""

    origin: complex
    heading: float
    curvature: float

    def points(self, s: Floats, d: Floats | float = 0.0) -> Floats:
        """Convert Frenét coordinates to x and y, shape (n, 2)."""
        turn = self.curvature * s
        along = s * np.sinc(turn / (2 * np.pi)) * np.exp(0.5j * turn)
        places = self.origin + np.exp(1j * self.heading) * (along + 1j * d * np.exp(1j * turn))
        return np.column_stack([places.real, places.imag])


def narrow_task(seed: int) -> NarrowTask:
    """Draw a road and a slalom along it, then put a box inside each of the three turns."""
    rng = np.random.default_rng(seed)
    curvature = (
        0.0 if rng.random() < _STRAIGHT_SHARE else rng.uniform(-_MAX_ROAD_CURVATURE, _MAX_ROAD_CURVATURE)
    )
    arc = _Arc(complex(*rng.uniform(-200, 200, 2)), rng.uniform(-math.pi, math.pi), curvature)
    empty = Task(
        id=seed,
        reference=arc.points(np.arange(0.0, _ROAD_LENGTH + 1, 2.0)).tolist(),
        road=RoadShape(left=_HALF_WIDTH, right=_HALF_WIDTH),
        start=Start(x=arc.origin.real, y=arc.origin.imag, heading=arc.heading, speed=2.0),
        max_curvature=MAX_CURVATURE,
    )
    scene = empty.scene()
    while True:
        sides = rng.choice([-1, 1]) * np.array([1, -1, 1])
        offsets = sides * rng.uniform(*_APEX_OFFSET, size=3)
        first_apex = rng.uniform(*_FIRST_APEX)
        radius = 1 / rng.uniform(*_TURNS)
        apexes, weave = _weave(first_apex, offsets, radius)
        witness = arc.points(_STATIONS, weave)
        if peak_curvature(witness) <= MAX_CURVATURE and clearance_to_edges(witness, scene) >= SPARE:
            break
    boxes = [_box_inside(s, d, witness, arc, scene, rng) for s, d in zip(apexes, offsets, strict=True)]
    return NarrowTask(empty.model_copy(update={"obstacles": boxes}), witness)


def _weave(first: float, offsets: Floats, radius: float) -> tuple[Floats, Floats]:
    """A slalom that starts and ends in the middle of the road, made of S-bends of two arcs each.

    Returns the stations of its apexes, and its lateral offset at each of `_STATIONS`.
    """
    shifts = np.diff(np.r_[0.0, offsets, 0.0])
    runs = np.sqrt(np.abs(shifts) * (4 * radius - np.abs(shifts)))
    ends = first + np.cumsum(runs) - runs[0]
    weave = np.zeros_like(_STATIONS)
    for shift, run, end in zip(shifts, runs, ends, strict=True):
        into = np.clip(_STATIONS - end + run, 0, run / 2)  # distance into the first arc
        left = np.clip(end - _STATIONS, 0, run / 2)  # distance left of the second
        weave += np.sign(shift) * (np.sqrt(radius**2 - left**2) - np.sqrt(radius**2 - into**2)) + shift / 2
    return ends[:-1], gaussian_filter1d(weave, _EASING / _STEP, mode="nearest")


def _box_inside(
    s: float, apex: float, witness: Floats, arc: _Arc, scene: Scene, rng: np.random.Generator
) -> Box:
    """Slide a box across the road, into the inside of a turn, until only `SPARE` is left.

    It is wide enough to leave no easy way past its other side.
    """
    length = rng.uniform(*_BOX_LENGTH)
    width = abs(apex) + rng.uniform(*_BOX_EXTRA_WIDTH)
    heading = arc.heading + arc.curvature * s + rng.uniform(-_MAX_BOX_SKEW, _MAX_BOX_SKEW)
    d = -math.copysign(2 * _HALF_WIDTH, apex)
    for _ in range(_SLIDING_ROUNDS):
        [(x, y)] = arc.points(np.array([s]), d)
        box = Box(x=x, y=y, heading=heading, length=length, width=width)
        clearance = clearance_to_obstacles(witness, replace(scene, obstacles=bodies(box.model_dump())))
        d += math.copysign(1.0, apex) * (clearance - SPARE)
    return box
