"""Programs that follow the docs of a06dc1a keep working, and what it stored opens."""

import json
import shutil

import numpy as np
import pytest

from agents.falsification.rounds import Tally
from agents.shared.run_folders import SEARCH, RunFolder
from gpir_env import DrivingEnv, load_config
from tests.release.choices import choices
from tests.release.reading import STORED, read_json, within
from tests.release.store import MODELS, SCENARIOS
from tests.release.surface import ROOT, surface

RELEASE = STORED / "a06dc1a"


@pytest.fixture
def stored(tmp_path):
    """A copy of the release's files, in the folder where `gpir` runs."""
    return shutil.copytree(RELEASE, tmp_path, dirs_exist_ok=True)


def test_every_name_that_the_docs_showed_is_still_there_or_has_an_upgrade_step():
    today = surface()
    changelog = (ROOT / "CHANGELOG.md").read_text(encoding="utf-8")
    lost = [
        f"{owner}: {name}"
        for owner, names in read_json(RELEASE / "surface.json").items()
        for name in names
        if name not in today.get(owner, ()) and f"`{name}`" not in changelog
    ]
    assert lost == []


@pytest.mark.parametrize("preset", ["highway", "dense-v1"])
def test_the_features_keep_their_places(preset):
    assert list(DrivingEnv(preset).observation_names) == read_json(RELEASE / "features.json")[preset]


@pytest.mark.parametrize("suffix", [".yaml", ".json"])
@pytest.mark.parametrize("name", SCENARIOS)
def test_a_negotiating_scenario_keeps_its_road_and_drives(name, suffix):
    released = read_json(RELEASE / "scenarios" / f"{name}.json")
    config = load_config(RELEASE / "scenarios" / f"{name}{suffix}")
    settings = config.model_dump(mode="json")
    for section in ("road", "timing", "actions", "observation"):
        assert within(released[section], settings[section])
    assert settings["traffic"]["density"] == released["traffic"]["density"]
    env = DrivingEnv(config)
    env.reset(seed=0)
    assert env.step(1)[0].shape == (159,)
    assert len(env.traffic.cars) > 10


@pytest.mark.parametrize("model", MODELS)
def test_a_policy_on_159_features_makes_the_same_choices_and_drives(stored, gpir, model):
    if model.endswith(".zip"):
        pytest.importorskip("stable_baselines3")
    assert choices(stored / model, "dense-v1") == read_json(stored / "choices.json")[model]
    result = gpir("rollout", "negotiating/scenarios/0-dense-v1.yaml", "--agent", model, "--json")
    assert json.loads(result.stdout)["episodes"][0]["steps"] == 3


@pytest.mark.parametrize("file", sorted(RELEASE.glob("search/failures/*")), ids=lambda file: file.stem)
def test_a_failure_file_still_fails(gpir, file):
    [episode] = json.loads(gpir("rollout", file, "--json").stdout)["episodes"]
    assert episode["at_fault"]


def test_a_search_folder_opens_whole_and_is_not_replaced(stored, gpir):
    files = {file: file.read_bytes() for file in (stored / "search").rglob("*.*")}
    lines = RunFolder(stored / "search", SEARCH).read_journal()
    [tally] = [Tally.model_validate(line) for line in lines if "number" in line]
    summary = read_json(stored / "search" / "summary.json")
    assert tally.failures == summary["by_kind"]
    assert [bool(load_config(hit.scenario).layout.cars) for hit in tally.hits] == [True] * 3
    assert load_config(summary["scenario"]).plugins.planner == "stock"

    replayed = gpir("evaluate", "search", "--require", "at_fault==0", "--workers", 0, code=1)
    assert "in 3 of 3 episodes" in replayed.stderr
    refused = gpir("falsify", "--set", "plugins.planner=stock", "--budget", 12, "--out", "search", code=2)
    assert "--overwrite" in refused.stderr
    assert {file: file.read_bytes() for file in files} == files


def test_a_dataset_gives_its_episodes_and_an_env_with_its_spaces(stored):
    dataset = pytest.importorskip("minari").MinariDataset(stored / "dataset" / "data")
    assert [episode.observations.shape for episode in dataset] == [(4, 159), (4, 159)]
    assert [np.sum(episode.rewards) for episode in dataset] == pytest.approx([0.52, 2.82], abs=0.005)
    env = dataset.recover_environment()
    env.reset(seed=0)
    assert env.observation_space == dataset.observation_space
    assert [env.step(action)[3] for action in dataset[0].actions] == [False, False, True]


def test_the_scores_of_benchmark_1_open_and_are_not_held_against_todays(stored, gpir):
    (entry,) = read_json(stored / "benchmark/score.json")["entries"]
    shown = " ".join(gpir("evaluate", "benchmark/").stdout.split())
    for scenario, figures in {"all": entry, **entry["scenarios"]}.items():
        assert f"{scenario} gpir tactical {figures['score']:.1f}" in shown

    brief = ("--episodes", 1, "--set", "timing.duration=1", "--workers", 0)
    compared = gpir("evaluate", "benchmark", *brief, "--baseline", "benchmark").stdout
    assert "of 12 paired episodes" in compared
    assert "another version of the benchmark, and are not compared" in compared
    assert "Score" not in compared.partition("Minus the baseline")[2]
