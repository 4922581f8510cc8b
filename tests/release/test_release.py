"""What the first release stored opens, drives and resumes."""

import json
import shutil

import pytest

from gpir_env import load_config
from tests.release.choices import choices
from tests.release.reading import STORED, read_json, read_rows, within

ALGORITHMS = ("ppo", "maskable-ppo", "dqn")
MODELS = ("ppo/model.zip", "maskable-ppo/model.zip", "dqn/model.zip", "ppo/policy.npz")


@pytest.fixture
def stored(tmp_path):
    """A copy of a release's files, in the folder where `gpir` runs."""
    return shutil.copytree(STORED / "0.1.0", tmp_path, dirs_exist_ok=True)


def test_a_scenario_means_the_same_and_its_trace_has_the_same_columns(stored, gpir):
    settings = load_config(stored / "scenario.yaml").model_dump(mode="json")
    assert within(read_json(stored / "scenario.json"), settings)

    gpir("rollout", "scenario.yaml", "--set", "timing.duration=1", "--trace", "new.csv")
    old = read_rows(stored / "trace.csv")
    new = read_rows(stored / "new.csv")
    assert list(new[0])[: len(old[0])] == list(old[0])
    assert len(new) == len(old)
    assert within(old[0], new[0])


@pytest.mark.parametrize("model", MODELS)
def test_a_saved_policy_makes_the_same_choices_and_drives(stored, gpir, model):
    if model.endswith(".zip"):
        pytest.importorskip("sb3_contrib")
    assert choices(stored / model, "highway") == read_json(stored / "choices.json")[model]
    [episode] = json.loads(gpir("rollout", "scenario.yaml", "--agent", model, "--json").stdout)["episodes"]
    assert episode["steps"] == 3


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_run_resumes_from_its_checkpoint_with_the_recipe_that_began_it(stored, gpir, algorithm):
    pytest.importorskip("sb3_contrib")
    before = read_json(stored / algorithm / "history.json")
    result = gpir("train", f"{algorithm}.yaml", "--out", algorithm, "--resume", "--steps", 48)
    assert "from step 32 of 48" in result.stderr
    after = read_json(stored / algorithm / "history.json")
    assert after["steps"] == 48
    for part in ("training", "evaluations", "baselines"):
        assert within(before[part], after[part])


def test_an_evaluation_opens_whole_and_is_a_baseline_but_is_not_passed_off_as_todays(stored, gpir):
    folder = stored / "evaluation"
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert "holds 4 episodes" in gpir("evaluate", "evaluation", "--require", "min(steps)==3").stderr

    command = ("evaluate", "suite.yaml", "--workers", 0)
    assert "other settings, code or versions" in gpir(*command, "--out", "evaluation", code=2).stderr
    assert "of 4 paired episodes" in gpir(*command, "--baseline", "evaluation").stdout
    assert {path: path.read_bytes() for path in before} == before


def test_tasks_give_plans_of_the_same_form_and_outcome(stored, gpir):
    old = [json.loads(line) for line in (stored / "plans.jsonl").read_text().splitlines()]
    new = [json.loads(line) for line in gpir("plan", "tasks.jsonl").stdout.splitlines()]
    for released, plan in zip(old, new, strict=True):
        assert released.keys() <= plan.keys()
        assert within({key: released[key] for key in ("version", "id", "status", "reason", "lane")}, plan)
        assert len(plan["trajectory"]) == len(released["trajectory"])
        assert released["trajectory"][0].keys() <= plan["trajectory"][0].keys()
