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
from planner.path.clearance import Path
from planner.path.points import Point
from planner.path.problem import SLOWEST_PACE
from planner.prediction.relevance import ALIGNED, position_sigma, unseen_braking
from planner.safety.culprits import blame_track
from planner.safety.rss import front_gap, merging_gap, rear_gap

FULL_MARGIN = 1.0
"""On the safe gaps, for a maneuver that is yet to start."""
NO_MARGIN = 0.0
"""For one that is too far gone to give up lightly."""
ENTRY_HORIZON = 28
"""Slices within which an entry is judged."""
_FOLLOWING_SPEED = 0.3  # a slower car behind needs no gap [m/s]
_OTHERS_ACCELERATION = 3.0  # of a car behind, since it was measured [m/s²]
_OTHERS_DRIFT = 2.0  # sideways speed of a car that has begun a lane change since [m/s]
_DRIFT_ONSET = 0.5  # that it takes such a car to get going [s]
_LANE_BEYOND = 1.5  # lane widths from a lane's middle to the far edge of the next one
_ASKEW = 0.03  # slope from which the ego points at a lane
_MERGING_SPEED = 1.0  # a slower car does not change lane [m/s]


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
    tuning = context.tuning
    track = context.tracks[index]
    pose = context.poses[index][k]
    s, d = project(line, pose.x, pose.y, context.roles[index].s + pose.speed * ego.t)
    beyond = (d - lane.offset) * math.copysign(1.0, lane.offset - context.start.d)
    age = context.roles[index].age
    drift = _OTHERS_DRIFT * max(age - _DRIFT_ONSET, 0.0) if beyond > 0.0 else 0.0
    is_there = is_in_lane(lane.offset + max(abs(beyond) - drift, 0.0), track.width, lane)
    is_beyond = not is_there and 0.0 < beyond < _LANE_BEYOND * lane.width
    is_announced = is_beyond and _can_turn_back(context.start, lane) and signals_into(context, index, lane)
    # With no indicators to read, any car in the lane beyond may take the same gap.
    may_merge = is_beyond and margin > 0.0 and not context.reads_indicators
    if (
        not (is_there or is_announced or may_merge)
        or math.cos(pose.heading - frame_at(line, s).heading) < ALIGNED
    ):
        return True
    between_bumpers = abs(s - ego.s) - 0.5 * track.length - context.start.half_length
    gap = between_bumpers - tuning.z_score * position_sigma(track, 0.5 * ego.t)
    speed = max(pose.speed, 0.0)
    speed_error = tuning.z_score * track.speed_sigma
    if s > ego.s:
        reason = Reason.FRONT_GAP
        lost, slowest = unseen_braking(speed - speed_error, age, tuning.others_deceleration)
        gap -= lost + ego.speed * context.start.lag
        if may_merge:
            needed = merging_gap(ego.speed, slowest, tuning)
        else:
            needed = front_gap(ego.speed, slowest, tuning, margin)
        is_short = gap < needed
    else:
        reason = Reason.REAR_GAP
        fastest = speed + _OTHERS_ACCELERATION * age
        gap -= 0.5 * _OTHERS_ACCELERATION * age**2
        if may_merge:
            needed = merging_gap(fastest + speed_error, ego.speed, tuning)
        else:
            needed = rear_gap(ego.speed, fastest + speed_error, tuning, margin)
        is_short = gap < needed and fastest > _FOLLOWING_SPEED
    is_merging = may_merge or is_announced
    if not is_short or (may_merge and speed <= _MERGING_SPEED) or (is_merging and not entry.is_on_the_way):
        return True
    blame_track(verdict, Reason.MERGING_CAR if is_merging else reason, index, context)
    add_figures(verdict, ego.t, between_bumpers, between_bumpers + needed - gap)
    return False


@kernel
def is_in_lane(d: float, width: float, lane: LaneRow) -> bool:
    """Whether a car at the offset d has at least a quarter of its width in a lane."""
    return abs(d - lane.offset) < 0.5 * lane.width + 0.25 * width


@kernel
def signals_into(context: Context, index: int, lane: LaneRow) -> bool:
    """Whether a track is in the lane on the far side of `lane`, with its indicator towards it."""
    towards_ego = math.copysign(1.0, lane.offset - context.start.d)
    beyond = (context.roles[index].d - lane.offset) * towards_ego
    is_beyond = 0.0 < beyond < _LANE_BEYOND * lane.width
    return is_beyond and side_signalled(context.signals, context.tracks[index].id) == towards_ego


@kernel
def _can_turn_back(start: Start, lane: LaneRow) -> bool:
    """Until its side is over a lane's line, the ego can leave that lane to another car."""
    return abs(start.d - lane.offset) - 0.5 * lane.width > start.half_width
