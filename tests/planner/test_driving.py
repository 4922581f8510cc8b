"""What the planner does over many cycles."""

import copy
import pickle

import numpy as np
import pytest

from planner import (
    Ego,
    InputError,
    Lane,
    Planner,
    PlannerConfig,
    Reason,
    ReferenceLine,
    Road,
    Scene,
    Status,
    bodies,
)


def car(x, y, speed=0.0, **more):
    return {"x": x, "y": y, "speed": speed, **more}


def test_it_settles_behind_a_leader_at_about_the_wanted_gap(road_of, drive):
    driven, _, seen = drive(road_of(1), Ego(0, 0, speed=28), 30, [car(110, 0, 15)])
    assert driven["speed"][-1] == pytest.approx(15, abs=0.4)
    assert seen[-1]["x"][0] - driven["x"][-1] - 5 == pytest.approx(6 + 1.1 * 15, rel=0.25)
    assert driven["acceleration"].min() > -3


@pytest.mark.parametrize("speed", [0, 3, 15, 28])
def test_it_stops_exactly_behind_a_parked_car(road_of, drive, speed):
    driven, plans, _ = drive(road_of(1), Ego(0, 0, speed=speed), 30, obstacles=[car(30 + 5 * speed, 0)])
    assert {plan.status for plan in plans} == {Status.OK}
    assert (driven["speed"][-10:] == 0).all()
    assert 5 < 30 + 5 * speed - 5 - driven["x"][-1] < 7.5


def test_it_pulls_away_and_reaches_the_limit(road_of, drive):
    driven, _, _ = drive(road_of(1, speed_limit=15), Ego(0, 0), 14)
    assert driven["speed"][-1] == pytest.approx(15, abs=0.15)
    assert driven["speed"].max() < 15.1


@pytest.mark.parametrize(("speed", "gap"), [(10, 4), (20, 5), (30, 8), (30, 40)])
def test_it_survives_a_leader_that_brakes_fully(road_of, drive, speed, gap):
    driven, _, seen = drive(
        road_of(1), Ego(0, 0, speed=speed), 9, [car(5 + gap, 0, speed)], braking=lambda t: 6
    )
    assert min(cars["x"][0] - x for cars, x in zip(seen, driven["x"], strict=True)) > 5.3


@pytest.mark.parametrize("limit", [1.2, 5, 30])
def test_a_lane_change_finishes_at_any_pace(road_of, drive, limit):
    driven, _, _ = drive(road_of(speed_limit=limit), Ego(0, 0, speed=limit), max(20 / limit, 5), lane=0)
    assert driven["y"][-1] == pytest.approx(4, abs=0.1)
    assert driven["y"].max() < 4.15


@pytest.mark.parametrize("rear_axle", [0.0, 2.5])
def test_it_steers_out_from_behind_a_parked_car(road_of, drive, outline, rear_axle):
    driven, _, _ = drive(road_of(), Ego(0, 0, rear_axle=rear_axle), 9, obstacles=[car(10.5, 0)], lane=0)
    assert driven["y"][-1] == pytest.approx(4, abs=0.1)
    assert (
        min(outline(*pose).distance(outline(10.5, 0, 0)) for pose in driven[["x", "y", "heading"]].tolist())
        > 0.1
    )


@pytest.mark.parametrize("second_thoughts", [0.6, 1.4, 2.0, 2.6])
def test_turning_back_never_leaves_it_stuck_behind_a_parked_car(road_of, drive, second_thoughts):
    def lane(t):
        return 1 if second_thoughts <= t < 8 else 0

    driven, _, _ = drive(road_of(), Ego(0, 0, rear_axle=2.5), 18, obstacles=[car(11.5, 0)], lane=lane)
    assert driven["x"][-1] > 30


def test_it_waits_to_swerve_until_an_overtaking_car_has_passed(road_of, drive):
    debris = {"x": 70, "y": -1.0, "length": 2, "width": 1.8}
    driven, _, seen = drive(road_of(speed_limit=12), Ego(0, 0, speed=12), 16, [car(-45, 4, 21)], [debris])
    over = np.flatnonzero(driven["y"] > 1.0)[0]
    assert seen[over]["x"][0] > driven["x"][over] + 5
    assert driven["x"][-1] > 90


