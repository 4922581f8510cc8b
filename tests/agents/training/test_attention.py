"""The attention policy: a function of the set, which trains and drives from its file."""

import json
from pathlib import Path

import pytest

from agents.drivers.saved import saved_agent
from gpir_env import DrivingEnv
from planner import InputError

torch = pytest.importorskip("torch")
attention = pytest.importorskip("agents.training.attention")


def test_the_order_and_the_masked_rows_make_no_difference():
    space = DrivingEnv({"observation.vehicles": 5}).observation_space
    torch.manual_seed(0)
    network = attention.VehicleAttention(space)
    features, vehicles = torch.rand(1, 71), torch.rand(1, *space["vehicles"].shape)

    def output(order, mask):
        return network({"features": features, "vehicles": vehicles[:, order], "mask": torch.tensor([mask])})

    expected = output([0, 1, 2, 3, 4], [1, 1, 1, 0, 0])
    assert torch.allclose(output([4, 2, 0, 4, 1], [0, 1, 1, 0, 1]), expected, atol=1e-6)
    assert not torch.allclose(output([0, 1, 3, 3, 4], [1, 1, 1, 0, 0]), expected, atol=1e-3)
    assert output([0, 1, 2, 3, 4], [0] * 5).isfinite().all()


def test_it_says_which_setting_it_needs():
    env = DrivingEnv()
    with pytest.raises(InputError, match=r"observation\.vehicles"):
        attention.AttentionPolicy(env.observation_space, env.action_space, lambda _: 0)


@pytest.mark.parametrize("kind", ["ppo", "maskable-ppo", "dqn"])
def test_a_recipe_trains_it_and_it_drives_from_its_file(gpir, tiny, kind):
    recipe = tiny(kind), "--steps", 32, "--set", "network.kind=attention"
    assert "observation.vehicles" in gpir("train", *recipe, code=2).stderr
    recipe += ("--set", "observation.vehicles=4")
    if kind == "dqn":
        assert "dqn.n_steps" in gpir("train", *recipe, code=2).stderr
        recipe += ("--set", "dqn.n_steps=1")
    gpir("train", *recipe, "--out", "run")
    assert "observation.vehicles" in gpir("rollout", "--agent", "run", code=2).stderr
    shown = gpir("rollout", "run/scenarios/0-highway.yaml", "--agent", "run", "--json").stdout
    assert json.loads(shown)["episodes"][0]["steps"] == 5
    assert saved_agent(Path("run/model.zip")).settings()["observation.vehicles"] == 4
