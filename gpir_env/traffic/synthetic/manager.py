"""The traffic manager: it starts an episode's traffic, and runs the scripts that change it now and then."""

import math

import numpy as np

from gpir_env.streams import seed_stream
from gpir_env.traffic.synthetic.density import DENSITY_PERIOD, keep_density
from gpir_env.traffic.synthetic.disturbances import begin_disturbances, disturb
from gpir_env.traffic.synthetic.events import carry_out_events
from gpir_env.traffic.synthetic.fleet import EGO
from gpir_env.traffic.synthetic.obstacles import block_ego_lane, scatter_first_obstacles, scatter_obstacles
from gpir_env.traffic.synthetic.setup import Scenario
from gpir_env.traffic.synthetic.spawning import clear_the_way, spawn
from gpir_env.traffic.synthetic.speed_drift import DRIFT_PERIOD, drift_speeds
from planner.core.arena import Arena, release
from planner.core.jit import separate_kernel

_ROUNDING = 1e-6  # the sum of ticks may fall just short of an event's time [s]


def seed_scripts(scenario: Scenario, rng: np.random.Generator) -> np.random.Generator:
    """Give each script a stream of its own, so that the same seed gives the same start whatever is switched on.

    Returns the generator that they are spawned from.
    """
    scripts = scenario.scripts
    settings = scenario.settings
    parent = np.random.default_rng(rng.integers(2**63))
    seed_stream(scripts.spawning.stream, parent)
    rates = (
        (scripts.speed_drift, 1.0),
        (scripts.scattered_obstacles, settings.per_km),
        (scripts.ego_lane_obstacles, settings.in_ego_lane_every),
        (scripts.cut_ins, settings.cut_ins),
        (scripts.hard_brakes, settings.hard_brakes),
        (scripts.waves, settings.waves),
    )
    active = [script for script, rate in rates if rate]
    for script, child in zip(active, parent.spawn(len(active)), strict=True):
        seed_stream(script.stream, child)
    return parent


@separate_kernel
def begin_traffic(scenario: Scenario, arena: Arena) -> None:
    """Start an episode from the scripts' streams."""
    release(arena)
    scripts = scenario.scripts
    settings = scenario.settings
    spawn(scenario, arena)
    scripts.next_event = 0
    scripts.speed_drift.due = DRIFT_PERIOD
    scripts.density.due = DENSITY_PERIOD
    scripts.scattered_obstacles.due = 0.0 if settings.per_km > 0.0 else math.inf
    scripts.ego_lane_obstacles.due = (
        settings.in_ego_lane_every if settings.in_ego_lane_every > 0.0 else math.inf
    )
    if settings.per_km > 0.0:
        scatter_first_obstacles(scenario)
        clear_the_way(scenario.fleet, arena)
    begin_disturbances(scenario)


@separate_kernel
def manage_traffic(scenario: Scenario, target_lane: int, arena: Arena) -> None:
    """Run the scripts that are due. It comes before each cycle's ticks."""
    scripts = scenario.scripts
    now = scenario.fleet.world.time + _ROUNDING
    scenario.fleet.actors[EGO].target_lane = target_lane
    carry_out_events(scenario, now)
    if now >= scripts.speed_drift.due:
        drift_speeds(scenario, now, arena)
    if now >= scripts.density.due:
        keep_density(scenario, now)
    if now >= scripts.scattered_obstacles.due:
        scatter_obstacles(scenario, now)
    if now >= scripts.ego_lane_obstacles.due:
        block_ego_lane(scenario, now)
    disturb(scenario, now)
