import numpy as np
import pytest

from planner import Ego, Lane, Planner, ReferenceLine, Road, Scene, bodies
from planner.core.arena import make_arena
from planner.core.records import Rows
from planner.geometry.frenet import path_curvature
from planner.path import factors
from planner.path.banded import solve_banded
from planner.path.estimate import descend, estimate_at, evaluate, evaluate_near
from planner.path.factor_graph import BatchOptimiser, MapRequest, solve_with_gtsam
from planner.path.gp import Knot
from planner.path.problem import lateral_at

LINE = ReferenceLine.from_curvature(0.04 * np.sin(np.arange(300) / 40), 0.5)
ROAD = Road(LINE, [Lane(0.0, 8.0)], speed_limit=10)


def slalom(seed):
    """A solved problem with three boxes on a winding road, with slip and lateral-acceleration factors."""
    rng = np.random.default_rng(seed)
    places = [LINE.to_cartesian(25 + 12 * i + rng.uniform(-1, 1), 1.6 * (-1) ** i) for i in range(3)]
    boxes = [
        {"x": x, "y": y, "heading": h + rng.uniform(-0.2, 0.2), "length": 3, "width": 3} for x, y, h in places
    ]
    path = Planner().plan(Scene(ROAD, Ego(0, 0, speed=2), obstacles=bodies(*boxes))).attempt.path
    assert path.clear == np.inf
    path.problem.samples["slip"] = rng.uniform(-0.05, 0.05)
    path.problem.samples["limited_speed"][40:120] = 4.5
    return path.problem, path.knots.array, rng


def linearised(problem, knots, kinds=factors.ALL_FACTORS):
    """The cost, and each segment's system."""
    estimate = estimate_at(Rows(knots, Knot))
    return evaluate(estimate, problem, kinds), estimate.systems.array


def differences(function, at, step=1e-6):
    at = np.array(at, float)
    moves = step * np.eye(at.size).reshape(at.size, *at.shape)
    return np.array([(function(at + move) - function(at - move)) / (2 * step) for move in moves])


