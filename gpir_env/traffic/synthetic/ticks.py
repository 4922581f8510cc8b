"""The passing of time, in highway-env's order: every driver decides, every car moves, then collisions."""

from gpir_env.traffic.synthetic.drivers.models import (
    begin_cycle,
    decide,
    end_cycle,
    move_cars,
    takes_controls,
)
from gpir_env.traffic.synthetic.fleet import EGO, Fleet, copy_bodies, sort_along_road
from gpir_env.traffic.synthetic.flow import Flow
from gpir_env.traffic.synthetic.physics import count_wrecks, find_collisions, give_control
from gpir_env.vehicles.bodies import Control
from planner.core.jit import kernel, separate_kernel
from planner.core.records import Rows
from planner.datatypes.bodies import Body


@separate_kernel
def run_ticks(history: Rows[Body], flow: Flow, controls: Rows[Control]) -> int:
    """Run a tick for each control, and return how many ran.

    `controls` has those of each ego in turn, and `history` gets the cars after each tick.
    """
    fleet = flow.fleet
    world = fleet.world
    count = len(controls) // world.egos
    start = world.time
    begin_cycle(flow)
    ticks = 0
    while _goes_on(fleet, ticks, count):
        for index in range(world.egos):
            if takes_controls(fleet, index):
                give_control(fleet.actors[index], controls[index * count + ticks])
        decide(flow)
        move_cars(fleet)
        sort_along_road(fleet)
        find_collisions(fleet)
        copy_bodies(history[ticks * world.cars : (ticks + 1) * world.cars], fleet.actors)
        ticks += 1
        world.time = start + ticks * world.tick
    count_wrecks(fleet)
    end_cycle(flow)
    return ticks


@kernel
def _goes_on(fleet: Fleet, ticks: int, count: int) -> bool:
    """Whether another of `count` ticks follows the first `ticks`. A lone ego's crash ends them, after the first."""
    has_crashed = ticks > 0 and fleet.world.egos == 1 and fleet.actors[EGO].crashed
    return ticks < count and not has_crashed
