"""A driver's lane changes.

keeping ── has to leave, or sees a faster lane ──> signalling ── a safe gap ──> changing
   ^                                                   │ waits too long            │ done, or the gap closes
   └───────────────────────────────────────────────────┴───────────────────────────┘
"""

from gpir_env.config.fleet import MAX_BRAKING
from gpir_env.traffic.synthetic.drivers.negotiating.space import (
    accepted_headway,
    claim_lanes,
    claims,
    gap_between,
    gap_to,
    is_gap_safe,
    next_in_lane,
    nose,
    pull_out_gap,
    tail,
)
from gpir_env.traffic.synthetic.drivers.negotiating.way import is_line_clear, way_along
from gpir_env.traffic.synthetic.fleet import NOBODY, Fleet
from gpir_env.traffic.synthetic.flow import Flow, is_ramp
from gpir_env.vehicles.actor import Actor
from planner.core.jit import kernel

_SIGNAL_TIME = 1.5  # before a change may begin [s]
_PATIENCE = 4.0  # with a change that is not needed [s]
_THOUGHT_PERIOD = 1.0  # [s]
_REST = 8.0  # after a change, or a wish that came to nothing [s]
_ARRIVED = 0.4  # from the offset that it steers for [m]
_WORTHWHILE = 0.5  # the gain for which an overtaker changes lane [m/s]
_STANDING = 2.0  # any driver tries to get round a slower leader [m/s]
_OUTLOOK_TIME = 5.0  # over which a driver counts on using up a long gap [s]
_DETOUR_ROOM = 100.0  # beyond its notice, for which a lane must stay open to be worth it [m]
_LAST_CHANCE = 40.0  # before the exit [m]
_PULL_OUT_TOLERANCE = 2.5  # [m]
_MOVING_OVER = 0.3  # sideways [m/s]

# The braking that a gap may ask of either driver [m/s²].
_CHOSEN_BRAKING = 1.2
_FORCED_BRAKING = 2.5
_ABORTING_GAP = 0.1, 4.0  # the time gap [s] and the braking at which a change is given up


@kernel
def choose_lane(flow: Flow, car: Actor, own_end: float) -> None:
    """Take `car`, whose lane is open up to `own_end`, a step through the diagram above."""
    driver = car.driver
    now = flow.fleet.world.time
    if driver.is_changing:
        _go_on(flow, car, now)
    elif car.target_lane != car.lane:  # by an event's order
        _begin(flow, car, car.target_lane)
    elif now < car.order.until:
        driver.indicator = 0
    else:
        _set_indicator(flow, car, own_end, now)
        lane = car.lane + driver.indicator
        has_signalled = driver.indicator != 0 and now >= driver.signalled_at + _SIGNAL_TIME
        if has_signalled and _may_begin(flow, car, lane, own_end):
            _begin(flow, car, lane)


@kernel
def _set_indicator(flow: Flow, car: Actor, own_end: float, now: float) -> None:
    driver = car.driver
    side = _forced_side(flow, car, own_end)
    was_forced = driver.is_forced
    driver.is_forced = side != 0
    if side == 0 and driver.indicator != 0:
        if not was_forced and now < driver.signalled_at + _PATIENCE:
            return
        driver.next_thought = now + _REST
    elif side == 0 and now >= driver.next_thought:
        driver.next_thought = now + _THOUGHT_PERIOD
        side = _faster_side(flow, car)
    if side != driver.indicator:
        driver.indicator = side
        driver.signalled_at = now


@kernel
def _forced_side(flow: Flow, car: Actor, own_end: float) -> int:
    """The side to which it has to go, before its lane ends or for its exit; 0 if none."""
    driver = car.driver
    conditions = flow.conditions
    if own_end - car.s < driver.notice or car.lane == conditions.ramp_lane:
        is_willing = car.respawns or car.changes_lanes or own_end == flow.lanes[car.lane].end
        best_side = 0
        best_end = own_end + pull_out_gap(car, flow.fleet.world)
        for side in (-1, 1):
            if is_willing and _is_open(flow, car, car.lane + side):
                end = way_along(flow, car, car.lane + side).end
                if end > best_end:
                    best_side = side
                    best_end = end
        return best_side
    is_near_exit = _LAST_CHANCE < conditions.exit_s - car.s < _LAST_CHANCE + driver.notice
    if driver.takes_exit and is_near_exit and car.lane + 1 == conditions.exit_lane:
        return int(flow.lanes[conditions.exit_lane].start < tail(car))
    return 0


@kernel
def _is_open(flow: Flow, car: Actor, lane: int) -> bool:
    """Whether a lane is there beside `car`, and is for through traffic."""
    if is_ramp(flow, lane) or not 0 <= lane < flow.fleet.world.lanes:
        return False
    return flow.lanes[lane].start < tail(car) and nose(car) < flow.lanes[lane].end


@kernel
def _faster_side(flow: Flow, car: Actor) -> int:
    """The side on which a lane is worth changing to; 0 if none."""
    driver = car.driver
    fleet = flow.fleet
    if car.lane == flow.conditions.exit_lane or driver.takes_exit:
        return 0
    index = next_in_lane(fleet, car, car.lane, True)
    if index == NOBODY or not _can_pull_out(fleet, car):
        return 0
    if not (car.changes_lanes or (car.respawns and fleet.actors[index].speed < _STANDING)):
        return 0
    best_side = 0
    best_speed = _outlook(flow, car, car.lane) + _WORTHWHILE
    for side in (-1, 1):
        lane = car.lane + side
        if not _is_open(flow, car, lane) or (driver.keeps_right and lane == 0 and fleet.world.lanes > 2):
            continue
        speed = _outlook(flow, car, lane)
        if speed > best_speed and _is_worth_asking(flow, car, lane):
            best_side = side
            best_speed = speed
    return best_side


