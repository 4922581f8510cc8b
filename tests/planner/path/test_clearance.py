import numpy as np
import pytest
import shapely
from shapely import affinity

from planner import Ego, Lane, Planner, ReferenceLine, Road, Scene
from planner.path.clearance import _is_well_inside


@pytest.mark.parametrize("curvature", [0.03, -0.06, 0.1])
def test_a_body_that_counts_as_well_inside_a_bend_is_on_the_road(curvature):
    line = ReferenceLine.from_curvature(
        np.interp(np.arange(120), [8, 12, 30, 34], [0, 1, 1, 0]) * curvature, 1.0
    )
    attempt = Planner().plan(Scene(Road(line, [Lane(width=4)]), Ego(0, 0, speed=4))).attempt
    points, samples, start = attempt.path.points, attempt.path.problem.samples, attempt.start
    road = shapely.LineString([line.to_cartesian(s)[:2] for s in np.arange(-10, 150, 0.1)]).buffer(2.0)
    box = shapely.box(-start.half_length, -start.half_width, start.half_length, start.half_width)
    inside = outside = 0
    for i in range(10, 60):
        point = points[i]
        for d in np.linspace(-1.2, 1.2, 13):
            point.d = d
            x, y, _ = line.to_cartesian(point.s, d)
            body = affinity.translate(affinity.rotate(box, point.heading, (0, 0), use_radians=True), x, y)
            outside += not road.contains(body)
            if _is_well_inside(points, samples, i, start):
                inside += 1
                assert road.contains(body)
    assert inside > 50 and outside > 50
