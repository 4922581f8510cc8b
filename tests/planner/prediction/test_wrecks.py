import numpy as np
import pytest
from highway_env.road.road import Road as HighwayRoad
from highway_env.road.road import RoadNetwork
from highway_env.vehicle.behavior import IDMVehicle
from highway_env.vehicle.kinematics import Vehicle

from planner import Ego, LanePredictor, PlannerConfig, ReferenceLine, Road, Scene, Sensor, bodies
from planner.map.graph import HIGHWAY_ENV_DRIVERS, GraphLane, lane_graph

LINE = np.array([[0.0, 0], [1000, 0]])
EXACT = Sensor()


def last_places(*moments, sensor=EXACT, ego_x=0):
    """Where each car is forecast to end up, after seeing these moments 0.2 s apart."""
    predictor = LanePredictor(PlannerConfig(path={"min_length": 200}))
    road = Road(ReferenceLine(LINE), graph=lane_graph([GraphLane(LINE, 4, 30)], HIGHWAY_ENV_DRIVERS))
    for cycle, cars in enumerate(moments):
        agents = bodies(*({"x": x, "y": 0, "speed": speed} for x, speed in cars))
        forecast = predictor(Scene(road, Ego(ego_x, 0), agents, time=0.2 * cycle, sensor=sensor))
    return forecast.poses["x"][:, -1].tolist()


def test_a_wreck_is_forecast_to_stop_where_highway_envs_does():
    wreck = Vehicle(None, [100, 0], speed=25)
    wreck.crashed, moments = True, []
    for tick in range(150):
        if tick in (0, 3):
            moments.append([(wreck.position[0], wreck.speed)])
        wreck.step(1 / 15)
    assert last_places(*moments) == pytest.approx([wreck.position[0]], abs=0.1)


def test_a_car_that_drives_on_after_a_near_miss_is_no_wreck():
    assert last_places([(104, 4), (100, 4)], [(104.8, 4)]) == pytest.approx([104.8 + 8 * 4])


def test_hard_braking_and_noise_are_no_wreck():
    braking, lasts = 6, 1.6  # and then the leader holds its speed
    distance = 8 * 23.8 - braking * lasts * (8 - lasts / 2)
    assert last_places([(100, 25)], [(105, 23.8)]) == pytest.approx([105 + distance], abs=1.5)
    assert last_places([(100, 25)], [(105, 22)], sensor=Sensor(speed_sigma=1)) == pytest.approx(
        [105 + 8 * 22]
    )


def test_a_tailgater_is_forecast_at_first_sight_to_brake_as_highway_envs_driver_does():
    road = HighwayRoad(RoadNetwork.straight_road_network(lanes=1))
    road.vehicles = [IDMVehicle(road, [x, 0], speed=25) for x in (132, 100)]
    road.act()
    braking, lasts = -road.vehicles[1].action["acceleration"], 1.6
    distance = 8 * 25 - braking * lasts * (8 - lasts / 2)
    assert last_places([(132, 25), (100, 25)]) == pytest.approx([132 + 8 * 25, 100 + distance], abs=1.5)


def test_a_tailgater_that_is_seen_to_hold_its_speed_is_believed():
    places = last_places([(124, 25), (100, 25)], [(129, 25), (105, 25)])
    assert places == pytest.approx([129 + 8 * 25, 105 + 8 * 25])


def test_the_braking_of_a_car_behind_the_ego_is_not_relied_on():
    assert last_places([(100, 25)], [(105, 23.8)], ego_x=200) == pytest.approx([105 + 8 * 23.8])


@pytest.mark.parametrize(("gap", "wrecks"), [(5, True), (30, False)])
def test_a_car_that_cannot_brake_enough_for_its_leader_wrecks_both(gap, wrecks):
    leader = 110 + gap
    places = last_places([(leader - 2, 10), (100, 25)], [(leader, 10), (105, 23.8)])
    assert places[0] == pytest.approx(leader + (10 if wrecks else 80), abs=0.1)


def test_cars_that_touch_are_wrecks_at_first_sight_and_others_queue_behind_them():
    assert last_places([(104, 20), (100, 20), (50, 20), (10, 20)]) == pytest.approx(
        [124, 120, 110, 100], abs=0.5
    )


def test_a_missed_car_stays_in_the_forecast_and_a_missed_wreck_stays_a_wreck():
    sensor = Sensor(misses=True)
    assert last_places([(100, 25)], [], sensor=sensor) == pytest.approx([105 + 8 * 25])
    assert last_places([(100, 25)], [(104, 20)], [], sensor=sensor) == pytest.approx([108 + 20], abs=0.1)
