import copy
import pickle

import numpy as np
import pytest
import shapely
from highway_env.envs.common.abstract import AbstractEnv
from highway_env.road.lane import PolyLaneFixedWidth, StraightLane
from highway_env.road.road import Road, RoadNetwork
from highway_env.vehicle.behavior import IDMVehicle

from agents.drivers import load_agent
from agents.rollouts.episodes import run_episode
from gpir_env import Command, DrivingEnv
from gpir_env.traffic.protocol import CONTROL

pytestmark = pytest.mark.filterwarnings("ignore:.*out of date")
TASKS = ["merge", "exit", "two-way", "roundabout", "u-turn", "intersection"]
STOCK = {"traffic.engine": "stock"}


def places(vehicles):
    return sorted((*vehicle.position, vehicle.speed) for vehicle in vehicles)


def drive(env, steps):
    for _ in range(steps):
        env.step(Command.KEEP)
    return env.traffic.cars.tobytes()


@pytest.mark.parametrize("preset", TASKS)
def test_a_seed_gives_highway_envs_own_start(preset, stock_env):
    env = DrivingEnv(STOCK, preset=preset)
    env.reset(seed=5)
    stock = stock_env(f"{preset}-v0")
    stock.reset(seed=5)
    assert places(env.road.vehicles) == places(stock.road.vehicles)


def test_cars_come_go_and_give_way_as_in_the_stock_intersection(stock_env):
    traffic = DrivingEnv(STOCK, preset="intersection").traffic
    traffic.reset(np.random.default_rng(1))
    traffic.highway_road().vehicles[0].speed = 0.0
    for _ in range(8):
        traffic.advance(np.zeros(15, CONTROL), 0, 0.0)
    stock = stock_env("intersection-v0")
    stock.reset(seed=1)
    at_the_start = set(stock.road.vehicles)
    stock.vehicle.speed = 0.0
    for _ in range(8):
        stock.step(stock.action_type.actions_indexes["SLOWER"])
    assert set(stock.road.vehicles) - at_the_start
    assert places(traffic.highway_road().vehicles) == places(stock.road.vehicles)


@pytest.mark.parametrize("engine", ["compiled", "stock"])
def test_the_intersection_changes_nothing_outside_itself(engine):
    before = dict(vars(IDMVehicle)), dict(AbstractEnv.metadata)
    env = DrivingEnv({"timing.policy_hz": 5, "traffic.engine": engine}, preset="intersection")
    env.reset(seed=0)
    drive(env, 20)
    assert (dict(vars(IDMVehicle)), AbstractEnv.metadata) == before
    assert {vehicle.DISTANCE_WANTED for vehicle in env.road.vehicles[1:]} == {7}


@pytest.mark.parametrize(
    ("preset", "config"), [("intersection", {}), ("roundabout", STOCK), ("stock-highway", {})]
)
def test_copies_and_resets_give_the_same_episode(preset, config):
    env = DrivingEnv(config, preset=preset)
    env.reset(seed=2)
    drive(env, 1)
    copies = copy.deepcopy(env), pickle.loads(pickle.dumps(env))
    expected = drive(env, 3)
    assert [drive(one, 3) for one in copies] == [expected, expected]
    env.reset(seed=2)
    assert drive(env, 4) == expected


def pavement(network):
    """highway-env's lanes as one polygon, with the cracks between them closed."""
    strips = []
    for lane in network.lanes_list():
        stations = np.linspace(-1, lane.length + 1, 60)
        left, right = ([lane.position(s, side * lane.width_at(s) / 2) for s in stations] for side in (-1, 1))
        strips.append(shapely.Polygon(left + right[::-1]))
    return shapely.union_all(strips)


