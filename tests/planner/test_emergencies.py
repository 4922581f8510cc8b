"""The least harm when no plan is safe, and gentle braking while there is only a doubt."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner import Culprit, Ego, Planner, PlannerConfig, Reason, Scene, Sensor, Status, bodies
from planner.datatypes.forecast import Reach, Track
from planner.datatypes.tuning import tuning_of
from planner.prediction.reach import fill_reach


def cut_in(road, outline, speed, other_speed, gap, lateral_speed):
    """The plans and the least distance, as a car that never reacts moves in from the left."""
    planner, ego, plans, least = Planner(), Ego(0, 0, speed=speed), [], math.inf
    for time in np.arange(0, 12, 0.2):

        def other(t):
            y = max(3.5 - lateral_speed * t, 0)
            return gap + 5 + other_speed * t, y, -math.atan2(lateral_speed, other_speed) * (y > 0)

        x, y, heading = other(time)
        car = bodies({"x": x, "y": y, "heading": heading, "speed": other_speed / math.cos(heading)})
        plans.append(planner.plan(Scene(road, ego, car, target_lane=1, target_speed=speed, time=time)))
        for at in plans[-1].trajectory[1:3]:
            body = outline(at["x"], at["y"], at["heading"])
            least = min(least, body.distance(outline(*other(time + at["t"]))))
        ego = Ego(*(at[name] for name in ("x", "y", "heading", "speed", "acceleration", "curvature")))
    return plans, least


def test_it_drives_past_a_cut_in_that_it_is_too_late_to_brake_for(road_of, outline):
    plans, least = cut_in(road_of(width=3.5), outline, 14, 3, 1, 0.8)
    assert least > 0.1
    assert min(plan.trajectory["speed"][0] for plan in plans) > 12


def test_it_slows_early_for_a_slow_and_steady_drift(road_of, outline):
    plans, least = cut_in(road_of(width=3.5), outline, 25, 3, 110, 0.3)
    assert least > 0.3
    assert min(plan.trajectory["acceleration"][0] for plan in plans) > -4.01


def test_a_steady_drift_is_forecast_at_its_own_pace(road_of):
    road, planner = road_of(width=3.5), Planner()
    for time in (0, 0.2, 0.4):
        car = bodies({"x": 60 + 20 * time, "y": 3.2 - 0.3 * time, "heading": -0.015, "speed": 20})
        forecast = planner.plan(Scene(road, Ego(20 * time, 0, speed=20), car, time=time)).forecast
    after_two_seconds = forecast.poses["y"][:, 10]
    assert after_two_seconds == pytest.approx(3.08 - 0.6, abs=0.02)


def test_it_swerves_into_a_free_lane_when_it_cannot_stop(road_of, outline):
    parked = {"x": 43, "y": 0}  # a stop takes 56 m
    plan = Planner().plan(Scene(road_of(), Ego(0, 0, speed=30), obstacles=bodies(parked)))
    assert (plan.status, plan.lane) == (Status.EMERGENCY_STOP, 0)
    assert min(outline(*at).distance(outline(43, 0, 0)) for at in plan.trajectory[["x", "y", "heading"]]) > 0


def test_it_brakes_fully_for_a_crash_that_nothing_avoids(road_of):
    wall = bodies({"x": 25, "y": 2, "width": 9})
    plan = Planner().plan(Scene(road_of(), Ego(0, 0, speed=30), obstacles=wall))
    assert plan.trajectory["acceleration"][0] == -8


def test_a_doubt_starts_gentle_braking_and_a_lasting_one_a_hard_stop(road_of):
    road, planner = road_of(1, speed_limit=20), Planner(PlannerConfig(speed={"time_headway": 0.3}))
    sensor = Sensor(miss_probability=0.1)
    leader = bodies({"x": 5 + 9.5, "y": 0, "speed": 20})
    plans = [planner.plan(Scene(road, Ego(0, 0, speed=20, lag=0.3), leader, sensor=sensor))]
    for cycle in range(1, 8):  # it goes unseen, and the ego is held at its speed
        ego = Ego(4 * cycle, 0, speed=20, acceleration=0, lag=0.3)
        plans.append(planner.plan(Scene(road, ego, time=0.2 * cycle, sensor=sensor)))
    statuses = [plan.status for plan in plans]
    first = statuses.index(Status.LAST_PLAN)
    assert statuses[first - 1 : first + 2] == [Status.OK, Status.LAST_PLAN, Status.EMERGENCY_STOP]
    assert plans[first].trajectory["acceleration"][2] == pytest.approx(-3.6 * 0.2)


def test_it_passes_a_standing_queue_more_slowly_in_a_narrow_lane(road_of, drive):
    def passing_speed(width):
        queue = [{"x": x, "y": width, "speed": 1} for x in range(150, 400, 8)]
        driven, _, _ = drive(road_of(width=width), Ego(0, 0, speed=30), 14, queue)
        return driven["speed"][driven["x"] > 220].max()

    assert passing_speed(2.7) < 20 < passing_speed(4.5)


@pytest.mark.parametrize(("speed", "least", "most"), [(4, 0.4, 0.7), (25, 0.8, 1.2)])
def test_clearance_from_debris_grows_with_the_speed(road_of, drive, speed, least, most):
    debris = {"x": 7 * speed, "y": -1.9, "length": 1, "width": 1}
    driven, _, _ = drive(road_of(speed_limit=speed), Ego(0, 0, speed=speed), 9, obstacles=[debris])
    assert least < np.interp(debris["x"], driven["x"], driven["y"]) - 1 + 1.4 < most


def test_a_plan_that_gets_nowhere_says_why(road_of):
    plan = Planner().plan(Scene(road_of(1), Ego(0, 0), obstacles=bodies({"x": 11, "y": 0, "id": 4})))
    assert (plan.reason, plan.cause.culprit, plan.cause.id) == (Reason.BLOCKED, Culprit.OBSTACLE, 4)


def test_changes_that_are_begun_and_cancelled_leave_room_to_steer_out(road_of, drive):
    def lane(t):
        return 0 if t % 3 < 1 or t > 24 else 1

    driven, _, _ = drive(road_of(), Ego(0, 0, rear_axle=2.5), 40, obstacles=[{"x": 11.7, "y": 0}], lane=lane)
    assert driven["x"][-1] > 50


@settings(derandomize=True, deadline=None)
@given(st.floats(0, 40), st.floats(0, 3), st.floats(-6, 3))
def test_the_reachable_set_holds_any_steady_braking_or_speeding_up(speed, age, acceleration):
    reach = Reach()
    fill_reach(reach, Track(), speed, age, tuning_of(PlannerConfig()))
    t = np.linspace(0, age, 2001)
    speeds = np.maximum(speed + acceleration * t, 0)
    assert -reach.behind - 1e-3 <= np.trapezoid(speeds, t) - speed * age <= reach.ahead + 1e-3
    assert -reach.slower - 1e-9 <= speeds[-1] - speed <= reach.faster + 1e-9
