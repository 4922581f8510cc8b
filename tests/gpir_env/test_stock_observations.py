"""The kernels of highway-env's observation types, against highway-env's own code on the same state."""

import copy
from itertools import product

import numpy as np
import pytest

import gpir_env
from gpir_env import DrivingEnv
from gpir_env.observations.highway import HighwayObservation
from gpir_env.observations.highway_settings import FEATURES

RANGES = {"x": [-70, 100], "y": [-10, 12], "vx": [-20, 20], "heading": [-1, 1]}
FINE = {"grid_size": [[-18, 40], [-11, 11]], "grid_step": [3, 2.5], "align_to_vehicle_axes": True}
TYPES = [
    {"type": "Kinematics"},
    {"type": "Kinematics", "features": list(FEATURES), "vehicles_count": 30, "normalize": False},
    {"type": "Kinematics", "features_range": RANGES, "absolute": True, "see_behind": True, "clip": False},
    {"type": "Kinematics", "order": "shuffled", "vehicles_count": 9, "include_obstacles": False},
    {"type": "OccupancyGrid"},
    {
        "type": "OccupancyGrid",
        "features": [*FEATURES, "on_road"],
        "features_range": RANGES,
        "clip": False,
        **FINE,
    },
    {"type": "OccupancyGrid", "as_image": True, **FINE},
    {"type": "TimeToCollision", "horizon": 7},
    {"type": "LidarObservation"},
    {"type": "LidarObservation", "cells": 50, "maximum_range": 90, "normalize": False},
]
OBSTACLES = [{"lane": 0, "s": 45, "angle": 30}, {"lane": 2, "s": 70, "offset": 1, "length": 1, "width": 1}]
OWN_ROAD = {"road.lanes": 3, "traffic": {"vehicles": 16, "density": 15}, "layout.obstacles": OBSTACLES}
ROADS = {
    "straight": OWN_ROAD,
    "bent": OWN_ROAD | {"road.segments": [{"radius": 150, "angle": 40}, {"radius": 120, "angle": -70}]},
    "task": {"extends": "stock-highway", "task.config": {"vehicles_count": 12, "vehicles_density": 2}},
}


@pytest.mark.filterwarnings("ignore:invalid value encountered in cast")
@pytest.mark.parametrize(
    ("settings", "road"),
    [*product(TYPES, ["straight", "bent"]), (TYPES[2], "task"), (TYPES[4], "task")],
    ids=lambda value: value if isinstance(value, str) else value["type"],
)
def test_a_kernel_gives_what_highway_env_gives(settings, road):
    env = DrivingEnv(ROADS[road] | {"observation.highway_env": settings, "actions.speed_commands": True})
    assert env._simulation.observer is None
    seen, _ = env.reset(seed=1)
    stock = HighwayObservation(env.config)
    spawned = env.np_random.bit_generator.seed_seq.n_children_spawned
    rng = np.random.default_rng(1)
    rng.spawn(max(spawned - 1, 0))  # a shuffle draws from the last stream that the reset has spawned
    stock.begin(rng)
    for command in (0, 3, 2, 4, 2):
        expected = stock.observe(env.traffic, env._episode.state)
        assert (seen.shape, seen.dtype) == (expected.shape, expected.dtype)
        np.testing.assert_allclose(seen, expected, atol=2e-4, rtol=1e-5)
        seen = env.step(command)[0]


@pytest.mark.parametrize("settings", [TYPES[3], TYPES[6]], ids=["shuffled", "image"])
def test_batches_snapshots_copies_and_listeners_see_the_same(settings):
    config = {"observation.highway_env": settings}
    env = DrivingEnv(config)
    assert env._simulation.is_compiled
    env.reset(seed=1)
    snapshot = env.snapshot()
    twin = copy.deepcopy(env)
    twin.tick_listeners.append(lambda tick: None)
    expected = env.step(0)[0]
    env.restore(snapshot)
    batch = gpir_env.make_vec("gpir/Highway-v0", num_envs=2, config=config)
    batch.reset(seed=0)
    for seen in (env.step(0)[0], twin.step(0)[0], batch.step(np.zeros(2, int))[0][1]):
        assert seen.dtype == expected.dtype and (seen == expected).all()
    batch.close()


def test_a_type_without_a_kernel_is_left_to_highway_env():
    both = {"type": "TupleObservation", "observation_configs": TYPES[:1]}
    seen, _ = DrivingEnv({"observation.highway_env": both}).reset(seed=0)
    alone, _ = DrivingEnv({"observation.highway_env": TYPES[0]}).reset(seed=0)
    assert seen[0] == pytest.approx(alone, abs=1e-6)


