"""Gymnasium's contract, on every registered id."""

import copy
import pickle
import subprocess
import sys
import warnings
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env, data_equivalence

from gpir_env import Command, DrivingEnv
from planner import InputError
from tests.gpir_env.traffic.recorded.writer import car, goal, problem, scenario, two_lanes

ROOT = Path(__file__).parents[2]
IDS = [name for name in gym.registry if name.startswith("gpir/")]
NOISY = {"perception": {"position_noise": 0.2, "miss_probability": 0.1, "latency": 0.2}, "tracker.lag": 0.1}
BUSY = {"obstacles.per_km": 6, "traffic": {"cut_ins": 10, "hard_brakes": 10, "waves": 2}}
ACTIONS = [0, 1, 2]


def run(env, actions=ACTIONS):
    """Every step's results, and the true state at the end."""
    results = []
    for action in actions:
        results.append(env.step(action))
        if results[-1][2] or results[-1][3]:
            break
    return results, env.unwrapped.traffic.cars.tolist(), env.unwrapped.metrics()


def in_new_process(script):
    command = [sys.executable, "-c", script]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout.strip()


def same(first, second):
    return data_equivalence(first, second, exact=True)


@pytest.fixture(
    scope="module", params=[*((name, None) for name in IDS), (IDS[0], NOISY)], ids=[*IDS, "noisy"]
)
def env(request, tmp_path_factory):
    name, config = request.param
    if name.startswith("gpir/Replay"):
        pytest.importorskip("commonroad")
        config = tmp_path_factory.mktemp("recording") / "two_lanes.xml"
        config.write_text(scenario(two_lanes(), car(10, 45, 0, 9), problem(goals=goal(steps=(50, 50)))))
    if name.startswith("gpir/Sumo"):
        pytest.importorskip("libsumo")
    with gym.make(name, config=config, render_mode="rgb_array") as env:
        yield env


def test_gymnasiums_checker_passes_without_warnings(env):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.filterwarnings("ignore", "the ego's road has one lane")  # ours, for the intersection
        check_env(env.unwrapped, skip_render_check=env.spec.id != "gpir/Highway-v0")


def test_sb3s_checker_passes_without_warnings(env):
    checker = pytest.importorskip("stable_baselines3.common.env_checker")
    short = DrivingEnv(env.unwrapped.config.model_dump() | {"timing": {"duration": 2}})
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        checker.check_env(short)


def test_a_seed_gives_the_same_episode_after_another_and_beside_another(env):
    fresh = gym.make(env.spec)
    expected = fresh.reset(seed=2**40), run(fresh)
    env.reset(seed=1)
    run(env, [2])
    start = env.reset(seed=2**40)
    fresh.reset(seed=2)
    run(fresh, [0])
    assert same((start, run(env)), expected)


def test_copies_carry_on_mid_episode(env):
    env.reset(seed=3)
    env.step(Command.LEFT)
    env.render()
    copies = [copy.deepcopy(env), pickle.loads(pickle.dumps(env))]
    expected = run(env, [1, 2])
    assert all(same(run(twin, [1, 2]), expected) for twin in copies)


def test_steps_keep_to_the_documented_types(env):
    env.reset(seed=4)
    for observation, reward, terminated, truncated, info in run(env)[0]:
        assert observation in env.observation_space
        assert reward == sum(info["rewards"].values())
        assert list(info["rewards"]) == ["progress", "comfort", "violations"]
        assert {type(value) for value in (reward, info["speed"], *info["rewards"].values())} == {float}
        flags = terminated, truncated, info["crashed"], info["at_fault"], info["is_success"]
        assert {type(flag) for flag in flags} == {bool}
        assert env.action_space.sample(mask=info["action_mask"]) in env.action_space
    assert {type(value) for value in env.unwrapped.metrics().values()} == {bool, int, float}
    assert env.unwrapped.vehicle.speed == info["speed"]
    assert env.unwrapped.vehicle in env.unwrapped.road.vehicles


@pytest.mark.parametrize("mode", ["sync", "async"])
def test_a_vector_env_gives_the_episodes_of_single_ones(mode):
    config = {"timing.duration": 2, **NOISY}
    envs = gym.make_vec("gpir_env:gpir/Highway-v0", 2, mode, config=config)
    envs.reset(seed=5)
    steps = [envs.step(np.array([action, action])) for action in ACTIONS]
    envs.close()
    single = gym.make("gpir/Highway-v0", config=config)
    single.reset(seed=6)
    for (observations, rewards, *_), (observation, reward, *_) in zip(steps, run(single)[0], strict=False):
        assert (observations[1] == observation).all() and rewards[1] == reward
    assert [truncated.all() for _, _, _, truncated, _ in steps] == [False, True, False]


def test_sb3s_vector_env_passes_masks_and_episode_ends():
    env_util = pytest.importorskip("stable_baselines3.common.env_util")
    envs = env_util.make_vec_env("gpir/Highway-v0", 2, seed=0, env_kwargs={"config": {"timing.duration": 1}})
    envs.reset()
    _, _, done, infos = envs.step(np.array([1, 1]))
    assert done.all() and all(info["is_success"] and info["TimeLimit.truncated"] for info in infos)
    assert np.array(envs.env_method("action_masks")).shape == (2, 3)


