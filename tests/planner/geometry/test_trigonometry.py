import math

import numpy as np
import pytest

from planner.geometry.trigonometry import arctan, cos_sin


def test_the_series_are_as_exact_as_the_maths_library():
    for angle in [*np.linspace(-0.13, 0.13, 2001), 1e-300, 0.125, 3.0, -50.0]:
        truth = math.cos(angle), math.sin(angle), math.atan(angle)
        assert (*cos_sin(angle), arctan(angle)) == pytest.approx(truth, rel=3e-16, abs=0)
