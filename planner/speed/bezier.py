"""Smoothing of the searched profile: a piecewise quintic Bézier curve, by a QP in OSQP.

The variables are the states (s, v, a) at the joints, one a second, and the control points are linear in
them. So the matrices never change and OSQP factorises once. It solves for the move away from the
unconstrained optimum, from zero: a warm start that needs no memory, so runs reproduce.
"""

import functools
import math
from typing import Any

import numpy as np
import osqp
from numpy.typing import NDArray
from scipy import sparse

from planner.core.jit import Floats, Record, Records, lean
from planner.datatypes.records import SLICE, WAYPOINT_PERIOD, WAYPOINTS
from planner.path.gp import combine
from planner.speed.caps import cap_at
from planner.speed.graph import Graph
from planner.speed.search import ROUND, ROUNDS, SLICES_PER_ROUND, along

_ACCELERATION_WEIGHT, _JERK_WEIGHT, _TRACKING_WEIGHT = 5.0, 20.0, 20.0
_LEAST_HEADWAY = 0.4  # [s]
_CAP_SLACK = 1.04
_CREEP = 0.15  # a car this slow that means to stop has stopped [m/s]
_FAR = 1e4  # no bound [m]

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
    degree, share = 5 - derivative, times / ROUND
    bernstein = [math.comb(degree, i) * share**i * (1 - share) ** (degree - i) for i in range(degree + 1)]
    return np.array(bernstein).T @ control_points(derivative)


_WAYPOINTS_PER_ROUND = round(ROUND / WAYPOINT_PERIOD)
_SAMPLING = np.array([evaluation(i, WAYPOINT_PERIOD * np.arange(_WAYPOINTS_PER_ROUND + 1)) for i in range(3)])

# A piece's constraints: position at each slice, where the blocks are known; the control points of speed and
# of acceleration, which bound the whole piece; and headway at its end.
_ROWS = np.vstack(
    [
        evaluation(0, SLICE * np.arange(1, SLICES_PER_ROUND + 1)),
        control_points(1)[1:],
        control_points(2)[1:],
        np.array([0, 0, 0, 1, _LEAST_HEADWAY, 0]),
    ]
)
_SPEED_ROW, _ACCELERATION_ROW, _HEADWAY_ROW = SLICES_PER_ROUND, SLICES_PER_ROUND + 4, SLICES_PER_ROUND + 7
_PER_PIECE = len(_ROWS)


@functools.cache
def _matrices() -> tuple[Floats, Floats, NDArray[np.floating]]:
    """The cost's Hessian and the constraints over the free states, and the gain to the unconstrained optimum."""
    nodes, weights = np.polynomial.legendre.leggauss(4)
    times, weights = ROUND * (nodes + 1) / 2, ROUND * weights / 2
    acceleration, jerk = evaluation(2, times), evaluation(3, times)
    piece = (
        _ACCELERATION_WEIGHT * (acceleration.T * weights) @ acceleration
        + _JERK_WEIGHT * (jerk.T * weights) @ jerk
    )
    size = 3 * (ROUNDS + 1)
    hessian, rows = np.zeros((size, size)), np.zeros((ROUNDS, _PER_PIECE, size))
    for i in range(ROUNDS):
        hessian[3 * i : 3 * i + 6, 3 * i : 3 * i + 6] += piece
        rows[i, :, 3 * i : 3 * i + 6] = _ROWS
    tracked = np.eye(size)[3::3]
    hessian += _TRACKING_WEIGHT * tracked.T @ tracked
    drive = np.hstack([-hessian[3:, 1:3], _TRACKING_WEIGHT * tracked.T[3:]])  # by v₀, a₀ and the searched s
    return hessian[3:, 3:], rows.reshape(-1, size)[:, 3:], np.linalg.solve(hessian[3:, 3:], drive)


class Smoother:
    """Owns one factorised OSQP problem."""

    def __init__(self) -> None:
        hessian, rows, gain = _matrices()
        self._gain = np.ascontiguousarray(gain)
        self._states = np.zeros((ROUNDS + 1, 3))
        self._low, self._high = np.full(len(rows), -1.0), np.full(len(rows), 1.0)
        problem = osqp.OSQP()
        problem.setup(
            sparse.csc_matrix(np.triu(hessian)),
            np.zeros(len(hessian)),
            sparse.csc_matrix(np.where(np.abs(rows) > 1e-12, rows, 0.0)),
            self._low,
            self._high,
            verbose=False,
            warm_starting=False,
            adaptive_rho=False,
            rho_is_vec=False,
            check_dualgap=False,
            rho=30.0,
            scaling=0,
            eps_abs=0.02,
            eps_rel=0.002,
            check_termination=5,
            max_iter=400,
        )
        self._solver = problem._solver  # the public wrapper costs more than the solve

    def __reduce__(self) -> tuple[Any, ...]:
        return Smoother, ()

    def smooth(self, trajectory: Records, best: Records, graph: Graph, start: Record, tuning: Record) -> bool:
        """Fill in a trajectory's times, distances, speeds and accelerations. False if the QP has no solution."""
        for acceleration in (best[0]["acceleration"], best[1]["acceleration"]):  # the second is a jolt
            _unconstrained(self._states, self._gain, best, acceleration, start)
            _bounds(self._low, self._high, self._states, best, graph, start, tuning)
            self._solver.update_data_vec(None, self._low, self._high)
            self._solver.solve()
            info = self._solver.info
            status = info.status_val
            if status == osqp.SolverStatus.OSQP_SIGINT:
                raise KeyboardInterrupt  # OSQP has swallowed it
            if status == osqp.SolverStatus.OSQP_SOLVED or info.prim_res < 0.05:
                _sample(trajectory, self._states, self._solver.solution.x, tuning)
                return True
        return False


