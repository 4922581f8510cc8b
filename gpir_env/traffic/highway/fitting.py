"""Fits one smooth line through consecutive lanes, whose ends need not meet."""

from itertools import product

import numpy as np

from gpir_env.config.limits import CAR_LENGTH
from planner import BODY, InputError, ReferenceLine
from planner.core.records import Floats
from planner.geometry.lane_graph import LaneGraph, overhang

_SMOOTHING = 10.0  # [m]
_STRAIGHT = 1e-6  # points this near their chord are a straight line [m]
_MAX_JUMP = 1.0  # a lane connection with a wider gap is bridged [m]
_MAX_KINK = np.radians(15)  # and so is one with a sharper turn
_CUTS = -3, 0, 4, 7, 10  # how many points a bridge may replace on each side
_WINDOW = 25  # points on each side of a connection by which its bridge is judged
_SWEPT_WIDTH = 2.4  # a car, with room for tracking errors [m]
_OVERHANG_COST = 0.3  # the curvature that is as bad as a metre off the lanes [1/m]


def fit_line(pieces: list[Floats], graph: LaneGraph) -> ReferenceLine:
    """A line that keeps a car on `graph`. `pieces` are the lanes' points, about a metre apart."""
    points = np.concatenate(pieces)
    chord = ReferenceLine(points[[0, -1]])
    start = chord.table[0]
    beside_chord = (points - points[0]) @ [-start["sin"], start["cos"]]
    if np.abs(beside_chord).max() < _STRAIGHT:
        return chord
    points = pieces[0]
    for piece in pieces[1:]:
        points = _bridge(points, piece, graph) if _is_broken(points, piece) else np.r_[points, piece[1:]]
    return _smooth(points)


def _is_broken(before: Floats, after: Floats) -> bool:
    """Whether two lanes meet with a jump or a kink."""
    turn = np.angle(complex(*after[1] - after[0]) / complex(*before[-1] - before[-2]))
    return bool(np.linalg.norm(after[0] - before[-1]) > _MAX_JUMP or abs(turn) > _MAX_KINK)


def _bridge(before: Floats, after: Floats, graph: LaneGraph) -> Floats:
    """Join two lanes, with their ends cut so as to give the gentlest bend on the pavement."""

    def joined(cuts: tuple[int, int], reach: int) -> Floats:
        head = _cut(before[-reach:], cuts[0])
        tail = _cut(after[:reach][::-1], cuts[1])[::-1]
        return np.r_[head, tail]

    options = [cuts for cuts in product(_CUTS, _CUTS) if sum(cuts) > 0]
    best = min(options, key=lambda cuts: _cost(joined(cuts, _WINDOW), graph))
    return joined(best, len(before) + len(after))


def _cut(points: Floats, count: int) -> Floats:
    """Without its last points or, for a negative count, carried straight on."""
    if count < 0:
        return np.r_[points, points[-1:] - count * (points[-1] - points[-2])]
    return points[: max(len(points) - count, 2)]


def _smooth(points: Floats) -> ReferenceLine:
    through = ReferenceLine(points).table
    return ReferenceLine(np.column_stack([through["x"], through["y"]]), _SMOOTHING)


def _cost(points: Floats, graph: LaneGraph) -> float:
    """The peak curvature of the line through the points, plus a cost for a car on it leaving the lanes."""
    try:
        line = _smooth(points)
    except InputError:  # the ends overlap, so that the line doubles back
        return np.inf
    rows = line.table[(line.table["s"] > CAR_LENGTH) & (line.table["s"] < line.length - CAR_LENGTH)]
    cars = np.zeros(len(rows), BODY)
    cars["x"], cars["y"] = rows["x"], rows["y"]
    cars["length"] = CAR_LENGTH
    cars["width"] = _SWEPT_WIDTH
    cars["heading"] = rows["heading"] - 0.5 * CAR_LENGTH * rows["curvature"]  # the bicycle model's slip
    return float(np.abs(line.table["curvature"]).max()) + _OVERHANG_COST * overhang(graph, cars)
