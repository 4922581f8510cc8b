"""The paper's claim about lateral acceleration, judged from positions and times alone."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agents.bench.lane_change import paper_lane_change
from agents.bench.options import Options
from planner import Ego, Lane, Planner, PlannerConfig, Reason, ReferenceLine, Road, Scene, Status

LIMIT = 2.5


def peak_lateral(trajectory):
    """Speed times the rate of turn, over 0.2 s."""
    dx, dy = np.diff(trajectory["x"][::2]), np.diff(trajectory["y"][::2])
    speed, turn = np.hypot(dx, dy) / 0.2, np.diff(np.unwrap(np.arctan2(dy, dx))) / 0.2
    return np.abs(np.minimum(speed[1:], speed[:-1]) * turn).max()


@pytest.mark.parametrize("mode", ["incremental", "batch"])
def test_the_papers_lane_change_is_mended_within_four_refinements(mode):
    plan = paper_lane_change(Options(overrides=(f"planner.refinement.mode={mode}",)))
    assert peak_lateral(plan.attempt.iterates[0].profile.trajectory) > LIMIT
    assert peak_lateral(plan.trajectory) <= LIMIT
    assert plan.status is Status.OK
    assert 1 <= plan.refinements <= 4
    assert plan.trajectory["speed"].min() > 17.4, "the path gave way, not the speed"
    assert plan.trajectory["y"][-1] == pytest.approx(3.5, abs=0.05)


@settings(derandomize=True, deadline=None, max_examples=150)
@given(st.floats(0, 40), st.just(0.0) | st.floats(-0.9, 0.9), st.floats(1, 5), st.sampled_from([0, 2]))
def test_a_lane_change_holds_the_limit_or_is_refused_with_a_reason(speed, bend, duration, lane):
    """`bend` is the share of the limit that the road itself takes."""
    curvature = bend * LIMIT / max(speed, 10) ** 2
    line = ReferenceLine.from_curvature(np.full(250, curvature), min(2.0, 0.02 / max(abs(curvature), 1e-9)))
    road = Road(line, [Lane(3.5, 3.5), Lane(0, 3.5), Lane(-3.5, 3.5)], speed_limit=max(speed, 5))
    planner = Planner(PlannerConfig(path={"lane_change_time": duration}))
    plan = planner.plan(Scene(road, Ego(0, 0, speed=speed), target_lane=lane))
    assert peak_lateral(plan.trajectory) <= 1.03 * LIMIT
    if plan.status is Status.OK:
        assert plan.trajectory["d"][-1] == pytest.approx(road.lanes[lane].offset, abs=0.3)
    else:
        assert plan.status is Status.OTHER_LANE
        assert plan.reason is not Reason.NONE
        assert abs(bend) > 0.5, "there was room for it"
