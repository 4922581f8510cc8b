import collections
import itertools
import random
import sys
import types

import numpy as np
import pytest

from agents.drivers import load_agent
from agents.rollouts.episodes import run_episode
from gpir_env import Command, DrivingEnv
from planner import InputError

LEFT, KEEP, RIGHT = Command.LEFT, Command.KEEP, Command.RIGHT
SLOW_LEADER = (1, 45, 12)


def three_lanes(*cars, lane=1, **config):
    """The ego at 25 m/s, among cars given as (lane, metres ahead, speed)."""
    placed = [dict(zip(("lane", "s", "speed"), car, strict=True)) for car in cars]
    layout = {"ego": {"lane": lane, "speed": 25}, "cars": placed}
    return DrivingEnv(
        {"road.lanes": 3, "traffic.vehicles": 0, "timing.duration": 8, "layout": layout, **config}
    )


def commands(name, env, count=1, seed=0):
    observation, info = env.reset(seed=seed)
    driver = load_agent(name)(env, seed)
    return [driver(observation, info) for _ in range(count)]


@pytest.mark.parametrize(
    ("cars", "expected"),
    [
        ([], KEEP),
        ([SLOW_LEADER, (2, 60, 12)], LEFT),
        ([SLOW_LEADER, (0, 60, 12)], RIGHT),
        ([SLOW_LEADER, (0, 1, 25), (2, -15, 30)], KEEP),
    ],
    ids=["free road", "left is faster", "right is faster", "both sides unsafe"],
)
def test_mobil_takes_the_better_lane_if_it_is_safe(cars, expected):
    assert commands("mobil", three_lanes(*cars)) == [expected]


def test_mobil_passes_a_slow_car_that_keep_stays_behind():
    env = three_lanes((1, 70, 15))
    passing, following = (run_episode(env, load_agent(name), 0) for name in ("mobil", "keep"))
    assert (passing["lane_changes"], following["lane_changes"]) == (1, 0)
    assert passing["mean_speed"] > following["mean_speed"] + 1


def test_worst_gap_asks_for_the_occupied_side_and_never_for_a_missing_one():
    assert commands("worst-gap", three_lanes((0, 60, 25), (2, 2, 25))) == [RIGHT]
    assert commands("Worst_Gap", three_lanes((0, -20, 35), (2, 15, 25))) == [LEFT]
    assert commands("worst-gap", three_lanes(lane=0)) == [RIGHT]


@pytest.mark.parametrize(("lane", "inwards"), [(0, RIGHT), (2, LEFT)])
def test_worst_gap_looks_past_no_edge_while_it_leaves_an_outer_lane(lane, inwards):
    env = three_lanes(lane=lane)
    env.reset(seed=0)
    observation, *_, info = env.step(inwards)
    assert (env.lane_state.lane, env.lane_state.changing) == (lane, True)
    assert load_agent("worst-gap")(env, 0)(observation, info) == inwards


def test_flap_alternates_at_a_pace_that_depends_on_the_seed():
    env, paces = three_lanes(), set()
    for seed in range(12):
        runs = [(side, len(list(run))) for side, run in itertools.groupby(commands("flap", env, 12, seed))]
        assert runs == [(LEFT, runs[0][1]), (RIGHT, runs[0][1])] * (len(runs) // 2)
        paces.add(runs[0][1])
    assert paces == {1, 2, 3}


@pytest.mark.parametrize(("speed_commands", "count"), [(False, 3), (True, 5)])
def test_random_is_uniform_over_all_commands(speed_commands, count):
    drawn = commands("random", three_lanes(lane=0, actions={"speed_commands": speed_commands}), 3000)
    shares = {command: times / 3000 for command, times in collections.Counter(drawn).items()}
    assert shares == pytest.approx(dict.fromkeys(range(count), 1 / count), abs=0.04)


@pytest.fixture
def mine(monkeypatch):
    def name_of(policy):
        monkeypatch.setitem(sys.modules, "mine", types.SimpleNamespace(policy=policy))
        return "mine:policy"

    return name_of


class Counting:
    def __init__(self, seed):
        self.count = seed

    def __call__(self, observation):
        self.count += 1
        return self.count


@pytest.mark.parametrize(
    "policy",
    [
        lambda obs: obs.ndim,
        lambda obs, details: details["action_mask"][0],
        lambda env: env.lane_state.lane,
        lambda o, env, scale=1: env.lane_state.lane * o.ndim * scale,
        lambda o, *, info=None: info["action_mask"][0],
        lambda *arguments, **keywords: len(arguments),
        Counting,
    ],
)
def test_a_users_callable_gets_what_it_asks_for_and_a_class_starts_anew(policy, mine):
    env = three_lanes()
    assert commands(mine(policy), env) + commands(mine(policy), env) == [1, 1]


def test_a_callable_that_wants_more_is_refused_by_name(mine):
    with pytest.raises(InputError, match="'model'"):
        commands(mine(lambda observation, info, env, model: 1), three_lanes())


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("builtins:max", "invalid action"),
        ("builtins:repr", "invalid action"),
        ("builtins:getattr", "'builtins:getattr' can get observation"),
        ("builtins:range", "'builtins:range' can get env, seed"),
        ("builtins:dict", "needs a __call__"),
        ("math:sqrt", "'math:sqrt' can get observation"),
    ],
)
def test_a_callable_that_is_no_driver_is_refused_in_one_line(name, cause):
    with pytest.raises(InputError, match=cause) as caught:
        run_episode(three_lanes(), load_agent(name), 0)
    assert "\n" not in str(caught.value)


def test_a_driver_that_draws_from_the_global_generators_replays_and_leaves_them_alone(mine):
    agent = load_agent(mine(lambda obs: (random.randrange(3) + np.random.randint(3)) % 3))  # noqa: NPY002
    env, before = three_lanes(), random.getstate()
    assert run_episode(env, agent, 2**40) == run_episode(env, agent, 2**40)
    assert random.getstate() == before


def test_a_driver_that_draws_from_torch_replays():
    torch = pytest.importorskip("torch")
    draws = []

    def agent(env, seed):
        draws.append(torch.rand(1).item())
        return lambda observation, info: 1

    env = DrivingEnv({"timing": {"duration": 1}})
    for seed in (3, 4, 3):
        torch.rand(1)
        run_episode(env, agent, seed)
    assert draws[0] == draws[2] != draws[1]
