"""highway-env's keys and habits get advice that can be followed."""

import re

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.envs.registration import load_env_creator
from highway_env.envs import HighwayEnv

from gpir_env import DrivingEnv, load_config
from gpir_env.config.highway_keys import WORLD_KEYS
from planner import InputError

pytestmark = pytest.mark.filterwarnings("ignore:.*out of date")
TASKS = ["stock-highway", "merge", "exit", "two-way", "roundabout", "u-turn", "intersection"]


def task_defaults(preset):
    return load_env_creator(gym.spec(load_config(preset).task.id).entry_point).default_config()


@pytest.mark.parametrize("preset", TASKS)
def test_each_key_of_a_task_is_known_as_highway_envs_and_the_key_to_use_exists(preset):
    ours = load_config({"observation.highway_env.type": "Kinematics"}).model_dump()
    for key, value in task_defaults(preset).items():
        for base in ("highway", preset):
            with pytest.raises(InputError, match="highway-env's name") as refusal:
                load_config({key: value}, preset=base)
            for advised in re.findall(r"use '([\w.]+)'", str(refusal.value)):
                if advised.startswith("task.config."):
                    assert advised == f"task.config.{key}"
                else:
                    section, name, *_ = advised.split(".")
                    assert name in ours[section]
                    assert base == "highway" or section not in ("road", "traffic", "layout")


def test_the_density_advice_converts_highway_envs_unit():
    stock = HighwayEnv({"vehicles_density": 2, "vehicles_count": 200})
    length = np.ptp([vehicle.position[0] for vehicle in stock.road.vehicles])
    assert 200 / 4 / (length / 1000) == pytest.approx(24, abs=1)
    assert "2 about 24" in WORLD_KEYS["vehicles_density"].advice


@pytest.mark.parametrize(
    "habit",
    [
        lambda config: config["duration"],
        lambda config: "duration" in config,
        lambda config: config.get("duration", 3),
        lambda config: config.update({"duration": 3}),
        lambda config: config.update(duration=3),
        lambda config: config.__setitem__("duration", 3),
    ],
)
def test_using_the_config_as_a_dict_names_the_new_key_and_its_unit(habit):
    with pytest.raises(InputError, match=r"use 'timing\.duration', in seconds"):
        habit(load_config())


def test_the_configs_other_errors_say_what_to_do():
    config = load_config()
    with pytest.raises(AttributeError, match=r"model_dump\(\)"):
        config.items()
    with pytest.raises(AttributeError, match=r"use 'timing\.duration'"):
        _ = config.duration
    with pytest.raises(ValueError, match=r"configure\(\.\.\.\)"):
        config.timing.duration = 3
    assert dict(config)["timing"] is config.timing


@pytest.mark.parametrize(
    ("actions", "message"),
    [
        ({"target_speeds": [5, 10]}, "target_speeds has no effect unless actions.speed_commands"),
        (
            {"speed_commands": True, "cruise_speed": 10},
            "cruise_speed has no effect with actions.speed_commands",
        ),
    ],
)
def test_a_speed_that_would_be_ignored_is_refused_but_a_stored_scenario_still_opens(actions, message):
    config = load_config({"actions": actions})
    with pytest.raises(InputError, match=message):
        DrivingEnv(config)
    with pytest.warns(UserWarning, match=message):
        DrivingEnv(config.model_dump())


@pytest.mark.filterwarnings("error:.*no effect")
@pytest.mark.parametrize(
    ("preset", "config"),
    [
        ("exit", {"actions.speed_commands": True}),
        ("u-turn", {"task.id": "merge-v0"}),
        ("merge", {"task.config": {"manual_control": False, "scaling": 5.5}}),
        ("highway", {"actions.target_speeds": [5, 10], "observation.highway_env.type": "TimeToCollision"}),
    ],
)
def test_what_a_preset_brings_or_has_its_effect_is_accepted(preset, config):
    assert DrivingEnv(config, preset=preset).config == load_config(config, preset=preset)
