"""Whether a trajectory has safe gaps at the moments when it enters another lane."""

import math
from typing import NamedTuple

from planner.core.jit import kernel, separate_kernel
from planner.core.records import Rows
from planner.datatypes.context import Context
from planner.datatypes.forecast import SLICES
from planner.datatypes.negotiation import side_signalled
from planner.datatypes.start import Start
from planner.datatypes.status import Culprit, Reason
from planner.datatypes.trajectory import Trajectory, Waypoint, at_slice
from planner.datatypes.verdict import Verdict, add_figures, blame
from planner.geometry.frenet import frame_at, project
from planner.geometry.lanes import LaneRow
from planner.geometry.rectangles import half_span
from planner.geometry.trigonometry import cos_sin
from planner.path.clearance import Path
from planner.path.points import Point
from planner.path.problem import SLOWEST_PACE
from planner.prediction.lane_choice import SLOWEST_CHANGE
from planner.prediction.reach import position_sigma
from planner.prediction.relevance import ALIGNED, STANDING
from planner.safety.culprits import blame_track
from planner.safety.rss import front_gap, merging_gap, rear_gap

FULL_MARGIN = 1.0
"""On the safe gaps, for a maneuver that is yet to start."""
NO_MARGIN = 0.0
"""For one that is too far gone to give up lightly."""
ENTRY_HORIZON = 28
"""Slices within which an entry is judged."""
LANE_BEYOND = 1.5
"""From a lane's middle to the far edge of the next one [lane widths]."""
_ABREAST_TIME = 2.0  # for which a car may stay beside the ego after the entry [s]
_ASKEW = 0.03  # slope from which the ego points at a lane


class _Entry(NamedTuple):
    """A lane that the ego's body gets into."""

    lane: LaneRow
    margin: float
    is_on_the_way: bool
    """If not, the body only swings into it."""


@separate_kernel
def judge_entries(
    verdict: Verdict, trajectory: Trajectory, path: Path, context: Context, margin: float
) -> float:
    """The arc length just before the first unsafe entry into another lane, or infinity. `verdict` says why."""
    lanes = context.road.lanes
    own = context.start.lane
    leftmost, rightmost = min(own, path.lane), max(own, path.lane)
    first_corner = math.inf
    for index in range(max(leftmost - 1, 0), min(rightmost + 2, len(lanes))):
        if index == own:
            continue
        corner, side = _crossings(path.points, lanes[index], context.start)
        is_on_the_way = leftmost <= index <= rightmost
        is_leaving = corner == 0.0 and not is_on_the_way and not _creeps_towards(context.start, lanes[index])
        if corner >= first_corner or is_leaving:
            continue
        if not _enters_safely(
            verdict, trajectory, corner, side, _Entry(lanes[index], margin, is_on_the_way), context
        ):
            verdict.lane = index
            first_corner = corner
    spacing = path.points[1].distance - path.points[0].distance
    return max(first_corner - spacing, 0.0)


@kernel
def _enters_safely(
    verdict: Verdict, trajectory: Trajectory, corner: float, side: float, entry: _Entry, context: Context
) -> bool:
    """One lane, at the two arc lengths at which the ego gets over its line."""
    if entry.margin > 0.0 and not context.start.has_looked_enough:
        blame(verdict, Reason.REAR_GAP, Culprit.UNSEEN)
        return False
    for distance in (corner, side):
        if not _has_gaps(verdict, trajectory, distance, entry, context):
            return False
    return True


@kernel
def _creeps_towards(start: Start, lane: LaneRow) -> bool:
    """Whether the ego points at a lane, and is so slow that it can stop at once. Any way on leads further in."""
    return start.speed < SLOWEST_PACE and start.slope * math.copysign(1.0, lane.offset - start.d) > _ASKEW


@kernel
def _crossings(points: Rows[Point], lane: LaneRow, start: Start) -> tuple[float, float]:
    """The arc lengths at which a corner, and then the middle of the body's side, gets over a lane's line."""
    corner = math.inf
    for point in points:
        outside = abs(point.d - lane.offset) - 0.5 * lane.width
        if outside < point.half_span and lane.start <= point.s <= lane.end:
            corner = min(corner, point.distance)
            if outside < start.half_width:
                return corner, point.distance
    return corner, corner


@kernel
def _has_gaps(
    verdict: Verdict, trajectory: Trajectory, distance: float, entry: _Entry, context: Context
) -> bool:
    """To every car, in the first slice in which the ego has got to an arc length."""
    k = 0
    while k < SLICES and at_slice(trajectory, k).distance < distance:
        k += 1
    if k > ENTRY_HORIZON:
        return True
    for index in range(len(context.tracks)):
        if context.roles[index].is_hard and not _has_gap(
            verdict, at_slice(trajectory, k), index, k, entry, context
        ):
            return False
    return True


