"""Checks a path from its points alone, against obstacles, the road's edges and the curvature limit."""

import math

import numpy as np

from planner.core.jit import kernel
from planner.core.records import Floats, Table, table_dtype
from planner.datatypes.scene import Scene
from planner.datatypes.status import Reason
from planner.geometry.frenet import locate_around, project
from planner.geometry.rectangles import OUTLINE_POINTS, outline_point, separation

SPACING = 0.25
"""Largest distance between the points of a path [m]."""
RUN_OUT = 10.0
"""How far past the last obstacle a path must lead [m]."""
CURVATURE_TOLERANCE = 1.05
"""Largest curvature that passes, as a multiple of the limit. The value is the paper's."""

_RECTANGLE = table_dtype("x y cos sin half_length half_width")


def judge(path: Floats, scene: Scene, max_curvature: float) -> Reason:
    """What is wrong with a path of (n, 2) points, or NONE."""
    if len(path) < 3 or _last_station(path, scene.road.reference.table, start_line(scene)) < finish_line(
        scene
    ):
        return Reason.BLOCKED
    if clearance_to_obstacles(path, scene) <= 0.0:
        return Reason.COLLISION
    if clearance_to_edges(path, scene) < 0.0:
        return Reason.OFF_ROAD
    if peak_curvature(path) > CURVATURE_TOLERANCE * max_curvature:
        return Reason.CURVATURE
    return Reason.NONE


def start_line(scene: Scene) -> float:
    """The ego's station."""
    return scene.road.locate(scene.ego.x, scene.ego.y, scene.ego.heading)[0]


def finish_line(scene: Scene) -> float:
    """The station that a path must reach. On a loop, what is over half a lap ahead is behind."""
    line = scene.road.reference.table
    start = start_line(scene)
    stations = [locate_around(line, box["x"], box["y"], start)[0] + RUN_OUT for box in scene.obstacles]
    return max([start, *stations])


def peak_curvature(path: Floats) -> float:
    """The largest turn between two chords, over their mean length [1/m]."""
    lengths, angles = _chords(path)
    return float(np.abs(2 * np.diff(angles) / (lengths[1:] + lengths[:-1])).max())


def clearance_to_obstacles(path: Floats, scene: Scene) -> float:
    """A lower bound on the distance to the nearest obstacle. It is negative only for an overlap [m]."""
    boxes = scene.obstacles
    others = _rectangles(boxes["x"], boxes["y"], boxes["heading"], boxes["length"], boxes["width"])
    return _least_separation(_sweep(path, scene), others)


def clearance_to_edges(path: Floats, scene: Scene) -> float:
    """The body's least distance to the road's edges. It is negative if the body leaves the road [m]."""
    road = scene.road
    rightmost, leftmost = _lateral_extent(_sweep(path, scene), road.reference.table, start_line(scene))
    return min(rightmost - road.right_edge, road.left_edge - leftmost)


def _chords(path: Floats) -> tuple[Floats, Floats]:
    """The length and direction of each segment between two points."""
    dx, dy = np.diff(path, axis=0).T
    return np.hypot(dx, dy), np.unwrap(np.arctan2(dy, dx))


def _sweep(path: Floats, scene: Scene) -> Table:
    """The body at each point, pointing along the path."""
    _, angles = _chords(path)
    headings = np.r_[angles[0], (angles[1:] + angles[:-1]) / 2, angles[-1]]
    return _rectangles(path[:, 0], path[:, 1], headings, scene.ego.length, scene.ego.width)


def _rectangles(
    x: Floats, y: Floats, heading: Floats, length: Floats | float, width: Floats | float
) -> Table:
    shapes = np.empty(len(x), _RECTANGLE)
    shapes["x"] = x
    shapes["y"] = y
    shapes["cos"] = np.cos(heading)
    shapes["sin"] = np.sin(heading)
    shapes["half_length"] = length / 2
    shapes["half_width"] = width / 2
    return shapes


@kernel
def _last_station(path: Floats, line: Table, s: float) -> float:
    """The station at which a path ends that starts near s."""
    for index in range(len(path)):
        s, _ = project(line, path[index, 0], path[index, 1], s)
    return s


@kernel
def _least_separation(sweep: Table, boxes: Table) -> float:
    least = math.inf
    for body in sweep:
        for box in boxes:
            least = min(least, separation(body, box))
    return least


@kernel
def _lateral_extent(sweep: Table, line: Table, s: float) -> tuple[float, float]:
    """The least and the greatest lateral offset that the body reaches. `s` is where it starts [m]."""
    rightmost = math.inf
    leftmost = -math.inf
    for body in sweep:
        s, _ = project(line, body.x, body.y, s)
        for index in range(OUTLINE_POINTS):
            x, y = outline_point(body, index)
            _, d = project(line, x, y, s)
            rightmost = min(rightmost, d)
            leftmost = max(leftmost, d)
    return rightmost, leftmost
