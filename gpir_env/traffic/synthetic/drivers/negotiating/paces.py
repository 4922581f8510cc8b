"""The pace of each lane: the speed of its traffic ahead of the window, which follows from its density."""

from gpir_env.streams import Stream, fill_permutation
from gpir_env.traffic.synthetic.drivers.negotiating.space import STANDSTILL_GAP
from gpir_env.traffic.synthetic.drivers.negotiating.vehicles import total_weight, weight_in_lane
from gpir_env.traffic.synthetic.fleet import cars_of
from gpir_env.traffic.synthetic.flow import NO_LANE, Flow
from planner.core.arena import Arena, new_rows
from planner.core.jit import kernel
from planner.geometry.interpolation import clamp, lerp

DENSITY_PERIOD = 1.0
"""[s]"""
_DENSITY_GAIN = 4.0  # of the crowding, for each share that the density is short
_DENSITY_RESPONSE = 0.3  # share of the way to that which it goes in a period
_CROWDING = 0.9, 1.5  # the least and the most
_SLOWEST_PACE = 1.0  # [m/s]
_RAMP_PACE = 0.55  # share of the speed limit
_RAMP_SPARE = 40.0  # [m]
_EXIT_SPARE = 2.0  # [m]


@kernel
def draw_paces(flow: Flow, stream: Stream, arena: Arena) -> None:
    """Deal the through lanes densities that are evenly spread about the episode's, and set each lane's pace."""
    conditions = flow.conditions
    through = _through_lanes(flow)
    ranks = new_rows(arena, int, through)
    fill_permutation(ranks, stream)
    for lane in range(through):
        unevenness = (2 * ranks[lane] - through + 1) / max(through - 1, 1)
        flow.lane_flows[lane].density = conditions.density * (1.0 + flow.settings.lane_spread * unevenness)
        _set_pace(flow, lane)
    if through < flow.fleet.world.lanes:
        ramp = flow.lane_flows[through]
        is_exit = conditions.exit_lane != NO_LANE
        ramp.pace = conditions.exit_speed if is_exit else _RAMP_PACE * flow.settings.speed_limit
        ramp.spare = _EXIT_SPARE if is_exit else _RAMP_SPARE


@kernel
def hold_density(flow: Flow) -> None:
    """Slow the traffic ahead while the window is too empty, as it gets once a queue has been left behind.

    It is to be called every DENSITY_PERIOD.
    """
    window = flow.window
    through = _through_lanes(flow)
    length = 0.0
    for row in flow.lanes[:through]:
        length += max(min(row.end, window.front) - max(row.start, window.rear), 0.0)
    count = 0
    for car in cars_of(flow.fleet):
        count += car.lane < through and window.rear < car.s < window.front
    shortfall = 1.0 - 1000.0 * count / (length * flow.conditions.density)
    wanted = clamp(1.0 + _DENSITY_GAIN * shortfall, _CROWDING[0], _CROWDING[1])
    window.crowding = lerp(window.crowding, wanted, _DENSITY_RESPONSE)
    for lane in range(through):
        _set_pace(flow, lane)


@kernel
def _through_lanes(flow: Flow) -> int:
    conditions = flow.conditions
    return flow.fleet.world.lanes - (conditions.ramp_lane != NO_LANE or conditions.exit_lane != NO_LANE)


@kernel
def _set_pace(flow: Flow, lane: int) -> None:
    """The speed at which the lane's mean vehicle wants just the spacing of its density, or its wanted speed."""
    length = headway = wanted_speed = 0.0
    for kind in flow.kinds:
        share = 0.5 * weight_in_lane(flow, kind, lane) / total_weight(flow, lane)
        length += share * (kind.length.low + kind.length.high)
        headway += share * (kind.headway.low + kind.headway.high)
        wanted_speed += share * (kind.speed.low + kind.speed.high)
    lane_flow = flow.lane_flows[lane]
    room = 1000.0 / (flow.window.crowding * lane_flow.density) - length - STANDSTILL_GAP
    lane_flow.pace = clamp(room / headway, min(_SLOWEST_PACE, wanted_speed), wanted_speed)
    lane_flow.spare = max(room - headway * lane_flow.pace, 0.0)
