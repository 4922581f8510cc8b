"""How a driver answers an indicator. The hidden attitudes follow an idea of Bouton et al. (ITSC 2019)."""

import math

from gpir_env.traffic.synthetic.drivers.negotiating.following import COMFORTABLE_BRAKING, easing_behind
from gpir_env.traffic.synthetic.drivers.negotiating.space import claims, gap_between, needed_braking
from gpir_env.traffic.synthetic.fleet import NOBODY, Fleet
from gpir_env.traffic.synthetic.flow import Window
from gpir_env.vehicles.actor import Actor
from planner.core.jit import kernel

_SIGHT = 160.0  # of an indicator [m]
_OPENED_GAP = 5.0  # at a standstill [m]
_OPENED_HEADWAY = 1.3  # on top of that [s]
_LEAST_GAP = 3.0  # that is of use to one who stands [m]
_ROLLING = 3.0  # from beside a faster car, a driver can still drop back [m/s]
_WORTH_BRAKING = 1.0  # a smaller need can wait [m/s²]
_PATIENCE = 12.0  # [s]
_RIVAL_HEADWAY = 2.0  # a driver who closes gaps minds an indicator this near [s]
_CLOSED_SHARE = 0.6  # of its usual headway


@kernel
def note_indicator(window: Window, car: Actor) -> None:
    """Mark the lane that `car` signals for. Drivers in the others need not look for an indicator."""
    lane = car.lane + car.driver.indicator
    if car.driver.indicator != 0 and lane >= 0:
        window.asked_lanes |= 1 << lane


@kernel
def is_asked_for(window: Window, lane: int) -> bool:
    return window.asked_lanes >> lane & 1 == 1


@kernel
def _next_signaller(fleet: Fleet, car: Actor, after: int) -> int:
    """The next car, from the row `after` on along the road, that asks to enter the lane of `car`."""
    index = after
    while index != NOBODY and fleet.actors[index].s < car.s + _SIGHT:
        other = fleet.actors[index]
        indicator = other.driver.indicator
        if indicator != 0 and other.lane + indicator == car.lane and not claims(other, car.lane):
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
        has_given_up = other.id == driver.helped_id and now > driver.helping_since + _PATIENCE
        if not has_given_up and _can_let_in(car, other):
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
    easing = easing_behind(car, gap, other.speed, _OPENED_HEADWAY, _OPENED_GAP)
    needed = needed_braking(gap - _OPENED_GAP - _OPENED_HEADWAY * other.speed, car.speed, other.speed, 0.0)
    return min(easing, -min(needed, COMFORTABLE_BRAKING)) if needed > _WORTH_BRAKING else easing


@kernel
def _can_let_in(car: Actor, other: Actor) -> bool:
    gap = gap_between(car, other) - (0.0 if other.speed > _ROLLING else _LEAST_GAP)
    return gap > 0.0 and needed_braking(gap, car.speed, other.speed, 0.0) <= COMFORTABLE_BRAKING


@kernel
def closing_headway(fleet: Fleet, car: Actor) -> float:
    """The headway of a driver who closes gaps: short while somebody just ahead asks for one."""
    index = _next_signaller(fleet, car, car.ahead)
    if index == NOBODY or gap_between(car, fleet.actors[index]) > _OPENED_GAP + _RIVAL_HEADWAY * car.speed:
        return car.driver.headway
    return _CLOSED_SHARE * car.driver.headway
