"""Signs, lights and closed lanelets: how they are read, and how the ego keeps to them."""

import math

import pytest

from gpir_env import Command, DrivingEnv
from gpir_env.sources.commonroad.reader import read_recording
from gpir_env.traffic.recorded.lights import ANY_WAY, colour_of
from gpir_env.traffic.recorded.script import signals_of
from planner import Light
from tests.gpir_env.traffic.recorded.writer import (
    WIDTH,
    corner,
    goal,
    light,
    point,
    problem,
    scenario,
    sign,
    straight,
    strip,
    tag,
)

SIGNED, LIT = tag("trafficSignRef", ref=50), tag("trafficLightRef", ref=60)


def ride(path, first=Command.KEEP, preset="replay", **settings):
    """The env at the end of an episode of at most 12 s, and the ego at every tick."""
    env = DrivingEnv({"recording.file": str(path), "timing.duration": 12, **settings}, preset=preset)
    egos = []
    env.tick_listeners.append(lambda tick: egos.append(tick.cars[0].copy()))
    env.reset(seed=0)
    is_over = any(env.step(first)[2:4])
    while not is_over:
        is_over = any(env.step(Command.KEEP)[2:4])
    return env, egos


@pytest.mark.parametrize(
    ("country", "number", "values", "limit"),
    [
        ("DEU", "274", [13.9], 13.9),
        ("DEU", "274.1", [5.5], 5.5),
        ("DEU", "274.1", [], 30 / 3.6),
        ("DEU", "310", [], 50 / 3.6),
        ("USA", "R2-1", [11.2], 11.2),
        ("ESP", "r301", [25], 25),
        ("BEL", "C43", [19.4], 19.4),
        ("BEL", "274", [19.4], 19.4),
        ("USA", "310", [], math.inf),
    ],
)
def test_each_countrys_signs_set_the_limit(save, country, number, values, limit):
    text = scenario(straight(1, 0, SIGNED), sign(50, number, *values), benchmarkID=f"{country}_X-1_1_T-1")
    assert read_recording(save(text)).map.lanes[0].speed_limit == pytest.approx(limit)


@pytest.mark.parametrize("ending", ["278", "274.2", "282"])
def test_a_limit_holds_until_a_sign_ends_it(save, ending):
    parts = (
        straight(1, 0, SIGNED, end=50, successors=[2]),
        straight(2, 0, start=50, end=100, successors=[3]),
        straight(3, 0, tag("trafficSignRef", ref=51), start=100, end=150, successors=[4]),
        straight(4, 0, start=150),
    )
    lanelets = read_recording(save(scenario(*parts, sign(50, 274, 8), sign(51, ending, 8)))).map.lanes
    assert [lanelet.speed_limit for lanelet in lanelets] == [8, 8, math.inf, math.inf]


def test_each_lane_has_its_own_limit(save):
    lanes = straight(1, 0, end=600) + straight(2, -WIDTH, SIGNED, end=600) + sign(50, 274, 14)
    env, egos = ride(save(scenario(lanes, problem(speed=20))), Command.RIGHT)
    assert (env.lane_state.lane, env.traffic.speed_limit) == (1, 14)
    assert egos[-1]["speed"] == pytest.approx(14, abs=0.3)


@pytest.mark.parametrize(
    ("marks", "is_open"),
    [
        (tag("laneletType", "busLane"), False),
        (tag("userOneWay", "bus"), False),
        (SIGNED, False),
        (tag("userOneWay", "vehicle"), True),
        (tag("laneletType", "busLane") + tag("userOneWay", "car"), True),
    ],
)
def test_a_lane_that_is_closed_to_cars_is_masked_and_refused(save, marks, is_open):
    banned = sign(50, 251) if marks == SIGNED else ""
    env, _ = ride(
        save(scenario(straight(1, 0), straight(2, -WIDTH, marks), banned, problem())), Command.RIGHT
    )
    assert env.traffic.cars[0]["y"] == pytest.approx(-WIDTH * is_open, abs=0.1)
    assert env.metrics()["lane_changes_refused"] == (not is_open)


