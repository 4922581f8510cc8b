import dataclasses
from types import SimpleNamespace

import numpy as np
import pytest
from highway_env.road.road import Road, RoadNetwork
from highway_env.vehicle.behavior import IDMVehicle
from highway_env.vehicle.kinematics import Vehicle

from gpir_env import Command, DrivingEnv
from gpir_env.config.files import write_file
from gpir_env.ego.stock_planner import StockPlanner
from planner import POSE, SLICES, TRACK, Forecast, InputError

LEADERS = [(1, 60, 18), (0, 90, 22)]  # lane, station, speed
LAYOUT = {
    "ego": {"lane": 1, "speed": 25},
    "cars": [{"lane": lane, "s": s, "speed": speed} for lane, s, speed in LEADERS],
}
SCENARIO = {"traffic.vehicles": 0, "layout": LAYOUT}


def test_the_stock_planner_drives_as_highway_envs_idm_vehicle_does():
    road = Road(RoadNetwork.straight_road_network(4, speed_limit=30))
    ego = IDMVehicle(road, [0, 4], speed=25, target_speed=30, enable_lane_change=False)
    road.vehicles = [ego, *(Vehicle(road, [s, 4 * lane], speed=speed) for lane, s, speed in LEADERS)]
    env = DrivingEnv({**SCENARIO, "plugins.planner": "stock"})
    env.reset(seed=0)
    for command, lane in [(1, 1), (0, 0), (1, 0), (1, 0), (2, 1), (1, 1), (1, 1), (1, 1)]:
        env.step(command)
        ego.target_lane_index = ("0", "1", lane)
        for _ in range(15):
            road.act()
            road.step(1 / 15)
        assert env.vehicle.position == pytest.approx(ego.position, abs=1e-6)


def test_the_stock_planner_obeys_a_command_that_causes_a_crash():
    layout = {"ego": {"lane": 1, "speed": 25}, "cars": [{"lane": 0, "s": -1, "speed": 25}]}
    env = DrivingEnv({"traffic.vehicles": 0, "layout": layout}, planner="stock")
    env.reset(seed=0)
    _, _, terminated, _, info = env.step(Command.LEFT)
    assert terminated and info["at_fault"] and info["planner_status"] == 0


def test_a_planner_can_be_named_in_the_config(tmp_path, monkeypatch):
    source = "from gpir_env.ego.stock_planner import StockPlanner\ndef make(config): return StockPlanner(15)"
    write_file(tmp_path / "named_planner.py", source)
    monkeypatch.syspath_prepend(tmp_path)
    steps = []
    for name in ("named_planner:make", "stock"):
        env = DrivingEnv({**SCENARIO, "plugins.planner": name})
        env.reset(seed=0)
        steps.append(env.step(Command.LEFT)[1])
    assert steps[0] == steps[1]
    assert len(env.planning_times()["total"]) == 5


def test_a_predictor_that_forecasts_an_empty_road_makes_the_planner_drive_faster():
    def nobody(scene):
        return Forecast(np.zeros(0, TRACK), np.zeros((0, SLICES), POSE))

    speeds = []
    for predictor in (None, nobody):
        env = DrivingEnv(SCENARIO, predictor=predictor)
        env.reset(seed=0)
        speeds.append([env.step(Command.KEEP)[-1]["speed"] for _ in range(2)][-1])
    assert speeds[0] < 25 < speeds[1]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda plan: None, "must return a planner.Plan"),
        (lambda plan: dataclasses.replace(plan, trajectory=plan.trajectory[:3]), "WAYPOINTS"),
        (lambda plan: dataclasses.replace(plan, lane=9), "no lane 9"),
        (lambda plan: plan.trajectory["x"].fill(np.nan) or plan, "NaN"),
        (lambda plan: plan.trajectory["x"].fill(1e300) or plan, "beyond"),
        (lambda plan: dataclasses.replace(plan, lane=np.arange(2)), "no lane"),
        (lambda plan: dataclasses.replace(plan, status="fine"), "not a valid Status"),
        (lambda plan: dataclasses.replace(plan, reason=None), "not a valid Reason"),
        (lambda plan: dataclasses.replace(plan, forecast=[]), "Forecast"),
        (lambda plan: dataclasses.replace(plan, timings=None), "timings"),
        (lambda plan: dataclasses.replace(plan, refinements=None), "refinements"),
    ],
)
def test_a_faulty_plan_is_refused_with_the_planners_name(spoil, message):
    class Faulty(StockPlanner):
        def warm_up(self):
            pass

        def plan(self, scene):
            return spoil(super().plan(scene))

    env = DrivingEnv(SCENARIO, planner=Faulty(15))
    env.reset(seed=0)
    with pytest.raises(InputError, match=rf"Faulty\.plan.*{message}"):
        env.step(Command.KEEP)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"planner": "gpri"}, "should be gpir, lattice, stock or module:callable"),
        ({"planner": 3}, r"needs the methods plan\(scene\) and reset\(\)"),
        ({"planner": "stock", "predictor": print}, "this planner takes no predictor"),
        ({"predictor": 3}, "not a function"),
        ({"planner": "math:sqrt"}, "plugins.planner is made from the PlannerConfig"),
        ({"planner": lambda: None}, "takes 0 positional arguments"),
        ({"planner": "nowhere:make"}, "plugins.planner: cannot load"),
        ({"predictor": "builtins:range"}, "plugins.predictor: a class is made with no arguments"),
    ],
)
def test_a_bad_plugin_is_refused_at_once(arguments, message):
    with pytest.raises(InputError, match=message):
        DrivingEnv(SCENARIO, **arguments)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"planner": SimpleNamespace(plan=id, reset=id)}, InputError, r"reset\(\) gets no arguments"),
        ({"planner": SimpleNamespace(plan=lambda: 0, reset=list)}, InputError, r"plan\(\) gets a Scene"),
        ({"predictor": max}, InputError, "plugins.predictor gets a Scene"),
        ({"predictor": lambda scene: None}, InputError, "must return a Forecast"),
        ({"predictor": lambda scene: len(scene)}, TypeError, "has no len"),
    ],
)
def test_a_plugin_that_does_not_fit_is_bad_input_but_its_own_bug_is_left_alone(arguments, error, message):
    env = DrivingEnv(SCENARIO, **arguments)
    with pytest.raises(error, match=message):
        env.reset(seed=0)
        env.step(Command.KEEP)


@pytest.mark.parametrize("preset", ["highway", "roundabout"])
def test_a_planner_that_asks_for_a_predictor_gets_the_forecast_that_ours_plan_against(preset):
    forecasts = []

    class Listening(StockPlanner):
        def __init__(self, config, predictor):
            super().__init__(15)
            self.predictor = predictor

        def warm_up(self):
            pass

        def plan(self, scene):
            forecasts.append(self.predictor(scene))
            return super().plan(scene)

    for planner in (Listening, "gpir", "lattice"):
        env = DrivingEnv({"timing.policy_hz": 5}, preset=preset, planner=planner)
        env.reset(seed=0)
        env.step(Command.KEEP)
        if planner is not Listening:
            assert len(forecasts[0].poses) > 1
            assert env.plan.forecast.poses["x"] == pytest.approx(forecasts[0].poses["x"])