@kernel
def _has_gap(verdict: Verdict, ego: Waypoint, index: int, k: int, entry: _Entry, context: Context) -> bool:
    """To one track in slice k."""
    lane, margin = entry.lane, entry.margin
    line = context.road.line
    track = context.tracks[index]
    pose = context.poses[index][k]
    s, d = project(line, pose.x, pose.y, context.roles[index].s + pose.speed * ego.t)
    beyond = (d - lane.offset) * math.copysign(1.0, lane.offset - context.start.d)
    if abs(beyond) > LANE_BEYOND * lane.width + context.roles[index].reach.aside:
        return True
    frame = frame_at(line, s)
    cos, sin = cos_sin(pose.heading - frame.heading)
    if cos < ALIGNED:
        return True
    is_there = is_in_lane(d, track.width, lane)
    if not is_there and beyond > 0.0 and entry.is_on_the_way:
        # In the bend that it is coming to, a long body points outwards, and its corners stand over the line.
        bend = max(abs(frame.curvature), abs(frame_at(line, s + pose.speed * _ABREAST_TIME).curvature))
        span = half_span(0.5 * track.length, 0.5 * track.width, cos, sin)
        span += 0.375 * bend * track.length**2 + context.roles[index].reach.aside
        is_there = beyond - span < context.start.half_width + 0.5 * context.tuning.lateral_margin
    is_beyond = not is_there and beyond > 0.0 and entry.is_on_the_way
    is_announced = is_beyond and _can_turn_back(context.start, lane) and signals_into(context, index, lane)
    # With no indicators to read, any car in the lane beyond may take the same gap.
    may_merge = is_beyond and margin > 0.0 and not context.reads_indicators
    if not (is_there or is_announced or (may_merge and pose.speed > SLOWEST_CHANGE)):
        return True
    if pose.speed <= STANDING and s > ego.s and not entry.is_on_the_way:
        return True  # the ego only swings past it, which exact geometry has judged

    between_bumpers = abs(s - ego.s) - 0.5 * track.length - context.start.half_length
    if s > ego.s:
        needed = gap_to_leader(ego.speed, pose.speed, ego.t, index, context, margin, may_merge)
    else:
        needed = gap_to_follower(ego.speed, pose.speed, ego.t, index, context, margin, may_merge)
    if between_bumpers >= needed:
        return True
    reason = Reason.FRONT_GAP if s > ego.s else Reason.REAR_GAP
    blame_track(verdict, reason if is_there else Reason.MERGING_CAR, index, context)
    add_figures(verdict, ego.t, between_bumpers, needed)
    return False


@kernel
def gap_to_leader(
    speed: float, lead_speed: float, t: float, index: int, context: Context, margin: float, may_merge: bool
) -> float:
    """The gap that the ego needs behind a track's forecast, to enter its lane after the time t."""
    tuning = context.tuning
    reach = context.roles[index].reach
    slowest = max(lead_speed - reach.slower, 0.0)
    safe = merging_gap(speed, slowest, tuning) if may_merge else front_gap(speed, slowest, tuning, margin)
    return safe + speed * context.start.lag + reach.behind + _noise_margin(t, index, context)


@kernel
def gap_to_follower(
    speed: float, rear_speed: float, t: float, index: int, context: Context, margin: float, may_merge: bool
) -> float:
    """The same ahead of it. A car that stands needs none."""
    tuning = context.tuning
    reach = context.roles[index].reach
    fastest = max(rear_speed, 0.0) + reach.faster
    safe = merging_gap(fastest, speed, tuning) if may_merge else rear_gap(speed, fastest, tuning, margin)
    return safe + reach.ahead + _noise_margin(t, index, context) if rear_speed > STANDING else -math.inf


@kernel
def _noise_margin(t: float, index: int, context: Context) -> float:
    return context.tuning.z_score * position_sigma(context.tracks[index], 0.5 * t)


@kernel
def is_in_lane(d: float, width: float, lane: LaneRow) -> bool:
    """Whether a car at the offset d has at least a quarter of its width in a lane."""
    return abs(d - lane.offset) < 0.5 * lane.width + 0.25 * width


@kernel
def signals_into(context: Context, index: int, lane: LaneRow) -> bool:
    """Whether a track is in the lane on the far side of `lane`, with its indicator towards it."""
    towards_ego = math.copysign(1.0, lane.offset - context.start.d)
    beyond = (context.roles[index].d - lane.offset) * towards_ego
    is_beyond = 0.0 < beyond < LANE_BEYOND * lane.width
    return is_beyond and side_signalled(context.signals, context.tracks[index].id) == towards_ego


@kernel
def _can_turn_back(start: Start, lane: LaneRow) -> bool:
    """Until its side is over a lane's line, the ego can leave that lane to another car."""
    return abs(start.d - lane.offset) - 0.5 * lane.width > start.half_width
