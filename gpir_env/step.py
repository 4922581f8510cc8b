"""A whole step on the compiled engine, in one call that runs without the GIL.

command → 5 × [ predict → plan → control → move the traffic → measure → perceive ] → reward, observation
"""

from gpir_env.preview import preview_commands
from gpir_env.stages import (
    begin_episode,
    begin_step,
    finish_cycle,
    finish_step,
    plan_next,
    steer,
    wanted_speed,
)
from gpir_env.state import EpisodeState, StepSpace
from gpir_env.traffic.protocol import TrafficReport
from gpir_env.traffic.synthetic.drivers.models import has_indicators
from gpir_env.traffic.synthetic.fleet import EGO, copy_bodies, obstacles_of
from gpir_env.traffic.synthetic.manager import begin_traffic, manage_traffic, run_traffic
from gpir_env.traffic.synthetic.setup import Scenario
from gpir_env.vehicles.actor import Actor
from gpir_env.vehicles.bodies import Control
from planner.core.arena import Arena, new, new_rows, release
from planner.core.jit import kernel, separate_kernel
from planner.core.records import Rows
from planner.datatypes.bodies import Body


@separate_kernel
def step_compiled(episode: EpisodeState, scenario: Scenario, command: int, space: StepSpace) -> None:
    """Carry out one command, and leave the result and the observation in `episode`."""
    begin_step(episode, command)
    while run_cycle(episode, scenario, space):
        pass
    finish_step(episode, space.arena)
    preview_commands(episode, space)


@separate_kernel
def run_cycle(episode: EpisodeState, scenario: Scenario, space: StepSpace) -> bool:
    """Plan, and drive the first ticks of the plan. Returns whether the step has another cycle."""
    arena = space.arena
    release(arena)
    controls = new_rows(arena, Control, episode.settings.ticks_per_cycle)
    plan_controls(controls, episode, scenario.fleet.actors[EGO], space)

    manage_traffic(scenario, arena)
    cars = scenario.fleet.world.cars
    history = new_rows(arena, Body, len(controls) * cars)
    ticks = run_traffic(history, scenario, controls)

    return finish_cycle(episode, report_to(scenario, EGO, history[: ticks * cars], arena), arena)


@separate_kernel
def reset_compiled(episode: EpisodeState, scenario: Scenario, space: StepSpace) -> None:
    """Start an episode from streams that have just been seeded."""
    begin_traffic(scenario, space.arena)
    cars = new_rows(space.arena, Body, scenario.fleet.world.cars)
    copy_bodies(cars, scenario.fleet.actors)
    begin_episode(episode, report_to(scenario, EGO, cars, space.arena), space.arena)
    preview_commands(episode, space)


@kernel
def plan_controls(controls: Rows[Control], episode: EpisodeState, ego: Actor, space: StepSpace) -> None:
    """Fill in the `controls` of the next cycle, and give `ego` the targets that other drivers see."""
    plan_next(episode, space)
    steer(controls, episode, controls[:0])
    ego.target_lane = episode.behaviour.target_lane
    ego.target_speed = wanted_speed(episode)


@kernel
def report_to(scenario: Scenario, ego: int, ticks: Rows[Body], arena: Arena) -> TrafficReport:
    """The report for the ego in a row of the fleet. In `ticks` it has changed places with the first car."""
    fleet = scenario.fleet
    report = new(arena, TrafficReport)
    report.ticks = ticks
    report.cars_per_tick = fleet.world.cars
    report.cars = ticks[len(ticks) - fleet.world.cars :]
    report.obstacles = new_rows(arena, Body, len(obstacles_of(fleet)))
    copy_bodies(report.obstacles, obstacles_of(fleet))
    if has_indicators(fleet):
        report.indicators = new_rows(arena, int, fleet.world.cars)
        for index in range(fleet.world.cars):
            report.indicators[index] = fleet.actors[index].driver.indicator
        report.indicators[EGO], report.indicators[ego] = report.indicators[ego], report.indicators[EGO]
    report.status = scenario.flow.statuses[ego]
    report.status.crashed = fleet.actors[ego].crashed
    return report
