"""How a driver answers an indicator. The hidden attitudes follow an idea of Bouton et al. (ITSC 2019)."""

import math

from gpir_env.traffic.synthetic.drivers.negotiating.following import COMFORTABLE_BRAKING, easing_behind
from gpir_env.traffic.synthetic.drivers.negotiating.space import (
    accepted_headway,
    claims,
    gap_between,
    needed_braking,
)
from gpir_env.traffic.synthetic.fleet import NOBODY, Fleet
from gpir_env.traffic.synthetic.flow import NO_LANE, Window
from gpir_env.vehicles.actor import Actor
from planner.core.jit import kernel

_SIGHT = 160.0  # of an indicator [m]
_OPENED_GAP = 5.0  # at a standstill [m]
_OPENED_HEADWAY = 1.3  # on top of that, for an ego. Any other car gets the gap that its driver accepts [s]
_LEAST_GAP = 3.0  # that is of use to one who stands [m]
_ROLLING = 3.0  # from beside a faster car, a driver can still drop back [m/s]
_WORTH_BRAKING = 1.0  # a smaller need can wait [m/s²]
_PATIENCE = 12.0  # [s]
_RIVAL_HEADWAY = 2.0  # a driver who closes gaps minds an indicator this near [s]
_CLOSED_SHARE = 0.6  # of its usual headway


@kernel
def note_indicator(window: Window, car: Actor) -> None:
    """Mark the lane that `car` signals for. Drivers in the others need not look for an indicator."""
    lane = _asked_lane(car)
    if lane >= 0:
        window.asked_lanes |= 1 << lane


@kernel
def _asked_lane(car: Actor) -> int:
    """NO_LANE if there is none. An indicator stays on once the centre has crossed, but asks for no further lane."""
    driver = car.driver
    has_crossed = (driver.is_changing or driver.is_planned) and car.lane == car.target_lane
    return NO_LANE if driver.indicator == 0 or has_crossed else car.lane + driver.indicator


@kernel
def is_asked_for(window: Window, lane: int) -> bool:
    return window.asked_lanes >> lane & 1 == 1


@kernel
def _next_signaller(fleet: Fleet, car: Actor, after: int) -> int:
    """The next car, from the row `after` on along the road, that asks to enter the lane of `car`."""
    index = after
    while index != NOBODY and fleet.actors[index].s < car.s + _SIGHT:
        other = fleet.actors[index]
        if _asked_lane(other) == car.lane and not claims(other, car.lane):
            return index
        index = other.ahead
    return NOBODY


@kernel
def yielding(fleet: Fleet, car: Actor) -> tuple[float, int]:
    """The acceleration that opens a gap for the nearest car that `car` can let in comfortably, and that car."""
    driver = car.driver
    now = fleet.world.time
    index = _next_signaller(fleet, car, car.ahead)
    while index != NOBODY:
        other = fleet.actors[index]
        if other.id == driver.helped_id and now > driver.helping_since + _PATIENCE:
            driver.given_up_id = other.id
        if other.id != driver.given_up_id and _can_let_in(car, other):
            easing = _opening(car, other)
            if other.id != driver.helped_id or (easing > 0.0 and car.speed > _ROLLING):
                driver.helped_id = other.id
                driver.helping_since = now
            return easing, index
        index = _next_signaller(fleet, car, other.ahead)
    return math.inf, NOBODY


@kernel
def _opening(car: Actor, other: Actor) -> float:
    """IDM alone would brake too late for a much slower car to be let in comfortably."""
    gap = gap_between(car, other)
    headway = _OPENED_HEADWAY if other.driver.is_planned else accepted_headway(other)
    easing = easing_behind(car, gap, other.speed, headway, _OPENED_GAP)
    needed = needed_braking(gap - _OPENED_GAP - headway * other.speed, car.speed, other.speed, 0.0)
    return min(easing, -min(needed, COMFORTABLE_BRAKING)) if needed > _WORTH_BRAKING else easing


@kernel
def _can_let_in(car: Actor, other: Actor) -> bool:
    gap = gap_between(car, other) - (0.0 if other.speed > _ROLLING else _LEAST_GAP)
    return gap > 0.0 and needed_braking(gap, car.speed, other.speed, 0.0) <= COMFORTABLE_BRAKING


@kernel
def closed_share(fleet: Fleet, car: Actor) -> float:
    """The share of its headway that a driver who closes gaps keeps: less while somebody just ahead asks for one."""
    index = _next_signaller(fleet, car, car.ahead)
    if index == NOBODY or gap_between(car, fleet.actors[index]) > _OPENED_GAP + _RIVAL_HEADWAY * car.speed:
        return 1.0
    return _CLOSED_SHARE
