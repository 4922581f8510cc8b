"""What the ego reads of other drivers' indicators, and the gap that it works towards."""

from typing import NamedTuple

from planner.core.jit import kernel
from planner.core.records import Record, Rows
from planner.datatypes.forecast import HORIZON
from planner.datatypes.verdict import Verdict

NO_CAR = -1
"""The id of the missing car at the open end of a gap."""
GAP_SPEEDS = 12
"""For how many speeds of the ego a gap is worked out."""
_REMEMBERED = 6  # with fewer, the ego can go to and fro between drivers who all ignore it


class Gap(NamedTuple):
    """The stretch of a lane that the ego is lining up with, between bumpers [m]."""

    lane: int
    start: float
    end: float


class Window(NamedTuple):
    """Arc lengths of the ego's centre beside a gap, at one time and speed."""

    asking: float
    """From here on, the follower could let it in comfortably."""
    earliest: float
    latest: float
    """Between these it can enter as things are. In a gap that is too short, they are the wrong way round."""


class _Places(Rows[float], length=round(HORIZON) * GAP_SPEEDS):
    """For the end of each second, an arc length at each of the even speeds."""


class Opening(Record):
    """A gap of the next lane."""

    leader: int
    follower: int
    """Their ids."""
    start: float
    end: float
    """The stations of their bumpers now."""
    asking: _Places
    earliest: _Places
    latest: _Places
    """Its `Window`s."""
    per_speed: float
    """Of those speeds, in each m/s."""
    speed: float
    """Its leader's or, if it has none, its follower's."""
    handicap: float
    """For a follower that the ego has given up on, or for not being the gap that it has chosen [m]."""


class Signal(Record):
    """A car whose indicator is on: −1 to the left, +1 to the right, as lanes are numbered."""

    id: int
    side: int


class _Unwilling(Rows[int], length=_REMEMBERED):
    """The ids of the last followers that the ego has given up on, as a ring."""


class Negotiation(Record):
    """How the ego is getting on with a lane that it cannot enter yet."""

    has_gap: bool
    lane: int
    start: float
    end: float
    """The `Gap`, if it has one."""
    leader: int
    follower: int
    """The ids of the cars on either side of it."""
    offset: float
    """From the ego to its place in the gap, along the road [m]."""
    wait: float
    """How long it is expected to take until the ego can enter [s]."""
    verdict: Verdict
    """Why the last change that was planned has failed."""
    untried_for: float
    """Since it was planned [s]."""
    shortfall: float
    """By how much the gap was too short when its follower last made room [m]."""
    ignored_for: float
    """How long the follower has had the ego's indicator before it without making room [s]."""
    unwilling: _Unwilling
    given_up: int
    """On how many followers, during this request."""
    squeeze: float
    """1 during a lane change, when the ego accepts a short headway. Afterwards it falls back to 0."""


@kernel
def give_up_on(negotiation: Negotiation, follower: int) -> None:
    if not is_unwilling(negotiation, follower):
        negotiation.unwilling[negotiation.given_up % _REMEMBERED] = follower
        negotiation.given_up += 1


@kernel
def is_unwilling(negotiation: Negotiation, follower: int) -> bool:
    for i in range(min(negotiation.given_up, _REMEMBERED)):
        if negotiation.unwilling[i] == follower:
            return True
    return False


def gap_of(negotiation: Negotiation) -> Gap | None:
    return Gap(negotiation.lane, negotiation.start, negotiation.end) if negotiation.has_gap else None


@kernel
def side_signalled(signals: Rows[Signal], car_id: int) -> int:
    """The side of a car's indicator; 0 if it is off."""
    for signal in signals:
        if signal.id == car_id:
            return signal.side
    return 0


@kernel
def has_indicator_off(signals: Rows[Signal], reads_indicators: bool, car_id: int) -> bool:
    """Whether a car's driver would signal a lane change, and does not."""
    return reads_indicators and side_signalled(signals, car_id) == 0
