"""The jerk-optimal polynomials that the lattice is made of."""

from typing import NamedTuple

from planner.core.jit import kernel
from planner.core.records import Record


class State(NamedTuple):
    """A value, and its first two derivatives."""

    value: float
    first: float
    second: float


class Polynomial(Record):
    """c0 + c1 x + … + c5 x⁵ up to x = `span`. From there on its second derivative is constant."""

    span: float
    c0: float
    c1: float
    c2: float
    c3: float
    c4: float
    c5: float


@kernel
def fit_cubic(curve: Polynomial, start: State, second: float, span: float) -> None:
    """Make `curve` the steady ramp to a second derivative."""
    curve.span = span
    curve.c0 = start.value
    curve.c1 = start.first
    curve.c2 = 0.5 * start.second
    curve.c3 = (second - start.second) / (6.0 * span)
    curve.c4 = curve.c5 = 0.0


@kernel
def fit_quartic(curve: Polynomial, start: State, first: float, span: float) -> None:
    """Make `curve` the smoothest way to a steady first derivative, wherever it ends."""
    fit_cubic(curve, start, start.second, span)
    first_gap = first - start.first - start.second * span
    curve.c3 = (3.0 * first_gap + start.second * span) / (3.0 * span**2)
    curve.c4 = -(2.0 * first_gap + start.second * span) / (4.0 * span**3)


@kernel
def fit_quintic(curve: Polynomial, start: State, value: float, first: float, span: float) -> None:
    """Make `curve` the smoothest way to a value and a steady first derivative."""
    fit_cubic(curve, start, start.second, span)
    value_gap = value - start.value - span * (start.first + 0.5 * start.second * span)
    first_gap = (first - start.first - start.second * span) * span
    second_gap = -start.second * span**2
    curve.c3 = (10.0 * value_gap - 4.0 * first_gap + 0.5 * second_gap) / span**3
    curve.c4 = (-15.0 * value_gap + 7.0 * first_gap - second_gap) / span**4
    curve.c5 = (6.0 * value_gap - 3.0 * first_gap + 0.5 * second_gap) / span**5


@kernel
def state_at(curve: Polynomial, at: float) -> State:
    x = min(at, curve.span)
    value = curve.c0 + x * (curve.c1 + x * (curve.c2 + x * (curve.c3 + x * (curve.c4 + x * curve.c5))))
    first = curve.c1 + x * (2.0 * curve.c2 + x * (3.0 * curve.c3 + x * (4.0 * curve.c4 + x * 5.0 * curve.c5)))
    second = 2.0 * curve.c2 + x * (6.0 * curve.c3 + x * (12.0 * curve.c4 + x * 20.0 * curve.c5))
    beyond = at - x
    return State(value + beyond * (first + 0.5 * beyond * second), first + beyond * second, second)


@kernel
def squared_jerk(curve: Polynomial) -> float:
    """The integral of the squared third derivative."""
    x = curve.span
    constant = 6.0 * curve.c3
    linear = 24.0 * curve.c4 * x
    square = 60.0 * curve.c5 * x * x
    mixed = constant * linear + 2.0 * constant * square / 3.0 + 0.5 * linear * square
    return x * (constant**2 + linear**2 / 3.0 + square**2 / 5.0 + mixed)
