"""Another future for negotiating traffic: one that the ego, by what it has seen, cannot tell from the true one."""

import math

import numpy as np

from gpir_env.config.drawn import draw
from gpir_env.config.scenario import EnvConfig
from gpir_env.streams import Stream
from gpir_env.traffic.synthetic.disturbances import redraw_disturbances
from gpir_env.traffic.synthetic.drivers.negotiating.paces import await_slow_driver
from gpir_env.traffic.synthetic.drivers.negotiating.vehicles import draw_vehicle
from gpir_env.traffic.synthetic.fleet import EGO, others_of
from gpir_env.traffic.synthetic.flow import Flow
from gpir_env.traffic.synthetic.manager import seed_scripts
from gpir_env.traffic.synthetic.setup import Scenario
from gpir_env.vehicles.actor import Actor
from planner.core.intrinsics import copy_into
from planner.core.jit import kernel, separate_kernel

_CANDIDATES = 12  # drivers that are drawn for each car
_OTHER_KIND = 10.0  # more than any two headways differ, on a log scale
_AT_WILL = 1.0  # a car that is within this of its driver's wanted speed shows that speed [m/s]


def redraw_hidden(scenario: Scenario, config: EnvConfig, rng: np.random.Generator) -> None:
    """Give `scenario` new random streams, hidden traits and times of events. No body moves."""
    seed_scripts(scenario, rng)
    scenario.flow.conditions.yields = draw(config.traffic.cooperation.yields, rng)
    _redraw(scenario, Actor(), config.perception.range)


@separate_kernel
def _redraw(scenario: Scenario, scratch: Actor, sight: float) -> None:
    flow = scenario.flow
    fleet = scenario.fleet
    stream = scenario.scripts.spawning.stream
    copy_into(flow.window.whims, scenario.scripts.speed_drift.stream)
    redraw_disturbances(scenario)
    if scenario.settings.vehicles > 0:
        for lane in range(fleet.world.lanes):
            draw_vehicle(flow.lane_flows[lane].next_ahead, flow, lane, stream)
            draw_vehicle(flow.lane_flows[lane].next_behind, flow, lane, stream)
            await_slow_driver(flow, lane, stream)
    for car in others_of(fleet):
        if car.respawns:
            _redraw_driver(car, flow, abs(car.s - fleet.actors[EGO].s) < sight, scratch, stream)


@kernel
def _redraw_driver(car: Actor, flow: Flow, is_seen: bool, candidate: Actor, stream: Stream) -> None:
    """Give `car` the traits of the one among some new drivers who looks most like its own.

    A vehicle's kind and its usual headway can be seen, and hint at the rest.
    """
    driver = car.driver
    shows_speed = is_seen and car.speed > car.desired_speed - _AT_WILL
    least = math.inf
    for _ in range(_CANDIDATES):
        draw_vehicle(candidate, flow, car.lane, stream)
        is_same_kind = candidate.width == car.width
        difference = abs(math.log(candidate.driver.usual_headway / driver.usual_headway))
        difference += 0.0 if is_same_kind else _OTHER_KIND
        if difference < least:
            least = difference
            driver.attitude = candidate.driver.attitude
            car.changes_lanes = candidate.changes_lanes
            if driver.indicator == 0:
                driver.notice = candidate.driver.notice
                driver.takes_exit = candidate.driver.takes_exit
            if is_same_kind and not shows_speed:
                car.desired_speed = max(candidate.desired_speed, car.speed)
