"""One decision of a driver: the lane, the offset to steer for, and the acceleration."""

import math

from gpir_env.traffic.synthetic.drivers.negotiating.cooperation import (
    closed_share,
    is_asked_for,
    note_indicator,
    yielding,
)
from gpir_env.traffic.synthetic.drivers.negotiating.following import (
    easing_behind,
    following,
    free_acceleration,
    responding,
    stopping,
)
from gpir_env.traffic.synthetic.drivers.negotiating.lane_changes import choose_lane
from gpir_env.traffic.synthetic.drivers.negotiating.space import (
    STANDSTILL_GAP,
    claims,
    gap_between,
    gap_to,
    next_in_lane,
    pull_out_gap,
    sides,
)
from gpir_env.traffic.synthetic.drivers.negotiating.way import way_along
from gpir_env.traffic.synthetic.drivers.negotiating.whims import follow_whims, note_leader
from gpir_env.traffic.synthetic.fleet import NOBODY, Fleet
from gpir_env.traffic.synthetic.flow import Flow, decision_period
from gpir_env.traffic.synthetic.placing import bend_speed_at
from gpir_env.vehicles.actor import Actor
from gpir_env.vehicles.driver import Attitude
from planner.core.jit import kernel

_SIDE_CLEARANCE = 0.3  # with which it passes a vehicle in the lane that it leaves [m]
_REAR_CLEARANCE = 0.15  # and the least for its rear, which trails [m]
_FURTHEST_OUT = 0.85  # from a lane's middle, at which even the widest vehicle has left it [lane widths]
_PULLING_OUT_GAP = 1.5  # down to which it closes up meanwhile [m]
_LINING_UP = 1.2  # the hardest braking to get behind a car in the next lane [m/s²]
_LINING_UP_HEADWAY = 0.7  # [s]
_DROPPING_BACK = 2.5  # how much slower it goes than a car that stays alongside [m/s]
_CRAWL = 3.0  # but no slower than this [m/s]
_ORDER_TIME = 0.2  # in which the last of an ordered change of speed is made [s]


@kernel
def choose_action(flow: Flow, car: Actor) -> None:
    """Set what `car` does until its next decision, and note any braking that an ego forces on it."""
    fleet = flow.fleet
    driver = car.driver
    was_changing = driver.is_changing
    follow_whims(flow, car)
    way = way_along(flow, car, car.target_lane)
    choose_lane(flow, car, way.end)
    note_indicator(flow.window, car)
    if driver.is_changing != was_changing:
        way = way_along(flow, car, car.target_lane)
    driver.aim_d = way.aim_d

    for_traffic, cause = _mind_traffic(fleet, car, is_asked_for(flow.window, car.lane))
    acceleration = min(_cruising(flow, car), _mind_ends(flow, car, way.end), _lining_up(fleet, car))
    wanted = max(min(acceleration, for_traffic), -driver.braking)
    car.acceleration = responding(car, wanted, decision_period(flow))
    if fleet.world.time < car.order.until and not car.script.is_on:
        _obey(car)
    if car.speed == 0.0:
        car.acceleration = max(car.acceleration, 0.0)
    if 0 <= cause < fleet.world.egos and for_traffic < acceleration:
        status = flow.statuses[cause]
        status.forced_braking = max(status.forced_braking, min(-for_traffic, -car.acceleration))


@kernel
def _cruising(flow: Flow, car: Actor) -> float:
    """The first car of a lane goes at the pace of the traffic beyond the window."""
    fleet = flow.fleet
    car.target_speed = min(car.desired_speed, bend_speed_at(fleet, car.s))
    if car.respawns and flow.lanes[car.target_lane].end > flow.window.front:
        index = next_in_lane(fleet, car, car.target_lane, True)
        if index == NOBODY or _is_placed_beyond(fleet.actors[index], flow.window.front):
            car.target_speed = min(car.target_speed, flow.lane_flows[car.target_lane].pace)
    return free_acceleration(car, car.target_speed)


@kernel
def _is_placed_beyond(car: Actor, s: float) -> bool:
    """Whether it is an ego or was placed by hand, and is past station s."""
    return not car.respawns and car.s > s


