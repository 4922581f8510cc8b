import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner import Ego, Planner, PlannerConfig, Reason, Scene, Status
from planner.path.gp import KNOTS
from planner.refinement import Refiner


def hasty_change(road, speed, mode="incremental", seconds=1.2):
    config = PlannerConfig(path={"lane_change_time": seconds}, refinement={"mode": mode})
    return Planner(config).plan(Scene(road, Ego(0, 0, speed=speed), target_lane=0, target_speed=speed))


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
    assert peak(plan.attempt.iterates[0].timing.trajectory) > 2.5 > peak(plan.trajectory)
    assert plan.status is Status.OK and 1 <= plan.refinements <= 4
    assert plan.trajectory["speed"] == pytest.approx(17.5, abs=0.05)
    assert plan.trajectory["y"][-1] == pytest.approx(3.5, abs=0.02)


def test_without_refinement_that_change_is_refused(road_of):
    plan = hasty_change(road_of(width=3.5), 17.5, "off")
    assert (plan.status, plan.reason) == (Status.OTHER_LANE, Reason.LATERAL_ACCELERATION)


def test_a_gentle_change_is_not_refined(road_of):
    assert hasty_change(road_of(), 17.5, seconds=3.6).refinements == 0


def test_an_update_eliminates_only_part_of_the_tree_and_reaches_the_batch_path(road_of):
    attempt = hasty_change(road_of(width=3.5), 17.5).attempt
    path, timing = attempt.iterates[0]
    incremental, batch = Refiner(path, incremental=True), Refiner(path, incremental=False)
    knots = [
        refiner.refine(path, timing.trajectory, attempt.situation.tuning) for refiner in (incremental, batch)
    ]
    build, *updates = incremental.reeliminated
    assert build == KNOTS
    assert updates and 0 < max(updates) <= KNOTS // 2
    assert knots[0][:, 0] == pytest.approx(knots[1][:, 0], abs=0.01)
    assert np.abs(knots[0] - path.knots).max() > 0.1
    limited = np.flatnonzero(incremental.problem.samples["limited_speed"])
    assert 0 < len(limited) < len(path.points) / 3


@settings(derandomize=True, deadline=None, max_examples=150)
@given(speed=st.floats(0, 40), bend=st.sampled_from([0, 0, -0.8, -0.3, 0.3, 0.8]), seconds=st.floats(1, 4))
def test_a_lane_change_keeps_the_limit_or_is_refused_with_a_reason(road_of, speed, bend, seconds):
    curvature = bend * 2.5 / max(speed, 8) ** 2
    plan = hasty_change(road_of(curvature=curvature, speed_limit=40), speed, seconds=seconds)
    assert (plan.status is Status.OK) == (plan.reason is Reason.NONE)
    assert plan.status in (Status.OK, Status.OTHER_LANE)
    assert np.abs(plan.trajectory["curvature"] * plan.trajectory["speed"] ** 2).max() <= 2.5
    assert peak(plan.trajectory) < 2.6
    assert plan.status is Status.OK or curvature != 0
