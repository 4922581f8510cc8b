"""Driving the ego among cars that follow a recording."""

import math

from gpir_env.vehicles.bodies import first_touched, roll, slip_of
from planner.core.jit import kernel
from planner.core.records import Table


@kernel
def drive(ticks: Table, controls: Table, obstacles: Table, period: float) -> tuple[int, bool]:
    """Move the ego, which column 0 of `ticks` holds at its start. Returns the ticks run, and `crashed`."""
    for tick in range(len(ticks)):
        cars = ticks[tick]
        control = controls[tick]
        cars[0] = ticks[max(tick - 1, 0), 0]
        roll(cars[0], math.sin(slip_of(control.steering)), control.acceleration, period)
        if first_touched(cars[0], cars[1:]) >= 0 or first_touched(cars[0], obstacles) >= 0:
            return tick + 1, True
    return len(ticks), False
