"""The Bézier QP by Goldfarb and Idnani's dual active-set method, without leaving compiled code.

It starts from the unconstrained optimum, and makes one broken bound after another active. The QP's matrices are
fixed, so the effect of a force at one constraint on all the others is a table, and a step is a few of its rows.
"""

import math
from enum import IntEnum

import numpy as np

from planner.core.arena import Arena, new, new_rows
from planner.core.intrinsics import clear
from planner.core.jit import kernel, separate_kernel
from planner.core.records import Record, Rows, Struct
from planner.speed.bezier import CONSTRAINTS, HESSIAN
from planner.speed.qp import PerConstraint, QpBounds

MOST_ACTIVE = 20
"""Nearer to the number of variables, the active bounds' equations are too ill-conditioned for this method."""
TOLERANCE = 1e-3
"""By which a solution may break a bound [m, m/s, m/s²]."""
_MAX_ADDITIONS = 60
_NEGLIGIBLE = 1e-9

_MOVES = np.ascontiguousarray(np.linalg.solve(HESSIAN, CONSTRAINTS.T).T)
"""Row i is the move of the states under a unit force at constraint i."""
_EFFECTS = _MOVES @ CONSTRAINTS.T
"""And what that move adds to each constraint."""
_STIFFNESS = 1.0 / np.sqrt(np.diag(_EFFECTS) + _NEGLIGIBLE)


class Outcome(IntEnum):
    SOLVED = 0
    INFEASIBLE = 1
    UNDECIDED = 2


class _PerActive(Rows[float], length=MOST_ACTIVE):
    """One for each active bound."""


class _Bound(Record):
    constraint: int
    side: float
    """1 for a lower bound, which pushes up, and −1 for an upper one."""
    multiplier: float
    relief: float
    """By how much that falls for each unit of the multiplier of the bound that is being added."""


class _ActiveSet(Struct):
    count: int
    bounds: Rows[_Bound]
    factor: Rows[_PerActive]
    """The lower Cholesky factor of the active bounds' effects on each other."""


@separate_kernel
def solve_by_active_set(qp: QpBounds, ease: float, arena: Arena) -> Outcome:
    """Fill in the move, with every bound wider by `ease`."""
    active = new(arena, _ActiveSet)
    active.bounds = new_rows(arena, _Bound, MOST_ACTIVE)
    active.factor = new_rows(arena, _PerActive, MOST_ACTIVE)
    values = new(arena, PerConstraint)
    for _ in range(_MAX_ADDITIONS):
        _fill_values(values, active)
        broken = _most_broken(values, qp, ease)
        if broken < 0:
            _fill_move(qp, active)
            return Outcome.SOLVED
        if active.count == MOST_ACTIVE:
            break
        below = qp.low[broken] - values[broken]
        above = values[broken] - qp.high[broken]
        if not _activate(active, broken, 1.0 if below > above else -1.0, max(below, above) - ease):
            return Outcome.INFEASIBLE
    return Outcome.UNDECIDED


@kernel
def _most_broken(values: PerConstraint, qp: QpBounds, ease: float) -> int:
    """The constraint whose mending alone would cost most, or −1 if all hold."""
    broken = -1
    dearest = 0.0
    for i in range(len(values)):
        excess = max(qp.low[i] - values[i], values[i] - qp.high[i]) - ease
        if excess > TOLERANCE and excess * _STIFFNESS[i] > dearest:
            broken = i
            dearest = excess * _STIFFNESS[i]
    return broken


@kernel
def _activate(active: _ActiveSet, constraint: int, side: float, excess: float) -> bool:
    """Push at a broken bound until it holds, and release each bound that this relieves. False if it cannot hold."""
    multiplier = 0.0
    while True:
        compliance = _factorise_row(active, active.count, constraint)
        _fill_reliefs(active, side)
        can_move = compliance > _NEGLIGIBLE * _EFFECTS[constraint, constraint]
        full_step = excess / compliance if can_move else math.inf
        step, released = _first_release(active, full_step)
        if step == math.inf:
            return False
        for bound in active.bounds[: active.count]:
            bound.multiplier -= step * bound.relief
        multiplier += step
        excess -= step * compliance
        if released < 0:
            break
        _release(active, released)
    added = active.bounds[active.count]
    added.constraint = constraint
    added.side = side
    added.multiplier = multiplier
    active.count += 1
    return True


@kernel
def _factorise_row(active: _ActiveSet, row: int, constraint: int) -> float:
    """Fill a row of the factor. Returns how far a unit force moves the constraint while the earlier ones hold."""
    own = active.factor[row]
    compliance = _EFFECTS[constraint, constraint]
    for i in range(row):
        value = _EFFECTS[constraint, active.bounds[i].constraint]
        for j in range(i):
            value -= active.factor[i][j] * own[j]
        own[i] = value / active.factor[i][i]
        compliance -= own[i] ** 2
    own[row] = math.sqrt(max(compliance, 0.0))
    return compliance


@kernel
def _fill_reliefs(active: _ActiveSet, side: float) -> None:
    """Back-substitute the factor's newest row."""
    bounds = active.bounds[: active.count]
    for i in range(len(bounds) - 1, -1, -1):
        value = active.factor[len(bounds)][i]
        for j in range(i + 1, len(bounds)):
            value -= active.factor[j][i] * bounds[j].relief
        bounds[i].relief = value / active.factor[i][i]
    for bound in bounds:
        bound.relief *= side * bound.side


@kernel
def _first_release(active: _ActiveSet, step: float) -> tuple[float, int]:
    """A step cut short where the first multiplier reaches zero, and whose that is; −1 if none does."""
    released = -1
    for i in range(active.count):
        bound = active.bounds[i]
        if bound.relief > _NEGLIGIBLE and bound.multiplier < step * bound.relief:
            step = bound.multiplier / bound.relief
            released = i
    return step, released


@kernel
def _release(active: _ActiveSet, released: int) -> None:
    active.count -= 1
    for i in range(released, active.count):
        active.bounds[i] = active.bounds[i + 1]
        _factorise_row(active, i, active.bounds[i].constraint)


@kernel
def _fill_values(values: PerConstraint, active: _ActiveSet) -> None:
    clear(values)
    for bound in active.bounds[: active.count]:
        force = bound.side * bound.multiplier
        constraint = bound.constraint
        for i in range(len(values)):
            values[i] += force * _EFFECTS[constraint, i]


@kernel
def _fill_move(qp: QpBounds, active: _ActiveSet) -> None:
    clear(qp.move)
    for bound in active.bounds[: active.count]:
        for i in range(len(qp.move)):
            qp.move[i] += bound.side * bound.multiplier * _MOVES[bound.constraint, i]
