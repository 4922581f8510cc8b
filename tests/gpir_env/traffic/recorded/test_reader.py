import sys

import numpy as np
import pytest

from gpir_env.sources.commonroad.reader import MAX_BYTES, read_recording
from planner import InputError
from tests.gpir_env.traffic.recorded.writer import (
    car,
    light,
    parked,
    point,
    problem,
    rectangle,
    scenario,
    straight,
    tag,
    two_lanes,
)

PLAIN = scenario(two_lanes(), car(10, 50, 0, 12), problem())


@pytest.mark.parametrize("version", ["2018b", "2020a"])
@pytest.mark.parametrize("dt", [0.04, 0.1, 0.2])
def test_cars_keep_their_size_and_their_times(save, version, dt):
    truck = car(10, 50, 0, 12, range(5, 16), dt=dt, shape=rectangle(11.5, 2.5), version=version)
    recording = read_recording(save(scenario(two_lanes(), truck, problem(step=2), version=version, dt=dt)))
    track = recording.tracks[10]
    assert (track.length, track.width) == (11.5, 2.5)
    assert track.times == pytest.approx(np.arange(5, 16) * dt)
    assert track.poses[-1].item() == pytest.approx((50 + 120 * dt, 0, 0, 12))
    assert recording.problem.time == pytest.approx(2 * dt)


@pytest.mark.parametrize("omit", [["velocity"], ["orientation"], ["velocity", "orientation"]])
def test_missing_speeds_and_headings_follow_from_the_positions(save, omit):
    text = scenario(two_lanes(), car(10, 50, 0, 12, heading=2.5, omit=omit))
    poses = read_recording(save(text)).tracks[10].poses
    assert poses["heading"] == pytest.approx(2.5)
    assert poses["speed"] == pytest.approx(12)


def test_a_start_without_a_speed_takes_that_of_the_next_state(save):
    text = PLAIN.replace(tag("velocity", tag("exact", 12)), "", 1)
    assert read_recording(save(text)).tracks[10].poses["speed"][0] == 12


def test_a_field_that_only_some_states_have_and_an_unknown_type_do_no_harm(save):
    text = PLAIN.replace(tag("velocity", tag("exact", 12)), "", 5).replace(">car<", ">rickshaw<")
    assert read_recording(save(text)).tracks[10].poses["speed"] == pytest.approx(12)


def test_an_uncertain_state_is_read_as_its_middle(save):
    interval = tag("intervalStart", 11) + tag("intervalEnd", 14)
    text = PLAIN.replace(tag("velocity", tag("exact", 12)), tag("velocity", interval))
    text = text.replace(point(50.0, 0.0), rectangle(1, 1, tag("orientation", 0), point(49, 1, "center")))
    assert read_recording(save(text)).tracks[10].poses[0].item() == pytest.approx((49, 1, 0, 12.5))


@pytest.mark.parametrize(
    ("shape", "expected"),
    [
        (tag("circle", tag("radius", 0.4)), (50, 0, 0.8, 0.8)),
        (tag("polygon", point(-1, -1), point(3, 0), point(-1, 1)), (50, 1, 4, 2)),
        (rectangle(4, 2, point(1.5, 0, "center")), (50, 1.5, 4, 2)),
        (rectangle(4, 2, tag("originXShift", -1.5)), (50, 1.5, 4, 2)),
    ],
)
def test_any_moving_shape_becomes_the_box_round_it(save, shape, expected):
    text = scenario(two_lanes(), car(10, 50, 0, 1, heading=np.pi / 2, shape=shape))
    track = read_recording(save(text)).tracks[10]
    assert (*track.poses[["x", "y"]][0].item(), track.length, track.width) == pytest.approx(expected)


def test_a_static_shape_keeps_its_own_offset_and_angle(save):
    shape = rectangle(6, 2, tag("orientation", 0.3), point(80, -3, "center"))
    (body,) = read_recording(save(scenario(two_lanes(), parked(7, 0, 0, shape)))).obstacles
    assert body[["x", "y", "length", "width", "id"]].item() == pytest.approx((80, -3, 6, 2, 7))
    assert np.tan(body["heading"]) == pytest.approx(np.tan(0.3))


