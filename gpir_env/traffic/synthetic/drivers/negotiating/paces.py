"""The traffic ahead of the window. It flows steadily at the episode's density, but for its slow drivers."""

import math

from gpir_env.streams import Stream, exponential
from gpir_env.traffic.synthetic.drivers.negotiating.vehicles import (
    SLOW_SPEED,
    mean_headway,
    standstill_gap_for,
    total_weight,
    weight_in_lane,
)
from gpir_env.traffic.synthetic.flow import Flow, is_ramp
from planner.core.jit import kernel
from planner.geometry.interpolation import clamp

_SLOWEST_PACE = 1.0  # [m/s]
_UNEVENNESS = (
    1.25  # waves, lane changes and slow drivers make the mean gap this much longer than drivers want
)
_RAMP_PACE = 0.55  # share of the speed limit
_RAMP_SPARE = 40.0  # [m]
_EXIT_SPARE = 2.0  # [m]


@kernel
def set_paces(flow: Flow, stream: Stream) -> None:
    """Give each lane its pace for the episode."""
    conditions = flow.conditions
    for lane in range(flow.fleet.world.lanes):
        lane_flow = flow.lane_flows[lane]
        if lane == conditions.exit_lane:
            lane_flow.pace, lane_flow.spare = conditions.exit_speed, _EXIT_SPARE
        elif lane == conditions.ramp_lane:
            lane_flow.pace, lane_flow.spare = _RAMP_PACE * flow.settings.speed_limit, _RAMP_SPARE
        else:
            _set_pace(flow, lane)
        await_slow_driver(flow, lane, stream)


@kernel
def await_slow_driver(flow: Flow, lane: int, stream: Stream) -> None:
    """Draw when the lane's traffic next comes up behind one: as often as it gains the road between two of them."""
    lane_flow = flow.lane_flows[lane]
    gain = lane_flow.pace * (1.0 - 0.5 * (SLOW_SPEED[0] + SLOW_SPEED[1]))
    rate = (
        0.0 if is_ramp(flow, lane) else gain * flow.settings.slow_drivers * flow.conditions.density / 1000.0
    )
    lane_flow.slow_driver_due = (
        flow.fleet.world.time + exponential(stream, 1.0 / rate) if rate > 0.0 else math.inf
    )


@kernel
def _set_pace(flow: Flow, lane: int) -> None:
    """The speed at which the lane's mean vehicle keeps the spacing of the density, or its wanted speed."""
    length = headway = wanted_speed = 0.0
    for kind in flow.kinds:
        share = weight_in_lane(flow, kind, lane) / total_weight(flow, lane)
        length += share * 0.5 * (kind.length.low + kind.length.high)
        headway += share * mean_headway(kind.headway)
        wanted_speed += share * 0.5 * (kind.speed.low + kind.speed.high)
    lane_flow = flow.lane_flows[lane]
    room = 1000.0 / flow.conditions.density - length - standstill_gap_for(headway)
    lane_flow.pace = clamp(room / (_UNEVENNESS * headway), min(_SLOWEST_PACE, wanted_speed), wanted_speed)
    lane_flow.spare = max(room - headway * lane_flow.pace, 0.0)
