"""What people who come from highway-env reach for works, or says what to use."""

import copy
import json
import operator
import pickle
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from highway_env.envs import HighwayEnv
from highway_env.road.lane import AbstractLane
from highway_env.vehicle.behavior import IDMVehicle
from highway_env.vehicle.controller import MDPVehicle
from highway_env.vehicle.objects import Obstacle

from gpir_env import Command, DrivingEnv, load_config
from planner import InputError

pytestmark = pytest.mark.filterwarnings("ignore:.*out of date")
FEW = {"traffic.vehicles": 4, "layout.obstacles": [{"lane": 0, "s": 300}], "layout.ego.lane": 1}
ENGINES = {
    "compiled": FEW,
    "stock": FEW | {"traffic.engine": "stock"},
    "compiled task": {"extends": "stock-highway", "task.config.vehicles_count": 4},
    "task": {"extends": "merge"},
}


def started(config):
    env = DrivingEnv(config)
    env.reset(seed=0)
    return env


@pytest.mark.parametrize("engine", ENGINES)
def test_objects_that_were_kept_follow_the_episode_and_lanes_count_from_zero(engine):
    env = started(ENGINES[engine])
    road, ego = env.road, env.vehicle
    for _ in range(2):
        env.step(Command.KEEP)
    cars = env.traffic.cars
    assert [vehicle.position[0] for vehicle in road.vehicles] == pytest.approx(cars["x"])
    assert ego.speed == cars[0]["speed"]
    assert ego.lane_offset[0] == pytest.approx(cars[0]["x"])
    assert all(vehicle.on_road for vehicle in road.vehicles)


def test_every_attribute_on_the_compiled_engine_reads_as_on_highway_env():
    config = {"extends": "stock-highway", "task.config": {"vehicles_count": 8, "vehicles_density": 2}}
    ours, theirs = (started(config | {"traffic.engine": engine}) for engine in ("compiled", "stock"))
    for env in (ours, theirs):
        env.step(Command.LEFT)
    for seen, expected in zip(ours.road.vehicles, theirs.road.vehicles, strict=True):
        assert seen.to_dict() == pytest.approx(expected.to_dict(), abs=1e-6)
        assert (seen.lane.length, *seen.lane.start) == (expected.lane.length, *expected.lane.start)
        for name in vars(expected).keys() - {"road", "lane", "history"}:
            assert getattr(seen, name) == pytest.approx(getattr(expected, name), abs=1e-6), name


WRITES = {
    "speed": lambda env: setattr(env.vehicle, "speed", 5.0),
    "position": lambda env: operator.setitem(env.road.vehicles[1].position, 0, 5.0),
    "shift": lambda env: operator.iadd(env.vehicle.position, 1.0),
    "habit": lambda env: setattr(env.road.vehicles[1], "TIME_WANTED", 5.0),
    "action": lambda env: env.vehicle.action.update(steering=1),
    "obstacle": lambda env: env.road.objects.append(Obstacle(env.road, (100, 0))),
    "cars": lambda env: setattr(env.road, "vehicles", [env.vehicle]),
    "step": lambda env: env.road.step(0.1),
}


@pytest.mark.parametrize("engine", ["compiled", "stock", "compiled task"])
def test_a_write_that_would_be_lost_names_the_way_to_do_it(engine):
    env = started(ENGINES[engine])
    env.step(Command.KEEP)
    for one in (env, copy.deepcopy(env), pickle.loads(pickle.dumps(env))):
        for write in WRITES.values():
            with pytest.raises(InputError, match="engine: stock" if "task" in engine else "`layout`"):
                write(one)
        one.step(Command.KEEP)


@pytest.mark.parametrize("engine", ENGINES)
def test_the_ego_takes_no_orders_but_marks_and_highway_envs_own_predictions_work(engine):
    env = started(ENGINES[engine])
    ego = env.vehicle
    for order in (lambda: ego.act("FASTER"), lambda: setattr(ego, "target_speed", 5)):
        with pytest.raises(InputError):
            order()
    for mark in range(2):
        ego.color = ego.mark = mark
        env.step(Command.KEEP)
    assert env.vehicle.mark == 1
    assert type(ego.position + 1) is np.ndarray
    assert ego.predict_trajectory(["IDLE"], 0.5, 0.5, 0.25)[0].position[0] > ego.position[0]


class Lorry(IDMVehicle):
    LENGTH = 8.0
    WIDTH = 2.5

    def __init__(self, *arguments):
        super().__init__(*arguments, enable_lane_change=False)
        self.TIME_WANTED = 2.5


