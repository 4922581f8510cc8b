"""The side on which to pass each box, by dynamic programming over the gaps beside them."""

import math

from planner.core.jit import Floats, Record, Records, lean, record
from planner.geometry.indices import index_within
from planner.path.gp import state_at
from planner.path.problem import Problem, reset_pull

MAX_GAPS = 6
GAP = record("low high offset cost", "previous")
"""Offsets between which the ego's centre gets past a box, and the best of them."""
PASS = record("end low high offset", "gaps chosen previous banned")
"""How one box is passed, up to the station `end`. With no `gaps` it is out of the way; `banned` has a bit
for each gap that has been tried in vain."""

_SQUEEZE = 0.1  # least room each side of the body [m]
_COMFORT = 0.5  # more room, where there is any [m]
_KEEP_IN_LANE = 0.75  # a gap must start this far inside the lane, so that the centre stays in it [m]
_LEAD_IN, _LEAD_OUT = 2.5, 1.5  # the pull to the lane's middle is off this long around a swerve [s]


@lean
def _corridor(problem: Problem, start: Record, lanes: Records, s: float) -> tuple[float, float]:
    """Where the centre may be: in the target lane, and on the way there from where it is."""
    layout = problem.layout
    swerve = max(0.5 * lanes[layout.lane].width - _KEEP_IN_LANE, 0.0)
    low, high = layout.target - swerve, layout.target + swerve
    if s < max(layout.arrival, start.s + _LEAD_OUT * layout.pace):
        low, high = min(low, start.d - _SQUEEZE), max(high, start.d + _SQUEEZE)
    last = len(problem.samples) - 1
    at = problem.samples[index_within((s - start.s) / start.reach * last, last)]
    return max(low, at.right + start.half_width + _SQUEEZE), min(high, at.left - start.half_width - _SQUEEZE)


@lean
def _find_gaps(
    gaps: Records, boxes: Records, span: tuple[float, float], corridor: tuple[float, float], half: float
) -> int:
    """Sweep across the corridor, between the boxes that stand within a span of stations."""
    count, cursor = 0, corridor[0]
    while cursor <= corridor[1] and count < MAX_GAPS:
        end, covered_to = corridor[1], cursor
        for box in boxes:
            if box.s_low > span[1]:
                break
            if box.s_high >= span[0] and box.d_high + half > cursor:
                if box.d_low - half <= cursor:
                    covered_to = max(covered_to, box.d_high + half)
                end = min(end, box.d_low - half)
        if covered_to > cursor:
            cursor = covered_to
        else:
            gaps[count].low, gaps[count].high = cursor, end
            count, cursor = count + 1, end + 1e-6
    return count


@lean
def _hop_cost(gap: Record, low: float, high: float, offset: float, run: float, max_curvature: float) -> float:
    """Bending needed to get into a gap within `run`. Optimistic about reach: the exact check has the last word."""
    run = max(run, 0.0)
    if max(gap.low - high, low - gap.high) > 0.6 + 0.5 * max_curvature * (run + 2.0) ** 2:
        return math.inf
    return 200.0 * (gap.offset - offset) ** 2 / (run + 4.0) ** 3


@lean
def _link(gap: Record, gaps: Records, passes: Records, previous: int, s: float, layout: Record) -> None:
    """Give a gap its cheapest predecessor among the gaps of box `previous`, or the start."""
    if previous < 0:
        drift = layout.d + layout.slope * min(max(s - layout.first_s, 0.0), 3.0)
        gap.cost = _hop_cost(
            gap, min(drift, layout.d), max(drift, layout.d), drift, s - layout.first_s, layout.max_curvature
        )
        return
    gap.cost = math.inf
    for i in range(passes[previous].gaps):
        last = gaps[previous, i]
        hop = _hop_cost(gap, last.low, last.high, last.offset, s - passes[previous].end, layout.max_curvature)
        if last.cost + hop < gap.cost:
            gap.cost, gap.previous = last.cost + hop, i


