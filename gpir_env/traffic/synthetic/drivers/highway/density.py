"""Holds the density that the ego meets at its setting, in long episodes.

Cars bunch behind slow drivers. An ego that overtakes meets more of them than the window's mean, and one that
follows a slow driver meets fewer.
"""

import math

from gpir_env.traffic.synthetic.fleet import EGO, cars_of
from gpir_env.traffic.synthetic.setup import Scenario
from planner.core.jit import kernel
from planner.geometry.interpolation import clamp

WINDOW_PERIOD = 4.0
"""[s]"""
_RESPONSE_TIME = 200.0  # [s]


@kernel
def keep_density(scenario: Scenario, now: float) -> None:
    """Slowly stretch the window while the road around the ego is too full, and shrink it while too empty."""
    scenario.scripts.density.due = now + WINDOW_PERIOD
    fleet = scenario.fleet
    settings = scenario.settings
    nearby = 0
    for car in cars_of(fleet):
        nearby += car.respawns and abs(car.s - fleet.actors[EGO].s) < settings.density_reach
    growth = math.exp((nearby / settings.wanted_nearby - 1) * WINDOW_PERIOD / _RESPONSE_TIME)
    fleet.world.window = clamp(fleet.world.window * growth, settings.shortest_window, settings.longest_window)
