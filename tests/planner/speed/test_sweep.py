import numpy as np
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import affinity

from planner import Ego, Planner, ReferenceLine, Road, Scene
from planner.core.arena import make_arena
from planner.core.jit import kernel
from planner.geometry.rectangles import Rectangle
from planner.speed.sweep import sweep_along, touching

NEAR = 9.0


@kernel
def touches(points, start, car, i, arena):
    return touching(sweep_along(points, start, arena), car, i, NEAR)


def outline(x, y, heading, half_length, half_width):
    box = shapely.box(-half_length, -half_width, half_length, half_width)
    return affinity.translate(affinity.rotate(box, heading, (0, 0), use_radians=True), x, y)


@settings(max_examples=120, derandomize=True, deadline=None)
@given(
    speed=st.sampled_from([6, 14, 28]),
    i=st.integers(12, 80),
    aside=st.floats(-3.5, 3.5),
    angle=st.floats(-0.2, 0.2),
)
def test_the_touches_along_a_lane_change_are_those_of_exact_geometry(road_of, speed, i, aside, angle):
    attempt = Planner().plan(Scene(road_of(), Ego(0, 0, speed=speed), target_lane=0)).attempt
    check_touches(attempt, i, aside, angle)


@settings(max_examples=120, derandomize=True, deadline=None)
@given(i=st.integers(20, 70), aside=st.floats(-4, 4), angle=st.floats(-3.1, 3.1))
def test_the_touches_in_a_tight_bend_are_those_of_exact_geometry(i, aside, angle):
    line = ReferenceLine.from_curvature(np.interp(np.arange(60), [8, 14, 26, 32], [0, 0.1, 0.1, 0]), 1.0)
    check_touches(Planner().plan(Scene(Road(line), Ego(0, 0, speed=4))).attempt, i, aside, angle)


def check_touches(attempt, i, aside, angle):
    points, start = attempt.path.points, attempt.start
    x, y = points[i].x, points[i].y + aside
    low, high = touches(
        points, start, Rectangle(x, y, np.cos(angle), np.sin(angle), 2.5, 1.0), i, make_arena()
    )

    distances = points[i].distance + np.arange(-NEAR, NEAR, 0.1)
    poses = np.transpose(
        [np.interp(distances, points["distance"], points[key]) for key in ("x", "y", "heading")]
    )
    bodies = [outline(*pose, start.half_length, start.half_width) for pose in poses]
    surely = distances[shapely.intersects(bodies, outline(x, y, angle, 2.47, 0.97))]
    perhaps = distances[shapely.intersects(bodies, outline(x, y, angle, 2.6, 1.1))]
    if len(surely):
        assert low <= surely[0] and surely[-1] <= high
    if low <= high:
        assert perhaps[0] - 1.5 <= low and high <= perhaps[-1] + 1.5
