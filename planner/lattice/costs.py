"""What a pair of a shift and a profile costs, beyond its two parts. Whether it is safe is for `planner.safety`."""

import math

from planner.core.jit import kernel
from planner.datatypes.context import Context
from planner.datatypes.forecast import SLICE, SLICES
from planner.geometry.interpolation import lerp
from planner.lattice.paths import TracedShift
from planner.lattice.preferences import Preferences
from planner.lattice.profiles import Motion, Profile, costed_slices
from planner.path.points import index_at
from planner.speed.graph import NO_TRACK, Block, Graph, blocks_at

_COMFORTABLE_LATERAL_JERK = 7.0  # a little below nuPlan's bound [m/s³]
_OVERSPEED_WEIGHT = 20.0  # of the squared speed over that of a bend or a zone
_ROOM_WEIGHT = 1.0  # of the squared metres that a stop lacks
_NEAR_MISS_WEIGHT = 1000.0  # of each second that the time to a box lacks
_NEAR_PASSAGE = 10.0  # beyond the room to steer out [m]
_DEAD_END_WEIGHT = 5.0  # of each metre by which a path ends sooner than that
_LINE_ROOM = 1.0  # wanted before a stop line [m]


@kernel
def ride_cost(traced: TracedShift, profile: Profile, preferences: Preferences) -> float:
    """For all that involves no moving car."""
    points = traced.path.points
    wanted_stop = min(traced.path.clear - preferences.steering_room, traced.stop_line - _LINE_ROOM)
    last_lateral = points[0].curvature * profile.motions[0].speed ** 2
    cost = peak_jerk = 0.0
    i = 0
    for k in range(costed_slices(preferences)):
        motion = profile.motions[k]
        i, share = index_at(points, motion.distance, i)
        lateral = lerp(points[i].curvature, points[i + 1].curvature, share) * motion.speed**2
        peak_jerk = max(peak_jerk, abs(lateral - last_lateral) / SLICE)
        last_lateral = lateral
        easy_stop = motion.distance + 0.5 * motion.speed**2 / preferences.approach_braking
        cost += _ROOM_WEIGHT * max(easy_stop - wanted_stop, 0.0) ** 2 / (1.0 + motion.speed)
        cost += _OVERSPEED_WEIGHT * max(motion.speed - traced.top_speeds[i], 0.0) ** 2
        if traced.headroom[i] < preferences.time_to_box * motion.speed:
            cost += _NEAR_MISS_WEIGHT * (preferences.time_to_box - traced.headroom[i] / motion.speed)
    cost *= SLICE
    cost += preferences.discomfort_cost * (peak_jerk > _COMFORTABLE_LATERAL_JERK)
    # What lies just ahead counts whatever the profile, or it would be cheaper to stand before it for ever.
    near = preferences.steering_room + _NEAR_PASSAGE
    i, _ = index_at(points, max(profile.motions[costed_slices(preferences) - 1].distance, near), i)
    cost += preferences.clearance_weight * max(preferences.obstacle_margin - points[i].room, 0.0)
    return cost + _DEAD_END_WEIGHT * max(near - traced.path.clear, 0.0)


@kernel
def traffic_cost(graph: Graph, profile: Profile, context: Context, preferences: Preferences) -> float:
    """For being too near the cars in a path's s-t graph. As in GPIR's search, a hard block costs infinity."""
    costed = costed_slices(preferences)
    cost = 0.0
    for k in range(1, SLICES):
        motion = profile.motions[k]
        worst = 0.0
        for block in blocks_at(graph, k):
            if motion.distance >= block.high:
                continue
            if block.is_hard and motion.distance > block.low:
                return math.inf
            if k < costed and block.track != NO_TRACK and not block.is_crossing:
                worst = max(worst, _headway_cost(block, motion, context, preferences))
        cost += worst * SLICE
    return cost


@kernel
def _headway_cost(block: Block, motion: Motion, context: Context, preferences: Preferences) -> float:
    approach = 0.5 * max(motion.speed - block.speed, 0.0) ** 2 / preferences.approach_braking
    wanted = block.standstill_gap + context.tuning.time_headway * motion.speed + approach
    gap = block.low - motion.distance - block.delay * motion.speed
    return block.weight * preferences.headway_weight * max(1.0 - gap / wanted, 0.0) ** 2
