"""Drawing a vehicle and its driver, and the pace at which a lane of such vehicles moves."""

from gpir_env.config.fleet import MAX_BRAKING
from gpir_env.streams import Stream, fill_permutation, random, uniform
from gpir_env.traffic.synthetic.fleet import NOBODY
from gpir_env.traffic.synthetic.negotiation.flow import NO_LANE, Flow, Range, VehicleKind
from gpir_env.traffic.synthetic.negotiation.space import STANDSTILL_GAP
from gpir_env.vehicles.driver import Attitude
from gpir_env.vehicles.idm import Actor
from planner.core.arena import Arena, new_rows
from planner.core.intrinsics import clear, copy_into
from planner.core.jit import kernel
from planner.geometry.interpolation import clamp

_NOTICE = 120.0, 300.0  # [m]
_PLAIN_ACCELERATION = 2.0  # of an ego, or a car placed by hand [m/s²]
_SLOWEST_PACE = 1.0  # [m/s]
_RAMP_PACE = 0.55  # share of the speed limit
_RAMP_SPARE = 40.0  # [m]
_EXIT_SPARE = 2.0  # [m]


@kernel
def within(stream: Stream, span: Range) -> float:
    return uniform(stream, span.low, span.high)


@kernel
def give_plain_driver(car: Actor) -> None:
    """One who ignores indicators, for an ego or a car placed by hand."""
    driver = car.driver
    clear(driver)
    driver.acceleration = _PLAIN_ACCELERATION
    driver.braking = MAX_BRAKING
    driver.notice = _NOTICE[1]
    driver.stretch = 1.0
    driver.helped_id = NOBODY


@kernel
def draw_vehicle(car: Actor, flow: Flow, lane: int, stream: Stream) -> None:
    """Make `car` a new vehicle for a lane. It has no place yet."""
    settings = flow.settings
    kind = _draw_kind(flow, lane, stream)
    copy_into(car, settings.car)
    give_plain_driver(car)
    car.respawns = True
    car.length = within(stream, kind.length)
    car.width = kind.width
    car.desired_speed = within(stream, kind.speed)
    car.headway = car.desired_headway = within(stream, kind.headway)
    car.may_change = car.changes_lanes = random(stream) < settings.overtakers
    car.jam_distance = STANDSTILL_GAP + car.length
    car.max_acceleration = kind.braking

    driver = car.driver
    driver.acceleration = kind.acceleration
    driver.braking = kind.braking
    driver.keeps_right = kind.keeps_right
    driver.notice = uniform(stream, _NOTICE[0], _NOTICE[1])
    driver.slack = uniform(stream, 0.0, 2.0)
    driver.takes_exit = random(stream) < settings.exit_share and lane + 1 == flow.conditions.exit_lane
    cooperation = random(stream)
    if cooperation < settings.yields:
        driver.attitude = Attitude.YIELDS
    elif 1.0 - cooperation <= settings.closes * (1.0 - settings.yields):
        driver.attitude = Attitude.CLOSES


@kernel
def _weight(flow: Flow, kind: VehicleKind, lane: int) -> float:
    """Trucks get more common from left to right, with their share as the mean."""
    lanes = flow.fleet.world.lanes
    return kind.share * ((2 * lane + 0.2) / (lanes - 0.8) if kind.keeps_right else 1.0)


@kernel
def _total_weight(flow: Flow, lane: int) -> float:
    total = 0.0
    for kind in flow.kinds:
        total += _weight(flow, kind, lane)
    return total


@kernel
def _draw_kind(flow: Flow, lane: int, stream: Stream) -> VehicleKind:
    left = random(stream) * _total_weight(flow, lane)
    chosen = 0
    for index in range(len(flow.kinds)):
        weight = _weight(flow, flow.kinds[index], lane)
        if weight > 0.0 and left >= 0.0:
            chosen = index
        left -= weight
    return flow.kinds[chosen]


@kernel
def draw_paces(flow: Flow, stream: Stream, arena: Arena) -> None:
    """Deal the through lanes densities that are evenly spread about the episode's, and set each lane's pace."""
    conditions = flow.conditions
    has_ramp = conditions.ramp_lane != NO_LANE or conditions.exit_lane != NO_LANE
    through = flow.fleet.world.lanes - has_ramp
    ranks = new_rows(arena, int, through)
    fill_permutation(ranks, stream)
    for lane in range(through):
        unevenness = (2 * ranks[lane] - through + 1) / max(through - 1, 1)
        _set_pace(flow, lane, conditions.density * (1.0 + flow.settings.lane_spread * unevenness))
    if has_ramp:
        ramp = flow.lane_flows[through]
        is_exit = conditions.exit_lane != NO_LANE
        ramp.pace = conditions.exit_speed if is_exit else _RAMP_PACE * flow.settings.speed_limit
        ramp.spare = _EXIT_SPARE if is_exit else _RAMP_SPARE


@kernel
def _set_pace(flow: Flow, lane: int, density: float) -> None:
    """The speed at which the lane's mean vehicle wants just the spacing of that density, or its wanted speed."""
    length = headway = wanted_speed = 0.0
    for kind in flow.kinds:
        share = 0.5 * _weight(flow, kind, lane) / _total_weight(flow, lane)
        length += share * (kind.length.low + kind.length.high)
        headway += share * (kind.headway.low + kind.headway.high)
        wanted_speed += share * (kind.speed.low + kind.speed.high)
    room = 1000.0 / density - length - STANDSTILL_GAP
    lane_flow = flow.lane_flows[lane]
    lane_flow.pace = clamp(room / headway, min(_SLOWEST_PACE, wanted_speed), wanted_speed)
    lane_flow.spare = max(room - headway * lane_flow.pace, 0.0)
