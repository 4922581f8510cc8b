import copy

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.polynomial import Polynomial as Reference

from gpir_env import Command, DrivingEnv
from planner import Ego, Lane, PlannerConfig, Reason, Road, Scene, SpeedZone, Status, StopLine, bodies
from planner.core.jit import in_python
from planner.lattice.planner import LatticePlanner
from planner.lattice.polynomials import Polynomial, State, fit_quartic, fit_quintic, squared_jerk
from planner.lattice.preferences import Preferences

small = st.floats(-5, 5)


def drive(road, ego, seconds, **scene):
    """The first waypoint of each cycle, with perfect tracking."""
    planner, driven = LatticePlanner(), []
    for cycle in range(5 * seconds):
        now, _, at = planner.plan(Scene(road, ego, time=0.2 * cycle, **scene)).trajectory[:3]
        ego = Ego(*(at[name] for name in ("x", "y", "heading", "speed", "acceleration", "curvature")))
        driven.append(now)
    return np.array(driven)


@settings(derandomize=True, deadline=None, max_examples=30)
@given(start=st.tuples(small, small, small), value=small, first=small, span=st.floats(0.5, 8))
def test_the_polynomials_meet_their_end_conditions(start, value, first, span):
    quartic, quintic = Polynomial(), Polynomial()
    fit_quartic(quartic, State(*start), first, span)
    fit_quintic(quintic, State(*start), value, first, span)
    for curve in (quartic, quintic):
        exact = Reference([getattr(curve, f"c{power}") for power in range(6)])
        assert [exact.deriv(order)(0) for order in range(3)] == pytest.approx(start)
        assert [exact.deriv(order)(span) for order in (1, 2)] == pytest.approx([first, 0], abs=1e-8)
        assert in_python(squared_jerk)(curve) == pytest.approx((exact.deriv(3) ** 2).integ()(span))
    assert exact(span) == pytest.approx(value, abs=1e-8)


def test_plans_that_pass_keep_the_limits_and_touch_nothing(road_of, outline):
    rng = np.random.default_rng(0)
    statuses = []
    for _ in range(80):
        road = road_of(3, curvature=rng.choice([0, 0, -0.006, 0.006]))

        def body(s, d, road=road, **rest):
            return dict(zip(("x", "y", "heading"), road.reference.to_cartesian(s, d), strict=True)) | rest

        cars = [body(rng.uniform(15, 120), 4 * rng.integers(3), speed=rng.uniform(3, 18)) for _ in range(5)]
        debris = body(rng.uniform(40, 120), rng.uniform(0, 8), length=1, width=1)
        ego = Ego(**body(0, 4), speed=rng.uniform(0, 18))
        scene = Scene(road, ego, bodies(*cars), bodies(debris), target_lane=int(rng.integers(3)))
        plan = LatticePlanner().plan(scene)
        statuses.append(plan.status)
        if plan.status is Status.EMERGENCY_STOP:
            continue
        trajectory = plan.trajectory
        position = trajectory["x"] + 1j * trajectory["y"]
        velocity = (position[10:] - position[:-10]) / 1.0
        acceleration = (position[10:] - 2 * position[5:-5] + position[:-10]) / 0.25
        along_and_across = acceleration * velocity.conj() / np.maximum(abs(velocity), 0.1)
        assert -4.05 < along_and_across.real.min() <= along_and_across.real.max() < 2.05
        assert abs(along_and_across.imag).max() < 2.55
        for at, poses in zip(trajectory[::4], plan.forecast.poses.T[::2], strict=False):
            ego_outline = outline(at["x"], at["y"], at["heading"])
            assert not ego_outline.intersects(outline(**debris))
            near = poses[np.hypot(poses["x"] - at["x"], poses["y"] - at["y"]) < 6]
            for pose in near:
                is_follower = np.cos(np.arctan2(pose["y"] - at["y"], pose["x"] - at["x"]) - at["heading"]) < 0
                assert is_follower or not ego_outline.intersects(outline(*pose.item()[:3]))
    assert statuses.count(Status.OK) > 40


@pytest.mark.parametrize("speed", [0, 8, 30])
def test_a_lane_change_is_finished(road_of, speed):
    driven = drive(road_of(), Ego(0, 0, speed=speed), 8, target_lane=0)
    assert driven["y"][-1] == pytest.approx(4, abs=0.05)


@pytest.mark.parametrize(("ahead", "speed"), [(0, 25), (-12, 28)])
def test_a_change_into_an_unsafe_gap_is_refused(road_of, ahead, speed):
    cars = bodies(*({"x": ahead + 14 * i, "y": 4, "speed": speed} for i in range(-4, 3)))
    plan = LatticePlanner().plan(Scene(road_of(), Ego(0, 0, speed=25), cars, target_lane=0))
    assert (plan.status, plan.lane) == (Status.OTHER_LANE, 1)
    assert plan.reason in (Reason.FRONT_GAP, Reason.REAR_GAP)


