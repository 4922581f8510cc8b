"""The planner's reference line along lanes: smooth, and wide enough in corners to be driven."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from planner.core.errors import InputError
from planner.core.records import Floats, Rows, Table, zeros
from planner.datatypes.bodies import BODY, Body
from planner.geometry.reference_line import ReferenceLine
from planner.geometry.waypoints import chord_lengths
from planner.map.graph import LEFT, RIGHT
from planner.map.pavement import Pavement, fill_room
from planner.map.sections import frenet

_STRAIGHT = 1e-6  # points this near their chord are a straight line [m]
_JUMP = 0.3  # a joint with a wider gap is bridged [m]
_KINK = math.radians(15)  # a joint that turns by more cannot be driven as it is drawn
_BRIDGE = 3.0  # that a bridge replaces of each lane, and as much again as its gap [m]

_SMOOTHINGS = (80.0, 40.0, 20.0, 10.0, 5.0, 2.5)  # tried in turn: noise wants much, a sharp turn little [m]
_FIT = 0.3  # furthest that the line may stray from the surveyed one [m]
_END_FIT = 0.5  # and near its ends, where the spline straightens [m]
_END_LENGTH = 10.0  # [m]

_BEND = 0.015  # a line with less curvature needs no easing [1/m]
_BEND_REACH = 25  # points before and after a bend that easing may move
_SPACING = 1.0  # between those points [m]
_ROUNDS = 7
_LONGEST_MOVE = 0.5  # in one round, within which the linearisation holds [m]
_TIGHT = 0.15  # curvature costs much more beyond this [1/m]
_LANE_MARGIN = 0.45  # between the body and the bounds of its lane [m]
_KERB_MARGIN = 0.4  # and the edge of the pavement [m]
_JOINT_REACH = 12.0  # within which a broken joint lets the line leave its lane [m]
_WIDEST_ROOM = 3.0  # beside the body, that is looked for [m]
# Weights against squared curvature.
_CURVATURE_RATE = 4.0  # [m²]
_OFF_CENTRE = 7e-4  # [1/m⁴], as are the next three
_OUT_OF_LANE = 0.03
_OFF_PAVEMENT = 1.0
_STEP = 1e-3


def broken_joints(pieces: Sequence[Floats]) -> list[complex]:
    """The places x + iy at which consecutive polylines meet with a jump or a kink."""
    places = []
    for before, after in pairwise(piece @ [1, 1j] for piece in pieces):
        turn = np.angle((after[1] - after[0]) * (before[-1] - before[-2]).conjugate())
        if abs(after[0] - before[-1]) > _JUMP or abs(turn) > _KINK:
            places.append((after[0] + before[-1]) / 2)
    return places


def joined(pieces: Sequence[Floats], is_loop: bool) -> Floats:
    """One polyline of consecutive ones. A spline takes the place of the ends that do not meet."""
    count = len(pieces)
    gaps = [math.dist(pieces[i - 1][-1], pieces[i][0]) if i or is_loop else 0.0 for i in range(count)]
    cuts = [_BRIDGE + gap if gap > _JUMP else 0.0 for gap in gaps]
    kept = []
    for i, piece in enumerate(pieces):
        along = chord_lengths(piece)
        first, last = (min(cut, along[-1] / 3) for cut in (cuts[i], cuts[(i + 1) % count]))
        is_kept = (first <= along) & (along <= along[-1] - last)
        is_kept[0] &= i == 0
        kept.append(piece[is_kept])
    points = np.concatenate(kept)
    if is_loop:
        points = np.r_[points if cuts[0] else points[:-1], points[:1]]
    return _xy(_evenly(points @ [1, 1j])) if any(cuts) else points


def smoothest_fit(points: Floats) -> ReferenceLine:
    """The smoothest line that stays near (n, 2) points."""
    from_first = (points - points[0]) @ [1, 1j]
    if np.abs((from_first * from_first[-1].conjugate()).imag).max() < _STRAIGHT * abs(from_first[-1]):
        return ReferenceLine(points[[0, -1]])
    for smoothing in _SMOOTHINGS:
        line = ReferenceLine(points, smoothing)
        s, d = frenet(line, points)
        inner = (s > _END_LENGTH) & (s < line.length - _END_LENGTH)
        if (np.abs(d) <= np.where(inner, _FIT, _END_FIT)).all():
            break
    return line


def ease_bends(
    line: ReferenceLine, lane: Pavement, pavement: Pavement, ego: Body, joints: Sequence[complex] = ()
) -> ReferenceLine:
    """Move the line sideways in bends, to make its curvature small while the ego's body stays in `lane`.

    Maps draw a corner as tightly as its kerb, which no car can follow. Where the lane is too tight for the
    body, and near broken `joints`, the line takes room from the `pavement` beside it. This is Gauss-Newton on the
    points' offsets.
    """
    if np.abs(line.table["curvature"]).max() < _BEND:
        return line
    points = line.table["x"] + 1j * line.table["y"]
    for _ in range(_ROUNDS):
        points = _evenly(points)
        points = points + _sideways_moves(points, lane, pavement, ego, joints)
    try:
        return ReferenceLine(_xy(points), _SMOOTHINGS[-1])
    except InputError:  # a hairpin has folded over
        return line


def _swept_bodies(points: np.ndarray, ego: Body) -> Table:
    """The ego's BODY with its centre at each of some points x + iy. Its tail trails, as a bicycle's does."""
    tail = points[0] - (points[1] - points[0]) / abs(points[1] - points[0]) * ego.length / 2
    directions = np.empty_like(points)
    for index, centre in enumerate(points.tolist()):
        directions[index] = direction = (centre - tail) / abs(centre - tail)
        tail = centre - direction * ego.length / 2
    bodies = np.zeros(len(points), BODY)
    bodies["x"] = points.real
    bodies["y"] = points.imag
    bodies["heading"] = np.angle(directions)
    bodies["length"] = ego.length
    bodies["width"] = ego.width
    return bodies


def _evenly(points: np.ndarray) -> np.ndarray:
    from scipy.interpolate import CubicSpline  # slow to import

    chord = np.r_[0.0, np.cumsum(np.abs(np.diff(points)))]
    count = max(math.ceil(chord[-1] / _SPACING), 4) + 1
    is_closed = points[0] == points[-1]
    spline = CubicSpline(chord, points, bc_type="periodic" if is_closed else "not-a-knot")
    return np.r_[spline(np.linspace(0.0, chord[-1], count)[:-1]), points[-1]]


def _xy(points: np.ndarray) -> Floats:
    return np.column_stack([points.real, points.imag])


def _rooms(pavement: Pavement, bodies: Table, most: float) -> Floats:
    """The room to the left and to the right of each BODY, shape (n, 2) [m]."""
    rooms = {side: zeros(float, len(bodies)) for side in (LEFT, RIGHT)}
    for side, room in rooms.items():
        fill_room(room, pavement, Rows(bodies, Body), float(side), most)
    return np.column_stack([room.array for room in rooms.values()])


def _sideways_moves(
    points: np.ndarray, lane: Pavement, pavement: Pavement, ego: Body, joints: Sequence[complex]
) -> np.ndarray:
    """One Gauss-Newton step, as x + iy for each point."""
    from scipy import sparse  # slow to import
    from scipy.ndimage import maximum_filter1d
    from scipy.sparse.linalg import spsolve

    count = len(points)
    chords = np.diff(points)
    spacing = np.abs(chords).mean()
    curvature = np.angle(chords[1:] / chords[:-1]) / spacing
    free = np.pad(maximum_filter1d(np.abs(curvature), 2 * _BEND_REACH + 1) > _BEND / 2, 1)
    clear_of_ends = math.ceil(ego.length / spacing)  # where the body would stick out of the lanes
    free[:clear_of_ends] = free[-clear_of_ends:] = False
    if not free.any():
        return np.zeros(count)

    # An offset d to the left turns the curvature κ into κ + d″ + κ²d. Half of the last term is
    # made up for by the line's change in length.
    neighbours = np.full(count - 2, spacing**-2)
    diagonals = [neighbours, curvature**2 / 2 - 2 * neighbours, neighbours]
    bending = sparse.diags_array(diagonals, offsets=[0, 1, 2], shape=(count - 2, count)).tocsc()[:, free]
    rate = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(count - 3, count - 2)) / spacing
    cost = sparse.diags_array(1.0 + (curvature / _TIGHT) ** 2) + _CURVATURE_RATE * rate.T @ rate
    hessian = bending.T @ cost @ bending
    gradient = bending.T @ cost @ curvature

    bodies = _swept_bodies(points, ego)[free]
    lane_room = _rooms(lane, bodies, _WIDEST_ROOM) - _LANE_MARGIN
    lane_room[(np.abs(points[free, None] - np.array(joints)) < _JOINT_REACH).any(axis=1)] = _WIDEST_ROOM
    kerb_room = _rooms(pavement, bodies, _WIDEST_ROOM) - _KERB_MARGIN
    to_centre = (lane_room[:, 0] - lane_room[:, 1]) / 2
    offsets = np.zeros(len(bodies))
    for _ in range(_ROUNDS):  # until the set of bounds that push has settled
        weights = np.full(len(bodies), _OFF_CENTRE + _STEP)
        pull = _OFF_CENTRE * to_centre
        for room, weight in ((lane_room, _OUT_OF_LANE), (kerb_room, _OFF_PAVEMENT)):
            for bound, pushes in ((room[:, 0], offsets > room[:, 0]), (-room[:, 1], offsets < -room[:, 1])):
                weights += weight * pushes
                pull += weight * pushes * bound
        offsets = spsolve((hessian + sparse.diags_array(weights)).tocsc(), pull - gradient)

    tangents = np.gradient(points)
    moves = np.zeros(count)
    moves[free] = offsets * min(1.0, _LONGEST_MOVE / max(np.abs(offsets).max(), 1e-9))
    return moves * 1j * tangents / np.abs(tangents)
