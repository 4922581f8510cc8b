import signal
import threading

import numpy as np
import pytest

from planner.speed import qp
from planner.speed.bezier import CONSTRAINTS, SPEED_ROW


def bounds(shortfall):
    """The first piece must end 1 m further on, at a speed that leaves it `shortfall` short of that."""
    problem = qp.QpBounds()
    problem.low.array[:], problem.high.array[:] = -50, 50
    problem.low[SPEED_ROW - 1] = 1.0
    for row in range(SPEED_ROW, SPEED_ROW + 4):
        problem.high[row] = (1.0 - shortfall) / 0.6  # the first two control points of five are fixed
    return problem


def test_a_solution_keeps_its_bounds():
    problem = bounds(-0.5)
    assert qp.solve_qp(problem)
    values = CONSTRAINTS @ problem.move.array
    assert values[SPEED_ROW - 1] == pytest.approx(1.0, abs=0.03)
    assert np.all(values < problem.high.array + 0.03)


@pytest.mark.parametrize("shortfall", np.linspace(0.0, 0.6, 25))
def test_a_move_is_returned_only_if_it_is_one(shortfall):
    problem = bounds(shortfall)
    is_solved = qp.solve_qp(problem)
    values = CONSTRAINTS @ problem.move.array
    violation = np.maximum(problem.low.array - values, values - problem.high.array).max()
    tolerance = qp.EASE + 0.02 + 0.002 * np.abs(values).max()  # the easing, and OSQP's own
    assert is_solved == (violation <= tolerance)
    assert not (is_solved and shortfall > 0.2)


def test_crossed_bounds_are_not_answered_with_the_last_problems_move():
    assert qp.solve_qp(bounds(-0.5))
    crossed = bounds(-0.5)
    crossed.low[10], crossed.high[10] = 5.0, -5.0
    assert not qp.solve_qp(crossed)
    assert not crossed.move.array.any()


def test_ctrl_c_during_a_solve_is_never_lost(assert_ctrl_c_stops):
    problem = bounds(0.6)
    assert_ctrl_c_stops(lambda: [qp.solve_qp(problem) for _ in range(50_000)])


def test_ctrl_c_still_works_after_solves_in_several_threads():
    def solve_many():
        for _ in range(150):
            qp.solve_qp(bounds(0.0))

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threads = [threading.Thread(target=solve_many) for _ in range(4)]
    try:
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
    finally:
        signal.signal(signal.SIGINT, previous)
