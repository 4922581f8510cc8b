import json
from pathlib import Path

import numpy as np
import pytest

from agents.training.folder import TrainingFolder
from agents.training.mixture import MixedEnv, Mixture
from agents.training.recipe import load_recipe
from agents.training.schedule import settings_at
from gpir_env import EnvConfig
from planner import InputError

SCHEDULE = [
    {"steps": 0, "set": {"traffic": {"density": 8}, "Road.Lanes": 2}},
    {"steps": 50, "set": {"road.repeat": False, "traffic.cut_ins": 2}},
    {"steps": 100, "set": {"traffic.density": 31, "road.lanes": 5, "road.repeat": True}},
]


@pytest.mark.parametrize(
    ("steps", "expected"),
    [
        (0, {"traffic.density": 8, "road.lanes": 2}),
        (25, {"traffic.density": 13.75, "road.lanes": 3}),
        (99, {"traffic.density": 30.77, "road.lanes": 5, "road.repeat": False, "traffic.cut_ins": 2}),
        (10**6, {"traffic.density": 31, "road.lanes": 5, "road.repeat": True, "traffic.cut_ins": 2}),
    ],
)
def test_numbers_go_in_a_straight_line_and_other_values_jump(steps, expected):
    recipe, _ = load_recipe(None, {"schedule": SCHEDULE})
    assert settings_at(recipe.schedule, steps, EnvConfig()) == expected


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"schedule": SCHEDULE[::-1]}, "the steps must rise"),
        ({"schedule": [{"steps": 9, "set": {"traffic.densty": 3}}]}, "traffic.density"),
        ({"schedule": [{"steps": 9, "set": {"traffic.density": 500}}]}, "traffic.density"),
        (
            {"schedule": [{"steps": 9, "set": {"actions.speed_commands": True}}]},
            "schedule's actions.speed_commands",
        ),
        ({"schedule": SCHEDULE[:1], "scenarios": [{"scenario": "dense", "density": [5, 9]}]}, "keep one"),
    ],
)
def test_a_bad_schedule_is_refused_before_training(changes, message):
    with pytest.raises(InputError, match=message):
        Mixture.of(*load_recipe(None, changes)).check()


def test_the_batch_gives_the_episodes_of_single_envs():
    vec_env = pytest.importorskip("stable_baselines3.common.vec_env")
    from agents.training.batched import MixedBatch

    changes = {
        "scenarios": ["highway", {"scenario": "curves", "reward_scale": 0.25}],
        "timing.duration": 2,
        "schedule": [SCHEDULE[0], SCHEDULE[2]],
    }
    mixture = Mixture.of(*load_recipe(None, changes))
    batch, singles = MixedBatch(mixture, 3, 2), vec_env.DummyVecEnv([lambda: MixedEnv(mixture)] * 3)
    for envs in (batch, singles):
        envs.seed(4)
    assert np.array_equal(batch.reset(), singles.reset())
    for step, actions in enumerate(np.random.default_rng(0).integers(3, size=(8, 3))):
        batch.set_steps(10 * step)
        singles.env_method("set_steps", 10 * step)
        ours, theirs = batch.step(actions), singles.step(actions)
        assert np.array_equal(ours[0], theirs[0])
        assert np.array_equal(ours[1], theirs[1])
        assert [info.get("summary") for info in ours[3]] == [info.get("summary") for info in theirs[3]]
    assert ours[3][0]["summary"]["set"]["traffic.density"] == pytest.approx(8 + 23 * 0.5)


def test_the_learner_sees_scaled_rewards_and_the_summary_the_true_return():
    changes = {"scenarios": [{"scenario": "highway", "reward_scale": 0.25}], "timing.duration": 1}
    env = MixedEnv(Mixture.of(*load_recipe(None, changes)))
    env.reset(seed=0)
    _, reward, *_, info = env.step(1)
    assert reward == pytest.approx(0.25 * info["summary"]["return"]) != 0


def test_a_scenarios_own_settings_reach_it_alone_and_yield_to_the_recipes():
    own = {"scenario": "highway", "set": {"reward.progress": 3, "reward.jerk": 5}}
    first, second = Mixture.of(*load_recipe(None, {"scenarios": [own, "highway"], "reward.jerk": 7})).configs
    assert (first.reward.progress, second.reward.progress, first.reward.jerk) == (3, 1, 7)


def test_a_run_follows_its_schedule_and_evaluates_at_its_end(gpir, tiny):
    """Every episode crashes, so each leaves its settings in the run's folder."""
    Path("wall.yaml").write_text(
        "road: {lanes: 1}\nlayout:\n  ego: {speed: 30}\n  events: [{type: obstacle, time: 2, ahead: 15}]\n"
    )
    schedule = [{"steps": 0, "set": {"reward.collision": 10}}, {"steps": 64, "set": {"reward.collision": 50}}]
    changes = ["scenarios=[wall.yaml]", "traffic.vehicles=0", f"schedule={json.dumps(schedule)}"]
    gpir("train", tiny(), "--out", "run", "--steps", 32, *(f"--set={change}" for change in changes))
    gpir("train", "--out", "run", "--resume", "--steps", 64)
    seen = {
        (one["phase"], one["set"]["reward.collision"]) for one in TrainingFolder(Path("run")).collisions()
    }
    assert seen == {
        ("training", 10),
        ("training", 20),
        ("training", 30),
        ("training", 40),
        ("evaluation", 50),
    }


def test_a_scenario_may_be_valid_only_with_the_recipes_settings(tmp_path):
    file = tmp_path / "unfinished.yaml"
    file.write_text("road: {lanes: 0}\n")
    with pytest.raises(InputError, match="lanes"):
        Mixture.of(*load_recipe(None, {"scenarios": [str(file)]}))
    [config] = Mixture.of(*load_recipe(None, {"scenarios": [str(file)], "road.lanes": 6})).configs
    assert config.road.lanes == 6
