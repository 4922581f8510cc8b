"""Stop lines, speed zones, arrivals and followers, and taking over a car that is already in trouble."""

import math

import numpy as np
import pytest

from planner import (
    Arrival,
    Ego,
    InputError,
    Lane,
    Light,
    Planner,
    PlannerConfig,
    ReferenceLine,
    Road,
    Scene,
    SpeedZone,
    Status,
    StopLine,
    bodies,
)

LINE = ReferenceLine([[0, 0], [1000, 0]])
TWO_LANES = [Lane(4), Lane(0)]


def lines(*stop_lines):
    return lambda t: {"stop_lines": stop_lines}


def test_the_ego_waits_with_its_nose_before_a_red_light_and_goes_on_green(road_of, drive):
    def light(t):
        return {"stop_lines": [StopLine(80, Light.RED if t < 15 else Light.GREEN)]}

    driven, plans, _ = drive(road_of(1, speed_limit=14), Ego(0, 0, speed=14), 20, more=light)
    assert {plan.status for plan in plans} == {Status.OK}
    assert 78 < driven["x"][74] + 2.5 < 80
    assert driven["speed"][74] < 0.15
    assert driven["x"][-1] > 85


@pytest.mark.parametrize(
    ("light", "distance", "stops"),
    [(Light.YELLOW, 35, True), (Light.YELLOW, 18, False), (Light.RED, 18, True), (Light.RED, 10, False)],
)
def test_yellow_gets_the_planned_braking_and_red_the_emergency_braking(
    road_of, drive, light, distance, stops
):
    # From 14 m/s a stop takes 24.5 m at 4 m/s², and 12.25 m at 8 m/s².
    road = road_of(1, speed_limit=14)
    driven, _, _ = drive(road, Ego(0, 0, speed=14), 8, more=lines(StopLine(distance, light)))
    assert (driven["x"][-1] < distance) == stops
    assert driven["speed"][-1] == pytest.approx(0 if stops else 14, abs=0.05)
    assert stops or driven["speed"].min() > 13.9


@pytest.mark.parametrize(("lane", "stops"), [(0, False), (1, True), (None, True)])
def test_a_stop_line_holds_only_its_own_lane(lane, stops):
    scene = Scene(Road(LINE, TWO_LANES, 14), Ego(0, 0, speed=14), stop_lines=[StopLine(60, lane=lane)])
    assert (Planner().plan(scene).trajectory["x"][-1] < 60) == stops


def test_the_ego_is_down_to_a_zones_limit_when_it_gets_there_and_speeds_up_after_it(drive):
    road = Road(LINE, speed_limit=25, speed_zones=[SpeedZone(10, 200, 260)])
    driven, plans, _ = drive(road, Ego(0, 0, speed=25), 26)
    inside = driven[(driven["x"] > 200) & (driven["x"] < 260)]
    assert inside["speed"].max() < 10.5
    assert inside["speed"].min() > 8.5
    assert driven["speed"][-1] > 17
    assert {plan.status for plan in plans} == {Status.OK}
    assert [road.speed_limit_at(s, 0) for s in (199, 200, 260)] == [25, 10, 25]


@pytest.mark.parametrize(("lane", "speed"), [(0, 25), (1, 14)])
def test_a_zone_holds_only_in_its_own_lane(drive, lane, speed):
    road = Road(LINE, TWO_LANES, 25, speed_zones=[SpeedZone(14, lane=1)])
    driven, _, _ = drive(road, Ego(0, 4, speed=25), 12, lane=lane)
    assert driven["d"][-1] == pytest.approx(TWO_LANES[lane].offset, abs=0.1)
    assert driven["speed"][-1] == pytest.approx(speed, abs=0.5)


@pytest.mark.parametrize(
    "arrival",
    [Arrival(100, 106, 20), Arrival(60, 66, 6), Arrival(100, 106, 12, 9, 12), Arrival(150, 170, 0, 0, 5)],
    ids=["beyond the horizon", "soon", "at speed", "slowly"],
)
def test_the_ego_arrives_on_time_at_the_speed_asked_for(road_of, drive, arrival):
    seconds = arrival.time + 0.2 if arrival.time else 20
    road = road_of(1, speed_limit=20)
    driven, plans, _ = drive(road, Ego(0, 0, speed=12), seconds, more=lambda t: {"arrival": arrival})
    due = driven[round(arrival.time / 0.2) :]
    there = due[(arrival.start <= due["x"]) & (due["x"] <= arrival.end)]
    assert ((arrival.min_speed <= there["speed"]) & (there["speed"] <= arrival.max_speed)).any()
    assert {plan.status for plan in plans} == {Status.OK}


