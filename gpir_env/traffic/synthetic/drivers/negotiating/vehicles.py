"""Drawing a vehicle and its driver."""

from gpir_env.config.fleet import MAX_BRAKING
from gpir_env.streams import Stream, random, uniform
from gpir_env.traffic.synthetic.drivers.negotiating.space import STANDSTILL_GAP
from gpir_env.traffic.synthetic.fleet import NOBODY
from gpir_env.traffic.synthetic.flow import Flow, Range, VehicleKind
from gpir_env.vehicles.actor import Actor
from gpir_env.vehicles.driver import Attitude
from planner.core.intrinsics import clear, copy_into
from planner.core.jit import kernel

_NOTICE = 120.0, 300.0  # [m]
_PLAIN_ACCELERATION = 2.0  # of an ego, or a car placed by hand [m/s²]


@kernel
def within(stream: Stream, span: Range) -> float:
    return uniform(stream, span.low, span.high)


@kernel
def give_plain_driver(car: Actor) -> None:
    """One who ignores indicators, for an ego or a car placed by hand."""
    driver = car.driver
    clear(driver)
    driver.headway = car.idm.headway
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
    car.driver.headway = car.idm.headway = within(stream, kind.headway)
    car.idm.may_change = car.changes_lanes = random(stream) < settings.overtakers
    car.idm.jam_distance = STANDSTILL_GAP + car.length
    car.idm.max_acceleration = kind.braking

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
def weight_in_lane(flow: Flow, kind: VehicleKind, lane: int) -> float:
    """Trucks get more common from left to right, with their share as the mean.

    The factor is 2·lane + 0.2, which leaves a few in lane 0, divided by its mean over the lanes.
    """
    lanes = flow.fleet.world.lanes
    return kind.share * ((2 * lane + 0.2) / (lanes - 0.8) if kind.keeps_right else 1.0)


@kernel
def total_weight(flow: Flow, lane: int) -> float:
    total = 0.0
    for kind in flow.kinds:
        total += weight_in_lane(flow, kind, lane)
    return total


@kernel
def _draw_kind(flow: Flow, lane: int, stream: Stream) -> VehicleKind:
    remaining = random(stream) * total_weight(flow, lane)
    chosen = 0
    for index in range(len(flow.kinds)):
        weight = weight_in_lane(flow, flow.kinds[index], lane)
        if weight > 0.0 and remaining >= 0.0:
            chosen = index
        remaining -= weight
    return flow.kinds[chosen]