def test_it_yields_to_a_crossing_car(road_of, drive, outline):
    crossing = car(50, -50, 10, heading=np.pi / 2)
    driven, _, seen = drive(road_of(1, speed_limit=10), Ego(0, 0, speed=10), 10, [crossing])
    gaps = [
        outline(x, 0, 0).distance(outline(50, cars["y"][0], np.pi / 2))
        for x, cars in zip(driven["x"], seen, strict=True)
    ]
    assert min(gaps) > 2
    assert driven["x"][-1] > 60


def test_it_slows_for_a_bend(drive):
    line = ReferenceLine.from_curvature(
        np.r_[np.zeros(300), np.linspace(0, 0.025, 40), np.full(400, 0.025)], 0.5
    )
    driven, plans, _ = drive(Road(line), Ego(0, 0, speed=25), 16)
    assert {plan.status for plan in plans} == {Status.OK}
    assert 1.6 < np.abs(driven["curvature"] * driven["speed"] ** 2).max() <= 2.5


def test_it_stops_before_its_lane_ends(drive):
    road = Road(ReferenceLine([[0, 0], [300, 0]]), [Lane(4.0), Lane(0.0, end=100)])
    driven, plans, _ = drive(road, Ego(0, 0, speed=15), 24)
    assert driven["speed"][-1] == 0 and 85 < driven["x"][-1] < 97.5
    assert np.abs(driven["y"]).max() < 0.01
    assert plans[-1].attempt.path.fault in (Reason.NO_LANE, Reason.OFF_ROAD)


def test_from_a_standstill_at_its_lanes_end_it_needs_no_gap_in_the_lane_beyond(drive):
    road = Road(ReferenceLine([[0, 0], [300, 0]]), [Lane(8.0), Lane(4.0), Lane(0.0, end=60)])
    brisk = PlannerConfig(path={"lane_change_time": 2.8})
    driven, _, _ = drive(road, Ego(0, 0, speed=10, rear_axle=2.5), 20, config=brisk)
    assert driven["speed"][-1] < 0.01
    column = bodies(*({"x": x, "y": 8, "speed": 10} for x in range(-40, 100, 12)))
    scene = Scene(road, Ego(driven["x"][-1], 0, rear_axle=2.5), column, target_lane=1, indicators={})
    assert Planner(brisk).plan(scene).status is Status.OK


def test_a_copy_carries_on_identically_and_a_reset_forgets(road_of):
    def scene(road, t):
        return Scene(
            road, Ego(20 * t, 0, speed=20), bodies(car(50 + 15 * t, 0, 15 - t)), target_lane=0, time=t
        )

    road, planner = road_of(), Planner()
    first = planner.plan(scene(road, 0.0)).trajectory
    copies = [copy.deepcopy((planner, road)), pickle.loads(pickle.dumps((planner, road)))]
    second = planner.plan(scene(road, 0.2)).trajectory
    for twin, its_road in copies:
        assert twin.plan(scene(its_road, 0.2)).trajectory.tobytes() == second.tobytes()
    planner.reset()
    assert planner.plan(scene(road, 0.0)).trajectory.tobytes() == first.tobytes()


@pytest.mark.parametrize(("wall", "least", "most"), [(85, 50, 57.5), (200, 90, 200)])
def test_the_ego_enters_a_junction_only_if_it_can_get_across(drive, wall, least, most):
    road = Road(ReferenceLine([[0, 0], [500, 0]]), speed_limit=9, junctions=[(60, 85)])
    states, _, _ = drive(road, Ego(0, 0, speed=9), 25, obstacles=[{"x": wall, "y": 0, "width": 6}])
    assert least < states["x"][-1] < most  # at 57.5 m its nose is at the junction


@pytest.mark.parametrize("junction", [(5, 5), (0, np.inf), (np.nan, 1)])
def test_a_junction_needs_a_length(junction):
    with pytest.raises(InputError, match="junctions"):
        Road(ReferenceLine([[0, 0], [500, 0]]), junctions=[junction])
