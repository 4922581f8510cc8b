"""Safe gaps, after RSS (Shalev-Shwartz et al., 2017): to the car ahead, and on entering another lane."""

import math

from planner.core.jit import Record, Records, lean
from planner.datatypes.records import SLICE, SLICES
from planner.geometry.frenet import frame_at, project
from planner.path.points import mix
from planner.roles import ALIGNED, position_sigma
from planner.situation import Situation
from planner.speed.graph import Graph
from planner.speed.search import advance
from planner.trajectory import at_slice, state_at_time

SAFE, FRONT, REAR, MERGING = range(4)
"""Verdicts on entering a lane."""

_IMMINENT = 6  # slices within which a car that comes on to the path counts as a leader
_ENTRY_HORIZON = 28  # slices within which an entry is judged
_LEAST_GAP, _BUMPER_GAP = 0.5, 1.5  # [m]
_COURTEOUS_HEADWAY = 0.1  # on top of a follower's reaction time, before a lane change has begun [s]
_COURTEOUS_BRAKING = 0.8  # share of the hardest braking that a follower may be asked for


@lean
def closing_distance(
    rear_speed: float, rear_braking: float, front_speed: float, front_braking: float
) -> float:
    """The most that a gap shrinks while both cars brake to a stop."""
    closing = rear_speed - front_speed
    if closing > 0.0 and rear_speed / rear_braking < front_speed / front_braking:
        return 0.5 * closing * closing / (rear_braking - front_braking)  # the speeds meet before the stop
    return max(0.5 * rear_speed**2 / rear_braking - 0.5 * front_speed**2 / front_braking, 0.0)


@lean
def _can_stop_behind(
    trajectory: Records, block: Record, t: float, speed_doubt: float, start: Record, tuning: Record
) -> bool:
    """Whether an emergency stop after the reaction time still works, should the leader brake fully from `t`."""
    distance, speed, _ = state_at_time(trajectory, t + tuning.reaction_time)
    lead_speed = max(block.speed - speed_doubt - tuning.others_deceleration * start.latency, 0.0)
    lead, lead_speed = advance(block.low, lead_speed, -tuning.others_deceleration, tuning.reaction_time)
    needed = closing_distance(speed, tuning.emergency_deceleration, lead_speed, tuning.others_deceleration)
    spare = 0.0 if block.track < 0 else min(0.2 * speed, 0.7)
    return speed < 0.05 or lead - distance >= needed + spare


@lean
def _is_new(graph: Graph, k: int, track: int) -> bool:
    for j in range(graph.counts[k - 1] if k > 0 else 0):
        if graph.blocks[k - 1, j].track == track:
            return False
    return True


@lean
def keeps_front_gap(
    trajectory: Records, graph: Graph, tracks: Records, start: Record, tuning: Record
) -> bool:
    """Check each leader at the moment that it comes on to the path."""
    for k in range(_IMMINENT):
        for j in range(graph.counts[k]):
            block = graph.blocks[k, j]
            ahead = 0.5 * (block.low + block.high) > at_slice(trajectory, k).distance
            if block.hard and ahead and not block.crossing and _is_new(graph, k, block.track):
                doubt = 0.0 if block.track < 0 else tuning.caution * tracks[block.track].speed_sigma
                if not _can_stop_behind(trajectory, block, k * SLICE, doubt, start, tuning):
                    return False
    return True


@lean
def _front_gap(speed: float, lead_speed: float, tuning: Record, courtesy: float) -> float:
    closing = max(speed - lead_speed, 0.0)
    braking = closing_distance(speed, tuning.emergency_deceleration, lead_speed, tuning.others_deceleration)
    least = _LEAST_GAP + closing * tuning.reaction_time + braking
    wanted = _BUMPER_GAP + speed * tuning.reaction_time + max(braking, closing**2 / tuning.max_deceleration)
    return mix(least, wanted, courtesy)


