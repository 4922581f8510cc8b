"""The side on which to pass each box, by dynamic programming over the gaps beside them."""

import math
from typing import NamedTuple

from planner.core.jit import kernel
from planner.core.records import Record, Rows
from planner.datatypes.context import Box, Context
from planner.geometry.interpolation import clamp, index_within
from planner.path.gp import Knot
from planner.path.problem import SLOWEST_PACE, PathSpec, Problem, full_pull, lateral_at, play_in

_MAX_GAPS = 6
_SQUEEZE = 0.1  # least room each side of the body [m]
_COMFORT = 0.5  # more room, where there is any [m]
_KEEP_IN_LANE = 0.75  # a gap must start this far inside the lane, so that the centre stays in it [m]
_LEAD_IN = 2.5  # the pull to the lane's middle is off for this long before a swerve [s]
_LEAD_OUT = 1.5  # and after it [s]
_PULL_RAMP = 0.3  # in which it comes back [s]
_OUT_OF_LINE = 1.2  # the ego makes for its place beside a box from this long before it [s]
_CLEARANCE_TIME = 0.03  # more clearance for each m/s above the slowest pace [s]
_BESIDE_PULL = 0.3  # share of the usual pull with which it does so, from _FULL_HASTE above that pace on
_FULL_HASTE = 10.0  # [m/s]
_END_PULL = 0.1  # share of the pull that the path's end keeps, as a free end could stray anywhere
_GUESS_PULL = 2.0  # times the usual pull, through the chosen gaps
_GAP_TOLERANCE = 0.3  # a path this near a gap's edge is in it, or too near its box [m]
_DRIFT_LENGTH = 3.0  # for which the start carries on along its slope [m]

# A hop from one gap to the next can shift by _FREE_SHIFT + ½·κ·(run + _REACH_RUN)². It costs its bending, which
# for a shift over a length goes with shift² / length³.
_FREE_SHIFT = 0.6  # [m]
_REACH_RUN = 2.0  # [m]
_BENDING_RUN = 4.0  # [m]
_BENDING_WEIGHT = 200.0
_DETOUR_WEIGHT = 0.2  # of the distance from the expected path [1/m]
_TIGHTNESS_WEIGHT = 2.0  # of the comfortable room that a gap lacks [1/m]


class _Interval(NamedTuple):
    low: float
    high: float


class _Gap(Record):
    """Offsets between which the ego's centre gets past a box."""

    low: float
    high: float
    offset: float
    """The best of them."""
    cost: float
    """Of the cheapest way from the start through this gap."""
    previous: int
    """The gap that this way takes at the box before."""


class _Gaps(Rows[_Gap], length=_MAX_GAPS):
    """From right to left."""


class Passage(Record):
    """How one box is passed."""

    gaps: _Gaps
    count: int
    """Gaps in use. With none, the box is out of the way."""
    chosen: int
    banned: int
    """A bit for each gap that has been tried in vain."""
    previous: int
    """The last box before it that is in the way, or −1."""
    end: float
    """The station up to which the gaps hold."""


@kernel
def choose_sides(passages: Rows[Passage], problem: Problem, knots: Rows[Knot], context: Context) -> None:
    """Fill `passages`, one for each box, with the way that is nearest to `knots`, and set `spec.passed`."""
    start = context.start
    spec = problem.spec
    half = start.half_width + _SQUEEZE
    previous = -1
    spec.passed = len(problem.boxes)
    for i in range(len(problem.boxes)):
        box = problem.boxes[i]
        passage = passages[i]
        s = max(box.s_low, start.s)
        corridor = _corridor(problem, context, s)
        passage.count = 0
        passage.previous = previous
        passage.end = min(box.s_high, s + 2.0 * start.half_length)
        if box.s_high < start.s or box.d_low - half > corridor.high or box.d_high + half < corridor.low:
            continue
        count = _find_gaps(passage.gaps, problem.boxes, _Interval(s, passage.end), corridor, half)
        expected = lateral_at(knots, spec, 0.5 * (s + passage.end)).d
        if not _price_gaps(passage, count, passages, expected, s, spec):
            spec.passed = i
            break
        passage.count = count
        previous = i
    while previous >= 0 and passages[previous].previous >= 0:
        passage = passages[previous]
        previous = passage.previous
        passages[previous].chosen = passage.gaps[passage.chosen].previous