def test_a_light_shows_what_commonroad_io_says(save):
    from commonroad.scenario.traffic_light import (
        TrafficLightCycle,
        TrafficLightCycleElement,
        TrafficLightState,
    )

    phases = [("red", 7), ("redYellow", 2), ("green", 5), ("yellow", 3), ("inactive", 1)]
    recording = read_recording(save(scenario(straight(1, 0, LIT), light(60, *phases, offset=4))))
    signals = signals_of([recording.signals[0]])
    theirs = TrafficLightCycle([TrafficLightCycleElement(TrafficLightState(c), n) for c, n in phases], 4)
    meaning = {"red": Light.RED, "redYellow": Light.RED, "yellow": Light.YELLOW}
    expected = [meaning.get(theirs.get_state_at_time_step(step).value, Light.GREEN) for step in range(50)]
    assert [colour_of(signals, 0, step, ANY_WAY) for step in range(50)] == expected


def lit_road(*phases, marks=""):
    return straight(1, 0, LIT, marks, end=60, successors=[2]) + straight(2, 0, start=60) + light(60, *phases)


@pytest.mark.parametrize("line", [60, 50])
def test_the_ego_waits_at_the_stop_line_until_green(save, line):
    drawn = (
        tag("stopLine", point(50, 1.75), point(50, -1.75), tag("lineMarking", "solid")) if line == 50 else ""
    )
    env, egos = ride(save(scenario(lit_road(("red", 90), ("green", 100), marks=drawn), problem())))
    assert line - 2 < egos[9 * 15]["x"] + 4.508 / 2 < line
    assert egos[-1]["x"] > line
    assert env.metrics()["red_lights"] == 0


def test_a_light_for_another_direction_does_not_hold_the_ego(save):
    road = corner(12).replace("</rightBound>", "</rightBound>" + LIT + tag("trafficLightRef", ref=61), 1)

    def final_y(right, others):
        lights = light(60, (right, 9), direction="right") + light(61, (others, 9), direction="leftStraight")
        return ride(save(scenario(road, lights, problem())))[1][-1]["y"]

    assert final_y("green", "red") < -20
    assert final_y("red", "green") > -1


def test_a_red_light_that_is_run_is_counted_and_costs_in_v1_alone(save):
    path = save(scenario(lit_road(("red", 100)), problem(x=55, speed=15, goals=goal(steps=(30, 30)))))
    costs = {}
    for preset, settings in {"replay": {}, "commonroad": {}, "free": {"reward.red_light": 0}}.items():
        env, _ = ride(path, preset="replay" if preset == "replay" else "commonroad", **settings)
        assert env.metrics()["red_lights"] == 1
        costs[preset] = -env.metrics()["reward_violations"]
    assert costs["commonroad"] - costs["free"] == pytest.approx(10)
    assert costs["replay"] == 0


def test_a_side_streets_limit_ends_where_it_joins_the_road(save):
    side_street = strip(3, [(50, -40), (50, 0)], tag("trafficSignRef", ref=51), successors=[2])
    road = straight(1, 0, SIGNED, end=50, successors=[2]) + straight(2, 0, start=50)
    recording = read_recording(save(scenario(side_street, road, sign(50, 274, 14), sign(51, 274, 3))))
    assert recording.map.lanes[recording.nodes[2]].speed_limit == 14


def test_the_ego_stops_at_a_stop_sign_and_drives_on(save):
    road = straight(1, 0, SIGNED, end=30, successors=[2]) + straight(2, 0, start=30)
    env, egos = ride(save(scenario(road, sign(50, 206), problem(speed=8))))
    assert min(ego["speed"] for ego in egos if ego["x"] < 30) < 0.1
    assert egos[-1]["x"] > 30
    assert env.metrics()["red_lights"] == 0
