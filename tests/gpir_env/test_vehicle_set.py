"""The set of vehicles, against placed cars whose motion is known."""

import numpy as np
import pytest

from gpir_env import Command, DrivingEnv
from planner import InputError

CARS = [
    {"lane": 0, "s": 50, "speed": 25},
    {"lane": 2, "s": -20, "speed": 18},
    {"lane": 0, "s": 400, "speed": 20},
]


def placed(events=(), **settings):
    layout = {"ego": {"lane": 1, "s": 0, "speed": 20}, "cars": CARS, "events": list(events)}
    config = {"road.lanes": 3, "traffic.vehicles": 0, "actions.cruise_speed": 20, "layout": layout}
    env = DrivingEnv(config | {"observation.vehicles": 4} | settings)
    return env, env.reset(seed=0)[0]


def row(env, observation, slot):
    return dict(zip(env.vehicle_feature_names, observation["vehicles"][slot].tolist(), strict=True))


def test_the_set_has_the_cars_in_range_with_the_nearest_first():
    env, observation = placed()
    assert observation in env.observation_space
    assert observation["mask"].tolist() == [1, 1, 0, 0] and not observation["vehicles"][2:].any()
    expected = {"ahead": -20 / 200, "left": -4 / 20, "nearness": -30 / 45, "speed": 18 / 40}
    expected |= {"relative_speed": -2 / 15, "length": 5 / 20, "width": 2 / 4, "on_road": 1}
    assert row(env, observation, 0) == pytest.approx(dict.fromkeys(env.vehicle_feature_names, 0) | expected)
    assert row(env, observation, 1)["ahead"] == pytest.approx(50 / 200)
    assert np.array_equal(observation["features"], placed(**{"observation.vehicles": 0})[1])


def test_history_and_acceleration_follow_a_car_when_the_order_changes():
    env, first = placed([{"type": "brake", "time": 0, "car": 1, "deceleration": 4}])
    observations = [first, *(env.step(Command.KEEP)[0] for _ in range(5))]
    slots = [int(np.argmax(one["vehicles"][:, 1])) for one in observations]  # the car on the left
    rows = [row(env, one, slot) for one, slot in zip(observations, slots, strict=True)]
    assert (slots[0], slots[-1]) == (1, 0)
    assert rows[-1]["acceleration"] == pytest.approx(-4 / 8, abs=0.01)
    assert [rows[1][f"past{age}.seen"] for age in (1, 2, 3)] == [1, 0, 0]
    for age in (1, 2, 3):
        for name in ("ahead", "left", "speed"):
            assert rows[-1][f"past{age}.{name}"] == rows[-1 - age][name]


def test_indicators_are_the_true_ones_and_left_is_positive():
    env = DrivingEnv({"observation.vehicles": 100, "perception.range": 500}, preset="dense-v1")
    env.reset(seed=0)
    column = env.vehicle_feature_names.index("indicator")
    lit = 0
    for _ in range(20):
        shown = env.step(Command.KEEP)[0]["vehicles"][:, column]
        true = env.traffic.indicators[1:]
        assert [(shown == side).sum() for side in (1, -1)] == [(true == side).sum() for side in (-1, 1)]
        lit += true.any()
    assert lit


def test_a_snapshot_holds_the_history_and_a_reset_forgets_it():
    env, first = placed()
    env.step(Command.KEEP)
    snapshot = env.snapshot()
    expected = env.step(Command.KEEP)[0]
    np.testing.assert_equal(env.reset(seed=0)[0], first)
    env.restore(snapshot)
    np.testing.assert_equal(env.step(Command.KEEP)[0], expected)


@pytest.mark.filterwarnings("ignore:.*has one lane")
def test_crossing_traffic_is_in_the_set():
    env = DrivingEnv({"observation.vehicles": 30}, preset="intersection")
    observation, _ = env.reset(seed=0)
    assert observation["mask"].sum() == len(env.scene.agents) > len(env.nearby)


def test_settings_that_cannot_hold_are_refused_by_name():
    with pytest.raises(InputError, match=r"observation\.vehicles cannot be combined"):
        placed(**{"observation.highway_env": {"type": "Kinematics"}})
    with pytest.raises(InputError, match=r"observation\.vehicles would change"):
        placed()[0].configure({"observation.vehicles": 5})
