"""Centre lines as people have them: closed, rounded, overlapping at joints, and passing a place twice."""

import numpy as np
import pytest

from planner import Ego, Lane, Planner, ReferenceLine, Road, Scene, SpeedZone, Status, StopLine, bodies

RADIUS = 30.0
LAP = 2 * np.pi * RADIUS


def on_ring(s):
    return {"x": RADIUS * np.sin(s / RADIUS), "y": RADIUS * (1 - np.cos(s / RADIUS)), "heading": s / RADIUS}


RING_POINTS = np.array([[on_ring(s)["x"], on_ring(s)["y"]] for s in np.linspace(0, LAP, 191)])
RING = ReferenceLine(RING_POINTS)


def straight(spacing, heading):
    return np.arange(0, 250, spacing)[:, None] * [np.cos(heading), np.sin(heading)]


def drive(road, s, seconds, **scene):
    """Follow the plans round the ring, and return the distance driven and the speed after each cycle."""
    planner = Planner()
    ego = Ego(**on_ring(s), speed=6.0)
    ride = []
    for time in np.arange(0, seconds, 0.5):
        plan = planner.plan(Scene(road, ego, time=time, **{key: at(time) for key, at in scene.items()}))
        assert plan.status is Status.OK
        assert np.hypot(plan.trajectory["x"], plan.trajectory["y"] - RADIUS) == pytest.approx(RADIUS, abs=0.5)
        point = plan.trajectory[5]
        s += np.hypot(point["x"] - ego.x, point["y"] - ego.y)
        ego = Ego(*(point[name] for name in ("x", "y", "heading", "speed", "acceleration")))
        ride.append((s, ego.speed))
    return np.transpose(ride)


@pytest.mark.parametrize(
    ("points", "smoothing"),
    [(RING_POINTS, 0), (RING_POINTS[:-1], 0), (RING_POINTS.round(2), 0), (RING_POINTS, 5)],
    ids=["closed", "a step short", "rounded", "smoothed"],
)
def test_a_closed_line_goes_round_lap_after_lap(points, smoothing):
    line = ReferenceLine(points, smoothing)
    assert line.is_loop
    for s in (-0.2, 0.0, 40.0, LAP, LAP + 0.2, 3 * LAP + 7):
        assert line.to_cartesian(s) == pytest.approx(tuple(on_ring(s).values()), abs=0.08)
        assert line.curvature(s)[0] == pytest.approx(1 / RADIUS, rel=0.05)


@pytest.mark.parametrize("points", [RING_POINTS[:-10], [[0, 0], [50, 0], [50, 50], [0, 50]]])
def test_a_line_that_only_ends_near_its_start_is_open(points):
    assert not ReferenceLine(points).is_loop


def test_a_speed_zone_across_the_seam_holds_in_every_lap():
    s, speed = drive(Road(RING, speed_zones=[SpeedZone(4.0, -10, 10)]), 100.0, 80)
    from_seam = np.abs((s + LAP / 2) % LAP - LAP / 2)
    assert s[-1] > 2 * LAP + 20
    assert speed[from_seam < 9].max() < 4.3
    assert speed[from_seam > 50].min() > 6


@pytest.mark.parametrize(
    "scene",
    [
        {"stop_lines": lambda time: [StopLine(20.0)]},
        {"obstacles": lambda time: bodies({**on_ring(22.0), "width": 4})},
    ],
    ids=["stop line", "obstacle"],
)
def test_the_ego_stops_for_what_is_beyond_the_seam(scene):
    s, speed = drive(Road(RING), -30.0, 20, **scene)
    assert 5 < s[-1] < 17.6
    assert speed[-1] < 0.1


def test_a_car_is_followed_across_the_seam_and_one_behind_is_not_braked_for():
    def cars(time):
        return bodies(*({**on_ring(s + 5 * time), "speed": 5, "id": i} for i, s in enumerate((5.0, -45.0))))

    s, speed = drive(Road(RING), -20.0, 20, agents=cars)
    assert 7 < 5 + 5 * 20 - s[-1] < 25
    assert speed.min() > 4


