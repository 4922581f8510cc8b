"""A solver's estimate of a path, with every factor linearised there.

Most of a path is far from every obstacle and limit. Its priors are linear, so a step need not evaluate them again.
"""

from planner.core.arena import Arena, new, new_rows
from planner.core.intrinsics import copy_into
from planner.core.jit import kernel
from planner.core.records import Rows, Struct, zeros
from planner.path.factors import (
    ALL_FACTORS,
    CONSTRAINTS,
    RESIDUAL,
    System,
    complete_segment,
    linearise_segment,
)
from planner.path.gp import Knot
from planner.path.problem import Problem

_HALVINGS = 8

_Move = tuple[float, float, float, float, float, float]
"""Of the values of a segment's two knots."""


class Estimate(Struct):
    knots: Rows[Knot]
    systems: Rows[System]
    slacks: Rows[float]
    """One system and one slack for each segment."""


def estimate_at(knots: Rows[Knot]) -> Estimate:
    """One that is yet to be evaluated, for Python."""
    segments = len(knots) - 1
    return Estimate(knots=knots, systems=zeros(System, segments), slacks=zeros(float, segments))


@kernel
def new_estimate(arena: Arena, knots: int) -> Estimate:
    """Yet to be filled."""
    estimate = new(arena, Estimate)
    estimate.knots = new_rows(arena, Knot, knots)
    estimate.systems = new_rows(arena, System, knots - 1)
    estimate.slacks = new_rows(arena, float, knots - 1)
    return estimate


@kernel
def evaluate(estimate: Estimate, problem: Problem, kinds: int) -> float:
    """Linearise the factors of `kinds` at the knots of `estimate`, and return its cost."""
    cost = 0.0
    for segment in range(len(estimate.systems)):
        system = estimate.systems[segment]
        estimate.slacks[segment] = linearise_segment(system, problem, estimate.knots, kinds, segment)
        cost += system[RESIDUAL][RESIDUAL]
    return cost


@kernel
def evaluate_near(estimate: Estimate, last: Estimate, problem: Problem, kinds: int) -> float:
    """The same, but a segment that has moved less than its slack since `last` gets its priors from there."""
    cost = 0.0
    for segment in range(len(estimate.systems)):
        system = estimate.systems[segment]
        move = _move_between(last.knots, estimate.knots, segment)
        slack = last.slacks[segment] - _largest(move)
        if slack > 0.0:
            _shift(system, last.systems[segment], move)
            if kinds & CONSTRAINTS:
                slack = complete_segment(system, problem, estimate.knots, segment, slack)
        else:
            slack = linearise_segment(system, problem, estimate.knots, kinds, segment)
        estimate.slacks[segment] = slack
        cost += system[RESIDUAL][RESIDUAL]
    return cost


@kernel
def descend(estimate: Estimate, trial: Estimate, problem: Problem, cost: float) -> float:
    """Move `estimate`, which has this cost, towards the knots of `trial`, and return its new cost.

    A step that would raise the cost is halved until it does not. If that fails, `estimate` stays.
    """
    for _ in range(_HALVINGS):
        trial_cost = evaluate_near(trial, estimate, problem, ALL_FACTORS)
        if trial_cost < cost:
            copy_into(estimate.knots, trial.knots)
            copy_into(estimate.systems, trial.systems)
            copy_into(estimate.slacks, trial.slacks)
            return trial_cost
        for i in range(len(trial.knots)):
            for value in range(3):
                trial.knots[i][value] = 0.5 * (trial.knots[i][value] + estimate.knots[i][value])
    return cost


@kernel
def _move_between(old: Rows[Knot], moved: Rows[Knot], segment: int) -> _Move:
    return (
        moved[segment][0] - old[segment][0],
        moved[segment][1] - old[segment][1],
        moved[segment][2] - old[segment][2],
        moved[segment + 1][0] - old[segment + 1][0],
        moved[segment + 1][1] - old[segment + 1][1],
        moved[segment + 1][2] - old[segment + 1][2],
    )


@kernel
def _largest(move: _Move) -> float:
    largest = 0.0
    for i in range(RESIDUAL):
        largest = max(largest, abs(move[i]))
    return largest


@kernel
def _shift(system: System, old: System, move: _Move) -> None:
    """Fill `system` with linear factors after a move Δ. JᵀJ stays, and Jᵀr grows by JᵀJ·Δ."""
    copy_into(system, old)
    cost = old[RESIDUAL][RESIDUAL]
    for i in range(RESIDUAL):
        gradient = old[i][RESIDUAL]
        for j in range(RESIDUAL):
            gradient += old[min(i, j)][max(i, j)] * move[j]
        system[i][RESIDUAL] = gradient
        cost += (old[i][RESIDUAL] + gradient) * move[i]
    system[RESIDUAL][RESIDUAL] = cost