def test_a_feature_without_a_kernel_is_left_to_highway_env():
    """A task's features are not checked, as its vehicles may be the user's. The grid leaves the layer empty."""
    grid = {"type": "OccupancyGrid", "features": ["presence", "colour"]}
    seen, _ = DrivingEnv(ROADS["task"] | {"observation.highway_env": grid}).reset(seed=0)
    assert [layer.any() for layer in seen] == [True, False]


def in_python(settings):
    return {"type": "TupleObservation", "observation_configs": [settings]}


FAULTY = {"hardware": "ordinary", "perception": {"range": 80, "occlusion": True}}
TRUE_ROWS = {
    "type": "Kinematics",
    "normalize": False,
    "absolute": True,
    "see_behind": True,
    "vehicles_count": 60,
}


@pytest.mark.parametrize(
    "world",
    [{}, {"traffic": {"engine": "stock", "vehicles": 10}}, {"extends": "merge"}],
    ids=["compiled", "stock", "task"],
)
def test_the_rows_are_those_of_the_perceived_cars(world):
    env = DrivingEnv(world | FAULTY | {"observation.highway_env": TRUE_ROWS | {"include_obstacles": False}})
    env.reset(seed=0)
    rows = 0
    for _ in range(3):
        seen = env.step(1)[0][1:]
        ego, cars = env.traffic.cars[0], env.scene.agents
        cars = cars[np.hypot(cars["x"] - ego["x"], cars["y"] - ego["y"]) < 80]
        assert sorted(seen[seen[:, 0] == 1, 1]) == pytest.approx(sorted(cars["x"]), abs=1e-3)
        assert not np.isin(cars["x"], env.traffic.cars["x"]).any()
        rows += len(cars)
    assert rows > 0


@pytest.mark.parametrize(
    "settings", [TYPES[0], TYPES[4], TYPES[7], TYPES[8]], ids=lambda value: value["type"]
)
def test_kernels_and_highway_env_agree_with_faulty_sensors_and_lanes_that_end(settings):
    config = FAULTY | {"extends": "on-ramp", "observation.negotiation": False}
    envs = [
        DrivingEnv(config | {"observation.highway_env": kind}) for kind in (settings, in_python(settings))
    ]
    for env in envs:
        env.reset(seed=0)
    for command in (1, 1, 0, 0, 0):
        ours, (theirs,) = (env.step(command)[0] for env in envs)
        np.testing.assert_allclose(ours, theirs, atol=2e-4, rtol=1e-5)


@pytest.mark.parametrize("wrap", [dict, in_python])
def test_a_lane_that_has_ended_is_gone(wrap):
    def views(settings):
        """Well before the end of the right lane, 10 m before it, and past it."""
        config = {
            "traffic": {"model": "negotiating", "vehicles": 0},
            "road": {"lanes": 2, "lane_ends": [{"s": 100}]},
            "observation.highway_env": wrap(settings),
        }
        env = DrivingEnv(config)
        for s in (0, 90, 200):
            seen, _ = env.reset(seed=0, options={"config": {"layout.ego": {"lane": 0, "s": s}}})
            assert env.road.network.lanes_list()[1].on_lane(np.array([s, 4.0])) == (s < 100)
            yield seen if wrap is dict else seen[0]

    grid = {
        "type": "OccupancyGrid",
        "features": ["on_road"],
        "grid_size": [[-21, 21], [2, 6]],
        "grid_step": [2, 4],
    }
    assert [layer.sum() for layer in views(grid)] == [21, 16, 0]
    assert [cells[:, 2].mean() for cells in views({"type": "TimeToCollision"})] == [0, 0, 1]


ON_A_TASK = [feature for feature in FEATURES if feature not in ("cos_d", "sin_d")]


@pytest.mark.filterwarnings("ignore:.*one lane")
@pytest.mark.parametrize(
    ("task", "settings"),
    [
        ("roundabout", TYPES[1] | {"features": ON_A_TASK, "see_behind": True}),
        ("merge", TYPES[0]),
        ("intersection", TYPES[4] | FINE),
        ("u-turn", TYPES[7]),
        ("merge", TYPES[7]),
        ("two-way", TYPES[9]),
    ],
)
def test_kernels_and_highway_env_agree_on_the_lanes_of_a_task(task, settings):
    config = {"hardware": "ordinary"}
    envs = [
        DrivingEnv(config | {"observation.highway_env": kind}, preset=task)
        for kind in (settings, in_python(settings))
    ]
    assert envs[0]._simulation.is_compiled
    for env in envs:
        env.reset(seed=0)
    for _ in range(12):
        ours, (theirs,) = (env.step(1)[0] for env in envs)
        np.testing.assert_allclose(ours, theirs, atol=2e-4, rtol=1e-5)
