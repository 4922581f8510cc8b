"""The two drivers for dense traffic: the scripted one, and the search that builds on it."""

import pytest

from agents.drivers import load_agent
from agents.rollouts.episodes import run_episode
from gpir_env import DrivingEnv


@pytest.mark.parametrize("scenario", ["on-ramp", "off-ramp"])
@pytest.mark.parametrize("driver", ["tactical", "trained"])
def test_a_driver_reaches_the_goal_that_keep_misses(scenario, driver):
    env = DrivingEnv(scenario)
    assert run_episode(env, load_agent(driver), 0)["is_success"]
    assert not run_episode(env, load_agent("keep"), 0)["is_success"]


def test_the_search_earns_no_less_than_its_base_and_its_commands_replay():
    env = DrivingEnv({"timing.duration": 15}, preset="dense-v1")
    gains = []
    for seed in range(3):
        steps = []
        found = run_episode(env, load_agent("search"), seed, [steps.append])
        env.reset(seed=seed)
        assert sum(env.step(step.command)[1] for step in steps[1:]) == pytest.approx(found["return"])
        gains.append(found["return"] - run_episode(env, load_agent("tactical"), seed)["return"])
    assert min(gains) >= -1e-9 and max(gains) > 0
