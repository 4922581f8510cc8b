"""The room that vehicles take up on the road, and the gaps between them. Gaps are between bumpers."""

import math

from gpir_env.config.fleet import MAX_BRAKING
from gpir_env.traffic.synthetic.drivers.scripted import steepest_slope
from gpir_env.traffic.synthetic.fleet import NOBODY, Fleet, World, lane_at, lane_offset
from gpir_env.vehicles.actor import Actor
from planner.core.jit import kernel
from planner.geometry.frenet import frame_at
from planner.geometry.interpolation import clamp
from planner.safety.rss import closing_distance

STANDSTILL_GAP = 2.5
"""[m]"""
_LEAST_GAP = 0.8 * STANDSTILL_GAP  # that a driver accepts on entering a lane [m]
_SQUEEZING_GAP = 1.0  # or ahead of a car at rest, if it has to leave its own [m]
_AT_REST = 0.05  # [m/s]
_OVER_THE_LINE = 0.05  # a body that reaches less far into a lane leaves it free [m]
_DRIFT_TIME = 0.4  # others see where an ego's sideways motion takes it within this time [s]
_LEAST_DRIFT = 0.6  # but not that of one that only edges towards the line [m/s]
_PULL_OUT_SPARE = 3.5  # [m]
_NOTICING_TIME = 1.0  # for which a gap goes on closing before the follower responds [s]
_CHOSEN_SHARE = 0.3  # of its usual headway, that a driver accepts on entering a lane
_FORCED_SHARE = 0.2  # and if it has to
_ACCEPTED_HEADWAY = 0.25, 0.8  # the least and the most that this comes to [s]
_EGO_HEADWAY = 0.3  # further room ahead of an ego, which sees no indicator [s]
_EGO_GAP = 2.0  # likewise [m]


@kernel
def nose(car: Actor) -> float:
    """The station of the front bumper."""
    return car.s + 0.5 * car.length / car.driver.stretch


@kernel
def tail(car: Actor) -> float:
    return car.s - 0.5 * car.length / car.driver.stretch


@kernel
def gap_between(rear: Actor, front: Actor) -> float:
    """Negative while they are side by side. A path at offset d is shorter than the stations by d times its turn."""
    turn = front.driver.road_heading - rear.driver.road_heading
    return front.s - rear.s - 0.5 * (front.d + rear.d) * turn - 0.5 * (front.length + rear.length)


@kernel
def gap_to(fleet: Fleet, car: Actor, s: float) -> float:
    """From its front bumper to a station, along its own path."""
    if s == math.inf:
        return s
    turn = frame_at(fleet.line, s).heading - car.driver.road_heading
    return s - car.s - car.d * turn - 0.5 * car.length


@kernel
def sides(car: Actor) -> tuple[float, float]:
    """The offsets of its rightmost and leftmost points."""
    driver = car.driver
    half = 0.5 * car.width + driver.bulge
    return min(driver.front_d, driver.rear_d) - half, max(driver.front_d, driver.rear_d) + half


@kernel
def claims(car: Actor, lane: int) -> bool:
    return car.driver.claimed_lanes >> lane & 1 == 1


@kernel
def claim_lanes(car: Actor, world: World) -> None:
    """Bring the lanes that `car` claims up to date."""
    driver = car.driver
    right, left = sides(car)
    reached = car.d
    if driver.is_changing:
        reached = lane_offset(car.target_lane, world)
    elif (driver.is_planned or car.script.is_blind) and abs(driver.sideways) > _LEAST_DRIFT:
        reached = (
            driver.front_d + _DRIFT_TIME * driver.sideways + math.copysign(0.5 * car.width, driver.sideways)
        )
    first = lane_at(max(left, reached) - _OVER_THE_LINE, world)
    last = lane_at(min(right, reached) + _OVER_THE_LINE, world)
    driver.claimed_lanes = (2 << last) - (1 << first)


@kernel
def next_in_lane(fleet: Fleet, car: Actor, lane: int, is_ahead: bool) -> int:
    """The nearest car ahead, or behind, that claims a lane; NOBODY if none does."""
    index = car.ahead if is_ahead else car.behind
    while index != NOBODY and not claims(fleet.actors[index], lane):
        index = fleet.actors[index].ahead if is_ahead else fleet.actors[index].behind
    return index


@kernel
def pull_out_gap(car: Actor, world: World) -> float:
    """The gap from which it can steer into the next lane, round something that stands."""
    return STANDSTILL_GAP + _PULL_OUT_SPARE + 0.5 * (world.lane_width + car.width) / steepest_slope(car)


@kernel
def accepted_headway(car: Actor) -> float:
    """The time gap that its driver wants on each side, to enter a lane [s]."""
    share = _FORCED_SHARE if car.driver.is_forced else _CHOSEN_SHARE
    return clamp(share * car.driver.usual_headway, _ACCEPTED_HEADWAY[0], _ACCEPTED_HEADWAY[1])


@kernel
def needed_braking(gap: float, speed: float, lead_speed: float, lead_braking: float) -> float:
    """The steady braking that just keeps a gap open, if the leader goes on braking as it does [m/s²]."""
    closing = speed - lead_speed
    if closing <= 0.0 and lead_braking <= 0.0:
        return 0.0
    gap = max(gap, 0.01)
    if lead_braking > 0.0 and lead_speed * closing <= 2.0 * gap * lead_braking:  # the leader stops first
        return speed**2 / (2.0 * gap + lead_speed**2 / lead_braking)
    return max(lead_braking, 0.0) + closing**2 / (2.0 * gap)


@kernel
def is_gap_safe(rear: Actor, front: Actor, headway: float, braking: float) -> bool:
    """Whether `rear` could follow `front` from now on.

    It must need no more than `braking` as things are, and be able to stop if `front` brakes as hard as any
    driver can, with a time gap of `headway` to spare.
    """
    if rear.speed < _AT_REST and front.driver.is_forced:  # or each might wait for the other for ever
        return gap_between(rear, front) >= _SQUEEZING_GAP
    gap = gap_between(rear, front) - _LEAST_GAP
    if rear.driver.is_planned:
        gap -= _EGO_GAP + _EGO_HEADWAY * rear.speed
    gap -= _NOTICING_TIME * max(rear.speed - front.speed, 0.0)
    worst = closing_distance(rear.speed, rear.driver.braking, front.speed, MAX_BRAKING)
    if gap < headway * rear.speed + worst:
        return False
    return needed_braking(gap, rear.speed, front.speed, -front.acceleration) <= braking
