import numpy as np
import pytest
import shapely

from planner import Ego, Lane, Planner, PlannerConfig, Reason, ReferenceLine, Road, Scene, bodies

WIDE = Road(ReferenceLine([[0, 0], [200, 0]]), [Lane(0.0, 8.0)], speed_limit=10)


def path_past(*boxes, ego=None):
    return Planner().plan(Scene(WIDE, ego or Ego(0, 0, speed=2), obstacles=bodies(*boxes))).attempt.path


def offset_at(path, x):
    return np.interp(x, path.points["x"], path.points["y"])


def test_the_side_is_chosen_with_the_next_box_in_mind():
    first = {"x": 25, "y": -0.2, "length": 2, "width": 1.5}
    assert offset_at(path_past(first), 25) > 1
    path = path_past(first, {"x": 28, "y": 1.5, "length": 2, "width": 5})
    assert path.fault is Reason.NONE
    assert offset_at(path, 25) < -1


@pytest.mark.parametrize("solver", ["banded", "gtsam"])
def test_a_slalom_keeps_clear_and_within_the_curvature_limit(outline, solver):
    boxes = [{"x": 25 + 9 * i, "y": 2.0 * (-1) ** i, "length": 3, "width": 4} for i in range(3)]
    planner = Planner(PlannerConfig(path={"solver": solver}))
    attempt = planner.plan(Scene(WIDE, Ego(0, 0, speed=2), obstacles=bodies(*boxes))).attempt
    assert attempt.path.fault is Reason.NONE
    x, y = attempt.polyline(0.1).T
    heading = np.arctan2(np.gradient(y), np.gradient(x))
    assert np.abs(np.diff(heading) / np.hypot(np.diff(x), np.diff(y))).max() < 0.205
    for pose in zip(x[150:600], y[150:600], heading[150:600], strict=True):
        body = outline(*pose)
        assert body.bounds[1] > -4 and body.bounds[3] < 4
        assert min(body.distance(outline(heading=0, **box)) for box in boxes) > 0.05


def tight_slalom(x):
    return [{"x": x + 8.5 * i, "y": 2.0 * (-1) ** i, "length": 3, "width": 4} for i in range(3)]


@pytest.mark.parametrize(("x", "speed"), [(250, 2), (250, 15), (250, 30), (900, 20)])
def test_a_tight_slalom_far_ahead_gets_closer_knots(outline, x, speed):
    road, boxes = Road(ReferenceLine([[0, 0], [1000, 0]]), [Lane(0.0, 8.0)], 30), tight_slalom(x)
    planner = Planner(PlannerConfig(path={"min_length": x + 50}))
    path = planner.plan(Scene(road, Ego(0, 0, speed=speed), obstacles=bodies(*boxes))).attempt.path
    assert path.fault is Reason.NONE
    assert np.abs(path.points["curvature"]).max() <= 0.2
    for pose in path.points.array[np.abs(path.points["x"] - x) < 30][["x", "y", "heading"]].tolist():
        assert min(outline(*pose).distance(outline(heading=0, **box)) for box in boxes) > 0.05


def test_a_fast_car_slows_for_a_far_slalom_and_drives_through(drive):
    road = Road(ReferenceLine([[0, 0], [1000, 0]]), [Lane(0.0, 8.0)], 25)
    driven, plans, _ = drive(road, Ego(0, 0, speed=25), 35, obstacles=tight_slalom(250))
    assert driven["x"][-1] > 300
    assert np.abs(driven["curvature"] * driven["speed"] ** 2).max() <= 2.5
    knots = [len(plan.attempt.path.knots) for plan in plans]
    assert knots[0] == knots[-1] < max(knots)


def test_a_slalom_too_near_to_slow_for_is_not_entered():
    road = Road(ReferenceLine([[0, 0], [1000, 0]]), [Lane(0.0, 8.0)], 30)
    plan = Planner().plan(Scene(road, Ego(0, 0, speed=30), obstacles=bodies(*tight_slalom(90))))
    assert plan.attempt.path.fault is Reason.BLOCKED


def test_a_closed_road_ends_the_path_at_the_wall():
    path = path_past({"x": 40, "y": 0, "length": 1, "width": 9})
    assert path.fault is Reason.BLOCKED
    assert path.clear == pytest.approx(40 - 0.5 - 2.5, abs=0.2)
    assert np.abs(path.points["y"]).max() < 0.01


def test_a_pole_between_two_samples_is_not_missed(road_of):
    for x in np.linspace(100, 102, 9):
        pole = bodies({"x": x, "y": 0, "length": 0.05, "width": 3.5})
        path = Planner().plan(Scene(road_of(1), Ego(0, 0, speed=30, length=0.3), obstacles=pole)).attempt.path
        assert path.clear == pytest.approx(x - 0.175, abs=0.2)


def test_the_body_trails_the_path_as_a_bicycle_does(road_of):
    ego = Ego(0, 0, speed=3, rear_axle=2.5)
    points = Planner().plan(Scene(road_of(1, curvature=0.05, width=6), ego)).attempt.path.points.array
    assert points["course"][100] - points["heading"][100] == pytest.approx(np.arcsin(0.05 * 2.5), abs=1e-3)


def test_a_box_at_the_start_of_a_loop_stops_a_car_at_its_end():
    loop = Road(ReferenceLine.from_curvature([0.05] * 240, 0.5))
    x, y, heading = loop.reference.to_cartesian(110)
    plan = Planner().plan(Scene(loop, Ego(x, y, heading), obstacles=bodies({"x": 0, "y": 0, "width": 6})))
    assert plan.attempt.path.fault is Reason.BLOCKED
    assert plan.trajectory["x"].max() < -5


@pytest.mark.parametrize("seed", range(12))
def test_a_path_notes_its_true_room_from_every_box_that_it_comes_near(seed):
    rng = np.random.default_rng(seed)
    cones = [
        {"x": x, "y": rng.choice([-1, 1]) * rng.uniform(1.2, 3), "length": 0.4, "width": 0.4}
        for x in 15 + 14 * np.arange(5) + rng.uniform(-1, 1, 5)
    ]
    path = path_past(*cones, ego=Ego(0, 0, speed=rng.uniform(3, 10)))
    points = path.points.array
    outline = np.array([2.5 + 1j, -2.5 + 1j, -2.5 - 1j, 2.5 - 1j])
    corners = (points["x"] + 1j * points["y"])[:, None] + outline * np.exp(1j * points["heading"])[:, None]
    outlines = shapely.polygons(np.stack([corners.real, corners.imag], axis=-1))
    for cone in cones:
        box = shapely.box(cone["x"] - 0.2, cone["y"] - 0.2, cone["x"] + 0.2, cone["y"] + 0.2)
        true_room = shapely.distance(outlines, box).min()
        noted = points["room"][np.abs(points["x"] - cone["x"]) < 4].min()
        assert min(noted, 1) == pytest.approx(min(true_room, 1), abs=0.06)
