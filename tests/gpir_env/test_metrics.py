"""The metrics against exact geometry and placed scenes."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import affinity

from gpir_env import Command, DrivingEnv
from gpir_env.config.sections import RewardConfig
from gpir_env.metrics.time_to_collision import time_to_collision
from planner import ReferenceLine, bodies
from planner.core.records import Rows, rows_of
from planner.datatypes.bodies import Body
from planner.geometry.road import Road

STRAIGHT = Road(ReferenceLine([(0, 0), (500, 0)]))
EMPTY = {"road.lanes": 2, "traffic.vehicles": 0}


def outline(body, time=0.0):
    box = shapely.box(-body["length"] / 2, -body["width"] / 2, body["length"] / 2, body["width"] / 2)
    x, y = body["speed"] * time * np.array([np.cos(body["heading"]), np.sin(body["heading"])])
    return affinity.translate(
        affinity.rotate(box, body["heading"], (0, 0), True), body["x"] + x, body["y"] + y
    )


def drive(config, commands=(), rest=Command.KEEP):
    """The metrics and the ticks of a whole episode."""
    env = DrivingEnv(EMPTY | config)
    ticks = []
    env.tick_listeners.append(ticks.append)
    env.reset(seed=0)
    commands = iter(commands)
    while not any(env.step(next(commands, rest))[2:4]):
        pass
    return env.metrics(), ticks


def ttc_of(table, road, turn_rate=0.0):
    cars = Rows(table, Body)
    s, d = road.reference.to_frenet(cars[0].x, cars[0].y)
    return time_to_collision(cars[0], s, d, cars[1:], rows_of(float, [0.0, turn_rate]), road.map.line, 5.0)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.integers(0, 2**32))
def test_the_time_to_collision_is_when_the_rectangles_first_meet(seed):
    draw = np.random.default_rng(seed).uniform
    ego = {"x": 0, "y": 0, "heading": draw(-0.3, 0.3), "speed": draw(1, 30)}
    other = {
        "x": draw(12, 40),
        "y": draw(-4, 4),
        "heading": draw(-3, 3),
        "speed": draw(0, 8),
        "length": draw(1, 16),
    }
    ego, other = both = bodies(ego, other)
    ttc = ttc_of(both, STRAIGHT)

    def swept(time):
        """What `other` covers up to a time, as the ego sees it."""
        shift = np.subtract(outline(ego).centroid.coords[0], outline(ego, time).centroid.coords[0])
        return shapely.union(outline(other), affinity.translate(outline(other, time), *shift)).convex_hull

    is_crossing = abs(np.sin(other["heading"])) > 0.35  # which is looked for in steps of 0.02 s, for 3 s
    assert not swept(min(ttc, 3) - 0.04 if is_crossing else ttc - 1e-6).intersects(outline(ego))
    assert ttc == 5 or swept(ttc + 1e-6).intersects(outline(ego))


def test_a_bend_is_followed_and_not_left_on_its_tangent():
    angles = np.linspace(0, 2, 200)
    bend = Road(ReferenceLine(np.c_[50 * np.sin(angles), 50 - 50 * np.cos(angles)]))

    def at(s, d, speed):
        x, y, heading = bend.reference.to_cartesian(s, d)
        return {"x": x, "y": y, "heading": heading - (2.5 / 50 if speed else 0), "speed": speed}

    assert ttc_of(bodies(at(20, 0, 10), at(40, -4, 0)), bend) == 5
    assert ttc_of(bodies(at(20, 0, 10), at(55, 0, 0)), bend) == pytest.approx(3, abs=0.02)


def test_a_car_that_heads_for_the_road_counts_only_near_it_and_unless_it_turns_away():
    def ttc(away, turn_rate=0.0):
        crossing = {"x": 30, "y": away, "heading": -np.pi / 2, "speed": away / 2}
        return ttc_of(bodies({"x": 10, "y": 0, "speed": 10}, crossing), STRAIGHT, turn_rate)

    assert (ttc(15), ttc(5), ttc(5, 2.5)) == (5, pytest.approx(1.65, abs=0.02), 5)


def test_steering_round_an_obstacle_is_no_near_miss():
    layout = {
        "ego": {"lane": 1, "speed": 12},
        "obstacles": [{"lane": 1, "s": 35, "offset": -1.2, "length": 1, "width": 1}],
    }
    metrics, ticks = drive({"layout": layout, "timing.duration": 5, "actions.cruise_speed": 12})
    cone = ticks[0].obstacles[0]
    egos = [tick.cars[0] for tick in ticks]
    in_line = [(cone["x"] - ego["x"] - 3) / ego["speed"] for ego in egos if abs(ego["y"] - cone["y"]) < 1.5]
    assert egos[-1]["x"] > cone["x"]
    assert metrics["min_ttc"] > min(in_line) + 0.2
    assert metrics["near_misses"] == metrics["short_headway_share"] == 0


@pytest.mark.parametrize(
    ("scene", "duration", "is_stuck"),
    [
        ({"obstacles": [{"lane": 1, "s": 8}]}, 12, True),
        ({"obstacles": [{"lane": 1, "s": 8}]}, 8, False),
        ({"cars": [{"lane": 1, "s": 8, "speed": 0}]}, 12, True),
        ({"cars": [{"lane": 1, "s": 8, "speed": 1, "target_speed": 0}]}, 20, False),
        ({"cars": [{"lane": 1, "s": 8, "speed": 2, "target_speed": 0}]}, 40, True),
        ({}, 12, False),
    ],
    ids=["obstacle", "not yet", "parked car", "queue", "queue for good", "free"],
)
def test_a_car_that_is_stuck_is_no_success(scene, duration, is_stuck):
    timing = {"duration": duration, "policy_hz": 1, "planner_hz": 5, "simulation_hz": 30}
    metrics, _ = drive({"layout": {"ego": {"lane": 1, "speed": 0}, **scene}, "timing": timing})
    assert (metrics["stuck"], metrics["is_success"]) == (is_stuck, not is_stuck)


def test_a_car_that_is_told_to_stand_or_has_got_free_is_not_stuck():
    standing = {"layout.ego": {"lane": 1, "speed": 0}, "timing.duration": 20}
    assert drive(standing | {"actions.cruise_speed": 0})[0]["is_success"]
    blocked = standing | {"layout.obstacles": [{"lane": 1, "s": 11}]}
    assert drive(blocked)[0]["stuck"]
    assert drive(blocked, [Command.KEEP] * 13 + [Command.LEFT])[0]["is_success"]


def test_the_cost_does_not_follow_the_rewards_weights():
    layout = {"ego": {"lane": 1, "speed": 25}, "cars": [{"lane": 0, "s": 0, "speed": 25}]}
    crash = {"layout": layout, "plugins.planner": "stock"}
    usual, _ = drive(crash, rest=Command.LEFT)
    free, _ = drive(crash | {"reward": dict.fromkeys(RewardConfig.model_fields, 0)}, rest=Command.LEFT)
    assert free["at_fault"] and free["return"] == 0
    assert free["cost"] == usual["cost"] == -usual["reward_violations"] >= 20


def test_each_bound_of_comfort_counts_its_own_ticks():
    layout = {"ego": {"lane": 1, "speed": 25}, "obstacles": [{"lane": 1, "s": 60}]}
    metrics, _ = drive({"layout": layout, "timing.duration": 5})
    assert metrics["uncomfortable_braking"] > 15
    assert metrics["uncomfortable_acceleration"] == metrics["uncomfortable_yaw_rate"] == 0


@pytest.mark.parametrize("model", ["highway-env", "negotiating"])
@pytest.mark.parametrize(("lane", "command", "side"), [(0, Command.RIGHT, 1), (1, Command.LEFT, -1)])
def test_the_ego_signals_until_its_body_is_in_the_new_lane(model, lane, command, side):
    config = {"traffic.model": model, "layout.ego": {"lane": lane, "speed": 20}, "timing.duration": 6}
    _, ticks = drive(config, [command])
    middle = -4 * (lane + side)
    is_in = [shapely.box(-1e3, middle - 2, 1e3, middle + 2).contains(outline(tick.cars[0])) for tick in ticks]
    arrival = is_in.index(True)
    assert {tick.indicators[0] for tick in ticks[1:arrival]} == {side}
    assert {tick.indicators[0] for tick in ticks[arrival + 3 :]} == {0}
