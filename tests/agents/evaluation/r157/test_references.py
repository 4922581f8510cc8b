import csv
import math
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import affinity, box

from agents.evaluation.r157.grids import GRIDS, Braking, Car, CutIn, CutOut, cases_of, time_to_contact
from agents.evaluation.r157.references import CarefulDriver, FuzzyModel, collides

RESULTS = next((path for up in Path(__file__).parents for path in up.glob("shared/r157/cut_ins.csv")), None)


def test_the_grids_have_the_published_sizes_and_a_fixed_order():
    assert [len(set(cases_of(grid))) for grid in GRIDS] == [15_930 + 14_040, 5850, 1121]
    assert cases_of("cut-in")[0] == (50, 20, 33, 0.0)
    speeds = Counter(case.ego_kmh > 60 for case in cases_of("cut-in")[:600])
    assert speeds[True] / 600 == pytest.approx(14_040 / 29_970, abs=0.05)


@pytest.mark.skipif(RESULTS is None, reason="needs the JRC's results")
@pytest.mark.parametrize(("driver", "column"), [(CarefulDriver, "careful_driver"), (FuzzyModel, "fuzzy")])
def test_the_reference_drivers_agree_with_the_jrcs(driver, column):
    agreed = [
        collides(driver(), CutIn(*(float(row[name]) for name in CutIn._fields)), turns=False)
        == int(row[column])
        for row in csv.DictReader(RESULTS.read_text().splitlines())
    ]
    assert sum(agreed) >= 0.98 * len(agreed) > 0


def stopping_distance(speed):
    """Of the careful driver: 0.75 s at 0.4 m/s², then a ramp at 12.65 m/s³, then 0.774 g."""
    full = 0.774 * 9.81
    ramp = (full - 0.4) / 12.65
    reacted = speed - 0.4 * 0.75
    ramped = reacted - 0.5 * (0.4 + full) * ramp
    during_ramp = reacted * ramp - 0.2 * ramp**2 - 12.65 * ramp**3 / 6
    return 0.75 * (speed + reacted) / 2 + during_ramp + ramped**2 / (2 * full)


@pytest.mark.parametrize("closing_kmh", [30, 40, 50])
def test_the_careful_driver_survives_a_cut_in_that_leaves_its_stopping_distance(closing_kmh):
    closing = closing_kmh / 3.6
    until_overlap = (3.5 - 1.9) / 1.5
    least = closing * until_overlap + stopping_distance(closing)
    outcomes = [collides(CarefulDriver(), CutIn(60, 60 - closing_kmh, least + more, 1.5)) for more in (-2, 2)]
    assert outcomes == [True, False]


def test_the_careful_driver_survives_a_cut_out_that_leaves_its_stopping_distance():
    speed = 130 / 3.6
    # The leader moves over so slowly that it stops dead behind the standing car.
    least = speed * 0.375 / 0.3 + stopping_distance(speed) - 2 * speed
    assert [collides(CarefulDriver(), CutOut(130, least + more, 0.3)) for more in (-5, 5)] == [True, False]


def test_at_two_seconds_only_a_leader_that_outbrakes_the_careful_driver_by_far_is_hit():
    speed = 128 / 3.6
    critical = speed**2 / (2 * (stopping_distance(speed) - 2 * speed)) / 9.81
    assert critical > 0.95
    assert [collides(CarefulDriver(), Braking(128, share * critical)) for share in (0.85, 1.15)] == [
        False,
        True,
    ]


def test_the_fuzzy_measures_rise_in_a_line_from_the_safe_gap_to_the_unsafe_one():
    model = FuzzyModel()
    safe, unsafe = 15 + 400 / 8 - 100 / 14 + 4, 15 + 400 / 12 - 100 / 14 + 2
    gaps = (safe + 1, safe, 0.75 * safe + 0.25 * unsafe, unsafe, 0)
    assert [model.proactive(gap, 20, 10) for gap in gaps] == pytest.approx([0, 0, 0.25, 1, 1])
    safe, unsafe = (9.25 * 0.75 + 8.5**2 / (2 * braking) for braking in (4, 6))
    gaps = (safe + 1, (safe + unsafe) / 2, unsafe - 1)
    assert [model.critical(gap, 20, 10, -2) for gap in gaps] == pytest.approx([0, 0.5, 1])
    assert model.proactive(model.following_gap(20) - 0.1, 20, 20) > 0
    assert model.proactive(model.following_gap(20), 20, 20) == pytest.approx(0)


@pytest.mark.parametrize("driver", [CarefulDriver, FuzzyModel])
def test_a_car_that_is_passed_before_it_arrives_is_no_collision(driver):
    assert not collides(driver(), CutIn(50, 10, 1, 1.1), turns=False)
    assert not collides(driver(), CutIn(60, 50, 1, 0.0))


@settings(max_examples=200, derandomize=True, deadline=None)
@given(x=st.floats(-6, 6), y=st.floats(-4, 4), lateral_speed=st.floats(-3, 3))
def test_contact_is_that_of_exact_geometry(x, y, lateral_speed):
    ego = box(-2.15, -0.95, 2.15, 0.95)
    other = affinity.translate(affinity.rotate(ego, math.atan2(lateral_speed, 3), use_radians=True), x, y)
    touches = time_to_contact(Car(0, 0, 10), Car(x, y, 3, lateral_speed, math.atan2(lateral_speed, 3))) == 0
    assert other.distance(ego) < 1e-9 if touches else other.intersection(ego).area < 1e-9
