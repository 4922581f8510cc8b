"""Seeded slaloms past three boxes on an 8 m road. Each is built round a path that solves it."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from agents.planning.judge import peak_curvature, room_to_edges, room_to_obstacles
from agents.planning.task import Box, RoadShape, Start, Task
from planner import Scene, bodies
from planner.core.jit import Floats

MAX_CURVATURE = 0.2
"""The paper's [1/m]."""
SPARE = 0.2
"""Least room on every side of the built-in solution [m]."""
_ROAD_LENGTH, _HALF_WIDTH = 110.0, 4.0  # [m]
_SHARPEST_ROAD = 0.02  # [1/m]
_STRAIGHT_SHARE = 0.25
_TURNS = (0.165, 0.2)  # curvature of the built-in solution's turns, against the road [1/m]
_STEP, _EASING = 0.2, 0.6  # between its points, and over which one turn eases into the next [m]
_STATIONS = np.arange(0.0, 80.0, _STEP)


class NarrowTask(NamedTuple):
    task: Task
    witness: Floats
    """A path that solves it, shape (n, 2)."""


class _Arc(NamedTuple):
    """A reference line of constant curvature. Points are x + iy."""

    origin: complex
    heading: float
    curvature: float

    def points(self, s: Floats, d: Floats | float = 0.0) -> Floats:
        turn = self.curvature * s
        along = s * np.sinc(turn / (2 * np.pi)) * np.exp(0.5j * turn)
        places = self.origin + np.exp(1j * self.heading) * (along + 1j * d * np.exp(1j * turn))
        return np.column_stack([places.real, places.imag])


def narrow_task(seed: int) -> NarrowTask:
    rng = np.random.default_rng(seed)
    curvature = 0.0 if rng.random() < _STRAIGHT_SHARE else rng.uniform(-_SHARPEST_ROAD, _SHARPEST_ROAD)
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
        offsets = rng.choice([-1, 1]) * np.array([1, -1, 1]) * rng.uniform(0.8, 2.2, 3)
        apexes, weave = _weave(rng.uniform(17, 25), offsets, 1 / rng.uniform(*_TURNS))
        witness = arc.points(_STATIONS, weave)
        if peak_curvature(witness) <= MAX_CURVATURE and room_to_edges(witness, scene) >= SPARE:
            break
    boxes = [_box_inside(s, d, witness, arc, scene, rng) for s, d in zip(apexes, offsets, strict=True)]
    return NarrowTask(empty.model_copy(update={"obstacles": boxes}), witness)


def _weave(first: float, offsets: Floats, radius: float) -> tuple[Floats, Floats]:
    """The stations of the apexes, and d at `_STATIONS`: from the middle and back, by S-bends of two arcs."""
    shifts = np.diff(np.r_[0.0, offsets, 0.0])
    runs = np.sqrt(np.abs(shifts) * (4 * radius - np.abs(shifts)))
    ends = first + np.cumsum(runs) - runs[0]
    weave = np.zeros_like(_STATIONS)
    for shift, run, end in zip(shifts, runs, ends, strict=True):
        into, left = np.clip(_STATIONS - end + run, 0, run / 2), np.clip(end - _STATIONS, 0, run / 2)
        weave += np.sign(shift) * (np.sqrt(radius**2 - left**2) - np.sqrt(radius**2 - into**2)) + shift / 2
    return ends[:-1], gaussian_filter1d(weave, _EASING / _STEP, mode="nearest")


def _box_inside(
    s: float, apex: float, witness: Floats, arc: _Arc, scene: Scene, rng: np.random.Generator
) -> Box:
    """Slide a box across the road, into the inside of a turn, until only `SPARE` is left.

    It is wide enough to leave no easy way past its other side.
    """
    shape = {"length": rng.uniform(1, 4), "width": abs(apex) + rng.uniform(1.2, 2)}
    shape["heading"] = arc.heading + arc.curvature * s + rng.uniform(-0.4, 0.4)
    d = -math.copysign(2 * _HALF_WIDTH, apex)
    for _ in range(5):
        [(x, y)] = arc.points(np.array([s]), d)
        box = Box(x=x, y=y, **shape)
        room = room_to_obstacles(witness, replace(scene, obstacles=bodies(box.model_dump())))
        d += math.copysign(1.0, apex) * (room - SPARE)
    return box
