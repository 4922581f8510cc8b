"""The reward cannot be gamed, and the metrics match the motion."""

import itertools

import numpy as np
import pytest

from agents.drivers import load_agent
from agents.rollouts.episodes import run_episode
from gpir_env import Command, DrivingEnv
from planner import WAYPOINT, WAYPOINT_PERIOD, WAYPOINTS, Plan

LEFT, KEEP, RIGHT = Command.LEFT, Command.KEEP, Command.RIGHT
SLOW_CAR = {"cars": [{"lane": 1, "s": 90, "speed": 15}]}


class Blind:
    """Holds an acceleration along a straight line, whatever is there."""

    def __init__(self, acceleration=0.0, course=0.0):
        self.acceleration, self.course = acceleration, course

    def reset(self):
        pass

    def plan(self, scene):
        rows, t = np.zeros(WAYPOINTS, WAYPOINT), WAYPOINT_PERIOD * np.arange(WAYPOINTS)
        rows["speed"] = np.maximum(scene.ego.speed + self.acceleration * t, 0)
        distance = np.r_[0, np.cumsum(rows["speed"][1:] + rows["speed"][:-1]) * WAYPOINT_PERIOD / 2]
        rows["x"] = scene.ego.x + distance * np.cos(self.course)
        rows["y"] = scene.ego.y + distance * np.sin(self.course)
        rows["course"] = self.course
        return Plan(rows, scene.target_lane)


def drive(commands, layout=None, planner=None, speed=25, **settings):
    """The metrics of an episode on two lanes, from the right one. Commands repeat."""
    layout = {"ego": {"lane": 1, "speed": speed}, **(layout or {})}
    config = {"road.lanes": 2, "traffic.vehicles": 0, "timing.duration": 20, "layout": layout, **settings}
    env = DrivingEnv(config, planner=planner)
    env.reset(seed=0)
    total = 0.0
    for command in itertools.cycle(commands):
        _, reward, terminated, truncated, _ = env.step(command)
        total += reward
        if terminated or truncated:
            break
    assert env.metrics()["return"] == pytest.approx(total)
    assert terminated == env.metrics()["crashed"] != truncated
    return env.metrics()


@pytest.fixture(scope="module")
def following():
    return drive([KEEP], SLOW_CAR)["return"]


def test_passing_a_slow_car_pays(following):
    assert drive([LEFT] + [KEEP] * 19, SLOW_CAR)["return"] > 1.2 * following


def test_standing_still_does_not_pay(following):
    assert drive([KEEP], SLOW_CAR, **{"actions.cruise_speed": 0})["return"] < following / 2


def test_crashing_early_is_worse_than_standing_still():
    crash = drive([KEEP], SLOW_CAR, Blind())
    assert crash["at_fault"] and not crash["is_success"]
    assert crash["return"] < -10 < drive([KEEP], planner=Blind(), speed=0)["return"] == 0


@pytest.mark.parametrize(
    "commands", [[LEFT, KEEP, KEEP, KEEP, RIGHT, KEEP, KEEP, KEEP], [LEFT, RIGHT], [RIGHT]], ids=str
)
def test_weaving_flapping_and_refused_commands_do_not_pay(commands):
    assert drive(commands)["return"] < drive([KEEP])["return"] - 0.1


def test_cruising_at_the_limit_earns_one_a_second_and_speeding_less():
    assert drive([KEEP], planner=Blind(), speed=30)["return"] == pytest.approx(20)
    speeding = drive([KEEP], planner=Blind(), speed=35)
    assert (speeding["return"], speeding["speeding_share"]) == pytest.approx((20 - 0.5 * 20, 1))


def test_gaps_match_the_closed_form():
    metrics = drive([KEEP], SLOW_CAR, Blind(), **{"timing.duration": 8})  # 85 m close at 10 m/s
    assert (metrics["min_ttc"], metrics["min_headway"]) == pytest.approx((0.5, 5 / 25), abs=1e-3)
    assert (metrics["near_misses"], metrics["critical_time"], metrics["traffic_speed"]) == pytest.approx(
        (1, 8, 15)
    )
    assert metrics["short_headway_share"] == pytest.approx(0.75 / 8, abs=0.01)