def test_a_new_process_finds_the_id_and_drives_the_same_without_heavy_imports():
    script = (
        "import sys, gymnasium as gym\n"
        "env = gym.make('gpir_env:gpir/Highway-v0', render_mode='rgb_array')\n"
        "env.reset(seed=7)\n"
        "print(env.step(0)[1], [name for name in ('torch', 'matplotlib', 'pygame') if name in sys.modules])"
    )
    env = DrivingEnv()
    env.reset(seed=7)
    assert in_new_process(script) == f"{env.step(0)[1]} []"


@pytest.mark.parametrize("action", [3, -1, 1.0, True, "left", None, [1], np.array([0, 1])], ids=repr)
def test_an_invalid_action_is_refused(action):
    env = DrivingEnv({"traffic.vehicles": 0})
    env.reset(seed=0)
    with pytest.raises(InputError, match=r"invalid action .* 0 \(left\), 1 \(keep\), 2 \(right\)"):
        env.step(action)
    assert env.time == 0


def test_a_step_needs_a_running_episode():
    env = DrivingEnv({"timing.duration": 1})
    with pytest.raises(gym.error.ResetNeeded, match="call reset"):
        env.step(1)
    env.reset()
    assert env.step(np.array(1))[2:4] == (False, True)
    with pytest.raises(gym.error.ResetNeeded, match="has ended"):
        env.step(1)


def test_settings_given_in_the_wrong_place_are_refused():
    env = DrivingEnv()
    with pytest.raises(InputError, match=r"gym\.make"):
        env.reset(options={"road": {"lanes": 2}})
    with pytest.raises(AttributeError):
        env.config = {}


@pytest.mark.parametrize("config", [{"traffic.vehicles": 0}, {"road.lanes": 1}], ids=str)
def test_an_empty_road_and_a_single_lane_work(config):
    env = DrivingEnv({**config, "timing.duration": 9})
    env.reset(seed=0)
    _, _, metrics = run(env, ACTIONS * 3)
    assert metrics["is_success"] and metrics["mean_speed"] > 10


@pytest.mark.parametrize(("command", "y"), [(Command.LEFT, 0.0), (Command.RIGHT, 8.0)])
def test_left_and_right_are_the_drivers(command, y):
    env = DrivingEnv({"traffic.vehicles": 0, "road.lanes": 3, "layout.ego": {"lane": 1, "speed": 25}})
    env.reset(seed=0)
    run(env, [command] + [Command.KEEP] * 6)
    assert env.vehicle.position[1] == pytest.approx(y, abs=0.1)  # highway-env's y points to the right
    assert env.action_masks().tolist() == [command != Command.LEFT, True, command != Command.RIGHT]
    info = env.step(command)[-1]
    assert info["planner_status"] == 1 and info["rewards"]["violations"] == pytest.approx(-0.05)
    assert (env.metrics()["lane_changes_done"], env.metrics()["lane_changes_refused"]) == (1, 1)


def test_a_lane_change_into_an_occupied_gap_is_refused_and_forgotten():
    layout = {"ego": {"lane": 1, "speed": 30}, "cars": [{"lane": 0, "s": 0, "speed": 30}]}
    env = DrivingEnv({"traffic.vehicles": 0, "layout": layout})
    env.reset(seed=0)
    observation, *_, info = env.step(Command.LEFT)
    assert info["planner_status"] == 1 and observation[env.observation_names.index("refused")] == 1
    assert env.lane_state[:3] == (1, 1, False)
    assert env.step(Command.KEEP)[-1]["planner_status"] == 0


def test_slower_reaches_its_speed():
    env = DrivingEnv({"traffic.vehicles": 0, "layout.ego.speed": 25, "actions.speed_commands": True})
    env.reset(seed=0)
    run(env, [Command.SLOWER] + [Command.KEEP] * 11)
    assert env.action_space.n == 5 and env.lane_state.speed == pytest.approx(20, abs=0.5)


def test_no_cycle_compiles_once_the_env_is_made():
    script = (
        "import gc, gpir_env\n"
        "from numba.core.registry import CPUDispatcher\n"
        "def compiled():\n"
        "    kernels = [one for one in gc.get_objects() if issubclass(type(one), CPUDispatcher)]\n"
        "    return {(kernel.__name__, signature) for kernel in kernels for signature in kernel.signatures}\n"
        f"env = gpir_env.DrivingEnv({NOISY | BUSY}, preset='curves')\n"
        "before = compiled()\n"
        "for seed in range(4):\n"
        "    env.reset(seed=seed), env.action_space.seed(seed)\n"
        "    while not any(env.step(env.action_space.sample())[2:4]): pass\n"
        "print(len(before) > 0, sorted(name for name, _ in compiled() - before))"
    )
    assert in_new_process(script) == "True []"
