"""highway-env's drivers, as `models` calls them."""

from gpir_env.traffic.synthetic.drivers.highway.density import WINDOW_PERIOD, keep_density
from gpir_env.traffic.synthetic.drivers.highway.driving import braking_in_lane, choose_actions
from gpir_env.traffic.synthetic.drivers.highway.intentions import RELAXATION, update_intentions
from gpir_env.traffic.synthetic.drivers.highway.spawning import clear_the_way, spawn
from gpir_env.traffic.synthetic.drivers.highway.speed_drift import DRIFT_PERIOD, drift_speeds
from gpir_env.traffic.synthetic.drivers.scripted import move_scripted
from gpir_env.traffic.synthetic.fleet import Fleet, cars_of
from gpir_env.traffic.synthetic.flow import Flow
from gpir_env.traffic.synthetic.orders import order_lane
from gpir_env.traffic.synthetic.physics import move_bicycle
from gpir_env.traffic.synthetic.placing import has_room, respawn
from gpir_env.traffic.synthetic.setup import Scenario
from gpir_env.vehicles.actor import Actor
from gpir_env.vehicles.idm import COMFORT_ACCELERATION
from planner.core.arena import Arena
from planner.core.jit import kernel

_CUT_IN_HEADWAY = 0.3  # that the car accepts at first, behind its new leader [s]


@kernel
def start(scenario: Scenario, arena: Arena) -> None:
    """The random cars come first, since the ego starts at the speed that it has settled at among them."""
    spawn(scenario, arena)
    scenario.scripts.speed_drift.due = DRIFT_PERIOD
    scenario.scripts.density.due = WINDOW_PERIOD


@kernel
def populate(scenario: Scenario, arena: Arena) -> None:
    if scenario.settings.per_km > 0.0:
        clear_the_way(scenario.fleet, arena)


@kernel
def keep_window(scenario: Scenario, now: float, arena: Arena) -> None:
    if now >= scenario.scripts.speed_drift.due:
        drift_speeds(scenario, now, arena)
    if now >= scenario.scripts.density.due:
        keep_density(scenario, now)


@kernel
def begin_cycle(flow: Flow) -> None:
    if not flow.fleet.world.is_stock:
        update_intentions(flow.fleet)


@kernel
def decide(flow: Flow) -> None:
    choose_actions(flow.fleet)


@kernel
def move_cars(fleet: Fleet) -> None:
    for car in cars_of(fleet):
        if car.script.is_on:
            move_scripted(fleet, car)
        else:
            move_bicycle(fleet, car)


@kernel
def try_cut_in(flow: Flow, car: Actor, lane: int, now: float) -> bool:
    """It tailgates its new leader for a while, and stays where it is if it would have to brake even so."""
    if not has_room(flow.fleet, car, lane, 0.0, False):
        return False
    headway = car.idm.headway
    car.idm.headway = _CUT_IN_HEADWAY
    if not braking_in_lane(flow.fleet, car, lane) < COMFORT_ACCELERATION:
        car.idm.headway = headway
        return False
    car.idm.relaxed_at = now + (car.idm.desired_headway - _CUT_IN_HEADWAY) / RELAXATION
    order_lane(car, lane, now)
    return True


@kernel
def evict(fleet: Fleet, index: int) -> bool:
    """It re-enters at the other edge of the window."""
    return respawn(fleet, fleet.actors[index])