@lean
def _unconstrained(states: Floats, gain: Floats, best: Records, acceleration: float, start: Record) -> None:
    stopped = start.speed < _CREEP and best[1].speed == 0.0
    speed = 0.0 if stopped else start.speed
    # The first control points of speed must lie within its bounds too.
    headroom = max(start.speed_limit - speed, 0.0)
    acceleration = 0.0 if stopped else min(max(acceleration, -3.0 * speed / ROUND), 3.0 * headroom / ROUND)
    states[0, 0], states[0, 1], states[0, 2] = 0.0, speed, acceleration
    for i in range(len(gain)):
        value = gain[i, 0] * speed + gain[i, 1] * acceleration
        for j in range(1, ROUNDS + 1):
            value += gain[i, j + 1] * (best[j].distance - (best[1].distance if stopped else 0.0))
        states[1 + i // 3, i % 3] = value


@lean
def _corridor(graph: Graph, k: int, distance: float) -> tuple[float, float, float]:
    """The free arc lengths around the searched one in a slice, and the nearest leader's."""
    low, high, leader = -_FAR, _FAR, _FAR
    for j in range(graph.counts[k]):
        block = graph.blocks[k, j]
        if block.hard and block.low >= distance:
            high = min(high, block.low)
            leader = leader if block.crossing else min(leader, block.low)
        elif block.hard:
            low = max(low, block.high)
    return low, high, leader


@lean
def _top_speed(graph: Graph, best: Records, k: int, states: Floats, start: Record) -> float:
    """The limit and the caps, eased where the search is still braking down to them."""
    distance, speed = along(best, k)
    top = min(start.speed_limit, _CAP_SLACK * cap_at(graph.caps, graph.cap_spacing, distance))
    braking = max(-best[(k - 1) // SLICES_PER_ROUND + 1].acceleration, 0.0)
    if k <= SLICES_PER_ROUND:
        top = max(top, states[0, 1] + max(states[0, 2], 0.0) * ROUND / 3.0)
    return max(top, speed + 0.5 * braking)


@lean
def _bounds(
    low: Floats, high: Floats, states: Floats, best: Records, graph: Graph, start: Record, tuning: Record
) -> None:
    for piece in range(ROUNDS):
        row, k, leader = piece * _PER_PIECE, piece * SLICES_PER_ROUND, _FAR
        for step in range(SLICES_PER_ROUND):
            low[row + step], high[row + step], leader = _corridor(
                graph, k + step + 1, along(best, k + step + 1)[0]
            )
        for i in range(4):
            top = _top_speed(graph, best, k + (i + 1) * SLICES_PER_ROUND // 4, states, start)
            low[row + _SPEED_ROW + i], high[row + _SPEED_ROW + i] = 0.0, top
        for i in range(3):
            low[row + _ACCELERATION_ROW + i] = -tuning.max_deceleration
            high[row + _ACCELERATION_ROW + i] = tuning.max_acceleration
        searched = best[piece + 1].distance + _LEAST_HEADWAY * best[piece + 1].speed
        low[row + _HEADWAY_ROW], high[row + _HEADWAY_ROW] = -_FAR, max(leader, searched + 2.0)
        for i in range(_PER_PIECE):
            unconstrained = combine(_ROWS[i], states, piece)
            low[row + i] -= unconstrained
            high[row + i] -= unconstrained


@lean
def _sample(trajectory: Records, states: Floats, move: Floats, tuning: Record) -> None:
    """Evaluate the curve, and trim what the solver's tolerance left outside the bounds."""
    for i in range(len(move)):
        states[1 + i // 3, i % 3] += move[i]
    distance = 0.0
    for i in range(WAYPOINTS):
        piece = min(i // _WAYPOINTS_PER_ROUND, ROUNDS - 1)
        step, waypoint = i - piece * _WAYPOINTS_PER_ROUND, trajectory[i]
        distance = max(distance, combine(_SAMPLING[0, step], states, piece))
        waypoint.t, waypoint.distance = i * WAYPOINT_PERIOD, distance
        waypoint.speed = max(combine(_SAMPLING[1, step], states, piece), 0.0)
        acceleration = combine(_SAMPLING[2, step], states, piece)
        waypoint.acceleration = min(max(acceleration, -tuning.max_deceleration), tuning.max_acceleration)