@kernel
def _corridor(problem: Problem, context: Context, s: float) -> _Interval:
    """Where the centre may be: in the target lane, and on the way there from where it is."""
    start = context.start
    spec = problem.spec
    swerve = max(0.5 * context.road.lanes[spec.lane].width - _KEEP_IN_LANE, 0.0)
    low, high = spec.target - swerve, spec.target + swerve
    if s < max(spec.arrival, start.s + _LEAD_OUT * spec.pace):
        low, high = min(low, start.d - _SQUEEZE), max(high, start.d + _SQUEEZE)
    last = len(problem.samples) - 1
    at = problem.samples[index_within((s - start.s) / start.reach * last, last)]
    return _Interval(
        max(low, at.right + start.half_width + _SQUEEZE), min(high, at.left - start.half_width - _SQUEEZE)
    )


@kernel
def _find_gaps(gaps: _Gaps, boxes: Rows[Box], stations: _Interval, corridor: _Interval, half: float) -> int:
    """Fill `gaps` by a sweep across the corridor, between the boxes at these stations. Returns their number."""
    count = 0
    cursor = corridor.low
    while cursor <= corridor.high and count < _MAX_GAPS:
        end = corridor.high
        covered_to = cursor
        for box in boxes:
            if box.s_low > stations.high:
                break
            if box.s_high >= stations.low and box.d_high + half > cursor:
                if box.d_low - half <= cursor:
                    covered_to = max(covered_to, box.d_high + half)
                end = min(end, box.d_low - half)
        if covered_to > cursor:
            cursor = covered_to
        else:
            gaps[count].low, gaps[count].high = cursor, end
            count += 1
            cursor = end + 1e-6
    return count


@kernel
def _price_gaps(
    passage: Passage, count: int, passages: Rows[Passage], expected: float, s: float, spec: PathSpec
) -> bool:
    """Give each gap of `passage` its cost, and choose the cheapest for now. False if none can be reached."""
    least = math.inf
    for j in range(count):
        gap = passage.gaps[j]
        spare = min(_COMFORT, 0.5 * (gap.high - gap.low))
        gap.offset = clamp(expected, gap.low + spare, gap.high - spare)
        if passage.previous < 0:
            _link_to_start(gap, s, spec)
        else:
            _link_to_box(gap, passages[passage.previous], s, spec)
        own_cost = _DETOUR_WEIGHT * abs(gap.offset - expected) + _TIGHTNESS_WEIGHT * (_COMFORT - spare)
        gap.cost += math.inf if passage.banned >> j & 1 else own_cost
        if gap.cost < least:
            passage.chosen = j
            least = gap.cost
    return least < math.inf


@kernel
def _link_to_start(gap: _Gap, s: float, spec: PathSpec) -> None:
    drift = spec.d + spec.slope * clamp(s - spec.first_s, 0.0, _DRIFT_LENGTH)
    origin = _Interval(min(drift, spec.d), max(drift, spec.d))
    gap.cost = _hop_cost(gap, origin, drift, s - spec.first_s, spec.max_curvature)


@kernel
def _link_to_box(gap: _Gap, before: Passage, s: float, spec: PathSpec) -> None:
    """Give `gap` its cheapest predecessor."""
    gap.cost = math.inf
    for i in range(before.count):
        last = before.gaps[i]
        cost = last.cost + _hop_cost(
            gap, _Interval(last.low, last.high), last.offset, s - before.end, spec.max_curvature
        )
        if cost < gap.cost:
            gap.cost = cost
            gap.previous = i


@kernel
def _hop_cost(gap: _Gap, origin: _Interval, offset: float, run: float, max_curvature: float) -> float:
    """Bending needed to get into a gap within `run`. Optimistic about reach: the exact check has the last word."""
    run = max(run, 0.0)
    least_shift = max(gap.low - origin.high, origin.low - gap.high)
    if least_shift > _FREE_SHIFT + 0.5 * max_curvature * (run + _REACH_RUN) ** 2:
        return math.inf
    return _BENDING_WEIGHT * (gap.offset - offset) ** 2 / (run + _BENDING_RUN) ** 3