@kernel
def _mind_traffic(fleet: Fleet, car: Actor, is_asked: bool) -> tuple[float, int]:
    """The acceleration that the vehicles ahead allow, and the row of the one that sets it."""
    driver = car.driver
    attitude = Attitude.CLOSES if fleet.world.time < car.order.blocks_until else driver.attitude
    share = closed_share(fleet, car) if is_asked and attitude == Attitude.CLOSES else 1.0
    least = math.inf
    cause = NOBODY
    if is_asked and attitude == Attitude.YIELDS and driver.indicator == 0:
        least, cause = yielding(fleet, car)
    is_waiting = driver.indicator != 0 and not driver.is_changing
    standstill_gap = pull_out_gap(car, fleet.world) if is_waiting else driver.standstill_gap
    has_leader = False
    unseen = driver.claimed_lanes
    index = car.ahead
    while index != NOBODY and unseen != 0:
        other = fleet.actors[index]
        if other.driver.claimed_lanes & unseen != 0:
            is_leaving = other.driver.is_changing and other.target_lane != car.target_lane
            will_lead = claims(other, car.target_lane) and not is_leaving
            if will_lead and not has_leader:
                note_leader(car, other)
                has_leader = True
            if claims(other, car.target_lane) or _is_in_the_way(car, other):
                headway = share * driver.headway if will_lead else 0.0  # the least, until they have parted
                acceleration = following(car, other, headway, standstill_gap)
                if acceleration < least:
                    least = acceleration
                    cause = index
            may_swerve = other.driver.is_changing or other.driver.is_planned or other.script.is_on
            if not may_swerve:  # and so uncover the next car
                unseen &= ~other.driver.claimed_lanes
        index = other.ahead
    return least, cause


@kernel
def _is_in_the_way(car: Actor, other: Actor) -> bool:
    """Whether `car` has yet to get clear of a vehicle in the lane that it leaves, with its front or its rear."""
    driver = car.driver
    right, left = sides(other)
    half_width = 0.5 * car.width + driver.bulge
    if right - half_width - _SIDE_CLEARANCE < driver.front_d < left + half_width + _SIDE_CLEARANCE:
        return True
    lengths_to_go = 1.0 + max(gap_between(car, other), 0.0) / car.length
    rear_d = driver.front_d + (driver.rear_d - driver.front_d) * math.exp(
        -lengths_to_go
    )  # when it gets there
    return right - half_width - _REAR_CLEARANCE < rear_d < left + half_width + _REAR_CLEARANCE


@kernel
def _mind_ends(flow: Flow, car: Actor, end: float) -> float:
    """It waits far enough from the end of its lane to pull out, and closes up only once it is on its way."""
    driver = car.driver
    acceleration = math.inf
    if end < math.inf:
        acceleration = stopping(car, gap_to(flow.fleet, car, end), pull_out_gap(car, flow.fleet.world))
    if driver.is_changing:
        own = flow.lanes[driver.from_lane]
        own_end = way_along(flow, car, driver.from_lane).end
        out = min(0.5 * (own.width + car.width), _FURTHEST_OUT * own.width)
        if own_end == own.end:  # its taper leaves room for the rest
            out = 0.5 * own.width
        if own_end < math.inf and abs(driver.front_d - own.offset) <= out:
            acceleration = min(
                acceleration, stopping(car, gap_to(flow.fleet, car, own_end), _PULLING_OUT_GAP)
            )
    return acceleration


@kernel
def _lining_up(fleet: Fleet, car: Actor) -> float:
    """A driver who has to change lane gets behind the car ahead in the next lane, or one that is alongside."""
    driver = car.driver
    if not driver.is_forced or driver.is_changing or driver.indicator == 0 or car.speed < _CRAWL:
        return math.inf
    acceleration = math.inf
    index = next_in_lane(fleet, car, car.lane + driver.indicator, True)
    if index != NOBODY:
        ahead = fleet.actors[index]
        acceleration = easing_behind(
            car, gap_between(car, ahead), ahead.speed, _LINING_UP_HEADWAY, STANDSTILL_GAP
        )
    index = next_in_lane(fleet, car, car.lane + driver.indicator, False)
    if index != NOBODY and gap_between(fleet.actors[index], car) < 0.0:
        acceleration = min(acceleration, fleet.actors[index].speed - _DROPPING_BACK - car.speed)
    return max(acceleration, -_LINING_UP)


@kernel
def _obey(car: Actor) -> None:
    """An event's braking is carried out as written. A disturbance's is held to what the vehicle gives."""
    braking = min(car.order.braking, car.driver.braking) if car.respawns else car.order.braking
    car.acceleration = min(car.acceleration, max((car.order.speed - car.speed) / _ORDER_TIME, -braking))
