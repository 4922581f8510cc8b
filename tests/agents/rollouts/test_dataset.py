import functools
import json
import resource
import subprocess
from pathlib import Path

import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector.utils import batch_space, iterate

from planner import InputError
from tests.gpir_env.traffic.recorded.writer import goal, problem, scenario, straight

minari = pytest.importorskip("minari")

SHORT = ("--set", "timing.duration=4", "--set", "traffic.vehicles=8")
CARS = "{type: Kinematics}"
VIEW = "{type: GrayscaleObservation, observation_shape: [64, 32], stack_size: 3, weights: [0.3, 0.6, 0.1]}"
WALL = """
traffic: {vehicles: 0}
road: {lanes: 1}
layout: {ego: {speed: 30}, events: [{type: obstacle, time: 1, ahead: 15}]}
"""


@pytest.mark.parametrize(
    "setting",
    [
        "actions.speed_commands=true",
        f"observation.highway_env={{type: DictObservation, observation_configs: {{cars: {CARS}, view: {VIEW}}}}}",
    ],
)
def test_minari_reads_episodes_that_the_recovered_env_replays_exactly(gpir, setting):
    arguments = ("--agent", "random", "--episodes", 2, "--seed", 7, "--set", setting, *SHORT)
    printed = json.loads(gpir("rollout", "dense", *arguments, "--dataset", "out", "--json").stdout)
    dataset = minari.MinariDataset("out/data")
    assert (dataset.total_episodes, dataset.total_steps) == (2, 8)
    assert dataset.storage.metadata["gpir"]["version"] == 1
    env = dataset.recover_environment()
    assert env.spec.max_episode_steps == 4
    assert (dataset.observation_space, dataset.action_space) == (env.observation_space, env.action_space)

    seeds = [metadata["seed"] for metadata in dataset.storage.get_episode_metadata(range(2))]
    assert seeds == [7, 8]
    for episode, seed, metrics in zip(dataset, seeds, printed["episodes"], strict=True):
        first_observation, first_info = env.reset(seed=seed)
        observations, rewards, terminations, truncations, infos = zip(
            *map(env.step, episode.actions), strict=True
        )
        stored_observations = iterate(batch_space(env.observation_space), episode.observations)
        assert data_equivalence(list(stored_observations), [first_observation, *observations], exact=True)
        assert episode.rewards.tolist() == list(rewards)
        assert episode.terminations.tolist() == list(terminations)
        assert episode.truncations.tolist() == list(truncations) == [False, False, False, True]
        for key, stored in episode.infos.items():
            assert np.array_equal(stored, [info[key] for info in (first_info, *infos)])
        assert episode.rewards.sum() == pytest.approx(metrics["return"])


def test_a_crash_is_a_termination_and_minari_finds_the_dataset_by_its_id(gpir, tmp_path, monkeypatch):
    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path / "root"))
    Path("wall.yaml").write_text(WALL)
    gpir("rollout", "wall.yaml", "--dataset", "root/gpir/wall-v0")
    dataset = minari.load_dataset("gpir/wall-v0")
    assert dataset.spec.dataset_id == "gpir/wall-v0"
    [episode] = dataset
    assert episode.terminations[-1] and episode.infos["crashed"][-1]
    assert not episode.terminations[:-1].any() and not episode.truncations.any()


def test_a_driver_that_changes_its_observation_does_not_change_the_dataset(gpir):
    Path("wiper.py").write_text("def policy(observation):\n    observation[:] = 0\n    return 1\n")
    gpir("rollout", "--agent", "wiper:policy", *SHORT, "--dataset", "wiped")
    Path("kept").mkdir()  # an empty folder will do
    gpir("rollout", "--agent", "keep", *SHORT, "--dataset", "kept")
    [wiped] = minari.MinariDataset("wiped/data")
    [kept] = minari.MinariDataset("kept/data")
    assert np.array_equal(wiped.observations, kept.observations)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["--dataset", "full"], "never replaces"),
        (["--dataset", "full/mine.txt"], "never replaces"),
        (["--dataset", "full/mine.txt/inside"], "is a file"),
        (["--dataset", "new", "--trace", "new/trace.csv"], "of its own"),
        (["--dataset", "new", "--seed", 2**63], "seeds up to"),
        (["--dataset", "new", "--episodes", 2, "--agent", "tires:Policy"], "invalid action"),
    ],
)
def test_a_rollout_that_is_refused_or_fails_leaves_the_disk_as_it_was(gpir, arguments, complaint):
    Path("full").mkdir()
    Path("full/mine.txt").write_text("mine")
    Path("tires.py").write_text(
        "class Policy:\n    def __init__(self, seed): self.seed = seed\n"
        "    def __call__(self, observation): return 99 if self.seed else 1\n"
    )
    assert complaint in gpir("rollout", *SHORT, *arguments, code=2).stderr
    assert {path.name for path in Path().iterdir()} - {"__pycache__"} == {"full", "tires.py"}
    assert [path.read_text() for path in Path("full").iterdir()] == ["mine"]


def test_a_dataset_finds_its_recording_from_any_folder_and_notices_another(gpir, monkeypatch, tmp_path):
    pytest.importorskip("commonroad")
    recording = tmp_path / "ride.xml"
    recording.write_text(scenario(straight(1, 0), problem(goals=goal())))
    gpir("rollout", "ride.xml", "--set", "timing.duration=1", "--dataset", "out")
    monkeypatch.chdir("out")
    dataset = minari.MinariDataset("data")
    assert np.array_equal(dataset.recover_environment().reset(seed=0)[0], dataset[0].observations[0])
    recording.write_text(scenario(straight(1, 0), problem(step=1, goals=goal())))
    with pytest.raises(InputError, match=r"ride\.xml has changed"):
        dataset.recover_environment()


def test_a_full_disk_is_one_line_of_error_and_leaves_nothing(gpir, monkeypatch):
    popen = subprocess.Popen

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    monkeypatch.setattr(subprocess, "Popen", functools.partial(popen, preexec_fn=limit_files))
    result = gpir("rollout", *SHORT, "--episodes", 5, "--dataset", "out", code=1)
    assert result.stderr.splitlines()[-1] == "gpir: error: cannot write the dataset out: File too large"
    assert list(Path().iterdir()) == []
