import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import affinity

from agents.planning.judge import clearance_to_edges, clearance_to_obstacles, judge, peak_curvature
from planner import Ego, Lane, Reason, ReferenceLine, Road, Scene, bodies

X = np.arange(0.0, 50.0, 0.2)
STRAIGHT = np.column_stack([X, 0 * X])
ROAD = Road(ReferenceLine([[0, 0], [100, 0]]), [Lane(0, 8)])


def circle(radius):
    return radius * np.column_stack([np.sin(X / radius), 1 - np.cos(X / radius)])


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.floats(-5, 5), st.floats(-3, 3), st.floats(0.5, 5), st.floats(0.5, 3))
def test_room_to_a_box_agrees_with_shapely(y, heading, length, width):
    box = {"x": 25, "y": y, "heading": heading, "length": length, "width": width}
    upright = shapely.box(25 - length / 2, y - width / 2, 25 + length / 2, y + width / 2)
    distance = shapely.box(0, -1, 50, 1).distance(affinity.rotate(upright, heading, use_radians=True))
    room = clearance_to_obstacles(STRAIGHT, Scene(ROAD, Ego(0, 0), obstacles=bodies(box)))
    assert max(room, 0) == pytest.approx(distance, abs=1e-6)


def test_on_a_bend_the_outer_corners_come_nearest_to_the_edge():
    scene = Scene(Road(ReferenceLine(circle(20)[::5]), [Lane(0, 8)]), Ego(0, 0))
    assert clearance_to_edges(circle(20)[30:-30], scene) == pytest.approx(24 - np.hypot(21, 2.5), abs=0.02)
    assert peak_curvature(circle(20)) == pytest.approx(1 / 20, rel=1e-4)


@pytest.mark.parametrize(
    ("path", "box", "verdict"),
    [
        (STRAIGHT, {"x": 25, "y": 2.01}, Reason.NONE),
        (STRAIGHT, {"x": 25, "y": 1.99}, Reason.COLLISION),
        (STRAIGHT, {"x": 41, "y": 3}, Reason.BLOCKED),
        (np.column_stack([X, 0 * X - 3.01]), {"x": 25, "y": 3}, Reason.OFF_ROAD),
        (np.column_stack([X, 0.208 * np.sin(X)]), {"x": 25, "y": 3}, Reason.NONE),
        (np.column_stack([X, 0.215 * np.sin(X)]), {"x": 25, "y": 3}, Reason.CURVATURE),
    ],
)
def test_each_fault_is_found_at_its_threshold(path, box, verdict):
    assert judge(path, Scene(ROAD, Ego(0, 0), obstacles=bodies(box)), 0.2) is verdict
