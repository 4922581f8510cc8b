"""Drawing a vehicle and its driver.

A driver has a hidden temper. Its headway, its speed, whether it overtakes and how it answers an indicator each
follow from that and from chance, by a Gaussian copula. So each has just the spread that is set, and together they
hint at the attitude.
"""

import math

from gpir_env.config.fleet import MAX_BRAKING
from gpir_env.streams import Stream, normal, random, uniform
from gpir_env.traffic.synthetic.drivers.negotiating.space import STANDSTILL_GAP
from gpir_env.traffic.synthetic.drivers.negotiating.whims import choose_place
from gpir_env.traffic.synthetic.fleet import NOBODY
from gpir_env.traffic.synthetic.flow import Flow, Range, VehicleKind, is_ramp
from gpir_env.vehicles.actor import Actor
from gpir_env.vehicles.driver import Attitude
from planner.core.intrinsics import clear, copy_into
from planner.core.jit import kernel
from planner.geometry.interpolation import lerp

SLOW_SPEED = 0.6, 0.85
"""Of a slow driver, as shares of its lane's pace."""
_SLOWEST = 4.0  # that any driver wants [m/s]
_NOTICE = 120.0, 300.0  # [m]
_PLAIN_ACCELERATION = 2.0  # of an ego, or a car placed by hand [m/s²]
_LEAST_STANDSTILL_GAP = 1.0  # [m]
_STANDSTILL_GROWTH = 1.7  # for each second of its headway [m]
_TEMPERAMENT = 0.8  # the correlation of each trait with the temper


@kernel
def mean_headway(span: Range) -> float:
    """Of headways that are drawn evenly on a log scale."""
    return span.low if span.low == span.high else (span.high - span.low) / math.log(span.high / span.low)


@kernel
def standstill_gap_for(headway: float) -> float:
    """One who follows closely also stops close behind [m]."""
    return _LEAST_STANDSTILL_GAP + _STANDSTILL_GROWTH * headway


@kernel
def give_plain_driver(car: Actor) -> None:
    """One who ignores indicators, for an ego or a car placed by hand."""
    driver = car.driver
    clear(driver)
    driver.headway = driver.wanted_headway = driver.usual_headway = car.idm.headway
    driver.standstill_gap = STANDSTILL_GAP
    driver.acceleration = _PLAIN_ACCELERATION
    driver.braking = MAX_BRAKING
    driver.notice = _NOTICE[1]
    driver.stretch = 1.0
    driver.helped_id = driver.given_up_id = driver.leader_id = NOBODY


@kernel
def draw_vehicle(car: Actor, flow: Flow, lane: int, stream: Stream) -> None:
    """Make `car` a new vehicle for a lane. It has no place yet."""
    settings = flow.settings
    kind = _draw_kind(flow, lane, stream)
    temper = normal(stream)
    copy_into(car, settings.car)
    car.respawns = True
    car.length = uniform(stream, kind.length.low, kind.length.high)
    car.width = kind.width
    car.desired_speed = lerp(kind.speed.low, kind.speed.high, _rank(temper, stream))
    car.changes_lanes = 1.0 - _rank(temper, stream) < settings.overtakers
    # highway-env's objects show these.
    car.idm.headway = kind.headway.high * (kind.headway.low / kind.headway.high) ** _rank(temper, stream)
    car.idm.may_change = car.changes_lanes
    car.idm.jam_distance = STANDSTILL_GAP + car.length
    car.idm.max_acceleration = kind.braking

    give_plain_driver(car)
    driver = car.driver
    driver.attitude = _attitude(flow, _rank(temper, stream))
    driver.standstill_gap = standstill_gap_for(driver.usual_headway)
    driver.acceleration = kind.acceleration
    driver.braking = kind.braking
    driver.keeps_right = kind.keeps_right
    driver.notice = uniform(stream, _NOTICE[0], _NOTICE[1])
    driver.slack = uniform(stream, 0.0, 2.0)
    driver.takes_exit = random(stream) < settings.exit_share and lane + 1 == flow.conditions.exit_lane
    choose_place(car, flow, stream)
    if random(stream) < settings.slow_drivers and not is_ramp(flow, lane):
        make_slow(car, flow.lane_flows[lane].pace, stream)


@kernel
def make_slow(car: Actor, pace: float, stream: Stream) -> None:
    """Make its driver one who does not keep up with traffic at this pace."""
    speed = max(pace * uniform(stream, SLOW_SPEED[0], SLOW_SPEED[1]), _SLOWEST)
    car.desired_speed = min(car.desired_speed, speed)


@kernel
def _rank(temper: float, stream: Stream) -> float:
    """A driver's place among all in one trait: evenly from 0, for the mildest, to 1."""
    score = _TEMPERAMENT * temper + math.sqrt(1.0 - _TEMPERAMENT**2) * normal(stream)
    return 0.5 * (1.0 + math.erf(score / math.sqrt(2.0)))


@kernel
def _attitude(flow: Flow, rank: float) -> Attitude:
    yields = flow.conditions.yields
    if rank < yields:
        return Attitude.YIELDS
    return Attitude.CLOSES if 1.0 - rank < flow.settings.closes * (1.0 - yields) else Attitude.IGNORES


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