def test_a_red_light_comes_before_an_arrival(road_of, drive):
    wishes = {"arrival": Arrival(100, 110, 8), "stop_lines": [StopLine(60)]}
    driven, _, _ = drive(road_of(1), Ego(0, 0, speed=12), 10, more=lambda t: wishes)
    assert driven["x"].max() < 60


@pytest.mark.parametrize(("weight", "is_hit"), [(0, True), (20, False)])
def test_with_a_follower_weight_the_ego_keeps_ahead_of_a_car_that_does_not_brake(
    road_of, drive, weight, is_hit
):
    config = PlannerConfig(speed={"follower_weight": weight})
    follower = [{"x": -12, "y": 0, "speed": 12}]
    late = {"arrival": Arrival(0, 100, 30)}
    driven, _, seen = drive(road_of(1), Ego(0, 0, speed=12), 5, follower, config=config, more=lambda t: late)
    gaps = driven["x"] - np.array([cars["x"][0] for cars in seen]) - 5
    assert (gaps.min() < 0) == is_hit


def test_a_start_just_inside_the_safe_gap_is_taken_over_without_an_emergency_stop(road_of):
    # Rolling on for the reaction time leaves too little room, and braking at 4 m/s² at once leaves enough.
    leader = bodies({"x": 16.5, "y": 0, "speed": 15})
    plan = Planner().plan(Scene(road_of(1), Ego(0, 0, speed=20), leader))
    assert plan.status is Status.OK
    assert plan.trajectory["acceleration"][0] == pytest.approx(-4)


def test_a_lane_may_lie_inside_a_tight_bend_that_it_does_not_reach():
    line = ReferenceLine.from_curvature(np.r_[np.zeros(100), np.full(10, 0.2), np.zeros(100)], 0.5)
    Road(line, [Lane(4, end=40), Lane(0)])
    with pytest.raises(InputError, match=r"radius of 5\.0 m"):
        Road(line, [Lane(4), Lane(0)])


@pytest.mark.parametrize(
    "make",
    [
        lambda: StopLine(math.nan),
        lambda: StopLine(10, 7),
        lambda: StopLine(10, lane=-1),
        lambda: SpeedZone(0),
        lambda: SpeedZone(10, 50, 40),
        lambda: SpeedZone(10, lane=0.5),
        lambda: Arrival(10, 5),
        lambda: Arrival(0, 5, math.nan),
        lambda: Arrival(0, 5, 1, 8, 4),
        lambda: Planner().plan(Scene(Road(LINE), Ego(0, 0), stop_lines=[50.0])),
        lambda: Planner().plan(Scene(Road(LINE), Ego(0, 0), arrival=(0, 5))),
    ],
)
def test_a_rule_that_makes_no_sense_is_refused(make):
    with pytest.raises(InputError, match=r"stop.line|speed zone|arrival"):
        make()


def test_the_ego_stops_at_a_stop_sign_and_then_drives_on(road_of, drive):
    sign = {"stop_lines": [StopLine(60, Light.STOP_SIGN)]}
    driven, _, _ = drive(road_of(1, speed_limit=14), Ego(0, 0, speed=14), 25, more=lambda t: sign)
    noses = driven["x"][driven["speed"] < 0.05] + 2.5
    assert len(noses) > 0 and noses.min() > 57 and noses.max() < 60
    assert driven["x"][-1] > 100


@pytest.mark.parametrize("time", [0, 20])
def test_the_ego_stops_and_stays_in_an_arrival_that_asks_for_that(road_of, drive, time):
    goal = {"arrival": Arrival(98, 102, time=time, max_speed=0.1)}
    driven, _, _ = drive(road_of(1), Ego(0, 0, speed=10), 35, more=lambda t: goal)
    assert (abs(driven["x"][-25:] - 100) < 2).all() and driven["speed"][-25:].max() < 0.1
