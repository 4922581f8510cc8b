import numpy as np
import pytest

from gpir_env.maps.lane_graph import GraphLane, lane_graph
from gpir_env.prediction.connections import BlindCutInPredictor
from gpir_env.prediction.lane_graph import GUESS, LaneGraphPredictor
from planner import Ego, Lane, ReferenceLine, Road, Scene, bodies

CONNECTION = 100.0
LINES = [np.array([[0.0, y], [500, y]]) for y in (4, 0)]
ROAD = Road(ReferenceLine(LINES[1]), [Lane(offset=4), Lane(offset=0)])
GRAPH = lane_graph([GraphLane(line, 4, 10, []) for line in LINES])


def forecast(x, y=4, ego_x=50):
    scene = Scene(ROAD, Ego(ego_x, 0, speed=15), bodies({"x": x, "y": y, "speed": 10}))
    return BlindCutInPredictor(LaneGraphPredictor(GRAPH, ego_braking=8), lambda: [CONNECTION])(scene)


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
    ],
)
def test_no_other_car_gets_the_guess(scene):
    assert len(forecast(**scene).tracks) == 1
