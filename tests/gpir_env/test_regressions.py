"""Scenes in which the ego once caused a collision, or got stuck. `gpir rollout FILE` replays each."""

from pathlib import Path

import pytest

from agents.rollouts.episodes import run_episode
from agents.rollouts.script import scripted
from gpir_env import DrivingEnv

FOLDER = Path(__file__).with_name("regressions")
SCENES = sorted(FOLDER.glob("*.yaml"))
UNLUCKY_SEEDS = {"crawling-truck-cuts-in": (145, 173, 269, 399, 426, 495, 511)}  # its speed reads under 1 m/s


@pytest.mark.parametrize("scene", SCENES, ids=[scene.stem for scene in SCENES])
def test_the_ego_causes_no_collision_whatever_the_noise(scene):
    env = DrivingEnv(scene)
    first = env.config.script.seed
    for seed in (*range(first, first + 4), *UNLUCKY_SEEDS.get(scene.stem, ())):
        metrics = run_episode(env, scripted, seed)
        assert not (metrics["at_fault"] or metrics["off_road"]), seed
        assert metrics["distance"] > 10


@pytest.mark.parametrize("scene", ["stuck-beside-the-ramp", "stuck-at-a-slant-beside-the-ramp"])
def test_the_ego_drives_on_past_a_car_that_waits_to_merge(scene):
    env = DrivingEnv(FOLDER / f"{scene}.yaml")
    run_episode(env, scripted, 0)
    assert env.lane_state.s > 120
