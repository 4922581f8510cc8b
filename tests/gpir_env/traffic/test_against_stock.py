"""The compiled engine, tick for tick against highway-env itself."""

import copy

import numpy as np
import pytest
import shapely
from highway_env.envs import HighwayEnv
from highway_env.road.road import Road, RoadNetwork
from highway_env.vehicle.behavior import IDMVehicle
from hypothesis import given, settings
from hypothesis import strategies as st

from gpir_env.config.road import RoadConfig
from gpir_env.config.scenario import EnvConfig
from gpir_env.traffic.mirror.objects import EgoVehicle, to_bodies
from gpir_env.traffic.protocol import CONTROL
from gpir_env.traffic.synthetic.fleet import begin_fleet, bodies_of, make_fleet, sort_along_road
from gpir_env.traffic.synthetic.flow import make_flow
from gpir_env.traffic.synthetic.road import build_road
from gpir_env.traffic.synthetic.ticks import run_ticks
from gpir_env.vehicles.actor import turn_to
from gpir_env.vehicles.bodies import Control, contact
from gpir_env.vehicles.constants import STOCK_CONSTANTS, check_constants, constants_of
from gpir_env.vehicles.idm import DRIVER_ATTRIBUTES, default_car
from planner import InputError, bodies
from planner.core.records import Rows, zeros
from planner.datatypes.bodies import Body

TICK = 1 / 15


class Dawdler(IDMVehicle):
    TIME_WANTED = 3.0

    def act(self, action=None):
        self.target_speed = 5.0
        super().act(action)


class Twin:
    """Begins with the vehicles of a straight highway-env road: the ego first, then `IDMVehicle`s.

    They go on just as highway-env would move them: none respawns, and wrecks stay.
    """

    def __init__(self, road, vehicles):
        self.fleet = fleet = make_fleet(road, TICK, len(vehicles))
        self.speed_limit = road.speed_limit
        for index, vehicle in enumerate(vehicles):
            constants = constants_of(vehicle)
            check_constants(constants)
            car = default_car(fleet.world.lane_width, constants)
            car.x, car.y = car.s, car.d = vehicle.position[0], -vehicle.position[1]
            turn_to(car, -float(vehicle.heading))
            car.speed = vehicle.speed
            car.crashed = vehicle.crashed
            car.lane = vehicle.lane_index[2]
            car.target_lane = getattr(vehicle, "target_lane_index", vehicle.lane_index)[2]
            for field, attribute in DRIVER_ATTRIBUTES.items():
                setattr(car.idm, field, getattr(vehicle, attribute, getattr(car.idm, field)))
            car.target_speed = min(max(getattr(vehicle, "target_speed", 0.0), 0.0), self.speed_limit)
            fleet.actors[index] = car
        fleet.world.is_stock = True
        begin_fleet(fleet, len(fleet.actors), 0.0)
        sort_along_road(fleet)
        self._flow = make_flow(EnvConfig(), fleet, len(fleet.actors))

    @property
    def cars(self):
        return bodies_of(self.fleet.cars)

    @property
    def crashed(self):
        return self.fleet.ego.crashed

    def advance(self, controls, target_lane, target_speed):
        self.fleet.ego.target_lane = int(target_lane)
        self.fleet.ego.target_speed = min(float(target_speed), self.speed_limit)
        run_ticks(zeros(Body, len(controls) * self.fleet.world.cars), self._flow, Rows(controls, Control))


def side_by_side(road, ticks, control_at):
    """Steps an untouched highway-env road and its compiled twin; yields the twin after checking each tick."""
    lanes = len(road.network.lanes_list())
    ours = build_road(RoadConfig(lanes=lanes))
    traffic = Twin(ours, road.vehicles)
    ego = road.vehicles[0]
    for tick in range(ticks):
        controls = np.array([control_at(tick, ego)], CONTROL)
        ego.apply(controls[0])
        road.act()
        road.step(TICK)
        traffic.advance(controls, ego.target_lane_index[2], ego.target_speed)
        stock = to_bodies(road.vehicles, range(len(road.vehicles)))
        for field in ("x", "y", "heading", "speed"):
            np.testing.assert_allclose(traffic.cars[field], stock[field], rtol=0, atol=1e-6)
        assert traffic.crashed == ego.crashed
        assert traffic.fleet.cars["crashed"].tolist() == [vehicle.crashed for vehicle in road.vehicles]
        yield traffic


