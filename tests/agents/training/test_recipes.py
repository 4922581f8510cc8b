from collections import Counter
from pathlib import Path

import pytest

from agents.training.mixture import EVALUATION_SEEDS, TRAINING_SEEDS, MixedEnv, Mixture
from agents.training.recipe import load_recipe
from gpir_env.config.presets import shipped
from planner import InputError


@pytest.mark.parametrize("name", shipped("training"))
def test_shipped_recipes_load_and_their_scenarios_fit_together(name):
    recipe, folder = load_recipe(name, {})
    Mixture.of(recipe, folder).check()
    assert recipe.steps % recipe.round_steps == 0


def test_a_recipe_takes_the_rest_from_its_algorithms_however_it_is_spelled(tmp_path):
    (tmp_path / "mine.yaml").write_text("Algorithm: DQN\r\ndqn.batch-size: 7\r\n", encoding="utf-16")
    mine, standard = load_recipe(str(tmp_path / "mine.yaml"), {})[0], load_recipe("dqn", {})[0]
    assert mine == standard.model_copy(update={"dqn": standard.dqn.model_copy(update={"batch_size": 7})})


def test_a_scenario_in_place_of_a_recipe_gets_the_default_one(tmp_path):
    (tmp_path / "road.yaml").write_text("road: {lanes: 2}")
    assert Mixture.of(*load_recipe(str(tmp_path / "road.yaml"), {})).configs[0].road.lanes == 2
    assert Mixture.of(*load_recipe("dense", {"road.lanes": 5})).configs[0].traffic.density == 30


def test_episodes_are_drawn_by_weight_and_over_the_range_of_density():
    scenarios = [{"scenario": "highway", "weight": 3, "density": [10, 20]}, "curves"]
    mixture = Mixture.of(*load_recipe(None, {"scenarios": scenarios, "timing.duration": 1}))
    draws = [mixture.draw(seed) for seed in range(1000)]
    assert Counter(index for index, _ in draws)[0] == pytest.approx(750, abs=40)
    densities = [density for index, density in draws if index == 0]
    assert 10 <= min(densities) < 10.5 and 19.5 < max(densities) <= 20

    seen = []
    env = MixedEnv(mixture)
    for seed in range(8):
        env.run_episode(lambda driving, _: seen.append(driving.config) or (lambda observation, info: 1), seed)
    expected = [(4, density) if index == 0 else (3, 8) for index, density in draws[:8]]
    assert [(config.road.lanes, config.traffic.density) for config in seen] == expected


def test_training_never_uses_a_seed_of_evaluation():
    env = MixedEnv(Mixture.of(*load_recipe(None, {"timing.duration": 1})))
    env.reset(seed=EVALUATION_SEEDS[0])
    assert env.step(1)[-1]["summary"]["seed"] in TRAINING_SEEDS
    assert EVALUATION_SEEDS.stop <= TRAINING_SEEDS.start


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("version: 2", "newer"),
        ("algorithm: sac", "algorithm"),
        ("algorithm: [ppo]", "algorithm"),
        ("step: 5", "did you mean 'steps'"),
        ("steps: 0", "steps"),
        ("seed: -1", "seed"),
        ("learning_rate: .nan", "learning_rate"),
        ("algorithm: dqn\nppo: {n_epochs: 3}", "`dqn`, and not `ppo`"),
        ("envs: 256\nsteps_per_env: 10000", "steps in a round"),
        ("scenarios: []", "scenarios"),
        ("scenarios: [hiway]", "hiway"),
        ("scenarios: [{scenario: highway, density: [30, 10]}]", "lowest, highest"),
        ("scenarios: [{scenario: highway, density: [30, 500]}]", "traffic.density"),
        ("set: [3]", "set: should be"),
        ("set: {traffic.densty: 3}", "traffic.density"),
        ("set: {observation.highway_env: {type: Kinematics}}", "network.kind"),
        ("evaluation: {baselines: [mobile]}", "mobil"),
        ("evaluation: {baselines: [trained]}\nset: {actions.speed_commands: true}", "does not fit"),
        ("teacher: {agent: mobile, steps: 10}", "mobil"),
        ("teacher: {agent: mobil}", "teacher.steps"),
        ("teacher: {agent: mobil, steps: 10}\nalgorithm: dqn", "teacher: it needs PPO"),
        ("teacher: {agent: mobil, steps: 10}\nsubprocesses: true", "no subprocesses"),
        ("scenarios: [highway, fast.yaml]", "one policy cannot drive both"),
    ],
)
def test_a_bad_recipe_is_refused_before_anything_is_written(gpir, text, message):
    pytest.importorskip("sb3_contrib")
    Path("recipe.yaml").write_text(text)
    Path("fast.yaml").write_text("actions: {speed_commands: true}")
    assert message in gpir("train", "recipe.yaml", "--out", "run", "--set", "road.lanes=3", code=2).stderr
    assert not Path("run").exists()


@pytest.mark.parametrize("algorithm", ["dgn", "mixed"])
def test_an_unknown_algorithm_is_named_before_the_section_that_it_would_take(algorithm):
    with pytest.raises(InputError, match=f"algorithm: should be 'ppo', .* got '{algorithm}'"):
        load_recipe("dqn", {"algorithm": algorithm})