def test_a_vehicle_class_keeps_its_size_and_its_habits(monkeypatch):
    monkeypatch.setattr("highway_env.vehicle.behavior.Lorry", Lorry, raising=False)
    placed = [{"lane": 0, "s": 60, "speed": 20, "length": 4}]
    env = started(
        ENGINES["stock"]
        | {"traffic.vehicle_class": "highway_env.vehicle.behavior:Lorry", "layout.cars": placed}
    )
    env.step(Command.KEEP)
    assert env.traffic.cars["length"].tolist() == [5, 4, 8, 8, 8, 8]
    assert {(car.TIME_WANTED, car.enable_lane_change) for car in env.road.vehicles[1:]} == {(2.5, False)}


def test_each_attribute_of_highway_envs_class_exists_or_has_advice():
    env = started(FEW | {"layout.ego.lane": 0, "layout.obstacles": []})
    for name in (name for name in dir(HighwayEnv()) if not name.startswith("_")):
        try:
            getattr(env, name)
        except AttributeError as error:
            assert "is highway-env's: " in str(error)
    assert env.get_available_actions() == [Command.KEEP, Command.RIGHT]
    with pytest.raises(InputError, match=r"use 'road\.lanes'"):
        env.configure({"lanes_count": 3})


def test_what_would_change_highway_env_and_does_not_change_this_env_is_warned_of():
    env = DrivingEnv(FEW)
    with pytest.warns(UserWarning, match="perception.range"):
        env.PERCEPTION_DISTANCE = 50
    assert env.PERCEPTION_DISTANCE == 50
    with pytest.warns(UserWarning, match="`_reward`.*gymnasium.Wrapper"):

        class Rewarded(DrivingEnv):
            def _reward(self, action):
                return 1.0


@pytest.mark.parametrize(
    ("kind", "name", "advice"),
    [
        (AbstractLane, "DEFAULT_WIDTH", "road.lane_width"),
        (MDPVehicle, "DEFAULT_TARGET_SPEEDS", "actions.target_speeds"),
        (MDPVehicle, "KP_A", "max_acceleration"),
        (MDPVehicle, "LENGTH", "the ego is 5"),
        (MDPVehicle, "WIDTH", "the ego is 5"),
    ],
)
@pytest.mark.filterwarnings("error:the change to")
def test_a_changed_constant_of_the_lanes_or_the_ego_is_warned_of(monkeypatch, kind, name, advice):
    DrivingEnv(FEW)
    monkeypatch.setattr(kind, name, 0.75 * getattr(kind, name))
    with pytest.warns(UserWarning, match=f"{name} is ignored.*{advice}"):
        DrivingEnv(FEW)


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"extends": "intersection"}, "one lane.*speed_commands"),
        ({"actions.cruise_speed": 35}, "raise road.speed_limit"),
        ({"actions.speed_commands": True, "road.speed_limit": 15}, "target_speeds is capped"),
    ],
)
def test_commands_and_speeds_without_effect_are_warned_of(config, message):
    with pytest.warns(UserWarning, match=message):
        DrivingEnv(config)


def test_a_changed_constant_reaches_highway_envs_drivers_and_is_warned_of_with_others(monkeypatch):
    monkeypatch.setattr(IDMVehicle, "TIME_WANTED", 3.0)
    for config in ({}, ENGINES["stock"]):
        assert {vehicle.TIME_WANTED for vehicle in started(config).road.vehicles[1:]} == {3.0}
    with pytest.warns(UserWarning, match="negotiating drivers .* TIME_WANTED"):
        DrivingEnv("dense-v1")


@pytest.mark.parametrize("config", [load_config("dense"), Path("dense"), {"road.lanes": np.int64(3)}])
def test_a_spec_survives_json(config):
    env = gym.make("gpir/Highway-v0", config=config)
    text = env.spec.to_json()
    assert json.loads(text)["id"] == "gpir/Highway-v0"
    assert gym.make(type(env.spec).from_json(text)).unwrapped.config == env.unwrapped.config


def test_gymnasiums_play_runs(monkeypatch):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    import pygame
    from gymnasium.utils.play import play

    env = gym.make("gpir/Highway-v0", render_mode="rgb_array", config={"timing.policy_hz": 5})
    play(
        env,
        keys_to_action={"a": 0},
        noop=1,
        callback=lambda *_: pygame.event.post(pygame.event.Event(pygame.QUIT)),
    )
    assert env.unwrapped.time > 0


def test_a_copy_in_human_mode_shows_nothing_until_it_is_asked(monkeypatch):
    shown = []
    monkeypatch.setattr(DrivingEnv, "_show", lambda env, tick: shown.append(tick.time))
    env = DrivingEnv(render_mode="human")
    env.reset(seed=0)
    branch = copy.deepcopy(env)
    branch.step(Command.KEEP)
    assert shown == [0]
    branch.render()
    assert shown == [0, 1]
