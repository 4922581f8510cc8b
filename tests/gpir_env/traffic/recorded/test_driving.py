"""The planner in recorded traffic, through the environment."""

import copy
import pickle
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from gpir_env import Command, DrivingEnv
from gpir_env.step.idle_settings import _warn_once
from tests.gpir_env.traffic.recorded.writer import (
    WIDTH,
    car,
    parked,
    problem,
    scenario,
    state,
    straight,
    strip,
    tag,
    two_lanes,
)

US_101 = sorted((Path(__file__).resolve().parents[4].parent / "shared" / "us101").glob("*.xml"))
"""Real recordings are not part of the repository. Without them, their test is skipped."""
TRAFFIC = scenario(two_lanes(), car(10, 45, 0, 9), car(11, 90, -WIDTH, 12, range(15, 35)), problem())


def drive(env, first=Command.KEEP):
    """Every observation from now to the end of the episode, and whether it was truncated."""
    observations, command = [], first
    while True:
        observation, _, terminated, truncated, _ = env.step(command)
        observations.append(observation)
        command = Command.KEEP
        if terminated or truncated:
            return np.array(observations), truncated


def started(path):
    env = DrivingEnv(path)
    env.reset(seed=0)
    return env


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_registered_env_passes_gymnasiums_checker(save):
    env = gym.make("gpir/Replay-v0", config={"recording": {"file": str(save(TRAFFIC))}})
    check_env(env.unwrapped, skip_render_check=True)


def test_of_many_files_with_one_lane_only_the_first_is_warned_of(save):
    _warn_once.cache_clear()
    with pytest.warns(UserWarning, match="one lane") as caught:
        for _ in range(2):
            DrivingEnv(save(scenario(straight(1, 0), problem())))
    assert sum("one lane" in str(one.message) for one in caught) == 1


def test_the_end_of_the_recording_truncates_a_successful_episode(save):
    env = started(save(TRAFFIC))
    _, truncated = drive(env, Command.RIGHT)
    assert (truncated, env.time, env.lane_state.lane) == (True, 5, 1)
    assert env.metrics()["is_success"]


def test_the_ego_does_not_brake_for_the_edge_of_the_map(save):
    env = started(save(scenario(two_lanes(end=120), problem(speed=20))))
    _, truncated = drive(env)
    assert truncated
    assert env.lane_state.speed > 20


def test_the_ego_stops_behind_a_static_obstacle(save):
    env = started(save(scenario(straight(1, 0), parked(7, 70, 0), problem())))
    drive(env)
    assert not env.metrics()["crashed"]
    assert env.lane_state.speed < 0.05
    assert 55 < env.traffic.cars[0]["x"] < 65.7


def test_the_ego_turns_at_a_junction_and_misses_the_crossing_car(save):
    angle = np.linspace(0, np.pi / 2, 20)
    junction = (
        straight(1, 0, end=50, successors=[2]),
        strip(2, np.column_stack([50 + 15 * np.sin(angle), 15 - 15 * np.cos(angle)]), successors=[3]),
        strip(3, [(65, 15), (65, 60)]),
        strip(4, [(45, 200), (45, -200)]),
    )
    crossing = car(10, 45, 24, 10, range(201), heading=-np.pi / 2)
    env = started(save(scenario(*junction, crossing, problem())))
    drive(env)
    assert env.metrics()["is_success"]
    assert env.traffic.cars[0]["y"] > 55


def test_a_leaders_braking_is_foreseen_with_cross_traffic_as_without(save):
    braking = (
        state("state", step, 60 + step - 0.015 * step**2, 0, orientation=0, velocity=10 - 0.3 * step)
        for step in range(1, 31)
    )
    leader = car(10, 60, 0, 10, range(1)).replace("</trajectory>", "".join(braking) + "</trajectory>")
    ends = []
    for crossing in ("", strip(3, [(200, -50), (200, 50)])):
        env = started(save(scenario(straight(1, 0), crossing, leader, problem())))
        env.step(Command.KEEP)
        ends.append(env.plan.forecast.poses[0, -1])
    assert ends[1]["speed"] == pytest.approx(ends[0]["speed"])
    assert ends[1]["speed"] < 4  # it was doing 7.6 m/s


def test_the_future_of_the_recording_does_not_reach_the_ego(save):
    steady = car(10, 45, 0, 9)
    rest = (state("state", step, 63, 0, orientation=0, velocity=0) for step in range(21, 51))
    stopping = car(10, 45, 0, 9, range(21)).replace("</trajectory>", "".join(rest) + "</trajectory>")
    late = car(11, 80, 0, 0, range(21, 51))
    first, second = (
        drive(started(save(scenario(two_lanes(), cars, problem()))))[0] for cars in (steady, stopping + late)
    )
    assert (first[:2] == second[:2]).all()
    assert (first[2] != second[2]).any()


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_carries_on_identically_without_the_file(save, duplicate):
    path = save(TRAFFIC)
    env = started(path)
    env.step(Command.RIGHT)
    assert len(env.road.vehicles) == 2
    path.unlink()
    twin = duplicate(env)
    assert (drive(twin)[0] == drive(env)[0]).all()


def test_the_ego_keeps_to_the_files_speed_limit(save):
    env = started(save(scenario(straight(1, 0, tag("speedLimit", 13)), problem(), version="2018b")))
    drive(env)
    assert env.lane_state.speed == pytest.approx(13, abs=0.3)


@pytest.mark.parametrize("path", US_101, ids=lambda path: path.stem)
def test_the_ego_keeps_up_with_its_lane_in_real_traffic(path):
    env, speeds = DrivingEnv(path), []

    def watch(tick):
        offsets = np.array([tick.road.reference.to_frenet(body["x"], body["y"])[1] for body in tick.cars[1:]])
        speeds.extend(tick.cars["speed"][1:][np.abs(offsets) < 1.7])

    env.tick_listeners.append(watch)
    env.reset(seed=0)
    drive(env)
    assert env.metrics()["is_success"]
    assert env.metrics()["mean_speed"] >= 0.7 * np.mean(speeds)
