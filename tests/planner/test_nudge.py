import numpy as np
import pytest

from planner import Ego, Lane, Planner, ReferenceLine, Road, Scene, Status, bodies

ROAD = Road(ReferenceLine([[0, 0], [500, 0]]), [Lane(3.4, 3.4), Lane(0.0, 3.4)], speed_limit=15)


def plan(ego, car):
    return Planner().plan(Scene(ROAD, ego, bodies(car)))


@pytest.mark.parametrize(("speed", "offset"), [(11.5, -0.13), (0.9, -0.6)])
def test_the_ego_moves_over_for_a_car_that_hugs_the_line_and_the_more_the_faster_it_passes(speed, offset):
    beside = {"x": 30 if speed < 1 else 6, "y": 2.52, "speed": speed}
    trajectory = plan(Ego(0, 0, speed=12), beside).trajectory
    assert np.interp(32, trajectory["x"], trajectory["y"]) == pytest.approx(offset, abs=0.05)
    assert trajectory["speed"].min() > 9


def test_the_ego_moves_over_for_the_corner_of_a_slanted_car():
    trajectory = plan(Ego(0, 0, speed=12), {"x": 30, "y": 3.4, "heading": 0.5, "speed": 0.4}).trajectory
    assert np.interp(30, trajectory["x"], trajectory["y"]) < -0.2


def test_the_ego_moves_over_for_a_car_alongside_that_seems_to_be_just_in_line():
    trajectory = plan(Ego(0, 0, speed=8), {"x": -5.5, "y": 1.95, "speed": 7}).trajectory
    assert trajectory["y"].min() < -0.3


def test_a_car_in_the_middle_of_the_next_lane_moves_nothing():
    assert plan(Ego(0, 0, speed=12), {"x": 5, "y": 3.4, "speed": 10}).trajectory["y"] == pytest.approx(
        0, abs=1e-3
    )


def test_the_ego_does_not_brake_into_a_car_that_merges_beside_its_tail():
    result = plan(Ego(0, 0, speed=15), {"x": -2.5, "y": 2.4, "heading": -0.08, "speed": 13.5})
    assert result.status is Status.OK
    assert result.trajectory["speed"].min() > 14.5


def test_a_wide_car_that_starts_at_the_edge_returns_gently_and_without_overshoot():
    result = Planner().plan(Scene(ROAD, Ego(0, -0.35, speed=15, length=5.8, width=2.6)))
    assert result.status is Status.OK
    assert result.trajectory["y"].max() < 0.05
    assert result.refinements == 0
