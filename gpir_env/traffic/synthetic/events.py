"""The events of a layout. Each is carried out as written: nothing checks that the ego can avoid it."""

from gpir_env.traffic.synthetic.fleet import EGO, NOBODY, Fleet, row_of
from gpir_env.traffic.synthetic.layout import CueState, EventKind, LayoutEvent
from gpir_env.traffic.synthetic.neighbours import gap_ahead_of
from gpir_env.traffic.synthetic.orders import (
    build_up_braking,
    order_blocking,
    order_braking,
    order_cut_in,
    order_lane,
)
from gpir_env.traffic.synthetic.placing import add_shape, named_lane
from gpir_env.traffic.synthetic.setup import Scenario
from gpir_env.vehicles.actor import Actor
from planner.core.intrinsics import clear
from planner.core.jit import kernel


@kernel
def begin_events(scenario: Scenario) -> None:
    scenario.scripts.next_event = 0
    clear(scenario.cue_states)


@kernel
def carry_out_events(scenario: Scenario, now: float) -> None:
    """Those whose time has come, and those whose car reaches its distance within the next cycle."""
    fleet = scenario.fleet
    for event in scenario.events[scenario.scripts.next_event :]:
        if event.time > now:
            break
        scenario.scripts.next_event += 1
        if event.kind == EventKind.OBSTACLE:
            add_shape(fleet, event.shape, fleet.actors[EGO].s)
        elif row_of(fleet, event.car) != NOBODY:
            _give_order(fleet, event, now, 0.0)
    for index in range(len(scenario.cues)):
        cue = scenario.cues[index]
        state = scenario.cue_states[index]
        if cue.time <= now and not state.is_done and row_of(fleet, cue.car) != NOBODY:
            _watch(state, fleet, cue, now, scenario.settings.cycle)


@kernel
def _watch(state: CueState, fleet: Fleet, cue: LayoutEvent, now: float, cycle: float) -> None:
    """A car that begins ahead of the ego has to come as near as the distance, and any other as far ahead."""
    ego = fleet.actors[EGO]
    car = fleet.actors[row_of(fleet, cue.car)]
    if state.side == 0.0:
        state.side = 1.0 if car.s > ego.s else -1.0
    remaining = state.side * (gap_ahead_of(fleet, ego, car) - cue.distance)
    closing = state.side * (ego.speed - car.speed)
    if remaining <= max(closing, 0.0) * cycle:
        state.is_done = True
        _give_order(fleet, cue, now, remaining / closing if remaining > 0.0 else 0.0)


@kernel
def _give_order(fleet: Fleet, event: LayoutEvent, now: float, delay: float) -> None:
    """A scripted car waits for the `delay` [s]. A driver acts at once."""
    car = fleet.actors[row_of(fleet, event.car)]
    start = fleet.world.time + delay
    if event.kind == EventKind.BRAKE:
        order_braking(car, event.speed, event.deceleration, now + delay + event.duration)
        build_up_braking(car, start, event.jerk)
    elif event.kind == EventKind.CUT_IN:
        _cut_in(car, event, named_lane(fleet, event.lane), now)
        car.script.steers_from = start
    else:
        order_blocking(car, now + event.duration)


@kernel
def _cut_in(car: Actor, event: LayoutEvent, lane: int, now: float) -> None:
    if event.lateral_speed == 0.0:
        order_lane(car, lane, now)
    else:
        order_cut_in(car, lane, now, event.lateral_speed, event.lateral_acceleration)
        car.script.eases_out = car.script.eases_out and event.eases_out
