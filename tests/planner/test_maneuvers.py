import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner import Ego, Planner, PlannerConfig, Reason, Scene, Status, bodies
from planner.safety.rss import closing_distance


@pytest.mark.parametrize(
    ("cars", "obstacles", "lane", "reason"),
    [
        ([], [], 3, Reason.NO_LANE),
        ([], [], -1, Reason.NO_LANE),
        ([{"x": -30, "y": 4, "speed": 30}], [], 1, Reason.REAR_GAP),
        ([{"x": 3, "y": 4, "speed": 21}], [], 1, Reason.FRONT_GAP),
        ([{"x": 1, "y": 8, "speed": 20}], [], 1, Reason.MERGING_CAR),
        ([{"x": -3, "y": 8, "speed": 20}], [], 1, Reason.MERGING_CAR),  # it once crashed into the ego's side
        ([], [{"x": 65, "y": 4, "length": 60, "width": 3}], 1, Reason.BLOCKED),
    ],
)
def test_an_unsafe_lane_change_is_refused_with_its_reason(road_of, cars, obstacles, lane, reason):
    plan = Planner().plan(
        Scene(road_of(3, speed_limit=20), Ego(0, 0, speed=20), bodies(*cars), bodies(*obstacles), lane)
    )
    assert (plan.status, plan.reason, plan.lane) == (Status.OTHER_LANE, reason, 2)
    assert np.abs(plan.trajectory["y"]).max() < 0.01


def test_a_change_into_a_fair_gap_is_accepted(road_of):
    cars = bodies({"x": -23, "y": 4, "speed": 20}, {"x": 33, "y": 4, "speed": 20})
    plan = Planner().plan(Scene(road_of(), Ego(0, 0, speed=20), cars, target_lane=0))
    assert (plan.status, plan.reason, plan.lane) == (Status.OK, Reason.NONE, 0)


def test_a_change_is_aborted_when_another_car_takes_the_gap(road_of, drive):
    road, planner = road_of(3), Planner()
    at = planner.plan(Scene(road, Ego(0, 0, speed=20), target_lane=1)).trajectory[10]
    ego = Ego(*(at[name] for name in ("x", "y", "heading", "speed", "acceleration", "curvature")))
    rival = bodies({"x": at["x"] + 3, "y": 6.8, "heading": -0.15, "speed": 20})
    plan = planner.plan(Scene(road, ego, rival, target_lane=1, time=1.0))
    assert (plan.status, plan.lane) == (Status.OTHER_LANE, 2)
    assert plan.trajectory["y"].max() < 1.5


def test_the_last_plan_is_kept_when_no_new_one_can_be_made(road_of, monkeypatch):
    road, planner = road_of(1), Planner(PlannerConfig(path={"solver": "gtsam"}))
    first = planner.plan(Scene(road, Ego(0, 0, speed=20))).trajectory
    monkeypatch.setattr(
        "planner.path.factor_graph.knots_of", lambda values: np.full((values.size(), 3), 30.0)
    )
    statuses = []
    for step in range(2, 16, 2):
        ego = Ego(first[step]["x"], 0, speed=first[step]["speed"])
        plan = planner.plan(Scene(road, ego, time=step / 10))
        statuses.append(plan.status)
        assert plan.reason is Reason.NO_SPEED_PROFILE
        if plan.status is Status.LAST_PLAN:
            assert plan.trajectory["x"][:60] == pytest.approx(first["x"][step : step + 60], abs=1e-6)
    assert statuses == [Status.LAST_PLAN] * 5 + [Status.EMERGENCY_STOP] * 2


@pytest.mark.parametrize(("gap", "deceleration"), [(48, 5), (41, 6), (37, 7), (28, 8), (10, 8)])
def test_an_emergency_stop_brakes_just_hard_enough_to_keep_the_standstill_gap(road_of, gap, deceleration):
    plan = Planner().plan(Scene(road_of(1), Ego(0, 0, speed=20), obstacles=bodies({"x": gap + 5, "y": 0})))
    assert plan.status is Status.EMERGENCY_STOP
    assert plan.trajectory["acceleration"][0] == -deceleration
    assert plan.trajectory["x"][-1] == pytest.approx(200 / deceleration)


def test_the_ego_stops_far_enough_behind_a_sudden_obstacle_to_steer_out(road_of, drive):
    gap = 20**2 / (2 * 4) + 2  # comfortable braking would just do, and leave the ego boxed in
    wall = [{"x": gap + 5, "y": 0}, {"x": gap + 5, "y": 4}]
    driven, _, _ = drive(road_of(), Ego(0, 0, speed=20), 8, obstacles=wall)
    assert driven["speed"][-1] < 0.3
    resting = Ego(driven["x"][-1], 0)
    plan = Planner().plan(Scene(road_of(), resting, obstacles=bodies(wall[0]), target_lane=0))
    assert plan.status is Status.OK
    assert plan.trajectory["x"][-1] > gap + 5 + 5  # wholly past it


def test_an_ego_that_faces_the_wrong_way_stops(road_of):
    plan = Planner().plan(Scene(road_of(), Ego(50, 0, heading=np.pi, speed=8)))
    assert (plan.status, plan.reason) == (Status.EMERGENCY_STOP, Reason.OFF_ROAD)
    assert plan.trajectory["x"][-1] == pytest.approx(46)


@settings(derandomize=True, deadline=None)
@given(st.floats(0, 40), st.floats(1, 9), st.floats(0, 40), st.floats(1, 9))
def test_the_closing_distance_is_the_worst_of_a_simulated_stop(rear, rear_braking, front, front_braking):
    def travel(speed, braking):
        t = np.minimum(np.linspace(0, 40, 40001), speed / braking)
        return speed * t - braking * t * t / 2

    truth = (travel(rear, rear_braking) - travel(front, front_braking)).max()
    assert closing_distance(rear, rear_braking, front, front_braking) == pytest.approx(truth, abs=1e-3)


@pytest.mark.parametrize(("y", "crosses"), [(2.1, False), (2.9, True)])
def test_a_nose_crosses_the_far_line_only_if_it_must_and_after_the_car_there(
    road_of, drive, outline, y, crosses
):
    steep = Ego(0, y, heading=0.6, speed=1, curvature=0, rear_axle=2.5)
    passing = [{"x": -24, "y": 8, "speed": 10}]
    states, _, seen = drive(road_of(3), steep, 10, passing, lane=1)
    bodies_of_ego = [outline(state["x"], state["y"], state["heading"]) for state in states]
    reaches = np.array([body.bounds[3] for body in bodies_of_ego])
    is_passed = np.array([cars["x"][0] for cars in seen]) > states["x"]
    assert reaches[~is_passed].max() < 6.1
    assert (reaches.max() > 6.1) == crosses
    assert abs(states["y"][-1] - 4) < 0.5
