"""The interface to the driver models. Kernels cannot call through a table, so each function here picks its model.

A model is a module with these functions. Under either one, `scripted` moves the cars that are told how to move.
"""

from gpir_env.traffic.synthetic.drivers.highway import model as highway
from gpir_env.traffic.synthetic.drivers.negotiating import model as negotiating
from gpir_env.traffic.synthetic.fleet import DriverModel, Fleet
from gpir_env.traffic.synthetic.flow import Flow
from gpir_env.traffic.synthetic.setup import Scenario
from gpir_env.vehicles.actor import Actor
from planner.core.arena import Arena
from planner.core.jit import kernel


@kernel
def start(scenario: Scenario, arena: Arena) -> None:
    """Begin an episode with the egos and all that is placed by hand."""
    if scenario.fleet.world.model == DriverModel.NEGOTIATING:
        negotiating.start(scenario, arena)
    else:
        highway.start(scenario, arena)


@kernel
def populate(scenario: Scenario, arena: Arena) -> None:
    """Leave the window full of random cars, clear of all that is on the road by now."""
    if scenario.fleet.world.model == DriverModel.NEGOTIATING:
        negotiating.populate(scenario, arena)
    else:
        highway.populate(scenario, arena)


@kernel
def keep_window(scenario: Scenario, now: float, arena: Arena) -> None:
    """Keep up the traffic around the egos. It comes before each cycle."""
    if scenario.fleet.world.model == DriverModel.NEGOTIATING:
        negotiating.keep_window(scenario, now, arena)
    else:
        highway.keep_window(scenario, now, arena)


@kernel
def begin_cycle(flow: Flow) -> None:
    """It comes before a cycle's ticks, and after the egos' targets are set."""
    if flow.fleet.world.model == DriverModel.NEGOTIATING:
        negotiating.begin_cycle(flow)
    else:
        highway.begin_cycle(flow)


@kernel
def decide(flow: Flow) -> None:
    """Set each driver's action for the next tick."""
    if flow.fleet.world.model == DriverModel.NEGOTIATING:
        negotiating.decide(flow)
    else:
        highway.decide(flow)


@kernel
def move_cars(fleet: Fleet) -> None:
    """Take every car a tick on."""
    if fleet.world.model == DriverModel.NEGOTIATING:
        negotiating.move_cars(fleet)
    else:
        highway.move_cars(fleet)


@kernel
def try_cut_in(flow: Flow, car: Actor, lane: int, now: float) -> bool:
    """Order `car` into a lane just ahead of the ego, if its driver can make it."""
    if flow.fleet.world.model == DriverModel.NEGOTIATING:
        return negotiating.try_cut_in(flow, car, lane, now)
    return highway.try_cut_in(flow, car, lane, now)


@kernel
def evict(fleet: Fleet, index: int) -> bool:
    """Take a random car away from where it is, if that can be done. The fleet has to be sorted afterwards."""
    if fleet.world.model == DriverModel.NEGOTIATING:
        return negotiating.evict(fleet, index)
    return highway.evict(fleet, index)


@kernel
def end_cycle(flow: Flow) -> None:
    """Judge the egos' goals, which only the roads of negotiating traffic have."""
    if flow.fleet.world.model == DriverModel.NEGOTIATING:
        negotiating.end_cycle(flow)


@kernel
def takes_controls(fleet: Fleet, ego: int) -> bool:
    """Whether an ego's planner drives it. A negotiating driver takes over once its episode has ended."""
    return fleet.world.model == DriverModel.HIGHWAY or fleet.actors[ego].driver.is_planned


@kernel
def has_indicators(fleet: Fleet) -> bool:
    return fleet.world.model == DriverModel.NEGOTIATING
