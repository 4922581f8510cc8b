"""The paper's six scenarios in closed loop, judged from the poses that were driven."""

from types import SimpleNamespace

import numpy as np
import pytest

from agents.bench.scenarios import DRIVERS
from agents.drivers import load_agent
from agents.rollouts.episodes import run_episode
from gpir_env import DrivingEnv


def drive(name):
    """Every scenario must end well: no crash, no emergency stop, and within the comfort limits."""
    ticks = []
    with DrivingEnv(f"paper/{name}") as env:
        env.tick_listeners.append(ticks.append)
        metrics = run_episode(env, load_agent(DRIVERS[name]), 0)
    assert metrics["is_success"]
    assert metrics["status_emergency_stop"] == metrics["wrecks"] == 0
    assert metrics["peak_lateral_acceleration"] <= 2.5
    assert metrics["peak_braking"] <= 4.05
    cars = np.array([tick.cars for tick in ticks])
    s, d = np.transpose([ticks[0].road.reference.to_frenet(ego["x"], ego["y"]) for ego in cars[:, 0]])
    return SimpleNamespace(
        s=s, d=d - d[0], speed=cars[:, 0]["speed"], others=cars[:, 1:], boxes=ticks[-1].obstacles, **metrics
    )


def test_it_yields_to_the_car_beside_it_before_passing_an_obstacle():
    ride = drive("yield-then-pass")
    over_the_line = ride.d > 1.0
    assert over_the_line.any()
    assert ride.speed[: over_the_line.argmax()].min() < 10
    assert (ride.others[:, 0]["x"] - ride.s)[over_the_line].min() > 7
    assert ride.s[-1] > ride.boxes[0]["x"] + 50
    assert (ride.lane_changes, ride.d[-1], ride.speed[-1]) == pytest.approx((0, 0, 12), abs=0.2)


def test_it_yields_to_a_car_that_overtakes_and_cuts_in():
    ride = drive("overtaken")
    overtaker = ride.others[:, 0]
    is_in_lane = overtaker["y"] < -2
    assert overtaker["x"][0] < ride.s[0]
    assert ride.speed[overtaker["x"] < ride.s].min() > 14.9, "a car in its own lane is no reason to brake"
    assert ride.speed[is_in_lane].min() < 14.5
    assert (overtaker["x"] - ride.s)[is_in_lane].min() > 8
    assert ride.speed[-1] > 14.8


def test_it_weaves_between_consecutive_obstacles_without_stopping():
    ride = drive("consecutive-obstacles")
    beside = np.interp(ride.boxes["x"], ride.s, ride.d)
    assert np.sign(beside).tolist() == [1, -1, 1, -1]
    assert ride.speed.min() > 7
    assert ride.s[-1] > ride.boxes["x"].max() + 15


def test_in_dense_traffic_it_waits_for_the_gap_and_takes_it():
    ride = drive("dense-traffic")
    crossing = (ride.d > 2).argmax()
    left_lane = ride.others[crossing][ride.others[crossing]["y"] > -1]
    assert ride.lane_changes == 1
    assert np.count_nonzero(left_lane["x"] > ride.s[crossing]) == 3, "the gap is behind the third car"
    assert np.abs(left_lane["x"] - ride.s[crossing]).min() > 12
    assert ride.speed[-1] > 11


def test_it_changes_lane_at_high_speed_and_passes():
    ride = drive("fast-lane-change")
    lorry = ride.others[:, 0]
    assert ride.d[np.abs(lorry["x"] - ride.s) < 15] == pytest.approx(3.5, abs=0.3)
    assert ride.speed.min() > 27
    assert ride.s[-1] > lorry["x"][-1] + 15


def test_it_brakes_for_a_sharp_turn_and_goes_wide_of_the_obstacle_in_it():
    ride = drive("sharp-turn")
    assert np.interp(62, ride.s, ride.d) < -0.9
    assert 3 < np.interp(62, ride.s, ride.speed) < np.sqrt(2.5 * 18)
    assert ride.s[-1] > 90
    assert ride.speed[-1] > 9
