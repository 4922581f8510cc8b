import math

import numpy as np
import pytest

from gpir_env.sources.commonroad.reader import read_recording
from gpir_env.traffic.recorded.courses import Courses
from planner import InputError
from tests.gpir_env.traffic.recorded.writer import (
    WIDTH,
    corner,
    goal,
    lanelet,
    problem,
    scenario,
    straight,
    strip,
    tag,
    two_lanes,
)


@pytest.fixture
def lay_out(save):
    def lay_out(*parts, version="2020a"):
        recording = read_recording(save(scenario(*parts, version=version)))
        return Courses(recording, recording.problem, 29.0).corridor(len(recording.map.lanes))

    return lay_out


def lane_middles(road, s):
    return np.array([road.reference.to_cartesian(s, lane.offset)[:2] for lane in road.lanes])


def on_ramp():
    """It nears the lane at y = 0 from the right, and touches it from x = 100."""
    x = np.linspace(0, 100, 21)
    ramp = strip(3, np.column_stack([x, -WIDTH - 8 * (1 - x / 100) ** 2]), successors=[4])
    return straight(1, 0) + ramp + straight(4, -WIDTH, start=100, predecessors=[3])


def test_noisy_lanelets_of_unequal_widths_become_smooth_lanes_from_left_to_right(lay_out):
    rng, angle = np.random.default_rng(0), np.linspace(0, 0.6, 101)
    radii = 500 + np.array([0, 3.2, 6.9, 10.4])
    bounds = [
        np.column_stack([np.sin(angle), -np.cos(angle)]) * (radius + rng.normal(0, 0.08, (101, 1)))
        for radius in radii
    ]
    lanelets = [lanelet(key + 1, bounds[key], bounds[key + 1]) for key in (2, 0, 1)]
    road = lay_out(*lanelets, problem(10, -505)).road
    assert [lane.width for lane in road.lanes] == pytest.approx(np.diff(radii), abs=0.05)
    assert np.hypot(*lane_middles(road, 150).T) == pytest.approx((radii[1:] + radii[:-1]) / 2, abs=0.05)
    assert road.reference.table["curvature"][100:-100] == pytest.approx(1 / 505, abs=6e-4)  # raw: ±0.015


def test_lanes_run_on_past_the_edge_of_the_map(lay_out):
    layout = lay_out(straight(1, 0), straight(2, -WIDTH, end=296), problem())
    assert {(lane.start, lane.end) for lane in layout.road.lanes} == {(-math.inf, math.inf)}
    assert layout.end == pytest.approx(296)


def test_oncoming_lanes_and_shoulders_are_not_lanes(lay_out):
    oncoming = straight(2, WIDTH, start=300, end=0)
    shoulder = straight(3, -WIDTH, tag("laneletType", "shoulder"))
    assert len(lay_out(straight(1, 0), oncoming, shoulder, problem()).road.lanes) == 1


def test_a_ramp_is_a_lane_from_where_it_runs_alongside(lay_out):
    main, ramp = lay_out(on_ramp(), problem()).road.lanes
    assert (main.start, main.end, ramp.end) == (-math.inf, math.inf, math.inf)
    assert ramp.start == pytest.approx(75, abs=2)  # where the gore is 0.5 m wide


def test_from_a_ramp_the_main_road_is_the_lane_that_begins(lay_out):
    road = lay_out(on_ramp(), problem(10, -WIDTH - 6.48, heading=0.14)).road
    assert (road.lanes[0].start, road.lanes[1].start) == (pytest.approx(75, abs=3), -math.inf)
    assert lane_middles(road, 200)[:, 1] == pytest.approx([0, -WIDTH], abs=0.1)