def test_the_penalty_is_zero_then_cubic_then_quadratic_and_twice_differentiable():
    assert factors.barrier(-1.0, 0.2) == (0, 0)
    assert factors.barrier(0.1, 0.2) == pytest.approx((0.1**3, 3 * 0.1**2))
    assert factors.barrier(0.5, 0.2)[0] == pytest.approx(3 * 0.2 * 0.5**2 - 3 * 0.2**2 * 0.5 + 0.2**3)
    for joint in (0.0, 0.2):
        below, at, above = (factors.barrier(joint + step, 0.2) for step in (-1e-6, 0, 1e-6))
        assert (above[0] - below[0]) / 2e-6 == pytest.approx(at[1], abs=1e-6)
        assert (above[1] - at[1]) / 1e-6 == pytest.approx((at[1] - below[1]) / 1e-6, abs=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_every_residuals_jacobian_matches_finite_differences(seed):
    problem, _, rng = slalom(seed)
    at = problem.samples[48 + seed]
    assert at.first_box < at.last_box

    def circle(field, state):
        axis = factors.body_axis(at, state[0], state[1])
        return factors.clearance_residual(field(1.7 * axis[0], state[0] + 1.7 * axis[1]), 9.0, 1.7, axis)

    residuals = [
        lambda state: path_curvature(at, *state),
        lambda state: factors.limit_residual(at, factors.Lateral(*state), 20.0, 0.01),
        lambda state: circle(lambda x, y: factors.edge_distance(at, x, y), state),
        lambda state: circle(lambda x, y: factors.box_distance(at, problem.boxes, x, y, np.inf), state),
    ]
    for residual in residuals:
        state = rng.normal(size=3) * [1.5, 0.4, 0.1]
        value, *jacobian = residual(state)
        assert value != 0
        truth = differences(lambda moved, residual=residual: residual(moved)[0], state)
        assert jacobian == pytest.approx(truth, rel=1e-5, abs=1e-7)


@pytest.mark.parametrize("kind", [factors.PRIORS, factors.CONSTRAINTS])
def test_the_gradient_by_the_knots_matches_finite_differences(kind):
    problem, knots, rng = slalom(0)
    knots = knots + rng.normal(size=knots.shape) * [0.6, 0.3, 0.3]
    truth = differences(lambda moved: linearised(problem, moved, kind)[0], knots, 1e-5)
    cost, systems = linearised(problem, knots, kind)
    assert cost > 0
    gradient = np.zeros(knots.size)
    for segment, system in enumerate(systems):
        gradient[3 * segment : 3 * segment + 6] += 2 * system[:6, 6]
    assert gradient == pytest.approx(truth, rel=1e-3, abs=1e-7 * np.abs(truth).max())


@pytest.mark.parametrize("seed", range(4))
def test_the_cheap_bounds_skip_no_circle_that_is_pushed(seed):
    problem, knots, rng = slalom(seed)
    knots, spec = knots + rng.normal(size=knots.shape) * [1.2, 0.5, 0.3], problem.spec
    spec.curvature_weight, cost = 0.0, 0.0
    problem.samples["limited_speed"] = 0.0
    offsets = (np.arange(spec.circles) - (spec.circles - 1) / 2) * spec.circle_spacing
    for at in problem.samples[1:]:
        d, slope, _ = lateral_at(Rows(knots, Knot), spec, at.s)
        axis = factors.body_axis(at, d, slope)
        for forward, left in zip(offsets * axis.cos, d + offsets * axis.sin, strict=True):
            for field, margin in (
                (factors.edge_distance(at, forward, left), spec.edge_margin),
                (factors.box_distance(at, problem.boxes, forward, left, np.inf), spec.box_margin),
            ):
                cost += (factors.barrier(spec.circle_radius + margin - field.distance, 0.2)[0] / 0.005) ** 2
    assert linearised(problem, knots, factors.CONSTRAINTS)[0] == pytest.approx(cost, rel=1e-9)
    assert cost > 0


@pytest.mark.parametrize("seed", range(6))
def test_a_step_that_spares_the_linear_segments_gives_the_systems_of_a_whole_evaluation(seed):
    rng = np.random.default_rng(seed)
    road = Road(ReferenceLine([[0, 0], [500, 0]]), [Lane(0.0, 4.0), Lane(-4.0, 4.0)], speed_limit=20)
    cones = bodies(*({"x": x, "y": -1.5, "length": 0.5, "width": 0.8} for x in rng.uniform(30, 120, 2)))
    path = Planner().plan(Scene(road, Ego(0, 0, speed=rng.uniform(3, 20)), obstacles=cones)).attempt.path
    problem, knots = path.problem, path.knots.array.copy()
    problem.samples["limited_speed"][60:70] = 15.0
    last = estimate_at(Rows(knots, Knot))
    evaluate(last, problem, factors.ALL_FACTORS)
    spared = 0
    for size in np.geomspace(1e-3, 0.5, 40):  # a walk that ends far outside the margins
        knots = knots + size * rng.uniform(-1, 1, knots.shape)
        estimate = estimate_at(Rows(knots, Knot))
        cost = evaluate_near(estimate, last, problem, factors.ALL_FACTORS)
        true_cost, true_systems = linearised(problem, knots)
        assert cost == pytest.approx(true_cost, rel=1e-8)
        assert estimate.systems.array == pytest.approx(true_systems, rel=1e-7, abs=1e-4)
        spared += np.count_nonzero(last.slacks.array > size)
        last = estimate
    assert spared > 100
    assert linearised(problem, knots, factors.CONSTRAINTS)[0] > 0


@pytest.mark.parametrize("seed", range(4))
def test_a_step_that_overshoots_is_shortened_and_one_that_only_climbs_is_not_taken(seed):
    problem, knots, rng = slalom(seed)
    solve_banded(Rows(knots, Knot), problem, factors.ALL_FACTORS, make_arena())
    error = 0.2 * rng.normal(size=knots.shape)
    for overshoot, is_taken in ((-7, True), (2, False)):
        estimate = estimate_at(Rows(knots + error, Knot))
        before = evaluate(estimate, problem, factors.ALL_FACTORS)
        assert linearised(problem, knots + overshoot * error)[0] > before
        after = descend(estimate, estimate_at(Rows(knots + overshoot * error, Knot)), problem, before)
        assert after == pytest.approx(linearised(problem, estimate.knots.array)[0])
        assert after < before if is_taken else after == before


def test_gtsam_sees_the_same_cost_as_the_banded_solver():
    problem, knots, rng = slalom(1)
    knots = knots + 0.3 * rng.normal(size=knots.shape)
    posed = BatchOptimiser(problem, knots)
    cost, _ = linearised(problem, knots)
    assert 2 * posed.graph.error(posed.values) == pytest.approx(cost)


@pytest.mark.parametrize("seed", range(4))
def test_both_solvers_reach_the_same_cost(seed):
    problem, knots, rng = slalom(seed)
    banded = knots + 0.1 * rng.normal(size=knots.shape)
    reference = banded.copy()
    cost = solve_banded(Rows(banded, Knot), problem, factors.ALL_FACTORS, make_arena())
    solve_with_gtsam(MapRequest(problem=problem, knots=Rows(reference, Knot)))
    assert cost == pytest.approx(linearised(problem, reference)[0], rel=2e-3)
    assert banded[:, 0] == pytest.approx(reference[:, 0], abs=0.03)
