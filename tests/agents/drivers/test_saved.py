import json
import zipfile
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from gymnasium import spaces
from gymnasium.wrappers import FrameStackObservation

from agents.drivers import load_agent
from agents.drivers.network import initial_weights, outputs, wiring
from agents.drivers.saved import policy_agent, save_weights
from agents.rollouts.episodes import run_episode
from gpir_env import Command, DrivingEnv
from gpir_env.config.presets import data_folder
from gpir_env.observations.flat import FEATURES
from planner import InputError

SHORT = {"timing": {"duration": 8}}


def random_weights(size=3):
    rng = np.random.default_rng(0)
    learnt = initial_weights([0.0] * size, 8, 8, seed=0)
    return wiring(size) | {name: rng.normal(size=array.shape).astype("f4") for name, array in learnt.items()}


def observations_of(side):
    """A scene and commands, or with `side` −1 their mirror image."""
    cars = [
        {"lane": 2 + side * lane, "s": s, "speed": 15} for lane, s in [(0, 70), (1, 20), (-2, 90), (-1, -60)]
    ]
    env = DrivingEnv(
        {
            "road": {"lanes": 5},
            "traffic": {"vehicles": 0},
            "layout": {"ego": {"lane": 2, "speed": 20}, "cars": cars},
        }
    )
    commands = [Command.KEEP - side, *4 * [Command.KEEP]]
    return np.array([env.reset(seed=0)[0], *(env.step(command)[0] for command in commands)])


@pytest.mark.parametrize(("size", "swapped"), [(1, [0]), (3, [2, 1, 0]), (5, [2, 1, 0, 3, 4])])
def test_a_mirrored_drive_swaps_the_scores_of_left_and_right(size, swapped):
    scores, mirrored = (outputs(random_weights(size), observations_of(side)) for side in (1, -1))
    np.testing.assert_allclose(mirrored[:, swapped], scores, rtol=1e-3, atol=1e-2)
    assert size == 1 or not np.allclose(scores[:, Command.LEFT], scores[:, Command.RIGHT], atol=0.1)


@pytest.mark.parametrize("name", ["LanePolicy", "MaskableLanePolicy", "DuellingLanePolicy"])
def test_plain_weights_drive_as_their_torch_policy_does(name, tmp_path):
    torch = pytest.importorskip("torch")
    from agents.drivers.saved import policy_agent, takes_masks
    from agents.training import policies

    env = DrivingEnv({"timing": {"duration": 20}, "road": {"lanes": 2}})
    torch.manual_seed(1)
    policy = getattr(policies, name)(env.observation_space, env.action_space, lambda _: 0, net_arch=[8, 8])
    for parameter in policy.parameters():
        torch.nn.init.normal_(parameter)
    save_weights(tmp_path / "policy.npz", policies.actor_weights(policy), takes_masks(policy), {})
    driven = run_episode(env, policy_agent(policy, name), 0)
    assert run_episode(env, load_agent(str(tmp_path / "policy.npz")), 0) == driven
    assert driven["lane_changes_asked"] > 0


@pytest.mark.parametrize("algorithm", ["PPO", "A2C", "DQN", "MaskablePPO", "RecurrentPPO"])
def test_a_model_from_plain_stable_baselines3_drives_and_must_fit(algorithm, tmp_path):
    contrib = pytest.importorskip("sb3_contrib")
    import stable_baselines3

    kind = getattr(stable_baselines3, algorithm, None) or getattr(contrib, algorithm)
    env = DrivingEnv(SHORT)
    model = kind("MlpLstmPolicy" if algorithm == "RecurrentPPO" else "MlpPolicy", env, seed=0)
    model.save(tmp_path / "mine.zip")
    agent = load_agent(str(tmp_path / "mine.zip"))
    observation, info = env.reset(seed=1)
    assert info["action_mask"].all()
    assert agent(env, 1)(observation, info) == model.predict(observation, deterministic=True)[0]
    with pytest.raises(InputError, match=r"mine\.zip does not fit.*Discrete\(3\).*Discrete\(5\)"):
        run_episode(DrivingEnv({"actions": {"speed_commands": True}}), agent, 0)


def test_weights_need_the_observation_that_they_were_trained_on():
    with pytest.raises(InputError, match=r"does not fit.*observation\.highway_env"):
        run_episode(
            DrivingEnv({"observation": {"highway_env": {"type": "Kinematics"}}}), load_agent("trained"), 0
        )


def test_weights_find_their_features_by_name(tmp_path):
    weights = random_weights()
    order = np.random.default_rng(0).permutation(len(FEATURES))
    save_weights(tmp_path / "plain.npz", weights, False, {})
    shuffled = weights | {"views": weights["views"][order]}
    save_weights(tmp_path / "shuffled.npz", shuffled, False, {"observation": [FEATURES[i] for i in order]})
    expected = run_episode(DrivingEnv(SHORT), load_agent(str(tmp_path / "plain.npz")), 0)
    more = DrivingEnv(SHORT | {"observation": {"negotiation": True, "vehicles": 3}})
    assert run_episode(more, load_agent(str(tmp_path / "shuffled.npz")), 0) == expected
    assert expected["lane_changes_asked"] > 0
    with pytest.raises(InputError, match=r"feature 'waiting'.*observation\.negotiation"):
        run_episode(DrivingEnv(SHORT), load_agent(str(data_folder() / "policies" / "negotiating.npz")), 0)