@pytest.mark.parametrize(("seed", "lanes", "density", "spread"), [(0, 4, 2.0, 0), (1, 3, 1.0, 8)])
def test_compiled_traffic_matches_highway_env(seed, lanes, density, spread):
    env = HighwayEnv({"vehicles_count": 20, "lanes_count": lanes, "vehicles_density": density})
    env.reset(seed=seed)
    road = env.road
    road.vehicles[0] = EgoVehicle.create_from(road.vehicles[0])
    for vehicle in road.vehicles[1:]:
        vehicle.target_speed += road.np_random.uniform(-spread, spread)

    def weave(tick, ego):
        return 0.002 * np.cos(tick / 10), float(np.clip(15.0 - ego.speed, -6.0, 2.0))

    lane_by_tick = [traffic.fleet.cars["lane"].copy() for traffic in side_by_side(road, 450, weave)]
    assert np.count_nonzero(np.diff(lane_by_tick, axis=0)) >= 5


CHANGED_CONSTANTS = {
    "LENGTH": 6.5, "WIDTH": 2.3, "MAX_SPEED": 22.0, "MIN_SPEED": 17.0, "KP_HEADING": 3.0, "KP_LATERAL": 1.1,
    "TAU_PURSUIT": 0.3, "MAX_STEERING_ANGLE": 0.04, "ACC_MAX": 4.0, "COMFORT_ACC_MAX": 2.0, "COMFORT_ACC_MIN": -3.0,
    "DISTANCE_WANTED": 12.0, "TIME_WANTED": 1.1, "DELTA": 3.0, "POLITENESS": 0.4, "LANE_CHANGE_MIN_ACC_GAIN": 0.1,
    "LANE_CHANGE_MAX_BRAKING_IMPOSED": 3.0, "LANE_CHANGE_DELAY": 0.5,
}  # fmt: skip


@pytest.fixture
def changed_constants(monkeypatch):
    assert CHANGED_CONSTANTS.keys() == STOCK_CONSTANTS.keys()
    for name, value in CHANGED_CONSTANTS.items():
        monkeypatch.setattr(IDMVehicle, name, value)


def test_compiled_traffic_matches_highway_env_with_every_constant_changed(changed_constants):
    env = HighwayEnv({"vehicles_count": 14, "lanes_count": 3, "vehicles_density": 2})
    env.reset(seed=0)
    env.road.vehicles[0] = EgoVehicle.create_from(env.road.vehicles[0])
    ticks = side_by_side(env.road, 200, lambda tick, ego: (0.0, -2.0 if ego.speed > 15 else 0.0))
    assert np.count_nonzero(np.diff([traffic.fleet.cars["lane"].copy() for traffic in ticks], axis=0)) >= 2


def test_both_engines_take_the_changed_constants_at_the_next_reset(start, drive, request):
    compiled, stock = (
        start("curves", 1, traffic={"engine": engine, "vehicles": 8}) for engine in ("compiled", "stock")
    )
    request.getfixturevalue("changed_constants")
    for traffic in (compiled, stock):
        traffic.reset(np.random.default_rng(1))
        assert traffic.cars["length"].tolist() == [5.0] + 8 * [6.5]
    for ours, theirs in zip(drive(compiled, 10, 12), drive(stock, 10, 12), strict=True):
        assert np.hypot(ours["x"] - theirs["x"], ours["y"] - theirs["y"]).max() < 1e-6


@pytest.mark.parametrize(
    ("name", "value"), [("COMFORT_ACC_MIN", 5), ("TIME_WANTED", np.nan), ("LENGTH", "5")]
)
def test_a_constant_that_no_car_can_have_is_refused(start, monkeypatch, name, value):
    monkeypatch.setattr(IDMVehicle, name, value)
    with pytest.raises(InputError, match=f"IDMVehicle.{name} must be"):
        start()


@pytest.mark.parametrize("steering", [0.0, -0.03], ids=["rear-end", "sideswipe"])
def test_crashes_agree_with_highway_env(steering):
    road = Road(RoadNetwork.straight_road_network(2))
    road.vehicles = [EgoVehicle(road, (100, 0), speed=25)]
    for x, y, speed in [(160, 0, 10), (101, 4, 25), (300, 4, 30), (330, 4, 1)]:
        road.vehicles.append(IDMVehicle(road, (x, y), speed=speed, enable_lane_change=False))
    *_, traffic = side_by_side(road, 90, lambda tick, ego: (steering, 0.0))
    assert traffic.crashed
    assert traffic.fleet.cars["crashed"].sum() >= 4


