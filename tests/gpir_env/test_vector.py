"""The batch against Gymnasium's and stable-baselines3's own loops over single envs."""

import copy
from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.envs.registration import EnvSpec, WrapperSpec
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import AutoresetMode, SyncVectorEnv

from gpir_env import DrivingEnv, make_sb3_vec, make_vec
from planner import InputError, Planner

ID = "gpir/Highway-v0"
SHORT = {"timing.duration": 4, "traffic.density": 20, "perception.position_noise": 0.2, "obstacles.per_km": 4}
IN_PYTHON = {"timing.duration": 3, "plugins.planner": "stock"}
KINEMATICS = {"timing.duration": 3, "observation.highway_env": {"type": "Kinematics"}}
VEHICLES = SHORT | {"observation.vehicles": 6}


def pair(config, count=5, threads=2, mode=AutoresetMode.NEXT_STEP):
    reference = SyncVectorEnv([lambda: DrivingEnv(config)] * count, autoreset_mode=mode)
    return make_vec(ID, count, threads, mode, config=config), reference


def assert_same_steps(ours, reference, steps=11):
    for actions in np.random.default_rng(0).integers(3, size=(steps, ours.num_envs)):
        got, expected = ours.step(actions), reference.step(actions)
        assert data_equivalence(got, expected, exact=True)
        over = got[2] | got[3]
        if ours.autoreset_mode is AutoresetMode.DISABLED and over.any():
            resets = [envs.reset(options={"reset_mask": over}) for envs in (ours, reference)]
            assert data_equivalence(*resets, exact=True)


@pytest.mark.parametrize("mode", AutoresetMode)
@pytest.mark.parametrize(
    ("config", "threads"), [(SHORT, 1), (SHORT, 3), (IN_PYTHON, 2), (KINEMATICS, 2), (VEHICLES, 2)]
)
def test_each_env_of_a_batch_equals_a_single_env(config, threads, mode):
    ours, reference = pair(config, threads=threads, mode=mode)
    assert data_equivalence(ours.reset(seed=7), reference.reset(seed=7), exact=True)
    assert_same_steps(ours, reference)
    assert ours.call("metrics") == reference.call("metrics")
    assert np.array_equal(ours.action_masks(), reference.call("action_masks"))


@pytest.mark.parametrize("change", [{"timing.duration": 2, "road.lanes": 2}, {"plugins.planner": "stock"}])
@pytest.mark.parametrize("mode", AutoresetMode)
def test_new_settings_reach_only_the_chosen_envs_at_their_next_reset(mode, change):
    ours, reference = pair(SHORT, mode=mode)
    ours.reset(seed=0)
    reference.reset(seed=0)
    ours.configure(change, indices=[1, 3])
    for index in (1, 3):
        reference.envs[index].configure(change)
    assert len({config.model_dump_json() for config in ours.get_attr("config")}) == 1
    assert_same_steps(ours, reference)
    changed = [config != ours.envs[0].config for config in ours.get_attr("config")]
    assert changed == [False, True, False, True, False]


def test_a_change_that_one_env_refuses_reaches_none():
    envs = make_vec(ID, 2)
    envs.configure({"road.lanes": 2}, indices=[1])
    with pytest.raises(InputError, match=r"layout\.ego\.lane"):
        envs.configure({"layout.ego.lane": 3})
    envs.reset(options={"config": {"traffic.density": 11}})
    assert [(config.layout.ego.lane, config.traffic.density) for config in envs.get_attr("config")] == [
        (None, 11)
    ] * 2


def test_frames_are_those_of_single_envs():
    ours = make_vec(ID, 2, render_mode="rgb_array")
    single = DrivingEnv(render_mode="rgb_array")
    ours.reset(seed=0)
    single.reset(seed=1)
    for _ in range(2):
        ours.step([1, 0])
        single.step(0)
        assert np.array_equal(ours.render()[1], single.render())


def test_listeners_snapshots_and_copies_work_inside_a_batch():
    envs = make_vec(ID, 3, config=SHORT)
    envs.reset(seed=0)
    twin = copy.deepcopy(envs)
    snapshots = envs.call("snapshot")
    first = envs.step([0, 1, 2])
    for env, snapshot in zip(envs.envs, snapshots, strict=True):
        env.restore(snapshot)
    ticks = []
    envs.envs[1].tick_listeners.append(ticks.append)
    assert data_equivalence(envs.step([0, 1, 2]), first, exact=True)
    assert data_equivalence(twin.step([0, 1, 2]), first, exact=True)
    assert len(ticks) == 15


