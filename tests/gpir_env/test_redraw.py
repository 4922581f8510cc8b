"""`redraw` changes what is hidden, and nothing that the ego can see."""

import numpy as np
import pytest

from gpir_env import Command, DrivingEnv
from gpir_env.vehicles.driver import Attitude
from planner import InputError


def driven(**settings):
    env = DrivingEnv(settings, preset="dense-v1")
    env.reset(seed=0)
    for _ in range(5):
        env.step(Command.KEEP)
    return env


def future(env, snapshot, seed):
    env.restore(snapshot)
    present = env.traffic.cars.copy()
    env.redraw(seed)
    assert np.array_equal(env.traffic.cars, present)
    return [env.step(Command.LEFT)[0].tobytes() for _ in range(8)]


def test_the_future_depends_on_the_seed_and_not_on_what_was_hidden():
    env = driven()
    true = env.snapshot()
    scenario = env.traffic.scenario
    scenario.fleet.cars["driver"]["attitude"][1:] = list(Attitude).index(Attitude.CLOSES)
    scenario.flow.conditions.yields = 0.0
    scenario.scripts.incidents.due = 0.0
    scenario.flow.lane_flows["slow_driver_due"] = 0.0
    scenario.flow.window.whims.array[0] += 1
    other = env.snapshot()
    assert future(env, true, 1) == future(env, other, 1) != future(env, true, 2)


def test_attitudes_keep_their_share_and_their_link_to_the_headway():
    env = driven(**{"traffic.cooperation.yields": 0.4})
    drivers = env.traffic.fleet.cars["driver"][1:]
    yields = []
    for seed in range(50):
        env.redraw(seed)
        yields.append(drivers["attitude"] == list(Attitude).index(Attitude.YIELDS))
    chances = np.mean(yields, axis=0)
    assert chances.mean() == pytest.approx(0.4, abs=0.1)
    assert np.corrcoef(chances, drivers["usual_headway"])[0, 1] > 0.6


def test_other_traffic_is_refused():
    env = DrivingEnv()
    env.reset(seed=0)
    with pytest.raises(InputError, match="negotiating"):
        env.redraw(0)
