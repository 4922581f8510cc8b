"""The traffic manager: it starts an episode's traffic, and runs the scripts that change it now and then."""

import numpy as np

from gpir_env.streams import seed_stream
from gpir_env.traffic.synthetic.disturbances import begin_disturbances, disturb
from gpir_env.traffic.synthetic.drivers.models import keep_window, populate, start
from gpir_env.traffic.synthetic.events import begin_events, carry_out_events
from gpir_env.traffic.synthetic.obstacles import begin_obstacles, keep_obstacles
from gpir_env.traffic.synthetic.setup import Scenario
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
        (scripts.placed_obstacles, settings.obstacle_spread),
    )
    active = [script for script, rate in rates if rate]
    for script, child in zip(active, parent.spawn(len(active)), strict=True):
        seed_stream(script.stream, child)
    return parent


@separate_kernel
def begin_traffic(scenario: Scenario, arena: Arena) -> None:
    """Start an episode from the scripts' streams."""
    release(arena)
    begin_events(scenario)
    begin_disturbances(scenario)
    start(scenario, arena)
    begin_obstacles(scenario)
    populate(scenario, arena)


@separate_kernel
def manage_traffic(scenario: Scenario, arena: Arena) -> None:
    """Run the scripts that are due. It comes before each cycle's ticks, and after the egos' targets are set."""
    now = scenario.fleet.world.time + _ROUNDING
    carry_out_events(scenario, now)
    keep_window(scenario, now, arena)
    keep_obstacles(scenario, now)
    disturb(scenario, now)


@kernel
def run_traffic(history: Rows[Body], scenario: Scenario, controls: Rows[Control]) -> int:
    """`run_ticks` on the scenario's cars."""
    return run_ticks(history, scenario.flow, controls)
