import runpy
import sys
from pathlib import Path

import gymnasium as gym
import pytest

from gpir_env import Command
from tests.gpir_env.traffic.recorded import writer

EXAMPLES = sorted((Path(__file__).parents[1] / "examples").glob("*.py"))
IDS = [name for name in gym.registry if name.startswith("gpir/")]
SMALL_SIZES = {"07_stock_policy": ["120", "1"]}


def test_examples_are_numbered_without_repeats():
    numbers = [int(example.name.split("_")[0]) for example in EXAMPLES]
    assert len(set(numbers)) == len(numbers) > 0


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_example_runs_and_prints_its_result(example, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [str(example), *SMALL_SIZES.get(example.stem, ())])
    runpy.run_path(str(example), run_name="__main__")
    assert capsys.readouterr().out.strip()


def part(number, name):
    return runpy.run_path(str(EXAMPLES[number - 1]))[name]


@pytest.mark.filterwarnings("ignore:.*(out of date|has one lane)")
@pytest.mark.parametrize("env_id", IDS)
def test_the_driver_plug_ins_and_wrappers_of_the_examples_work_on_every_id(env_id, tmp_path):
    config = {}
    if "Sumo" in env_id:
        pytest.importorskip("libsumo")
    if "Replay" in env_id:
        pytest.importorskip("commonroad")
        config = tmp_path / "corner.xml"
        config.write_text(
            writer.scenario(
                writer.corner(20), writer.car(10, 45, 0, 3), writer.problem(speed=5, goals=writer.goal(3))
            )
        )
    plugins = {"planner": part(3, "Cautious"), "predictor": part(3, "straight_on")}
    env = part(6, "Grid")(part(5, "KeepRight")(gym.make(env_id, config=config, **plugins)))
    overtake = part(1, "overtake")
    observation, info = env.reset(seed=0)
    for _ in range(2):
        command = overtake(observation, info, env.unwrapped)
        assert info["action_mask"][command]
        observation, reward, _, _, info = env.step(command)
        assert observation in env.observation_space
        assert (reward < sum(info["rewards"].values())) == env.unwrapped.action_masks()[Command.RIGHT]
