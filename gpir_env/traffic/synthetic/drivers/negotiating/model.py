"""The negotiating drivers, as `models` calls them. They decide five times a second, and move in each tick."""

from gpir_env.traffic.synthetic.drivers.negotiating.cooperation import note_indicator
from gpir_env.traffic.synthetic.drivers.negotiating.driving import choose_action
from gpir_env.traffic.synthetic.drivers.negotiating.goals import judge_goal
from gpir_env.traffic.synthetic.drivers.negotiating.lane_changes import can_cut_in
from gpir_env.traffic.synthetic.drivers.negotiating.motion import move, take_up_pose
from gpir_env.traffic.synthetic.drivers.negotiating.space import claim_lanes, sides
from gpir_env.traffic.synthetic.drivers.negotiating.starting import spawn_flow
from gpir_env.traffic.synthetic.drivers.negotiating.way import survey_obstacles
from gpir_env.traffic.synthetic.drivers.negotiating.window import fill_window, move_window
from gpir_env.traffic.synthetic.drivers.scripted import move_scripted
from gpir_env.traffic.synthetic.fleet import Fleet, World, cars_of, lane_offset, remove_car
from gpir_env.traffic.synthetic.flow import Flow
from gpir_env.traffic.synthetic.orders import order_lane
from gpir_env.traffic.synthetic.physics import move_bicycle
from gpir_env.traffic.synthetic.setup import Scenario
from gpir_env.vehicles.actor import Actor
from gpir_env.vehicles.indicator import next_indicator
from planner.core.arena import Arena
from planner.core.jit import kernel, separate_kernel


@kernel
def start(scenario: Scenario, arena: Arena) -> None:
    spawn_flow(scenario, arena)


@separate_kernel
def populate(scenario: Scenario, arena: Arena) -> None:
    survey_obstacles(scenario.flow)
    if scenario.settings.vehicles > 0:
        fill_window(scenario.flow, scenario.scripts.spawning.stream)


@separate_kernel
def keep_window(scenario: Scenario, now: float, arena: Arena) -> None:
    survey_obstacles(scenario.flow)
    if scenario.settings.vehicles > 0:
        move_window(scenario.flow, scenario.scripts.spawning.stream)


@kernel
def begin_cycle(flow: Flow) -> None:
    survey_obstacles(flow)
    for status in flow.statuses:
        status.forced_braking = 0.0


@separate_kernel
def decide(flow: Flow) -> None:
    fleet = flow.fleet
    if flow.window.ticks % flow.settings.ticks_per_decision == 0:
        _signal_for_egos(fleet)
        flow.window.asked_lanes = 0
        for car in cars_of(fleet):
            claim_lanes(car, fleet.world)
            note_indicator(flow.window, car)
        for car in cars_of(fleet):
            if not (car.driver.is_planned or car.crashed or car.script.is_blind):
                choose_action(flow, car)
    flow.window.ticks += 1


@kernel
def move_cars(fleet: Fleet) -> None:
    for car in cars_of(fleet):
        if car.script.is_on:
            move_scripted(fleet, car)
            take_up_pose(fleet, car)
        elif car.driver.is_planned or car.crashed or car.impact.is_due:
            move_bicycle(fleet, car)
            take_up_pose(fleet, car)
        else:
            move(fleet, car)


@kernel
def end_cycle(flow: Flow) -> None:
    fleet = flow.fleet
    _signal_for_egos(fleet)
    for index in range(fleet.world.egos):
        if fleet.actors[index].driver.is_planned:
            judge_goal(flow.statuses[index], flow, fleet.actors[index])


@kernel
def try_cut_in(flow: Flow, car: Actor, lane: int, now: float) -> bool:
    is_able = can_cut_in(flow, car, lane)
    if is_able:
        order_lane(car, lane, now)
    return is_able


@kernel
def evict(fleet: Fleet, index: int) -> bool:
    """Another will enter in its place."""
    remove_car(fleet, index)
    return True


@kernel
def _signal_for_egos(fleet: Fleet) -> None:
    for ego in fleet.actors[: fleet.world.egos]:
        if ego.driver.is_planned:
            ego.driver.indicator = _indicator_of(ego, fleet.world)


@kernel
def _indicator_of(ego: Actor, world: World) -> int:
    right, left = sides(ego)
    off_middle = 0.5 * (left + right) - lane_offset(ego.lane, world)
    spare_width = world.lane_width - (left - right)
    return next_indicator(ego.driver.indicator, ego.target_lane - ego.lane, off_middle, spare_width)
