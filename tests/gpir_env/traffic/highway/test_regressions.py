"""Episodes that once ended badly."""

import pytest

from agents.bench.stock_highway import is_hopeless
from agents.drivers import load_agent
from agents.rollouts.episodes import run_episode
from gpir_env import DrivingEnv, load_config

HEAVY = {"task.config": {"lanes_count": 5, "vehicles_density": 3}, "timing.duration": 25}
OPENING = HEAVY | {"timing.duration": 4}
SEEING = {"task.id": "u-turn-v1", "task.clear_wrecks_after": None, "timing.duration": 28}


@pytest.mark.parametrize(
    ("preset", "seed"),
    [
        pytest.param("merge", 2, id="a car stuck at the end of the ramp does not hold the ego up"),
        pytest.param("intersection", 2, id="a left-turner cuts the bend towards the waiting ego"),
        pytest.param("intersection", 6, id="a car joins behind the ego in the junction"),
        pytest.param("intersection", 4, id="the only gap needs a run-up"),
        pytest.param("u-turn", 17, id="a car reverses and swings into the ego's side"),
        pytest.param("roundabout", 79, id="a fast car comes round too soon to brake for the ego"),
        pytest.param("u-turn", 4, id="wrecks close both lanes until they are cleared"),
        pytest.param("u-turn", 1011, id="a car that was taken for a wreck drives on"),
        pytest.param("u-turn", 91, id="a slow car changes lane past a lane connection, blind to the ego"),
    ],
)
def test_the_goal_is_reached(preset, seed):
    assert run_episode(DrivingEnv(preset), load_agent("route"), seed)["is_success"]


@pytest.mark.parametrize(
    ("preset", "config", "agent", "seed"),
    [
        pytest.param("two-way", {"timing.duration": 8}, "route", 6, id="the two leaders collide at once"),
        pytest.param("two-way", {}, "worst-gap", 1004, id="the leader turns about at the road's end"),
        pytest.param(
            "two-way", {}, "random", 1016, id="a car that comes on can stop, so the ego need not swerve"
        ),
        pytest.param("intersection", {"timing.duration": 12}, "route", 142, id="a wreck slides to the path"),
        pytest.param("intersection", {"timing.duration": 20}, "route", 1097, id="wrecks close the exit"),
        pytest.param("merge", {}, "route", 5010, id="a car merges blindly at the ramp's end"),
        pytest.param("merge", {"hardware": "ordinary"}, "route", 5000, id="the same, seen late"),
        pytest.param("u-turn", SEEING, "route", 166, id="a driver who sees across a connection cuts in"),
        pytest.param("stock-highway", OPENING, "mobil", 105, id="the leader starts on another's tail"),
        pytest.param("stock-highway", OPENING, "mobil", 2027, id="a tailgating leader wrecks as it swerves"),
        pytest.param("stock-highway", OPENING, "mobil", 10080, id="the leader's leader is tailgating too"),
        pytest.param("stock-highway", HEAVY, "mobil", 10252, id="a car backs out of a lane change"),
        pytest.param("stock-highway", HEAVY, "mobil", 11681, id="two cars back for the far lane"),
        pytest.param("stock-highway", HEAVY, "mobil", 3, id="a car in a jam backs into the next lane"),
        pytest.param("stock-highway", HEAVY, "mobil", 22, id="the leader overshoots a queue and reverses"),
        pytest.param("stock-highway", HEAVY, "mobil", 39, id="a reversing car swings its nose at the ego"),
    ],
)
def test_there_is_no_crash(preset, config, agent, seed):
    assert not run_episode(DrivingEnv(config, preset=preset), load_agent(agent), seed)["crashed"]


@pytest.mark.parametrize("seed", [21, 43, 77])
def test_the_ego_gets_out_from_behind_a_sudden_wreck(seed):
    episode = run_episode(DrivingEnv(HEAVY, preset="stock-highway"), load_agent("mobil"), seed)
    assert episode["mean_speed"] > 10


def test_a_start_is_hopeless_only_if_the_gap_is_shorter_than_the_hardest_braking_needs():
    config = load_config("stock-highway", HEAVY)
    env = DrivingEnv(config)
    env.reset(seed=19)
    ego, leader = env.road.vehicles[:2]
    gap, closing = leader.position[0] - ego.position[0] - 5, ego.speed - leader.speed
    assert leader.lane_index == ego.lane_index
    assert gap < closing**2 / (2 * (9 - 6)) + closing / 15  # the leader brakes at 6 m/s²
    assert is_hopeless(config, 19)
    assert not is_hopeless(config, 22)


@pytest.mark.filterwarnings("ignore:the ego's road has one lane")
def test_a_path_that_was_flattened_off_the_road_does_not_hold_the_ego_before_an_empty_junction():
    empty = {"destination": "o1", "initial_vehicle_count": 1, "spawn_probability": 0}
    env = DrivingEnv({"task": {"id": "intersection-v0", "config": empty}})
    assert all(run_episode(env, load_agent("keep"), seed)["is_success"] for seed in range(55, 65))


def test_a_car_is_forecast_to_turn_about_at_the_end_of_the_two_way_road():
    env, ticks = DrivingEnv("two-way"), []
    env.tick_listeners.append(ticks.append)
    run_episode(env, load_agent("keep"), 1000)
    early = next(tick for tick in ticks if tick.cars["x"][1:].max() > 740)
    car = early.cars[early.cars["x"].argmax()]
    later = next(tick for tick in ticks if tick.time >= early.time + 6)
    (truth,) = later.cars[later.cars["id"] == car["id"]]
    (poses,) = early.plan.forecast.poses[early.plan.forecast.tracks["id"] == car["id"]]
    assert abs(truth["heading"]) == pytest.approx(3.14, abs=0.1)
    assert poses["y"][30] == pytest.approx(truth["y"], abs=0.5)
    assert poses["x"][30] == pytest.approx(truth["x"], abs=12)
