"""Smoothing of the searched profile: the bounds of the Bézier QP, and the curve that solves it."""

import math

from planner.core.arena import new, new_copy, new_rows
from planner.core.intrinsics import call_python
from planner.core.jit import kernel
from planner.core.records import Rows
from planner.datatypes.context import Context
from planner.datatypes.forecast import SLICE
from planner.datatypes.start import Start
from planner.datatypes.trajectory import WAYPOINT_PERIOD, WAYPOINTS, Trajectory
from planner.datatypes.tuning import Tuning
from planner.geometry.interpolation import clamp
from planner.geometry.kinematics import advance
from planner.path.gp import Knot, combine
from planner.speed.active_set import Outcome, solve_by_active_set
from planner.speed.bezier import (
    ACCELERATION_POINTS,
    ACCELERATION_ROW,
    GAIN,
    HEADWAY_ROW,
    LEAST_HEADWAY,
    ONSET,
    ONSET_ROW,
    PIECE_ROWS,
    ROWS_PER_PIECE,
    SAMPLING,
    SPEED_POINTS,
    SPEED_ROW,
    WAYPOINTS_PER_ROUND,
)
from planner.speed.costs import ROUND, ROUNDS, SLICES_PER_ROUND
from planner.speed.edges import Node
from planner.speed.graph import NO_TRACK, Graph, blocks_at
from planner.speed.qp import EASE, QpBounds
from planner.speed.search import chain_at
from planner.speed.speed_limits import speed_limit_at

_LIMIT_SLACK = 1.04  # by which the curve may pass the wanted speed in a bend
_CREEP = 0.15  # a car this slow that does not mean to speed up has stopped [m/s]
_HEADWAY_SLACK = 2.0  # where the search itself is short of the least headway [m]
_BRAKING_SLACK = 0.5  # for how long the curve may lag behind the search's braking [s]
_FAR = 1e4  # no bound [m]


