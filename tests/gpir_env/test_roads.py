import math

import numpy as np
import pytest

from gpir_env.config.road import RoadConfig
from gpir_env.config.scenario import load_config
from gpir_env.sources.segments.reader import read_lanes
from gpir_env.traffic.synthetic.road import build_road
from planner import InputError, Lane
from planner.datatypes.bodies import Body
from planner.map.corridor import fit_corridor
from planner.map.graph import RIGHT, GraphLane, LaneMap
from planner.map.route import Router


def road_of(*segments, reach=0.0, **settings):
    return build_road(load_config({"road": {"segments": list(segments), **settings}}).road, reach)


@pytest.mark.parametrize("side", [1, -1])
def test_an_arc_has_its_radius_and_ends_where_a_circle_would(side):
    line = road_of({"length": 100}, {"radius": 50, "angle": 90 * side}, transition=2).reference
    assert line.curvature(140)[0] == pytest.approx(side / 50)
    x, y, heading = line.to_cartesian(100 + 25 * math.pi + 200)
    assert (x, y) == pytest.approx((150, side * 250), abs=0.05)
    assert heading == pytest.approx(side * math.pi / 2)


def test_a_road_that_starts_with_an_arc_eases_in_and_keeps_the_angle():
    line = road_of({"radius": 100, "angle": 60}).reference
    assert line.curvature(0)[0] == 0
    assert line.to_cartesian(1000)[2] == pytest.approx(math.radians(60))


def test_lanes_lie_to_the_right_of_lane_zero():
    road = build_road(RoadConfig(lanes=3, lane_width=3.5))
    assert [lane.offset for lane in road.lanes] == [0, -3.5, -7]


def test_exact_lanes_give_the_road_that_is_fitted_to_their_points():
    line = road_of({"length": 150}, {"radius": 200, "angle": 40}, {"length": 200}).reference
    exact = read_lanes(line, [Lane(0, 3.5, end=300), Lane(-3.5, 3.5), Lane(-7, 3.5, start=120)])
    surveyed = LaneMap(
        [GraphLane(one.points, one.width, left=one.left, right=one.right) for one in exact.lanes]
    )
    ego = Body(x=20, y=-3.5, length=5, width=2)
    ours, fitted = (fit_corridor(one, Router(one.lanes), 1, ego, 30.0) for one in (exact, surveyed))

    assert ours.road.reference is line and ours.own_lane == fitted.own_lane == 1
    for lane, other in zip(ours.road.lanes, fitted.road.lanes, strict=True):
        assert lane.width == pytest.approx(other.width, abs=0.05)
        assert (lane.start, lane.end) == pytest.approx((other.start, other.end), abs=5)
        for s in (130, 220, 290):
            _, d = fitted.road.reference.to_frenet(*line.to_cartesian(s, lane.offset)[:2])
            assert d == pytest.approx(other.offset, abs=0.3)


def test_the_route_to_an_exit_lane_leads_to_the_right():
    lanes = read_lanes(road_of().reference, [Lane(0), Lane(-4), Lane(-8, start=1200)]).lanes
    router = Router(lanes, np.array([1e6, 1e6, 0]))
    assert [router.side(node) for node in range(3)] == [RIGHT, RIGHT, 0]
    assert lanes[2].points[0] == pytest.approx((1200, -8))


def test_the_curves_preset_still_bends_after_an_hour():
    line = build_road(load_config("curves").road, 30 * 3600).reference
    assert max(abs(line.curvature(30 * 3600 + ahead)[0]) for ahead in range(0, 1000, 10)) > 1 / 100


@pytest.mark.parametrize(
    ("segments", "settings", "message"),
    [
        ([{"length": 10, "radius": 50}], {}, "either a length"),
        ([{"radius": 15, "angle": -90}], {}, "too tight for 4 lanes"),
        ([{"radius": 100, "angle": 90}], {"repeat": True}, "runs into itself"),
        (
            [{"radius": 99, "angle": 9}, {"radius": 99, "angle": -9}],
            {"repeat": True, "reach": 2e6},
            "1000 km",
        ),
    ],
)
def test_a_road_that_cannot_be_is_refused(segments, settings, message):
    with pytest.raises(InputError, match=message):
        road_of(*segments, **settings)