@kernel
def _is_worth_asking(flow: Flow, car: Actor, lane: int) -> bool:
    """Whether the lane stays open, and has a gap. Only one who is all but standing asks for a gap to be made."""
    if way_along(flow, car, lane).end - car.s <= car.driver.notice + _DETOUR_ROOM:
        return False
    return car.speed < _STANDING or _has_gap(flow.fleet, car, lane, accepted_headway(car), _CHOSEN_BRAKING)


@kernel
def _outlook(flow: Flow, car: Actor, lane: int) -> float:
    """The speed that it expects in a lane over the next seconds."""
    index = next_in_lane(flow.fleet, car, lane, True)
    if index == NOBODY:
        return min(car.desired_speed, flow.lane_flows[lane].pace) if car.respawns else car.desired_speed
    leader = flow.fleet.actors[index]
    spare = max(gap_between(car, leader) - car.driver.headway * car.speed, 0.0)
    return min(car.desired_speed, leader.speed + spare / _OUTLOOK_TIME)


@kernel
def _can_pull_out(fleet: Fleet, car: Actor) -> bool:
    """Whether it would get past its leader even if that stopped. Otherwise it could end up blocking two lanes."""
    index = next_in_lane(fleet, car, car.lane, True)
    if index == NOBODY:
        return True
    leader = fleet.actors[index]
    room = gap_between(car, leader) + 0.5 * leader.speed**2 / MAX_BRAKING
    return room >= pull_out_gap(car, fleet.world) - _PULL_OUT_TOLERANCE


@kernel
def _may_begin(flow: Flow, car: Actor, lane: int, own_end: float) -> bool:
    braking = _FORCED_BRAKING if car.driver.is_forced else _CHOSEN_BRAKING
    return _can_enter(flow, car, lane, own_end, accepted_headway(car), braking)


@kernel
def can_cut_in(flow: Flow, car: Actor, lane: int) -> bool:
    """Whether it could push into a lane at once, through the least gap that its new follower can brake for."""
    headway, braking = _ABORTING_GAP
    own_end = way_along(flow, car, car.lane).end
    is_free = not car.driver.is_changing and _is_open(flow, car, lane)
    return is_free and _can_enter(flow, car, lane, own_end, headway, braking)


@kernel
def _can_enter(flow: Flow, car: Actor, lane: int, own_end: float, headway: float, braking: float) -> bool:
    if not (_has_gap(flow.fleet, car, lane, headway, braking) and _can_pull_out(flow.fleet, car)):
        return False
    room = gap_to(flow.fleet, car, way_along(flow, car, lane).end) - pull_out_gap(car, flow.fleet.world)
    return car.speed**2 <= 2.0 * braking * room and is_line_clear(flow, car, lane, own_end)


@kernel
def _has_gap(fleet: Fleet, car: Actor, lane: int, headway: float, braking: float) -> bool:
    """An ego that signals for the lane may enter it at any moment, and so counts as being in it."""
    for is_ahead in (True, False):
        index = car.ahead if is_ahead else car.behind
        while index != NOBODY:
            other = fleet.actors[index]
            is_coming = other.driver.is_planned and other.target_lane == lane and not car.driver.is_changing
            if claims(other, lane) or is_coming:
                rear, front = (car, other) if is_ahead else (other, car)
                if not is_gap_safe(rear, front, headway, braking):
                    return False
            if claims(other, lane):
                break
            index = other.ahead if is_ahead else other.behind
    return True


@kernel
def _begin(flow: Flow, car: Actor, lane: int) -> None:
    driver = car.driver
    driver.is_changing = True
    driver.indicator = 1 if lane > car.lane else -1
    driver.from_lane = car.lane
    driver.aim_d = flow.lanes[lane].offset
    car.target_lane = lane
    claim_lanes(car, flow.fleet.world)


@kernel
def _go_on(flow: Flow, car: Actor, now: float) -> None:
    """A change is given up only before the line, and only for an ego: other drivers heed the claim."""
    driver = car.driver
    fleet = flow.fleet
    own = flow.lanes[driver.from_lane]
    is_before_line = abs(driver.front_d - own.offset) + 0.5 * car.width < 0.5 * own.width
    if car.lane == car.target_lane and abs(driver.front_d - driver.aim_d) < _ARRIVED:
        driver.next_thought = now + _REST
    elif is_before_line and now >= car.order.until and _has_lost_gap_to_ego(fleet, car):
        car.target_lane = car.lane
        driver.next_thought = now + _THOUGHT_PERIOD
    else:
        return
    driver.is_changing = driver.is_forced = False
    driver.indicator = 0


@kernel
def _has_lost_gap_to_ego(fleet: Fleet, car: Actor) -> bool:
    headway, braking = _ABORTING_GAP
    for ego in fleet.actors[: fleet.world.egos]:
        is_coming = ego.target_lane == car.target_lane and ego.lane != car.lane and _is_moving_over(ego)
        if ego.driver.is_planned and (claims(ego, car.target_lane) or is_coming):
            rear, front = (car, ego) if ego.s > car.s else (ego, car)
            if not is_gap_safe(rear, front, headway, braking):
                return True
    return False


@kernel
def _is_moving_over(ego: Actor) -> bool:
    return -ego.driver.indicator * ego.driver.sideways > _MOVING_OVER
