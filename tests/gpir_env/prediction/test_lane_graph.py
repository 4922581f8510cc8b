import numpy as np
import pytest
from highway_env.road.road import Road as HighwayRoad
from highway_env.road.road import RoadNetwork
from highway_env.vehicle.controller import ControlledVehicle

from gpir_env.maps.lane_graph import GraphLane, lane_graph, overhang
from gpir_env.prediction.lane_graph import GUESS, LaneGraphPredictor
from planner import Ego, ReferenceLine, Road, Scene, Sensor, bodies

RADIUS = 20.0
ANGLES = np.linspace(0, np.pi / 2, 30)
BEND = np.column_stack([RADIUS * np.sin(ANGLES), RADIUS * (1 - np.cos(ANGLES))])
FORK = lane_graph(
    [
        GraphLane(np.array([[-100.0, 0], [0, 0]]), 4, 10, [1, 2]),
        GraphLane(np.array([[0.0, 0], [100, 0]]), 4, 10, []),
        GraphLane(BEND, 4, 10, []),
        GraphLane(np.array([[-100.0, -4], [100, -4]]), 4, 10, []),
    ]
)


FAR_AWAY = Ego(0, 500)


def forecast(latency=0.0, ego=FAR_AWAY, ego_braking=8, **car):
    road = Road(ReferenceLine([[0, 0], [1, 0]]))
    return LaneGraphPredictor(FORK, ego_braking)(
        Scene(road, ego, bodies(car), sensor=Sensor(latency=latency))
    )


def ends(poses):
    return np.column_stack([poses["x"][:, -1], poses["y"][:, -1]])


def test_a_car_before_a_fork_may_take_either_way():
    tracks, poses = forecast(x=-30, y=0, speed=10)
    assert tracks["probability"] == pytest.approx([0.5, 0.5], abs=0.01)
    assert ends(poses) == pytest.approx(
        np.array([[50, 0], [RADIUS, RADIUS + 50 - RADIUS * np.pi / 2]]), abs=0.5
    )


def test_a_car_that_has_turned_off_is_not_predicted_straight_on():
    tracks, poses = forecast(x=BEND[10, 0], y=BEND[10, 1], heading=ANGLES[10], speed=10)
    assert ends(poses)[tracks["probability"] > 0.02, 0] == pytest.approx([RADIUS], abs=0.1)


def test_a_car_that_moves_sideways_is_predicted_into_the_next_lane_and_no_further():
    tracks, poses = forecast(x=-90, y=-1, heading=-0.35, speed=10)
    assert ends(poses)[tracks["probability"].argmax(), 1] == pytest.approx(-4, abs=0.01)
    assert poses["y"].min() >= -4


def test_a_standing_car_may_stay_or_pull_away():
    _, poses = forecast(x=-90, y=0)
    assert sorted(poses["speed"][:, -1]) == [0, 10]


def test_a_car_far_from_all_lanes_goes_straight_from_where_it_is_by_now():
    tracks, poses = forecast(latency=0.5, x=0, y=-50, heading=-np.pi / 2, speed=2)
    assert tracks["probability"].tolist() == [1]
    assert ends(poses) == pytest.approx(np.array([[0, -67]]))


@pytest.mark.parametrize(("y", "outside"), [(0, 0), (-2, 0), (1.5, 0.5), (-7, 2)])
def test_overhang_is_how_far_a_body_reaches_past_the_pavement(y, outside):
    assert overhang(FORK, bodies({"x": -50, "y": y})) == pytest.approx(outside)


def test_a_car_brakes_for_an_ego_that_stands_in_the_junction():
    _, poses = forecast(ego=Ego(20, 0, np.pi / 2), x=-10, y=0, speed=10)
    straight_on = poses[np.abs(poses["y"][:, -1]).argmin()]
    assert 10 < straight_on["x"].max() < 20 - 2.5 - 1


def test_a_reversing_car_may_go_on_reversing():
    _, poses = forecast(ego=Ego(-90, 0), x=-50, y=-4, speed=-2)
    assert sorted(poses["x"][:, -1]) == pytest.approx([-54, -50], abs=0.2)


@pytest.mark.parametrize(("offset", "heading"), [(0.8, 0.4), (1.0, 0.5), (1.2, 0.45)])
def test_a_car_that_backs_into_its_lane_swings_its_nose_as_highway_envs_does(offset, heading):
    road = HighwayRoad(RoadNetwork.straight_road_network(lanes=1))
    car, headings = ControlledVehicle(road, [50, offset], heading, speed=-1.1), []
    for _ in range(30):
        steering = car.steering_control(car.lane_index)
        car.action = {"steering": steering, "acceleration": -car.speed / 2}
        car.step(1 / 15)
        headings.append(car.heading)
    assert max(headings) > heading + 0.15
    tracks, poses = forecast(x=-50, y=offset - 4, heading=heading, speed=-1.1)
    swings = (poses["speed"][:, 0] < 0) & (np.abs(poses["heading"].max(axis=1) - max(headings)) < 0.1)
    assert tracks["probability"][swings].sum() > 0.25


@pytest.mark.parametrize(("ego_x", "braking", "probability"), [(-90, 8, 1), (-65, 8, GUESS), (-90, 5, GUESS)])
def test_a_reversing_cars_swing_is_certain_only_while_the_ego_can_stop_short(ego_x, braking, probability):
    ego = Ego(ego_x, 0, speed=20)  # it needs 25 or 40 m to stop
    tracks, _ = forecast(ego=ego, ego_braking=braking, x=-50, y=-4, speed=-2)
    assert tracks["probability"].sum() == pytest.approx(1, abs=0.01)
    assert tracks["probability"][tracks["width"] > 5].sum() == pytest.approx(probability, abs=0.01)
