"""The kernels of highway-env's tasks, tick for tick against highway-env itself."""

import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import SyncVectorEnv
from highway_env.vehicle.behavior import IDMVehicle

from agents.drivers import load_agent
from agents.rollouts.episodes import run_episode
from gpir_env import DrivingEnv, make_vec
from gpir_env.traffic.highway.compiled import CompiledTask
from gpir_env.traffic.highway.hosting import HostedTask
from gpir_env.traffic.mirror.objects import EgoVehicle
from gpir_env.traffic.protocol import CONTROL

pytestmark = pytest.mark.filterwarnings("ignore:.*out of date", "ignore:.*one lane")
TICK = 1 / 15


def side_by_side(stock, seed, seconds):
    """Steps an untouched task and its compiled twin, with an ego that brakes to a stop. Returns what happened."""
    traffic = CompiledTask(
        HostedTask("task", type(stock), stock.config | {"duration": seconds}).env, TICK, None
    )
    traffic.reset(np.random.default_rng(seed))
    stock.reset(seed=seed)
    stock._simulate = lambda action: None
    road, ego = stock.road, stock.vehicle
    ego.__class__ = EgoVehicle
    road.vehicles = [ego, *(other for other in road.vehicles if other is not ego)]
    seen = {"cars": set(), "lane changes": set(), "yielding": set(), "wrecks": set()}
    for tick in range(1, 15 * seconds + 1):
        controls = np.array([(0.0, -min(ego.speed, 2.0))], CONTROL)
        traffic.advance(controls, 0, 10.0)
        mirrored = traffic.highway_road().vehicles
        ego.signal(mirrored[0].target_lane_index, 10.0)
        ego.route = mirrored[0].route
        ego.apply(controls[0])
        road.act()
        road.step(TICK)
        if tick % 15 == 0:
            stock.step(1)
        for ours, theirs in zip(mirrored, road.vehicles, strict=True):
            gap = abs(ours.position - theirs.position).max() + abs(ours.speed - theirs.speed)
            assert gap < 1e-6, (tick, theirs)
            for name in ("crashed", "lane_index", "target_lane_index", "route"):
                assert getattr(ours, name) == getattr(theirs, name), (tick, name)
            lane, target = theirs.lane_index, theirs.target_lane_index
            changes = lane[:2] == target[:2] and lane != target and theirs is not ego
            for kind, is_so in zip(
                seen, (True, changes, getattr(theirs, "is_yielding", False), theirs.crashed), strict=True
            ):
                if is_so:
                    seen[kind].add(theirs)
        if ego.crashed:
            break
    return {kind: len(vehicles) for kind, vehicles in seen.items()}


@pytest.mark.parametrize(
    ("name", "config", "seconds", "happens"),
    [
        ("merge-v0", {}, 14, "lane changes"),
        ("merge-generic-v1", {"lanes_count": 3, "vehicles_count": 6}, 8, "lane changes"),
        ("exit-v0", {"vehicles_count": 5, "vehicles_density": 0.2}, 4, "cars"),
        ("two-way-v0", {}, 30, "wrecks"),
        ("u-turn-v0", {}, 14, "wrecks"),
        ("u-turn-v1", {}, 6, "cars"),
        ("roundabout-v0", {}, 9, "cars"),
        ("roundabout-v1", {}, 5, "cars"),
        ("intersection-v0", {}, 9, "yielding"),
        ("intersection-v2", {"initial_vehicle_count": 4}, 4, "cars"),
        ("highway-v0", {"vehicles_count": 8, "vehicles_density": 2}, 5, "lane changes"),
    ],
)
def test_the_traffic_is_highway_envs(name, config, seconds, happens, stock_env):
    assert side_by_side(stock_env(name, simulation_frequency=15, **config), 0, seconds)[happens] > 0


def test_changed_constants_take_effect(stock_env, monkeypatch):
    for name, value in {"POLITENESS": 0.3, "TIME_WANTED": 1.0, "TAU_PURSUIT": 0.2, "LENGTH": 6.0}.items():
        monkeypatch.setattr(IDMVehicle, name, value)
    assert side_by_side(stock_env("merge-generic-v0", vehicles_count=8), 0, 8)["lane changes"] > 0


FEW = {"initial_vehicle_count": 3, "spawn_probability": 0.3}


@pytest.mark.parametrize(
    ("preset", "config", "driver", "is_success"),
    [
        ("merge", {}, "route", True),
        ("exit", {"task.config.vehicles_count": 1, "actions.cruise_speed": 10}, "route", True),
        ("exit", {"task.config.vehicles_count": 0, "actions.cruise_speed": 30}, "keep", False),
        ("u-turn", {"task.clear_wrecks_after": 1, "timing.duration": 14}, "route", False),
        ("intersection", {"task.config": FEW | {"destination": None}}, "route", True),
        ("stock-highway", {"task.config.vehicles_count": 4, "timing.duration": 3}, "keep", True),
    ],
)
def test_both_engines_give_the_same_episode_and_the_same_end(preset, config, driver, is_success):
    envs = [
        DrivingEnv(config | {"traffic.engine": engine}, preset=preset) for engine in ("compiled", "stock")
    ]
    assert [env._simulation.is_compiled for env in envs] == [True, False]
    ours, theirs = (run_episode(env, load_agent(driver), 0) for env in envs)
    for name in ("steps", "is_success", "arrived", "off_road", "wrecks", "return", "distance"):
        assert ours[name] == pytest.approx(theirs[name], abs=1e-3), name
    assert ours["is_success"] == is_success


def test_a_snapshot_brings_its_route_to_another_env():
    config = {"task.config.destination": None}
    env, other = (DrivingEnv(config, preset="intersection") for _ in range(2))
    goals = set()
    for seed in range(5):
        env.reset(seed=seed)
        env.step(1)
        other.restore(env.snapshot())
        assert isinstance(env.snapshot().state, bytes)
        assert data_equivalence(
            [env.step(1) for _ in range(4)], [other.step(1) for _ in range(4)], exact=True
        )
        goals.add(other.vehicle.route[-1][1])
    assert len(goals) > 1


@pytest.mark.parametrize("preset", ["merge", "intersection"])
def test_a_batch_on_threads_equals_single_envs(preset):
    config = {"extends": preset, "timing.duration": 4}
    both = make_vec("gpir/Highway-v0", 3, 2, config=config), SyncVectorEnv([lambda: DrivingEnv(config)] * 3)
    assert data_equivalence(*(envs.reset(seed=0) for envs in both), exact=True)
    for commands in np.random.default_rng(0).integers(3, size=(11, 3)):
        assert data_equivalence(*(envs.step(commands) for envs in both), exact=True)
