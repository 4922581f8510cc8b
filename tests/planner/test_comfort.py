"""The jerk of the ride, where one plan gives way to a very different one."""

import numpy as np
import pytest

from planner import Ego, Planner, PlannerConfig, Reason, Scene, Status, bodies

CYCLE = 0.2
LONGITUDINAL_JERK, JERK = 4.13, 8.37  # nuPlan's bounds


def jerks(driven):
    lateral = driven["curvature"] * driven["speed"] ** 2
    return np.diff(driven["acceleration"]) / CYCLE, np.diff(lateral) / CYCLE


@pytest.mark.parametrize("second_lane", [1, 2], ids=["cancelled", "reversed"])
@pytest.mark.parametrize("after", [0.4, 1.0, 1.6, 2.0])
def test_a_change_of_mind_is_smooth(road_of, drive, second_lane, after):
    slow_car = [{"x": 60, "y": 8, "speed": 16}]
    driven, _, _ = drive(
        road_of(3), Ego(0, 4, speed=24), 12, slow_car, lane=lambda t: 0 if t < after - 0.1 else second_lane
    )
    along, across = jerks(driven)
    assert abs(along).max() < LONGITUDINAL_JERK
    assert np.hypot(along, across).max() < JERK
    assert driven["y"][-1] == pytest.approx(8 - 4 * second_lane, abs=0.1)


def test_a_slow_leader_does_not_turn_acceleration_into_braking_at_once(road_of):
    def first_jerk(gap, **speed):
        scene = Scene(
            road_of(1), Ego(0, 0, speed=20, acceleration=1.5), bodies({"x": gap + 5, "y": 0, "speed": 10})
        )
        plan = Planner(PlannerConfig(speed=speed)).plan(scene)
        assert plan.status is Status.OK
        return (1.5 - plan.trajectory["acceleration"][2]) / CYCLE

    assert first_jerk(45, comfortable_jerk=100) > 5
    assert first_jerk(45) == pytest.approx(3.6, abs=0.2)


def test_a_lane_change_that_would_begin_with_a_jolt_is_refused(road_of):
    def verdict(gap):
        leader = bodies({"x": gap + 5, "y": 4, "speed": 15})
        return Planner().plan(Scene(road_of(), Ego(0, 0, speed=25, acceleration=1.5), leader, target_lane=0))

    plans = [verdict(gap) for gap in np.arange(10, 60, 0.5)]
    assert Reason.ACCELERATION in {plan.reason for plan in plans}
    assert plans[-1].status is Status.OK
    assert min(plan.trajectory["acceleration"][2] for plan in plans) > 1.5 - LONGITUDINAL_JERK * CYCLE
