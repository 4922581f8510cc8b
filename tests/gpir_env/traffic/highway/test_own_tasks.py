"""Tasks are read as their authors meant them: their ends, their starts, their cars and their observations."""

import contextlib

import numpy as np
import pytest
from highway_env.envs.highway_env import HighwayEnv
from highway_env.envs.merge_env import MergeEnv
from highway_env.vehicle.behavior import IDMVehicle
from highway_env.vehicle.controller import MDPVehicle
from highway_env.vehicle.objects import Obstacle

from agents.drivers import load_agent
from agents.rollouts.episodes import run_episode
from gpir_env import Command, DrivingEnv
from gpir_env.vehicles.constants import STOCK_CONSTANTS, changed_constants

pytestmark = pytest.mark.filterwarnings("ignore:.*out of date")
TASKS = ["merge", "exit", "two-way", "roundabout", "u-turn", "intersection"]
GREY = {
    "type": "GrayscaleObservation",
    "observation_shape": (96, 64),
    "stack_size": 1,
    "weights": [0.3, 0.6, 0.1],
}


def gap_ahead(task):
    return min(car.position[0] - task.vehicle.position[0] for car in task.road.vehicles[1:])


@pytest.mark.parametrize(
    ("condition", "command", "is_success", "is_paid"),
    [
        pytest.param(lambda task: task.vehicle.position[0] > 260, Command.KEEP, True, True, id="finish line"),
        pytest.param(lambda task: task.time >= 2, Command.KEEP, True, False, id="time limit"),
        pytest.param(lambda task: task.vehicle.speed < 22, Command.SLOWER, False, False, id="too slow"),
        pytest.param(
            lambda task: task.vehicle.lane_index[2] == 0, Command.LEFT, False, False, id="wrong lane"
        ),
        pytest.param(
            lambda task: task.vehicle.position[1] < 3, Command.LEFT, False, False, id="too far left"
        ),
        pytest.param(lambda task: gap_ahead(task) < 30, Command.FASTER, False, False, id="too near a car"),
    ],
)
def test_only_a_finish_line_is_paid_as_arrival(register, condition, command, is_success, is_paid):
    class Task(HighwayEnv):
        def _create_vehicles(self):
            self.vehicle = MDPVehicle(self.road, [200, 4], speed=25)
            self.road.vehicles = [self.vehicle, IDMVehicle(self.road, [260, 12], speed=20)]

        def _is_terminated(self):
            return condition(self)

    env = DrivingEnv({"task.id": register(Task), "actions.speed_commands": True, "reward.arrival": 1000})
    with contextlib.nullcontext() if is_success else pytest.warns(UserWarning, match="_is_success"):
        metrics = run_episode(env, lambda env, seed: lambda observation, info: command, 0)
    assert metrics["steps"] < 10
    assert env._episode.state.result.terminated == (is_paid or not is_success)
    assert metrics["is_success"] == is_success
    assert (metrics["return"] > 500) == is_paid


@pytest.mark.parametrize(("lane", "station"), [(("j", "k", 0), 60), (("b", "c", 2), 5)])
@pytest.mark.parametrize("has_traffic", [False, True])
def test_an_ego_that_starts_on_the_ramp_merges(register, lane, station, has_traffic):
    class FromRamp(MergeEnv):
        def _make_vehicles(self):
            self.vehicle = MDPVehicle.make_on_lane(self.road, lane, station, speed=12)
            self.road.vehicles.append(self.vehicle)
            for behind in (0, 70) if has_traffic else ():
                self.road.vehicles.append(
                    IDMVehicle(self.road, [self.vehicle.position[0] - behind, 4], speed=15)
                )

    env = DrivingEnv({"task.id": register(FromRamp)}, preset="merge")
    assert run_episode(env, load_agent("route"), 0)["is_success"]
    assert env.vehicle.position[0] > 370


def test_the_ego_keeps_its_identity_and_its_size(register):
    class Van(MDPVehicle):
        LENGTH = 7.0
        WIDTH = 2.4

    class Task(HighwayEnv):
        def _create_vehicles(self):
            self.vehicle = self.van = Van(self.road, [200, 4], speed=25)
            self.road.vehicles = [self.van]

        def _is_success(self):
            return self.van.position[0] > 240

    env = DrivingEnv({"task.id": register(Task)})
    assert run_episode(env, load_agent("keep"), 0)["steps"] == 2
    assert (env.scene.ego.length, env.scene.ego.width) == (7.0, 2.4)


def test_cars_and_obstacles_can_be_added_to_a_task_while_it_runs():
    env = DrivingEnv({"task.config.vehicles_count": 0, "traffic.engine": "stock"}, preset="stock-highway")
    env.reset(seed=0)
    place = env.vehicle.position + np.array([120, 0])
    env.road.objects.append(Obstacle(env.road, place))
    env.road.vehicles.append(IDMVehicle(env.road, place + np.array([50, 0]), speed=10))
    for _ in range(8):
        env.step(Command.KEEP)
    assert len(env.traffic.cars) == 2
    assert env.vehicle.position[0] < place[0] - 3.5


@pytest.mark.parametrize("preset", TASKS)
def test_a_tasks_own_observation_and_camera_show_what_they_show_in_highway_env(
    preset, stock_env, monkeypatch
):
    monkeypatch.setenv("SDL_VIDEODRIVER", "offscreen")
    parts = [stock_env(f"{preset}-v0").config["observation"], GREY]
    settings = {"type": "TupleObservation", "observation_configs": parts}
    expected, _ = stock_env(f"{preset}-v0", observation=settings).reset(seed=3)
    seen, _ = DrivingEnv({"observation.highway_env": settings}, preset=preset).reset(seed=3)
    assert np.ptp(expected[1]) > 0
    assert seen[0] == pytest.approx(expected[0])
    assert (seen[1] == expected[1]).all()


@pytest.mark.parametrize("engine", ["compiled", "stock"])
@pytest.mark.parametrize(
    "actions", [{"cruise_speed": 36}, {"speed_commands": True, "target_speeds": [20, 36]}]
)
def test_a_speed_above_the_tasks_own_is_reached(engine, actions):
    config = {"task.config.vehicles_count": 0, "traffic.engine": engine, "actions": actions}
    env = DrivingEnv(config, preset="stock-highway")
    env.reset(seed=0)
    command = Command.FASTER if env.config.actions.speed_commands else Command.KEEP
    assert [env.step(command)[4]["speed"] for _ in range(15)][-1] == pytest.approx(36, abs=0.5)


def test_the_stock_constants_are_highway_envs():
    assert {name: getattr(IDMVehicle, name) for name in STOCK_CONSTANTS} == STOCK_CONSTANTS
    assert changed_constants() == []


def test_a_changed_class_constant_takes_effect_on_stock_highway(monkeypatch):
    def speeds(engine):
        config = {"task.config": {"vehicles_count": 8, "vehicles_density": 2}, "traffic.engine": engine}
        env = DrivingEnv(config, preset="stock-highway")
        env.reset(seed=0)
        env.step(Command.KEEP)
        return env.traffic.cars["speed"].tolist()

    before = speeds("compiled")
    monkeypatch.setattr(IDMVehicle, "COMFORT_ACC_MAX", 0.5)
    assert speeds("compiled") == pytest.approx(speeds("stock")) != before
