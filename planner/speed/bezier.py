"""The piecewise quintic Bézier curve that smooths a speed profile, and the matrices of its QP.

The variables are the states (s, v, a) at the ends of the pieces, one a second, and the control points are
linear in them. So the matrices never change, and only the bounds do.
"""

import math

import numpy as np
from numpy.typing import NDArray

from planner.core.records import Floats
from planner.datatypes.forecast import SLICE
from planner.datatypes.trajectory import WAYPOINT_PERIOD
from planner.speed.costs import ROUND, ROUNDS, SLICES_PER_ROUND

LEAST_HEADWAY = 0.4
"""[s]"""
_ACCELERATION_WEIGHT = 5.0
_JERK_WEIGHT = 20.0
_TRACKING_WEIGHT = 20.0  # of the squared distance from the searched profile

_POSITION_POINTS = np.array(
    [
        [1, 0, 0, 0, 0, 0],
        [1, ROUND / 5, 0, 0, 0, 0],
        [1, 2 * ROUND / 5, ROUND**2 / 20, 0, 0, 0],
        [0, 0, 0, 1, -2 * ROUND / 5, ROUND**2 / 20],
        [0, 0, 0, 1, -ROUND / 5, 0],
        [0, 0, 0, 1, 0, 0],
    ]
)


def control_points(derivative: int) -> Floats:
    """Those of a piece's derivative, from the states at its two ends; shape (6 − derivative, 6)."""
    return math.perm(5, derivative) * np.diff(_POSITION_POINTS, derivative, axis=0) / ROUND**derivative


def evaluation(derivative: int, times: NDArray[np.floating]) -> Floats:
    """A piece's derivative at `times` from the states at its two ends; shape (times, 6)."""
    degree = 5 - derivative
    share = times / ROUND
    bernstein = [math.comb(degree, i) * share**i * (1 - share) ** (degree - i) for i in range(degree + 1)]
    return np.array(bernstein).T @ control_points(derivative)


WAYPOINTS_PER_ROUND = round(ROUND / WAYPOINT_PERIOD)
SAMPLING = np.array([evaluation(i, WAYPOINT_PERIOD * np.arange(WAYPOINTS_PER_ROUND + 1)) for i in range(3)])
"""Position, speed and acceleration at each waypoint of a piece."""

PIECE_ROWS = np.vstack(
    [
        evaluation(0, SLICE * np.arange(1, SLICES_PER_ROUND + 1)),
        control_points(1)[1:],
        control_points(2)[1:],
        np.array([0, 0, 0, 1, LEAST_HEADWAY, 0]),
    ]
)
"""A piece's constraints: position at each slice, where the blocks are known; the control points of speed and of
acceleration, which bound the whole piece; and headway at its end."""
SPEED_POINTS = 4
ACCELERATION_POINTS = 3
SPEED_ROW = SLICES_PER_ROUND
ACCELERATION_ROW = SPEED_ROW + SPEED_POINTS
HEADWAY_ROW = ACCELERATION_ROW + ACCELERATION_POINTS
ROWS_PER_PIECE = len(PIECE_ROWS)


ONSET = evaluation(2, np.array([SLICE]))[0]
"""The last constraint, on the first piece alone: acceleration after one slice, when the next plan begins."""
ONSET_ROW = ROUNDS * ROWS_PER_PIECE


def _piece_cost() -> Floats:
    """The integrals of squared acceleration and jerk over a piece, exact by Gauss-Legendre; shape (6, 6)."""
    nodes, weights = np.polynomial.legendre.leggauss(4)
    times = ROUND * (nodes + 1) / 2
    weights = ROUND * weights / 2
    acceleration = evaluation(2, times)
    jerk = evaluation(3, times)
    return (
        _ACCELERATION_WEIGHT * (acceleration.T * weights) @ acceleration
        + _JERK_WEIGHT * (jerk.T * weights) @ jerk
    )


def _matrices() -> tuple[Floats, Floats, Floats]:
    size = 3 * (ROUNDS + 1)
    piece = _piece_cost()
    hessian = np.zeros((size, size))
    rows = np.zeros((ROUNDS, ROWS_PER_PIECE, size))
    for i in range(ROUNDS):
        hessian[3 * i : 3 * i + 6, 3 * i : 3 * i + 6] += piece
        rows[i, :, 3 * i : 3 * i + 6] = PIECE_ROWS
    tracked = np.eye(size)[3::3]
    hessian += _TRACKING_WEIGHT * tracked.T @ tracked
    drive = np.hstack([-hessian[3:, 1:3], _TRACKING_WEIGHT * tracked.T[3:]])
    gain = np.ascontiguousarray(np.linalg.solve(hessian[3:, 3:], drive), float)
    onset = np.pad(ONSET, (0, size - len(ONSET)))
    return hessian[3:, 3:], np.vstack([rows.reshape(-1, size), onset])[:, 3:], gain


HESSIAN, CONSTRAINTS, GAIN = _matrices()
"""Over all states but the start's: the cost, the constraints, and the unconstrained optimum as a linear map of
the start's speed and acceleration and the searched distances."""
