import numpy as np
import pytest

from agents.falsification.scenes import SceneSpace
from agents.falsification.simulator import Simulator
from agents.rollouts.episodes import run_episode
from agents.rollouts.script import scripted
from gpir_env import DrivingEnv, load_config


@pytest.mark.parametrize("settings", [{}, {"plugins.planner": "stock"}, {"traffic.vehicles": 6}])
def test_a_drive_is_the_episode_that_an_env_gives(settings):
    scenario = load_config("falsify/small-scenes", {"timing.duration": 8, **settings})
    space = SceneSpace(scenario)
    simulator = Simulator(scenario)
    for seed in range(3):
        config = space.scene(np.random.default_rng(seed).random(space.size), seed)
        drive = simulator.drive(config)
        with DrivingEnv(config) as env:
            metrics = run_episode(env, scripted, seed)
            cars = env.traffic.cars
        assert len(drive.actors) == metrics["cycles"] + 1
        assert drive.outcome[:2] == (metrics["crashed"], metrics["at_fault"])
        last = drive.actors[-1, drive.is_car & drive.is_present[-1]]
        for name in ("x", "y", "speed"):
            assert last[name].tolist() == np.sort(cars, order="id")[name].tolist()
