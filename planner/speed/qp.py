"""The Bézier QP in OSQP, which factorises its matrices once for the whole process."""

import ctypes
import functools
import math
import os
import signal
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
import osqp
from scipy import sparse

from planner.core.records import Floats, Record, Rows, bytes_of
from planner.speed.bezier import CONSTRAINTS, HESSIAN

EASE = 0.05
"""The search can stop more abruptly than the curve, which leaves some QPs a few centimetres short of feasible.

Those are posed once more with every bound wider by this [m, m/s, m/s²]. The blocks have margins, and verification
has the last word.
"""
_NEARLY_FEASIBLE = 0.1  # [m, m/s, m/s²]
_MAX_ITERATIONS = 400


class PerConstraint(Rows[float], length=len(CONSTRAINTS)):
    """One for each constraint."""


class _Move(Rows[float], length=len(HESSIAN)):
    """One for each free value of the states."""


class QpBounds(Record):
    """The bounds on the move away from the unconstrained optimum, and that move.

    OSQP starts from no move at all: a warm start that needs no memory, so that runs reproduce.
    """

    low: PerConstraint
    high: PerConstraint
    move: _Move


# OSQP puts in its own SIGINT handler for each solve, and then puts back the one that it found. Two solves at
# once would leave OSQP's in place for good.
_one_at_a_time = threading.Lock()
os.register_at_fork(
    before=_one_at_a_time.acquire,
    after_in_parent=_one_at_a_time.release,
    after_in_child=_one_at_a_time.release,
)


def solve_qp(qp: QpBounds) -> bool:
    """Fill in the move. False unless OSQP has solved the problem, as it is or eased."""
    values = np.frombuffer(bytes_of(qp))
    rows = len(CONSTRAINTS)
    low, high, move = values[:rows], values[rows : 2 * rows], values[2 * rows :]
    is_solved, residual = _solve(move, low, high)
    if not is_solved and residual < _NEARLY_FEASIBLE:
        is_solved, _ = _solve(move, low - EASE, high + EASE)
    return is_solved


def _solve(move: Floats, low: Floats, high: Floats) -> tuple[bool, float]:
    """Whether OSQP has solved it, and by how much its last iterate breaks a bound."""
    while True:
        with _one_at_a_time:
            solver = qp_solver()
            if solver.update_data_vec(None, low, high) != 0:  # crossed bounds: it has kept the last problem's
                return False, math.inf
            solver.solve()
            info = solver.info
            status = info.status_val
            residual = info.prim_res
            is_solved = status == osqp.SolverStatus.OSQP_SOLVED
            if is_solved:
                move[:] = solver.solution.x
            was_cut_short = status == osqp.SolverStatus.OSQP_SIGINT
            was_interrupted = was_cut_short or _interrupt_flag()()
        if was_interrupted:
            signal.raise_signal(signal.SIGINT)  # OSQP has swallowed it: hand it to whoever it was meant for
        if not was_cut_short:
            return is_solved, residual


@functools.cache
def qp_solver() -> Any:
    """OSQP's own solver object. The public wrapper round it costs more than a solve."""
    problem = osqp.OSQP()
    problem.setup(
        sparse.csc_matrix(np.triu(HESSIAN)),
        np.zeros(len(HESSIAN)),
        sparse.csc_matrix(np.where(np.abs(CONSTRAINTS) > 1e-12, CONSTRAINTS, 0.0)),
        np.full(len(CONSTRAINTS), -1.0),
        np.full(len(CONSTRAINTS), 1.0),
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
        max_iter=_MAX_ITERATIONS,
    )
    return problem._solver


@functools.cache
def _interrupt_flag() -> Callable[[], int]:
    """OSQP's note of a SIGINT in its last solve. Its status misses one that comes after the last iteration."""
    library = ctypes.PyDLL(osqp.OSQP().ext.__file__)
    return getattr(library, "osqp_is_interrupted", lambda: 0)
