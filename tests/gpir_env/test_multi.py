import copy
import pickle

import gymnasium as gym
import numpy as np
import pytest
from pettingzoo.test import parallel_api_test, parallel_seed_test

from gpir_env import Command, DrivingEnv, parallel_env
from planner import InputError

SHORT = {"extends": "dense-v1", "timing.duration": 6}
KINEMATICS = {
    "extends": "highway",
    "observation.highway_env": {"type": "Kinematics", "absolute": True, "normalize": False},
}
EMPTY = {
    "extends": "dense-v1",
    "traffic.vehicles": 0,
    "road.lanes": 3,
    "layout.ego": {"lane": 0, "speed": 20},
}


def keep_all(env):
    return dict.fromkeys(env.agents, Command.KEEP)


def assert_same(parallel, single):
    *parts, info = single
    terms = {f"reward_{name}": value for name, value in info.pop("rewards").items()}
    terms |= {f"cost_{name}": value for name, value in info.pop("costs").items()}
    np.testing.assert_equal([part["car_0"] for part in parallel], [*parts, info | terms])


@pytest.mark.filterwarnings("error")
def test_pettingzoos_own_checks_pass():
    parallel_api_test(parallel_env(SHORT, agents=3), num_cycles=20)
    parallel_seed_test(lambda: parallel_env(SHORT, agents=3), num_cycles=20)


@pytest.mark.parametrize("scenario", ["highway", "off-ramp", {"extends": "dense-v1", "hardware": "ordinary"}])
def test_one_agent_gets_the_single_envs_episodes(scenario):
    world, single = parallel_env(scenario, agents=1), DrivingEnv(scenario)
    rng = np.random.default_rng(0)
    for seed in (5, None):
        assert_same(world.reset(seed=seed), single.reset(seed=seed))
        while world.agents:
            action = rng.integers(3)
            assert_same(world.step({"car_0": action}), single.step(action))
        assert world.metrics("car_0") == single.metrics()


@pytest.mark.parametrize("scenario", ["dense-v1", "roadworks", "dense"])
def test_eight_agents_under_random_commands_change_lanes_and_never_touch(scenario):
    env = parallel_env({"extends": scenario, "timing.duration": 20}, agents=8)
    env.reset(seed=1)
    rng = np.random.default_rng(1)
    while env.agents:
        env.step({name: rng.integers(3) for name in env.agents})
    metrics = [env.metrics(name) for name in env.possible_agents]
    assert all(one["is_success"] and one["distance"] > 20 for one in metrics)
    assert sum(one["lane_changes"] for one in metrics) >= 4


@pytest.mark.parametrize("delay", [0, 1, 2])
def test_two_agents_that_ask_for_one_gap_from_both_sides_never_touch(delay):
    env = parallel_env(EMPTY, agents=6)
    env.reset(seed=0)
    cars = env.traffic.fleet.cars
    assert cars["lane"].tolist() == [0, 1, 2] * 2
    cars["x"][[1, 4]] = cars["s"][[1, 4]] = -300, -400  # leaves the middle lane empty
    cars["x"][2] = cars["s"][2] = 0
    env.step(keep_all(env))
    for step in range(20):
        right = Command.RIGHT if cars[0].lane == 0 else Command.KEEP
        left = Command.LEFT if cars[2].lane == 2 and step >= delay else Command.KEEP
        *_, infos = env.step(keep_all(env) | {"car_0": right, "car_2": left})
        assert not any(info["crashed"] for info in infos.values())
    assert 1 in (cars[0].lane, cars[2].lane)


def test_each_agent_observes_from_its_own_car():
    env = parallel_env(KINEMATICS, agents=3)
    env.reset(seed=0)
    observations, *_ = env.step(keep_all(env))
    own = [observations[name][0, 1:3] for name in env.agents]
    cars = env.traffic.cars[:3]
    assert np.array(own) == pytest.approx(np.c_[cars["x"], -cars["y"]], abs=1e-3)


def test_an_agent_that_is_done_leaves_the_others_driving():
    ramp = {"start": -200, "exit": 100}
    env = parallel_env(EMPTY | {"road.off_ramp": ramp}, agents=6)
    env.reset(seed=0)
    ends = {}
    while env.agents:
        _, _, terminated, _, infos = env.step(keep_all(env))
        ends |= {name: (env.traffic.time, infos[name]["is_success"]) for name in infos if terminated[name]}
    assert [ends[name][1] for name in env.possible_agents] == [False, False, True] * 2
    assert ends["car_3"][0] > ends["car_0"][0] + 1


def test_a_copy_goes_on_alike_and_a_frame_shows_every_agent():
    env = parallel_env(EMPTY, agents=3, render_mode="rgb_array")
    env.reset(seed=0)
    green = (env.render() == (80, 220, 120)).all(axis=-1).sum()
    assert green == pytest.approx(3 * 5 * 2 * 7**2, rel=0.45)
    twin = copy.deepcopy(env)
    np.testing.assert_equal(twin.step(keep_all(twin)), env.step(keep_all(env)))


@pytest.mark.parametrize(
    ("scenario", "agents", "message"),
    [
        ("dense-v1", 0, "agents must be"),
        ("dense-v1", 2.0, "agents must be"),
        ("merge", 2, "compiled engine"),
        ({"plugins.planner": "stock"}, 2, "plugins"),
    ],
)
def test_what_cannot_work_is_refused(scenario, agents, message):
    with pytest.raises(InputError, match=message):
        parallel_env(scenario, agents)


def test_copies_get_their_own_later_episodes_unless_they_are_seeded():
    env = parallel_env(SHORT)
    env.reset(seed=0)
    worlds = env, copy.deepcopy(env), pickle.loads(pickle.dumps(env)), pickle.loads(pickle.dumps(env))
    assert len({world.reset()[0]["car_0"].tobytes() for world in worlds}) == 4
    assert len({world.reset(seed=1)[0]["car_0"].tobytes() for world in worlds}) == 1


def test_the_state_has_the_observations_of_the_agents_that_drove():
    env = parallel_env(EMPTY | {"road.off_ramp": {"start": -200, "exit": 100}}, agents=6)
    with pytest.raises(gym.error.ResetNeeded):
        env.state()
    observations, _ = env.reset(seed=0)
    counts = set()
    while env.agents:
        observations, *_, infos = env.step(keep_all(env))
        rows = [observations.get(name, np.zeros(159)) for name in env.possible_agents]
        assert env.state() in env.state_space and (env.state() == np.concatenate(rows)).all()
        assert all(np.asarray(value).dtype != object for info in infos.values() for value in info.values())
        counts.add(len(observations))
    assert len(counts) > 1


def test_bad_actions_are_named():
    env = parallel_env(EMPTY)
    with pytest.raises(gym.error.ResetNeeded):
        env.step({})
    env.reset(seed=0)
    for actions, message in (
        ({"car_0": 1}, "car_1 has no"),
        ({"bus": 1}, "no agent 'bus'"),
        ([1, 1], "a dict"),
    ):
        with pytest.raises(InputError, match=message):
            env.step(actions)
