import numpy as np
import pytest
from scipy.interpolate import BPoly
from scipy.optimize import minimize

from planner import Ego, Planner, Scene, bodies
from planner.speed.bezier import control_points, evaluation


def test_control_points_are_those_of_the_hermite_quintic():
    states, times = np.random.default_rng(0).normal(size=6), np.linspace(0, 1, 7)
    curve = BPoly.from_derivatives([0, 1], states.reshape(2, 3))
    for order in range(3):
        assert control_points(order) @ states == pytest.approx(curve.derivative(order).c.ravel())
        assert evaluation(order, times) @ states == pytest.approx(curve(times, order))


def test_the_curve_minimises_the_stated_cost(road_of):
    plan = Planner().plan(Scene(road_of(1), Ego(0, 0, speed=20), bodies({"x": 60, "y": 0, "speed": 17})))
    searched, (nodes, weights) = plan.attempt.profile.chain["distance"], np.polynomial.legendre.leggauss(4)
    rows = {order: evaluation(order, (nodes + 1) / 2) for order in (2, 3)}

    def cost(free):
        states = np.r_[0, 20, 0, free].reshape(9, 3)
        pieces = np.c_[states[:-1], states[1:]].T
        integral = {order: (weights / 2 @ (row @ pieces) ** 2).sum() for order, row in rows.items()}
        return 5 * integral[2] + 20 * integral[3] + 20 * np.sum((states[:, 0] - searched) ** 2)

    truth = minimize(cost, np.c_[searched, np.full(9, 20), np.zeros(9)][1:].ravel(), jac="3-point").x.reshape(
        8, 3
    )
    assert plan.trajectory["distance"][10::10] == pytest.approx(truth[:, 0], abs=0.02)
    assert plan.trajectory["speed"][10::10] == pytest.approx(truth[:, 1], abs=0.02)


@pytest.mark.parametrize(
    ("speed", "acceleration", "wall"), [(0, 0, 900), (27, 2, 900), (20, 2, 63), (3, -4, 20)]
)
def test_the_curve_keeps_its_bounds(road_of, speed, acceleration, wall):
    scene = Scene(road_of(1), Ego(0, 0, 0, speed, acceleration), obstacles=bodies({"x": wall, "y": 0}))
    plan = Planner().plan(scene)
    assert plan.status == 0
    assert_within_bounds(plan.trajectory, wall)


def test_the_curve_keeps_its_bounds_with_only_just_room_to_stop(road_of):
    scene = Scene(road_of(1), Ego(0, 0, 0, 20, 2), obstacles=bodies({"x": 58, "y": 0}))
    assert_within_bounds(
        Planner().plan(scene).attempt.profile.trajectory, 58
    )  # the selector then brakes harder


def assert_within_bounds(trajectory, wall):
    driven = np.diff(trajectory["x"]) / 0.1
    assert driven.min() >= 0 and driven.max() <= 30.1
    assert np.diff(driven).min() >= -0.41 and np.diff(driven).max() <= 0.21
    assert trajectory["x"].max() < wall - 5
