"""The white-noise-on-jerk Gaussian process over the lateral offset d(s).

A knot is (d, h·d′, h²·d″) for the knot spacing h. In these units the transition, the noise and the
interpolation are the same for every path, so they are constants. A path of n segments has n + 1 knots, and
n · STEPS + 1 samples.
"""

from typing import NamedTuple

import numpy as np

from planner.core.jit import kernel
from planner.core.records import Floats, Rows
from planner.geometry.interpolation import index_within

STEPS = 10
"""Interpolated samples in a segment."""


class Knot(Rows[float], length=3):
    """A value and its first two derivatives."""


class Lateral(NamedTuple):
    """The path at one station: d, d′ and d″."""

    d: float
    slope: float
    bend: float


def transition(tau: float) -> Floats:
    """Φ over a share `tau` of a segment."""
    return np.array([[1.0, tau, tau**2 / 2], [0.0, 1.0, tau], [0.0, 0.0, 1.0]])


def noise(tau: float) -> Floats:
    """Q over a share `tau` of a segment, for unit power."""
    return np.array(
        [
            [tau**5 / 20, tau**4 / 8, tau**3 / 6],
            [tau**4 / 8, tau**3 / 3, tau**2 / 2],
            [tau**3 / 6, tau**2 / 2, tau],
        ]
    )


def interpolation(tau: float) -> Floats:
    """[Λ Ψ], shape (3, 6): the posterior mean state at `tau` from a segment's two knots."""
    psi = noise(tau) @ transition(1.0 - tau).T @ np.linalg.inv(noise(1.0))
    return np.hstack([transition(tau) - psi @ transition(1.0), psi])


BASIS = np.array([interpolation(step / STEPS) for step in range(STEPS + 1)])
"""`interpolation` at each sample of a segment."""

PRIOR = np.linalg.cholesky(np.linalg.inv(noise(1.0))).T @ np.hstack([transition(1.0), -np.eye(3)])
"""Whitened residual of the prior from two knots, shape (3, 6). Its square is the integral of jerk²."""


@kernel
def combine(weights: Floats, knots: Rows[Knot], segment: int) -> float:
    """Six weights times a segment's two knots."""
    total = 0.0
    for i in range(3):
        total += weights[i] * knots[segment][i] + weights[i + 3] * knots[segment + 1][i]
    return total


@kernel
def sampled_state(knots: Rows[Knot], segment: int, step: int, spacing: float) -> Lateral:
    """The path at a sample."""
    scale = 1.0 / spacing
    return Lateral(
        d=combine(BASIS[step, 0], knots, segment),
        slope=combine(BASIS[step, 1], knots, segment) * scale,
        bend=combine(BASIS[step, 2], knots, segment) * scale * scale,
    )


@kernel
def state_at(knots: Rows[Knot], spacing: float, along: float) -> Lateral:
    """The interpolation as a quintic, `along` metres of road from the first knot. Past the last, d is held."""
    position = max(along / spacing, 0.0)
    last = len(knots) - 1
    if position > last + 1e-9:
        return Lateral(knots[last][0], 0.0, 0.0)
    i = index_within(position, last - 1)
    tau = position - i
    d, slope, bend = knots[i][0], knots[i][1], knots[i][2]
    # What the next knot adds to coasting on from this one.
    d_gain = knots[i + 1][0] - d - slope - 0.5 * bend
    slope_gain = knots[i + 1][1] - slope - bend
    bend_gain = knots[i + 1][2] - bend
    cubic = 10.0 * d_gain - 4.0 * slope_gain + 0.5 * bend_gain
    quartic = -15.0 * d_gain + 7.0 * slope_gain - bend_gain
    quintic = 6.0 * d_gain - 3.0 * slope_gain + 0.5 * bend_gain
    value = d + tau * (slope + tau * (0.5 * bend + tau * (cubic + tau * (quartic + tau * quintic))))
    first = slope + tau * (bend + tau * (3.0 * cubic + tau * (4.0 * quartic + tau * 5.0 * quintic)))
    second = bend + tau * (6.0 * cubic + tau * (12.0 * quartic + tau * 20.0 * quintic))
    return Lateral(value, first / spacing, second / spacing**2)
