import numpy as np
import pytest
from highway_env.road.road import Road as HighwayRoad
from highway_env.road.road import RoadNetwork
from highway_env.vehicle.controller import ControlledVehicle
from highway_env.vehicle.kinematics import Vehicle

from planner import Ego, Lane, LanePredictor, PlannerConfig, ReferenceLine, Road, Scene, Sensor, bodies
from planner.map.graph import HIGHWAY_ENV_DRIVERS, GraphLane, lane_graph
from planner.prediction.hypothesis import GUESS

RADIUS = 20.0
ANGLES = np.linspace(0, np.pi / 2, 30)
BEND = np.column_stack([RADIUS * np.sin(ANGLES), RADIUS * (1 - np.cos(ANGLES))])
FORK = lane_graph(
    [
        GraphLane(np.array([[-100.0, 0], [0, 0]]), 4, 10, [1, 2], right=3),
        GraphLane(np.array([[0.0, 0], [100, 0]]), 4, 10, right=3),
        GraphLane(BEND, 4, 10, []),
        GraphLane(np.array([[-100.0, -4], [100, -4]]), 4, 10, left=0),
    ],
    HIGHWAY_ENV_DRIVERS,
)


FAR_AWAY = Ego(0, 500)


def forecast(latency=0.0, ego=FAR_AWAY, ego_braking=8, **car):
    road = Road(ReferenceLine([[ego.x, ego.y], [ego.x + 1, ego.y]]), graph=FORK)
    predictor = LanePredictor(PlannerConfig(limits={"emergency_deceleration": ego_braking}))
    return predictor(Scene(road, ego, bodies(car), sensor=Sensor(latency=latency)))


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


def test_a_car_brakes_for_an_ego_that_stands_in_the_junction():
    _, poses = forecast(ego=Ego(20, 0, np.pi / 2), x=-10, y=0, speed=10)
    straight_on = poses[np.abs(poses["y"][:, -1]).argmin()]
    assert 10 < straight_on["x"].max() < 20 - 2.5 - 1


def test_a_reversing_car_goes_on_for_a_while():
    _, poses = forecast(ego=Ego(-90, 0), x=-50, y=-4, speed=-2)
    assert poses["x"][:, -1] == pytest.approx([-50 - 2 * 2.2])


@pytest.mark.parametrize(("offset", "heading"), [(0.8, 0.4), (1.0, 0.5), (1.2, 0.45)])
def test_the_forecast_of_a_car_that_backs_into_its_lane_covers_the_swing_of_highway_envs(
    outline, offset, heading
):
    road = HighwayRoad(RoadNetwork.straight_road_network(lanes=1))
    car = ControlledVehicle(road, [50, offset], heading, speed=-1.1)
    tracks, poses = forecast(ego=Ego(-90, 0), x=-50, y=offset - 4, heading=heading, speed=-1.1)
    reach = outline(*poses[0, 0].item()[:3], width=tracks["width"][0]).bounds[3]
    for _ in range(30):
        car.action = {"steering": car.steering_control(car.lane_index), "acceleration": -car.speed / 2}
        car.step(1 / 15)
        assert outline(0, car.position[1] - 4, car.heading).bounds[3] < reach
    assert car.heading > heading + 0.15


@pytest.mark.parametrize(("ego_x", "braking", "probability"), [(-90, 8, 1), (-65, 8, GUESS), (-90, 5, GUESS)])
def test_a_reversing_cars_swing_is_certain_only_while_the_ego_can_stop_short(ego_x, braking, probability):
    ego = Ego(ego_x, 0, speed=20)  # it needs 25 or 40 m to stop
    tracks, _ = forecast(ego=ego, ego_braking=braking, x=-50, y=-4, speed=-2)
    assert tracks["probability"].sum() == pytest.approx(1, abs=0.01)
    assert tracks["probability"][tracks["width"] > 5].sum() == pytest.approx(probability, abs=0.01)


@pytest.mark.parametrize("car", [{"y": 4}, {"y": 3.6, "heading": -0.04}, {"y": 0.9, "heading": 0.2}])
def test_a_straight_road_gives_the_same_forecast_as_a_graph_and_as_itself(car):
    lanes = [
        GraphLane(np.array([[0, 4], [80, 4]]), 4, 30, [2], right=1),
        GraphLane(np.array([[0, 0], [80, 0]]), 4, 30, [3], left=0),
        GraphLane(np.array([[80, 4], [500, 4]]), 4, 30, right=3),
        GraphLane(np.array([[80, 0], [500, 0]]), 4, 30, left=2),
    ]
    forecasts = []
    for graph in (None, lane_graph(lanes)):
        road = Road(ReferenceLine([[0, 0], [500, 0]]), [Lane(4), Lane(0)], graph=graph)
        forecasts.append(LanePredictor()(Scene(road, Ego(0, 0), bodies({"x": 40, "speed": 20} | car))))
    plain, on_graph = forecasts
    assert on_graph.tracks["probability"] == pytest.approx(plain.tracks["probability"], abs=0.01)
    assert on_graph.poses.view(float) == pytest.approx(plain.poses.view(float), abs=1e-6)


def test_a_car_that_reverses_goes_on_turning_as_highway_envs_does():
    car = Vehicle(None, [50, 1], 0.2, speed=-1.0)
    car.action = {"steering": -0.6, "acceleration": 0.0}
    road = Road(ReferenceLine([[0, 0], [500, 0]]))
    predictor = LanePredictor()
    for cycle in range(2):
        seen = bodies(
            {"x": car.position[0], "y": car.position[1], "heading": car.heading, "speed": car.speed}
        )
        _, poses = predictor(Scene(road, Ego(0, 0), seen, time=0.2 * cycle))
        for _ in range(3 if cycle == 0 else 15):
            car.step(1 / 15)
    assert car.heading > 0.35
    assert poses[0, 5].item()[:3] == pytest.approx((*car.position, car.heading), abs=0.07)


def test_a_car_in_the_gap_before_a_lane_is_matched_to_it():
    lanes = [
        GraphLane(np.array([[-100.0, 0], [0, 0]]), 4, 10, [1, 2]),
        GraphLane(np.array([[0.0, 0], [100, 0]]), 4, 10),
        GraphLane(np.array([[4.0, -4], [54, -54]]), 4, 10),
    ]
    road = Road(ReferenceLine([[0, 500], [1, 500]]), graph=lane_graph(lanes, HIGHWAY_ENV_DRIVERS))
    car = bodies({"x": 1, "y": -1, "heading": -np.pi / 4, "speed": 10})
    tracks, poses = LanePredictor()(Scene(road, FAR_AWAY, car))
    assert ends(poses)[tracks["probability"].argmax()] == pytest.approx([57.6, -57.6], abs=0.1)
