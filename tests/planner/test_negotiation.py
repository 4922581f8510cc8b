"""Lining up with a gap, edging, and reading indicators, with the planner alone."""

import numpy as np
import pytest

from planner import Ego, InputError, Planner, Reason, Scene, Sensor, Status, bodies
from planner.datatypes.negotiation import Negotiation
from planner.datatypes.verdict import Verdict
from planner.maneuvers.negotiate import is_worth_trying


def negotiating(t):
    return {"negotiates": True, "indicators": {}}


def column(*stations, speed=15):
    return [{"x": x, "y": 4, "speed": speed} for x in stations]


def test_the_ego_drops_back_to_the_one_gap_and_takes_it(road_of, drive, outline):
    road, cars = road_of(speed_limit=15), column(-62, -50, 0, 12, 24, 36)
    states, plans, seen = drive(road, Ego(0, 0, speed=15), 14, cars, lane=0, more=negotiating)
    assert plans[0].gap == pytest.approx((0, -47.5, -2.5))
    assert states["speed"].min() < 14
    assert abs(states["y"][-1] - 4) < 0.2
    assert seen[-1]["x"][1] < states["x"][-1] < seen[-1]["x"][2]
    assert plans[-1].gap is None
    for state, others in zip(states, seen, strict=True):
        ego = outline(state["x"], state["y"], state["heading"])
        assert min(ego.distance(outline(car["x"], car["y"], 0)) for car in others) > 1


@pytest.mark.parametrize(
    ("wait", "reason", "untried_for", "is_tried"),
    [
        (0, Reason.REAR_GAP, 0.01, True),
        (3, Reason.REAR_GAP, 0.4, False),
        (3, Reason.REAR_GAP, 0.8, True),
        (4, Reason.REAR_GAP, 10, False),
        (0, Reason.BLOCKED, 0.6, False),
        (0, Reason.BLOCKED, 0.8, True),
    ],
)
def test_a_change_is_tried_more_often_as_its_gap_nears(wait, reason, untried_for, is_tried):
    negotiation = Negotiation(
        has_gap=True, lane=0, wait=wait, verdict=Verdict(reason=reason), untried_for=untried_for
    )
    assert is_worth_trying(negotiation, 0) == is_tried
    assert is_worth_trying(negotiation, 2)


def test_without_negotiating_the_same_command_is_only_refused(road_of, drive):
    road, cars = road_of(speed_limit=15), column(-62, -50, 0, 12, 24, 36)
    states, plans, _ = drive(road, Ego(0, 0, speed=15), 4, cars, lane=0)
    assert np.abs(states["y"]).max() < 0.01 and states["speed"].min() > 14.9
    assert all(plan.gap is None for plan in plans)


def test_beside_a_closed_column_it_edges_within_its_lane_and_gives_up_on_each_follower(road_of, drive):
    road, cars = road_of(speed_limit=15), column(*range(-140, 60, 20))
    states, plans, _ = drive(road, Ego(10, 0, speed=15), 20, cars, lane=0, more=negotiating)
    assert 0.1 < states["y"].max() < 1  # its side never reaches the line
    assert all(plan.status is Status.OTHER_LANE for plan in plans)
    gaps_tried = {round(plan.gap.end - 15 * 0.2 * cycle) for cycle, plan in enumerate(plans)}
    assert len(gaps_tried) >= 2


def test_it_works_its_way_back_along_a_slow_queue_that_ignores_it(road_of, drive):
    road, cars = road_of(speed_limit=15), column(*range(-190, 20, 15), speed=7)
    states, plans, _ = drive(
        road, Ego(0, 0, speed=7), 30, [*cars, {"x": 17, "y": 0, "speed": 7}], lane=0, more=negotiating
    )
    assert all(plan.status is Status.OTHER_LANE for plan in plans)
    assert states["x"][-1] < 7 * 30 - 2 * 15


@pytest.mark.parametrize(
    ("indicators", "reason"),
    [(None, Reason.MERGING_CAR), ({}, Reason.NONE), ({1: -1}, Reason.NONE), ({1: 1}, Reason.MERGING_CAR)],
    ids=["drivers do not signal", "off", "away", "into the lane"],
)
def test_a_car_two_lanes_over_counts_by_its_indicator(road_of, indicators, reason):
    beside = bodies({"x": 1, "y": 8, "speed": 20})
    scene = Scene(
        road_of(3, speed_limit=20), Ego(0, 0, speed=20), beside, target_lane=1, indicators=indicators
    )
    assert Planner().plan(scene).reason is reason


def test_a_car_that_drifts_over_counts_without_an_indicator(road_of):
    drifting = bodies({"x": 1, "y": 7.3, "heading": -0.06, "speed": 20})
    scene = Scene(road_of(3, speed_limit=20), Ego(0, 0, speed=20), drifting, target_lane=1, indicators={})
    assert Planner().plan(scene).lane == 2


@pytest.mark.parametrize("indicators", [[1], {1: 2}, {"car": 1}])
def test_bad_indicators_are_refused_by_name(road_of, indicators):
    with pytest.raises(InputError, match="indicators"):
        Planner().plan(Scene(road_of(), Ego(0, 0), indicators=indicators))


def test_it_waits_before_its_deadline_rather_than_miss_it(road_of, drive):
    road, cars = road_of(speed_limit=15), column(*range(-400, 100, 9))
    states, _, _ = drive(
        road, Ego(0, 0, speed=15), 22, cars, lane=0, more=lambda t: negotiating(t) | {"deadline": 150}
    )
    assert 120 < states["x"][-1] < 140 and states["speed"][-1] < 1


def test_the_gap_that_it_lines_up_with_passes_with_late_and_noisy_senses(road_of, drive):
    road, cars = road_of(speed_limit=18), column(-70, -58, -46, 0, 12, 24, 36)
    sensor = Sensor(position_sigma=0.3, speed_sigma=0.5, latency=0.2)
    states, _, _ = drive(
        road, Ego(0, 0, speed=15), 16, cars, lane=0, more=lambda t: negotiating(t) | {"sensor": sensor}
    )
    assert abs(states["y"][-1] - 4) < 0.3