@pytest.mark.parametrize(
    ("task", "config"),
    [
        ("roundabout-v0", {}),
        ("roundabout-generic-v0", {"roundabout_radius": 30, "roundabout_lanes": 3, "vehicles_count": 0}),
        ("intersection-v0", {"destination": "o1", "initial_vehicle_count": 1, "spawn_probability": 0}),
        ("intersection-v0", {"destination": "o3", "initial_vehicle_count": 1, "spawn_probability": 0}),
    ],
)
def test_the_ego_reaches_the_goal_on_highway_envs_real_lanes(task, config):
    env = DrivingEnv({"task": {"id": task, "config": config}})
    outlines = []
    env.tick_listeners.append(lambda tick: outlines.append(shapely.Polygon(env.vehicle.polygon())))
    metrics = run_episode(env, load_agent("route"), 0)
    assert metrics["is_success"]
    assert metrics["lateral_over_share"] == 0
    assert pavement(env.road.network).buffer(0.3).contains(outlines).all()


def test_cutting_a_corner_of_the_real_lanes_is_off_the_road():
    traffic = DrivingEnv(STOCK, preset="roundabout").traffic
    traffic.reset(np.random.default_rng(0))
    ego = traffic.highway_road().vehicles[0]
    ego.position, ego.speed = np.array([4.0, 60.0]), 0.0  # its centre is on the approach's edge
    traffic.advance(np.zeros(1, CONTROL), 1, 0.0)
    assert traffic.overhang == pytest.approx(1.0)


def test_a_racetrack_is_driven_lap_after_lap():
    env = DrivingEnv({"task": {"id": "racetrack-v0", "config": {"other_vehicles": 0}}, "timing.duration": 70})
    metrics = run_episode(env, load_agent("keep"), 0)
    lap = sum(lanes[0].length for roads in env.road.network.graph.values() for lanes in roads.values())
    assert metrics["is_success"]
    assert metrics["distance"] > 1.2 * lap


def test_the_exit_is_missed_by_keeping_lane():
    env = DrivingEnv({"task.config": {"vehicles_count": 0}}, preset="exit")
    assert not run_episode(env, load_agent("keep"), 0)["is_success"]
    assert run_episode(env, load_agent("route"), 0)["is_success"]
    assert env.vehicle.lane_index == ("1", "2", 6)


class LaneDrop(AbstractEnv):
    """A user's task: the ego's lane ends after 150 m, and the other bends away."""

    def _reset(self):
        network = RoadNetwork()
        network.add_lane("a", "b", StraightLane([0, 0], [150, 0]))
        network.add_lane("a", "b", StraightLane([0, 4], [150, 4]))
        network.add_lane("b", "c", PolyLaneFixedWidth([(150 + x, -0.002 * x**2) for x in range(0, 121, 2)]))
        self.road = Road(network, np_random=self.np_random)
        self.vehicle = self.action_type.vehicle_class(self.road, [10, 4], speed=20)
        self.road.vehicles.append(self.vehicle)

    def _reward(self, action):
        return 0.0

    def _is_terminated(self):
        return self.vehicle.crashed

    def _is_truncated(self):
        return False


@pytest.fixture
def lane_drop(register):
    return DrivingEnv({"task.id": register(LaneDrop), "timing.duration": 20})


def test_the_ego_stops_before_the_end_of_its_lane(lane_drop):
    metrics = run_episode(lane_drop, load_agent("keep"), 0)
    assert not metrics["is_success"]
    assert lane_drop.vehicle.speed < 0.5
    assert 120 < lane_drop.vehicle.position[0] < 147.5


def test_a_users_own_task_is_driven_to_its_end(lane_drop):
    assert run_episode(lane_drop, load_agent("route"), 0)["is_success"]
    assert copy.deepcopy(lane_drop).vehicle.lane_index == ("b", "c", 0)


@pytest.mark.parametrize(
    ("preset", "lengths"), [("intersection", [13 * np.pi / 2]), ("roundabout", []), ("merge", [])]
)
def test_only_a_road_that_others_cross_is_a_junction(preset, lengths):
    env = DrivingEnv(preset)
    env.reset(seed=0)
    assert [end - start for start, end in env.scene.road.junctions] == pytest.approx(lengths, abs=1.5)
