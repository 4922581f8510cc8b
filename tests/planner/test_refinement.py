import gtsam
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agents.bench.table1 import SOLVERS, refine_again
from planner import Ego, Planner, PlannerConfig, Reason, Scene, Status, bodies


def hasty_change(road, speed, mode="incremental", seconds=1.2, **scene):
    config = PlannerConfig(path={"lane_change_time": seconds}, refinement={"mode": mode})
    return Planner(config).plan(
        Scene(road, Ego(0, 0, speed=speed), target_lane=0, target_speed=speed, **scene)
    )


def peak(trajectory):
    """Sideways acceleration from the positions alone."""
    position = trajectory["x"] + 1j * trajectory["y"]
    velocity, acceleration = (
        (position[6:] - position[:-6]) / 0.6,
        (position[6:] - 2 * position[3:-3] + position[:-6]) / 0.09,
    )
    return np.abs((velocity.conj() * acceleration).imag / np.maximum(np.abs(velocity), 0.1)).max()


@pytest.mark.parametrize("mode", ["incremental", "batch"])
def test_the_papers_lane_change_is_brought_within_the_limit(road_of, mode):
    plan = hasty_change(road_of(width=3.5), 17.5, mode)
    assert peak(plan.attempt.iterates[0].profile.trajectory) > 2.5 > peak(plan.trajectory)
    assert plan.status is Status.OK and 1 <= plan.refinements <= 4
    assert plan.trajectory["speed"] == pytest.approx(17.5, abs=0.05)
    assert plan.trajectory["y"][-1] == pytest.approx(3.5, abs=0.02)


def test_without_refinement_that_change_is_refused(road_of):
    plan = hasty_change(road_of(width=3.5), 17.5, "off")
    assert (plan.status, plan.reason) == (Status.OTHER_LANE, Reason.LATERAL_ACCELERATION)


def test_a_gentle_change_is_not_refined(road_of):
    assert hasty_change(road_of(), 17.5, seconds=3.6).refinements == 0


def test_a_change_that_has_no_gap_is_not_refined(road_of):
    follower = bodies({"x": -9, "y": 3.5, "speed": 17.5})
    plan = hasty_change(road_of(width=3.5), 17.5, agents=follower)
    assert (plan.status, plan.reason, plan.refinements) == (Status.OTHER_LANE, Reason.REAR_GAP, 0)


@pytest.fixture
def eliminated(monkeypatch):
    """How many factors, by gtsam's own count, went into each iSAM2 update's elimination."""
    counts = []

    class Counting(gtsam.ISAM2):
        def update(self, *arguments):
            counts.append(super().update(*arguments).getFactorsRecalculated())

    monkeypatch.setattr(gtsam, "ISAM2", Counting)
    return counts


def test_an_update_eliminates_only_part_of_the_tree(road_of, eliminated):
    first, refined = (iterate.path for iterate in hasty_change(road_of(width=3.5), 17.5).attempt.iterates)
    build, *updates = eliminated
    assert build == len(first.knots) - 1
    assert updates and 0 < max(updates) <= build // 2
    assert np.abs(refined.knots.array - first.knots.array).max() > 0.1
    assert 0 < np.count_nonzero(refined.problem.samples["limited_speed"]) < len(first.points) / 3


@pytest.mark.parametrize("debris", [False, True])
@pytest.mark.parametrize(
    ("speed", "bend"), [(12, 0), (17.5, 0), (17.5, 0.6), (25, -0.6), (30, 0.3), (22, 0.8)]
)
def test_every_round_reaches_the_batch_path(road_of, speed, bend, debris):
    road = road_of(curvature=bend * 2.5 / speed**2)
    x, y, heading = road.reference.to_cartesian(6 * speed, 5.6)
    boxes = bodies({"x": x, "y": y, "heading": heading, "width": 1}) if debris else bodies()
    attempt = hasty_change(road, speed, seconds=1.0, obstacles=boxes).attempt
    for rounds in range(1, len(attempt.iterates)):
        incremental, *batches = (refine_again(attempt, solver, rounds)[1].array for solver in SOLVERS[:-1])
        for batch in batches:
            assert incremental[:, 0] == pytest.approx(batch[:, 0], abs=0.01)
    assert np.abs(batch - attempt.iterates[0].path.knots.array).max() > 0.1


@settings(derandomize=True, deadline=None, max_examples=150)
@given(speed=st.floats(0, 40), bend=st.sampled_from([0, 0, -0.8, -0.3, 0.3, 0.8]), seconds=st.floats(1, 4))
def test_a_lane_change_keeps_the_limit_or_is_refused_with_a_reason(road_of, speed, bend, seconds):
    curvature = bend * 2.5 / max(speed, 8) ** 2
    plan = hasty_change(road_of(curvature=curvature, speed_limit=40), speed, seconds=seconds)
    assert (plan.status is Status.OK) == (plan.reason is Reason.NONE)
    assert plan.status in (Status.OK, Status.OTHER_LANE)
    assert np.abs(plan.trajectory["curvature"] * plan.trajectory["speed"] ** 2).max() <= 2.5
    assert peak(plan.trajectory) < 2.6
    assert plan.status is Status.OK or curvature != 0 or speed < 0.5  # it would stand astride the line


def test_a_singular_system_is_a_failed_solve(road_of, monkeypatch):
    def eliminate_a_singular_graph(tree):
        graph = gtsam.GaussianFactorGraph()
        graph.add(0, np.ones((1, 2)), np.zeros(1), gtsam.noiseModel.Unit.Create(1))
        graph.optimize()

    monkeypatch.setattr("planner.refinement.bayes_tree.BayesTree.solve", eliminate_a_singular_graph)
    assert hasty_change(road_of(width=3.5), 17.5).status is Status.OTHER_LANE