@lean
def choose_sides(
    problem: Problem, knots: Floats, start: Record, lanes: Records, passes: Records, gaps: Records
) -> None:
    """Fill `passes` (one a box) with the way nearest to `knots`. From the first box that it cannot get past,
    boxes are left to stop the car. `gaps` is scratch, shape (boxes, MAX_GAPS)."""
    layout, boxes = problem.layout, problem.boxes
    half = start.half_width + _SQUEEZE
    previous, chosen, layout.passed = -1, 0, len(boxes)
    for i in range(len(boxes)):
        box, way = boxes[i], passes[i]
        s = max(box.s_low, start.s)
        low, high = _corridor(problem, start, lanes, s)
        way.gaps, way.previous, way.end = 0, previous, min(box.s_high, s + 2.0 * start.half_length)
        if box.s_high < start.s or box.d_low - half > high or box.d_high + half < low:
            continue
        count = _find_gaps(gaps[i], boxes, (s, way.end), (low, high), half)
        expected = state_at(knots, layout, 0.5 * (s + way.end)).d
        best, least = 0, math.inf
        for j in range(count):
            gap = gaps[i, j]
            spare = min(_COMFORT, 0.5 * (gap.high - gap.low))
            gap.offset = min(max(expected, gap.low + spare), gap.high - spare)
            _link(gap, gaps, passes, previous, s, layout)
            tightness = 2.0 * (_COMFORT - spare)
            gap.cost += math.inf if way.banned >> j & 1 else 0.2 * abs(gap.offset - expected) + tightness
            if gap.cost < least:
                best, least = j, gap.cost
        if least == math.inf:
            layout.passed = i
            break
        way.gaps, previous, chosen = count, i, best
    while previous >= 0:
        way, gap = passes[previous], gaps[previous, chosen]
        way.low, way.high, way.offset, way.chosen = gap.low, gap.high, gap.offset, chosen
        previous, chosen = way.previous, gap.previous


@lean
def release_pull(problem: Problem, passes: Records) -> None:
    """Let go of the lane's middle around every box that is too near it."""
    layout = problem.layout
    reset_pull(layout, problem.samples)
    for i in range(layout.passed):
        way, box = passes[i], problem.boxes[i]
        if way.gaps > 0 and not way.low + 0.6 * _COMFORT <= layout.target <= way.high - 0.6 * _COMFORT:
            layout.swerves = True
            for at in problem.samples:
                outside = max(
                    box.s_low - _LEAD_IN * layout.pace - at.s, at.s - box.s_high - _LEAD_OUT * layout.pace
                )
                at.pull *= min(max(outside / (0.3 * layout.pace), 0.0), 1.0)
    end = problem.samples[len(problem.samples) - 1]
    end.pull = max(end.pull, 0.1 * layout.pull_weight)  # a free end could stray anywhere


@lean
def pull_through_gaps(problem: Problem, knots: Floats, passes: Records) -> bool:
    """If `knots` miss a chosen gap, pull hard to the chosen way, for an initial guess, and return True."""
    layout, missed = problem.layout, False
    for i in range(layout.passed):
        way = passes[i]
        if way.gaps > 0:
            d = state_at(knots, layout, 0.5 * (max(problem.boxes[i].s_low, layout.first_s) + way.end)).d
            missed = missed or not way.low - 0.3 <= d <= way.high + 0.3
    for i in range(layout.passed if missed else 0):
        box, step = problem.boxes[i], problem.samples[1].s - problem.samples[0].s
        for at in problem.samples:
            if passes[i].gaps > 0 and box.s_low - step <= at.s <= box.s_high + step:
                at.goal, at.pull = passes[i].offset, 2.0 * layout.pull_weight
    return missed


@lean
def ban_gap(problem: Problem, passes: Records, s: float) -> bool:
    """Rule out the gap that led the path into trouble at station `s`. False if no box is to blame."""
    layout, blamed = problem.layout, -1
    nose = s + 2.0 * layout.circles * layout.circle_radius / 3.0  # generously
    for i in range(layout.passed):
        if passes[i].gaps > 0 and (blamed < 0 or problem.boxes[i].s_low < nose):
            blamed = i
    if blamed >= 0:
        passes[blamed].banned |= 1 << passes[blamed].chosen
    return blamed >= 0
