import math

import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from planner.geometry.rectangles import Rectangle, overlap_along, separation, signed_distance

BOXES = st.tuples(st.floats(-6, 6), st.floats(-6, 6), st.floats(-4, 4), st.floats(0.2, 8), st.floats(0.2, 4))


def rectangle(x, y, heading, length, width):
    return Rectangle(x, y, math.cos(heading), math.sin(heading), length / 2, width / 2)


@settings(derandomize=True, deadline=None, max_examples=200)
@given(a=BOXES, b=BOXES)
def test_separation_agrees_with_shapely(outline, a, b):
    gap, distance = separation(rectangle(*a), rectangle(*b)), outline(*a).distance(outline(*b))
    assert gap <= distance + 1e-9
    assert gap >= distance / math.sqrt(2) - 1e-9 or (distance == 0 and gap < 1e-9)


@settings(derandomize=True, deadline=None, max_examples=200)
@given(box=BOXES, x=st.floats(-9, 9), y=st.floats(-9, 9))
def test_signed_distance_agrees_with_shapely(outline, box, x, y):
    polygon, point = outline(*box), shapely.Point(x, y)
    truth = polygon.exterior.distance(point) * (-1 if polygon.contains(point) else 1)
    assert signed_distance(rectangle(*box), x, y)[0] == pytest.approx(truth, abs=1e-9)


@settings(derandomize=True, deadline=None, max_examples=200)
@given(a=BOXES, b=BOXES, distance=st.floats(-12, 12))
def test_overlap_along_agrees_with_shapely(outline, a, b, distance):
    low, high = overlap_along(rectangle(*a), rectangle(*b))
    x, y, heading, length, width = a
    moved = outline(
        x + distance * math.cos(heading), y + distance * math.sin(heading), heading, length, width
    )
    if low <= distance <= high:
        assert moved.distance(outline(*b)) < 1e-6
    else:
        assert moved.intersection(outline(*b)).area < 1e-6
