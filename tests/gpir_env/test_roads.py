import math

import pytest

from gpir_env.config.road import RoadConfig
from gpir_env.config.scenario import load_config
from gpir_env.maps.segments import build_road
from planner import InputError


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