def test_speed_limits_are_read_in_both_formats(save):
    old = scenario(straight(1, 0, tag("speedLimit", 13.9)), version="2018b")
    element = tag("trafficSignElement", tag("trafficSignID", 274), tag("additionalValue", 13.9))
    new = scenario(straight(1, 0, tag("trafficSignRef", ref=5)), tag("trafficSign", element, id=5))
    assert [read_recording(save(text)).map.lanes[0].speed_limit for text in (old, new)] == [13.9, 13.9]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_reads_the_same_however_it_was_saved(save, encoding):
    text = '\n<?xml version="1.0" encoding="UTF-8"?>\n<!-- München -->' + PLAIN.replace("><", ">\r\n<")
    poses = read_recording(save(text, encoding)).tracks[10].poses
    assert (poses == read_recording(save(PLAIN)).tracks[10].poses).all()


def test_a_file_is_parsed_again_only_once_it_has_changed(save):
    path = save(PLAIN)
    assert read_recording(path) is read_recording(str(path))
    path.write_text(scenario(two_lanes(), car(123, 50, 0, 12)))
    assert list(read_recording(path).tracks) == [123]


REFUSED = {
    "cut off": PLAIN[: len(PLAIN) // 2],
    "is not XML": "",
    "the root is <svg>": "<svg/>",
    "2017a is not supported": PLAIN.replace("2020a", "2017a"),
    "timeStepSize must be 0.001": PLAIN.replace('timeStepSize="0.1"', 'timeStepSize="0"'),
    "timeStepSize must be a number": PLAIN.replace('timeStepSize="0.1"', ""),
    "more than 2,000,000 elements": scenario("<a/>" * 2_000_000),
    "nested more than": scenario("<a>" * 100, "</a>" * 100),
    "dynamicObstacle 10: <x> must be a number": PLAIN.replace("<x>50.0<", "<x>nan<"),
    "staticObstacle 7: <orientation> must be": scenario(two_lanes(), parked(7, 0, 0, heading=1e7)),
    "dynamicObstacle 10: point/x is missing": PLAIN.replace("<x>50.0</x>", ""),
    "lanelet 1: its bounds need the same number": PLAIN.replace(point(0.0, 1.75), ""),
    "occupancy set": PLAIN.replace("trajectory>", "occupancySet>"),
    "group of shapes": scenario(two_lanes(), parked(7, 0, 0, rectangle() * 2)),
    "<ellipse> is not a supported shape": scenario(two_lanes(), parked(7, 0, 0, "<ellipse/>")),
    "no area": scenario(two_lanes(), parked(7, 0, 0, rectangle(0, 2))),
    "interactive scenario": scenario(two_lanes(), car(10, 50, 0, 12, [0])),
    "time steps do not rise": scenario(two_lanes(), car(10, 50, 0, 12, [0, 2, 1])),
    "faster than the limit": scenario(two_lanes(), car(10, 50, 0, 500)),
    "initialState/velocity is missing": PLAIN.replace(tag("velocity", tag("exact", 10.0)), ""),
    "trafficLight 5: its cycle must last": scenario(two_lanes(), light(5, ("red", 0))),
    "no lanelet for cars": scenario(straight(1, 0, tag("laneletType", "sidewalk"))),
    "limit of 200 km": scenario(straight(1, 0, end=1e7)),
    "commonroad-io cannot read it": scenario(two_lanes(), car(1, 50, 0, 12)),  # the id is taken
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_file_that_cannot_be_replayed_is_refused_with_its_name_and_the_cause(save, cause):
    path = save(REFUSED[cause])
    with pytest.raises(InputError, match=f"{path.name}.*{cause}"):
        read_recording(path)


def test_an_oversized_or_missing_file_is_refused(tmp_path):
    path = tmp_path / "big.xml"
    with pytest.raises(InputError, match="no such file"):
        read_recording(path)
    with path.open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit of 32 MB"):
        read_recording(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("external", [False, True])
def test_entities_are_not_expanded(save, encoding, external):
    value = f'SYSTEM "{save("50.0").as_uri()}"' if external else '"50.0"'
    text = f"<!DOCTYPE commonRoad [<!ENTITY start {value}>]>" + PLAIN.replace("<x>50.0<", "<x>&start;<")
    with pytest.raises(InputError, match="entities are never expanded"):
        read_recording(save(text, encoding))


def test_a_missing_extra_names_its_install_command(save, monkeypatch):
    monkeypatch.setitem(sys.modules, "commonroad", None)
    with pytest.raises(InputError, match=r"pip install 'gpir-env\[replay\]'"):
        read_recording(save(PLAIN))