@lean
def _rear_gap(speed: float, rear_speed: float, tuning: Record, courtesy: float) -> float:
    hardest, reaction = tuning.others_deceleration, tuning.reaction_time
    least = _LEAST_GAP + 0.5 * reaction * rear_speed + closing_distance(rear_speed, hardest, speed, hardest)
    braking = closing_distance(rear_speed, _COURTEOUS_BRAKING * hardest, speed, tuning.max_deceleration)
    wanted = _BUMPER_GAP + (reaction + _COURTEOUS_HEADWAY) * rear_speed + braking
    return mix(least, max(wanted, least + _BUMPER_GAP), courtesy)


@lean
def _judge_car(
    ego: Record, car: tuple[Record, Record, Record], lane: Record, situation: Situation, courtesy: float
) -> int:
    """One car against the ego's waypoint in the lane that it enters."""
    (track, pose, role), line, start, tuning = car, situation.line, situation.start, situation.tuning
    s, d = project(line, pose.x, pose.y, role.s + pose.speed * ego.t)
    beyond = (d - lane.offset) * math.copysign(1.0, lane.offset - start.d)
    in_lane = abs(beyond) < 0.5 * lane.width + 0.25 * track.width
    may_merge = courtesy > 0.0 and 0.0 < beyond < 1.5 * lane.width
    if not (in_lane or may_merge) or math.cos(pose.heading - frame_at(line, s).heading) < ALIGNED:
        return SAFE
    gap = abs(s - ego.s) - 0.5 * track.length - start.half_length
    gap -= tuning.caution * position_sigma(track, 0.5 * ego.t)
    speed, doubt = max(pose.speed, 0.0), tuning.caution * track.speed_sigma
    if in_lane and s > ego.s:
        return FRONT if gap < _front_gap(ego.speed, max(speed - doubt, 0.0), tuning, courtesy) else SAFE
    if in_lane:
        return REAR if speed > 0.3 and gap < _rear_gap(ego.speed, speed + doubt, tuning, courtesy) else SAFE
    # A car in the lane beyond may take the same gap, and from alongside it would leave no time to turn back.
    closing = max(ego.speed - speed if s > ego.s else speed - ego.speed, 0.0)
    needed = _LEAST_GAP + closing * (2.0 * tuning.reaction_time + 0.5 * closing / tuning.others_deceleration)
    return MERGING if speed > 1.0 and gap < needed else SAFE


@lean
def _first_slice(trajectory: Records, distance: float) -> int:
    k = 0
    while k < SLICES and at_slice(trajectory, k).distance < distance:
        k += 1
    return k


@lean
def _entry(points: Records, lane: Record, start: Record) -> tuple[float, float]:
    """The arc lengths at which a corner, and then the body's middle, gets over a lane's line."""
    corner = math.inf
    for point in points:
        outside = abs(point.d - lane.offset) - 0.5 * lane.width
        if outside < point.half_span and lane.start <= point.s <= lane.end:
            corner = min(corner, point.distance)
            if outside < start.half_width:
                return corner, point.distance
    return corner, corner


@lean
def judge_entries(
    trajectory: Records,
    points: Records,
    others: tuple[Records, Records, Records],
    situation: Situation,
    target: int,
    courtesy: float,
) -> tuple[int, float]:
    """The verdict on the first unsafe entry into another lane, and the arc length before it.

    `courtesy` runs from 0, for the gaps that physics demands, to 1, for those to start a change with.
    """
    (tracks, poses, roles), lanes, start = others, situation.lanes, situation.start
    for index in range(max(min(start.lane, target) - 1, 0), min(max(start.lane, target) + 2, len(lanes))):
        if index == start.lane:
            continue
        corner, middle = _entry(points, lanes[index], start)
        on_the_way = min(start.lane, target) <= index <= max(start.lane, target)
        if corner == math.inf or (corner == 0.0 and not on_the_way):
            continue
        for k in (_first_slice(trajectory, corner), _first_slice(trajectory, middle)):
            for i in range(len(tracks) if k <= _ENTRY_HORIZON else 0):
                if roles[i].hard:
                    car = tracks[i], poses[i, k], roles[i]
                    verdict = _judge_car(at_slice(trajectory, k), car, lanes[index], situation, courtesy)
                    if verdict != SAFE and (on_the_way or verdict != MERGING):
                        return verdict, max(corner - (points[1].distance - points[0].distance), 0.0)
    return SAFE, math.inf