def cut_off(path):
    path.write_bytes(path.read_bytes()[:-200])


def other_zip(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("readme.txt", "hello")


def saved(changes=None, **about):
    return lambda path: save_weights(path, random_weights() | (changes or {}), False, about)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (cut_off, "damaged"),
        (other_zip, "neither plain weights nor"),
        (lambda path: path.write_bytes(b""), "damaged"),
        (Path.unlink, "no saved model"),
        (saved({"lane": np.zeros((2, 2))}), "damaged"),
        (saved({"output_bias": np.full(3, np.nan)}), "not finite"),
        (saved(version=2), "upgrade"),
        (saved(observation=["speed"]), "damaged"),
        (saved(observation=["mood"]), "the feature 'mood'"),
    ],
)
def test_a_spoilt_file_is_refused_by_name_even_if_it_loaded_before(spoil, message, tmp_path):
    path = tmp_path / "policy.npz"
    saved()(path)
    load_agent(str(path))
    spoil(path)
    with pytest.raises(InputError, match=message) as refusal:
        load_agent(str(path))
    assert "policy.npz" in str(refusal.value)


def test_the_shipped_policy_overtakes_without_torch(start):
    code = "import sys; sys.modules['torch'] = None; from agents.cli import main; main()"
    process = start("-c", code, "rollout", "--agent", "trained", "--episodes", 4, "--json")
    shown, errors = process.communicate()
    assert process.returncode == 0, errors
    kept = [run_episode(DrivingEnv(), load_agent("keep"), seed)["return"] for seed in range(4)]
    assert sum(episode["return"] for episode in json.loads(shown)["episodes"]) > 1.1 * sum(kept)


def test_a_model_of_the_stock_intersection_is_refused_or_translated_and_never_steers():
    class Fixed:
        observation_space = spaces.Box(-np.inf, np.inf, (5, 5), np.float32)
        action_space = spaces.Discrete(3)

        def predict(self, observation, state, deterministic):
            return observation, state

    agent = policy_agent(Fixed(), "model.zip")
    config = {"extends": "intersection", "observation.highway_env.type": "Kinematics"}
    with (
        pytest.warns(UserWarning, match="one lane"),
        pytest.raises(InputError, match="slower, idle and faster"),
    ):
        agent(DrivingEnv(config), 0)
    drive = agent(DrivingEnv(config | {"actions.speed_commands": True}), 0)
    assert [drive(action, {}) for action in range(3)] == [Command.SLOWER, Command.KEEP, Command.FASTER]


def wrapped(order):
    """One env behind wrappers, innermost first, and the `VecNormalize` among them."""
    from stable_baselines3.common import vec_env

    single = gym.make("gpir/Highway-v0", config=SHORT)
    envs = vec_env.DummyVecEnv([lambda: FrameStackObservation(single, 3) if "axis" in order else single])
    for name in order:
        if name == "stack":
            envs = vec_env.VecFrameStack(envs, 3)
        elif name == "normalise":
            envs = vec_env.VecNormalize(envs)
    return envs, vec_env.unwrap_vec_normalize(envs)


@pytest.mark.parametrize(
    ("algorithm", "order", "statistics"),
    [
        ("A2C", ["normalise"], "m_5_steps.pkl"),
        ("DQN", ["normalise"], "m_vecnormalize_5_steps.pkl"),
        ("A2C", ["normalise", "stack"], "vec_normalize.pkl"),
        ("A2C", ["stack", "normalise"], "vecnormalize.pkl"),
        ("A2C", ["axis"], None),
        ("DQN", ["stack"], None),
    ],
)
def test_a_model_sees_what_its_wrappers_would_show_it(algorithm, order, statistics, tmp_path, monkeypatch):
    library = pytest.importorskip("stable_baselines3")
    envs, normaliser = wrapped(order)
    small = {"buffer_size": 50} if algorithm == "DQN" else {}
    model = getattr(library, algorithm)("MlpPolicy", envs, seed=0, **small).learn(10)
    path = tmp_path / "m_5_steps.zip"
    model.save(path)
    if normaliser:
        with pytest.raises(InputError, match=r"VecNormalize.*m_5_steps\.pkl"):
            load_agent(str(path))
        normaliser.save(tmp_path / statistics)
        normaliser.training = False

    envs.seed(3)
    expected = [envs.reset()[0].copy(), *(envs.step([Command.KEEP])[0][0].copy() for _ in range(7))]
    seen = []

    def predict(self, observation, state, deterministic):
        seen.append(observation.copy())
        return Command.KEEP, None

    monkeypatch.setattr(type(model.policy), "predict", predict)
    env = DrivingEnv(SHORT)
    for seed in (2, 3):  # nothing of one episode may stay for the next
        run_episode(env, load_agent(str(path)), seed)
    np.testing.assert_allclose(seen[8:], expected, atol=1e-6)
