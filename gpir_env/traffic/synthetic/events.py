"""The timed events of a layout. Each is carried out as written: nothing checks that it is fair on the ego."""

from gpir_env.traffic.synthetic.fleet import EGO, Fleet, add_obstacle, lane_offset, order_braking, order_lane
from gpir_env.traffic.synthetic.setup import EGO_LANE, EventKind, Scenario, Shape
from planner.core.jit import kernel


@kernel
def carry_out_events(scenario: Scenario, now: float) -> None:
    """Those whose time has come."""
    fleet = scenario.fleet
    for event in scenario.events[scenario.scripts.next_event :]:
        if event.time > now:
            return
        scenario.scripts.next_event += 1
        if event.kind == EventKind.BRAKE:
            order_braking(fleet.actors[event.car], event.speed, event.deceleration, now + event.duration)
        elif event.kind == EventKind.CUT_IN:
            order_lane(fleet.actors[event.car], _named_lane(fleet, event.lane), now)
        else:
            add_shape(fleet, event.shape, fleet.actors[EGO].s)


@kernel
def add_shape(fleet: Fleet, shape: Shape, origin: float) -> None:
    """Put an obstacle on the road. Its station counts from `origin`."""
    d = lane_offset(_named_lane(fleet, shape.lane), fleet.world) + shape.offset
    add_obstacle(fleet, origin + shape.s, d, shape.length, shape.width, shape.angle)


@kernel
def _named_lane(fleet: Fleet, lane: int) -> int:
    return fleet.actors[EGO].lane if lane == EGO_LANE else lane
