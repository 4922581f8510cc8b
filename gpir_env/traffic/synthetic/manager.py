"""The traffic manager: it starts an episode's traffic, and runs the scripts that change it now and then."""

import math

import numpy as np

from gpir_env.streams import seed_stream
from gpir_env.traffic.synthetic.density import WINDOW_PERIOD, keep_density
from gpir_env.traffic.synthetic.disturbances import begin_disturbances, disturb
from gpir_env.traffic.synthetic.events import carry_out_events
from gpir_env.traffic.synthetic.negotiation.paces import DENSITY_PERIOD, draw_paces, hold_density
from gpir_env.traffic.synthetic.negotiation.ticks import run_flow
from gpir_env.traffic.synthetic.negotiation.vehicles import within
from gpir_env.traffic.synthetic.negotiation.way import survey_obstacles
from gpir_env.traffic.synthetic.negotiation.window import move_window
from gpir_env.traffic.synthetic.obstacles import block_ego_lane, scatter_first_obstacles, scatter_obstacles
from gpir_env.traffic.synthetic.setup import Scenario
from gpir_env.traffic.synthetic.spawning import clear_the_way, spawn
from gpir_env.traffic.synthetic.speed_drift import DRIFT_PERIOD, drift_speeds
from gpir_env.traffic.synthetic.starting import spawn_flow
from gpir_env.traffic.synthetic.ticks import run_ticks
from gpir_env.vehicles.bodies import Control
from planner.core.arena import Arena, release
from planner.core.jit import kernel, separate_kernel
from planner.core.records import Rows
from planner.datatypes.bodies import Body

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
        (scripts.incidents, settings.incidents),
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
    scripts.next_event = 0
    begin_disturbances(scenario)
    if settings.is_negotiating:
        spawn_flow(scenario, arena)
        return
    spawn(scenario, arena)
    scripts.speed_drift.due = DRIFT_PERIOD
    scripts.density.due = WINDOW_PERIOD
    scripts.scattered_obstacles.due = 0.0 if settings.per_km > 0.0 else math.inf
    scripts.ego_lane_obstacles.due = (
        settings.in_ego_lane_every if settings.in_ego_lane_every > 0.0 else math.inf
    )
    if settings.per_km > 0.0:
        scatter_first_obstacles(scenario)
        clear_the_way(scenario.fleet, arena)


@separate_kernel
def manage_traffic(scenario: Scenario, arena: Arena) -> None:
    """Run the scripts that are due. It comes before each cycle's ticks, and after the egos' targets are set."""
    now = scenario.fleet.world.time + _ROUNDING
    carry_out_events(scenario, now)
    if scenario.settings.is_negotiating:
        _manage_flow(scenario, now, arena)
    else:
        _manage_ring(scenario, now, arena)
    disturb(scenario, now)


@kernel
def run_traffic(history: Rows[Body], scenario: Scenario, controls: Rows[Control]) -> int:
    """`run_ticks`, with the scenario's drivers."""
    if scenario.settings.is_negotiating:
        return run_flow(history, scenario.flow, controls)
    return run_ticks(history, scenario.fleet, controls)


@kernel
def _manage_flow(scenario: Scenario, now: float, arena: Arena) -> None:
    flow = scenario.flow
    paces = scenario.scripts.speed_drift
    if now >= paces.due:
        draw_paces(flow, paces.stream, arena)
        paces.due = now + within(paces.stream, flow.settings.lane_period)
    survey_obstacles(flow)
    if scenario.settings.vehicles > 0:
        move_window(flow, scenario.scripts.spawning.stream)
        if now >= scenario.scripts.density.due:
            hold_density(flow)
            scenario.scripts.density.due += DENSITY_PERIOD


@kernel
def _manage_ring(scenario: Scenario, now: float, arena: Arena) -> None:
    scripts = scenario.scripts
    if now >= scripts.speed_drift.due:
        drift_speeds(scenario, now, arena)
    if now >= scripts.density.due:
        keep_density(scenario, now)
    if now >= scripts.scattered_obstacles.due:
        scatter_obstacles(scenario, now)
    if now >= scripts.ego_lane_obstacles.due:
        block_ego_lane(scenario, now)
