"""The goal of an ego: to join from an on-ramp, or to take an exit."""

import math

from gpir_env.traffic.protocol import TrafficStatus
from gpir_env.traffic.synthetic.drivers.negotiating.space import sides
from gpir_env.traffic.synthetic.flow import NO_LANE, Flow
from gpir_env.vehicles.actor import Actor
from planner.core.jit import kernel


@kernel
def judge_goal(status: TrafficStatus, flow: Flow, ego: Actor) -> None:
    """Bring the goal in `status` up to date. An ego that is wholly off the on-ramp has none, and drives on."""
    conditions = flow.conditions
    status.has_goal = status.arrived = status.failed = False
    status.goal_s = math.inf
    if conditions.exit_lane != NO_LANE:
        status.has_goal = True
        status.goal_s = conditions.exit_s
        status.route_lane = conditions.exit_lane
        status.arrived = ego.s >= conditions.exit_s and ego.lane == conditions.exit_lane
        status.failed = ego.s >= conditions.exit_s and not status.arrived
    elif conditions.ramp_lane != NO_LANE:
        ramp = flow.lanes[conditions.ramp_lane]
        if sides(ego)[0] < ramp.offset + 0.5 * ramp.width and ego.s < ramp.end:
            status.has_goal = True
            status.goal_s = ramp.end
            status.route_lane = conditions.ramp_lane - 1
    status.has_route = status.has_goal
