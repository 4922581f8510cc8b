"""How a request is held, dropped and paid for; previews; and the features that show them."""

import numpy as np
import pytest

from gpir_env import Command, DrivingEnv, make_vec
from planner import InputError, Reason

LEFT, KEEP, RIGHT = Command.LEFT, Command.KEEP, Command.RIGHT


def beside_a_wall(sections=8, **settings):
    """The ego in the right lane of two, and a barrier along the left one."""
    wall = [{"lane": 0, "s": 25 + 70 * index, "length": 70, "width": 3} for index in range(sections)]
    layout = {"ego": {"lane": 1, "speed": 20}, "obstacles": wall}
    config = {"road.lanes": 2, "road.speed_limit": 20, "traffic.vehicles": 0, "layout": layout}
    env = DrivingEnv(config | {"actions.requests": True, "observation.negotiation": True} | settings)
    env.reset(seed=0)
    return env


def test_a_request_is_held_by_keep_until_it_can_be_met():
    env = beside_a_wall(sections=3)
    env.step(LEFT)
    assert env.is_waiting and env.lane_state.target_lane == 0
    for _ in range(15):
        env.step(KEEP)
    metrics = env.metrics()
    assert env.lane_state.lane == 0 and not env.is_waiting
    assert (metrics["lane_changes_done"], metrics["lane_changes_refused"]) == (1, 0)


def test_a_request_is_paid_by_the_second_and_lapses_unless_it_is_given_again():
    env = beside_a_wall(**{"actions.request_timeout": 3})
    steps = [env.step(command) for command in (LEFT, KEEP, LEFT, KEEP, KEEP, KEEP)]
    assert [step[4]["rewards"]["violations"] for step in steps] == pytest.approx([-0.02] * 5 + [-0.05])
    assert [step[4]["cost"] for step in steps] == [0] * 6
    assert env.lane_state.target_lane == 1
    assert (env.metrics()["lane_changes_asked"], env.metrics()["lane_changes_refused"]) == (1, 1)


def test_the_opposite_command_drops_a_request_at_no_cost():
    env = beside_a_wall()
    observation, *_ = env.step(LEFT)
    held = dict(zip(env.observation_names, observation, strict=True))
    assert (held["waiting"], held["left.is_requested"], held["request_age"]) == (1, 1, pytest.approx(1 / 8))
    observation, *_, info = env.step(RIGHT)
    dropped = dict(zip(env.observation_names, observation, strict=True))
    assert (dropped["waiting"], dropped["left.is_requested"], info["rewards"]["violations"]) == (0, 0, 0)
    assert env.metrics()["lane_changes_cancelled"] == 1


def test_the_cost_is_the_violations_of_safety():
    layout = {"ego": {"lane": 0, "speed": 30}, "obstacles": [{"lane": 0, "s": 30, "width": 4}]}
    env = DrivingEnv({"road.lanes": 2, "traffic.vehicles": 0, "layout": layout})
    env.reset(seed=0)
    *_, info = env.step(LEFT)
    assert info["crashed"]
    assert info["cost"] == pytest.approx(-info["rewards"]["violations"] - 0.05) == env.metrics()["cost"]


def test_a_preview_says_what_the_command_would_get_and_leaves_no_trace():
    previewing = DrivingEnv({"actions.preview": True}, preset="dense-v1")
    plain = DrivingEnv({"timing.policy_hz": 5}, preset="dense-v1")
    previewing.reset(seed=3)
    plain.reset(seed=3)
    verdicts = set()
    for command in [LEFT, KEEP, KEEP, KEEP, RIGHT, KEEP] * 4:
        for side in (LEFT, RIGHT):
            before = plain.snapshot()
            *_, info = plain.step(side)
            can_begin = info["planner_status"] == 0
            assert previewing.action_masks()[side] == can_begin
            assert (previewing.action_reasons()[side] is Reason.NONE) == can_begin
            verdicts.add(can_begin)
            plain.restore(before)
        previewing.step(command)
        for each in (command, KEEP, KEEP, KEEP, KEEP):
            plain.step(each)
        assert np.array_equal(previewing.traffic.cars, plain.traffic.cars)
    assert verdicts == {True, False}


def test_previews_are_refused_where_they_cannot_be_made():
    with pytest.raises(InputError, match=r"actions\.preview"):
        DrivingEnv({"actions.preview": True, "plugins.planner": "stock"})
    with pytest.raises(InputError, match=r"actions\.preview"):
        beside_a_wall().action_reasons()


def test_indicators_are_seen_as_late_as_the_cars():
    def first_sightings(latency):
        env = DrivingEnv({"perception.latency": latency, "timing.policy_hz": 5}, preset="dense-v1")
        env.reset(seed=1)
        sightings = {}
        for cycle in range(12):
            for car in env.scene.indicators:
                sightings.setdefault(car, cycle)
            env.step(KEEP)
        return sightings

    prompt, late = first_sightings(0), first_sightings(0.4)
    assert late and all(cycle == prompt[car] + 2 for car, cycle in late.items())


def test_a_batch_gives_the_cost_and_the_longer_observation():
    envs = make_vec("gpir/Dense-v1", num_envs=2, num_threads=1)
    envs.reset(seed=0)
    observations, *_, infos = envs.step([LEFT, RIGHT])
    assert observations.shape == (2, 159) and infos["cost"].shape == (2,)
    envs.close()


def test_speed_commands_move_the_target_speed_for_as_long_as_a_request_waits():
    env = beside_a_wall(**{"actions.speed_commands": True, "road.speed_limit": 30})
    assert not env.action_masks()[Command.SLOWER]  # 20 m/s is the lowest of the target speeds
    env.step(LEFT)
    assert env.action_masks()[Command.SLOWER]
    targets = []
    for command in (Command.SLOWER, Command.SLOWER, KEEP, KEEP, LEFT, KEEP, KEEP, Command.FASTER, RIGHT):
        env.step(command)
        targets.append(env.scene.target_speed)
    assert targets == pytest.approx([17, 14, 14, 14, 14, 14, 14, 17, 20], abs=0.5)
    env.step(LEFT)
    assert env.is_waiting and env.scene.target_speed == 20


def test_slower_takes_a_gap_further_back():
    def cars_ahead_after(commands):
        column = [{"lane": 0, "s": s, "speed": 15, "reacts": False} for s in (-75, -15, 0, 15, 75)]
        layout = {"ego": {"lane": 1, "s": 8, "speed": 18}, "cars": column}
        actions = {"requests": True, "speed_commands": True, "request_timeout": 60}
        env = DrivingEnv({"road.lanes": 2, "traffic.vehicles": 0, "layout": layout, "actions": actions})
        env.reset(seed=0)
        for command in [LEFT, *commands, *[KEEP] * 25]:
            env.step(command)
        assert env.lane_state.lane == 0
        return (env.traffic.cars["x"][1:] > env.traffic.cars["x"][0]).sum()

    assert cars_ahead_after([Command.SLOWER] * 2) > cars_ahead_after([Command.FASTER] * 2)
