"""The interface to the driver models. Kernels cannot call through a table, so each function here picks its model.

A model is a module with these functions. Under either one, `scripted` moves the cars that are told how to move.
"""

from gpir_env.traffic.synthetic.drivers.highway.model import begin_cycle as highway_begin_cycle
from gpir_env.traffic.synthetic.drivers.highway.model import decide as highway_decide
from gpir_env.traffic.synthetic.drivers.highway.model import evict as highway_evict
from gpir_env.traffic.synthetic.drivers.highway.model import keep_window as highway_keep_window
from gpir_env.traffic.synthetic.drivers.highway.model import move_cars as highway_move_cars
from gpir_env.traffic.synthetic.drivers.highway.model import populate as highway_populate
from gpir_env.traffic.synthetic.drivers.highway.model import start as highway_start
from gpir_env.traffic.synthetic.drivers.highway.model import try_cut_in as highway_try_cut_in
from gpir_env.traffic.synthetic.drivers.negotiating.model import begin_cycle as negotiating_begin_cycle
from gpir_env.traffic.synthetic.drivers.negotiating.model import decide as negotiating_decide
from gpir_env.traffic.synthetic.drivers.negotiating.model import end_cycle as negotiating_end_cycle
from gpir_env.traffic.synthetic.drivers.negotiating.model import evict as negotiating_evict
from gpir_env.traffic.synthetic.drivers.negotiating.model import keep_window as negotiating_keep_window
from gpir_env.traffic.synthetic.drivers.negotiating.model import move_cars as negotiating_move_cars
from gpir_env.traffic.synthetic.drivers.negotiating.model import populate as negotiating_populate
from gpir_env.traffic.synthetic.drivers.negotiating.model import start as negotiating_start
from gpir_env.traffic.synthetic.drivers.negotiating.model import try_cut_in as negotiating_try_cut_in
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
        negotiating_start(scenario, arena)
    else:
        highway_start(scenario, arena)


@kernel
def populate(scenario: Scenario, arena: Arena) -> None:
    """Leave the window full of random cars, clear of all that is on the road by now."""
    if scenario.fleet.world.model == DriverModel.NEGOTIATING:
        negotiating_populate(scenario, arena)
    else:
        highway_populate(scenario, arena)


@kernel
def keep_window(scenario: Scenario, now: float, arena: Arena) -> None:
    """Keep up the traffic around the egos. It comes before each cycle."""
    if scenario.fleet.world.model == DriverModel.NEGOTIATING:
        negotiating_keep_window(scenario, now, arena)
    else:
        highway_keep_window(scenario, now, arena)


@kernel
def begin_cycle(flow: Flow) -> None:
    """It comes before a cycle's ticks, and after the egos' targets are set."""
    if flow.fleet.world.model == DriverModel.NEGOTIATING:
        negotiating_begin_cycle(flow)
    else:
        highway_begin_cycle(flow)


@kernel
def decide(flow: Flow) -> None:
    """Set each driver's action for the next tick."""
    if flow.fleet.world.model == DriverModel.NEGOTIATING:
        negotiating_decide(flow)
    else:
        highway_decide(flow)


@kernel
def move_cars(fleet: Fleet) -> None:
    """Take every car a tick on."""
    if fleet.world.model == DriverModel.NEGOTIATING:
        negotiating_move_cars(fleet)
    else:
        highway_move_cars(fleet)


@kernel
def try_cut_in(flow: Flow, car: Actor, lane: int, now: float) -> bool:
    """Order `car` into a lane just ahead of the ego, if its driver can make it."""
    if flow.fleet.world.model == DriverModel.NEGOTIATING:
        return negotiating_try_cut_in(flow, car, lane, now)
    return highway_try_cut_in(flow, car, lane, now)


@kernel
def evict(fleet: Fleet, index: int) -> bool:
    """Take a random car away from where it is, if that can be done. The fleet has to be sorted afterwards."""
    if fleet.world.model == DriverModel.NEGOTIATING:
        return negotiating_evict(fleet, index)
    return highway_evict(fleet, index)


@kernel
def end_cycle(flow: Flow) -> None:
    """Judge the egos' goals, which only the roads of negotiating traffic have."""
    if flow.fleet.world.model == DriverModel.NEGOTIATING:
        negotiating_end_cycle(flow)


@kernel
def takes_controls(fleet: Fleet, ego: int) -> bool:
    """Whether an ego's planner drives it. A negotiating driver takes over once its episode has ended."""
    return fleet.world.model == DriverModel.HIGHWAY or fleet.actors[ego].driver.is_planned


@kernel
def has_indicators(fleet: Fleet) -> bool:
    return fleet.world.model == DriverModel.NEGOTIATING
