import math

import numpy as np
import pytest

from gpir_env.metrics.fault import is_at_fault
from planner import bodies
from planner.core.arena import make_arena
from planner.core.records import Rows
from planner.datatypes.bodies import Body

AHEAD, BEHIND, BESIDE = {"x": 5, "y": 0}, {"x": -5, "y": 0}, {"x": 0, "y": 2, "length": 3}


@pytest.mark.parametrize("heading", [0.0, 2.0])
@pytest.mark.parametrize(
    ("speed", "other", "other_speed", "since_straddling", "expected"),
    [
        (10, AHEAD, 5, math.inf, True),
        (0, AHEAD, -5, 0, False),
        (10, BEHIND, 15, math.inf, False),
        (10, BEHIND, 15, 1.9, True),
        (10, BEHIND, 15, 2.2, False),
        (10, BESIDE, 10, 0, True),
        (10, BESIDE, 10, 0.5, False),
        (10, BESIDE, 0, math.inf, True),
        (10, {"x": 5.5, "y": 0}, 1, math.inf, True),
    ],
)
def test_fault_follows_the_contact_and_the_lane_line(
    heading, speed, other, other_speed, since_straddling, expected
):
    place = complex(other["x"], other["y"]) * np.exp(1j * heading)
    cars = bodies(
        {"x": 0, "y": 0, "heading": heading, "speed": speed, "id": 0},
        {**other, "x": place.real, "y": place.imag, "heading": heading, "speed": other_speed},
    )
    assert (
        is_at_fault(Rows(cars, Body), 2, Rows(bodies(), Body), 1 / 15, since_straddling, make_arena())
        is expected
    )