def test_an_exception_on_any_thread_reaches_the_caller(monkeypatch):
    envs = make_vec(ID, 8, 4, config={"planner.path.solver": "gtsam"})
    envs.reset(seed=0)
    monkeypatch.setattr("planner.path.factor_graph.knots_of", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        for _ in range(3):
            envs.step(np.ones(8, int))


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"num_envs": 10**9}, "num_envs must be"),
        ({"num_envs": 0}, "num_envs must be"),
        ({"num_envs": 2.5}, "num_envs must be"),
        ({"num_threads": 0}, "num_threads must be"),
        ({"autoreset_mode": "sometimes"}, "autoreset_mode must be"),
        ({"id": "highway-v0"}, "there is no env 'highway-v0'"),
        ({"num_envs": 2, "planner": Planner()}, "one object cannot drive several"),
    ],
)
def test_bad_arguments_are_refused_by_name(arguments, named):
    with pytest.raises(InputError, match=named):
        make_vec(**{"id": ID} | arguments)


@pytest.mark.parametrize("actions", [[1], [1, 3], [1, -1], [1.0, 1.0], [[1, 1]], [True, False], None])
def test_bad_actions_are_refused_before_any_env_moves(actions):
    envs = make_vec(ID, 2)
    envs.reset(seed=0)
    with pytest.raises(InputError, match="action"):
        envs.step(actions)
    assert envs.get_attr("time") == (0, 0)


def test_a_step_needs_a_running_episode():
    envs = make_vec(ID, 2, autoreset_mode="Disabled", config={"timing.duration": 1})
    for _ in range(2):
        with pytest.raises(gym.error.ResetNeeded):
            envs.step([1, 1])
        envs.reset()
        envs.step([1, 1])


@pytest.mark.parametrize("name", [ID, "gpir/Dense-v1"])
def test_gymnasiums_make_vec_takes_wrappers(name):
    envs = gym.make_vec(name, 2, wrappers=[gym.wrappers.RecordEpisodeStatistics])
    assert isinstance(envs.envs[0], gym.wrappers.RecordEpisodeStatistics)


CLIP = WrapperSpec("ClipReward", "gymnasium.wrappers:ClipReward", {"min_reward": 0, "max_reward": 0.1})


@pytest.mark.parametrize("mode", AutoresetMode)
@pytest.mark.parametrize(("config", "wrappers"), [(SHORT, ()), (IN_PYTHON, ()), (SHORT, (CLIP,))])
def test_a_batch_keeps_the_time_limit_and_the_wrappers_of_its_id(monkeypatch, config, wrappers, mode):
    spec = replace(gym.spec(ID), id="Own-v0", max_episode_steps=2, additional_wrappers=wrappers)
    monkeypatch.setitem(gym.registry, "Own-v0", spec)
    ours = make_vec("Own-v0", 2, autoreset_mode=mode, config=config)
    reference = gym.make_vec("Own-v0", 2, vector_kwargs={"autoreset_mode": mode}, config=config)
    assert data_equivalence(ours.reset(seed=0), reference.reset(seed=0), exact=True)
    assert_same_steps(ours, reference, steps=5)

    pytest.importorskip("stable_baselines3")
    envs = make_sb3_vec("Own-v0", 2, config=config)
    envs.reset()
    _, rewards, dones, infos = [envs.step(np.ones(2, int)) for _ in range(2)][-1]
    assert dones.all() and infos[0]["TimeLimit.truncated"]
    assert (rewards.max() < 0.11) == bool(wrappers)


@pytest.mark.parametrize("again", [make_vec, gym.make_vec])
def test_a_batchs_spec_makes_the_same_batch(again):
    envs = make_vec(ID, 3, 2, "SameStep", config=SHORT, max_episode_steps=2)
    twin = again(EnvSpec.from_json(envs.spec.to_json()))
    assert (twin.num_envs, twin.num_threads, twin.autoreset_mode) == (3, 2, AutoresetMode.SAME_STEP)
    assert data_equivalence(envs.reset(seed=0), twin.reset(seed=0), exact=True)
    assert_same_steps(envs, twin, steps=3)


