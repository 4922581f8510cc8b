import numpy as np
import pytest

from planner import Ego, LanePredictor, ReferenceLine, Road, Scene, bodies
from planner.map.graph import GraphLane, lane_graph

ANGLE = np.linspace(0, np.pi / 2, 30)


def last_forecast(*moments):
    """The last forecast for one car, seen every 0.2 s, on a road with a left turn of radius 8 m at x = 50."""
    lanes = [
        GraphLane(np.array([[-100, 0], [50, 0]]), 3.5, 0, [1, 2]),
        GraphLane(np.array([[50, 0], [300, 0]]), 3.5, 0, []),
        GraphLane(np.column_stack([50 + 8 * np.sin(ANGLE), 8 - 8 * np.cos(ANGLE)]), 3.5, 0, []),
    ]
    road = Road(ReferenceLine([[0, 100], [100, 100]]), graph=lane_graph(lanes))
    predictor = LanePredictor()
    for cycle, car in enumerate(moments):
        forecast = predictor(Scene(road, Ego(0, 100), bodies(car), time=0.2 * cycle))
    return forecast


def chance_of_turning(speed):
    tracks, poses = last_forecast({"x": 40, "y": 0, "speed": speed})
    assert tracks["probability"].sum() == pytest.approx(1)
    return tracks["probability"][poses["y"][:, -1] > 5].sum()


def test_a_slow_car_may_turn_and_one_that_is_too_fast_for_the_turn_does_not():
    assert chance_of_turning(5) == pytest.approx(0.29, abs=0.02)
    assert chance_of_turning(15) == 0


def test_a_turning_car_stays_on_its_lanes_middle():
    _, poses = last_forecast({"x": 48, "y": 0, "speed": 4})
    turning = poses[poses["y"][:, -1].argmax()][5:15]
    assert np.hypot(turning["x"] - 50, turning["y"] - 8) == pytest.approx(8, abs=0.02)


@pytest.mark.parametrize("acceleration", [2.0, -2.0])
def test_a_car_keeps_its_acceleration_for_a_while(acceleration):
    times = 0.2 * np.arange(12)
    seen = [
        {"x": -90 + 12 * t + acceleration * t * t / 2, "y": 0, "speed": 12 + acceleration * t} for t in times
    ]
    _, poses = last_forecast(*seen)
    expected = seen[-1]["speed"] + acceleration * np.minimum(0.2 * np.arange(41), 1.6)
    assert poses["speed"][0] == pytest.approx(expected, abs=0.03)


def test_a_car_off_the_lanes_goes_straight_on():
    _, poses = last_forecast({"x": 0, "y": -20, "speed": 2, "heading": np.pi / 2})
    assert poses[0, -1].item() == pytest.approx((0, -4, np.pi / 2, 2))


def test_a_car_that_swerves_within_its_lane_is_not_predicted_off_the_road():
    _, poses = last_forecast({"x": -90, "y": 0.3, "speed": 17, "heading": 0.26})
    assert np.abs(poses["y"]).max() < 1.75


def test_a_car_that_overtakes_in_the_oncoming_lane_is_predicted_along_the_road():
    lanes = [GraphLane(np.array([[0, 0], [300, 0]]), 4, 20), GraphLane(np.array([[300, 4], [0, 4]]), 4, 20)]
    road = Road(ReferenceLine(lanes[0].points), graph=lane_graph(lanes))
    car = bodies({"x": 30, "y": 3.7, "speed": 17, "heading": 0.1})
    _, poses = LanePredictor()(Scene(road, Ego(50, 0), car))
    assert poses["y"].max() < 4.5
