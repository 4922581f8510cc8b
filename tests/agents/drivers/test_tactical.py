"""The drivers for dense traffic: the scripted one, and the searches that build on it."""

import functools

import pytest

from agents.drivers import load_agent
from agents.drivers.fair_search import FairSearchConfig, fair_search
from agents.drivers.tactical import TacticalConfig, tactical
from agents.rollouts.episodes import run_episode
from gpir_env import Command, DrivingEnv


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


def test_with_speed_commands_it_reaches_the_limit_on_a_free_road():
    env = DrivingEnv({"traffic.vehicles": 0, "actions.speed_commands": True, "layout.ego.speed": 18})
    run_episode(env, tactical, 0)
    assert env.lane_state.speed == pytest.approx(30, abs=0.2)


def test_with_speed_commands_it_drops_back_from_a_car_that_blocks_its_way_off_the_ramp():
    layout = {"ego": {"speed": 15}, "cars": [{"lane": 2, "s": 0, "speed": 15}]}
    config = {"road.lanes": 4, "traffic.vehicles": 0, "actions.speed_commands": True, "layout": layout}
    steps = []
    eager = functools.partial(tactical, config=TacticalConfig(drop_back_room=5))
    assert run_episode(DrivingEnv(config, preset="on-ramp"), eager, 0, [steps.append])["is_success"]
    assert [step.command for step in steps[1:3]] == [Command.LEFT, Command.SLOWER]


def test_the_fair_search_passes_a_slow_car_that_a_timid_base_would_follow(monkeypatch):
    monkeypatch.setattr("agents.drivers.fair_search.tactical", load_agent("keep"))
    layout = {"ego": {"lane": 1, "speed": 20}, "cars": [{"lane": 1, "s": 60, "speed": 10}]}
    config = {"road.lanes": 2, "traffic.vehicles": 0, "timing.duration": 12, "layout": layout}
    metrics = run_episode(DrivingEnv(config, preset="dense-v1"), load_agent("fair-search"), 0)
    assert metrics["lane_changes"] == 1 and metrics["mean_speed"] > 20


def test_the_fair_search_does_not_depend_on_the_true_future():
    env = DrivingEnv({"timing.duration": 10}, preset="dense-v1")
    for seed in range(4):
        observation, info = env.reset(seed=seed)
        commands = set()
        for due in (0.0, 4.0, 1000.0):
            env.traffic.scenario.scripts.incidents.due = due
            env.traffic.scenario.flow.window.whims.array[0] += 1
            commands.add(fair_search(env, 0, FairSearchConfig(futures=2, caution=0))(observation, info))
        assert len(commands) == 1
