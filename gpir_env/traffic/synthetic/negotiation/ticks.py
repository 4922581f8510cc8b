"""The passing of time in negotiating traffic: drivers decide five times a second, and all move in each tick."""

from gpir_env.traffic.synthetic.fleet import cars_of, copy_bodies, sort_along_road
from gpir_env.traffic.synthetic.negotiation.cooperation import note_indicator
from gpir_env.traffic.synthetic.negotiation.driving import decide
from gpir_env.traffic.synthetic.negotiation.flow import Flow
from gpir_env.traffic.synthetic.negotiation.goals import judge_goal
from gpir_env.traffic.synthetic.negotiation.motion import move, take_up_pose
from gpir_env.traffic.synthetic.negotiation.space import claim_lanes
from gpir_env.traffic.synthetic.ticks import (
    count_wrecks,
    find_collisions,
    give_control,
    goes_on,
    move_bicycle,
)
from gpir_env.vehicles.bodies import Control
from gpir_env.vehicles.idm import Actor
from planner.core.jit import kernel, separate_kernel
from planner.core.records import Rows
from planner.datatypes.bodies import Body


@separate_kernel
def run_flow(history: Rows[Body], flow: Flow, controls: Rows[Control]) -> int:
    """As `run_ticks`. The egos' target lanes are already set."""
    fleet = flow.fleet
    world = fleet.world
    egos = fleet.actors[: world.egos]
    count = len(controls) // world.egos
    for index in range(world.egos):
        flow.statuses[index].forced_braking = 0.0
    ticks = 0
    while goes_on(fleet, ticks, count):
        for index in range(world.egos):
            if egos[index].driver.is_planned:
                give_control(egos[index], controls[index * count + ticks])
                _signal(egos[index])
        _tick(flow)
        copy_bodies(history[ticks * world.cars : (ticks + 1) * world.cars], fleet.actors)
        ticks += 1
    count_wrecks(fleet)
    for index in range(world.egos):
        if egos[index].driver.is_planned:
            _signal(egos[index])
            judge_goal(flow.statuses[index], flow, egos[index])
    return ticks


@kernel
def _signal(ego: Actor) -> None:
    ego.driver.indicator = min(max(ego.target_lane - ego.lane, -1), 1)


@kernel
def _tick(flow: Flow) -> None:
    fleet = flow.fleet
    if flow.window.ticks % flow.settings.ticks_per_decision == 0:
        flow.window.asked_lanes = 0
        for car in cars_of(fleet):
            claim_lanes(car, fleet.world)
            note_indicator(flow.window, car)
        for car in cars_of(fleet):
            if not (car.driver.is_planned or car.crashed):
                decide(flow, car)
    for car in cars_of(fleet):
        if car.driver.is_planned or car.crashed or car.has_impact:
            move_bicycle(fleet, car)
            take_up_pose(fleet, car)
        else:
            move(fleet, car)
    sort_along_road(fleet)
    find_collisions(fleet)
    flow.window.ticks += 1
    fleet.world.time += fleet.world.tick