def test_the_spec_of_gymnasiums_loop_gives_a_batch_of_its_size_and_mode():
    envs = make_vec(gym.make_vec(ID, 3, vector_kwargs={"autoreset_mode": AutoresetMode.DISABLED}).spec)
    assert (envs.num_envs, envs.autoreset_mode) == (3, AutoresetMode.DISABLED)


@pytest.mark.parametrize("config", [SHORT, IN_PYTHON, VEHICLES])
def test_the_sb3_batch_equals_a_dummy_vec_env(config):
    vec_env = pytest.importorskip("stable_baselines3.common.vec_env")
    both = make_sb3_vec(ID, 3, config=config), vec_env.DummyVecEnv([lambda: DrivingEnv(config)] * 3)
    for envs in both:
        envs.seed(5)
        envs.set_options({"config": {"road.lanes": 3}})
    np.testing.assert_equal(*(envs.reset() for envs in both))
    for envs in both:
        envs.env_method("configure", {"timing.duration": 2}, indices=[2])
    for actions in np.random.default_rng(0).integers(3, size=(10, 3)):
        np.testing.assert_equal(*(envs.step(actions) for envs in both))
        assert data_equivalence(*(envs.reset_infos for envs in both), exact=True)


def test_sb3s_wrappers_callbacks_and_masks_accept_the_batch():
    contrib = pytest.importorskip("sb3_contrib")
    from stable_baselines3.common.callbacks import EvalCallback
    from stable_baselines3.common.vec_env import VecMonitor, VecNormalize

    def wrapped():
        return VecNormalize(VecMonitor(make_sb3_vec(ID, 4, config={"timing.duration": 3, "road.lanes": 1})))

    model = contrib.MaskablePPO("MlpPolicy", wrapped(), n_steps=8, batch_size=16, n_epochs=1, seed=0)
    evaluation = EvalCallback(wrapped(), n_eval_episodes=4, eval_freq=8, verbose=0)
    model.learn(64, callback=evaluation)
    assert {episode["l"] for episode in model.ep_info_buffer} == {3}
    assert np.isfinite(evaluation.best_mean_reward)
    assert model.rollout_buffer.actions.ravel().tolist() == [1] * 32  # on one lane, only KEEP is unmasked


class PaysForStation(gym.RewardWrapper):
    """It would show if it were applied after a reset, or to one."""

    weight = 0.5

    def reward(self, reward):
        return reward + self.weight * self.unwrapped.lane_state.s + 1


class SeesTheTime(gym.ObservationWrapper):
    observation_space = gym.spaces.Box(-np.inf, np.inf, (2,), np.float64)

    def observation(self, observation):
        return np.array([self.unwrapped.time, observation[0]])


OWN = [PaysForStation, SeesTheTime, lambda env: gym.wrappers.TransformReward(env, lambda reward: 2 * reward)]


@pytest.mark.parametrize("mode", AutoresetMode)
@pytest.mark.parametrize("config", [SHORT, IN_PYTHON])
def test_reward_and_observation_wrappers_keep_the_batch_and_give_what_a_loop_does(config, mode):
    ours = make_vec(ID, 3, 2, mode, config=config, wrappers=OWN)
    reference = gym.make_vec(ID, 3, "sync", {"autoreset_mode": mode}, OWN, config=config)
    assert ours.num_threads == 2 and ours.observation_space == reference.observation_space
    assert data_equivalence(ours.reset(seed=7), reference.reset(seed=7), exact=True)
    assert_same_steps(ours, reference)
    for envs in (ours, reference):
        envs.set_attr("weight", [1, 2, 3])
    assert_same_steps(copy.deepcopy(ours), reference, steps=3)


def test_the_sb3_batch_takes_those_wrappers_and_any_other_gets_a_loop():
    vec_env = pytest.importorskip("stable_baselines3.common.vec_env")
    both = [make_sb3_vec(ID, 3, config=SHORT, wrappers=each) for each in (OWN, [*OWN, gym.Wrapper])]
    assert [isinstance(envs, vec_env.DummyVecEnv) for envs in both] == [False, True]
    for envs in both:
        envs.seed(5)
        envs.reset()
    for actions in np.random.default_rng(0).integers(3, size=(9, 3)):
        assert data_equivalence(*(envs.step(actions) for envs in both), exact=True)
    assert both[0].env_is_wrapped(SeesTheTime) == [True] * 3