def test_hard_braking_is_measured_and_charged():
    metrics = drive([KEEP], planner=Blind(-5), **{"timing.duration": 4})
    assert 5 <= metrics["peak_braking"] < 6  # the tracker makes up the half tick that the first step loses
    assert metrics["longitudinal_over_share"] == 1 and not metrics["comfortable"]
    assert metrics["distance"] == pytest.approx(25 * 4 - 5 * 4**2 / 2, abs=0.3)
    assert metrics["reward_comfort"] == pytest.approx(-0.01 * 25 * 4, rel=0.1)
    assert metrics["reward_violations"] == pytest.approx(-0.5 * 4, rel=0.1)


@pytest.mark.parametrize(("duration", "off_road"), [(4, False), (6, True)])
def test_leaving_the_road_by_a_corner_is_a_failure(duration, off_road):
    metrics = drive([KEEP], planner=Blind(course=-0.01), **{"timing.duration": duration})  # 0.25 m/s sideways
    assert (metrics["off_road"], metrics["is_success"]) == (off_road, not off_road)


def earnings(env, agent, seed):
    """Whether the goal was reached, the return, and the return at a discount of 0.97."""
    steps = []
    metrics = run_episode(env, load_agent(agent), seed, [steps.append])
    return (
        metrics["is_success"],
        metrics["return"],
        sum(step.reward * 0.97**i for i, step in enumerate(steps)),
    )


@pytest.mark.parametrize(
    "preset",
    [
        "on-ramp",
        "off-ramp",
        "merge",
        "exit",
        "two-way",
        "roundabout",
        "u-turn",
        "intersection",
        "sumo-motorway",
    ],
)
@pytest.mark.filterwarnings("ignore:.*has one lane")
def test_reaching_the_goal_earns_more_than_missing_it(preset):
    if "sumo" in preset:
        pytest.importorskip("libsumo")
    with DrivingEnv(preset) as env, DrivingEnv({"actions.cruise_speed": 1}, preset=preset) as dawdling:
        tries = [(env, "keep"), (env, "random"), (env, "route"), (dawdling, "keep")]
        results = [[earnings(*one, seed) for one in tries] for seed in range(2)]
    pairs = [(won, lost) for same in results for won in same for lost in same if won[0] and not lost[0]]
    assert pairs and all(won[1] > lost[1] for won, lost in pairs)
    # A goal in the last seconds is discounted to little, so the discounted return must lead only on average.
    assert np.mean([won[2] - lost[2] for won, lost in pairs]) > 0


def test_each_lane_towards_the_exit_pays_at_once_and_a_detour_nothing():
    def route_rewards(weight):
        empty = {"traffic.vehicles": 0, "road.lanes": 4, "layout.ego.lane": 0, "reward.route": weight}
        env = DrivingEnv(empty, preset="off-ramp")
        env.reset(seed=0)
        sides = RIGHT, RIGHT, LEFT, LEFT
        return np.array([sum(env.step(one)[1] for one in (side, KEEP, KEEP, KEEP)) for side in sides])

    assert route_rewards(3) - route_rewards(0) == pytest.approx([3, 3, -3, -3])


def test_the_costs_parts_are_unweighted_and_make_up_the_cost():
    layout = {"ego": {"lane": 1, "speed": 35}, **SLOW_CAR}
    config = {"traffic.vehicles": 0, "layout": layout, "reward": {"collision": 1, "speed_limit": 0}}
    env = DrivingEnv(config, planner=Blind())
    assert not any(env.reset(seed=0)[1]["costs"].values())
    infos = [env.step(KEEP)[4] for _ in range(5)]  # 85 m close at 20 m/s
    assert [info["costs"]["collision"] for info in infos] == [0, 0, 0, 0, 1]
    assert [info["costs"]["speed_limit"] for info in infos[:4]] == pytest.approx([1] * 4)
    assert sum(info["costs"]["headway"] for info in infos) == pytest.approx(17.5 / 20, abs=0.1)
    weights = DrivingEnv().config.reward
    for info in infos:
        assert info["cost"] == pytest.approx(
            sum(getattr(weights, key) * one for key, one in info["costs"].items())
        )
