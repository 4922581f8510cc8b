import numpy as np
import pytest

from planner import Ego, Lane, LanePredictor, ReferenceLine, Road, Scene, bodies
from planner.map.graph import HIGHWAY_ENV_DRIVERS, HUMAN_DRIVERS, GraphLane, lane_graph
from planner.prediction.hypothesis import GUESS

CONNECTION = 100.0
LANES = [
    GraphLane(np.array([[0, 4], [CONNECTION, 4]]), 4, 10, [2], right=1),
    GraphLane(np.array([[0, 0], [CONNECTION, 0]]), 4, 10, [3], left=0),
    GraphLane(np.array([[CONNECTION, 4], [500, 4]]), 4, 10, right=3),
    GraphLane(np.array([[CONNECTION, 0], [500, 0]]), 4, 10, left=2),
]


def forecast(x, y=4, ego_x=50, conduct=HIGHWAY_ENV_DRIVERS):
    graph = lane_graph(LANES, conduct)
    road = Road(ReferenceLine([[0, 0], [500, 0]]), [Lane(offset=4), Lane(offset=0)], graph=graph)
    return LanePredictor()(Scene(road, Ego(ego_x, 0, speed=15), bodies({"x": x, "y": y, "speed": 10})))


def test_a_car_in_the_next_lane_may_take_the_egos_once_it_is_past_the_connection():
    tracks, poses = forecast(x=80)
    assert tracks["probability"] == pytest.approx([1 - GUESS, GUESS], abs=0.01)
    swerve = poses[-1]
    assert swerve["y"][swerve["x"] < CONNECTION - 3] == pytest.approx(4)
    assert swerve["y"][swerve["x"] > CONNECTION] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    "scene",
    [
        pytest.param({"x": 40}, id="behind the ego"),
        pytest.param({"x": 130}, id="well past the connection"),
        pytest.param({"x": 80, "y": 0}, id="in the ego's lane"),
        pytest.param({"x": 115, "ego_x": 105}, id="the ego is past the connection"),
        pytest.param({"x": 80, "conduct": HUMAN_DRIVERS}, id="people can see across it"),
    ],
)
def test_no_other_car_gets_the_guess(scene):
    assert len(forecast(**scene).tracks) == 1
