import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog, nnls

from planner.core.arena import make_arena
from planner.speed.active_set import MOST_ACTIVE, TOLERANCE, Outcome, solve_by_active_set
from planner.speed.bezier import CONSTRAINTS, HESSIAN, ROWS_PER_PIECE, SPEED_ROW
from planner.speed.qp import QpBounds, solve_qp


def random_problem(seed, squeeze):
    """Bounds round a random curve. `squeeze` moves a few of them past it, which may leave no solution."""
    rng = np.random.default_rng(seed)
    values = CONSTRAINTS @ rng.normal(0, 0.1, len(HESSIAN))
    room = rng.exponential(3.0, (2, len(values)))
    room[0, rng.choice(len(values), 4)] -= squeeze
    problem = QpBounds()
    problem.low.array[:] = values - room[0]
    problem.high.array[:] = np.maximum(values + room[1], problem.low.array + 0.01)
    return problem


def least_violation(problem):
    """By linear programming."""
    rows = np.c_[np.r_[CONSTRAINTS, -CONSTRAINTS], -np.ones(2 * len(CONSTRAINTS))]
    limits = np.r_[problem.high.array, -problem.low.array]
    return linprog(np.eye(rows.shape[1])[-1], rows, limits, bounds=(None, None)).fun


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.sampled_from([0.0, 1.0, 4.0]), st.sampled_from([0.0, 0.05]))
def test_a_solution_meets_the_optimality_conditions_and_a_refusal_is_right(seed, squeeze, ease):
    problem = random_problem(seed, squeeze)
    outcome = solve_by_active_set(problem, ease, make_arena())
    if outcome == Outcome.INFEASIBLE:
        assert least_violation(problem) > ease
    elif outcome == Outcome.SOLVED:
        values = CONSTRAINTS @ problem.move.array
        above_low, below_high = values - problem.low.array + ease, problem.high.array + ease - values
        assert min(above_low.min(), below_high.min()) >= -TOLERANCE
        pushes = np.r_[
            CONSTRAINTS[above_low < 1e-6], -CONSTRAINTS[below_high < 1e-6], [np.zeros(len(HESSIAN))]
        ]
        gradient = HESSIAN @ problem.move.array
        assert nnls(pushes.T, gradient)[1] <= 1e-6 * np.linalg.norm(gradient)


def test_it_decides_nearly_every_problem_either_way():
    outcomes = [solve_by_active_set(random_problem(seed, 1.0), 0.0, make_arena()) for seed in range(200)]
    assert outcomes.count(Outcome.SOLVED) > 50
    assert outcomes.count(Outcome.INFEASIBLE) > 10
    assert outcomes.count(Outcome.UNDECIDED) < 10


def test_it_agrees_with_osqp():
    exact, approximate = QpBounds(), QpBounds()
    for problem in (exact, approximate):
        problem.low.array[:], problem.high.array[:] = -50, 50
        problem.low[SPEED_ROW - 1] = 1.0
        problem.high[3 * ROWS_PER_PIECE + SPEED_ROW] = -0.5
    assert solve_by_active_set(exact, 0.0, make_arena()) == Outcome.SOLVED
    assert solve_qp(approximate)
    assert np.abs(exact.move.array).max() > 1
    assert exact.move.array == pytest.approx(approximate.move.array, abs=0.1)


def test_a_curve_that_bounds_pin_everywhere_is_left_to_osqp():
    assert len(HESSIAN) > MOST_ACTIVE
    problem = QpBounds()
    problem.low.array[:] = problem.high.array[:] = CONSTRAINTS @ np.sin(np.arange(len(HESSIAN)))
    assert solve_by_active_set(problem, 0.0, make_arena()) == Outcome.UNDECIDED
