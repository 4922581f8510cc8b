import numpy as np
import pytest
from numpy.polynomial import Polynomial

from planner.core.records import Rows
from planner.path.gp import BASIS, PRIOR, STEPS, Knot, state_at


def quintic(start, end, length):
    """The polynomial with the given value and two derivatives at both ends, which minimises jerk."""
    rows = [[Polynomial.basis(n).deriv(k)(s) for n in range(6)] for s in (0, length) for k in range(3)]
    return Polynomial(np.linalg.solve(rows, np.r_[start, end]))


@pytest.mark.parametrize("seed", range(5))
def test_two_knots_give_the_jerk_optimal_quintic(seed):
    rng = np.random.default_rng(seed)
    spacing, (start, end) = rng.uniform(2, 20), rng.normal(size=(2, 3)) * [2, 0.3, 0.05]
    truth, units = quintic(start, end, spacing), spacing ** np.arange(3)
    knots = np.array([start * units, end * units])
    for step in range(STEPS + 1):
        s = spacing * step / STEPS
        state = [truth.deriv(k)(s) for k in range(3)]
        assert BASIS[step] @ knots.ravel() / units == pytest.approx(state, abs=1e-8)
        assert state_at(Rows(knots, Knot), spacing, s) == pytest.approx(state, abs=1e-8)
    jerk_squared = (truth.deriv(3) ** 2).integ()(spacing)
    assert np.sum((PRIOR @ knots.ravel()) ** 2) / spacing**5 == pytest.approx(jerk_squared)