@pytest.mark.parametrize(
    ("preset", "trouble"),
    [("dense", {"cut_ins": 10, "hard_brakes": 5, "waves": 2}), ("curves", {}), ("obstacles", {})],
)
def test_both_engines_give_the_same_episode(start, drive, preset, trouble):
    compiled, stock = (
        start(preset, 1, traffic={"engine": engine, "vehicles": 12, **trouble})
        for engine in ("compiled", "stock")
    )
    for ours, theirs in zip(drive(compiled, 30, 12), drive(stock, 30, 12), strict=True):
        assert (ours["id"] == theirs["id"]).all()
        assert np.hypot(ours["x"] - theirs["x"], ours["y"] - theirs["y"]).max() < 1e-6
    assert compiled.cars["id"].max() > 12  # some car has re-entered


def test_the_stock_engine_carries_on_after_a_copy(start, drive):
    traffic = start(traffic={"engine": "stock", "vehicles": 6})
    list(drive(traffic, 1))
    twin = copy.deepcopy(traffic)
    assert list(drive(traffic, 1))[-1].tobytes() == list(drive(twin, 1))[-1].tobytes()


def test_a_custom_vehicle_class_drives_the_other_cars(start, drive, monkeypatch):
    monkeypatch.setattr("highway_env.vehicle.behavior.Dawdler", Dawdler, raising=False)
    name = "highway_env.vehicle.behavior:Dawdler"
    traffic = start(traffic={"engine": "stock", "vehicles": 4, "vehicle_class": name})
    list(drive(traffic, 6, speed=5.0))
    assert traffic.cars["speed"][1:].max() < 6
    assert {vehicle.TIME_WANTED for vehicle in traffic.highway_road().vehicles[1:]} == {3.0}


class Picky(IDMVehicle):
    def __init__(self, road):
        super().__init__(road, [0, 0])


class Lost(IDMVehicle):
    def acceleration(self, ego_vehicle, front_vehicle=None, rear_vehicle=None):
        return np.nan


@pytest.mark.parametrize("name", ["Picky", "Lost"])
def test_a_vehicle_class_that_cannot_drive_is_named(start, drive, name):
    with pytest.raises(InputError, match=r"traffic\.vehicle_class"):
        list(drive(start(traffic={"engine": "stock", "vehicle_class": f"{__name__}:{name}"}), 1))


@pytest.mark.parametrize("name", ["nowhere:Car", "pathlib:Path"])
def test_a_vehicle_class_that_is_not_one_is_refused(start, name):
    with pytest.raises(InputError, match=r"traffic\.vehicle_class"):
        start(traffic={"engine": "stock", "vehicle_class": name})


@pytest.mark.parametrize("preset", ["obstacles", "curves"])
def test_highway_objects_mirror_the_arrays(start, drive, preset):
    traffic = start(preset)
    ego = traffic.highway_road().vehicles[0]
    list(drive(traffic, 15))
    road = traffic.highway_road()
    assert road.vehicles[0] is ego
    assert (to_bodies(road.vehicles, traffic.cars["id"]) == traffic.cars).all()
    assert (to_bodies(road.objects, traffic.obstacles["id"]) == traffic.obstacles).all()
    assert [vehicle.lane_index[2] for vehicle in road.vehicles] == traffic.fleet.cars["lane"].tolist()
    assert all(vehicle.on_road for vehicle in road.vehicles)


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.floats(-6, 6), st.floats(-4, 4), st.floats(-3, 3), st.floats(0.5, 12), st.floats(0.5, 3))
def test_overlap_matches_exact_geometry(x, y, heading, length, width):
    pair = bodies({"x": 0, "y": 0}, {"x": x, "y": y, "heading": heading, "length": length, "width": width})
    car = shapely.box(-2.5, -1, 2.5, 1)
    other = shapely.box(x - length / 2, y - width / 2, x + length / 2, y + width / 2)
    other = shapely.affinity.rotate(other, heading, use_radians=True)
    if car.distance(other) > 1e-9 or car.intersection(other).area > 1e-9:
        assert contact(pair[0], pair[1], 0.0)[0] == car.intersects(other)