@pytest.mark.parametrize("ego_y", [0, -WIDTH])
def test_a_lane_ends_where_it_tapers_and_the_road_goes_on(lay_out, ego_y):
    x, line = [0, 100, 150], -WIDTH / 2
    tapering = lanelet(
        3,
        zip(x, [line] * 3, strict=True),
        zip(x, [line - WIDTH, line - WIDTH, line], strict=True),
        tag("adjacentLeft", ref=1, drivingDir="same"),
    )
    main = straight(1, 0, end=150, successors=[2]) + straight(2, 0, start=150, predecessors=[1])
    layout = lay_out(main, tapering, problem(y=ego_y))
    assert [lane.end for lane in layout.road.lanes] == [math.inf, pytest.approx(107, abs=1.5)]
    assert lane_middles(layout.road, 50)[:, 1] == pytest.approx([0, -WIDTH], abs=0.05)
    assert layout.end == pytest.approx(300)


@pytest.mark.parametrize(("wanted", "far_end"), [(None, (150, 0)), (2, (150, 0)), (4, (62, -80))])
def test_at_a_fork_the_road_leads_to_the_goal_or_else_straight_on(lay_out, wanted, far_end):
    angle = np.linspace(0, np.pi / 2, 20)
    turn = np.column_stack([50 + 12 * np.sin(angle), 12 * np.cos(angle) - 12])
    line = lay_out(
        straight(1, 0, end=50, successors=[3, 2]),
        straight(2, 0, start=50, end=150, predecessors=[1]),
        strip(3, turn, predecessors=[1], successors=[4]),
        strip(4, [(62, -12), (62, -80)], predecessors=[3]),
        problem(goals=goal(wanted)),
    ).road.reference
    assert line.to_cartesian(line.length)[:2] == pytest.approx(far_end, abs=0.3)
    if wanted == 4:
        assert max(abs(line.to_frenet(x, y)[1]) for x, y in turn) < (WIDTH - 1.61) / 2


def test_a_tight_corner_is_eased_and_the_straights_stay_in_the_middle(lay_out):
    line = lay_out(corner(radius=2.5), problem()).road.reference
    assert np.abs(line.table["curvature"]).max() < 0.25  # the lanelet has 0.4
    assert line.to_frenet(15, 0)[1] == pytest.approx(0, abs=0.05)
    assert line.to_frenet(52.5, -50)[1] == pytest.approx(0, abs=0.05)


def test_the_road_ends_before_a_u_turn(lay_out):
    angle = np.linspace(0, np.pi, 20)
    turn = np.column_stack([100 + 2 * np.sin(angle), 2 - 2 * np.cos(angle)])
    back = straight(3, 4, start=100, end=0)
    layout = lay_out(straight(1, 0, end=100, successors=[2]), strip(2, turn, successors=[3]), back, problem())
    assert layout.end == pytest.approx(100)


def test_a_ring_is_a_loop(lay_out):
    halves = [np.linspace(start, start + np.pi, 60) for start in (0, np.pi)]
    first, second = (np.column_stack([np.sin(angle), 1 - np.cos(angle)]) * 100 for angle in halves)
    ring = strip(1, first, successors=[2], predecessors=[2]) + strip(2, second, successors=[1])
    line = lay_out(ring, problem(20, 2, heading=0.2)).road.reference
    assert line.is_loop
    assert line.length == pytest.approx(200 * np.pi, abs=4)


def test_a_speed_limit_holds_from_its_lanelet_on(lay_out):
    layout = lay_out(
        straight(1, 0, end=100, successors=[2]),
        straight(2, 0, tag("speedLimit", 14), start=100, end=200, successors=[3]),
        straight(3, 0, start=200),
        problem(),
        version="2018b",
    )
    assert [layout.road.speed_limit_at(s, 0) for s in (-5, 99, 101, 250)] == [29, 29, 14, 14]


def test_a_start_over_the_edge_of_the_road_gets_just_enough_shoulder(lay_out):
    assert lay_out(two_lanes(), problem()).road.shoulder == 0
    assert lay_out(two_lanes(), problem(y=1.2)).road.shoulder == pytest.approx(
        1.2 + 1.61 / 2 - WIDTH / 2 + 0.15
    )


@pytest.mark.parametrize("start", [problem(y=20), problem(heading=3.1)], ids=["off", "against"])
def test_a_start_off_the_road_or_against_it_is_refused(lay_out, start):
    with pytest.raises(InputError, match="no lanelet for cars runs its way"):
        lay_out(two_lanes(), start)