def test_a_lane_beside_a_loop_is_there_in_the_next_lap():
    road = Road(RING, [Lane(0.0), Lane(-4.0, start=0.0, end=120.0)])
    planner = Planner()
    planner.plan(Scene(road, Ego(**on_ring(-1.0), speed=6)))
    plan = planner.plan(Scene(road, Ego(**on_ring(5.0), speed=6), time=1.0, target_lane=1))
    assert (plan.status, plan.lane) == (Status.OK, 1)


@pytest.mark.parametrize(
    "points",
    [
        straight(1.0, 0.37).round(2),
        straight(0.25, 0.37).round(3),
        straight(1.0, 0.37).round(1),
        straight(1.0, 0.0003).round(2),
        straight(0.5, 0.37).round(2) @ [[np.cos(1), np.sin(1)], [-np.sin(1), np.cos(1)]],
        (straight(1.0, 0.37) + 1e5).astype(np.float32),
        np.insert(straight(1.0, 0.0), 41, [39.998, 0], axis=0),
        np.insert(straight(1.0, 0.0), 40, [39.998, 0.002], axis=0),
        np.insert(straight(1.0, 0.0), 41, [39.7, 0.02], axis=0),
    ],
    ids=["cm", "mm", "dm", "stairs", "turned", "float32", "overlap", "askew", "long overlap"],
)
def test_a_straight_road_stays_straight_however_it_was_saved(points):
    assert np.abs(ReferenceLine(points).table["curvature"]).max() < 1e-4


def test_rounding_does_not_cost_a_corner_its_shape():
    exact = ReferenceLine.from_curvature(np.r_[np.zeros(200), np.full(48, 1 / 15), np.zeros(200)], 0.5)
    line = ReferenceLine(np.c_[exact.table["x"], exact.table["y"]].round(2))
    assert max(abs(exact.to_frenet(row["x"], row["y"])[1]) for row in line.table) < 0.04
    assert line.curvature(112.0)[0] == pytest.approx(1 / 15, rel=0.1)
    assert np.abs(line.table["curvature"][:150]).max() < 2e-4


@pytest.mark.parametrize(
    "points",
    [
        RING_POINTS[:150:7],
        np.c_[np.arange(100.0), 8 * np.sin(np.arange(100.0) / 10)],
        np.c_[np.arange(0, 120, 10), [0, 0, 0, 1, 3, 4, 4, 4, 3.5, 2, 0, 0]],
    ],
    ids=["coarse", "fine", "typed"],
)
def test_exact_points_are_touched(points):
    line = ReferenceLine(points)
    assert max(abs(line.to_frenet(x, y)[1]) for x, y in points) < 1e-4


@pytest.mark.parametrize("side", [0, 1])
def test_at_the_crossing_of_an_eight_the_ego_takes_the_branch_along_which_it_points(side):
    angle = np.linspace(0.5, 0.5 + 2 * np.pi, 400)
    road = Road(ReferenceLine(np.c_[150 * np.sin(angle), 30 * np.sin(2 * angle)]))
    heading = np.arctan2(60, (-150, 150)[side])
    # A metre along the other branch, which is therefore the nearer.
    ego = Ego(-np.cos(heading), np.sin(heading), heading, speed=8)
    plan = Planner().plan(Scene(road, ego))
    assert plan.status is Status.OK
    assert np.cos(plan.trajectory[30]["heading"] - heading) > 0.99


def test_on_a_hairpin_the_ego_is_in_its_lane_though_the_other_leg_is_nearer():
    turn = np.linspace(0, np.pi, 30)[1:-1]
    legs = np.arange(-100.0, 1.0)
    points = np.r_[legs, 6 * (np.sin(turn) + 1j - 1j * np.cos(turn)), legs[::-1] + 12j]
    road = Road(ReferenceLine(np.c_[points.real, points.imag]), [Lane(7.0, 3.0, end=90.0), Lane(0.0, 3.0)])
    assert road.locate(-50, 7, 0.0) == pytest.approx((50, 7), abs=0.01)
