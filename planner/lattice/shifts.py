"""The lateral samples: quintics d(s) to an offset, which is then held.

This is Werling's form for low speeds. With lengths that grow with the speed, it serves at every speed.
"""

import math

from planner.core.arena import new_rows
from planner.core.jit import kernel, separate_kernel
from planner.core.records import Record, Rows
from planner.core.sorting import argsort
from planner.datatypes.context import Context
from planner.datatypes.start import Start
from planner.lattice.polynomials import Polynomial, State, fit_quintic, squared_jerk, state_at
from planner.lattice.preferences import Preferences
from planner.path.warm_start import STITCH_OFFSET

NO_LANE = -1
"""The lane of a last shift that the ego is not on."""
_DURATIONS = (1.5, 2.2, 2.8, 3.3, 3.8, 4.5, 6.0)  # [s]
_SLOWEST_PACE = 3.5  # a slower ego samples the lengths of this speed [m/s]
_MOST_OFFSETS = 5
_SAME_OFFSET = 0.15  # [m]
_SETTLED = 0.02  # an ego that stays this near an offset needs only one shift to it [m]
_SHORTEST_REST = 0.5  # of the last shift, that is still worth fitting [m]
_PASSING_TIME = 3.0  # a car that is further off than this gets no offset [s]
_STITCH_SLOPE = 0.15


class Shift(Record):
    """A move to `offset`, in or beside the middle of `lane`, that begins at station `first_s`."""

    curve: Polynomial
    first_s: float
    offset: float
    lane: int
    cost: float


@kernel
def stitch(start: Start, last: Shift) -> bool:
    """Move `start` on to the last shift if it is close to it, so that tracking error does not steer the plan."""
    d, slope, bend = state_at(last.curve, max(start.s - last.first_s, 0.0))
    if abs(d - start.d) > STITCH_OFFSET or abs(slope - start.slope) > _STITCH_SLOPE:
        return False
    start.d, start.slope, start.bend = d, slope, bend
    return True


@separate_kernel
def sample_shifts(
    lane: int, aside: float, last: Shift, context: Context, preferences: Preferences
) -> Rows[Shift]:
    """The shifts into a lane, the cheapest first. The ego aims `aside` to the left of its middle.

    The rest of the last shift is among them, so that a plan can be kept to its end.
    """
    start = context.start
    offsets = _sample_offsets(lane, aside, context, preferences)
    shifts = new_rows(context.arena, Shift, len(offsets) * len(_DURATIONS) + 1)
    pace = max(start.speed, _SLOWEST_PACE)
    count = 0
    for offset in offsets:
        is_settled = abs(offset - start.d) + pace * abs(start.slope) + pace**2 * abs(start.bend) < _SETTLED
        for duration in _DURATIONS:
            _fit(shifts[count], lane, offset, pace * duration, context, preferences)
            count += 1
            if is_settled:
                break
    rest = last.first_s + last.curve.span - start.s
    if last.lane == lane and rest > _SHORTEST_REST:
        _fit(shifts[count], lane, last.offset, rest, context, preferences)
        count += 1
    costs = new_rows(context.arena, float, count)
    for i in range(count):
        shifts[i].cost += preferences.offset_weight * (shifts[i].offset - offsets[0]) ** 2
        costs[i] = shifts[i].cost
    order = argsort(context.arena, costs)
    in_order = new_rows(context.arena, Shift, count)
    for i in range(count):
        in_order[i] = shifts[order[i]]
    return in_order


@kernel
def _fit(
    shift: Shift, lane: int, offset: float, length: float, context: Context, preferences: Preferences
) -> None:
    start = context.start
    pace = max(start.speed, _SLOWEST_PACE)
    fit_quintic(shift.curve, State(start.d, start.slope, start.bend), offset, 0.0, length)
    shift.first_s = start.s
    shift.offset = offset
    shift.lane = lane
    shift.cost = (
        preferences.shift_jerk_weight * squared_jerk(shift.curve) * pace**5
        + preferences.shift_time_weight * length / pace
    )


@kernel
def _sample_offsets(lane: int, aside: float, context: Context, preferences: Preferences) -> Rows[float]:
    """The ego's aim, and offsets beside what is in its way. Only an obstacle is worth crossing a line for."""
    start = context.start
    middle = context.road.lanes[lane].offset
    half_lane = 0.5 * context.road.lanes[lane].width
    offsets = new_rows(context.arena, float, _MOST_OFFSETS)
    offsets[0] = middle + aside
    count = 1
    room = start.half_width + preferences.obstacle_margin
    for box in context.boxes:
        count = _add_beside(offsets, count, box.d_low - room, box.d_high + room, middle, half_lane)
    for index in range(len(context.roles)):
        role = context.roles[index]
        closing = abs(start.speed - context.poses[index][0].speed)
        gap = abs(role.s - start.s) - start.half_length - 0.5 * context.tracks[index].length
        if gap < _PASSING_TIME * closing and not role.is_follower:
            room = role.half_span + start.half_width + context.tuning.lateral_margin + _SAME_OFFSET
            count = _add_beside(
                offsets, count, role.d - room, role.d + room, middle, half_lane - start.half_width
            )
    return offsets[:count]


@kernel
def _add_beside(offsets: Rows[float], count: int, low: float, high: float, middle: float, play: float) -> int:
    """Add `low` and `high`, within `play` of the middle, if `offsets[0]` is between them. Returns the count."""
    if not low < offsets[0] < high:
        return count
    for offset in (low, high):
        nearest = math.inf
        for known in offsets[:count]:
            nearest = min(nearest, abs(offset - known))
        if abs(offset - middle) < play and nearest > _SAME_OFFSET and count < len(offsets):
            offsets[count] = offset
            count += 1
    return count
