"""What a plan says of its refusals and its emergency stops, for GPIR and for the lattice."""

import numpy as np
import pytest

from planner import (
    Culprit,
    Ego,
    Lane,
    Maneuver,
    Planner,
    PlannerConfig,
    Reason,
    Road,
    Scene,
    Status,
    StopLine,
    bodies,
)
from planner.lattice.planner import LatticePlanner

both = pytest.mark.parametrize("make", [Planner, LatticePlanner])


def column(*stations, y=4, speed=20):
    return bodies(*({"x": x, "y": y, "speed": speed, "id": 100 + i} for i, x in enumerate(stations)))


@both
def test_a_plan_that_passes_has_no_cause_and_its_graph_has_the_leader(make, road_of):
    plan = make().plan(Scene(road_of(), Ego(0, 0, speed=15), column(60, y=0, speed=10)))
    assert (plan.cause, plan.rejected) == (None, ())
    graph = plan.st_graph
    assert len(graph) == 41 and set(graph["id"]) == {100}
    tail = 60 + 10 * graph["t"] - 5
    assert (tail - 3 < graph["low"]).all() and (graph["low"] < tail).all()


@both
def test_a_refusal_names_the_follower_with_the_gap_of_the_forecast(make, road_of):
    cars = column(-150, -16, 180)
    plan = make().plan(Scene(road_of(speed_limit=20), Ego(0, 0, speed=20), cars, target_lane=0))
    cause, [rejected] = plan.cause, plan.rejected
    assert (cause.reason, cause.culprit, cause.id, cause.lane) == (Reason.REAR_GAP, Culprit.CAR, 101, 0)
    assert (rejected.maneuver, rejected.lane, rejected.cause) == (Maneuver.CHANGE_LANE, 0, cause)
    assert rejected.trajectory["y"][-1] == pytest.approx(4, abs=0.2)
    ego_x = np.interp(cause.time, rejected.trajectory["t"], rejected.trajectory["x"])
    assert cause.gap == pytest.approx(ego_x - (-16 + 20 * cause.time) - 5)
    assert f"car 101 on entering lane 0 in {cause.time:.1f} s: the gap is {cause.gap:.1f} m" in str(cause)


@pytest.mark.parametrize(("station", "side"), [(-18, -1), (9, 1)], ids=["behind", "ahead"])
def test_the_needed_gap_is_the_one_from_which_the_change_passes(road_of, station, side):
    config = PlannerConfig(speed={"headway_weight": 0})  # so that the candidate does not move with the car

    def plan(x):
        return Planner(config).plan(
            Scene(road_of(speed_limit=20), Ego(0, 0, speed=20), column(x), target_lane=0)
        )

    cause = plan(station).cause
    lacking = cause.needed - cause.gap
    assert plan(station + side * (lacking - 0.1)).status is Status.OTHER_LANE
    assert plan(station + side * (lacking + 0.6)).status is Status.OK


@both
@pytest.mark.parametrize("kind", ["agents", "obstacles"])
def test_an_emergency_stop_names_what_stands_in_the_way(make, road_of, kind):
    things = bodies({"x": 300, "y": 0, "id": 3}, {"x": 45, "y": 0, "id": 7})
    plan = make().plan(Scene(road_of(1), Ego(0, 0, speed=20), **{kind: things}))
    cause = plan.cause
    assert plan.status is Status.EMERGENCY_STOP
    assert (cause.culprit, cause.id) == (Culprit.CAR if kind == "agents" else Culprit.OBSTACLE, 7)
    assert cause.gap == pytest.approx(40, abs=0.3)
    assert -0.01 < cause.needed - 20**2 / (2 * 4) < 6
    assert plan.trajectory["distance"][-1] < plan.st_graph["low"].min() < 40


@both
def test_a_stop_during_a_refusal_names_its_own_cause(make, road_of):
    cars = np.concatenate([column(-10, speed=25), bodies({"x": 18, "y": 0, "speed": 12, "id": 9})])
    plan = make().plan(Scene(road_of(), Ego(0, 0, speed=22), cars, target_lane=0))
    assert (plan.status, plan.cause.id) == (Status.EMERGENCY_STOP, 9)
    assert plan.rejected[0].maneuver is Maneuver.CHANGE_LANE


@both
def test_the_road_and_its_rules_are_named_too(make, road_of):
    line = road_of().reference
    ego = Ego(0, 0, speed=20)
    ending = make().plan(Scene(Road(line, [Lane(4, end=50), Lane(0)]), ego, target_lane=0)).cause
    assert ending.gap == pytest.approx(47.5, abs=2) and ending.gap < ending.needed
    assert ending.culprit in (Culprit.LANE_END, Culprit.ROAD_EDGE)
    assert make().plan(Scene(Road(line), ego, stop_lines=[StopLine(35)])).cause.culprit is Culprit.STOP_LINE
    assert str(make().plan(Scene(Road(line), ego, target_lane=1)).cause) == "There is no such lane here."


@both
def test_a_request_lines_up_with_a_gap_and_keeps_the_cause_of_its_last_try(make, road_of):
    planner, road = make(), road_of(speed_limit=20)
    cars = column(*range(-40, 110, 12), speed=20)
    first, second = (
        planner.plan(Scene(road, Ego(0, 0, speed=20), cars, target_lane=0, time=time, negotiates=True))
        for time in (0.0, 0.2)
    )
    assert first.gap.lane == 0 and first.trajectory["speed"][20] < 18
    assert (second.cause.id, second.cause.age, second.rejected) == (first.cause.id, pytest.approx(0.2), ())