@kernel
def smooth(trajectory: Trajectory, chain: Rows[Node], graph: Graph, context: Context) -> bool:
    """Fill in the speed profile of `trajectory`. False if the QP has no solution.

    The curve starts at the ego's own acceleration or, failing that, jumps to the search's first. After an
    emergency it lets go at once of braking that it does not need.
    """
    states = new_rows(context.arena, Knot, ROUNDS + 1)
    qp = new(context.arena, QpBounds)
    own = chain[0].acceleration
    if context.start.is_in_emergency:
        own = max(own, min(chain[1].acceleration, 0.0))
    for acceleration in (own, chain[1].acceleration):
        _fill_unconstrained(states, chain, acceleration, context.start)
        _fill_bounds(qp, states, chain, graph, context)
        if not _solve(qp, context):
            continue
        move = _with_gentle_onset(qp, states, graph, context).move
        for i in range(len(move)):
            states[1 + i // 3][i % 3] += move[i]
        _sample(trajectory, states, context.tuning)
        return True
    return False


@kernel
def _solve(qp: QpBounds, context: Context) -> bool:
    """Fill in the move. OSQP takes the GIL, so it gets only the QPs that the active-set method cannot decide."""
    outcome = solve_by_active_set(qp, 0.0, context.arena)
    if outcome == Outcome.INFEASIBLE:
        outcome = solve_by_active_set(qp, EASE, context.arena)
    if outcome == Outcome.UNDECIDED:
        return call_python(context.workspace.solve_qp, qp)
    return outcome == Outcome.SOLVED


@kernel
def _with_gentle_onset(solved: QpBounds, states: Rows[Knot], graph: Graph, context: Context) -> QpBounds:
    """The QP solved again with a bound on its first jerk, if it breaks that bound and need not.

    Each plan is driven for one cycle only, so the first jerks of the plans are the jerk of the ride.
    """
    most = context.tuning.comfortable_jerk * SLICE
    free_change = combine(ONSET, states, 0) - states[0][2]
    change = free_change
    for i in range(3):
        change += ONSET[3 + i] * solved.move[i]
    if abs(change) <= most or (change < 0.0 and _must_stop_soon(graph, context)):
        return solved
    gentle = new_copy(context.arena, QpBounds, solved)
    gentle.low[ONSET_ROW] = -most - free_change
    gentle.high[ONSET_ROW] = most - free_change
    return gentle if _solve(gentle, context) else solved


@kernel
def _must_stop_soon(graph: Graph, context: Context) -> bool:
    """Whether a stop line is too near for braking that builds up at the comfortable jerk."""
    start = context.start
    tuning = context.tuning
    build_up = max(start.acceleration + tuning.max_deceleration, 0.0) / tuning.comfortable_jerk
    stop, _ = advance(start.speed * build_up, start.speed, -tuning.max_deceleration, math.inf)
    for block in blocks_at(graph, 0):
        if block.track == NO_TRACK and block.low < stop:
            return True
    return False


@kernel
def _fill_unconstrained(states: Rows[Knot], chain: Rows[Node], acceleration: float, start: Start) -> None:
    is_stopped = start.speed < _CREEP and chain[1].speed <= start.speed
    speed = 0.0 if is_stopped else start.speed
    # The first control points of speed must lie within its bounds too.
    headroom = max(start.speed_limit - speed, 0.0)
    acceleration = 0.0 if is_stopped else clamp(acceleration, -3.0 * speed / ROUND, 3.0 * headroom / ROUND)
    origin = chain[1].distance if is_stopped else 0.0
    states[0][0], states[0][1], states[0][2] = 0.0, speed, acceleration
    for i in range(len(GAIN)):
        value = GAIN[i, 0] * speed + GAIN[i, 1] * acceleration
        for j in range(1, ROUNDS + 1):
            value += GAIN[i, j + 1] * (chain[j].distance - origin)
        states[1 + i // 3][i % 3] = value


@kernel
def _fill_bounds(qp: QpBounds, states: Rows[Knot], chain: Rows[Node], graph: Graph, context: Context) -> None:
    low, high = qp.low, qp.high
    low[ONSET_ROW], high[ONSET_ROW] = -_FAR, _FAR
    for piece in range(ROUNDS):
        row = piece * ROWS_PER_PIECE
        k = piece * SLICES_PER_ROUND
        leader = _FAR
        for i in range(SLICES_PER_ROUND):
            distance, _ = chain_at(chain, k + i + 1)
            low[row + i], high[row + i], leader = _corridor(graph, k + i + 1, distance)
        for i in range(SPEED_POINTS):
            when = k + (i + 1) * SLICES_PER_ROUND // SPEED_POINTS
            low[row + SPEED_ROW + i] = 0.0
            high[row + SPEED_ROW + i] = _top_speed(graph, chain, when, states[0], context.start)
        for i in range(ACCELERATION_POINTS):
            low[row + ACCELERATION_ROW + i] = -context.tuning.max_deceleration
            high[row + ACCELERATION_ROW + i] = context.tuning.max_acceleration
        searched = chain[piece + 1].distance + LEAST_HEADWAY * chain[piece + 1].speed
        low[row + HEADWAY_ROW] = -_FAR
        high[row + HEADWAY_ROW] = max(leader, searched + _HEADWAY_SLACK)
        for i in range(ROWS_PER_PIECE):
            unconstrained = combine(PIECE_ROWS[i], states, piece)
            low[row + i] -= unconstrained
            high[row + i] -= unconstrained


@kernel
def _corridor(graph: Graph, k: int, distance: float) -> tuple[float, float, float]:
    """The free arc lengths around the searched one in a slice, and the nearest leader's."""
    low, high = -_FAR, _FAR
    leader = _FAR
    for block in blocks_at(graph, k):
        if block.is_hard and block.low >= distance:
            high = min(high, block.low)
            if not block.is_crossing:
                leader = min(leader, block.low)
        elif block.is_hard:
            low = max(low, block.high)
    return low, high, leader


@kernel
def _top_speed(graph: Graph, chain: Rows[Node], k: int, first: Knot, start: Start) -> float:
    """The speed limits at slice k, eased where the search is still braking down to them."""
    distance, speed = chain_at(chain, k)
    top = min(start.speed_limit, _LIMIT_SLACK * speed_limit_at(graph.limits, distance))
    if k <= SLICES_PER_ROUND:
        top = max(top, first[1] + max(first[2], 0.0) * ROUND / 3.0)
    braking = max(-chain[(k - 1) // SLICES_PER_ROUND + 1].acceleration, 0.0)
    return max(top, speed + _BRAKING_SLACK * braking)


@kernel
def _sample(trajectory: Trajectory, states: Rows[Knot], tuning: Tuning) -> None:
    """Evaluate the curve, and trim what the solver's tolerance left outside the bounds."""
    distance = 0.0
    for i in range(WAYPOINTS):
        piece = min(i // WAYPOINTS_PER_ROUND, ROUNDS - 1)
        step = i - piece * WAYPOINTS_PER_ROUND
        distance = max(distance, combine(SAMPLING[0, step], states, piece))
        acceleration = combine(SAMPLING[2, step], states, piece)
        waypoint = trajectory[i]
        waypoint.t = i * WAYPOINT_PERIOD
        waypoint.distance = distance
        waypoint.speed = max(combine(SAMPLING[1, step], states, piece), 0.0)
        waypoint.acceleration = clamp(acceleration, -tuning.max_deceleration, tuning.max_acceleration)
