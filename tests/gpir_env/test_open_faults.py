"""Scenes in which the planner still goes wrong. `gpir rollout FILE` replays each.

One test checks that a scene's hazard occurs. The other asks for the right result, and fails until that is fixed.
"""

import functools
from pathlib import Path

import numpy as np
import pytest

from agents.rollouts.episodes import run_episode
from agents.rollouts.script import scripted
from gpir_env import DrivingEnv
from tests.gpir_env.traffic.test_negotiating import outlines

FOLDER = Path(__file__).with_name("open_faults")
STUCK = sorted(scene.stem for scene in FOLDER.glob("stuck-*.yaml"))
OVERHANGS = sorted(scene.stem for scene in FOLDER.glob("truck-overhangs-*.yaml"))
still_open = pytest.mark.xfail(strict=True, raises=AssertionError, reason="a fault of the planner")


@functools.cache
def driven(scene):
    """The env after the scene, and its ticks."""
    env = DrivingEnv(FOLDER / f"{scene}.yaml")
    ticks = []
    env.tick_listeners.append(ticks.append)
    run_episode(env, scripted, 0)
    return env, ticks


@pytest.mark.parametrize("scene", STUCK)
def test_the_ego_crawls_beside_a_car_that_waits_to_merge(scene):
    _, ticks = driven(scene)
    waiting = np.array([tick.cars for tick in ticks if tick.indicators[1] == -1])
    is_beside = abs(waiting["x"][:, 0] - waiting["x"][:, 1]) < 5
    assert (is_beside & (waiting["speed"].max(axis=1) < 3) & (waiting["y"][:, 0] < -8.2)).any()


@still_open
@pytest.mark.parametrize("scene", STUCK)
def test_the_ego_drives_on_past_a_car_that_waits_to_merge(scene):
    env, _ = driven(scene)
    assert env.lane_state.s > 120


@pytest.mark.parametrize("scene", OVERHANGS)
def test_the_trucks_corners_reach_into_the_lane_that_the_ego_wants(scene):
    env, ticks = driven(scene)
    near = np.array([tick.cars[1] for tick in ticks if np.hypot(*(np.ptp(tick.cars[n]) for n in "xy")) < 20])
    corners = [corner for outline in outlines(near) for corner in outline.exterior.coords]
    assert max(env.traffic.road.reference.to_frenet(*corner)[1] for corner in corners) > -1.5 * 2.75 + 0.2


@still_open
@pytest.mark.parametrize("scene", OVERHANGS)
def test_the_ego_keeps_clear_of_a_truck_that_overhangs_in_a_bend(scene):
    env, _ = driven(scene)
    assert not env.metrics()["at_fault"]
