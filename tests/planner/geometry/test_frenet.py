import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner import InputError, Lane, ReferenceLine, Road
from planner.geometry.frenet import Station, lateral_state, path_curvature

X = np.linspace(0, 200, 201)
WAVE = ReferenceLine(np.c_[X, 8 * np.sin(X / 20)])


def frame(curvature, rate):
    return Station(curvature=curvature, curvature_rate=rate)


def test_a_circle_has_its_length_and_curvature():
    angle = np.linspace(0, 1.5 * np.pi, 120)
    circle = ReferenceLine(40 * np.c_[np.sin(angle), 1 - np.cos(angle)])
    assert circle.length == pytest.approx(60 * np.pi, rel=1e-6)
    assert circle.curvature(100.0) == pytest.approx((1 / 40, 0), abs=2e-5)
    assert circle.to_frenet(0, 77) == pytest.approx((40 * np.pi, 3), abs=1e-3)


def test_a_sine_has_its_curvature_and_its_rate():
    def truth(x):
        return -8 / 400 * np.sin(x / 20) / (1 + (0.4 * np.cos(x / 20)) ** 2) ** 1.5

    for s in (30.25, 77.25, 150.25):
        x = WAVE.to_cartesian(s)[0]
        rate = (truth(x + 1e-3) - truth(x - 1e-3)) / 2e-3 / np.hypot(1, 0.4 * np.cos(x / 20))
        assert WAVE.curvature(s) == pytest.approx((truth(x), rate), abs=3e-5)


@settings(derandomize=True, deadline=None)
@given(st.floats(-20, 230), st.floats(-15, 15))
def test_the_transforms_undo_each_other(s, d):
    assert WAVE.to_frenet(*WAVE.to_cartesian(s, d)[:2]) == pytest.approx((s, d), abs=1e-3)


def test_the_curvature_has_the_sign_that_the_paper_misprints():
    assert path_curvature(frame(0.1, 0.0), 1.0, 0.5, 0.05)[0] == pytest.approx(0.1613, abs=1e-4)


@settings(derandomize=True, deadline=None)
@given(st.floats(-3, 3), st.floats(-1, 1), st.floats(-0.2, 0.2))
def test_path_curvature_is_that_of_the_cartesian_curve(d, slope, bend):
    clothoid, s, h = ReferenceLine.from_curvature(np.linspace(0, 0.1, 5001), 0.01), 30.005, 0.05
    a, b, c = (
        complex(*clothoid.to_cartesian(s + u, d + slope * u + bend * u * u / 2)[:2]) for u in (-h, 0, h)
    )
    velocity, acceleration = (c - a) / (2 * h), (a - 2 * b + c) / h**2
    curvature = (velocity.conjugate() * acceleration).imag / abs(velocity) ** 3
    assert path_curvature(frame(*clothoid.curvature(s)), d, slope, bend)[0] == pytest.approx(
        curvature, abs=1e-4
    )
    state = lateral_state(clothoid.table, s, d, float(np.angle(velocity)), curvature)
    assert state == pytest.approx((slope, bend), abs=5e-4)


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        ([[0, 0]], "two distinct"),
        ([[1, 1], [1, 1]], "two distinct"),
        ([[0, 0], [np.nan, 1]], "finite"),
        ([[0, 0], [1e12, 0]], "finite"),
        ([0, 1, 2], "shape"),
        ([[0, 0], [10, 0], [0, 0]], "doubles back"),
    ],
)
def test_a_useless_line_is_refused(points, cause):
    with pytest.raises(InputError, match=cause):
        ReferenceLine(points)


def test_duplicate_points_change_nothing():
    points = np.c_[X, 8 * np.sin(X / 20)]
    assert ReferenceLine(np.repeat(points, 2, axis=0)).table.tobytes() == WAVE.table.tobytes()


def test_a_road_wider_than_its_bend_is_refused():
    with pytest.raises(InputError, match="radius"):
        Road(ReferenceLine.from_curvature([0.2] * 20, 0.5), [Lane(4.0), Lane(0.0)])


@pytest.mark.parametrize(
    ("curvature", "spacing"), [([0.1], 1), ([0, np.nan, 0], 1), ([0, 0, 0], 0), ([0, 9, 0], 1)]
)
def test_useless_curvatures_are_refused(curvature, spacing):
    with pytest.raises(InputError, match="curvature"):
        ReferenceLine.from_curvature(curvature, spacing)


@pytest.mark.parametrize("length", [3, 60, 5000])
def test_a_point_near_a_winding_line_is_located_on_its_nearest_part(length):
    line = ReferenceLine.from_curvature(0.05 * np.cos(np.arange(2 * length + 1) / 60), 0.5)
    rng = np.random.default_rng(length)
    stations = rng.uniform(0.1, length - 0.1, 200)  # at the ends themselves, the curvature jumps
    for s, d in zip(stations, rng.uniform(-8, 8, 200), strict=True):
        assert line.to_frenet(*line.to_cartesian(s, d)[:2]) == pytest.approx((s, d), abs=1e-4)