def test_it_swerves_round_debris_and_comes_back(road_of):
    debris = bodies({"x": 120, "y": -1.2, "length": 1, "width": 1.2})
    driven = drive(road_of(), Ego(0, 0, speed=20), 12, obstacles=debris, target_speed=20)
    assert np.interp(120, driven["x"], driven["y"]) > 0.5
    assert driven["speed"].min() > 18 and abs(driven["y"][-1]) < 0.1


def test_it_stops_for_a_red_light_and_for_the_end_of_its_lane(road_of):
    line = road_of().reference
    at_light = drive(Road(line), Ego(0, 0, speed=15), 20, stop_lines=[StopLine(80)])
    at_end = drive(Road(line, [Lane(end=80)]), Ego(0, 0, speed=15), 20)
    assert 72 < at_light["x"][-1] <= 77.5 and 60 < at_end["x"][-1] <= 77.5
    assert max(at_light["speed"][-1], at_end["speed"][-1]) < 0.2


def test_it_slows_down_before_a_speed_zone(road_of):
    driven = drive(Road(road_of().reference, speed_zones=[SpeedZone(10, start=150)]), Ego(0, 0, speed=25), 14)
    assert driven["speed"][driven["x"] > 150] == pytest.approx(10, abs=0.7)


def test_it_brakes_beyond_the_planned_limit_only_when_it_must(road_of):
    def plan(distance):
        return LatticePlanner().plan(Scene(road_of(1), Ego(0, 0, speed=20), bodies({"x": distance, "y": 0})))

    assert plan(90).status is Status.OK
    assert plan(40).status is Status.EMERGENCY_STOP and plan(40).trajectory["x"][-1] < 35


def test_a_copy_of_an_env_that_it_drives_goes_on_alike():
    env = DrivingEnv(preset="dense", planner="lattice")
    env.reset(seed=0)
    env.step(Command.LEFT)
    twin = copy.deepcopy(env)
    assert [env.step(Command.KEEP)[1] for _ in range(3)] == [twin.step(Command.KEEP)[1] for _ in range(3)]


def test_it_makes_way_for_a_truck_that_merges_from_alongside(road_of):
    truck = bodies({"x": -1, "y": 3.2, "heading": -0.06, "speed": 12, "length": 16, "width": 2.5})
    plan = LatticePlanner().plan(Scene(road_of(), Ego(0, 0, speed=12), truck))
    assert plan.trajectory["speed"][10] < 9


@pytest.mark.parametrize("y", [4.0, 3.3], ids=["in the middle", "on the line"])
def test_a_truck_that_comes_from_behind_gets_its_safe_gap_wherever_it_is_in_its_lane(road_of, y):
    truck = bodies({"x": -24, "y": y, "speed": 17, "length": 16, "width": 2.5})
    plan = LatticePlanner().plan(Scene(road_of(), Ego(0, 0, speed=12), truck, target_lane=0, target_speed=12))
    assert (plan.lane, plan.reason) == (1, Reason.REAR_GAP)


@pytest.mark.parametrize(("indicators", "lane"), [(None, 2), ({}, 1)], ids=["no indicators", "indicator off"])
def test_a_car_in_the_lane_beyond_may_take_the_gap_unless_its_indicator_says_otherwise(
    road_of, indicators, lane
):
    cars = bodies(*({"x": 9 * i, "y": 8, "speed": 20} for i in range(-5, 6)))
    scene = Scene(road_of(3), Ego(0, 0, speed=20), cars, target_lane=1, indicators=indicators)
    plan = LatticePlanner().plan(scene)
    assert (plan.lane, plan.reason) == (lane, Reason.NONE if lane == 1 else Reason.MERGING_CAR)


def test_it_is_verified_with_the_reaction_time_of_the_settings(road_of):
    scene = Scene(road_of(1), Ego(0, 0, speed=20), bodies({"x": 12, "y": 0, "speed": 20}))
    quick, slow = (LatticePlanner(PlannerConfig(safety={"reaction_time": time})) for time in (0.3, 1.5))
    assert quick.plan(scene).status is Status.OK
    assert slow.plan(scene).cause.reason is Reason.FRONT_GAP


def test_it_does_not_stand_for_ever_before_a_tight_passage(road_of):
    posts = bodies(
        {"x": 14, "y": 1.7, "length": 1, "width": 1}, {"x": 14, "y": -1.7, "length": 1, "width": 1}
    )
    planner = LatticePlanner(preferences=Preferences(clearance_weight=1000.0))
    assert planner.plan(Scene(road_of(1), Ego(0, 0), obstacles=posts)).trajectory["x"][-1] > 20
