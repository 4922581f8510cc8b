"""How near a drive came to a failure: the number that the search makes small.

Plain distance would mislead it, since a good planner creeps up to a standing car and uses up a gap to brake gently.
So the margin is the share of its brakes that the rear car did not need (one minus the brake threat number), plus a
term for the room at the side. It is 0 in a collision, and at most 1.
"""

from enum import Enum
from typing import NamedTuple

import numpy as np

from agents.falsification.footprints import Footprints
from agents.falsification.gaps import OTHERS_BRAKING
from gpir_env import EnvConfig
from gpir_env.config.limits import OFF_ROAD
from gpir_env.metrics.safety import STANDING
from planner.core.records import Floats

WIDEST = 1.0
_AMPLE_ROOM = 0.4  # at the side, which is worth the whole margin [m]
_AMPLE_ROOM_TO_TRAFFIC = 1.5  # likewise, to a moving car beside or behind [m]
_AMPLE_REAR_GAP = 20.0  # [m]
_LANE_CHANGE_TIME = 4.0  # [s]
_CLOSING = 0.5  # an approach that is slower has ended [m/s]
_CRAWL = 1.0  # [m/s]
_LOOK_AHEAD = np.array([0.2, 0.4, 0.6, 1.0, 1.4, 2.0, 2.6, 3.4, 4.4, 5.6])  # [s]


class Hazard(Enum):
    """The ways to fail. Each has a margin of its own, or the nearest of them would hide the others."""

    FOLLOWING = "a body ahead, while the ego keeps its lane"
    MOVING_OVER = "a body ahead, while the ego moves over; and the road's edge"
    CUTTING_IN = "a car beside or behind, which was not in line before"


class Margin(NamedTuple):
    actual: float
    possible: float
    """Had the front car braked as hard as it may, at the worst moment."""
    moment: float
    """That moment [s]."""
    body: int
    """The other body of the actual margin or, if nothing came near, of the possible one."""
    cars_ahead: list[int]
    """What would have had to brake."""


def margins_of(seen: Footprints, config: EnvConfig) -> dict[Hazard, Margin]:
    rate = config.timing.planner_hz
    rear_speed = np.where(seen.is_ahead, seen.ego_speed, seen.speed)
    front_speed = np.where(seen.is_ahead, seen.speed, seen.ego_speed)
    brakes = np.where(seen.is_ahead, config.tracker.max_deceleration, OTHERS_BRAKING)
    is_in_front = seen.is_ahead & (seen.gap > 0)
    ample_room = np.where(is_in_front | (seen.speed < _CRAWL), _AMPLE_ROOM, _AMPLE_ROOM_TO_TRAFFIC)
    room = _room_at_the_side(seen, rear_speed - front_speed) / ample_room
    # A follower that does not close in needs no braking, however near it is. Its gap must count too.
    most = np.where(is_in_front, WIDEST, np.clip(seen.gap / _AMPLE_REAR_GAP, 0.0, WIDEST))

    def margins(needed_braking: Floats) -> Floats:
        return np.clip(1.0 - needed_braking / brakes, 0.0, most) + room

    actual = margins(_needed_braking(seen, rear_speed, rate))
    stopping_room = seen.gap + 0.5 * front_speed**2 / config.falsify.assumptions.braking
    possible = margins(0.5 * rear_speed**2 / np.maximum(stopping_room, 1e-6))
    found = {
        hazard: _least(actual, possible, where, seen, rate) for hazard, where in _hazards(seen, rate).items()
    }
    to_edge = max(float(seen.road_room.min()) + OFF_ROAD, 0.0) / _AMPLE_ROOM
    moving_over = found[Hazard.MOVING_OVER]
    return found | {Hazard.MOVING_OVER: moving_over._replace(actual=min(moving_over.actual, to_edge))}


def _hazards(seen: Footprints, rate: float) -> dict[Hazard, np.ndarray]:
    """When the ego would be blamed for a collision with each body."""
    is_moving = seen.ego_speed > STANDING
    is_in_front = seen.is_ahead & (seen.gap > 0)
    is_left_behind = ~seen.is_ahead & (seen.gap > 0) & (seen.speed < _CRAWL)
    earlier = np.maximum(np.arange(len(seen.gap)) - round(_LANE_CHANGE_TIME * rate), 0)
    is_new = seen.side_gap[earlier] > 0
    return {
        Hazard.FOLLOWING: is_moving & is_in_front & ~seen.was_on_line,
        Hazard.MOVING_OVER: is_moving & is_in_front & seen.was_on_line,
        Hazard.CUTTING_IN: is_moving & seen.was_on_line & is_new & ~is_in_front & ~is_left_behind,
    }


def _least(actual: Floats, possible: Floats, where: np.ndarray, seen: Footprints, rate: float) -> Margin:
    if not where.any():
        return Margin(WIDEST, WIDEST, 0.0, 0, [])
    actual, possible = np.where(where, actual, np.inf), np.where(where, possible, np.inf)
    moment, body = divmod(int(possible.argmin()), possible.shape[1])
    is_leading = seen.is_ahead[moment] & (seen.side_gap[moment] < _AMPLE_ROOM)
    cars_ahead = [body] if seen.is_ahead[moment, body] else np.flatnonzero(is_leading).tolist()
    if actual.min() < WIDEST:
        body = int(actual.min(axis=0).argmin())
    least, least_possible = (min(float(margins.min()), WIDEST) for margins in (actual, possible))
    return Margin(least, least_possible, moment / rate, body, cars_ahead)


def _needed_braking(seen: Footprints, rear_speed: Floats, rate: float) -> Floats:
    """At each moment, the steady braking that keeps the rear car behind where the front one truly went [m/s²]."""
    now = np.arange(len(seen.gap))
    later = np.minimum(now + np.ceil(_LOOK_AHEAD * rate).astype(int)[:, None], now[-1])
    seconds = np.maximum(later - now, 1)[..., None] / rate
    travel = np.where(seen.is_ahead, seen.s[later] - seen.s, seen.ego_s[later] - seen.ego_s)
    is_known = (later > now)[..., None] & seen.is_present[later]
    overshoot = np.where(is_known, rear_speed * seconds - travel - seen.gap, 0.0)
    return np.asarray((2.0 * overshoot / seconds**2).max(axis=0).clip(min=0.0))


def _room_at_the_side(seen: Footprints, closing: Floats) -> Floats:
    """At each moment, what there is when that approach ends: in a pass, or with the speeds matched [m]."""
    is_alongside = seen.gap <= 0
    last = len(closing) - 1
    ends = np.where(is_alongside | (closing < _CLOSING), np.arange(last + 1)[:, None], last)
    next_end = np.minimum.accumulate(ends[::-1])[::-1]
    room = np.maximum(np.where(is_alongside, seen.separation, seen.side_gap), 0.0)
    return np.take_along_axis(room, next_end, axis=0)