@kernel
def release_pull(problem: Problem, passages: Rows[Passage], context: Context) -> None:
    """Let go of the lane's middle around every box that is too near it, and make for a place beside the box."""
    spec = problem.spec
    per_metre = 1.0 / (_PULL_RAMP * spec.pace)
    for i in range(spec.passed):
        if passages[i].count == 0:
            continue
        gap = passages[i].gaps[passages[i].chosen]
        if gap.low + _GAP_TOLERANCE <= spec.target <= gap.high - _GAP_TOLERANCE:
            continue
        box = problem.boxes[i]
        spec.swerves = True
        for at in problem.samples:
            before = box.s_low - _LEAD_IN * spec.pace - at.s
            after = at.s - box.s_high - _LEAD_OUT * spec.pace
            at.pull *= clamp(max(before, after) * per_metre, 0.0, 1.0)
    for i in range(spec.passed):
        if passages[i].count > 0:
            _pull_beside(problem.boxes[i], passages[i].gaps[passages[i].chosen], problem, context)
    end = problem.samples[len(problem.samples) - 1]
    end.pull = max(end.pull, _END_PULL * spec.pull_weight)


@kernel
def _pull_beside(box: Box, gap: _Gap, problem: Problem, context: Context) -> None:
    """The faster the ego, the sooner it is out of line with a box, and the more clearance it takes."""
    spec = problem.spec
    haste = spec.pace - SLOWEST_PACE
    side = math.copysign(1.0, gap.offset - 0.5 * (box.d_low + box.d_high))
    least = side * ((box.d_high if side > 0.0 else box.d_low) - spec.target) + spec.circle_radius
    least += spec.box_margin
    lane = context.road.lanes[spec.lane]
    nudge = side * (spec.target - lane.offset)
    play = (
        play_in(lane, context.start) - _GAP_TOLERANCE - nudge if nudge >= 0.0 else 0.0
    )  # else a car on that side needs it
    shift = max(least, min(least + _CLEARANCE_TIME * haste, play))
    if shift <= 0.0 or haste <= 0.0:
        return
    goal = clamp(spec.target + side * shift, gap.low, gap.high)
    share = _BESIDE_PULL * min(haste / _FULL_HASTE, 1.0)
    for at in problem.samples:
        is_near = box.s_low - _OUT_OF_LINE * spec.pace < at.s < box.s_high + context.start.half_length
        if is_near and side * (goal - at.goal) > 0.0:
            at.goal = goal
            at.pull = max(at.pull, share * full_pull(problem, at.s))


@kernel
def misses_a_gap(knots: Rows[Knot], problem: Problem, passages: Rows[Passage]) -> bool:
    """Whether the path through `knots` goes outside any chosen gap."""
    spec = problem.spec
    for i in range(spec.passed):
        passage = passages[i]
        if passage.count > 0:
            gap = passage.gaps[passage.chosen]
            d = lateral_at(knots, spec, 0.5 * (max(problem.boxes[i].s_low, spec.first_s) + passage.end)).d
            if not gap.low - _GAP_TOLERANCE <= d <= gap.high + _GAP_TOLERANCE:
                return True
    return False


@kernel
def pull_through_gaps(problem: Problem, passages: Rows[Passage]) -> None:
    """Pull hard to the chosen way, for an initial guess."""
    step = problem.samples[1].s - problem.samples[0].s
    for i in range(problem.spec.passed):
        box = problem.boxes[i]
        passage = passages[i]
        for at in problem.samples:
            if passage.count > 0 and box.s_low - step <= at.s <= box.s_high + step:
                at.goal = passage.gaps[passage.chosen].offset
                at.pull = _GUESS_PULL * problem.spec.pull_weight


@kernel
def ban_gap(passages: Rows[Passage], problem: Problem, s: float) -> bool:
    """Rule out the gap that led the path into trouble at station `s`. False if no box is to blame."""
    spec = problem.spec
    nose = s + 2.0 * spec.circles * spec.circle_radius / 3.0  # generously
    blamed = -1
    for i in range(spec.passed):
        if passages[i].count > 0 and (blamed < 0 or problem.boxes[i].s_low < nose):
            blamed = i
    if blamed >= 0:
        passages[blamed].banned |= 1 << passages[blamed].chosen
    return blamed >= 0
