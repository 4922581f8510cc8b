import copy
import pickle

import gymnasium as gym
import numpy as np
import pytest

from gpir_env import DrivingEnv
from planner import InputError

CARS = [(2, 35, 20), (2, 95, 26), (2, -65, 28), (1, 1, 25), (4, 125, 10)]  # lane, station, speed
GREY = {"observation_shape": [64, 32], "stack_size": 3, "weights": [0.3, 0.6, 0.1]}


def features(mirrored=False, **settings):
    flip = (lambda lane: 4 - lane) if mirrored else (lambda lane: lane)
    layout = {
        "ego": {"lane": 2, "speed": 25},
        "cars": [{"lane": flip(lane), "s": s, "speed": speed} for lane, s, speed in CARS],
        "obstacles": [
            {"lane": flip(3), "s": 93.0, "offset": -1.5 if mirrored else 1.5, "length": 1, "width": 1}
        ],
    }
    env = DrivingEnv({"road.lanes": 5, "traffic.vehicles": 0, "layout": layout, **settings})
    return dict(zip(env.observation_names, env.reset(seed=0)[0], strict=True))


def test_features_describe_a_scene_placed_by_hand():
    expected = {
        "speed": 25 / 40,
        "own.ahead_nearness": 30 / (30 + 30),
        "own.ahead_speed": -5 / 15,
        "own.second_nearness": 30 / (30 + 90),
        "own.second_speed": 1 / 15,
        "own.behind_nearness": 30 / (30 + 60),
        "own.behind_speed": 3 / 15,
        "left.ahead_nearness": 1,
        "left2.ahead_nearness": 0,
        "left2.pace": 5 / 15,
        "right.obstacle_nearness": 30 / (30 + 90),
        "right.obstacle_cover": 0.25,
        "right.pace": 5 / 15,
        "right2.ahead_speed": -1,
    }
    seen = features()
    assert {name: seen[name] for name in expected} == pytest.approx(expected, abs=1e-6)
    assert seen["left.room"] < 0 < seen["right.room"] and seen["own.pace"] < 0


def test_a_mirrored_scene_swaps_left_and_right():
    def other_side(name):
        return name.replace("left", "right") if "left" in name else name.replace("right", "left")

    assert {other_side(name): value for name, value in features(mirrored=True).items()} == features()


def test_a_bend_does_not_move_cars_to_other_lanes():
    bent, straight = features(**{"road.segments": [{"radius": 200, "angle": -90}]}), features()
    assert bent.pop("bend") == pytest.approx(-0.25, abs=0.01) and straight.pop("bend") == 0
    assert bent == pytest.approx(straight, abs=0.01)


def test_what_is_out_of_range_is_not_observed():
    seen = features(**{"perception.range": 50})
    assert seen["own.ahead_nearness"] > 0 == seen["own.second_nearness"] == seen["own.behind_nearness"]


def test_kinematics_has_highway_envs_space_and_frame():
    import highway_env  # noqa: F401 (registers its ids)

    layout = {"ego": {"lane": 1, "speed": 25}, "cars": [{"lane": 2, "s": 40, "speed": 21}]}
    env = DrivingEnv({"observation.highway_env.type": "kinematics", "traffic.vehicles": 0, "layout": layout})
    assert env.observation_space == gym.make("highway-fast-v0").observation_space
    assert env.reset(seed=0)[0][1] == pytest.approx([1, 40 / 200, 4 / 16, -4 / 80, 0])


@pytest.mark.parametrize(
    "settings",
    [
        {"type": "Kinematics", "order": "shuffled"},
        {"type": "OccupancyGrid"},
        {"type": "TimeToCollision"},
        {"type": "LidarObservation"},
        {"type": "GrayscaleObservation", **GREY},
    ],
    ids=lambda settings: settings["type"],
)
def test_highway_envs_types_work_headless_and_survive_copying(settings, monkeypatch):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    env = DrivingEnv({"observation.highway_env": settings, "traffic.vehicles": 12}, preset="dense")
    env.reset(seed=0)
    env.step(1)
    copies = [copy.deepcopy(env), pickle.loads(pickle.dumps(env))]
    observation = env.step(1)[0]
    assert observation.shape == env.observation_space.shape and np.ptp(observation) > 0
    assert all((twin.step(1)[0] == observation).all() for twin in copies)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"type": "Radar"}, "should be one of Kinematics"),
        ({"type": "Kinematics", "vehicle_count": 3}, "unknown key .*vehicle_count.*vehicles_count"),
        ({"type": "Kinematics", "features": ["colour"]}, "features: 'colour' is none of"),
        ({"type": "OccupancyGrid", "features": ["presense"]}, "'presense' is none of"),
        ({"type": "Kinematics", "features_range": {"vz": [0, 1]}}, "features_range: 'vz'"),
        ({"type": "Kinematics", "order": "shufled"}, "sorted or shuffled"),
        ({"type": "Kinematics", "flatten": True}, "FlattenObservation"),
        (
            {"type": "TupleObservation", "observation_configs": [{"type": "LidarObservation", "cell": 3}]},
            "observation_configs.0.cell': .*cells",
        ),
        (
            {"type": "DictObservation", "observation_configs": {"near": {"type": "Radar"}}},
            "observation_configs.near.type",
        ),
    ],
)
def test_a_bad_highway_env_observation_is_refused_at_once(settings, message):
    with pytest.raises(InputError, match=message):
        DrivingEnv({"observation.highway_env": settings})
